"""The rule and the distance of docs/architecture.md each work with one file and one line."""

import re
import shutil
import sys
from pathlib import Path

import openpyxl
import pytest

from problems.building.distance.kinds import DISTANCES
from problems.building.scoring.rules.interface import Checked
from problems.building.scoring.rules.kinds import RULES
from tests.problems.building.support import DEPARTMENTS, FACTORY, MACHINES, PLANT, instance, planned
from tests.support import LOCAL, ROOT, result_in, write

EXAMPLES = ROOT / "docs/examples/building"
BRIEF = (*LOCAL, "islands=2", "search.local_search=150", "budget.generations=4")
PLAIN_FLOOR = {
    "floor": {"width": 30, "height": 20},
    "machines": {"Saw": {"width": 4, "height": 2}, "Press": {"width": 2, "height": 2}},
    "flows": [["Saw", "Press", 10]],
}
MACHINES_ON_IT = ("problem=machine_layout", *BRIEF)
TODAY = "name,x,y,turn\nSaw,0,0,0\nPress,4,0,0\n"


@pytest.fixture(scope="module", autouse=True)
def _named(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for name in ("bays", "via_store"):  # as copies, to leave no compiled code among the docs
        shutil.copy(EXAMPLES / f"{name}.py", folder)
    RULES.append("bays:Bays")
    DISTANCES["via_store"] = "via_store:ViaStore"
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield
    RULES.pop()
    del DISTANCES["via_store"]
    for name in ("bays", "via_store"):
        sys.modules.pop(name, None)


def boxes_in(folder):
    layout = result_in(folder)["best"]["layout"]
    entries = [machine for cell in layout.get("cells", ()) for machine in cell["machines"]]
    entries = entries or layout.get("machines") or layout.get("rectangles") or layout["departments"]
    return {entry["name"]: entry for entry in entries}


@pytest.mark.parametrize("name", ["bays", "via_store"])
def test_the_page_shows_the_whole_file(name):
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    source = (EXAMPLES / f"{name}.py").read_text(encoding="utf-8")
    assert source in re.findall(r"```python\n(.*?)```", page, re.DOTALL)


@pytest.mark.parametrize(
    ("family", "tables", "more"),
    [
        ("machine_layout", MACHINES, ()),
        ("unequal_area", DEPARTMENTS, ()),
        ("plant_layout", PLANT, ()),
        ("factory", FACTORY, ("problem.first_plan=quick", "problem.cell_sizes=[3]")),
    ],
)
def test_every_family_searches_for_a_plan_that_keeps_a_new_rule(islands, family, tables, more):
    given = instance(tables | {"bays": [["B", 11, 16, 13, 12]]})
    status, _, err = islands("run", f"problem={family}", given, *more, *BRIEF, "output=out")
    assert status == 0, err
    box = boxes_in("out")["B"]
    assert box["x"] >= 11 - 1e-6 and box["x"] + box["width"] <= 24 + 1e-6 and box["y"] >= 16 - 1e-6
    assert "Each stands within its bay" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("when", Checked)
def test_a_new_rule_needs_a_building_and_is_checked_by_evaluate(islands, monkeypatch, when):
    monkeypatch.setattr("bays.Bays.checked", when)
    given = instance(PLAIN_FLOOR | {"bays": [["Press", 20, 10, 10, 10]]})
    today = write("today.csv", TODAY)
    status, out, _ = islands("evaluate", today, "problem=machine_layout", given, "output=out")
    assert status == 3
    assert "planned in a building because the instance has bays" in out
    assert "Press is not within its bay" in out


def test_a_new_rule_refuses_bad_input_like_any_other(refused):
    given = instance(PLAIN_FLOOR | {"bays": [["Pres", 20, 10, 10, 10]]})
    assert "Did you mean 'Press'?" in refused("run", *MACHINES_ON_IT, given)


def test_a_new_distance_is_scored_searched_by_and_reproduced(islands):
    given = (instance(PLAIN_FLOOR | {"store": {"x": 15, "y": 10}}), "problem.distance=via_store")
    today = write("today.csv", TODAY)
    status, out, _ = islands("evaluate", today, "problem=machine_layout", *given, "output=today")
    assert status == 0 and "because problem.distance is via_store" in out
    assert result_in("today")["best"]["terms"]["flow_cost"] == 10 * ((13 + 9) + (10 + 9))

    status, _, err = islands("run", *MACHINES_ON_IT, *given, "output=out")
    assert status == 0, err
    # Side by side, their centres are 2 apart. That is the least, if the store lies between them.
    assert result_in("out")["best"]["terms"]["flow_cost"] < 10 * 4
    assert islands("reproduce", "out")[0] == 0


def test_the_new_tables_are_in_the_template_and_known_to_cell_formation(islands):
    assert islands("template", "machine_layout", "mine.xlsx")[0] == 0
    assert {"bays", "store"} <= set(openpyxl.load_workbook("mine.xlsx").sheetnames)
    assert islands("check", "mine.xlsx")[0] == 0
    given = instance(FACTORY | {"bays": [["B", 11, 16, 13, 12]]})
    assert islands("run", "problem=cell_formation", given, "--dry-run")[0] == 0


def test_the_table_of_a_distance_is_needed_with_it_and_warned_of_without_it(refused):
    lacking = (instance(PLAIN_FLOOR), "problem.distance=via_store")
    assert " x " in refused("run", *MACHINES_ON_IT, *lacking)
    problem = planned("machine_layout", PLAIN_FLOOR | {"store": {"x": 1, "y": 1}})
    assert "counts only with problem.distance=via_store" in problem.files.ledger.warnings()[0]


def test_an_unknown_distance_is_answered_with_all_kinds(refused):
    message = refused("run", *MACHINES_ON_IT, "problem.distance=via_stor")
    assert "Did you mean 'via_store'? Choose from: rectilinear, routed, " in message
