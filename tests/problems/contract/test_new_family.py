"""The family of docs/adding-a-family.md works with the core of the contract alone."""

import json
import re
import shutil
import sys
from pathlib import Path

import pytest

import problems.families
from problems.contract.problem import Problem
from problems.registry import family
from tests.problems.contract.test_abilities import ABILITIES
from tests.support import LOCAL, ROOT, result_in, write

EXAMPLE = ROOT / "docs/examples/two_lines.py"
PAGE = ROOT / "docs/adding-a-family.md"
GIVEN = ("problem=two_lines", "problem.instance=times.txt")
BRIEF = (*LOCAL, "budget.generations=200")


@pytest.fixture(scope="module", autouse=True)
def _installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed") / "problems" / "families"
    folder.mkdir(parents=True)
    shutil.copy(EXAMPLE, folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(problems.families, "__path__", [*problems.families.__path__, str(folder)])
        yield
    sys.modules.pop("problems.families.two_lines", None)
    vars(problems.families).pop("two_lines", None)


@pytest.fixture(autouse=True)
def _instance(_own_directory):
    write("times.txt", "8 7 6 5 4 9 3 2\n")


def test_the_page_shows_the_whole_example_and_every_ability():
    source = EXAMPLE.read_text(encoding="utf-8")
    page = PAGE.read_text(encoding="utf-8")
    assert source in re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(source.splitlines()) <= 60
    for ability in ABILITIES:
        module = ability.__module__.removeprefix("problems.contract.")
        assert f"| `{module}.{ability.__name__}` |" in page


def test_the_example_has_no_further_ability():
    assert family("two_lines").TwoLines.__bases__ == (Problem,)


def test_a_run_is_made_reported_evaluated_and_reproduced(islands):
    status, out, err = islands("run", *GIVEN, *BRIEF, "output=out")
    assert status == 0, err
    assert result_in("out")["best"]["terms"] == {"cycle_time": 22}
    assert str(result_in("out")["best"]["layout"]["lines"]) in Path("out/layout.svg").read_text()
    assert "cycle_time" in Path("out/report.html").read_text(encoding="utf-8")

    Path("times.txt").unlink()  # the run has its own copy
    assert islands("evaluate", "out", "output=again")[0] == 0
    assert result_in("again")["best"] == result_in("out")["best"]
    status, out, _ = islands("reproduce", "out")
    assert status == 0 and "the fingerprint matches" in out
    assert islands("report", "out", "--output", "reported")[0] == 0
    assert islands("resume", "out", "budget.generations=300")[0] == 0


def test_a_users_layout_is_scored_and_started_from(islands):
    write("mine.yaml", "lines: [0, 0, 0, 0, 1, 1, 1, 1]\n")
    status, _, err = islands("evaluate", "mine.yaml", *GIVEN, "output=scored")
    assert (status, err) == (0, "")
    assert result_in("scored")["best"]["objective"] == 26

    assert islands("run", *GIVEN, *BRIEF, "start=mine.yaml", "output=out")[0] == 0
    assert result_in("out")["start"]["objective"] == 26
    assert islands("reproduce", "out")[0] == 0


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ({"line": [0] * 8}, "it lacks 'lines'"),
        ({"lines": [0] * 9}, "expected a list of 8 values"),
        ({"lines": [[0] * 8]}, "expected a list of 8 values"),
        ({"lines": [2] * 8}, "'lines' has a value that is out of range"),
        ({"lines": ["left"] * 8}, "'left'"),
        ([0] * 8, "not a layout of this instance"),
    ],
)
def test_a_wrong_layout_is_refused(refused, layout, cause):
    write("mine.json", json.dumps(layout))
    message = refused("evaluate", "mine.json", *GIVEN)
    assert "mine.json, line 1: not a layout of this instance" in message and cause in message


def test_a_layout_that_no_genome_gives_is_warned_of(islands):
    write("mine.yaml", "lines: [0, 0, 0, 0.5, 1, 1, 1, 1]\n")
    assert islands("evaluate", "mine.yaml", *GIVEN, "output=scored")[0] == 0
    assert "the nearest layout" in result_in("scored")["warnings"][0]


def test_given_weights_take_the_place_of_the_equal_ones(islands):
    islands("run", *GIVEN, *BRIEF, "objective.weights.cycle_time=2", "output=out")
    assert result_in("out")["best"]["objective"] == 44


def test_a_problem_need_not_be_hashable(islands, monkeypatch):
    monkeypatch.setattr(family("two_lines").TwoLines, "__hash__", None)  # as in a dataclass
    assert islands("run", *GIVEN, *BRIEF, "output=out")[0] == 0


def test_it_is_swept_and_listed(islands):
    assert islands("sweep", *GIVEN, *BRIEF, "seed=1,2", "model=single,homogeneous")[0] == 0
    assert re.search(r"two_lines +Share tasks between two lines", islands("list")[1])
