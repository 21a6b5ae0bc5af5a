"""The terms of a plan as it stands, and how far it breaks the rules."""

import math
from collections.abc import Mapping

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.objective import power
from problems.building.arrays import (
    FACING,
    HIGH_X,
    HIGH_Y,
    LOW_X,
    LOW_Y,
    NEAR,
    A,
    B,
    Plan,
    frame_cells,
    gap_along,
    gap_between,
    overhang,
)
from problems.building.distance.ways import Ways, routed_cost, shortest, survey
from problems.building.model.job import HallJob
from problems.geometry.traffic import distance, flow_cost

# What can be measured. A family gives its own names to those that are its terms.
BETWEEN, WITHIN, CLOSENESS, MOVE_COST, MOVES = range(5)
SHAPE_RATIO, AREA_USE, DEAD_SPACE, FLOOR_AREA = range(5, 9)
LEAST_VIOLATION = 0.05  # of any broken limit, so that a walk is not content to nearly meet it
_LARGE = 1e100


class Scorer(Struct):
    plan: Plan
    ways: Ways
    measures: Floats
    measure_of: Ints  # by term
    measures_shapes: int = 1  # 0 while a search gives no weight to the measures from SHAPE_RATIO on

    @classmethod
    def of(cls, job: HallJob, terms: Mapping[str, int]) -> "Scorer":
        plan, measures = Plan.of(job), np.zeros(FLOOR_AREA + 1)
        ways, chosen = Ways.of(job, plan), np.array([*terms.values()])
        return cls(plan=plan, ways=ways, measures=measures, measure_of=chosen)


@inlined
def weigh_shapes(scorer: Scorer, weights: Floats) -> None:
    """For the time of a search, leave out those measures of shape that have no weight."""
    scorer.measures_shapes = 0
    for term, measure in enumerate(scorer.measure_of):
        scorer.measures_shapes |= measure >= SHAPE_RATIO and weights[term] != 0


@inlined
def _excess(plan: Plan, amount: float) -> float:
    return LEAST_VIOLATION + amount / plan.scale if amount > plan.tolerance else 0.0


@kernel
def pair_violation(plan: Plan, k: int) -> float:
    """Two that must be as near as they can be have to face each other, not only meet at corners."""
    rule, wanted = plan.pairs[k], plan.pair_distance[k]
    a, b = plan.box[unsigned(rule[A])], plan.box[unsigned(rule[B])]
    gap_x, gap_y = gap_along(a, b, 0), gap_along(a, b, 1)
    gap = distance(max(gap_x, 0.0), max(gap_y, 0.0), plan.between.euclidean)
    if rule[NEAR]:
        broken = gap > wanted + plan.tolerance
        broken |= rule[FACING] != 0 and min(gap_x, gap_y) > -plan.tolerance
    else:
        broken = gap < wanted - plan.tolerance or gap <= plan.tolerance
    return LEAST_VIOLATION + abs(gap - wanted) / plan.scale if broken else 0.0


@inlined
def column_depth(plan: Plan, item: int, box: Floats, k: int) -> float:
    """How far an item is from either enclosing a loose column, or leaving it an aisle's room."""
    column = plan.loose_columns[k]
    return min(plan.clearance[item] - gap_between(box, column), overhang(column, box))


@kernel
def hall_violation(plan: Plan, item: int) -> float:
    """Of one item against the building, and against the limits on its own shape."""
    box = plan.box[item]
    violation = _excess(plan, overhang(box, plan.bounds))
    for barrier in plan.barriers:
        violation += _excess(plan, -gap_between(box, barrier))
    if not plan.fixed[item]:
        for k in range(len(plan.loose_columns)):
            violation += _excess(plan, column_depth(plan, item, box, k))
    side = min(box[HIGH_X] - box[LOW_X], box[HIGH_Y] - box[LOW_Y])
    return violation + _excess(plan, plan.narrowest[item] - side)


@inlined
def clash(plan: Plan, i: int, j: int) -> float:
    wanted = max(plan.clearance[i], plan.clearance[j])
    return _excess(plan, wanted - gap_between(plan.box[i], plan.box[j]))


