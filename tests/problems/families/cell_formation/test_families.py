import csv
import json
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.benchmarks.common import study_of
from islands.island import Island
from problems.families.cell_formation import blocks
from tests.support import LOCAL, ROOT, problem_of, result_in, shared, solve, write

CELLS = "problem=cell_formation"
ROUTINGS = """part,volume,routing
A,10,Saw Lathe
B,20,Saw Lathe Drill Lathe
C,30,Mill Drill
D,40,Drill Mill
"""


def plain_terms(matrix, cells, families):
    ones = inside = voids = 0
    for machine, part in product(range(len(cells)), range(len(families))):
        together = cells[machine] == families[part]
        ones += matrix[machine][part]
        inside += together and matrix[machine][part]
        voids += together and not matrix[machine][part]
    return {
        "exceptional_elements": ones - inside,
        "voids": voids,
        "grouping_efficacy": inside / (ones + voids),
    }


def generated(seed, m, p):
    rng = np.random.default_rng(seed)
    matrix = rng.random((m, p)) < 0.45
    matrix[0, 0] = True
    lines = (" ".join(map(str, [k + 1, *np.flatnonzero(row) + 1])) for k, row in enumerate(matrix))
    path = write("matrix.txt", f"# made up\n{m} {p}\n" + "\n".join(lines))
    return rng, matrix.astype(int).tolist(), f"problem.instance={path}"


@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 9), st.booleans())
def test_terms_and_feasibility_are_the_plain_ones(seed, m, p, residual):
    rng, matrix, instance = generated(seed, m, p)
    study = study_of(CELLS, instance, f"problem.residual_cells={residual}", "search.local_search=5")
    problem, search = study.problem, Island(study.specs()[0]).search
    genome = rng.integers(min(m + 1, 3), size=m + p)
    for _ in range(2):
        cells, families = genome[:m].tolist(), genome[m:].tolist()
        score = problem.score(problem.layout_of(genome))
        assert score.terms == plain_terms(matrix, cells, families)
        assert (
            (score.violation == 0) == (residual or set(cells) == set(families)) == (not score.notes)
        )
        search.breeding.improve(search.local_search, genome)


@given(st.integers(0, 10**6))
def test_moves_keep_the_terms_of_routings_up_to_date(seed):
    rng = np.random.default_rng(seed)
    routes = [rng.integers(5, size=rng.integers(1, 6)).tolist() for _ in range(6)] + [
        [0, 1, 2, 3, 4]
    ]
    rows = (f"P{k},{k + 1},{'>'.join(f'M{m}' for m in route)}" for k, route in enumerate(routes))
    path = write("parts.csv", "part,volume,routing\n" + "\n".join(rows))
    problem = problem_of(CELLS, f"problem.instance={path}", "objective.weights.voids=1")
    state = blocks.Membership.of(problem.matrix, problem.charts(), problem.options.limits, False)
    terms, matrix = np.zeros(5), [[m in route for route in routes] for m in range(5)]
    blocks.evaluate(state, rng.integers(6, size=12), terms)
    for member, target in rng.integers((12, 6), size=(20, 2)).tolist():
        blocks.move(state, member, target)
        blocks.write_terms(state, terms)
        cell = state.cell.tolist()
        crossings = [sum(cell[a] != cell[b] for a, b in pairwise(route)) for route in routes]
        flows = [np.dot(crossings, range(1, 8)), sum(crossings)]
        assert terms.tolist() == [*flows, *plain_terms(matrix, cell[:5], cell[5:]).values()]


@pytest.mark.parametrize("residual", [False, True])
@pytest.mark.parametrize(
    "limit", [None, "cells=2", "cells=3", "max_cell_size=1", "min_cell_size=2"]
)
def test_small_cases_reach_the_optimum_of_all_groupings(residual, limit):
    _, matrix, instance = generated(5, 4, 4)
    key, _, value = (limit or "").partition("=")

    def is_allowed(cells, families):
        sizes, count = [cells.count(c) for c in set(cells)], len({*cells, *families})
        found = {"cells": count, "max_cell_size": max(sizes), "min_cell_size": min(*sizes, 2)}
        is_whole = len(set(families) - set(cells)) <= 1 if residual else set(cells) == set(families)
        return is_whole and (not limit or found[key] == int(value))

    every = product(product([0], range(2), range(3), range(4)), product(range(5), repeat=4))
    best = max(
        plain_terms(matrix, *each)["grouping_efficacy"] for each in every if is_allowed(*each)
    )
    given = [f"problem.residual_cells={residual}", *[f"problem.{limit}"] * bool(limit)]
    found = solve(CELLS, instance, *given, "budget.generations=30").best
    assert found.feasible and found.objective == -best


