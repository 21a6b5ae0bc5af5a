"""The columns in which a table of points holds a genome, for writing it and for reading it."""

import json
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from operators.compiler.struct import FloatTable, IntTable
from operators.genome import Categorical, Real, Segment
from operators.labels import as_text, place_among, spelling

TERM = "terms."  # begins the name of a term's column
OTHERS = ("island", "evaluation", "violation", "objective", "valid", "seed")

# In the metadata of the column `violation`: digests of the functions that gave the values.
FUNCTIONS = b"functions"

_LARGEST_EXACT = 2**53  # whole number that a float holds


def name_of(segment: Segment) -> str:
    """A segment's own name, unless another column has that."""
    is_taken = segment.name in OTHERS or segment.name.startswith(TERM)
    return f"layout.{segment.name}" if is_taken else segment.name


def cells_of(segment: Categorical) -> Sequence[object]:
    """What the column holds for each choice: its label, or text if no one type can hold all."""
    labels = segment.labels
    kinds = {type(label) for label in labels if label is not None}
    if kinds in ({str}, {bool}):
        return labels
    if kinds <= {int, float} and len(set(labels)) == len(labels):
        sizes = (abs(label) for label in labels if isinstance(label, int))
        if max(sizes, default=0) <= _LARGEST_EXACT:
            return labels

    texts = [as_text(label) for label in labels]
    return texts if len(set(texts)) == len(texts) else [spelling(label) for label in labels]


def gene_in(cell: object, segment: Categorical) -> int:
    """The gene of the choice that a cell holds.

    Raises:
        ValueError: It is none of the choices.
    """
    place = place_among(cells_of(segment), cell)
    if place is not None:
        return place
    if isinstance(cell, str):  # written when the segment had choices of other types too
        with suppress(ValueError):
            return segment.gene_of(json.loads(cell))
    return segment.gene_of(cell)


def least_genes(segment: Real, values: FloatTable) -> IntTable:
    """For each value, the least gene that stands for as much or more.

    Unlike rounding, this finds a value again bit for bit if any gene stands for it.
    """
    low = np.zeros(values.shape, np.int64)
    high = low + segment.choices() - 1
    values = np.minimum(values, segment.values(high))
    while (low < high).any():
        middle = (low + high) // 2
        is_enough = segment.values(middle) >= values
        high = np.where(is_enough, middle, high)
        low = np.where(is_enough, low, middle + 1)
    return low
