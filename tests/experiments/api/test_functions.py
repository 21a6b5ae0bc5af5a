import ast
import functools
import gc
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import layout_islands as li
import numba
import numpy as np
import pandas as pd
import pytest

import experiments
from experiments.api.capturing import Capture
from tests.support import solve, write

QUICK = {"runtime": "inline", "tracking": "none", "islands": 2, "search.population": 20}
SHORT = QUICK | {"budget.generations": 300}
DIGITS = li.Integer("k", 2, 0, 9)
FLOWS = pd.DataFrame(
    [[0, 1.125, 9], [0, 0, 2], [0, 0, 0]],
    index=["saw", "007", "mill"],
    columns=["saw", "007", "mill"],
)


def near(goal):
    def evaluate(k):
        return float(np.abs(k - goal).sum())

    return evaluate


def scaled(k, by, *, plus=math.pi):
    return by * k.sum() + plus


def with_a_frame():
    prices = pd.DataFrame({"price": [3.5, -1.0]}, index=["a", "b"])
    return lambda k: prices["price"].to_numpy() @ k


def compiled(goal):
    @numba.njit
    def evaluate(k):
        return np.abs(k - goal).sum()

    return evaluate


@pytest.mark.parametrize(
    ("make", "best", "cost"),
    [
        (lambda: near(np.array([3, 7])), [3, 7], 0),
        (lambda: functools.partial(scaled, by=-2), [9, 9], math.pi - 36),
        (with_a_frame, [0, 9], -9),
        (lambda: compiled(np.array([1, 2])), [1, 2], 0),
    ],
)
def test_a_function_travels_with_its_run(make, best, cost, islands):
    run = li.minimize(make(), DIGITS, SHORT)
    assert (run.best.layout["k"], run.best.objective, run.warnings) == (best, cost, ())
    assert islands("reproduce", run.folder)[0] == 0
    assert not any("islands-given" in line for line in run.was_read)


def test_a_run_keeps_the_data_as_it_was():
    goal = np.array([3, 7])
    first = li.minimize(evaluate := near(goal), DIGITS, SHORT)
    goal[:] = 5
    assert li.minimize(evaluate, DIGITS, SHORT).best.layout["k"] == [5, 5]
    assert li.reproduce(first)


def test_a_function_that_cannot_be_stored_says_so():
    class Simulator:
        def __call__(self, k):
            return k.sum()

    run = li.minimize(Simulator(), DIGITS, SHORT, output="out")
    assert run.best.objective == 0 and "cannot be reproduced from its folder" in run.warnings[0]
    command = [sys.executable, "-c", "import layout_islands as li; li.reproduce('out')"]
    assert "could not be stored" in subprocess.run(command, capture_output=True, text=True).stderr


def test_settings_mean_the_same_in_every_form():
    forms = [
        li.run(
            "problem=row",
            "search.population=4",
            "budget.generations=5",
            QUICK | {"search.population": 4},
        ),
        li.run(QUICK, problem="row", search={"population": 4}, budget={"generations": 5}),
        experiments.run(
            *("problem=row", "search.population=4", "budget.generations=5", "islands=2"),
            *("runtime=inline", "tracking=none"),
        ),
    ]
    assert len({run.fingerprint for run in forms}) == 1
    with pytest.raises(li.InputError, match=r"arguments.*populaton"):
        li.run(QUICK, search={"populaton": 4})


def test_an_instance_of_data_frames_goes_by_its_labels():
    facilities = pd.DataFrame({"name": ["mill", "saw", "007"], "length": [2, 4, 1.5]})
    instance = {"facilities": facilities, "flows": FLOWS[["mill", "saw", "007"]]}
    run = li.run(SHORT, problem="row", instance=instance)
    assert run.best.objective == 9 * 3 + 2 * 1.75 + 1.125 * 4.75
    assert run.positions()["name"].to_pylist().count("007") == 1
    assert "007" in run.draw()._repr_svg_() and "<img" in run._repr_html_()
    loaded = li.load(run.folder)
    assert loaded.best == run.best and loaded.tables["population"] == run.tables["population"]


def test_an_instance_of_arrays():
    distances = np.abs(np.subtract.outer([0, 1, 5], [0, 1, 5]))
    run = li.run(SHORT, problem="qap", instance={"flows": FLOWS.values, "distances": distances})
    assert run.best.objective == 9 * 1 + 2 * 4 + 1.125 * 5
    with pytest.raises(li.InputError, match="NaN"):
        li.run(
            SHORT, problem="qap", instance={"flows": FLOWS.values * np.nan, "distances": distances}
        )


def test_a_sweep_of_a_parameter_is_compared_for_each_value():
    found = li.sweep(SHORT, evaluate=scaled, genome=DIGITS, params={"by": [1, -1]}, seed=range(2))
    assert found.table["best_objective"].to_pylist() == [math.pi] * 2 + [math.pi - 18] * 2
    assert [run.best.layout["k"] for run in li.load(found.folder)] == [[0, 0]] * 2 + [[9, 9]] * 2
    assert found[1:3] == [found[1], found[2]]
    comparison = li.compare(found)
    assert comparison.groups["runs"].to_pylist() == [2, 2] and not comparison.pairs.num_rows