@given(st.integers(0, 10**6), st.booleans())
def test_cells_without_families_get_the_best_ones(seed, residual):
    _, matrix, instance = generated(seed, 5, 4)
    incidence, cells = problem_of(CELLS, instance).matrix, [0, 1, 1, 2, 0]
    every = (f for f in product(range(4), repeat=4) if residual or set(f) == {0, 1, 2})
    best = max(plain_terms(matrix, cells, f)["grouping_efficacy"] for f in every)
    families = incidence.best_families(np.array(cells), residual)
    assert plain_terms(matrix, cells, families)["grouping_efficacy"] == best


@pytest.mark.parametrize(
    ("name", "residual", "known"),
    [
        ("6x8_Kusiak_Cho_1992", False, 0.7692),
        ("6x8_Kusiak_Cho_1992", True, 0.7917),
        ("27x27_McCormick_1972", False, 0.5482),
    ],
)
def test_proved_optima_are_reached(name, residual, known):
    instance = f"problem.instance={shared('incidence', name + '.txt')}"
    found = solve(CELLS, instance, f"problem.residual_cells={residual}", "budget.generations=60")
    assert round(found.best.terms["grouping_efficacy"], 4) == known


def rows_of(path):
    return list(csv.reader(Path(path).read_text("utf-8-sig").splitlines()))[1:]


def test_it_lists_what_a_second_copy_would_save(islands):
    write("today.json", json.dumps({"cells": [["Saw", "Lathe"], ["Mill", "Drill"]]}))
    given = CELLS, f"problem.instance={write('parts.csv', ROUTINGS)}", "objective.weights.voids=1"
    status, out, _ = islands("evaluate", "today.json", *given, "output=out")
    best = result_in("out")["best"]
    assert (
        status == 0
        and "machines: Drill;" in out
        and "Bottleneck machines" in Path("out/report.html").read_text()
    )
    assert best["layout"]["families"] == [["C", "D"], ["A", "B"]]
    assert list(best["terms"].values()) == [40, 2, 1, 0, 8 / 9]
    assert rows_of("out/exceptional_parts.csv") == [["B", "Drill (cell 1)", "2", "1"]]
    assert rows_of("out/bottleneck_machines.csv") == [
        ["Drill", "B", "1", "1", "2", "1", "1", "0.9", "40"]
    ]
    assert islands("evaluate", "out/layout.xlsx", *given, "output=again")[0] == 0
    assert result_in("again")["best"] == best and not result_in("again")["warnings"]


def test_routings_have_families_only_if_their_terms_are_asked_for(islands, caplog):
    given = CELLS, f"problem.instance={write('parts.csv', ROUTINGS)}", "budget.generations=20"
    assert list(solve(*given, "problem.cells=2").best.layout) == ["cells"]
    efficacy = "objective.weights.grouping_efficacy=-1"
    islands("run", *given, efficacy, *LOCAL)
    assert "all machines form one cell" in caplog.text
    assert (
        islands(
            "run", *given, efficacy, "objective.weights.intercell_flow=0", *LOCAL, "output=out"
        )[0]
        == 0
    )
    assert result_in("out")["best"]["objective"] == -8 / 9 and islands("reproduce", "out")[0] == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["objective.weights.grouping_efficacy=1"], "maximised by a negative weight, so write -1"),
        (["objective.weights.intercell_flow=1"], "unknown term"),
        (["problem.cells=4"], "4 cells cannot each have one of 3 parts"),
        (["problem.method=natural"], "natural cells need routings"),
    ],
)
def test_what_a_matrix_cannot_do_is_refused(words, message, refused):
    assert message in refused("run", CELLS, generated(1, 5, 3)[2], *words, *LOCAL)


@pytest.mark.parametrize(("smallest", "best"), [(3, 28 / 41), (4, 29 / 59)])
def test_it_opens_cells_of_the_least_size(smallest, best):
    given = f"problem.instance={ROOT / 'docs/examples/incidence.csv'}", "budget.generations=20"
    assert solve(CELLS, *given, f"problem.min_cell_size={smallest}").best.objective == -best


def test_it_says_what_a_users_cells_are_called_here(islands):
    write("today.csv", "name,cell\nSaw,Turning\nLathe,Turning\nMill,1\nDrill,1\n")
    given = CELLS, f"problem.instance={write('parts.csv', ROUTINGS)}", "problem.families=true"
    assert "its cells 1, Turning are C1, C2 here" in islands("evaluate", "today.csv", *given)[1]
