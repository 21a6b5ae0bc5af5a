"""Sequence pairs: their sizing against a general solver, and what they add to slicing trees."""

import json
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import linprog

from experiments.benchmarks.common import plan_of
from experiments.benchmarks.generated_tables import department_tables
from problems.families.unequal_area import Options, load
from problems.reading.files import File
from tests.problems.families.unequal_area import plain
from tests.support import problem_of, random_genome, shared, solve, write

TANGENTS = 300  # which hold an area to within a few millionths


def least_cost_by_highs(instance, first, second):
    """Variables: each department's x, y, width and height, and then each flow's two lengths."""
    site, n, flows = instance["site"], len(first), np.argwhere(instance["flows"])
    unit, rows = np.eye(4 * n + 2 * len(flows)), []
    centre, side = unit[: 2 * n].reshape(n, 2, -1), unit[2 * n : 4 * n].reshape(n, 2, -1)
    for i, area in enumerate(instance["departments"].values()):
        ratio = site["max_aspect_ratio"]
        for width in np.sqrt(area * np.geomspace(1 / ratio, ratio, TANGENTS)):
            rows.append((-area / width**2 * side[i, 0] - side[i, 1], -2 * area / width))
        for axis, length in enumerate((site["width"], site["height"])):
            rows += [
                (side[i, axis] / 2 - centre[i, axis], 0),
                (-side[i, axis], -((area / ratio) ** 0.5)),
            ]
            rows.append((side[i, axis] / 2 + centre[i, axis], length))
    for a, b in combinations(second, 2):
        axis = int(first.index(a) > first.index(b))
        rows.append((centre[a, axis] - centre[b, axis] + (side[a, axis] + side[b, axis]) / 2, 0))
    lengths = unit[4 * n :].reshape(len(flows), 2, -1)
    for (a, b), length in zip(flows, lengths, strict=True):
        rows += [
            (s * (centre[a, k] - centre[b, k]) - length[k], 0) for s in (1, -1) for k in (0, 1)
        ]
    costs = sum(
        instance["flows"][a][b] * each.sum(0) for (a, b), each in zip(flows, lengths, strict=True)
    )
    found = linprog(costs, *zip(*rows, strict=True))
    return found.fun if found.success else np.inf


@given(st.integers(3, 8), st.sampled_from([1.15, 1.4, 2]), st.integers(0, 999))
def test_sizing_finds_what_a_general_solver_finds(n, room, seed):
    instance = department_tables(n)
    assume(np.any(instance["flows"]))
    instance["site"]["width"] *= room
    problem = load(Options(instance=str(write("plant.json", json.dumps(instance)))))
    encoding = problem.encoding("sequence_pair")
    genome = random_genome(encoding, seed)
    score = problem.score_genome(encoding, genome)
    expected = least_cost_by_highs(instance, genome[:n].tolist(), genome[n:].tolist())
    found = np.inf if score.violation else score.terms["flow_cost"]
    assert found == pytest.approx(expected, rel=1e-4)


def test_a_pinwheel_is_found_which_no_slicing_tree_can_cut():
    arms = ["N", "E", "S", "W"]
    instance = {
        "site": {"width": 3, "height": 3, "distance": "rectilinear", "max_aspect_ratio": 2},
        "departments": {n: {"area": 2 if n in arms else 1, "min_side": 1} for n in ["hub", *arms]},
        "flows": [["hub", arm, 1] for arm in arms],
        "pairs": [["hub", arm, "near", 0] for arm in arms],
    }
    path = write("pinwheel.json", json.dumps(instance))
    best = solve("problem=unequal_area", f"problem.instance={path}", "budget.generations=4").best
    assert best.feasible and plain.is_feasible(instance, best.layout)
    assert best.objective == pytest.approx(6)


def test_a_migrant_from_a_slicing_island_loses_nothing():
    given = ("problem=unequal_area", "model=single", "budget.generations=0")
    best, problem = solve(*given).best, problem_of(*given)
    pairs = problem.encoding("sequence_pair")
    score = problem.score_genome(pairs, pairs.encode(best.layout))
    assert score.violation == 0 and score.terms["flow_cost"] <= best.objective * (1 + 1e-8)


@pytest.mark.parametrize("fillers", ["spare", "departments"])
def test_a_public_layout_scores_alike_whether_its_fillers_are_departments_or_not(fillers):
    path = shared("uaflp", "instances", "11Ba12.txt")
    problem = load(Options(instance=str(path), fillers=fillers))
    score = problem.score(
        problem.read_layout(File.read(shared("uaflp", "layouts", "STS-11Ba12.txt")))
    )
    assert len(problem.instance.names) == {"spare": 12, "departments": 19}[fillers]
    assert score.violation == 0 and score.terms["flow_cost"] == pytest.approx(8067)


def test_too_many_departments_for_pairs_leave_the_default_islands_but_refuse_a_request(refused):
    large = (
        "problem=unequal_area",
        f"problem.instance={write('a.json', json.dumps(department_tables(151)))}",
    )
    plan = plan_of(*large)
    assert [island.encoding for island in plan.study.islands] == [
        "slicing",
        "bays",
        *["slicing"] * 2,
    ]
    assert "there is no sequence_pair island" in plan.ledger.lines()[-1]
    assert "at most 150 departments" in refused("run", *large, "encoding=sequence_pair")
