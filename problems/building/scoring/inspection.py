"""Scoring a plan as it stands, and saying what it breaks."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from problems.building.arrays import Plan, gap_between, overhang
from problems.building.distance import reach
from problems.building.distance.ways import shortest, survey
from problems.building.model.job import HallJob, Spot
from problems.building.scoring import flows
from problems.building.scoring import scorer as scoring
from problems.building.scoring.scorer import Scorer
from problems.contract.problem import Score
from problems.errors import count
from problems.geometry import polygons
from problems.geometry.boxes import Box, near_pairs


def scored(job: HallJob, measures: Mapping[str, int], spots: list[Spot]) -> tuple[Scorer, Score]:
    scorer, terms = Scorer.of(job, measures), np.zeros(len(measures))
    scorer.plan.show(spots)
    violation, faults = scoring.score(scorer, terms), list(own_faults(job, spots))
    notes = [*faults, *_broken_rules(job, scorer, [spot.box for spot in spots])]
    named = dict(zip(measures, terms.tolist(), strict=True))
    moved = tuple(job.items[i].name for i in np.flatnonzero(scorer.plan.away * scorer.plan.counted))
    score = Score(named, violation + len(faults), tuple(notes), moved=moved)
    if job.vehicle_width and not violation:
        score = replace(score, warnings=tuple(parted_floor(job, scorer)))
    if violation and job.vehicle_width:
        score = replace(score, notes=(*notes, *lost_ways(job, scorer)))
        routed = flows.by_term(job, measures, scorer)
        if costs := {each.term: float(each.cost.sum()) for each in routed if each.lost_count}:
            score = replace(score, unpenalised=named | costs)
    return scorer, score


def surveyed(job: HallJob, measures: Mapping[str, int], spots: list[Spot]) -> Scorer:
    """A plan that is ready for its ways to be sought, with none of them found yet."""
    scorer = Scorer.of(job, measures)
    scorer.plan.show(spots)
    if job.vehicle_width:
        survey(scorer.ways, scorer.plan)
    return scorer


def own_faults(job: HallJob, spots: list[Spot]) -> Iterator[str]:
    """Those that no encoding can make."""
    for i, (item, spot) in enumerate(zip(job.items, spots, strict=True)):
        if not job.has_its_area(i, spot):
            yield f"{item.name} has an area of {spot.box.area:.6g}, not {item.area:.6g}"
        fixed = job.fixed.get(i, spot)
        is_turned = item.poses and item.poses[fixed.pose] != item.poses[spot.pose]
        if is_turned or not np.allclose(spot.box, fixed.box, rtol=0, atol=job.tolerance):
            yield f"{item.name} is not in its fixed place"


def _broken_rules(job: HallJob, scorer: Scorer, boxes: list[Box]) -> Iterator[str]:
    plan, names = scorer.plan, job.names
    placing = [*placing_faults(job, plan, boxes)]
    if placing and (miss := _miss(job, boxes)) > job.tolerance * job.hall.span:
        area = job.hall.area(miss)
        yield f"the plan misses the hall by {area}: so much of it, with its gaps, finds no floor"
    yield from placing
    for k, pair in enumerate(job.pairs):
        if scoring.pair_violation(plan, k):
            how = "too far apart" if pair.near else "too near"
            yield f"{names[pair.a]} and {names[pair.b]} are {how}"
    if (moves := int(plan.away @ plan.counted)) > plan.max_moves:
        yield f"it takes {count(moves, 'move')}, but problem.max_moves is {plan.max_moves}"


def lost_ways(job: HallJob, scorer: Scorer) -> Iterator[str]:
    """Each flow that has no way, and then any other two stations that no way joins."""
    names = job.names
    no_way = f"no way that is {job.hall.length(job.vehicle_width or 0)} wide"
    named = set()
    for a, b in np.argwhere(job.flows).tolist():
        if shortest(scorer.ways, scorer.plan, 2 * a + 1, 2 * b) == np.inf:
            named |= {a, b}
            yield f"{no_way} leads from {names[a]} to {names[b]}"
    for one, other in scorer.ways.links.tolist():
        a, b = one // 2, other // 2
        if not named & {a, b} and shortest(scorer.ways, scorer.plan, one, other) == np.inf:
            both = f"the two stations of {names[a]}" if a == b else f"{names[a]} and {names[b]}"
            yield f"{no_way} joins {both}, though the vehicle must reach both"


def parted_floor(job: HallJob, scorer: Scorer) -> Iterator[str]:
    """A warning if each flow has its way only because a machine is served from two sides."""
    if beyond := reach.cut_off(job, scorer.ways):
        names = ", ".join(job.names[point] for point in beyond)
        yield (
            "every flow has a way, but one vehicle cannot serve them all: a machine cuts off "
            f"{names}, so material must go in at one of its sides and out at another"
        )


def misplaced(plan: Plan) -> set[int]:
    """The items that overlap another, or break a rule of the building."""
    boxes = [Box(x, y, right - x, top - y) for x, y, right, top in plan.box[: len(plan.area)]]
    pairs = (pair for pair in near_pairs(boxes, plan.clearance.max()) if scoring.clash(plan, *pair))
    clashing = {i for pair in pairs if not plan.fixed[[*pair]].all() for i in pair}
    return clashing | {i for i in range(len(boxes)) if scoring.hall_violation(plan, i)}


def placing_faults(job: HallJob, plan: Plan, boxes: list[Box]) -> Iterator[str]:
    names, hall = job.names, job.hall
    for i in range(len(boxes)):
        if scoring.hall_violation(plan, i):
            yield from (f"{names[i]} {fault}" for fault in against_the_hall(job, plan, i))
    for i, j in near_pairs(boxes, plan.clearance.max()):
        if scoring.clash(plan, i, j) and not (i in job.fixed and j in job.fixed):
            gap, wanted = gap_between(plan.box[i], plan.box[j]), max(plan.clearance[[i, j]])
            how = f"are {hall.length(max(gap, 0))} apart, but need {hall.length(wanted)}"
            yield f"{names[i]} and {names[j]} {'overlap' if gap < -job.tolerance else how}"
    for cell in range(len(plan.cell_box)):
        for other in (o for o in range(cell + 1) if scoring.cell_violation(plan, cell, o)):
            if cell == other:
                yield f"the rectangle round cell C{cell + 1} reaches beyond the walls"
            else:
                aisle = hall.length(job.cell_gap)
                yield f"cells C{other + 1} and C{cell + 1} lack an aisle of {aisle}"


def against_the_hall(job: HallJob, plan: Plan, i: int) -> Iterator[str]:
    box, slack, hall = plan.box[i], job.tolerance, job.hall
    depths = [
        overhang(box, plan.bounds),
        *(-gap_between(box, w) for w in plan.barriers[: plan.walls]),
    ]
    if max(depths) > slack:
        is_out = max(depths) > job.wall_clearance + slack
        yield "is not within the hall" if is_out else "is too near a wall"
    for obstacle in hall.obstacles:
        is_in_the_way = obstacle.kind != "column" or not job.holds_columns
        if is_in_the_way and gap_between(box, np.array(obstacle.box.corners())) < -slack:
            what = {"column": "a column", "blocked": "a blocked area", "aisle": "an aisle"}
            at = f"({obstacle.box.x:g}, {obstacle.box.y:g})"
            yield f"stands on {what[obstacle.kind]}: {obstacle.name or f'the one at {at}'}"
    for k, (x, y, _, _) in enumerate(plan.loose_columns if i not in job.fixed else ()):
        if scoring.column_depth(plan, i, box, k) > slack:
            yield f"leaves the column at ({x:g}, {y:g}) in its aisle"
    width, height = box[2:] - box[:2]
    if min(width, height) < plan.narrowest[i] - slack:
        least = plan.narrowest[i]
        yield f"is {width:.4g} by {height:.4g}, but its limits need sides of {least:.4g} or more"


def _miss(job: HallJob, boxes: list[Box]) -> float:
    """The area that the items need with their clearances, and do not have to themselves."""
    half = min(item.clearance for item in job.items) / 2
    hall, margin = job.hall, job.wall_clearance - half
    barred = [box.grown(margin) for box in hall.outside]
    barred += [
        box.grown(-half) for box in hall.boxes("blocked", "aisle") if min(box[2:]) > 2 * half
    ]
    barred += [] if job.holds_columns else hall.boxes("column")
    needed = [box.grown(half) for box in boxes]
    floor = polygons.union_of([hall.bounds.grown(-margin)]).difference(polygons.union_of(barred))
    return sum(box.area for box in needed) - polygons.union_of(needed).intersection(floor).area
