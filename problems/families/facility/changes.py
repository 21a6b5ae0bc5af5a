"""The client's changes to a plan: what is kept, swapped, turned or pinned somewhere by hand.

Each is nudged to the nearest place at which it keeps the rules, and is then fixed there.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from problems.building.model.items import NOWHERE, TURNS, Spot
from problems.building.model.job import HallJob
from problems.building.reading.machines import quarter_turns
from problems.building.search.rows.encoding import Family, Rows
from problems.building.search.rows.fitting import NONE_YIELD, can_stay, fits
from problems.building.search.rows.floor import lift
from problems.building.search.rows.nearest import put_nearest
from problems.building.search.rows.rebuilding import find_rows
from problems.building.site import NO_AISLE, facility_of, front_of_pose, step_of
from problems.building.targets import AisleRoom
from problems.contract.problem import Layout
from problems.errors import InputError, unknown
from problems.families.facility import layouts
from problems.families.facility.hindrances import breaches_of
from problems.families.facility.instance import group_round
from problems.families.facility.options import Options
from problems.geometry.boxes import Box
from problems.reading.ledger import Ledger
from problems.reading.names import Names

_MOST_STEPS = 40  # that are tried in each direction


class Wish(NamedTuple):
    """Where the client wants the leader of a group.

    Attributes:
        source: What asks for it, for messages.
        is_exact: Whether the spot was given as it is, and so is only changed if it must be.
        takes_a_row: Whether it takes the place of a thing that stood in a row.
    """

    item: int
    spot: Spot
    source: str
    is_exact: bool = False
    takes_a_row: bool = False


def pinned_places(
    family: Family, start: Layout, options: Options, ledger: Ledger
) -> dict[int, Spot]:
    """The place of each thing that is fixed for this run, beyond those of the instance."""
    job = family.job
    plan = layouts.plan_in(job, start)
    if not (plan.pinned - job.fixed.keys() or options.keep or options.swap or options.turn):
        return {}

    nudger = _Nudger(family, start, ledger)
    wishes = _Wishes(job, plan, nudger.in_rows).of(options)
    return nudger.places_for(sorted(wishes, key=lambda wish: not wish.is_exact))


class _Wishes:
    """One for each group. A swap or a turn outranks a pin, and a thing may get both."""

    def __init__(self, job: HallJob, plan: layouts.Plan, in_rows: set[int]) -> None:
        self._job = job
        self._plan = plan
        self._in_rows = in_rows
        self._names = Names("machine or department", [item.name for item in job.items])
        self._found: dict[int, Wish] = {}

    def of(self, options: Options) -> list[Wish]:
        for item in sorted(self._plan.pinned - self._job.fixed.keys()):
            self._add(Wish(item, self._plan.spots[item], "start, fixed", is_exact=True))
        kept = [self._named(name, "keep") for name in options.keep]
        for item in kept:
            if item not in self._job.fixed:
                self._add(Wish(item, self._plan.spots[item], "problem.keep", is_exact=True))

        swapped: list[int] = []
        for names in options.swap:
            one, other = (self._changed(name, "swap", [*kept, *swapped]) for name in names)
            if self._leader(one) == self._leader(other):
                raise InputError(f"problem.swap: {names[0]} and {names[1]} move as one")
            swapped += [one, other]
            self._add(self._in_place_of(one, other))
            self._add(self._in_place_of(other, one))
        for name, degrees in options.turn.items():
            self._add(self._turned(self._changed(name, "turn", kept), quarter_turns(degrees)))
        return list(self._found.values())

    def _leader(self, item: int) -> int:
        return facility_of(self._job).leader_of(item)

    def _add(self, wish: Wish) -> None:
        leader = self._leader(wish.item)
        spot = group_round(self._job, wish.item, wish.spot)[leader]
        self._found[leader] = wish._replace(item=leader, spot=spot)

    def _named(self, name: str, key: str) -> int:
        item = self._names.find(name)
        if item is None:
            raise InputError(f"problem.{key}: {unknown(self._names.what, name, self._names.names)}")
        if self._plan.spots[item] == NOWHERE:
            raise InputError(f"problem.{key}: the starting layout has no place for {name}")
        return item

    def _changed(self, name: str, key: str, taken: list[int]) -> int:
        item = self._named(name, key)
        if item in self._job.fixed:
            raise InputError(f"problem.{key}: the instance fixes {name}")
        if self._leader(item) in map(self._leader, taken):
            raise InputError(f"problem.{key}: {name} is kept or swapped already")
        return item

    def _in_place_of(self, item: int, other: int) -> Wish:
        """A machine takes a machine's turn, and has the middle of its front where that had it."""
        items = self._job.items
        own = self._plan.spots[item]
        place = self._plan.spots[other]
        pose = own.pose
        box = _centred(own.box.width, own.box.height, place.box)
        if items[item].poses and items[other].poses:
            pose = place.pose
            box = _centred(items[item].poses[pose].width, items[item].poses[pose].height, place.box)
            front = front_of_pose(pose)
            shift = place.box.corners()[front] - box.corners()[front]
            box = box.between(front % 2, box.low(front % 2) + shift, box.high(front % 2) + shift)
        return Wish(item, Spot(box, pose), "problem.swap", takes_a_row=other in self._in_rows)

    def _turned(self, item: int, quarters: int) -> Wish:
        """Counter-clockwise, round its middle."""
        spot = self._plan.spots[item]
        if earlier := self._found.get(self._leader(item)):
            spot = group_round(self._job, earlier.item, earlier.spot)[item]
        _, _, width, height = spot.box
        box = _centred(height, width, spot.box) if quarters % 2 else spot.box
        pose = (spot.pose + quarters) % TURNS if self._job.items[item].poses else 0
        return Wish(item, Spot(box, pose), "problem.turn")


