"""The compiled scorer and the search, against the plain scorer that is written with Shapely."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from experiments.benchmarks.plain_plans import PlainPlan
from experiments.benchmarks.plain_ways import off_the_aisles, travel_of, ways_of
from operators import variation
from operators.rng import Rng
from problems.building.model.entries import box_in
from problems.building.model.items import Spot
from problems.families.facility.hindrances import parked_in
from tests.problems.families.facility.random_halls import random_hall
from tests.problems.families.facility.support import QUICK, facility, instance
from tests.support import solve

SEEDS = st.integers(0, 10**6)
FEW = settings(max_examples=20)


def any_genome(encoding, seed):
    """Each gene is drawn blindly, and not by the encoding's own start."""
    generic = variation.Variation.of(encoding.segments)
    genome = np.zeros(len(generic.choices), np.int64)
    variation.initialise(generic, Rng.seeded(seed), genome)
    return genome


def best_layout(tables, *overrides):
    return solve(*instance(tables), *overrides, *QUICK).best


def shaken(problem, layout, seed):
    """The layout without its added aisles, and with some things shifted or turned."""
    rng = np.random.default_rng(seed)
    spots = problem.spots_of(layout)
    for item, (box, pose) in enumerate(spots):
        if item in problem.job.fixed or rng.random() < 0.5:
            continue
        dx, dy = rng.choice([-4, -1.5, -0.5, 0, 0.3, 0.5, 2, 5], 2).tolist()
        box = box._replace(x=round(box.x + dx, 6), y=round(box.y + dy, 6))
        if poses := problem.job.items[item].poses:
            pose = int(rng.integers(4))
            box = box._replace(width=poses[pose].width, height=poses[pose].height)
        spots[item] = Spot(box, pose)
    return problem.layout_of(spots)


def assert_keeps_every_rule(problem, layout):
    plan = PlainPlan(problem.job, layout)
    assert plan.faults() == set()
    assert problem.score(layout).terms["flow_cost"] == pytest.approx(travel_of(plan))


@given(SEEDS)
@settings(FEW)
def test_any_genome_makes_rows_on_a_network_of_aisles(seed):
    tables, _ = random_hall(seed)
    problem = facility(tables, "problem.aisles=design")
    encoding = problem.encoding("rows")
    layout = encoding.decode(any_genome(encoding, seed))

    parked = {problem.job.names[k] for k in parked_in(problem.job, problem.spots_of(layout))}
    layout["items"] = [item for item in layout["items"] if item["name"] not in parked]
    plan = PlainPlan(problem.job, layout)
    assert plan.faults() == set()
    fixed = {problem.job.names[item] for item in problem.job.fixed}
    assert set(off_the_aisles(plan)) <= fixed


@given(SEEDS)
@settings(FEW)
def test_a_feasible_plan_keeps_every_rule_and_has_its_travel(seed):
    tables, overrides = random_hall(seed)
    best = best_layout(tables, *overrides)
    problem = facility(tables, *overrides)
    assert best.feasible == (problem.score(best.layout).violation == 0)
    if best.feasible:
        assert_keeps_every_rule(problem, best.layout)


@given(SEEDS)
@settings(FEW)
def test_both_find_the_same_things_misplaced_and_the_same_ways(seed):
    tables, overrides = random_hall(seed)
    best = best_layout(tables, *overrides)
    tables["vehicles"][0]["off_aisle"] = True
    problem = facility(tables, "problem.aisles=given")
    layout = shaken(problem, best.layout, seed)

    plan = PlainPlan(problem.job, layout)
    inspection = problem._inspection(layout)
    misplaced = {problem.job.names[item] for item in inspection.misplaced()}
    assert misplaced == {name for fault in plan.faults() for name in fault[1:]}

    if not any(rule in ("kept free", "wall") for rule, *_ in plan.faults()):
        routes = inspection.distance.routes
        for haul, way in enumerate(ways_of(plan).values()):
            assert (way is None) == (routes.how[haul] > 1)
            if way:
                assert (routes.length[haul], routes.off_aisle[haul]) == pytest.approx(way, abs=1e-3)


@given(SEEDS)
@settings(FEW)
def test_what_moves_from_a_faulty_today_keeps_every_rule(seed):
    tables, overrides = random_hall(seed)
    best = best_layout(tables, *overrides)
    tables["vehicles"][0]["off_aisle"] = True
    today = shaken(facility(tables, "problem.aisles=given"), best.layout, seed)
    hall = facility(tables, *overrides).job.hall.bounds
    assume(all(box_in(item).overlap(hall) for item in today["items"]))
    keys = ("name", "x", "y", "width", "height", "turn")
    tables["today"] = [{key: item[key] for key in keys} for item in today["items"]]
    tables["machines"][-1]["moves_with"] = tables["machines"][-2]["name"]

    problem = facility(tables, "problem.max_moves=3")
    best = best_layout(tables, "problem.max_moves=3")
    plan = PlainPlan(problem.job, best.layout)
    assert best.feasible and plan.faults() == set()
    assert problem.score(best.layout).violation == 0

    lost = [haul for haul, way in ways_of(plan).items() if way is None]
    lost_today = [haul for haul, way in ways_of(PlainPlan(problem.job, today)).items() if not way]
    if not any(rule == "kept free" for rule, *_ in plan.all_faults()):
        assert set(lost) <= set(lost_today)
