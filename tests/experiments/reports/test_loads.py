"""The load on the aisles adds up to the travel on open floor, with each aisle in one piece."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from experiments.reports.planning import loads
from experiments.reports.planning.appraisal import Appraisal
from experiments.reports.planning.stretches import Stretch, stretches
from islands.result import Solution
from problems.contract.account import Passages
from problems.geometry.boxes import Box
from tests.problems.building.plain import grown, rectangle
from tests.problems.building.support import DEPARTMENTS, FACTORY, MACHINES, PLANT, planned
from tests.support import problem_of, random_genome

SEEDS = st.integers(0, 10**6)
ROUTED = "problem.distance=routed"
SLACK = 1e-7


def appraised(problem, layout):
    score = problem.score(layout)
    return Appraisal(problem, Solution(1, score.violation, score.terms, layout), {}, True)


def carried(found):
    return sum(stretch.load * stretch.length for stretch in found)


def length_outside(way, shape):
    """Leg by leg, since Shapely would count a piece that is driven twice only once."""
    return sum(shapely.LineString(leg).difference(shape).length for leg in pairwise(way))


@pytest.mark.parametrize(
    ("family", "data", "more"),
    [
        ("machine_layout", MACHINES, (ROUTED, "problem.vehicle_width=1.25")),
        ("unequal_area", DEPARTMENTS, (ROUTED, "problem.aisle_width=1.5")),
        ("unequal_area", DEPARTMENTS, (ROUTED,)),
        ("plant_layout", PLANT, ()),
        ("factory", FACTORY, (ROUTED,)),
        ("factory", FACTORY, ()),
    ],
)
def test_loads_times_lengths_add_up_to_the_travel_on_open_floor(family, data, more):
    problem = planned(family, data, *more)
    encoding = problem.encoding("free")
    hall = problem.job.hall
    blocked = shapely.union_all([rectangle(*box) for box in hall.boxes("blocked")])
    floor = grown(hall.shape().difference(blocked), SLACK)
    verdicts = set()

    @given(SEEDS, st.sampled_from([0, 1, 6]))
    def check(seed, shake):
        rng = np.random.default_rng(seed)
        spots = []
        for spot in problem.spots_of(encoding.decode(random_genome(encoding, seed))):
            x, y = spot.box[:2] + rng.uniform(-shake, shake, 2)
            spots.append(spot._replace(box=spot.box._replace(x=x, y=y)))
        plan = appraised(problem, problem.layout_of(spots))
        things = shapely.union_all([grown(rectangle(*spot.box), -SLACK) for spot in spots])
        ways = loads.ways_of(plan)
        found = loads.on_open_floor(plan, ways)

        expected = sum(amount * length_outside(way, things) for way, amount in ways)
        assert carried(found) == pytest.approx(expected, abs=1e-3)
        for stretch in found:
            line = shapely.LineString([stretch.start, stretch.end])
            assert floor.covers(line) and not line.intersects(things)
        if problem.job.vehicle_width:
            travel = sum(flow.amount * (flow.distance or 0) for flow in plan.flows)
            assert carried(stretches(ways)) == pytest.approx(travel)
        verdicts.add(plan.solution.feasible)

    check()
    assert False in verdicts


@pytest.mark.parametrize("border", ["open", "closed"])
def test_the_loads_of_a_floorplan_add_up_to_its_travel(border):
    problem = problem_of("problem=plant_layout", f"problem.border={border}")
    encoding = problem.encoding(problem.encodings[0])

    @given(SEEDS)
    def check(seed):
        plan = appraised(problem, encoding.decode(random_genome(encoding, seed)))
        travel = sum(flow.amount * (flow.distance or 0) for flow in plan.flows)
        assert carried(loads.on_open_floor(plan, loads.ways_of(plan))) == pytest.approx(travel)

    check()


def test_a_way_through_a_machine_keeps_its_two_ends():
    found = stretches([([(0, 1), (10, 1)], 7)], [Box(3, 0, 5, 2)])
    assert found == [Stretch(7, (0, 1), (3, 1)), Stretch(7, (8, 1), (10, 1))]


@pytest.mark.parametrize("aisle", [1.2, 3])
def test_ways_along_both_sides_of_an_aisle_are_one_stretch_even_at_a_crossing(aisle):
    things = [Box(x, y, 4, 2) for x in (0, 6) for y in (-2, aisle)]
    ways = [([(0, 0.5), (10, 0.5)], 70), ([(10, aisle - 0.5), (0, aisle - 0.5)], 35)]
    middle = aisle / 2
    assert stretches(ways, things, Passages(1, 5, [])) == [Stretch(105, (0, middle), (10, middle))]


def test_ways_that_only_cross_an_aisle_stay_apart():
    ways = [([(0, 0.5), (1, 0.5)], 2), ([(0, 4), (1, 4)], 1)]
    ends = [Box(0, -1, 1, 1), Box(0, 4.5, 1, 1)]
    assert stretches(ways, ends, Passages(1, 5, [])) == stretches(ways)


def test_ways_stay_apart_on_open_floor_and_on_two_sides_of_a_wall():
    ways = [([(0, 0), (10, 0)], 2), ([(0, 3), (10, 3)], 1)]
    apart = [Stretch(2, (0, 0), (10, 0)), Stretch(1, (0, 3), (10, 3))]
    assert stretches(ways, [], Passages(1, 5, [])) == apart
    walls = [Box(0, y, 10, 0.1) for y in (-0.6, 1.5, 3.5)]
    assert stretches(ways, [], Passages(1, 5, walls)) == apart
