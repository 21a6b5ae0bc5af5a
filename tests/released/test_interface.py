"""Every released command, flag, key, choice, exit status and Python name is still there."""

import inspect
import pkgutil
import re
import runpy
import sys
from pathlib import Path

import pytest
import yaml

import experiments
from islands import IslandError
from problems.registry import family
from tests.released.format2 import INPUTS
from tests.support import LOCAL, ROOT, write

HERE = Path(__file__).parent
LISTS = [yaml.safe_load(path.read_text()) for path in sorted(HERE.glob("interface*.yaml"))]
FIRST, SECOND = LISTS
OWN = f"problem.module={ROOT / 'tests/problems/families/custom/every_segment.py'}"
PLANT = ROOT / "docs/examples/plant"
NEEDED = {
    "migration.topology=edges": ["migration.edges=[[0,1]]"],
    "problem=custom": [OWN],
    "model=pareto": ["pareto.terms=[length,area]"],
    "experiment=best_moves": [
        f"problem.instance={PLANT / 'plant.yaml'}",
        f"start={PLANT / 'today.csv'}",
    ],
}
TINY = (*LOCAL, "islands=2", "search.population=4", "budget.generations=6")


def listed(section):
    """The entries of all releases: names, or pairs of a name and its details."""
    parts = (released[section] for released in LISTS)
    return [each for part in parts for each in (part.items() if isinstance(part, dict) else part)]


def resolved(islands, *overrides):
    needed = [word for override in overrides for word in NEEDED.get(override, ())]
    status, out, err = islands("run", *overrides, *needed, "--dry-run")
    assert status == 0, err
    return yaml.safe_load(out)


def missing(keys, config):
    def has(key):
        values = config
        for step in key.split("."):
            if step not in (values or ()):
                return False
            values = values[step]
        return True

    return [key for key in keys if not has(key)]


def module(body):
    head = "from operators import Binary\ngenome = Binary('b', 8)\nterms = ['cost', 'violation']\n"
    path = write("mine.py", f"{head}def evaluate(b): {body}")
    return f"problem.module={path}"


@pytest.mark.parametrize(("command", "flags"), listed("commands"))
def test_commands_and_flags(islands, capsys, command, flags):
    with pytest.raises(SystemExit) as stop:
        islands(command, "--help")
    words = re.split(r"[][\s]|,\s", capsys.readouterr().out)
    assert stop.value.code == 0 and set(flags) <= set(words)


def test_keys_and_their_choices(islands, monkeypatch):
    monkeypatch.setenv("ISLANDS_DATA", "data")  # for the preset islands_pay
    assert not missing(listed("keys"), resolved(islands))
    for key, values in listed("choices"):
        for value in values:
            resolved(islands, f"{key}={value}")


@pytest.mark.parametrize(("name", "released"), listed("problems"))
def test_problems_with_their_keys_terms_and_choices(islands, name, released):
    weights = [f"objective.weights.{term}=0.5" for term in released.get("terms", ())]
    weights = [weight.replace("efficacy=", "efficacy=-") for weight in weights]
    section = resolved(islands, f"problem={name}", *weights)["problem"]
    unstated = missing(released["keys"], section)
    assert set(unstated) <= set(family(name).Options.model_fields)
    for key, values in released.get("choices", {}).items():
        for value in values:
            resolved(islands, f"problem={name}", f"{key}={value}")


@pytest.mark.parametrize(("name", "file"), SECOND["halls"]["families"].items())
def test_terms_and_encodings_in_a_hall(islands, name, file):
    hall = f"problem={name}", f"problem.instance={write(file, INPUTS[file])}"
    weights = [f"objective.weights.{term}=1" for term in SECOND["halls"]["terms"]]
    for encoding in SECOND["halls"]["encodings"]:
        resolved(islands, *hall, *weights, "problem.distance=routed", f"encoding={encoding}")


@pytest.mark.parametrize(
    ("meaning", "body"),
    [
        ("done", "return 1, 0"),
        ("failed", "raise ValueError"),
        ("bad_input", "return ("),
        ("infeasible", "return 1, 1"),
        ("interrupted", "import os, time; os.kill(os.getpid(), 2); time.sleep(9)"),
    ],
)
def test_exit_statuses(islands, meaning, body):
    assert islands("run", module(body), *TINY, "islands=1")[0] == FIRST["exit_statuses"][meaning]


def test_python_names_and_their_arguments():
    for name, arguments in listed("python"):
        present = list(inspect.signature(pkgutil.resolve_name(name)).parameters)
        assert [argument for argument in present if argument in arguments] == arguments, name
    assert all(issubclass(pkgutil.resolve_name(name), Exception) for name in listed("errors"))
    assert IslandError("why", "where").details == "where"


def test_what_results_and_migration_policies_are_given():
    wanted = FIRST["attributes"]
    write(
        "policy.py",
        f"""
def replace(population, migrant, rng):
    for name, given in (("population", population), ("migrant", migrant), ("rng", rng)):
        for attribute in {wanted}[name]:
            getattr(given, attribute)
    open("called", "w").close()
    return len(population) - 1
""",
    )
    migration = ("migration.interval=2", "migration.replace=policy.py:replace")
    run = experiments.run(module("return b.sum(), 0"), *TINY, *migration)
    assert Path("called").exists() and all(hasattr(run.best, name) for name in wanted["best"])
    assert all(hasattr(run, name) for name in SECOND["attributes"]["run"])
    assert set(SECOND["attributes"]["tables"]) <= set(run.tables)


@pytest.mark.parametrize("name", listed("benchmarks"))
def test_benchmarks_start(name, monkeypatch, capsys):
    module = f"experiments.benchmarks.{name}"
    monkeypatch.setattr(sys, "argv", [name, "--help"])
    monkeypatch.delitem(sys.modules, module, raising=False)
    with pytest.raises(SystemExit) as stop:
        runpy.run_module(module, run_name="__main__")
    assert stop.value.code == 0 and "usage:" in capsys.readouterr().out
