"""Which parts visit which machines, and the measures of cells with their part families."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from operators.compiler.struct import Ints, IntTable
from problems.cellular.routings import Routings

MAX_PARTS = 20_000


@dataclass(frozen=True)
class Incidence:
    """Each 1 of the matrix is an entry of `machine` with the same entry of `part`.

    A grouping gives the cell of every machine, and then that of every part.
    """

    machines: list[str]
    parts: list[str]
    machine: Ints
    part: Ints

    @classmethod
    def of(cls, routings: Routings) -> "Incidence":
        """A part that leaves the hall and comes back has several routings, and is one part here."""
        names = list(dict.fromkeys(part.name for part in routings.parts))
        number = {name: k for k, name in enumerate(names)}
        ones = {(machine, number[part.name]) for part in routings.parts for machine in part.routing}
        machine, part = np.array(sorted(ones), np.int64).reshape(-1, 2).T.copy()
        return cls(routings.machines, names, machine, part)

    def split(self, grouping: Ints) -> tuple[Ints, Ints]:
        """The cells of the machines, and those of the parts."""
        return grouping[: len(self.machines)], grouping[len(self.machines) :]

    def best_families(self, cells: Ints, residual: bool) -> Ints:
        """The cell of each part that gives these machine cells the highest efficacy.

        A ratio is maximised by a series of linear problems (Dinkelbach 1967). Unless cells may be
        `residual`, each of those is an assignment of one part to every cell.
        """
        from scipy.optimize import linear_sum_assignment  # here, as SciPy is slow to load

        spare_cells = 1 if residual else 0  # for parts that have no machines
        sizes = np.bincount(cells, minlength=cells.max() + 1 + spare_cells)
        visits = np.zeros((len(self.parts), len(sizes)), np.int64)  # by part and cell
        np.add.at(visits, (self.part, cells[self.machine]), 1)

        # Efficacy is the ones inside the blocks, over the union of the blocks and all ones.
        best = None
        best_inside = 0
        best_union = 1
        while True:
            worth = visits * (best_union + best_inside) - sizes * best_inside
            families = worth.argmax(axis=1)
            if not residual:
                parts, homes = linear_sum_assignment(worth.max(axis=1, keepdims=True) - worth)
                families[parts] = homes

            inside = int(visits[np.arange(len(families)), families].sum())
            union = len(self.part) + int(sizes[families].sum()) - inside
            if best is not None and inside * best_union <= best_inside * union:
                return best
            best = families
            best_inside = inside
            best_union = union


class Diagonal:
    """A grouping as the blocks on the diagonal of its matrix.

    Attributes:
        cell: That of each machine.
        family: The cell of each part.
        machines: How many each cell has.
        parts: Likewise.
        is_exceptional: For each 1 of the matrix, whether it lies outside the blocks.
    """

    def __init__(self, incidence: Incidence, grouping: Ints) -> None:
        cells = int(grouping.max()) + 1
        self.incidence = incidence
        self.cell, self.family = incidence.split(grouping)
        self.machines = np.bincount(self.cell, minlength=cells)
        self.parts = np.bincount(self.family, minlength=cells)
        self.is_exceptional = self.cell[incidence.machine] != self.family[incidence.part]
        self.inside = len(incidence.part) - int(self.is_exceptional.sum())
        self.voids = int(self.machines @ self.parts) - self.inside

    def efficacy(self, more_inside: int = 0, more_voids: int = 0) -> float:
        """That of Kumar and Chandrasekharan (1990), perhaps after a change."""
        return (self.inside + more_inside) / (len(self.incidence.part) + self.voids + more_voids)

    @cached_property
    def exceptions(self) -> IntTable:
        """The machine and the part of each exceptional element."""
        return np.column_stack([self.incidence.machine, self.incidence.part])[self.is_exceptional]
