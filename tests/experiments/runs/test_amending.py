"""No stored penalty and no verdict that the final check overturns is reported."""

import json
from dataclasses import replace
from pathlib import Path

import layout_islands as li
import pyarrow.parquet as pq
import pytest

from experiments.results import amending
from experiments.runs import corrections
from experiments.sweeps import table
from problems.corrections import Correction
from problems.families.qap.problem import QapProblem
from tests.experiments.reports.test_true_figures import (
    APART,
    BRIEF,
    FACING,
    FACING_TODAY,
    HALL,
    PENALISED,
    ROUTED,
    SAW_AND_BRAKE,
    all_that_is_shown,
    job,
)
from tests.problems.building.support import instance
from tests.support import LOCAL, result_in, write

SMALL_QAP = ("problem=qap", "budget.generations=3", "islands=2", *LOCAL)


def facing(*more):
    return (*job(FACING, FACING_TODAY), *ROUTED, *BRIEF, *more)


def store_as_released(folder):
    """With the penalty in every layout that lacks a way, as release 0.2.0 stored it."""
    result = result_in(folder)
    del result["is_free_of_penalties"]
    for solution in (result["best"], result["start"], *(i["best"] for i in result["islands"])):
        if solution.pop("lacks_ways", False):
            solution["objective"] = 620_000
            solution["terms"]["flow_cost"] = 620_000
    if result["best"]["feasible"]:
        result["saving"] = 0.95
    write(f"{folder}/result.json", json.dumps(result))


@pytest.fixture
def old_sweep(islands):
    islands("sweep", *facing("problem.max_moves=0,1"), "output=out")
    rows = pq.read_table("out/runs.parquet").to_pylist()
    for row in rows:
        store_as_released(f"out/{row['folder']}")
        del row["lacks_ways"], row["start.lacks_ways"]
        row["start.flow_cost"] = 620_000.0
    rows[0] |= {"best_objective": 620_000.0, "terms.flow_cost": 620_000.0}
    table.write_rows(Path("out"), rows)


def assert_is_plain(runs):
    assert runs["start.flow_cost"].to_pylist() == [20_000, 20_000]
    assert runs["best_objective"][0].as_py() == runs["terms.flow_cost"][0].as_py() == 20_000
    assert runs["lacks_ways"].to_pylist() == [True, False]
    assert runs["start.lacks_ways"].to_pylist() == [True, True]


def test_a_lack_of_ways_is_stored(islands):
    islands("sweep", *facing("problem.max_moves=0,1"), "output=out")
    assert_is_plain(pq.read_table("out/runs.parquet"))
    stuck, moved = li.load("out")
    assert stuck.best.lacks_ways and not moved.best.lacks_ways
    assert "lacks_ways" not in result_in(moved.folder)["best"]
    assert islands("evaluate", stuck.folder)[0] == 3
    assert not li.reproduce(stuck).corrected


@pytest.mark.parametrize("moves", [0, 1])
def test_a_stored_penalty_is_named_though_the_run_reproduces(islands, caplog, moves):
    islands("run", *facing(f"problem.max_moves={moves}"), "output=out")
    store_as_released("out")
    status, out, _ = islands("reproduce", "out")
    assert status == 0 and f"the stored result was wrong: {Correction.penalty.value}" in out
    assert not PENALISED.search(islands("resume", "out")[1])
    assert Correction.penalty.value in caplog.text


@pytest.mark.parametrize("is_at_uri", [False, True])
def test_a_stored_penalty_is_in_nothing_that_is_loaded(old_sweep, is_at_uri):
    sweep = li.load(Path("out").resolve().as_uri() if is_at_uri else "out")
    assert_is_plain(sweep.table)
    run = sweep[0]
    assert run.best.objective == 20_000 and run.best.lacks_ways
    folder = run.export(run.best, "exported")
    shown = repr(run.islands) + run.draw().svg + repr(result_in(folder)) + all_that_is_shown(folder)
    assert not PENALISED.search(shown)


