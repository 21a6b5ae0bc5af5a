from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from problems import InputError
from problems.families import plant_layout
from tests.problems.cellular import plain_floorplan
from tests.problems.cellular.routings import brought, loaded, overlap, within
from tests.support import problem_of, random_genome, shared, solve

TABLE_5_3 = {
    "order": ["D3", "D2", "D1", "D6", "D5", "D4"],
    "levels": [2, 2, 1, 2, 2],
    "orientations": [3, 3, 3, 1, 1, 1],
}


@st.composite
def floorplans(draw, most=10):
    """No two sizes are alike, so that no two junctions fall on one point."""
    rng, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(1, most))
    departments = {}
    for i in range(n):
        width, length = rng.uniform(10, 60, 2)
        drop, pick = rng.uniform(0.1, 0.9, 2) * width
        stations = draw(st.sampled_from(["front", "opposite"]))
        departments[f"D{i}"] = {
            "width": width,
            "length": length,
            "drop": drop,
            "pick": pick,
            "stations": stations,
        }
    pairs = [(a, b) for a in [*departments, "raw"] for b in [*departments, "product"] if a != b]
    flows = [
        [a, b, int(rng.integers(1, 50))]
        for a, b in draw(st.lists(st.sampled_from(pairs), min_size=1, max_size=12, unique=True))
    ]
    options = {
        "border": draw(st.sampled_from(["open", "semi_open", "closed"])),
        "aisle_widths": draw(st.sampled_from([[], [6], [8, 4]])),
        "minor_aisle_width": draw(st.sampled_from([0, 2])),
        "junction_penalty": draw(st.sampled_from([0, 3])),
        "turn_penalty": draw(st.sampled_from([0, 7])),
    }
    problem = loaded(plant_layout, {"departments": departments, "flows": flows}, **options)
    encoding = problem.encoding("floorplan")
    layout = encoding.decode(random_genome(encoding, draw(st.integers(0, 99))))
    opposite = {name for name, each in departments.items() if each["stations"] == "opposite"}

    def distances(aisles=None):
        penalties = options["junction_penalty"], options["turn_penalty"]
        found = plain_floorplan.distances(layout, opposite, options["border"], *penalties, aisles)
        return np.array([found[a, b] for a, b, _ in flows])

    return problem, layout, np.array([flow[2] for flow in flows]), distances


@settings(max_examples=300)
@given(floorplans())
def test_distances_agree_with_scipy(case):
    problem, layout, amounts, distances = case
    score, shortest = problem.score(layout), distances()
    assert score.violation == np.isinf(shortest).sum()
    shortest[np.isinf(shortest)] = sum(layout["floor"].values())
    assert score.terms["flow_cost"] == pytest.approx(amounts @ shortest)
    assert not any(overlap(a, b) for a, b in combinations(layout["departments"], 2))
    assert all(within(d, {"x": 0, "y": 0} | layout["floor"]) for d in layout["departments"])


@settings(max_examples=120)
@given(floorplans(most=7))
def test_the_aisles_are_as_few_as_enumeration_finds(case):
    _, layout, _, distances = case
    shortest, ours = distances(), [cut["aisle"] for cut in layout["cuts"]]

    def works(aisles):
        return np.all(distances(aisles) <= shortest + 1e-6)

    assert works(ours)
    assert not any(
        works(each) for each in product((False, True), repeat=len(ours)) if sum(each) < sum(ours)
    )


def test_table_5_3():
    problem = problem_of("problem=plant_layout")
    layout = brought(problem, TABLE_5_3)
    assert problem.score(layout).terms["flow_cost"] == 511_160
    assert layout["floor"] == {"width": 410, "height": 520}
    assert [cut["aisle"] for cut in layout["cuts"]] == [False, False, True, False, False]


def test_the_public_file_is_the_built_in_instance():
    problem = problem_of(
        "problem=plant_layout", f"problem.instance={shared('papers', 'plant1.yaml')}"
    )
    assert problem.score(brought(problem, TABLE_5_3)).terms["flow_cost"] == 511_160


@pytest.mark.slow
def test_default_settings_do_as_well_as_the_thesis():
    assert all(
        solve("problem=plant_layout", f"seed={seed}").best.objective <= 511_160
        for seed in (1, 2, 3)
    )


def test_limits_on_area_use_and_shape_hold():
    best = solve(
        "problem=plant_layout", "problem.min_area_use=0.9", "problem.max_floor_ratio=1.2"
    ).best
    short, long = sorted(best.layout["floor"].values())
    assert best.feasible and long <= 1.2 * short
    assert sum(d["width"] * d["height"] for d in best.layout["departments"]) >= 0.9 * short * long


def test_levels_that_skip_one_are_repaired():
    layout = brought(problem_of("problem=plant_layout"), TABLE_5_3 | {"levels": [4, 4, 2, 3, 5]})
    assert layout["levels"] == [2, 2, 1, 2, 3]


@pytest.mark.parametrize(
    ("department", "flow", "message"),
    [
        ({"stations": "oposite"}, ["raw", "A", 1], "opposite"),
        ({"drop": 11}, ["raw", "A", 1], "within the department's width"),
        ({}, ["A", "raw", 1], "nothing flows into 'raw'"),
        ({}, ["A", "B", 1], "unknown department 'B'"),
    ],
)
def test_bad_instances(department, flow, message):
    with pytest.raises(InputError, match=rf"plant\.json, line.*{message}"):
        loaded(
            plant_layout,
            {"departments": {"A": {"width": 10, "length": 5} | department}, "flows": [flow]},
        )