def _centred(width: float, height: float, on: Box) -> Box:
    return Box(on.middle(0) - width / 2, on.middle(1) - height / 2, width, height)


class _Nudger:
    """Finds the places of the wishes in turn.

    A thing first tries to fit into the plan as it is. Failing that, all that is not fixed makes way
    for it, the added aisles too.
    """

    def __init__(self, family: Family, start: Layout, ledger: Ledger) -> None:
        self._job = family.job
        self._facility = facility_of(family.job)
        self._ledger = ledger
        self._start = start
        self._rows = Rows(family, stands_free=True)
        self._floor = self._rows.floor
        self._rows.stand_as(start)
        self.in_rows = set(np.flatnonzero(self._floor.row != NO_AISLE).tolist())
        self._places: dict[int, Spot] = {}

    def places_for(self, wishes: list[Wish]) -> dict[int, Spot]:
        self._wished = {wish.item for wish in wishes}
        for wish in wishes:
            spot = self._place_for(wish)
            self._places |= group_round(self._job, wish.item, spot)
            self._describe(wish, spot)
        return self._places

    def _place_for(self, wish: Wish) -> Spot:
        self._set_up(keeps_aisles=False, keeps_others=False)
        if wish.is_exact and self._is_right(wish.item, wish.spot):
            return wish.spot

        near = max(wish.spot.box.width, wish.spot.box.height, self._job.scale)
        for keeps_others in (True, False) if self._facility.limits_moves else (False,):
            self._set_up(keeps_aisles=True, keeps_others=keeps_others)
            if spot := self._in_a_row(wish, near) or self._nearest(wish, near / 2):
                return spot
        self._set_up(keeps_aisles=False, keeps_others=False)
        if spot := self._nearest(wish, 2 * near):
            return spot

        name = self._job.items[wish.item].name
        wished = self._places | group_round(self._job, wish.item, wish.spot)
        causes = breaches_of(self._job, wished, wish.item) or ["no aisle has room before it"]
        within = self._job.hall.length(float(f"{2 * near:.2g}"))
        raise InputError(
            f"{wish.source}: {name} keeps the rules nowhere within {within} of where it is "
            f"wanted. There, {'; '.join(causes[:3])}. Relax that rule, or ask for another change"
        )

    def _set_up(self, keeps_aisles: bool, keeps_others: bool) -> None:
        floor = self._floor
        self._rows.stand_as(self._start)
        if not keeps_aisles:
            floor.site.aisle_count = floor.site.given_aisles
        for item in floor.movable.tolist():
            if item in self._places:
                self._put(item, self._places[item])
            elif item in self._wished or not keeps_others:
                lift(floor, item)
        find_rows(floor)

    def _put(self, item: int, spot: Spot) -> None:
        spots = [NOWHERE] * len(self._job.items)
        for member, own in group_round(self._job, item, spot).items():
            spots[member] = own
        self._rows.stand(item, spots)

    def _is_right(self, item: int, spot: Spot) -> bool:
        """What stays where it is today is let off the rules that it breaks there."""
        floor = self._floor
        self._put(item, spot)
        if self._job.today and spot == self._job.today[item]:
            return can_stay(floor, item, NONE_YIELD)
        grid = self._facility.grid
        is_off_grid = grid and any(
            abs(math.remainder(k, grid)) > floor.site.slack for k in spot.box[:2]
        )
        if is_off_grid or not fits(floor, item):
            return False
        if floor.row[item] != NO_AISLE or not self._facility.designs_aisles:
            return True
        room = AisleRoom(replace(self._job, fixed={**self._job.fixed, **self._places, item: spot}))
        return any(room.fits(target.stub) for target in room.strips_before(item, spot))

    def _in_a_row(self, wish: Wish, furthest: float) -> Spot | None:
        if not wish.takes_a_row:
            return None
        box = wish.spot.box
        lift(self._floor, wish.item)
        self._floor.may_stand_free = 0
        finder = self._rows.genes.finder
        is_placed = put_nearest(finder, wish.item, box.middle(0), box.middle(1), float(furthest))
        self._floor.may_stand_free = 1
        return self._rows.present_spot(wish.item) if is_placed else None

    def _nearest(self, wish: Wish, furthest: float) -> Spot | None:
        spots = (wish.spot._replace(box=box) for box in self._shifted(wish.spot.box, furthest))
        return next((spot for spot in spots if self._is_right(wish.item, spot)), None)

    def _shifted(self, box: Box, furthest: float) -> Iterator[Box]:
        """On the grid, the nearest first."""
        step = step_of(self._job)
        spacing = step * math.ceil(furthest / _MOST_STEPS / step)
        x = step * round(box.x / step)
        y = step * round(box.y / step)
        steps = range(-math.ceil(furthest / spacing), math.ceil(furthest / spacing) + 1)
        shifts = {(spacing * i, spacing * j) for i in steps for j in steps}
        shifts |= {(step * i, step * j) for i in steps for j in steps}
        for dx, dy in sorted(shifts, key=lambda shift: (math.hypot(*shift), shift)):
            yield box._replace(x=float(f"{x + dx:.12g}"), y=float(f"{y + dy:.12g}"))

    def _describe(self, wish: Wish, spot: Spot) -> None:
        box = spot.box
        wanted = wish.spot.box
        fact = f"{self._job.items[wish.item].name} is fixed at ({box.x:g}, {box.y:g})"
        if self._job.items[wish.item].poses:
            fact += f" with its front at the {layouts.front_name(spot.pose)}"
        nudge = math.hypot(box.middle(0) - wanted.middle(0), box.middle(1) - wanted.middle(1))
        if nudge > self._job.tolerance:
            nudged = f"after a nudge of {self._job.hall.length(nudge)} to fit"
            self._ledger.cautions.append(f"{wish.source}: {fact}, {nudged}")
        else:
            self._ledger.facts.append(fact)
