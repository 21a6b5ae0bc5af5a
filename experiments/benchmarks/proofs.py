"""Proofs, by the mixed-integer solver HiGHS, of the optima that the docs state.

DATA holds papers/wel6.yaml and papers/wel6_open.yaml.
"""

import argparse
import time
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from experiments.benchmarks.arguments import add_data
from experiments.benchmarks.common import machine, print_table, study_of
from operators.compiler.struct import FloatTable
from problems.families.cell_formation.problem import CellFormationProblem
from problems.families.machine_layout.instance import Instance
from problems.families.machine_layout.problem import MachineLayoutProblem

Sum = list[tuple[int, float]]  # variables and their coefficients


_TURNS = 4


class _Variable(NamedTuple):
    cost: float
    most: float
    is_whole: bool


class _Constraint(NamedTuple):
    terms: Sum
    least: float
    most: float


class Programme:
    """A mixed-integer programme to be minimised. No variable is negative."""

    def __init__(self) -> None:
        self._variables: list[_Variable] = []
        self._rows: list[_Constraint] = []

    def variable(self, cost: float = 0, most: float = np.inf, is_whole: bool = False) -> int:
        self._variables.append(_Variable(cost, most, is_whole))
        return len(self._variables) - 1

    def require(self, terms: Sum, least: float = -np.inf, most: float = np.inf) -> None:
        self._rows.append(_Constraint(terms, least, most))

    def one_of(self, count: int) -> list[int]:
        choices = [self.variable(most=1, is_whole=True) for _ in range(count)]
        self.require([(choice, 1) for choice in choices], 1, 1)
        return choices

    def optimum(self) -> float:
        matrix = dok_array((len(self._rows), len(self._variables)))
        for index, row in enumerate(self._rows):
            for variable, coefficient in row.terms:
                matrix[index, variable] += coefficient
        lower = [row.least for row in self._rows]
        upper = [row.most for row in self._rows]

        found = milp(
            [variable.cost for variable in self._variables],
            bounds=Bounds(0, [variable.most for variable in self._variables]),
            integrality=[variable.is_whole for variable in self._variables],
            constraints=LinearConstraint(matrix, lower, upper),
            options={"mip_rel_gap": 0},
        )
        assert found.success, found.message
        return float(found.fun)


def least_flow_between_cells(trips: FloatTable, size: int) -> float:
    """A variable for each two machines says whether they share a cell."""
    programme = Programme()
    machines = range(len(trips))
    shares = {}
    for i, j in combinations(machines, 2):
        shares[i, j] = programme.variable(cost=-trips[i, j], most=1, is_whole=True)
        shares[j, i] = shares[i, j]

    for i in machines:
        others = [j for j in machines if j != i]
        programme.require([(shares[i, j], 1) for j in others], most=size - 1)
        for j, k in combinations(others, 2):  # two that share a cell with a third share it too
            programme.require([(shares[i, j], 1), (shares[i, k], 1), (shares[j, k], -1)], most=1)
    return np.triu(trips, 1).sum() + programme.optimum()


def least_flow_cost(instance: Instance) -> float:
    """Of machines on a floor, with no clearances and none fixed."""
    programme = Programme()
    floor = instance.floor
    assert floor is not None
    machines = range(len(instance.names))
    places = [[programme.variable() for _ in floor] for _ in machines]
    turns = [programme.one_of(_TURNS) for _ in machines]
    programme.require([(turns[0][0], 1), (turns[0][1], 1)], least=1)  # the floor may turn by half

    def coordinate(i: int, axis: int, point: str, sign: float = 1) -> Sum:
        terms: Sum = [(places[i][axis], sign)]
        for turn in range(_TURNS):
            pose = instance.machines[i].turned(turn)
            points = {"far corner": (pose.width, pose.height), "in": pose.inlet, "out": pose.outlet}
            terms.append((turns[i][turn], sign * points[point][axis]))
        return terms

    for axis, length in enumerate(floor):
        for i in machines:
            programme.require(coordinate(i, axis, "far corner"), most=length)
        for i, j in np.argwhere(instance.flows):
            distance = programme.variable(cost=instance.flows[i, j])
            for sign in (1, -1):
                ends = coordinate(i, axis, "out", sign) + coordinate(j, axis, "in", -sign)
                programme.require([(distance, 1), *ends], least=0)

    for i, j in combinations(machines, 2):  # one of the two lies before the other, on some axis
        orders = ((i, j, 0), (j, i, 0), (i, j, 1), (j, i, 1))
        for chosen, (before, after, axis) in zip(programme.one_of(4), orders, strict=True):
            overlap = [*coordinate(before, axis, "far corner"), (places[after][axis], -1)]
            programme.require([*overlap, (chosen, floor[axis])], most=floor[axis])
    return programme.optimum()


def _proofs(data: Path) -> Iterator[tuple[str, float]]:
    for name, size in (("seifoddini30", 6), ("seifoddini30", 9), ("harhalakis20", 7)):
        cells = study_of("problem=cell_formation", f"problem.instance={name}").problem
        assert isinstance(cells, CellFormationProblem)
        yield f"{name}, cells of at most {size}", least_flow_between_cells(cells.trips, size)
    for name in ("wel6", "wel6_open"):
        path = data / "papers" / f"{name}.yaml"
        shop = study_of("problem=machine_layout", f"problem.instance={path}").problem
        assert isinstance(shop, MachineLayoutProblem)
        yield name, least_flow_cost(shop.instance)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data(parser)
    data = parser.parse_args().data

    print(machine())
    started = time.perf_counter()
    rows = (
        (name, f"{optimum:.6g}", f"{time.perf_counter() - started:.0f} s")
        for name, optimum in _proofs(data)
    )
    print_table(("Case", "Optimum", "Time so far"), rows)


if __name__ == "__main__":
    main()
