"""What each release stored opens whole, resumes, and reproduces bit for bit."""

import json
from pathlib import Path

import layout_islands as li
import pyarrow.parquet as pq
import pytest

from experiments.config.formats import CONFIG_FORMAT
from experiments.results import storage
from experiments.tracking.stores import open_store
from problems.registry import families
from tests.released.archives import CONTENTS
from tests.support import result_in

FINISHED = [(number, name) for number, held in CONTENTS.items() for name in held.FINISHED]
FIXED_BY_SEED = [(n, name) for n, name in FINISHED if name not in CONTENTS[n].BY_TIMING]
OF_THE_READING = ("was_read", "warnings")  # they name the files, which have moved


@pytest.fixture(params=CONTENTS)
def archive(request, archives):
    return archives(request.param)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("[!.]*") if path.is_file()}


def tracked(folder):
    client = open_store(f"sqlite:///{Path('mlflow.db').resolve()}").client
    return client, client.get_run(json.loads(Path(folder, "tracking.json").read_text())["run_id"])


def test_the_runs_cover_every_released_family_and_format(archives):
    folders = (archives(1).copy(f"finished/{name}") for name in CONTENTS[1].FINISHED)
    covered = {result_in(folder)["problem"] for folder in folders}
    assert len(covered) == 11 and covered <= set(families())
    assert set(range(1, CONFIG_FORMAT)) <= set(CONTENTS)


@pytest.mark.parametrize(("number", "name"), FINISHED)
def test_a_finished_run_reproduces_and_is_left_as_it_was(archives, islands, number, name):
    folder = archives(number).copy(f"finished/{name}")
    before, result = contents(folder), result_in(folder)
    status, out, _ = islands("reproduce", folder)
    assert status == 0 and result["fingerprint"] in out
    assert all("version:" in line or "library:" in line for line in out.splitlines()[1:])
    status, out, _ = islands("resume", folder)
    assert status == 0 and result["fingerprint"] in out
    assert li.load(folder).best.layout == result["best"]["layout"]
    assert islands("evaluate", folder, "output=scored")[0] == 0
    if name != "noisy":  # whose terms are means of many draws
        assert result_in("scored")["best"]["terms"] == pytest.approx(result["best"]["terms"])
    assert {path: data for path, data in contents(folder).items() if path in before} == before


@pytest.mark.parametrize(("number", "name"), FIXED_BY_SEED)
def test_a_stored_config_gives_the_stored_result_and_both_runs_go_on_alike(
    archives, islands, number, name
):
    folder = archives(number).copy(f"finished/{name}")
    again = ("run", f"--config={folder}/config.yaml", "tracking=none")
    assert islands(*again, "output=new")[0] == 0
    old, new = result_in(folder), result_in("new")
    if "drawing" in name:  # every run that reads one notes it, whether or not it mattered
        new["corrections"].remove("drawing")
    if old["start"] and "start.json" not in old["instance"]:  # a staged plan, which saves nothing
        staged = new["start"]["objective"]
        assert new["saving"] is None
        assert old.pop("saving") == (staged - new["best"]["objective"]) / abs(staged)
    for key in old.keys() - {"seconds", "mlflow_run_id", "versions", "islands", *OF_THE_READING}:
        assert new[key] == old[key], key
    for table in ("population", "front", "migrations", "convergence"):
        stored = pq.read_table(f"{folder}/{table}.parquet")
        assert pq.read_table(f"new/{table}.parquet").select(stored.column_names) == stored

    generations = max(island["generations"] for island in old["islands"]) + 3
    longer = (f"budget.generations={generations}", "budget.target=null", "budget.work=null")
    assert islands(*again, *longer, "output=longer")[0] == 0
    assert islands("resume", folder, *longer, "tracking=none")[0] == 0
    assert result_in(folder)["fingerprint"] == result_in("longer")["fingerprint"]


def test_an_interrupted_run_reproduces_and_then_resumes(archive, islands, caplog):
    folder = archive.copy("interrupted")
    assert result_in(folder)["stopped_by"] == "interrupt"
    assert islands("reproduce", folder)[0] == islands("resume", folder)[0] == 0
    assert [result_in(folder)["fingerprint"]] == archive.fingerprints_when_resumed("interrupted")
    assert "damaged" not in caplog.text


def test_a_killed_run_resumes_in_its_mlflow_run(archive, islands, caplog):
    archive.copy_mlflow_store()
    folder = archive.copy("killed")
    assert not (folder / "result.json").exists()
    assert islands("resume", folder)[0] == 0 and not caplog.text
    assert [result_in(folder)["fingerprint"]] == archive.fingerprints_when_resumed("killed")
    client, run = tracked(folder)
    steps = [point.step for point in client.get_metric_history(run.info.run_id, "best/objective")]
    assert run.info.status == "FINISHED" and len(steps) == len(set(steps)) > 0
    assert len(client.search_runs([run.info.experiment_id])) == 1


def test_a_half_finished_sweep_compares_resumes_and_reproduces(archive, islands):
    archive.copy_mlflow_store()
    archive.copy("sweep")
    status, out, _ = islands("compare", "sweep")
    assert status == 0 and "homogeneous: 2 of 2 runs have no result" in out
    assert islands("resume", "sweep")[0] == 0
    runs = pq.read_table("sweep/runs.parquet").to_pydict()
    assert runs["fingerprint"] == archive.fingerprints_when_resumed("sweep")
    status, out, _ = islands("compare", "sweep")
    assert status == 0 and "ANOVA" in out and "not all scored alike" not in out
    parent = tracked("sweep")[1].info.run_id
    for folder in runs["folder"]:
        assert islands("reproduce", f"sweep/{folder}")[0] == 0
        assert tracked(f"sweep/{folder}")[1].data.tags["mlflow.parentRunId"] == parent


def test_the_mlflow_store_alone_reproduces_a_run(archive, islands):
    archive.copy_mlflow_store()
    folder = archive.copy("finished/qap")
    result = result_in(folder)
    assert tracked(folder)[1].data.metrics["terms/cost"] == result["best"]["objective"]
    folder.rename("elsewhere")
    status, out, _ = islands("reproduce", result["mlflow_run_id"])
    assert status == 0 and result["fingerprint"] in out


def test_a_tuning_opens_and_its_winner_runs_as_it_did(archives, islands):
    archives(2).copy_mlflow_store()
    folder = archives(2).copy("tuning")
    trials = storage.read_table(folder / "trials.parquet")
    client, parent = tracked(folder)
    own = f"tags.mlflow.parentRunId = '{parent.info.run_id}'"
    children = client.search_runs([parent.info.experiment_id], own)
    assert sorted(run.data.metrics["excess"] for run in children) == sorted(
        trials["excess"].to_pylist()
    )
    local = ("runtime=inline", "tracking=none", "output=out")
    assert islands("run", "--config", folder / "tuned.yaml", "format=2", *local)[0] == 0
    stored = archives(2).copy("finished/tuned")
    assert result_in("out")["fingerprint"] == result_in(stored)["fingerprint"]


def test_a_report_is_written_again_from_a_stored_plan_with_moves(archives, islands):
    folder = archives(2).copy("finished/hall-drawing-moves")
    assert islands("report", folder, "report.speed=1.5", "--output", "again")[0] == 0
    page = Path("again/report.html").read_text(encoding="utf-8")
    assert result_in(folder)["moved"] and all(name in page for name in result_in(folder)["moved"])
