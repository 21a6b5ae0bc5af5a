"""The second stage: the fewest cuts that, as aisles, keep a shortest path for every flow."""

import math

import numpy as np
from numpy.typing import NDArray

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import FloatTable, Ints, IntTable
from problems.cellular.floorplan.floor import DROP_OFF
from problems.cellular.floorplan.paths import NONE, Plant, build, measure, measure_from

_SLACK = 1e-9  # both relative and absolute: a path that is longer by less is as short

Cuts = NDArray[np.bool_]
"""A set of cuts, as a flag for each."""


def fewest_aisles(plant: Plant) -> list[bool]:
    """For each cut of the floorplan last laid out, whether it is an aisle.

    Exact, by implicit hitting sets (Moreno-Centeno and Karp 2013). Whenever a choice fails, it is
    grown until any further cut would make it work; every working choice must hold one of the cuts
    still left out. The next choice is the smallest that meets all such sets.
    """
    cuts = len(plant.floor.sizes) - 1
    trial = _Trial(plant)

    # A cut is indispensable if all the others together do not work.
    chosen = np.array([not trial.works(np.arange(cuts) != cut) for cut in range(cuts)], bool)
    to_hit = list(np.eye(cuts, dtype=bool)[chosen])

    while not trial.works(chosen):
        for cut in np.flatnonzero(~chosen):
            chosen[cut] = True
            if trial.works(chosen):
                chosen[cut] = False
        to_hit.append(~chosen)
        chosen = _smallest_hitting_set(to_hit)

    plant.blocked[:cuts] = 0
    measure(plant)
    return chosen.tolist()


class _Trial:
    """Tries choices of aisles, by blocking the plant's other cuts."""

    def __init__(self, plant: Plant) -> None:
        cuts = len(plant.floor.sizes) - 1
        senders = len(plant.flows)
        self._plant = plant
        self._longest = np.where(plant.flows > 0, plant.distances * (1 + _SLACK) + _SLACK, np.inf)
        self._last_failure = np.zeros(senders, np.int64)  # the later, the higher

        users = np.zeros((len(plant.blocked), senders), np.int64)
        _mark_users(plant, users)
        self._is_user = users[:cuts] > 0  # by cut and sender

    def works(self, chosen: Cuts) -> bool:
        """Whether every flow still has a shortest path.

        Only a sender whose paths use a blocked cut can fail. The last to fail is tried first.
        """
        self._plant.blocked[: len(chosen)] = ~chosen
        senders = np.flatnonzero(self._is_user[~chosen].any(axis=0))
        senders = senders[np.argsort(-self._last_failure[senders])]
        failed = _first_detour(self._plant, senders, self._longest)
        if failed == NONE:
            return True
        self._last_failure[failed] = self._last_failure.max() + 1
        return False


@kernel
def _first_detour(plant: Plant, senders: Ints, longest: FloatTable) -> int:
    """The first of the senders from which some flow has to go further than `longest`."""
    build(plant)
    for sender in senders:
        measure_from(plant, sender)
        for receiver, most in enumerate(longest[sender]):
            if plant.distances[sender, receiver] > most:
                return sender
    return NONE


@kernel
def _mark_users(plant: Plant, users: IntTable) -> None:
    """Take one shortest path for each flow, and mark its sender for each line along it."""
    build(plant)
    departments = len(plant.floor.sizes)
    warehouse = departments
    for sender in range(departments + 1):
        measure_from(plant, sender)
        for receiver in range(departments):
            if plant.flows[sender, receiver] > 0:
                _mark_path(plant, users, sender, 2 * receiver + DROP_OFF)
        if plant.flows[sender, warehouse] > 0:
            for node in plant.exits[: plant.doors]:
                _mark_path(plant, users, sender, node)


@inlined
def _mark_path(plant: Plant, users: IntTable, sender: int, node: int) -> None:
    """Along the path by which the last search reached `node`, if it did."""
    if plant.reached[node] < math.inf:
        while node != NONE:
            users[plant.line[node], sender] = 1
            node = plant.reached_from[node]


def _smallest_hitting_set(sets: list[Cuts]) -> Cuts:
    """The fewest cuts that include one of each set."""
    from scipy.optimize import LinearConstraint, milp  # here, as SciPy is slow to load

    ones = np.ones(len(sets[0]))
    each_is_hit = LinearConstraint(np.array(sets), lb=1)
    solution = milp(ones, constraints=each_is_hit, integrality=ones, bounds=(0, 1))
    return solution.x > 0.5
