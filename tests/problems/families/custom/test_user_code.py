"""A run uses exactly the code and the data that it stores, and says when it cannot be trusted."""

import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pyarrow.parquet as pq
import pytest

import experiments
from islands import watchdog
from tests.support import COMMAND, LOCAL, result_in, solve, write

SHORT = ("budget.generations=20", "islands=1", "search.population=10")
WITH_HELPER = """
from operators import Binary
import prices
genome = Binary("on", 3)
def evaluate(on):
    return prices.BASE + on.sum()
"""


def run(*overrides):
    return experiments.run("problem.module=model.py", *LOCAL, *overrides)


def model(body, genome="Binary('x', 3)", top=""):
    header = f"import sys, time, numpy as np\nfrom operators import *\n{top}\ngenome = {genome}\n"
    write("model.py", header + "def evaluate(x):\n    " + body.replace("\n", "\n    "))


@pytest.mark.parametrize("runtime", ["inline", "ray"])
def test_each_run_of_a_sweep_uses_and_stores_its_own_helper(islands, runtime):
    for name, base in (("north", 100), ("south", 5000)):
        write(f"{name}/model.py", WITH_HELPER), write(f"{name}/prices.py", f"BASE = {base}")
    axes = ("problem.module=north/model.py,south/model.py", "seed=1,2")
    words = (*axes, *SHORT, f"runtime={runtime}", "tracking=none", "output=out", "--at-once=1")
    assert islands("sweep", "problem=custom", *words)[0] == 0
    assert pq.read_table("out/runs.parquet")["best_objective"].to_pylist() == [100, 100, 5000, 5000]
    stored = [path.read_text() for path in sorted(Path("out").glob("runs/*/instance/prices.py"))]
    assert stored == ["BASE = 100"] * 2 + ["BASE = 5000"] * 2


def test_an_edited_helper_counts_in_the_next_run_even_if_the_script_had_imported_it(
    islands, monkeypatch
):
    write("model.py", WITH_HELPER), write("prices.py", "BASE = 100")
    monkeypatch.setitem(sys.modules, "prices", SimpleNamespace(BASE=-1))
    assert run(*SHORT).best.objective == 100
    write("prices.py", "BASE = 500")
    assert run(*SHORT, "output=out").best.objective == 500
    Path("prices.py").unlink()
    assert islands("reproduce", "out")[0] == 0 and sys.modules["prices"].BASE == -1


def test_the_module_is_executed_again_for_each_run_and_its_data_is_stored(islands, monkeypatch):
    top = "import os, pathlib\nBASE = int(os.environ['BASE'])\n"
    top += "BASE += int((pathlib.Path(__file__).parent / 'base.txt').read_text())"
    model("return BASE + x.sum()", top=top)
    for variable, data in ((1, 100), (2, 100), (2, 5000)):
        monkeypatch.setenv("BASE", str(variable))
        write("base.txt", str(data))
        finished = run(*SHORT)
        assert finished.best.objective == variable + data
    Path("base.txt").unlink()
    assert islands("reproduce", finished.folder)[0] == 0


@pytest.mark.parametrize(
    ("top", "returned"),
    [
        ("import pandas as pd", "pd.Series({'violation': 3 - x[0], 'cost': 10 * x[0]})"),
        (
            "import collections\nR = collections.namedtuple('R', 'violation cost')",
            "R(3 - x[0], 10 * x[0])",
        ),
        (
            "import dataclasses\nR = dataclasses.make_dataclass('R', ['violation', 'cost'])",
            "R(3 - x[0], 10 * x[0])",
        ),
    ],
)
def test_labelled_results_are_read_by_label(top, returned):
    model(f"return {returned}", "Integer('x', 1, 0, 9)", top + "\nterms = ['cost', 'violation']")
    best = solve("problem.module=model.py", *SHORT).best
    assert (best.terms, best.layout, best.feasible) == ({"cost": 30}, {"x": [3]}, True)


