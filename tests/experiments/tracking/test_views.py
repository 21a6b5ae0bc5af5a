"""What a sweep looks like in MLflow."""

import json
import subprocess
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from selenium.webdriver.support.wait import WebDriverWait

from experiments.config.compose import ConfigLayers
from experiments.config.overrides import parse_settings
from experiments.config.planning import plan_run
from experiments.results.record import RunRecord
from experiments.tracking import metrics, views
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime
from tests.experiments.browser import open_browser
from tests.support import COMMAND, SMALL, at_every_checkpoint, result_in

ROW = ("problem=row", "runtime=inline", "search.population=4")
IN_VIEW = """return [...document.querySelectorAll(arguments[0])].filter(each => {
    const box = each.getBoundingClientRect();
    return box.width && box.top >= 0 && box.bottom <= innerHeight && box.right <= innerWidth})"""


def parent_in(store, folder):
    return store.client.get_run(json.loads(Path(folder, "tracking.json").read_text())["run_id"])


def view_of(store, parent, kind):
    tags = store.client.get_experiment(parent.info.experiment_id).tags
    return json.loads(json.loads(tags[f"{views.TAG_PREFIX}{parent.info.run_id}-{kind}"])["state"])


def shown_by(store, parent, kind):
    return store.client.search_runs(
        [parent.info.experiment_id], view_of(store, parent, kind)["searchFilter"]
    )


@pytest.mark.slow
def test_the_link_shows_both_groups_their_objectives_and_their_curves(islands, store):
    uri, models = f"tracking.uri={store.uri}", ("single", "heterogeneous")
    grid = (f"model={','.join(models)}", "seed=range(5)", "tracking.experiment=shown")
    with open_browser() as browser:
        islands(
            "sweep", *SMALL, "budget.generations=2000", "runtime=inline", uri, *grid, "output=s"
        )
        table = pq.read_table("s/runs.parquet").filter(
            pq.filters_to_expression([("feasible", "=", True)])
        )
        means = table.group_by("model").aggregate([("best_objective", "mean")]).to_pydict()

        def seen(selector):
            return browser.execute_script(IN_VIEW, selector)

        with subprocess.Popen([COMMAND, "ui", uri], stdout=subprocess.PIPE, text=True) as ui:
            try:
                links = [ui.stdout.readline().split()[-1] for _ in range(3)]
                browser.get(links[0])
                WebDriverWait(browser, 90).until(
                    lambda _: (
                        len(seen(".js-plotly-plot:has(.js-fill)")) == 1
                        and len(seen(".bartext")) == 2
                    )
                )
                bars = sorted(float(bar.text) for bar in seen(".bartext"))
                assert bars == pytest.approx(sorted(means["best_objective_mean"]), abs=0.01)
                tag = view_of(store, parent_in(store, "s"), "charts")["groupBy"]["groupByKeys"][0]
                colours = [
                    bytes.fromhex(views.colour_of(tag["groupByData"], m)[1:]) for m in models
                ]
                lines = {
                    line.value_of_css_property("stroke")
                    for line in browser.find_elements("css selector", ".js-line")
                }
                assert {f"rgb{tuple(colour)}" for colour in colours} <= lines and len(
                    set(colours)
                ) == 2
                text = browser.find_element("tag name", "body").text
                assert all(f"{model} (best/objective)" in text for model in models)
                browser.get("about:blank"), browser.get(links[1])
                wanted = (
                    "Group: single",
                    "model=heterogeneous seed=4",
                    "best/objective",
                    "terms/length",
                )
                WebDriverWait(browser, 60).until(
                    lambda _: all(
                        w in browser.find_element("tag name", "body").text for w in wanted
                    )
                )
                browser.get("about:blank"), browser.get(links[2])
                loaded = "return [...document.images].filter(i => i.naturalWidth == 700).length"
                WebDriverWait(browser, 60).until(lambda _: browser.execute_script(loaded) == 2)
            finally:
                ui.terminate()


def test_the_verdict_is_the_description_and_runs_of_unequal_work_share_their_steps(islands, store):
    words = (*ROW, f"tracking.uri={store.uri}", "tracking.run_name=x", "budget.generations=3")
    assert islands("sweep", *words, "islands=1,2", "seed=1,2,3", "output=s")[0] == 0
    parent = parent_in(store, "s")
    assert "**islands=2**: runs 3, best" in parent.data.tags["mlflow.note.content"]
    store.client.set_tag(parent.info.run_id, "mlflow.note.content", "my own words")
    assert islands("resume", "s", "budget.generations=9")[0] == 0
    assert parent_in(store, "s").data.tags["mlflow.note.content"] == "my own words"
    metric = view_of(store, parent, "charts")["compareRunCharts"][0]["metricKey"]
    runs = [run for run in shown_by(store, parent, "charts") if run.data.params["islands"] == "2"]
    curves = [store.client.get_metric_history(run.info.run_id, metric) for run in runs]
    assert len(runs) == 3 and len({tuple(sorted(p.step for p in curve)) for curve in curves}) == 1
    assert all(run.data.metrics[metric] == run.data.metrics["best/objective"] for run in runs)
    assert len(shown_by(store, parent, "layouts")) == 2


def test_a_sweep_of_more_than_a_page_gets_one_summary_for_each_group(islands, store, monkeypatch):
    monkeypatch.setattr(views, "PAGE", 3)
    words = (*ROW, f"tracking.uri={store.uri}", "budget.generations=1", "search.local_search=0")
    islands("sweep", *words, "islands=1,2", "seed=1,2", "output=s")
    islands("resume", "s", "budget.generations=5")
    parent, rows = parent_in(store, "s"), pq.read_table("s/runs.parquet").to_pylist()
    query = f"tags.`{views.SUMMARY_TAG}` LIKE '{parent.info.run_id}%'"
    assert len(store.client.search_runs([parent.info.experiment_id], query)) == 2
    means = {
        run.info.run_name: run.data.metrics[views.MEAN] for run in shown_by(store, parent, "charts")
    }
    assert means == {
        f"islands={n}": sum(row["best_objective"] for row in rows if row["islands"] == n) / 2
        for n in (1, 2)
    }
    assert store.latest() == (parent.info.experiment_id, parent.info.run_id)


def test_a_run_has_its_instance_as_a_dataset_and_its_layout_as_an_image(islands, store):
    islands("run", *ROW, f"tracking.uri={store.uri}", "budget.generations=1", "output=out")
    run = store.client.get_run(result_in("out")["mlflow_run_id"])
    ((name, digest),), (logged,) = result_in("out")["instance"].items(), run.inputs.dataset_inputs
    assert (logged.dataset.name, logged.dataset.digest) == (name, digest[:32])
    images = store.client.list_artifacts(run.info.run_id, "images")
    assert sorted(Path(image.path).suffix for image in images) == [".png", ".webp"]
    assert views.ALL_RUNS in store.views(run.info.experiment_id)


def test_the_curve_of_a_live_run_is_the_start_of_its_final_one():
    settings = [*ROW, *SMALL, "budget.generations=5000", "checkpoint.seconds=0"]
    plan = plan_run(ConfigLayers(parse_settings(settings)))
    live = []
    hooks = at_every_checkpoint(lambda latest: live.append({*metrics.so_far(plan, latest.logbook)}))
    record = RunRecord.of(plan, run_study(plan.study, InlineRuntime(), hooks), None, [])
    final = set(metrics.in_the_end(record))
    assert any(name == metrics.OBJECTIVE for points in live[:-1] for name, _, _ in points)
    assert all(points <= final for points in live)
