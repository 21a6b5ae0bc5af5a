"""An order of moves in which each new place is free when it is needed."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.building.model.items import NOWHERE, Spot
from problems.building.model.job import HallJob
from problems.building.site import facility_of


class Step(NamedTuple):
    """What is done with one thing. A parked one is later moved from wherever it was put."""

    item: int
    action: Literal["move", "park", "move from parking", "install"]
    waits_for: tuple[int, ...] = ()  # the things that stand on its new place today


def steps_of(job: HallJob, spots: list[Spot], moving: list[int]) -> list[Step]:
    """What is to be removed has gone already. Things that move together do so one after another.

    Where things each wait for another's place, one of them is parked.
    """
    facility = facility_of(job)
    groups = [facility.group_of(item) for item in moving if facility.leader_of(item) == item]
    waits = _who_waits(job, spots, groups)
    steps = []
    for group, action in _order(waits, [_burden(job, group) for group in groups]):
        for item in groups[group]:
            in_the_way = tuple(k for k in moving if k != item and _stands_on(job, k, spots[item]))
            if job.is_new(item):
                steps.append(Step(item, "install", in_the_way))
            else:
                steps.append(Step(item, action, () if action == "park" else in_the_way))
    return steps


def _stands_on(job: HallJob, item: int, place: Spot) -> bool:
    """Whether an item stands on a place today."""
    assert job.today
    today = job.today[item]
    return today != NOWHERE and today.box.grown(-job.tolerance).overlap(place.box) > 0


def _who_waits(job: HallJob, spots: list[Spot], groups: list[list[int]]) -> NDArray[np.bool_]:
    """Whether the group of a row must wait for that of a column to leave."""
    waits = np.zeros((len(groups), len(groups)), bool)
    for row, arriving in enumerate(groups):
        for column, leaving in enumerate(groups):
            clashes = (_stands_on(job, old, spots[new]) for old in leaving for new in arriving)
            waits[row, column] = row != column and any(clashes)
    return waits


def _burden(job: HallJob, group: list[int]) -> tuple[float, float]:
    """What it takes to park a group: first its cost, and then its size."""
    items = [job.items[item] for item in group]
    return sum(item.move_cost or 0 for item in items), sum(item.area for item in items)


def _order(
    waits: NDArray[np.bool_], burdens: list[tuple[float, float]]
) -> Iterator[tuple[int, Literal["move", "park", "move from parking"]]]:
    waits = waits.copy()
    left = list(range(len(waits)))
    parked: set[int] = set()
    while left:
        ready = [group for group in left if not waits[group].any()]
        if ready:  # a parked one first, and then the one that most others wait for
            group = max(ready, key=lambda each: (each in parked, waits[:, each].sum()))
            left.remove(group)
            yield group, "move from parking" if group in parked else "move"
        else:
            group = _to_park(waits, burdens)
            parked.add(group)
            yield group, "park"
        waits[:, group] = False


def _to_park(waits: NDArray[np.bool_], burdens: list[tuple[float, float]]) -> int:
    """Of those that wait for each other in a ring: one that is in many rings, and easy to move."""
    from scipy.sparse import csgraph

    _, knot = csgraph.connected_components(waits, connection="strong")
    within = waits & (knot[:, None] == knot)
    rings = within.sum(axis=0) * within.sum(axis=1)
    return min(np.flatnonzero(rings).tolist(), key=lambda group: (-rings[group], burdens[group]))
