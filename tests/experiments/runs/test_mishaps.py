"""What may befall a run: Ctrl-C, an overflow, a full disk, a damaged file, a closed pipe."""

import errno
import os
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import layout_islands as li
import numpy as np
import pytest

from experiments.results import storage
from problems.families.custom import terms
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


PRINTING_UNDER_CTRL_C = """
import fcntl, os, signal, sys
from experiments.cli import pipes

reading, writing = os.pipe()
os.dup2(writing, 1)
pipes.outlast_readers()
signal.signal(signal.SIGIO, signal.default_int_handler)  # so each write brings its own Ctrl-C
fcntl.fcntl(reading, fcntl.F_SETOWN, os.getpid())
fcntl.fcntl(reading, fcntl.F_SETFL, os.O_ASYNC)
try:
    print("once", flush=True)
except KeyboardInterrupt:
    signal.signal(signal.SIGIO, signal.SIG_IGN)
    print("interrupted", flush=True)
sys.stderr.write(os.read(reading, 99).decode())
"""


def test_ctrl_c_during_a_write_repeats_no_output():
    done = subprocess.run([sys.executable, "-c", PRINTING_UNDER_CTRL_C], capture_output=True)
    assert done.stderr == b"once\ninterrupted\n"


@pytest.mark.parametrize(
    "answer",
    [
        10**400,
        -(10**400),
        Fraction(10**400, 3),
        np.array([10**400]),
        {"cost": 0, "violation": [0, 10**400]},
    ],
    ids=["whole", "negative", "fraction", "array", "violation"],
)
def test_a_number_too_large_for_a_float_is_invalid(answer):
    names = ("cost", "violation") if isinstance(answer, dict) else ("cost",)
    assert not np.isfinite(terms.values_in(answer, names)).all()


def sometimes_huge(x):
    return 10**400 if x[0] > 0.7 else x[0]


def test_a_huge_whole_number_does_not_end_the_run():
    run = li.minimize(sometimes_huge, POINT, *SHORT)
    assert run.invalid_evaluations > 0 and run.best.objective <= 0.7


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("[!.]*") if path.is_file()}


@pytest.mark.parametrize(
    "file", ["coordinates.csv", "layout.xlsx", "report.html", "layout.svg", "layout.dxf"]
)
def test_a_file_that_is_cut_short_is_made_again(islands, caplog, file):
    islands("run", *SHORT, "output=out")
    before = contents("out")
    path = Path("out", file)
    os.truncate(path, 100)
    assert islands("resume", "out")[0] == 0
    assert caplog.text.count("has been made again") == 1 and file in caplog.text
    after = contents("out")
    assert len(after.pop(path)) == pytest.approx(len(before.pop(path)), rel=0.01)
    assert after == before


def test_a_table_that_lacks_whole_lines_is_made_again_but_an_edited_one_stays(islands, caplog):
    islands("run", *SHORT, "output=out")
    path = Path("out/coordinates.csv")
    whole = path.read_bytes()
    path.write_bytes(b"".join(whole.splitlines(keepends=True)[:2]))
    assert islands("resume", "out")[0] == 0 and path.read_bytes() == whole
    path.write_bytes(b"name,x,y")
    assert islands("resume", "out")[0] == 0 and path.read_bytes() == b"name,x,y"
    assert "To make it again, delete it first" in caplog.text
    path.unlink()
    assert islands("resume", "out")[0] == 0 and path.read_bytes() == whole


def test_a_sweep_makes_a_report_that_is_cut_short_again(islands):
    islands("sweep", *SHORT, "seed=1,2", "output=out")
    path = Path("out/runs/001-seed=2/report.html")
    whole = path.read_bytes()
    os.truncate(path, 300)
    assert islands("resume", "out")[0] == 0 and path.read_bytes() == whole
