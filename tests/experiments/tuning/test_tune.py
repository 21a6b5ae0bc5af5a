from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow.parquet as pq
import pytest
import yaml

from experiments.results.destination import Destination
from experiments.tuning.records import TuningRecords
from experiments.tuning.trials import excess
from experiments.tuning.tuner import Check, Trial, Tuner
from tests.support import LOCAL, result_in, write

MODULE = """
from operators import Integer
genome = Integer("k", 30, 0, 9)
def evaluate(k, base=1): return base + k.sum()
"""


def tune(*more):
    problem = f"problem.module={write('mine.py', MODULE)}", "problem.params.base=1,1000"
    return "tune", *problem, "model=single", "budget.work=1500", "seed=1,2", *more


def test_it_finds_and_confirms_a_better_setting(islands, store, tmp_path):
    words = "search.population=interval(5,400)", "search.selection=choice(rank,tournament)"
    words += ("search.tournament_size=2",)  # so that the defaults are a GA with 100 members
    words += "--trials=6", "--check-seeds=6", "runtime=inline"
    status, out, _ = islands(*tune(*words), f"tracking.uri={store.uri}", "output=out")
    assert status == 0 and "The gain is significant" in out
    trials = pq.read_table("out/trials.parquet").to_pandas()
    best = trials.loc[trials.excess.idxmin()]
    tuned = yaml.safe_load((tmp_path / "out/tuned.yaml").read_text())
    assert tuned["search"]["population"] == best["search.population"] < 100

    parent = out.split("MLflow       run ")[1][:32]
    experiment = store.client.get_run(parent).info.experiment_id
    children = store.client.search_runs([experiment], f"tags.mlflow.parentRunId = '{parent}'")
    assert sorted(run.data.metrics["excess"] for run in children) == sorted(trials.excess)

    assert islands(*tune(*words), "tracking=none", "--at-once=1", "output=again")[0] == 0
    assert pq.read_table("again/trials.parquet").to_pandas().equals(trials)
    assert islands("run", "--config", "out/tuned.yaml", *LOCAL, "output=run")[0] == 0
    assert result_in("run")["work"] == 1500


def test_a_setting_without_effect_is_no_gain(islands):
    words = "migration.count=interval(1,5)", "--trials=2", "--check-seeds=3", *LOCAL
    assert "not significant, so keep the defaults" in islands(*tune(*words))[1]


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("islands=1", "give a key to tune"),
        ("objective.weights.cost=interval(1,2)", "cannot be tuned"),
        ("search.populaton=interval(5,9)", "populaton"),
    ],
)
def test_what_cannot_be_tuned_is_refused(word, message, refused):
    assert message in refused(*tune(word, *LOCAL))


def test_excess_is_relative_to_each_instance_and_infeasible_is_worst():
    defaults = np.array([[10.0, 30], [-100, -100]])
    found = excess(np.array([[10.0, np.inf], [-110, -50]]), defaults)
    assert found == pytest.approx(np.array([[-0.5, 1], [-0.1, 0.5]]))


def test_without_a_feasible_run_there_is_no_winner(islands):
    words = tune("search.population=choice(6,10)", "--trials=2", "budget.work=60", *LOCAL)
    write("mine.py", MODULE.replace("base + k.sum()", "{'cost': k.sum(), 'violation': 1}"))
    status, out, err = islands(*words, "output=out")
    assert status == 3 and "No run found a feasible layout" in err
    assert "Winner" not in out and "%" not in out + err and not Path("out/tuned.yaml").exists()
    assert pq.read_table("out/trials.parquet")["excess"].null_count == 2


def test_a_trial_that_was_never_feasible_does_not_win():
    never = Trial(0, [], 1.0, runs=3, feasible=0)
    poor = Trial(1, [], 4.0, runs=3, feasible=3)
    assert Tuner(None, None, None, [never, poor]).winner == poor


def test_the_penalty_of_an_infeasible_run_is_in_no_percentage():
    check = Check.of(np.array([[9.0, 9, 9]]), np.array([[10, np.inf, np.inf]]))
    assert "3 of 3 runs, and the defaults in 1. Where both are" in check.verdict()
    assert "10.00% lower" in check.verdict()
    check = Check.of(np.array([[1.0, 5, 9, 50, 70, 90]]), np.full((1, 6), np.inf))
    assert check.is_better and check.wins == 6 and "%" not in check.verdict()


def test_a_score_that_is_no_share_is_stored_as_null():
    space = SimpleNamespace(tuned={}, seeds=[1], instances=[])
    records = TuningRecords(Destination(Path()), None, space)
    records.add(Trial(0, [], -1 / 3, runs=3, feasible=1, is_share=False))
    records.add(Trial(1, [], -0.1, runs=3, feasible=3))
    assert pq.read_table("trials.parquet")["excess"].to_pylist() == [None, -0.1]
