"""Genomes whose scores are known before a search begins, and finding a genome among them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from operators.genome import REAL_STEPS, Real, Segment

UNKNOWN = -1

# Beyond this they count as evaluations, so that a search which finds nothing new still ends.
MOST_FREE_IN_A_ROW = 1000


class Points(NamedTuple):
    """Scored genomes, a row for each. The terms of an invalid one are not finite."""

    genomes: IntTable
    terms: FloatTable
    violation: Floats


class Known(Struct):
    """Points in the order of their values, as several real genes may stand for one float."""

    values: FloatTable
    terms: FloatTable
    violation: Floats
    # How a value follows from its gene, by gene.
    low: Floats
    step: Floats
    high: Floats
    met_in_a_row: int = 0

    @classmethod
    def of(cls, segments: Sequence[Segment], points: Points) -> "Known":
        low, step, high = np.concatenate([_scale_of(segment) for segment in segments], axis=1)
        values = np.minimum(low + points.genomes * step, high)
        order = np.lexsort(values.T[::-1])
        return cls(
            values=values[order],
            terms=points.terms[order],
            violation=points.violation[order],
            low=low,
            step=step,
            high=high,
        )

    @classmethod
    def nothing(cls) -> "Known":
        table = np.zeros((0, 0))
        none = np.zeros(0)
        return cls(values=table, terms=table, violation=none, low=none, step=none, high=none)


def _scale_of(segment: Segment) -> tuple[Floats, Floats, Floats]:
    """The low, the step and the high of each gene. One that is not real stands for itself."""
    if isinstance(segment, Real):
        low, high = segment.bounds()
        return low, (high - low) / REAL_STEPS, high
    return np.zeros(segment.length), np.ones(segment.length), np.full(segment.length, np.inf)


@kernel
def find(known: Known, genome: Ints) -> int:
    """The first row that has the genome's values, or `UNKNOWN`."""
    low = 0
    high = len(known.values)
    while low < high:
        middle = (low + high) // 2
        if _compare(known, middle, genome) < 0:
            low = middle + 1
        else:
            high = middle
    is_there = low < len(known.values) and _compare(known, low, genome) == 0
    return low if is_there else UNKNOWN


@inlined
def _compare(known: Known, row: int, genome: Ints) -> int:
    """-1 if the row comes before the genome, 1 if it comes after, and 0 if they are equal."""
    for gene in range(len(genome)):
        value = min(known.low[gene] + genome[gene] * known.step[gene], known.high[gene])
        if known.values[row, gene] != value:
            return -1 if known.values[row, gene] < value else 1
    return 0


@kernel
def is_free(known: Known, genome: Ints) -> bool:
    """Whether scoring a genome takes nothing from the budget. Ask once each time that it is met."""
    if find(known, genome) == UNKNOWN:
        known.met_in_a_row = 0
        return False
    known.met_in_a_row += 1
    return known.met_in_a_row <= MOST_FREE_IN_A_ROW
