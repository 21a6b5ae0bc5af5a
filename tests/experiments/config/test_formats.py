"""A stored config never picks up a newer default."""

import hashlib
import shutil
import subprocess
import sys

import pytest
import yaml

from experiments.config.formats import CONFIG_FORMAT, defaults_of
from tests.support import LOCAL, ROOT, SMALL, result_in, write

FROZEN = {1: "c1b9cacd2f3ce5e0", 2: "5e113c9de321f54e", 3: "9baa9cb8ecba0c76"}


def defaults_in(folder):
    paths = [folder / "config.yaml", *folder.glob("problem/*.yaml"), *folder.glob("tuning/*.yaml")]
    return {str(p.relative_to(folder)): yaml.safe_load(p.read_text()) for p in sorted(paths)}


@pytest.mark.parametrize("number", range(1, CONFIG_FORMAT + 1))
def test_frozen_defaults_never_change(number):
    described = repr(defaults_in(defaults_of(number)))
    assert hashlib.sha256(described.encode()).hexdigest()[:16] == FROZEN[number]


def test_a_changed_default_needs_a_new_format():
    today = defaults_in(defaults_of(None))
    for section in ("delivery", "report"):  # which have no bearing on a result
        del today["config.yaml"][section]
    assert today == defaults_in(defaults_of(CONFIG_FORMAT))


@pytest.fixture
def later_release(tmp_path):
    """The command, in a process whose `conf` has other defaults for every problem."""
    conf = shutil.copytree(ROOT / "conf", tmp_path / "later" / "conf")
    for path in [*conf.glob("problem/*.yaml"), *conf.glob("tuning/*.yaml")]:
        values = yaml.safe_load(path.read_text())
        values.setdefault("search", {}).update(mutation_rate=0.77, tournament_size=5)
        values["profiles"] = {"newer": {"population": 9}} | values.get("profiles", {})
        path.write_text("# @package _global_\n" + yaml.safe_dump(values, sort_keys=False))
    script = "from pathlib import Path; from experiments.config import groups\n"
    script += f"groups.BUILT_IN = Path({str(conf)!r})\n"
    script += "from experiments.cli import script; script()"

    def call(*words):
        return subprocess.run([sys.executable, "-c", script, *words], check=False).returncode

    return call


@pytest.mark.parametrize("name", ["atm", "factory"])
@pytest.mark.slow
def test_a_stored_run_keeps_its_defaults_even_for_keys_that_it_lacks(archives, later_release, name):
    path = archives(1).copy(f"finished/{name}") / "config.yaml"
    config, fingerprint = yaml.safe_load(path.read_text()), result_in(path.parent)["fingerprint"]
    del config["search"]["mutation_rate"], config["search"]["tournament_size"]
    del config["migration"]["mode"], config["checkpoint"]
    path.write_text(yaml.safe_dump(config, sort_keys=False))
    assert later_release("reproduce", path.parent) == 0
    assert later_release("run", f"--config={path}", "output=again") == 0
    assert result_in("again")["fingerprint"] == fingerprint
    (path.parent / "result.json").unlink()
    assert later_release("resume", path.parent) == 0
    assert result_in(path.parent)["fingerprint"] == fingerprint
    del config["format"]  # which makes it a study file like any other
    path.write_text(yaml.safe_dump(config, sort_keys=False))
    assert later_release("run", f"--config={path}", "output=newer") in (0, 3)
    assert result_in("newer")["fingerprint"] != fingerprint


def test_a_run_of_the_users_own_problem_option_gains_no_built_in_default(islands):
    own = "problem: {name: atm}\nobjective: {weights: {length: 1, crossings: 9}}\n"
    write("mine/problem/lean.yaml", "# @package _global_\n" + own)
    islands("run", "problem=lean", "--config-dir=mine", *LOCAL, *SMALL, "output=out")
    shutil.rmtree("mine")
    status, out, _ = islands("reproduce", "out")
    assert status == 0 and "Differs" not in out


def test_a_preset_applies_over_a_formats_defaults(islands):
    write("study.yaml", "format: 1\nexperiment: atm_single\n")
    assert "generations: 30000" in islands("run", "--config=study.yaml", "--dry-run")[1]


@pytest.mark.parametrize(
    ("stated", "message"), [(CONFIG_FORMAT + 1, "a newer layout-islands"), (0, "format")]
)
def test_an_unknown_format_is_refused(refused, stated, message):
    write("study.yaml", f"format: {stated}\n")
    assert message in refused("run", "--config=study.yaml")
