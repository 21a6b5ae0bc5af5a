"""The natural-cell heuristic of the thesis, chapter 3: exploring, merging and refinement.

`flows` is symmetric throughout, and a grouping gives each machine a cell number.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints
from operators.rng import Rng, shuffle

UNASSIGNED = -1
_ROUNDING = 1e-12
_HALF = 0.5  # a machine that joins with a greater share of its flow lowers the cell's outside flow


@dataclass(frozen=True)
class Limits:
    """On the number of machines in a cell, and on the number of cells."""

    smallest: int
    largest: int | None
    cells: int | None

    @property
    def are_binding(self) -> bool:
        """Without a largest size or a number of cells, one giant cell has the least flow."""
        return self.largest is not None or self.cells is not None

    def violation(self, grouping: Ints) -> int:
        """By how many machines and cells a grouping misses the limits."""
        _, sizes = np.unique(grouping, return_counts=True)
        too_many = np.maximum(sizes - (self.largest or len(grouping)), 0)
        too_few = np.maximum(self.smallest - sizes, 0)
        miscount = abs(len(sizes) - self.cells) if self.cells else 0
        return int(too_many.sum() + too_few.sum()) + miscount


@inlined
def fewest_cells(machines: int, largest: int) -> int:
    """How many cells of the largest size it takes to hold the machines."""
    return (machines - 1) // largest + 1


@kernel
def explore(
    flows: FloatTable, totals: Floats, seeds: Ints, largest: int, grouping: Ints, pull: Floats
) -> None:
    """Grow a cell from each seed in turn that is still free.

    The machine that joins is the one with the greatest share of its flow to the cell. The cell's
    outside flow first rises; once it has begun to fall, the cell is closed before it rises again.
    `totals` has each machine's whole flow, and `pull` is room for its flow to the growing cell.
    """
    fill(grouping, UNASSIGNED)
    for cell, machine in enumerate(seeds):
        size = 0
        has_fallen = False
        fill(pull, 0)
        while grouping[machine] == UNASSIGNED and size < largest:
            grouping[machine] = cell
            size += 1

            joined = flows[machine]
            share = 0.0
            for other in range(len(totals)):
                pull[other] += joined[other]
                if grouping[other] == UNASSIGNED and pull[other] > share * totals[other]:
                    machine = other
                    share = pull[other] / totals[other]

            if has_fallen and share < _HALF - _ROUNDING:
                break
            if share > _HALF + _ROUNDING:
                has_fallen = True


def between_cells(flows: FloatTable, grouping: Ints) -> FloatTable:
    """The flows from each cell to each, with those within a cell on the diagonal."""
    cells = grouping.max() + 1
    pairs = (grouping[:, None] * cells + grouping).ravel()
    return np.bincount(pairs, flows.ravel(), cells * cells).reshape(cells, cells).astype(float)


def renumbered(grouping: Ints) -> Ints:
    """With cells counted from 0, in the order of their first machines."""
    _, first, inverse = np.unique(grouping, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def merge(flows: FloatTable, grouping: Ints, limits: Limits) -> Ints:
    """Join the two cells with the most flow between them that fit, while that is wanted."""
    grouping = renumbered(grouping)
    between = between_cells(flows, grouping)
    sizes = np.bincount(grouping)
    while np.count_nonzero(sizes) > (limits.cells or 1):
        allowed = _mergeable(between, sizes, limits)
        if not allowed.any():
            break
        best_pair = int(np.argmax(np.where(allowed, between, -1)))
        kept, absorbed = divmod(best_pair, len(sizes))
        grouping[grouping == absorbed] = kept
        sizes[kept] += sizes[absorbed]
        sizes[absorbed] = 0
        between[kept] += between[absorbed]
        between[:, kept] += between[:, absorbed]
    return renumbered(grouping)


def _mergeable(between: FloatTable, sizes: Ints, limits: Limits) -> NDArray[np.bool_]:
    """For each two cells, whether they may be joined next. Those that are too small come first."""
    both_exist = np.triu(np.outer(sizes, sizes) > 0, 1)
    allowed = both_exist & (np.add.outer(sizes, sizes) <= (limits.largest or sizes.sum()))

    is_small = (sizes > 0) & (sizes < limits.smallest)
    if is_small.any():
        return allowed & np.logical_or.outer(is_small, is_small)
    if limits.cells is not None:
        return allowed
    if limits.largest is not None:
        return allowed & (between > 0)
    return np.zeros_like(allowed)


@kernel
def refine(
    flows: FloatTable, grouping: Ints, sizes: Ints, smallest: int, largest: int, pull: Floats
) -> None:
    """Move each machine to the cell with which it has the most flow, until none can move."""
    moved = True
    while moved:
        moved = False
        for machine in range(len(grouping)):
            fill(pull, 0)
            for other in range(len(grouping)):
                pull[grouping[other]] += flows[machine, other]

            home = grouping[machine]
            best = home
            for cell in range(len(sizes)):
                if pull[cell] > pull[best] * (1 + _ROUNDING) and sizes[cell] < largest:
                    best = cell

            if best != home and (sizes[home] > smallest or smallest == 0):
                grouping[machine] = best
                sizes[home] -= 1
                sizes[best] += 1
                moved = True


def natural_cells(flows: FloatTable, limits: Limits, passes: int | None, seed: int) -> Ints:
    """The best of `passes` passes, each with another machine as its first seed. If that is None,
    there is one pass, and its first seed is random like the others.

    Under limits, the best has the least flow between cells. Without, that would favour whichever
    pass happened to swallow most, so the best is that of the highest modularity (Newman and
    Girvan 2004).

    The cells are not renumbered at the end, so the number of one that refinement emptied is unused.
    """
    machines = len(flows)
    rng = Rng.seeded(seed, "natural cells")
    totals = flows.sum(axis=1)
    found: dict[tuple[int, ...], Ints] = {}
    for first in range(min(passes or 1, machines)):
        seeds = np.arange(machines)
        shuffle(rng, seeds)
        if passes:
            seeds = np.append(first, seeds[seeds != first])
        grouping = _one_pass(flows, totals, seeds, limits)
        found[tuple(renumbered(grouping))] = grouping
    return min(found.values(), key=lambda grouping: _standing(flows, grouping, limits))


def _one_pass(flows: FloatTable, totals: Floats, seeds: Ints, limits: Limits) -> Ints:
    machines = len(flows)
    largest = limits.largest or machines
    may_empty_cells = not limits.cells and limits.smallest <= 1
    smallest = 0 if may_empty_cells else limits.smallest
    pull = np.zeros(machines)
    grouping = np.zeros(machines, np.int64)

    explore(flows, totals, seeds, largest, grouping, pull)
    grouping = merge(flows, grouping, limits)
    refine(flows, grouping, np.bincount(grouping), smallest, largest, pull)
    return grouping


def _standing(flows: FloatTable, grouping: Ints, limits: Limits) -> tuple[int, float]:
    """The lower, the better: first by violation, and then by the flow within cells."""
    between = between_cells(flows, grouping)
    within = np.trace(between)
    if limits.are_binding:
        return limits.violation(grouping), -within
    within_by_chance = np.sum(between.sum(axis=1) ** 2) / (between.sum() or 1)
    return limits.violation(grouping), within_by_chance - within
