import subprocess
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from experiments.config.compose import ConfigLayers
from experiments.config.groups import BUILT_IN, options
from experiments.results.destination import Destination
from experiments.results.run_folder import stored_config
from experiments.sweeps.folder import read_sweep, write_sweep
from experiments.sweeps.grid import plan_sweep
from experiments.tracking.stores import open_store
from tests.support import COMMAND, LOCAL, SMALL, shared, solve, write


def names(*overrides):
    return [member.name for member in plan_sweep(list(overrides), ConfigLayers()).members]


def rows(folder):
    return pq.read_table(f"{folder}/runs.parquet").to_pylist()


def test_hydras_grammar_spans_the_grid():
    assert names("seed=range(2)", "model=single,isolated", "islands=3") == [
        "model=single seed=0",
        "model=single seed=1",
        "model=isolated seed=0",
        "model=isolated seed=1",
    ]
    assert names("search.mutation_rate=sort(choice(0.5,0.1))") == [
        f"search.mutation_rate={x}" for x in (0.1, 0.5)
    ]
    assert len(names("objective.weights={area:1},{area:2}")) == 2


def test_the_command_line_narrows_a_preset():
    assert len(names("experiment=atm_models")) == 120
    assert names("experiment=atm_models", "intention=bends", "model=single", "seed=1,2") == [
        "seed=1",
        "seed=2",
    ]


@pytest.mark.parametrize("preset", options("experiment", BUILT_IN))
def test_every_preset_plans_a_sweep(preset, monkeypatch):
    if preset == "islands_pay":
        monkeypatch.setenv("ISLANDS_DATA", str(shared()))
    small = "site: {width: 25, height: 24}\ndepartments: {A: 90, B: 50}\nflows: [[A, B, 1]]"
    own = [f"problem.instance={write('small.yaml', small)}"] * (preset == "wang_sites")
    if preset == "best_moves":
        own = ["problem=unequal_area", f"problem.instance={write('small.yaml', small)}"]
        today = write("today.csv", "name,x,y,width,height\nA,0,0,9,10\nB,9,0,5,10")
        own.append(f"start={today}")
    assert names(f"experiment={preset}", "seed=1", *own)


def test_the_equal_preset_is_equal():
    for member in plan_sweep(["experiment=atm_models_equal", "seed=1"], ConfigLayers()).members:
        study = member.plan.study
        assert (
            sum(i.search.population + study.schedule.generations for i in study.islands) == 100_500
        )


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("search.population=10,0", "(in the run with search.population=0)"),
        ("seed=range(1000000000)", "more than 100,000 values"),
        ("seed=interval(0,1)", "list the values"),
        ("output=a,b", "the same for all runs"),
    ],
)
def test_every_config_is_checked_before_any_run(refused, tmp_path, override, message):
    assert message in refused("sweep", override)
    assert not list(tmp_path.iterdir())


def test_a_failed_run_does_not_stop_the_others_and_resume_retries_it(islands):
    write("mine.py", "import os\ndef pick(p, count, rng): return [0 // os.path.exists('mended')]")
    policies = "migration.emigrants=mine.py:pick,best"
    status, out, _ = islands("sweep", *LOCAL, *SMALL, policies, "seed=1,2", "output=s")
    assert status == 1 and "2 of 2 runs have no result" in out
    assert [row["status"] for row in rows("s")] == ["failed", "failed", "finished", "finished"]
    assert "ZeroDivisionError" in rows("s")[0]["error"]
    untouched = Path("s", rows("s")[3]["folder"], "result.json")
    written = untouched.stat().st_mtime_ns
    write("mended", "")
    assert islands("resume", "s")[0] == 0
    assert {row["status"] for row in rows("s")} == {"finished"}
    assert untouched.stat().st_mtime_ns == written


@pytest.mark.slow
def test_two_sweeps_on_one_new_store_lose_no_run_and_match_runs_made_alone(tmp_path):
    command = [COMMAND, "sweep", *SMALL, "islands=2", "model=single,heterogeneous", "seed=range(2)"]
    sweeps = [
        subprocess.Popen([*command, f"runtime={name}", f"output={name}"])
        for name in ("ray", "inline")
    ]
    assert [sweep.wait(300) for sweep in sweeps] == [0, 0]
    store = open_store(f"sqlite:///{tmp_path}/mlflow.db")
    runs = {run.info.run_id: run for run in store.client.search_runs([store.experiment_id("atm")])}
    assert len(runs) == 10 and {run.info.status for run in runs.values()} == {"FINISHED"}
    for row in rows("ray") + rows("inline"):
        alone = solve(*SMALL, "islands=2", f"model={row['model']}", f"seed={row['seed']}")
        run = runs[row["mlflow_run_id"]]
        assert row["fingerprint"] == alone.fingerprint
        assert run.info.run_name == f"model={row['model']} seed={row['seed']}"
        assert run.data.metrics["best/objective"] == row["best_objective"] == alone.best.objective
        parent = run.data.tags["mlflow.parentRunId"]
        assert "report.html" in {item.path for item in store.client.list_artifacts(parent)}


def test_a_run_that_was_killed_as_it_wrote_its_files_gets_the_rest(islands):
    islands("sweep", *LOCAL, *SMALL, "seed=1,2", "output=s")
    first, second = (Path("s", row["folder"]) for row in rows("s"))
    (first / "report.html").unlink(), write(second / "error.txt", "a node was lost")
    assert islands("resume", "s")[0] == 0
    assert (first / "report.html").exists() and not (second / "error.txt").exists()


def test_a_packed_sweep_gives_the_configs_that_it_was_made_from():
    words = [
        "seed=1,2",
        "search.population=30",
        r"tracking.run_name='cost in \${}'",
        "tracking.experiment=é",
    ]
    sweep = plan_sweep(words, ConfigLayers())
    write_sweep(sweep, Path("s"), together=True)
    again = read_sweep(Destination(Path("s")), [])
    for made, read in zip(sweep.members, again.members, strict=True):
        assert stored_config(read.plan) == stored_config(made.plan)
    assert again.members[0].problem is again.members[1].problem


CHOICES = """
budget: {generations: 5}
islands: 1
sweep:
  variant:
    "small\\npopulation": [search.population=5]
    large: [search.population=9]
  seed: [1, 2]
"""


def test_an_axis_keeps_its_column_when_one_choice_is_picked(islands):
    study = ("--config", write("study.yaml", CHOICES), *LOCAL)
    islands("sweep", *study, "output=all")
    islands("sweep", *study, "variant=large", "output=variant")
    islands("sweep", *study, "seed=3", "output=seed")
    assert islands("resume", "variant")[0] == 0
    tables = [pq.read_table(f"{name}/runs.parquet") for name in ("all", "variant", "seed")]
    assert tables[0].schema == tables[1].schema == tables[2].schema
    assert tables[1]["variant"].to_pylist() == ["large"] * 2
    assert tables[1]["folder"][0].as_py() == "runs/000-seed=1"


def test_a_choice_may_have_a_line_break_in_its_name(islands, store, caplog):
    study = ("--config", write("study.yaml", CHOICES), "seed=1", "runtime=inline")
    status, out, _ = islands("sweep", *study, f"tracking.uri={store.uri}")
    parent = store.client.get_run(out.split("MLflow       run ")[1][:32])
    assert status == 0 and "small population" in out and "MLflow" not in caplog.text
    assert parent.info.status == "FINISHED"
