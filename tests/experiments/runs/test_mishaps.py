"""What may befall a run: Ctrl-C, an overflow, a full disk, a damaged file, a closed pipe."""

import errno
import os
import signal
import subprocess
from pathlib import Path

import layout_islands as li
import numpy as np
import pytest

from experiments.results import storage
from tests.support import COMMAND, LOCAL, result_in

TINY = (*LOCAL, "islands=2", "search.population=10", "migration.interval=20")
SHORT = (*TINY, "budget.generations=60")
POINT = li.Real("x", 2, 0, 1)


@pytest.fixture
def ctrl_c_while_writing(monkeypatch):
    def write(path, data, real=storage.write):
        if path.name == "history.parquet":
            signal.raise_signal(signal.SIGINT)
        real(path, data)

    monkeypatch.setattr(storage, "write", write)


@pytest.mark.parametrize("callback", [None, lambda standing: True])
def test_ctrl_c_is_raised_once_the_files_are_written(ctrl_c_while_writing, callback):
    with pytest.raises(KeyboardInterrupt, match="its result is in out"):
        li.run(*SHORT, output="out", callback=callback)
    assert result_in("out")["stopped_by"] != "interrupt" and Path("out/report.html").exists()
    assert not Path("out/error.txt").exists()


def test_ctrl_c_while_writing_gives_its_exit_status(ctrl_c_while_writing, islands):
    assert islands("run", *SHORT, "output=out")[0] == 130
    assert Path("out/report.html").exists()
    assert islands("sweep", *SHORT, "seed=1,2", "--at-once=1")[0] == 130


def nearly_underflowed(x):
    return {"risk": x[0] * 1e-310, "cost": 1 - x[0]}


def wider_than_any_number(x):
    return {"gain": (2 * x[0] - 1) * 1.7e308, "cost": 1 - x[0]}


def wild(x, seed):
    return 1.7e308 * (2 * np.random.default_rng(seed).random() - 1)


@pytest.mark.filterwarnings("ignore:overflow encountered")
@pytest.mark.parametrize(
    ("evaluate", "settings"),
    [
        (nearly_underflowed, {"model": "pareto"}),
        (wider_than_any_number, {}),
        (wild, {"noisy": True, "repeats": 2}),
    ],
)
def test_an_overflow_does_not_cost_the_result(evaluate, settings):
    run = li.minimize(evaluate, POINT, *SHORT, settings, output="out")
    assert li.load("out").best == run.best and Path("out/report.html").exists()
    assert "Infinity" not in Path("out/result.json").read_text()
    assert ("scaling it overflows" in "".join(run.warnings)) == ("model" in settings)
    assert li.resume(run, "budget.generations=80").evaluations > run.evaluations


@pytest.mark.parametrize(
    "words",
    [
        ("evaluate", "first"),
        ("tune", *SHORT, "migration.count=choice(1,2)", "seed=1", "--trials=1"),
        ("sweep", *SHORT, "seed=1,2"),
    ],
)
def test_a_full_disk_ends_in_one_error(islands, monkeypatch, words):
    def sync(descriptor):
        if any(Path("out").rglob(".*.partial")) and not any(Path("out").rglob(".config.*")):
            raise OSError(errno.ENOSPC, "No space left on device")

    islands("run", *SHORT, "output=first")
    monkeypatch.setattr(os, "fsync", sync)
    status, _, err = islands(*words, "output=out")
    assert status in (1, 2) and err.count("error: ") == 1
    assert err.splitlines()[-1].startswith("error: out") and "No space left on device" in err


@pytest.mark.parametrize(
    ("file", "kept", "budget"),
    [
        ("result.json", 300, "generations=60"),
        ("result.json", 0, "evaluations=150"),
        ("population.parquet", 300, "patience=30"),
    ],
)
def test_a_damaged_result_is_made_again(islands, caplog, file, kept, budget):
    islands("run", *TINY, f"budget.{budget}", "output=out")
    before = result_in("out")
    os.truncate(f"out/{file}", kept)
    assert islands("resume", "out")[0] == 0
    assert caplog.text.count("going on from the last checkpoint") == 1
    assert li.load("out").fingerprint == before["fingerprint"]


@pytest.mark.parametrize("file", ["result.json", "history.parquet"])
def test_a_sweep_makes_a_damaged_result_again(islands, file):
    islands("sweep", *SHORT, "seed=1,2", "output=out")
    before = li.load("out").table["fingerprint"]
    os.truncate(f"out/runs/001-seed=2/{file}", 300)
    assert islands("resume", "out")[0] == 0 and li.load("out").table["fingerprint"] == before


@pytest.mark.parametrize(
    "words",
    [
        ("list",),
        pytest.param(("--help",), marks=pytest.mark.slow),
        pytest.param(("sweep", *SHORT, "seed=1,2", "output=out"), marks=pytest.mark.slow),
    ],
)
def test_a_closed_pipe_is_no_fault(words):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([COMMAND, *words], stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.returncode == 0 and "Broken" not in done.stderr
    assert Path("out/report.html").exists() == (words[0] == "sweep")
