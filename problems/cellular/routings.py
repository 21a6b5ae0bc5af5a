"""What a plant really has: parts with volumes and routings, and the sizes of its machines."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from operators.compiler.struct import FloatTable

BUILT_IN = Path(__file__).with_name("instances")

_OUTSIDE = -1  # as a step of a routing, and as a row or a column of a chart


class Part(NamedTuple):
    name: str
    trips: float  # between cells: the volume over the lot size
    cell_trips: float  # within a cell
    routing: tuple[int, ...]
    shares: tuple[float, ...] = ()  # of the trips, by operation, unless all take the whole

    def branches(self) -> Iterator[tuple[tuple[int, ...], float]]:
        """The routings that its pieces follow, as indices of operations, each with its share.

        Pieces skip an operation that takes fewer than those around it, as with rework, and leave
        once none remains for them, as with scrap. Where there are more pieces than ever before, as
        after sawing, the further ones start at the operation before.
        """
        shares = self.shares or (1.0,) * len(self.routing)
        previous = 0.0
        for level in sorted(set(shares) - {0.0}):
            steps = [step for step, share in enumerate(shares) if share >= level]
            if steps[0] > 0:
                steps.insert(0, steps[0] - 1)
            yield tuple(steps), level - previous
            previous = level

    def moves(self) -> Iterator[tuple[int, int, float]]:
        """Each move from one machine to another, or from or to outside, with its share."""
        shares = defaultdict[tuple[int, int], float](float)
        for steps, share in self.branches():
            for move in pairwise((_OUTSIDE, *steps, _OUTSIDE)):
                shares[move] += share

        stops = (*self.routing, _OUTSIDE)
        for (step, onward), share in shares.items():
            if stops[step] != stops[onward]:
                yield stops[step], stops[onward], share


class Size(NamedTuple):
    """Width runs along the aisle. The safe distances are on its input and output sides."""

    width: float
    length: float
    before: float
    after: float


class Charts(NamedTuple):
    """From-to charts. The last row and column are outside, where every part starts and ends."""

    trips: FloatTable
    cell_trips: FloatTable  # if both machines are in one cell
    moves: FloatTable  # whatever their volume


class PairFlows(NamedTuple):
    """The flows between each two machines, with both directions together."""

    trips: FloatTable
    moves: FloatTable


@dataclass(frozen=True)
class Routings:
    machines: list[str]
    parts: list[Part]
    sizes: list[Size]  # empty if they were not asked for

    def __getstate__(self) -> dict[str, object]:
        """The charts are far larger than the routings, so an island works them out again."""
        return {name: value for name, value in vars(self).items() if name != "charts"}

    @cached_property
    def charts(self) -> Charts:
        size = len(self.machines) + 1
        trips = np.zeros((size, size))
        cell_trips = np.zeros((size, size))
        moves = np.zeros((size, size))
        for part in self.parts:
            for source, target, share in part.moves():
                trips[source, target] += share * part.trips
                cell_trips[source, target] += share * part.cell_trips
                moves[source, target] += 1
        return Charts(trips, cell_trips, moves)

    def between_machines(self) -> PairFlows:
        trips = self.charts.trips[:_OUTSIDE, :_OUTSIDE]
        moves = self.charts.moves[:_OUTSIDE, :_OUTSIDE]
        return PairFlows(trips + trips.T, moves + moves.T)
