"""The compiled scorer against the plain one, on plans that are built, shaken and drawn by hand."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.problems.building.plain import Plan
from tests.problems.building.support import DEPARTMENTS, L_SHAPE, MACHINES, PLANT, planned, scored
from tests.support import random_genome

SEEDS = st.integers(0, 10**6)


def shaken(problem, seed):
    """A plan as the search builds it. For every other seed, one item is then shifted."""
    encoding, rng = problem.encoding("free"), np.random.default_rng(seed)
    spots = problem.spots_of(encoding.decode(random_genome(encoding, seed)))
    k, (dx, dy) = rng.integers(len(spots)), rng.uniform(-3, 3, 2) * (seed % 2)
    box = spots[k].box
    spots[k] = spots[k]._replace(box=box._replace(x=box.x + dx, y=box.y + dy))
    return problem.layout_of(spots)


@pytest.mark.parametrize("aisle", [0, 1.5])
def test_departments_score_as_the_plain_scorer_has_it(aisle):
    problem, verdicts = planned("unequal_area", DEPARTMENTS, f"problem.aisle_width={aisle}"), set()

    @given(SEEDS)
    def check(seed):
        layout = shaken(problem, seed)
        score, plain = problem.score(layout), Plan(DEPARTMENTS, layout["rectangles"])
        assert score.terms["flow_cost"] == pytest.approx(plain.flow_cost())
        assert score.terms["closeness"] == pytest.approx(plain.closeness())
        assert bool(score.violation) == bool(score.notes) == bool(plain.department_faults(aisle))
        verdicts.add(bool(score.violation))

    check()
    assert verdicts == {True, False}


def test_machines_score_as_the_plain_scorer_has_it():
    problem, verdicts = planned("machine_layout", MACHINES), set()

    @given(SEEDS)
    def check(seed):
        layout = shaken(problem, seed)
        score, plain = problem.score(layout), Plan(MACHINES, layout["machines"])
        assert score.terms["flow_cost"] == pytest.approx(plain.flow_cost())
        assert score.terms["closeness"] == pytest.approx(plain.closeness())
        assert bool(score.violation) == bool(score.notes) == bool(plain.machine_faults())
        verdicts.add(bool(score.violation))

    check()
    assert verdicts == {True, False}


PLANT_FLOWS = [[{"raw": "Gate", "product": "Gate"}.get(x, x) for x in f] for f in PLANT["flows"]]


@pytest.mark.parametrize(
    ("family", "data", "key", "width", "more"),
    [
        ("machine_layout", MACHINES, "machines", 1.25, ()),
        ("unequal_area", DEPARTMENTS, "rectangles", 1.5, ("problem.aisle_width=1.5",)),
        ("unequal_area", DEPARTMENTS, "rectangles", 1, ()),
        ("plant_layout", PLANT, "departments", 2, ()),
    ],
)
def test_routed_distances_are_those_on_a_grid_of_all_lines(family, data, key, width, more):
    routed = ("problem.distance=routed", f"problem.vehicle_width={width}")
    problem, detours = planned(family, data, *routed, *more), []
    flows, is_solid = PLANT_FLOWS if data is PLANT else data["flows"], problem.job.is_solid

    @given(SEEDS)
    def check(seed):
        layout = shaken(problem, seed)
        score, plain = problem.score(layout), Plan(data, layout[key])
        expected = plain.routed_cost(width, flows, is_solid)
        if expected == math.inf:
            assert score.violation and any("no way" in note for note in score.notes)
        else:
            assert score.terms["flow_cost"] == pytest.approx(expected)
            detours.append(expected - plain.flow_cost(flows))

    check()
    assert len(detours) >= 10 and min(detours) > -1e-4 and (max(detours) > 1) >= is_solid


TWO = {
    "hall": {"outline": L_SHAPE},
    "machines": {"A": {"width": 2, "height": 2}, "B": {"width": 2, "height": 2}},
    "flows": [["A", "B", 1]],
}


@pytest.mark.parametrize(("width", "distance"), [(2, 10 + 2 * 8), (3, 10 + 2 * 8.5), (5, None)])
def test_a_vehicle_goes_round_a_wall_if_it_fits_the_gap(width, distance):
    data = TWO | {"obstacles": [["Wall", "blocked", 30, 0, 1, 12]]}
    problem = planned(
        "machine_layout", data, "problem.distance=routed", f"problem.vehicle_width={width}"
    )
    score = scored(problem, "name,x,y\nA,24,4\nB,34,4")
    if distance:
        assert (score.terms["flow_cost"], score.violation) == (distance, 0)
    else:
        assert score.notes == ("no way that is 5 wide leads from A to B",)


def test_material_crosses_departments_but_not_a_courtyard():
    data = {
        "site": {"width": 30, "height": 20},
        "obstacles": [["Yard", "blocked", 10, 5, 10, 15]],
        "departments": {"A": 100, "B": 100, "C": 100},
        "flows": [["A", "B", 1]],
    }
    problem = planned("unequal_area", data, "problem.distance=routed", "problem.vehicle_width=2")
    score = scored(problem, "name,x,y,width,height\nA,0,10,10,10\nB,20,10,10,10\nC,5,0,20,5")
    assert (score.terms["flow_cost"], score.violation) == (20 + 2 * 11, 0)


def test_a_station_with_no_flow_must_be_reachable_too_if_that_is_asked():
    machines = TWO["machines"] | {"C": {"width": 2, "height": 2, "in": [1, 0], "out": [1, 2]}}
    data, routed = TWO | {"machines": machines}, "problem.distance=routed"
    asked = ("problem.vehicle_width=1", "problem.reach_unused_stations=true")
    problem = planned("machine_layout", data, routed, *asked)
    assert not scored(problem, "name,x,y,turn\nA,4,4,0\nB,9,4,0\nC,15,1,0").violation
    assert "and C" in scored(problem, "name,x,y,turn\nA,4,4,0\nB,9,4,0\nC,15,0,0").notes[0]


def test_each_broken_rule_of_the_building_is_named():
    table = "name,x,y,turn\nA,7,7,0\nB,18,8,0\nC,1,20,0\nD,30,15,0\nE,0.1,0.5,0"
    notes = scored(planned("machine_layout", MACHINES), table).notes
    assert notes[0].startswith("the plan misses the hall by")
    assert notes[1:] == (
        "A stands on a blocked area: Pit",
        "B stands on a column: Col",
        "C stands on an aisle: Escape",
        "D is not within the hall",
        "E is too near a wall",
    )
