"""The choices of a user's `Categorical` segments, on their way to `evaluate`.

A problem is sent to other processes, which cannot import the user's own functions and classes.
So a choice that is an object travels as its label, and each process takes the object from the
module as it has loaded it. Until the call itself, a choice is an array of one gene.
"""

import copy
import itertools
from collections.abc import Iterator, Sequence

import numba
import numpy as np

from operators.compiler.struct import Floats, Ints
from operators.genome import Categorical, Segment

Choices = tuple[object, ...]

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


def lend(values: Ints | Floats, choices: Choices | None) -> object:
    """What `evaluate` gets for one segment. It is a copy if a call could change it."""
    if choices is None:
        return values.copy()
    choice = choices[int(values[0])]
    return copy.deepcopy(choice) if isinstance(choice, list | dict | np.ndarray) else choice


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
    arguments: Sequence[Ints | Floats], choices: Sequence[Choices | None]
) -> Iterator[tuple[object, ...]]:
    """Arguments in each combination of types that a numba function may be called with."""
    kinds: list[list[object]] = []
    for values, options in zip(arguments, choices, strict=True):
        if options is None:
            kinds.append([values])
        else:
            kinds.append(list({numba.typeof(each): each for each in options}.values()))
    return itertools.islice(itertools.product(*kinds), _MOST_SIGNATURES)
