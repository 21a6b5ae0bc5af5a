"""A genome as a layout, which has a list of numbers for each segment, or the label of a choice."""

import copy
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from pydantic import JsonValue, create_model

from operators.compiler.struct import Floats, Ints
from operators.genome import Categorical, Integer, Real, Segment, split
from operators.labels import place_among, spelling
from problems.contract.problem import Layout
from problems.errors import InputError
from problems.families.custom.bridge import Arguments
from problems.reading.coordinates import is_table
from problems.reading.documents import Document
from problems.reading.files import File
from problems.reading.layouts import open_layout
from problems.schema import Place, Schema

Values = Ints | Floats

_TOO_LARGE = 2**62  # for a value in a layout, as it could not be made a gene


def values_of(segments: Sequence[Segment], genome: Ints) -> Arguments:
    pairs = zip(segments, split(segments, genome), strict=True)
    return [segment.values(genes) for segment, genes in pairs]


def layout_of(segments: Sequence[Segment], arguments: Sequence[Values]) -> Layout:
    layout = {}
    for segment, values in zip(segments, arguments, strict=True):
        if isinstance(segment, Categorical):
            layout[segment.name] = copy.deepcopy(segment.labels[int(values[0])])
        else:
            layout[segment.name] = values.tolist()
    return layout


def values_in(segment: Segment, layout: Layout) -> Values:
    """One segment's values, just as the layout has them."""
    if isinstance(segment, Categorical):
        return np.array([segment.gene_of(layout[segment.name])], np.int64)
    return np.array(layout[segment.name], float if isinstance(segment, Real) else np.int64)


def genome_of(segments: Sequence[Segment], layout: Layout) -> Ints:
    return np.concatenate([segment.genes(values_in(segment, layout)) for segment in segments])


def traits_of(segments: Sequence[Segment], layout: Layout) -> set[Hashable]:
    """Each gene's value, to two figures if it is real."""
    traits: set[Hashable] = set()
    for segment in segments:
        if isinstance(segment, Categorical):
            traits.add((segment.name, 0, spelling(layout[segment.name])))
            continue
        for place, value in enumerate(layout[segment.name]):
            traits.add((segment.name, place, f"{value:.2g}" if isinstance(value, float) else value))
    return traits


def read(segments: Sequence[Segment], file: File) -> Layout:
    if file.path.suffix == ".parquet" or is_table(file):
        cause = (
            "a layout is read from JSON or YAML. Give a table of evaluated points as problem.known"
        )
        raise InputError(f"{file.path}: {cause}")
    document, place = open_layout(file)
    layout = document.parse(_schema(segments), *place).model_dump()
    for segment in segments:
        try:
            if isinstance(segment, Categorical):
                typed = _typed_value(file, (*place, segment.name))
                layout[segment.name] = _label_for(segment, typed, layout[segment.name])
            else:
                _check(segment, layout[segment.name])
        except ValueError as error:
            raise document.fault(str(error), *place, segment.name) from None
    return layout


def _schema(segments: Sequence[Segment]) -> type[Schema]:
    fields: dict[str, Any] = {segment.name: (_type_of(segment), ...) for segment in segments}
    return create_model("Layout", __base__=Schema, **fields)


def _type_of(segment: Segment) -> object:
    if isinstance(segment, Categorical):
        return JsonValue
    return list[float] if isinstance(segment, Real) else list[int]


def _typed_value(file: File, place: Place) -> object:
    """A value by YAML's own rules, which tell 1 from "1"."""
    value = Document(file, typed=True).data
    for key in place:
        value = value[key]
    return value


def _label_for(segment: Categorical, typed: object, text: object) -> object:
    """A choice that is text, such as "no", needs no quotes unless another choice could be meant."""
    place = place_among(segment.labels, typed)
    if place is None:
        place = place_among(segment.labels, text)
    if place is None:
        place = segment.gene_of(typed)  # which explains the fault
    return copy.deepcopy(segment.labels[place])


def _check(segment: Segment, given: list[float]) -> None:
    is_sized = len(given) == segment.length and all(abs(value) < _TOO_LARGE for value in given)
    if not (is_sized and segment.holds(segment.genes(given))):
        bounds = " within its bounds" if isinstance(segment, Integer | Real) else ""
        raise ValueError(f"not a {type(segment).__name__} of length {segment.length}{bounds}")
