import errno
import signal
from contextlib import closing
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from experiments.benchmarks.local_cluster import Driver, free_port
from experiments.results import run_folder, storage
from experiments.results.checkpoints import Checkpoints
from experiments.tracking.tracker import TrackingNote
from tests.support import LOCAL, SMALL, result_in, solve

MIXED = (*SMALL, "profiles.length.encoding=rdop", "search.restart_after=90")
LONG = (*MIXED, "budget.generations=20000", "migration.interval=1000", "checkpoint.seconds=0.05")


def tables(folder):
    found = {name: pq.read_table(f"{folder}/{name}.parquet") for name in run_folder.TABLES}
    return found | {"history": found["history"].drop_columns("seconds")}


def curves(store, folder):
    run_id = result_in(folder)["mlflow_run_id"]
    names = store.client.get_run(run_id).data.metrics.keys() - {"seconds"}
    return {
        n: sorted((p.step, p.value) for p in store.client.get_metric_history(run_id, n))
        for n in names
    }


@pytest.mark.parametrize(
    ("number", "unit"), [(signal.SIGINT, "generations"), (signal.SIGKILL, "work")]
)
@pytest.mark.slow
def test_a_stopped_run_resumes_with_no_row_lost_or_doubled(
    islands, refused, store, tmp_path, number, unit
):
    study = (*LONG, f"migration.unit={unit}", "runtime=inline", f"tracking.uri={store.uri}")
    with closing(Driver(tmp_path / "cut", "run", *study, "budget.generations=100000000")) as driver:
        assert driver.await_checkpoint()
        driver.process.send_signal(signal.SIGSTOP)
        assert "a live run is using this folder" in refused("resume", "cut")
        driver.process.send_signal(signal.SIGCONT)
        while not Path("cut/tracking.json").exists():
            assert driver.await_checkpoint()
        driver.process.send_signal(number)
        driver.process.wait(60)
    run_id = TrackingNote.read(Path("cut/tracking.json")).run_id
    reached = max(
        Checkpoints(Path("cut"), run_folder.stored_plan(Path("cut"), [])).load().position.reached
    )
    budget = f"budget.generations={reached + 3000}"
    assert (
        islands("resume", "cut", budget)[0]
        == islands("run", *study, budget, "output=whole")[0]
        == 0
    )
    assert result_in("cut")["fingerprint"] == result_in("whole")["fingerprint"]
    assert result_in("cut")["mlflow_run_id"] == run_id
    assert store.client.get_run(run_id).info.status == "FINISHED"
    assert tables("cut") == tables("whole")
    logged, expected = curves(store, "cut"), curves(store, "whole")
    assert [step for step, _ in logged.pop("best/objective")] == [
        s for s, _ in expected.pop("best/objective")
    ]
    assert logged == expected
    assert len(list(Path("cut/checkpoints").iterdir())) <= 3


@pytest.mark.parametrize(
    "first", ["generations=0", "generations=250", "generations=333", "target=900"]
)
def test_a_finished_run_extends_to_the_longer_runs_result(islands, first):
    islands("run", *LOCAL, *MIXED, f"budget.{first}", "output=out")
    assert islands("resume", "out", "budget.generations=900", "budget.target=null")[0] == 0
    islands("run", *LOCAL, *MIXED, "budget.generations=900", "output=whole")
    assert tables("out") == tables("whole")
    assert islands("reproduce", "out")[0] == 0


@pytest.mark.parametrize("mode", ["synchronous", "asynchronous"])
def test_a_timed_run_that_was_extended_still_reproduces(islands, mode):
    timed = ("budget.generations=null", "budget.seconds=0.2", f"migration.mode={mode}")
    islands("run", *LOCAL, *MIXED, *timed, "output=out")
    before = result_in("out")
    assert islands("resume", "out")[0] == 0 and result_in("out") == before
    islands("resume", "out", "budget.seconds=0.6")
    assert result_in("out")["seconds"] >= result_in("out")["budget"]["seconds"] == 0.6
    assert islands("reproduce", "out")[0] == 0


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-1], lambda data: b"", lambda d: d[:900] + b"!" + d[901:]]
)
def test_a_damaged_checkpoint_falls_back_to_the_one_before(islands, caplog, damage):
    islands("run", *LOCAL, *MIXED, "budget.generations=200", "output=out")
    islands("resume", "out", "budget.generations=400")
    newest = max(Path("out/checkpoints").iterdir())
    newest.write_bytes(damage(newest.read_bytes()))
    assert islands("resume", "out", "budget.generations=600")[0] == 0
    assert f"{newest} is damaged" in caplog.text and "trying the one before" in caplog.text
    assert result_in("out")["fingerprint"] == solve(*MIXED).fingerprint


def test_resume_refuses_what_would_change_the_search(islands):
    islands("run", *LOCAL, *SMALL, "output=out")
    config = Path("out/config.yaml")
    before = config.read_text()
    assert "may change only budget" in islands("resume", "out", "seed=2")[2]
    assert "below the 600 generations" in islands("resume", "out", "budget.generations=5")[2]
    assert config.read_text() == before
    config.write_text(before.replace("seed: 1", "seed: 2"))
    assert "has changed since" in islands("resume", "out", "budget.generations=700")[2]


def test_an_unreachable_server_costs_nothing_and_tracking_catches_up(islands, store, caplog):
    uri = f"tracking.uri=http://me:hunter2@127.0.0.1:{free_port()}"
    status, out, err = islands("run", *SMALL, "runtime=inline", uri, "output=out")
    assert status == 0 and result_in("out")["mlflow_run_id"] is None
    assert "does not answer" in caplog.text and "islands resume out" in caplog.text
    assert "hunter2" not in out + err + caplog.text + Path("out/config.yaml").read_text()
    assert islands("resume", "out", f"tracking.uri={store.uri}")[0] == 0
    assert curves(store, "out")["best/objective"][-1][1] == result_in("out")["best"]["objective"]


@pytest.mark.parametrize("everywhere", [False, True])
def test_a_full_disk_does_not_cost_the_result(islands, monkeypatch, caplog, everywhere):
    def write(path, data, real=storage.write):
        if path.name != "config.yaml" and (everywhere or path.parts[0] == "out"):
            raise OSError(errno.ENOSPC, "No space left on device")
        real(path, data)

    monkeypatch.setattr(storage, "write", write)
    monkeypatch.setattr("tempfile.tempdir", str(Path.cwd()))
    status, out, _ = islands("run", *LOCAL, *SMALL, "output=out")
    assert status == 1 and "cannot write the results: No space left" in caplog.text
    if everywhere:
        assert '"layout": {' in out
    else:
        assert result_in(out.split("Files")[1].strip())["fingerprint"] == solve(*SMALL).fingerprint


def test_a_storage_uri_serves_as_a_folder(islands, refused, tmp_path):
    uri = (tmp_path / "bucket").as_uri()
    assert islands("run", *LOCAL, *SMALL, "budget.generations=200", f"output={uri}")[0] == 0
    assert "never overwritten" in refused("run", *LOCAL, f"output={uri}")
    assert islands("resume", uri, "budget.generations=600")[0] == islands("reproduce", uri)[0] == 0
    assert result_in("bucket")["fingerprint"] == solve(*SMALL).fingerprint
    Path("bucket/.live").touch()
    assert "a live run" in refused("resume", uri)
