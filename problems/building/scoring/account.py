"""The costs, rules and wishes of a plan in a hall, one by one."""

import functools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from operators.compiler.struct import Floats
from problems.building.arrays import Plan, gap_along
from problems.building.model.job import HallJob, Spot
from problems.building.scoring import flows, inspection
from problems.building.scoring import scorer as scoring
from problems.building.scoring.scorer import CLOSENESS, MOVE_COST, MOVES, Scorer
from problems.contract.account import Account, Aisle, Passages, Rule, other_rules, pair_rule
from problems.drawing.shapes import Point
from problems.errors import count
from problems.geometry.boxes import Box

_WIDEST_AISLE = 5  # in widths of the vehicle, unless the instance asks for a wider one
# The gap at which a rating counts as met, in sides of an item of the mean area.
_WISHED_GAPS = {"A": 0.1, "E": 0.5, "I": 1.0, "O": 2.0, "X": 1.0}


def of(job: HallJob, measures: Mapping[str, int], spots: list[Spot], thing: str) -> Account:
    scorer, score = inspection.scored(job, measures, spots)
    term = {measure: name for name, measure in measures.items()}
    plan = scorer.plan
    doors = (0, len(job.hall.doors))
    charges = {
        term[CLOSENESS]: _closeness(job, plan),
        term[MOVE_COST]: np.pad(plan.away * plan.move_cost, doors),
        term[MOVES]: np.pad(plan.away * plan.counted, doors),
    }
    rules = list(_rules(job, scorer, spots))
    if job.vehicle_width:
        lost = list(inspection.lost_ways(job, scorer)) if score.violation else []
        used = "" if job.reach_unused_stations else " that a flow uses"
        rules.append(other_rules(f"A way leads to every station{used}", lost))
        if score.warnings:
            text = "One vehicle can reach them all"
            rules.append(Rule(text, False, score.warnings[0], is_wish=True))
    aisles = (obstacle for obstacle in job.hall.obstacles if obstacle.kind == "aisle")
    return Account(
        names=job.names,
        things=thing,
        flows=flows.by_term(job, measures, scorer),
        charges=charges,
        rules=[*rules, *_wishes(job, plan)],
        aisles=[Aisle(aisle.name, aisle.box) for aisle in aisles],
        passages=_passages(job),
        move_costs={item.name: item.move_cost for item in job.items if item.move_cost is not None},
    )


def with_aisle_ways(
    account: Account, routed: HallJob, measures: Mapping[str, int], spots: list[Spot]
) -> Account:
    """An account by straight distance, whose flows load the aisles as those of `routed` would."""

    @functools.cache
    def surveyed() -> Scorer:
        return inspection.surveyed(routed, measures, spots)

    def way(source: int, target: int) -> list[Point]:
        return flows.way_between(surveyed(), source, target)

    with_ways = [replace(each, aisle_way=way) for each in account.flows]
    return replace(account, flows=with_ways, passages=_passages(routed))


def _passages(job: HallJob) -> Passages | None:
    if not job.vehicle_width:
        return None
    hall = job.hall
    asked = [item.clearance for item in job.items]
    asked += [min(box.width, box.height) for box in hall.boxes("aisle")]
    widest = max(_WIDEST_AISLE * job.vehicle_width, job.cell_gap, *asked)
    x, y, width, height = hall.bounds
    walls = [
        Box(x - width, y, width, height),
        Box(x + width, y, width, height),
        Box(x, y - height, width, height),
        Box(x, y + height, width, height),
    ]
    barriers = [*walls, *hall.outside, *hall.boxes("blocked", "column")]
    return Passages(job.vehicle_width, widest, barriers)


def _closeness(job: HallJob, plan: Plan) -> Floats:
    charges, centres = np.zeros(len(job.names)), plan.centre.reshape(-1, 2)
    for (a, b), rating in job.relations.items():
        apart = float(np.linalg.norm(centres[a] - centres[b], 2 if job.euclidean else 1))
        weight = job.ratings[rating]
        charges[[a, b]] += abs(weight) * (apart if weight > 0 else max(plan.reach - apart, 0)) / 2
    return charges


def _gap(job: HallJob, plan: Plan, a: int, b: int) -> float:
    gaps = [max(gap_along(plan.box[a], plan.box[b], axis), 0.0) for axis in (0, 1)]
    gap = math.hypot(*gaps) if job.euclidean else sum(gaps)
    return gap if gap > job.tolerance else 0.0


def _rules(job: HallJob, scorer: Scorer, spots: list[Spot]) -> Iterator[Rule]:
    plan, names, length = scorer.plan, job.names, job.hall.length
    for k, (a, b, near, wanted) in enumerate(job.pairs):
        kept, gap = not scoring.pair_violation(plan, k), length(_gap(job, plan, a, b))
        yield pair_rule(names[a], names[b], near, length(wanted) if wanted else None, kept, gap)
    if job.max_moves is not None:
        moves = int(plan.away @ plan.counted)
        text = f"There are at most {count(job.max_moves, 'move')}"
        yield Rule(text, moves <= job.max_moves, count(moves, "move"))
    text = "Each has its size" + ", and what is fixed is in its place" * bool(job.fixed)
    yield other_rules(text, [*inspection.own_faults(job, spots)])
    faults = [*inspection.placing_faults(job, plan, [spot.box for spot in spots])]
    yield other_rules("All stand clear of the walls, the obstacles and each other", faults)


def _wishes(job: HallJob, plan: Plan) -> Iterator[Rule]:
    order, length = list(_WISHED_GAPS), job.hall.length
    rated = [(order.index(r), pair, r) for pair, r in job.relations.items() if r in _WISHED_GAPS]
    for _, (a, b), rating in sorted(rated):
        limit = float(f"{job.least_gap(a, b) + _WISHED_GAPS[rating] * job.scale:.2g}")
        gap, near = _gap(job, plan, a, b), rating != "X"
        kept = gap <= limit + job.tolerance if near else gap >= limit - job.tolerance
        rule = pair_rule(job.names[a], job.names[b], near, length(limit), kept, length(gap))
        yield rule._replace(text=f"{rule.text} ({rating})", is_wish=True)
