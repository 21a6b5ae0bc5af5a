"""Turning an island's genes into the values that users' code works on, and back, with a check."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.memory import copy_block
from operators.compiler.struct import Bytes, Floats, Ints, IntTable, Struct
from operators.genome import REAL_STEPS, Permutation, Real, Segment, offsets

_BITS = 64
_LONGEST_CHECKED_BY_BITS = 4 * _BITS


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
    is_one_permutation: int
    are_genes_values: int  # all are whole numbers from 0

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
            is_one_permutation=len(permutations) == len(segments) == 1,
            are_genes_values=not (is_real.any() or low.any()),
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
def write_whole(scales: Scales, genes: Ints, values: Ints) -> None:
    """As `write_values`, but quicker."""
    if scales.are_genes_values:
        copy_block(genes, values)
    else:
        write_values(scales, genes, values)


@inlined
def read_whole(scales: Scales, values: Ints, genes: Ints) -> bool:
    """Write the genes of a genome of whole numbers, and say whether it is valid."""
    if scales.is_one_permutation:
        copy_block(values, genes)
        return _has_all(scales, values)

    low = scales.whole_low
    choices = scales.choices
    is_outside = False
    for i in range(len(genes)):
        gene = values[i] - low[i]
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
    """Whether each has every one of its numbers, and so has each once."""
    for row in range(len(scales.permutations)):
        order = genes[scales.permutations[row, 0] : scales.permutations[row, 1]]
        if not _has_all(scales, order):
            return False
    return True


@inlined
def _has_all(scales: Scales, order: Ints) -> bool:
    if len(order) <= _LONGEST_CHECKED_BY_BITS:
        return _has_all_by_bits(order)
    return _has_all_by_marks(order, scales.is_seen[: len(order)])


@inlined
def _has_all_by_bits(order: Ints) -> bool:
    """It looks for 64 numbers at a time, in a loop without branches."""
    for first in range(0, len(order), _BITS):
        seen = unsigned(0)
        for i in range(len(order)):
            bit = unsigned(order[i] - first)
            seen |= unsigned(1) << bit if bit < unsigned(_BITS) else unsigned(0)
        wanted = min(len(order) - first, _BITS)
        if seen != ~unsigned(0) >> unsigned(_BITS - wanted):
            return False
    return True


@kernel
def _has_all_by_marks(order: Ints, is_seen: Bytes) -> bool:
    fill(is_seen, 0)
    for gene in order:
        if unsigned(gene) >= unsigned(len(order)) or is_seen[unsigned(gene)]:
            return False
        is_seen[unsigned(gene)] = 1
    return True