@kernel
def cell_violation(plan: Plan, cell: int, other: int) -> float:
    """Of the rectangles round two cells, as last framed; or of one cell's against the walls."""
    frame = plan.cell_box[cell]
    if cell != other:
        return _excess(plan, plan.cell_gap - gap_between(frame, plan.cell_box[other]))
    violation = 0.0
    for wall in plan.barriers[: plan.walls]:
        violation += _excess(plan, -gap_between(frame, wall))
    return violation


@kernel
def placing_violation(plan: Plan) -> float:
    violation = 0.0
    for i in range(len(plan.area)):
        violation += hall_violation(plan, i)
        for j in range(i):
            if not (plan.fixed[i] and plan.fixed[j]):
                violation += clash(plan, i, j)
    frame_cells(plan)
    for cell in range(len(plan.cell_box)):
        for other in range(cell + 1):
            violation += cell_violation(plan, cell, other)
    return violation


@inlined
def _closeness(plan: Plan) -> float:
    total, dislike, centre = (
        flow_cost(plan.liking, plan.centre, plan.centre),
        plan.dislike,
        plan.centre,
    )
    for k, amount in enumerate(dislike.amount):
        i, j = 2 * dislike.source[k], 2 * dislike.target[k]
        apart = distance(centre[i] - centre[j], centre[i + 1] - centre[j + 1], dislike.euclidean)
        total += amount * max(plan.reach - apart, 0.0)
    return total


@kernel
def _measure_shapes(plan: Plan, measures: Floats) -> None:
    left = bottom = math.inf
    right = top = -math.inf
    n, covered, mean, product = len(plan.area), 0.0, 1.0, 1.0
    for i in range(n):
        box = plan.box[i]
        left, right = min(left, box[LOW_X]), max(right, box[HIGH_X])
        bottom, top = min(bottom, box[LOW_Y]), max(top, box[HIGH_Y])
        covered += plan.area[i]
        sides = box[HIGH_X] - box[LOW_X] + box[HIGH_Y] - box[LOW_Y]
        product *= sides / (2 * math.sqrt(plan.area[i]))
        if product > _LARGE:
            mean, product = mean * power(product, 1 / n), 1.0
    measures[SHAPE_RATIO] = mean * power(product, 1 / n)
    measures[FLOOR_AREA] = (right - left) * (top - bottom)
    measures[AREA_USE] = covered / measures[FLOOR_AREA]
    measures[DEAD_SPACE] = 1 - measures[AREA_USE]


@kernel
def tally(scorer: Scorer, terms: Floats) -> float:
    """Write the terms by straight distance. Returns the violation of the pairs and of max_moves."""
    plan, measures = scorer.plan, scorer.measures
    measures[BETWEEN] = flow_cost(plan.between, plan.outlet, plan.inlet)
    measures[WITHIN] = flow_cost(plan.within, plan.outlet, plan.inlet)
    measures[CLOSENESS] = _closeness(plan)
    cost, moves = 0.0, 0
    for i in range(len(plan.today)):
        cost, moves = (
            cost + plan.away[i] * plan.move_cost[i],
            moves + plan.away[i] * plan.counted[i],
        )
    measures[MOVE_COST], measures[MOVES] = cost, moves
    if scorer.measures_shapes:
        _measure_shapes(plan, measures)
    for term, measure in enumerate(scorer.measure_of):
        terms[term] = measures[measure]
    violation = float(max(moves - plan.max_moves, 0))
    for k in range(len(plan.pairs)):
        violation += pair_violation(plan, k)
    return violation


@kernel
def route(scorer: Scorer, terms: Floats) -> int:
    """After `tally`, write the terms by routed distance. Returns how many ways are lacking."""
    plan, ways, measures = scorer.plan, scorer.ways, scorer.measures
    survey(ways, plan)
    measures[BETWEEN], lost = routed_cost(ways, plan, plan.between)
    measures[WITHIN], more = routed_cost(ways, plan, plan.within)
    for link in ways.links:
        more += shortest(ways, plan, link[0], link[1]) == math.inf
    for term, measure in enumerate(scorer.measure_of):
        terms[term] = measures[measure]
    return lost + more


@kernel
def score(scorer: Scorer, terms: Floats) -> float:
    violation = placing_violation(scorer.plan) + tally(scorer, terms)
    return violation + (route(scorer, terms) if scorer.ways.half else 0)
