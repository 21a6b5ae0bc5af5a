from typing import get_args

import pytest
import yaml

from experiments.cli.commands import completion
from experiments.config.schema import Config
from islands.schedule import Unit
from islands.settings import TopologyName
from operators.algorithms.kinds import ALGORITHMS, GENETIC
from tests.support import write


@pytest.fixture
def composed(islands):
    def call(*words):
        status, out, err = islands(*words, "--cfg", "job")
        assert status == 0, err
        return yaml.safe_load(out)

    return call


@pytest.mark.parametrize("words", [["run", "-m"], ["--multirun"], ["-m"]])
def test_multirun_is_a_sweep(words, islands):
    axes = "problem=row", "seed=1,2,3", "--dry-run"
    assert islands(*words, *axes) == islands("sweep", *axes)


def test_a_tilde_switches_a_key_off(composed, refused):
    write("study.yaml", "budget: {seconds: 9, generations: 5}\nsearch: {restart_after: 7}")
    config = composed("run", "--config", "study.yaml", "~budget.seconds", "~search.restart_after")
    assert (config["budget"]["seconds"], config["search"]["restart_after"]) == (None, None)
    assert config["budget"]["generations"] == 5
    assert "secnods" in refused("run", "~budget.secnods")


def test_a_defaults_list_composes_in_its_order(composed):
    write("conf/base.yaml", "seed: 4\nislands: 6")
    write(
        "conf/mine.yaml", "defaults: [base, {problem: qap}, {override /model: isolated}]\nseed: 5"
    )
    write("conf/late.yaml", "defaults: [_self_, base]\nseed: 5")
    config = composed("-cp", "conf", "-cn", "mine")
    assert (config["problem"]["name"], config["model"]["name"]) == ("qap", "isolated")
    assert (config["seed"], config["islands"]) == (5, 6)
    assert composed("run", "--config", "conf/late.yaml")["seed"] == 4


def test_the_environment_may_choose_a_group(composed, monkeypatch):
    monkeypatch.setenv("FAMILY", "row")
    write("study.yaml", "problem: ${oc.env:FAMILY}\nbudget: {generations: 1e6, seconds: 2.5e1}")
    config = composed("run", "--config", "study.yaml", "model=${oc.env:NO_SUCH,single}")
    assert (config["problem"]["name"], config["model"]["name"]) == ("row", "single")
    assert (config["budget"]["generations"], config["budget"]["seconds"]) == (10**6, 25)


@pytest.mark.parametrize(
    ("word", "ours"),
    [
        ("hydra.run.dir=out", "output=DIR"),
        ("hydra/launcher=ray", "runtime.address"),
        ("hydra/sweeper=optuna", "islands tune"),
    ],
)
def test_hydras_keys_name_ours(word, ours, refused):
    assert ours in refused("run", word)


def test_hydras_keys_in_a_file_name_ours(refused):
    write("study.yaml", "seed: 1\nhydra:\n  run: {dir: out}")
    assert "output=DIR" in refused("run", "--config", "study.yaml")


@pytest.mark.parametrize(
    ("shell", "line", "offered"),
    [
        ("zsh", "islands sw", ["sweep"]),
        ("zsh", "islands run budget.pa", ["budget.patience="]),
        ("zsh", "islands sweep model=single,pa", ["model=single,pareto"]),
        ("bash", "islands run problem=qa", ["qap"]),
        ("fish", "islands tune --tr", ["--trials"]),
    ],
)
def test_completion(shell, line, offered, islands):
    assert islands("completion", shell, f"--line={line}")[1].split() == offered


@pytest.mark.parametrize("key", completion._CHOICES)
def test_completion_offers_what_the_schema_takes(key):
    kind = Config
    for step in key.split("."):
        kind = kind.model_fields[step].annotation
    named = {
        "search.algorithm": (GENETIC, *ALGORITHMS),
        "migration.topology": get_args(TopologyName),
        "migration.unit": get_args(Unit),
    }
    assert set(completion._CHOICES[key].split()) == set(named.get(key) or get_args(kind))