def test_several_violations_add_their_positive_parts_and_the_broken_one_is_named(islands):
    model("return {'f': x.sum(), 'violation': [3 - x[0], 4 - x[1]]}", "Integer('x', 2, 0, 9)")
    assert run("budget.generations=300").best.layout == {"x": [3, 4]}
    write("given.json", '{"x": [9, 1]}')
    status, out, _ = islands("evaluate", "given.json", "problem.module=model.py")
    assert status == 3 and "violation[1] is 3, above 0" in out


def test_a_simulator_that_exits_is_skipped_like_one_that_raises():
    model("if x[0]: sys.exit()\nreturn 5 - x.sum()")
    finished = run(*SHORT, "problem.on_error=skip")
    assert finished.best.objective == 3 and finished.invalid_evaluations


@pytest.mark.parametrize("kind", ["asyncio.CancelledError", "KeyboardInterrupt"])
def test_an_island_reports_whatever_a_simulator_raises(islands, kind):
    top = "import asyncio, threading"
    model(f"if threading.current_thread().name == 'island': raise {kind}\nreturn 1", top=top)
    status, _, error = islands("run", "problem.module=model.py", *LOCAL, *SHORT)
    assert status == 1 and kind.removeprefix("asyncio.") in error


def test_a_module_that_parses_the_command_line_does_not_get_ours():
    top = "import argparse\nparser = argparse.ArgumentParser()\n"
    top += "parser.add_argument('--n', type=int, default=4)\nparser.parse_args()"
    model("return x.sum()", top=top)
    words = [COMMAND, "run", "problem.module=model.py", *LOCAL, *SHORT]
    ended = subprocess.run(words, capture_output=True, text=True, check=False)
    assert ended.returncode == 2 and "model.py, line 6" in ended.stderr


def test_a_noisy_function_gets_a_warning():
    model("return x.sum() + rng.normal()", top="rng = np.random.default_rng(1)")
    assert "evaluate gave two values for one genome" in run(*SHORT).warnings[0]


def test_a_target_that_the_first_population_meets_gets_a_warning(islands, caplog):
    model("return x.sum()", "Binary('x', 40)")
    words = ("problem.module=model.py", "objective.weights.cost=-1", "budget.target=38")
    islands("run", *words, *LOCAL, "output=out")
    assert "already meets budget.target=38" in caplog.text and "as in -38" in caplog.text
    assert result_in("out")["warnings"] == caplog.messages


def test_an_island_that_stays_in_one_evaluation_is_named(monkeypatch, caplog):
    """The function waits for the warning itself, so no timing can fail the test."""
    monkeypatch.setattr(watchdog, "FIRST_WARNING_SECONDS", 0.05)
    top = "import logging, threading\nterms = ['cost']\nwarned = threading.Event()\n"
    top += "logging.getLogger('islands').addFilter(lambda record: warned.set() or True)"
    model("warned.wait(60)\nreturn x.sum()", top=top)
    monkeypatch.setattr(watchdog.log, "filters", [])
    run(*SHORT)
    assert "island 'plain' has been inside one call of evaluate" in caplog.text


def test_a_run_inside_a_hydra_application_leaves_its_state_alone():
    script = """
import hydra, experiments
from hydra.core.global_hydra import GlobalHydra
@hydra.main(version_base=None)
def main(cfg):
    before = GlobalHydra.instance().hydra
    run = experiments.run("problem=qap", "runtime=inline", "tracking=none", "budget.generations=5")
    print(run.best.objective, GlobalHydra.instance().hydra is before)
main()
"""
    ended = subprocess.run(
        [sys.executable, write("app.py", script)], capture_output=True, check=True
    )
    assert ended.stdout.splitlines()[-1] == b"8460.0 True"


def test_ranges_work_in_optimised_python():
    words = [sys.executable, "-O", COMMAND, "sweep", "problem=qap", "seed=range(2)", "--dry-run"]
    out = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    assert "seed=0" in out and "seed=1" in out


def test_a_term_that_sounds_like_a_constraint_gets_a_warning():
    model("return {'cost': x.sum(), 'violations': 2 - x[0]}")
    assert "'violations' is a term" in run(*SHORT).warnings[0]