@pytest.mark.parametrize("is_at_uri", [False, True])
def test_a_resumed_sweep_drops_its_stored_penalties(old_sweep, islands, is_at_uri):
    _, out, err = islands("resume", Path("out").resolve().as_uri() if is_at_uri else "out")
    assert_is_plain(pq.read_table("out/runs.parquet"))
    assert not PENALISED.search(out + err + Path("out/report.html").read_text())


def test_loading_runs_no_stored_rule_and_needs_no_instance(islands, caplog):
    write("rule.py", "def never(members, migrant, rng): return None")
    islands("run", *facing("problem.max_moves=0", "migration.replace=rule.py:never"), "output=out")
    store_as_released("out")
    write("out/replace/rule.py", "open('ran', 'w').close()")
    assert li.load("out").best.objective == 20_000 and not Path("ran").exists()
    Path("out/config.yaml").unlink()
    assert li.load("out").best and "may hold a search penalty" in caplog.text


def test_terms_that_are_stored_without_the_penalty_are_not_taken_for_wrong(islands, monkeypatch):
    islands("run", *facing("problem.max_moves=0"), "output=out")
    monkeypatch.setattr(corrections, "since", lambda *_: [Correction.drawing.value])
    assert islands("resume", "out")[0] == 3


def test_a_product_of_terms_that_are_never_0_runs_in_a_hall(islands, refused):
    product = (*job(SAW_AND_BRAKE, APART), *BRIEF, "objective.kind=product")
    assert "give move_cost a weight of 0" in refused("run", *product)
    assert islands("run", *product, "objective.weights.move_cost=0", "output=out")[0] == 0
    best = result_in("out")["best"]
    assert best["objective"] == best["terms"]["flow_cost"] > 0


def test_a_factory_that_is_planned_afresh_claims_no_saving(islands):
    machines = {name: {"width": 3, "length": 2} for name in "ABC"}
    plant = instance({"hall": HALL, "machines": machines, "parts": [["P", 10, "A B C"]]})
    words = ("problem=factory", plant, "problem.first_plan=quick", *BRIEF)
    status, out, _ = islands("run", *words, "output=out")
    assert status == 0 and result_in("out")["saving"] is None
    assert "% less than as staged" in out and "Saving       none can be given" in out


@pytest.fixture
def strict_check(monkeypatch):
    """Once this is called, the final check finds a broken rule in every layout."""
    score = QapProblem.score

    def strictly(problem, layout):
        return replace(score(problem, layout), violation=1.0, notes=("A is too near B",))

    return lambda: monkeypatch.setattr(QapProblem, "score", strictly)


def test_the_final_check_has_the_last_word(islands, strict_check):
    islands("run", *SMALL_QAP, "output=sound")
    strict_check()
    status, out, _ = islands("run", *SMALL_QAP, "start=sound", "output=out")
    assert status == 3 and "Breaks       A is too near B" in out
    result = result_in("out")
    assert result["broken_rules"] == ["A is too near B"] and result["saving"] is None
    run = li.load("out")
    assert not any(best.feasible for best in (run.best, *run.islands.values()))
    assert not run.front and not run.tables["convergence"].num_rows
    assert "infeasible" in Path("out/coordinates.csv").read_text().lower()
    assert islands("resume", "out")[0] == 3
    status, out, _ = islands("reproduce", "out")
    assert status == 0 and "Corrected" not in out
    assert islands("sweep", *SMALL_QAP, "seed=1,2", "output=many")[0] == 3
    runs = li.load("many").table
    assert runs["feasible"].to_pylist() == [False, False]
    assert runs["fingerprint"][0].as_py() == result_in("sound")["fingerprint"]
    tuning = ("search.population=choice(6,8)", "--trials=1", "seed=1")
    assert islands("tune", *SMALL_QAP, *tuning)[0] == 3


def test_a_stored_verdict_that_the_check_overturned_is_corrected(
    islands, strict_check, monkeypatch
):
    strict_check()
    with monkeypatch.context() as as_released:
        as_released.setattr(amending, "with_verdict_of_check", lambda record, study: record)
        assert islands("run", *SMALL_QAP, "output=out")[0] == 0
    assert not li.load("out").best.feasible and islands("resume", "out")[0] == 3
    assert li.reproduce("out").corrected == (Correction.checked_verdict.value,)
