"""Why no plan keeps the rules, and which rule to relax."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from operators.compiler.struct import Floats, FloatTable, Ints
from problems.building.model.calls import calls_of
from problems.building.model.items import NOWHERE, Spot
from problems.building.model.job import HallJob
from problems.building.scoring.rules.facility.added_aisles import AddedAisles
from problems.building.scoring.rules.facility.clearances import Zones
from problems.building.scoring.rules.facility.outer_walls import OuterWalls
from problems.building.scoring.rules.facility.placement import PlacementRule
from problems.building.scoring.rules.kinds import rules_of
from problems.building.scoring.scene import Scene
from problems.building.search.rows.encoding import Family, Rows
from problems.building.search.rows.floor import lift
from problems.building.search.rows.nearest import put_nearest
from problems.building.site import NO_ZONE, facility_of
from problems.building.targets import AisleRoom
from problems.contract.problem import Layout
from problems.errors import count, some_of
from problems.geometry import polygons

_MOST_EXPLAINED = 12


def breaches_of(job: HallJob, spots: Mapping[int, Spot], item: int) -> list[str]:
    """The rules of its place that an item breaks, among some others and what the job fixes.

    Its own demands come first, as a small shift seldom meets those.
    """
    placed = {**job.fixed, **spots}
    scene = Scene(job, [placed.get(each, NOWHERE) for each in range(len(job.items))])
    rules = [rule for rule in rules_of(scene) if isinstance(rule, PlacementRule)]
    own = [rule for rule in rules if not isinstance(rule, AddedAisles)]
    own.sort(key=lambda rule: not isinstance(rule, Zones | OuterWalls))
    group = set(facility_of(job).group_of(item))
    texts = (each.text for rule in own for each in rule.untolerated() if group & {*each.items})
    return list(dict.fromkeys(texts))


def contradictions(job: HallJob) -> Iterator[str]:
    """Only what is proved. Whatever else fails to fit, the search finds out."""
    for item in job.fixed:
        for breach in breaches_of(job, {}, item):
            yield f"{job.items[item].name} is fixed, but {breach}"
    yield from _of_moves(job)
    yield from _of_zones(job)
    yield from _of_walls(job)
    yield from _of_aisles(job)


def _may_stay(job: HallJob, item: int) -> bool:
    """If so, it is let off whatever it cannot keep."""
    facility = facility_of(job)
    is_all_new = facility.designs_aisles and not facility.limits_moves
    return item in job.fixed or (job.today is not None and not job.is_new(item) and not is_all_new)


def _of_moves(job: HallJob) -> Iterator[str]:
    if job.today is None or job.max_moves is None:
        return
    fixed = ((job.items[item], spot, job.today[item]) for item, spot in job.fixed.items())
    moved = [item.name for item, spot, today in fixed if item.is_counted and spot != today]
    if len(moved) > job.max_moves:
        yield (
            f"what is fixed takes {count(len(moved), 'move')} ({some_of(moved)}), but "
            f"problem.max_moves is {job.max_moves}. Raise it"
        )


def _of_zones(job: HallJob) -> Iterator[str]:
    hall = job.hall
    demands = facility_of(job).demands
    for number, zone in enumerate(hall.zones):
        inside = [
            k for k, own in enumerate(demands) if own.inside == number and not _may_stay(job, k)
        ]
        floor = zone.shape().intersection(hall.shape())
        needed = math.fsum(job.items[item].area for item in inside)
        if needed > floor.area:
            names = some_of([job.items[item].name for item in inside])
            yield (
                f"{names} must be inside {zone.name}, and need {hall.area(needed)}, but it has "
                f"{hall.area(floor.area)}. Relax `inside` for one of them"
            )
            continue
        for item in inside:
            short, long = sorted(polygons.box_of(floor)[2:])
            least, most = _least_sides(job, item)
            if least > short + job.tolerance or most > long + job.tolerance:
                yield f"{job.items[item].name} is too large for {zone.name}. Relax `inside` for it"


def _least_sides(job: HallJob, item: int) -> tuple[float, float]:
    own = job.items[item]
    if own.poses:
        short, long = sorted(own.poses[0][:2])
        return short, long
    return own.least_side, math.sqrt(own.area)


def _of_walls(job: HallJob) -> Iterator[str]:
    facility = facility_of(job)
    at_wall = [k for k, own in enumerate(facility.demands) if own.is_against_wall]
    at_wall = [item for item in at_wall if not _may_stay(job, item)]
    machines = math.fsum(job.items[k].poses[0].width for k in at_wall if job.items[k].poses)
    needed = machines + math.fsum(job.items[item].least_side for item in at_wall)
    walls = math.fsum(wall.box.width + wall.box.height for wall in facility.outer_walls)
    if at_wall and (needed > walls or not walls):
        names = some_of([job.items[item].name for item in at_wall])
        yield (
            f"{names} need {job.hall.length(needed)} of outer wall, but the hall has "
            f"{job.hall.length(walls)} that runs along the axes. Relax `against` for some"
        )


def _of_aisles(job: HallJob) -> Iterator[str]:
    facility = facility_of(job)
    length = job.hall.length
    if facility.designs_aisles:
        room = AisleRoom(job)
        for door in room.doors_to_reach():
            if job.is_in_use(len(job.items) + door) and not room.target_of_door(door):
                yield (
                    f"there is no room for an aisle of {length(room.width)} before the door "
                    f"{job.hall.doors[door].name}. Lower problem.aisle_width, or the vehicles' "
                    "widths"
                )
        return

    widest = max((min(box.width, box.height) for box in job.hall.boxes("aisle")), default=0)
    must_move = (call for call in calls_of(job) if call.point < len(job.items))
    used = {call.vehicle for call in must_move if not _may_stay(job, call.point)}
    for vehicle in (facility.vehicles[number] for number in sorted(used)):
        if not vehicle.may_leave_aisles and vehicle.width > widest + job.tolerance:
            yield (
                f"{vehicle.name} may not leave the aisles, and none is {length(vehicle.width)} "
                "wide. Set problem.aisles=design, or let it go off_aisle"
            )


def parked_in(job: HallJob, spots: list[Spot]) -> list[int]:
    """The things that a search has found no place for, and has put beside the hall."""
    return [item for item, spot in enumerate(spots) if spot.box.x >= job.hall.bounds.high(0)]


def advice(family: Family, layout: Layout, parked: list[int]) -> Iterator[str]:
    """For each parked thing, the first of its rules without which this plan would have room."""
    job = family.job
    facility = facility_of(job)
    rows = Rows(family, stands_free=False)
    rows.stand_as(layout)
    leaders = [
        item for item in parked if facility.leader_of(item) == item and item not in job.fixed
    ]
    for item in leaders:
        lift(rows.floor, item)

    helped_by: dict[str, list[str]] = defaultdict(list)
    for number, item in enumerate(leaders):
        relaxations = _helpful_relaxations(rows, job, item) if number < _MOST_EXPLAINED else ()
        helped_by[next(iter(relaxations), "")].append(job.items[item].name)

    unexplained = helped_by.pop("", [])
    for relaxed, names in helped_by.items():
        who = "it" if len(names) == 1 else "any one of them"
        yield f"there is no place for {some_of(names, 10)}. To make room for {who}, relax {relaxed}"
    if unexplained:
        yield f"there is no room left for {some_of(unexplained, 10)}. {_for_more_room(job)}"


def _helpful_relaxations(rows: Rows, job: HallJob, item: int) -> Iterator[str]:
    site = rows.floor.site
    demands = facility_of(job).demands[item]

    def zone(number: int | None) -> str:
        return "" if number is None else job.hall.zones[number].name

    rules: list[tuple[str, Ints | Floats | FloatTable, float]] = [
        ("its rule `against: wall`", site.is_against_wall, 0),
        (f"its rule `inside: {zone(demands.inside)}`", site.inside, NO_ZONE),
        (f"its rule `outside_of: {zone(demands.outside_of)}`", site.outside_of, NO_ZONE),
        ("its free zones", site.zone_depth, 0.0),
    ]
    for words, table, relaxed in rules:
        strict = table[item].copy()
        table[item] = relaxed
        middle = job.hall.bounds.middle(0), job.hall.bounds.middle(1)
        helps = (strict != relaxed).any() and put_nearest(
            rows.genes.finder, item, *middle, math.inf
        )
        lift(rows.floor, item)
        table[item] = strict
        if helps:
            yield words


def _for_more_room(job: HallJob) -> str:
    facility = facility_of(job)
    ways = []
    if job.max_moves is not None:
        ways.append("raise problem.max_moves")
    if facility.designs_aisles:
        ways.append(f"narrow the aisles of {job.hall.length(facility.aisle_width)}")
    else:
        ways.append("set problem.aisles=design")
    if any(item.clearance for item in job.items):
        ways.append("lower floor.clearance")
    if any(any(own.free_zones) for own in facility.demands):
        ways.append("shorten the free zones")
    if any(not item.poses for item in job.items):
        ways.append("relax the departments' areas or limits on shape")
    return f"If a longer search does not help, {', or '.join(ways)}"