def test_a_resumed_run_equals_an_unbroken_one():
    genome, evaluate = li.Integer("k", 30, 0, 9), near(4)
    short = li.minimize(evaluate, genome, SHORT)
    longer = li.resume(short, budget={"generations": 500})
    whole = li.minimize(evaluate, genome, QUICK, budget={"generations": 500})
    assert longer.fingerprint == whole.fingerprint != short.fingerprint


def test_a_callback_stops_a_run_that_then_reproduces():
    seen = []

    def enough(standing):
        seen.append(standing)
        return standing.generation >= 200

    settings = {"budget.generations": 10**9, "migration.interval": 100}
    run = li.minimize(near(4), DIGITS, QUICK, settings, callback=enough)
    assert run.stopped_by == "callback" and li.reproduce(run)
    assert seen[-1].generation >= 200 and seen[-1].objective >= run.best.objective


def test_a_callback_sees_the_best_and_may_raise_stop_iteration():
    seen = []

    def enough(standing):
        seen.append(standing)
        if standing.generation >= 200:
            raise StopIteration

    settings = {"budget.generations": 10**9, "migration.interval": 20}
    run = li.minimize(near(4), li.Integer("k", 30, 0, 9), QUICK, settings, callback=enough)
    assert run.stopped_by == "callback" and not run.warnings and li.reproduce(run)
    for standing in seen:
        assert near(4)(np.array(standing.best.layout["k"])) == standing.objective
    assert seen[0].objective > seen[-1].objective >= run.best.objective

    resumed = []
    li.resume(run, f"budget.generations={2 * 10**9}", callback=lambda now: not resumed.append(now))
    assert resumed[0].objective <= seen[-1].objective


def test_a_callback_cannot_change_the_best():
    run = li.minimize(near(4), DIGITS, SHORT, callback=lambda now: now.best.layout["k"].clear())
    assert run.best.layout["k"] == [4, 4] and "does not count" in run.warnings[0]


def test_threads_may_minimize_at_once():
    def best_for(goal):
        return li.minimize(near(goal), DIGITS, SHORT).best.layout["k"]

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(best_for, range(3))) == [[0, 0], [1, 1], [2, 2]]


def test_capturing_is_not_upset_by_other_parsing():
    """Collecting garbage lets another thread run, which this stands in for."""

    def parse(phase, info):
        ast.parse("1")

    thresholds = gc.get_threshold()
    gc.callbacks.append(parse)
    gc.set_threshold(200, 10**6, 10**6)
    try:
        Capture().bind("evaluate", near(4))
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.remove(parse)


def test_a_callbacks_error_reaches_its_caller():
    with pytest.raises(ZeroDivisionError):
        li.minimize(near(4), DIGITS, SHORT, callback=lambda standing: 1 / 0)


def test_patience_counts_from_the_last_new_best():
    run = li.minimize(near(4), li.Integer("k", 8, 0, 9), QUICK, budget={"patience": 400})
    assert run.stopped_by == "patience" and li.reproduce(run)
    result = solve("search.population=20", "budget.patience=300", "runtime.epoch=70")
    found = result.logbook.improvements()
    last = min(found[["violation", "objective", "generation"]].tolist())[2]
    assert {island.generations for island in result.islands} == {last + 300}


@pytest.mark.parametrize(
    ("file", "is_in_the_way"),
    [("problems.py", True), ("conf/__init__.py", False), ("conf/config.yaml", False)],
)
def test_beside_a_users_own_names(file, is_in_the_way):
    write(file, "")
    code = "import layout_islands as li; print(li.run(problem='row', budget={'generations': 1}, "
    code += "runtime='inline', tracking='none').stopped_by)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (f"{Path(file)} is in the way" in done.stderr) == is_in_the_way
    assert done.stdout == "generations\n" * (not is_in_the_way)


def test_every_public_name_is_there():
    assert all(getattr(li, name) for name in li.__all__)
    assert li.Run is experiments.Run


def test_a_parameter_arrives_as_it_was_given_or_is_refused():
    run = li.minimize(lambda k, w: w["a.b"] + k.sum(), DIGITS, SHORT, params={"w": {"a.b": 5}})
    assert run.best.objective == 5
    for value in ({1: 5}, np.arange(3), [{(0, 1): 2}]):
        with pytest.raises(li.InputError, match="in a closure"):
            li.minimize(lambda k, w: 1, DIGITS, SHORT, params={"w": value})
    with pytest.raises(li.InputError, match=r"only with problem\.noisy=true"):
        li.minimize(lambda k, seed: 1, DIGITS, SHORT)


def test_the_diagonals_of_a_qap_count():
    instance = {"flows": [[5, 1], [1, 0]], "distances": [[2, 3], [3, 7]]}
    assert li.run(SHORT, problem="qap", instance=instance).best.objective == 16
    with pytest.raises(li.InputError, match="both have a diagonal"):
        li.run(SHORT, problem="qap", instance={k: pd.DataFrame(v) for k, v in instance.items()})


def test_lengths_go_by_their_labels_and_a_start_warns_of_a_new_order():
    first = li.run(SHORT, problem="row", instance={"lengths": [4, 1.5, 2], "flows": FLOWS})
    lengths = pd.Series([4, 1.5, 2], FLOWS.index).iloc[[0, 2, 1]]
    second = li.run(
        SHORT, problem="row", instance={"lengths": lengths, "flows": FLOWS}, start=first
    )
    assert first.best.objective == second.best.objective == 9 * 3 + 2 * 1.75 + 1.125 * 4.75
    assert "seems to have changed" in second.warnings[0]
