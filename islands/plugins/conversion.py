"""Turning an island's genes into the values that users' code works on, and back, with a check."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Bytes, Floats, Ints, IntTable, Struct
from operators.genome import REAL_STEPS, Permutation, Real, Segment, offsets


class Scales(Struct):
    """A gene's value is `low + gene * step`."""

    # One entry for each gene.
    low: Floats
    high: Floats
    step: Floats
    whole_low: Ints  # 0 for a real gene
    choices: Ints
    is_real: Bytes
    is_seen: Bytes  # scratch
    permutations: IntTable  # where each starts and stops
    has_reals: int

    @classmethod
    def of(cls, segments: Sequence[Segment], low: NDArray[Any], high: NDArray[Any]) -> "Scales":
        lengths = [segment.length for segment in segments]
        is_real = np.repeat([isinstance(segment, Real) for segment in segments], lengths)
        starts = offsets(segments)
        permutations = [
            starts[s : s + 2]
            for s, segment in enumerate(segments)
            if isinstance(segment, Permutation)
        ]
        return cls(
            low=low,
            high=high,
            step=np.where(is_real, (high - low) / REAL_STEPS, 1.0),
            whole_low=np.where(is_real, 0, low),
            choices=np.concatenate([segment.choices() for segment in segments]),
            is_real=is_real,
            is_seen=np.zeros(len(low), np.uint8),
            permutations=np.reshape(permutations, (-1, 2)),
            has_reals=any(isinstance(segment, Real) for segment in segments),
        )


@inlined
def _value(scales: Scales, genes: Ints, i: int) -> float:
    return min(scales.low[i] + genes[i] * scales.step[i], scales.high[i])


@inlined
def write_values(scales: Scales, genes: Ints, values: NDArray[Any]) -> None:
    if scales.has_reals:
        for i in range(len(genes)):
            values[i] = _value(scales, genes, i)
    else:
        low = scales.whole_low
        for i in range(len(genes)):
            values[i] = low[i] + genes[i]


@inlined
def read_whole(scales: Scales, values: NDArray[Any], genes: Ints) -> bool:
    """Write the genes of a genome of whole numbers, and say whether it is valid."""
    low = scales.whole_low
    choices = scales.choices
    is_outside = False
    for i in range(len(genes)):
        gene = np.int64(values[i]) - low[i]
        is_outside |= unsigned(gene) >= unsigned(choices[i])
        genes[i] = gene
    return not is_outside and _are_permutations_whole(scales, genes)


@kernel
def read_real(scales: Scales, values: NDArray[Any], a: Ints, b: Ints, genes: Ints) -> bool:
    """Write the genes of a genome of any numbers, and say whether it is valid.

    Rounding might move a real value a little. One that is that of the parent `a` or `b` therefore
    gets that parent's very gene. `genes` may be one of the parents.
    """
    for i in range(len(genes)):
        value = float(values[i])
        if not scales.low[i] <= value <= scales.high[i]:
            return False
        if not scales.is_real[i]:
            if value != np.floor(value):
                return False
            genes[i] = int(value) - scales.whole_low[i]
        elif value == _value(scales, a, i):
            genes[i] = a[i]
        elif value == _value(scales, b, i):
            genes[i] = b[i]
        else:
            share = (value - scales.low[i]) / (scales.high[i] - scales.low[i])
            genes[i] = round(share * REAL_STEPS)
    return _are_permutations_whole(scales, genes)


@inlined
def _are_permutations_whole(scales: Scales, genes: Ints) -> bool:
    """Whether each has every number once, given that its numbers are within their bounds."""
    for row in range(len(scales.permutations)):
        order = genes[scales.permutations[row, 0] : scales.permutations[row, 1]]
        is_seen = scales.is_seen[: len(order)]
        fill(is_seen, 0)
        for i in range(len(order)):
            is_seen[unsigned(order[i])] = 1
        are_all_seen = np.uint8(1)
        for i in range(len(order)):
            are_all_seen &= is_seen[i]
        if not are_all_seen:
            return False
    return True
