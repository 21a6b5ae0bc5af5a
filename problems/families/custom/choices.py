"""The choices of a user's `Categorical` segments, on their way to `evaluate`.

A problem is sent to other processes, which cannot import the user's own functions and classes.
So a choice that is an object travels as its label, and each process takes the object from the
module as it has loaded it. Until the call itself, a choice is an array of one gene.
"""

import copy
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from operators.genome import Categorical, Segment

Choices = tuple[object, ...]
Lender = Callable[[NDArray[Any]], object]

_CHANGEABLE = (list, dict, np.ndarray)
_MOST_SIGNATURES = 64
_LONGEST_TUPLE = 1000  # that numba accepts
_INT64 = range(-(2**63), 2**63)


def portable(segment: Segment) -> Segment:
    """The segment, with labels in the place of choices that are objects."""
    if not isinstance(segment, Categorical) or segment.is_data:
        return segment
    return _ByLabel(
        segment.name, segment.labels, crossover=segment.crossover, mutation=segment.mutation
    )


class _ByLabel(Categorical):
    """Stands for a segment of the module whose choices are objects."""


def needs_module(segment: Segment) -> bool:
    return isinstance(segment, _ByLabel)


def choices_of(segment: Segment, in_module: Sequence[object]) -> Choices | None:
    """What `evaluate` gets for each value of a `Categorical`'s gene. None for other segments."""
    if not isinstance(segment, Categorical):
        return None
    if not needs_module(segment):
        return segment.options

    by_name = {each.name: each for each in in_module if isinstance(each, Categorical)}
    own = by_name[segment.name]
    return tuple(own.options[own.gene_of(label)] for label in segment.labels)


def lender(choices: Choices | None, is_batch: bool) -> Lender:
    """What makes one segment's argument. That is a copy wherever a call could change it."""
    if choices is None:
        return np.ndarray.copy
    if not is_batch:
        return lambda gene: _lent(choices[int(gene[0])])
    if any(isinstance(choice, _CHANGEABLE) for choice in choices):
        return lambda genes: _objects([_lent(choices[gene]) for gene in genes[:, 0]])

    column = _as_array(choices)
    return lambda genes: column[genes[:, 0]]


def _lent(choice: object) -> object:
    return copy.deepcopy(choice) if isinstance(choice, _CHANGEABLE) else choice


def _as_array(choices: Choices) -> NDArray[Any]:
    """An array of numbers, booleans or text if that keeps each choice, and else one of objects."""
    kinds = {type(choice) for choice in choices}
    if kinds <= {int, float} or kinds in ({bool}, {str}):
        array = np.array(choices)
        if array.tolist() == list(choices) and len(set(choices)) == len(choices):
            return array
    return _objects(choices)


def _objects(choices: Sequence[object]) -> NDArray[np.object_]:
    return np.fromiter(choices, object, len(choices))  # which leaves a tuple whole


def have_one_type(choices: Choices) -> bool:
    """Whether compiled code can hold them side by side, as numbers, text or tuples of numbers."""
    if len(choices) > _LONGEST_TUPLE or not all(_is_constant(choice) for choice in choices):
        return False
    return len({numba.typeof(choice) for choice in choices}) == 1


def _is_constant(choice: object) -> bool:
    if type(choice) is tuple:
        return all(_is_constant(each) for each in choice)
    if type(choice) is int:
        return choice in _INT64
    return type(choice) in (str, float, bool)


def examples(
    lent: Sequence[object], choices: Sequence[Choices | None]
) -> Iterator[tuple[object, ...]]:
    """Arguments in each combination of types that a numba function may be called with."""
    kinds: list[list[object]] = []
    for values, options in zip(lent, choices, strict=True):
        if options is None:
            kinds.append([values])
        else:
            kinds.append(list({numba.typeof(each): each for each in options}.values()))
    return itertools.islice(itertools.product(*kinds), _MOST_SIGNATURES)
