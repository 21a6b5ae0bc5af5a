"""Noticing that an island has missed most of a run's migrations.

The rounds that each island took part in tell this. The migrants that arrived would not, as they
also depend on timing, and on a user's own rules.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from islands.result import IslandResult, Result
from islands.schedule import FOREVER, Schedule, in_unit
from islands.study import Study

_FEWEST_ROUNDS = 6  # in a shorter run, nothing is unequal enough to matter
_UNEQUAL = 2.5  # the factor by which an island's rounds fall short of the most
_MOST_NAMED = 4


class _Attendance(NamedTuple):
    number: int
    island: IslandResult
    rounds: int


def warnings(study: Study, result: Result) -> Iterator[str]:
    schedule = study.schedule
    receivers = {target for _, target in schedule.edges}
    linked = sorted(receivers | {source for source, _ in schedule.edges})
    attendances = [_attendance(schedule, result, number) for number in linked]
    receiving = [each for each in attendances if each.number in receivers]
    busiest = max(receiving, key=lambda each: each.rounds, default=None)
    if busiest is None or busiest.rounds < _FEWEST_ROUNDS:
        return

    few = [each for each in attendances if each.rounds * _UNEQUAL < busiest.rounds]
    cut_off = [each for each in few if _is_for_good(schedule, each, busiest)]
    if not cut_off:
        return

    least = min(cut_off, key=lambda each: each.rounds)
    yield (
        f"island '{least.island.setup.name}' took part in {least.rounds:,} of the "
        f"{busiest.rounds:,} rounds of migration of island '{busiest.island.setup.name}', so it "
        f"was cut off for most of the run, and its edges carried few migrants"
        f"{_others(cut_off, least)}. {_remedy(schedule)}"
    )


def _attendance(schedule: Schedule, result: Result, number: int) -> _Attendance:
    island = result.islands[number]
    reached = in_unit(schedule.unit, island.generations, island.work)
    if schedule.unit == "work" and schedule.work:  # no round lies beyond an island's share
        reached = min(reached, math.ceil(schedule.allowance(number).work) - 1)
    return _Attendance(number, island, schedule.rounds_by(reached))


def _is_for_good(schedule: Schedule, behind: _Attendance, busiest: _Attendance) -> bool:
    """Whether the settings hold an island back, and not a slow start or a busy machine."""
    island = behind.island
    share = schedule.allowance(behind.number)
    has_used_up = (
        island.evaluations >= share.evaluations
        or island.work >= int(min(share.work, FOREVER))
        or island.generations >= share.generations
    )
    if has_used_up:
        return True
    if schedule.unit == "work" or not schedule.asynchronous:
        return False
    return _generation_work(island) > _UNEQUAL * _generation_work(busiest.island)


def _generation_work(island: IslandResult) -> float:
    search = island.setup.search
    offspring = search.population + island.generations * search.children_per_generation
    return island.work / offspring * search.children_per_generation


def _others(cut_off: list[_Attendance], least: _Attendance) -> str:
    names = [f"'{each.island.setup.name}'" for each in cut_off if each is not least]
    if not names:
        return ""
    listed = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        listed += f" and {len(names) - _MOST_NAMED:,} more"
    return f". The same goes for {listed}"


def _remedy(schedule: Schedule) -> str:
    if schedule.unit == "work":
        return (
            "It ended its budget after far less work. Give the budget as budget.work or "
            "budget.seconds, or set migration.unit=generations"
        )
    return (
        "The islands' generations differ in cost. With migration.unit=work and a budget in work or "
        "seconds, all take part in every round; migration.first and migration.interval then "
        "count work, and a new run fits them if you leave them out"
    )
