"""What the report and the workbook tell a planner, against figures worked out by hand."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

from experiments.reports import wording
from experiments.reports.pictures import lettering
from experiments.reports.pictures.canvas import Canvas
from experiments.reports.planning.stretches import Stretch, stretches
from problems.drawing.shapes import BLOCKS, Area, Drawing, rectangle
from tests.support import LOCAL, problem_of, result_in, write

# Three squares in a hall that has room for no more. Today the store lies between the other two.
PLANT = """
hall: {unit: m, outline: [[0, 0], [30, 0], [30, 10], [0, 10]]}
site: {max_aspect_ratio: 1}
departments:
  - {name: Saw, area: 100, fixed_x: 0, fixed_y: 0, fixed_width: 10, fixed_height: 10, move_cost: 0}
  - {name: "=Store", area: 100, move_cost: 100}
  - {name: Mill, area: 100, move_cost: 200}
flows: [{from: Saw, to: Mill, amount: 360}, {from: Mill, to: "=Store", amount: 36}]
pairs: [{a: Saw, b: "=Store", relation: apart, distance: 5}]
relations: [{a: Saw, b: "=Store", rating: A}]
"""
TODAY = "name,x,y,width,height\nSaw,0,0,10,10\n=Store,10,0,10,10\nMill,20,0,10,10\n"
RUN = ("problem=unequal_area", "problem.instance=plant.yaml", "start=today.csv", *LOCAL)
PRICES = ("report.cost_per_distance=0.01", "report.speed=2", "report.periods_per_year=10")


def sheets(folder):
    book = openpyxl.load_workbook(Path(folder, "layout.xlsx"))
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


@pytest.fixture
def planned(islands):
    write("plant.yaml", PLANT), write("today.csv", TODAY)
    words = (*RUN, "objective.weights.closeness=0", "encoding=free", "budget.work=20000")
    assert islands("run", *words, "output=out")[0] == 0


def test_the_workbook_holds_the_moves_the_costs_and_the_rules(planned):
    found = sheets("out")
    assert [row[0] for row in found["positions"]] == ["name", "Saw", "=Store", "Mill"]
    assert found["moves"][1:] == [
        ["=Store", None, 10, 0, 20, 0, 10, 100],
        ["Mill", None, 20, 0, 10, 0, 10, 200],
        ["All", *[None] * 6, 300],
    ]
    costs = {name: (cost, before) for name, cost, _, before in found["costs"][1:]}
    assert costs == {
        "Mill": (1800 + 180 + 200, 3600 + 180),
        "Saw": (1800, 3600),
        "=Store": (180 + 100, 180),
        "Objective": (4260, 7560),
    }
    assert found["flows"][1][:5] == ["Saw", "Mill", 360, 10, 3600]
    states = {row[0]: row[1:] for row in found["rules"]}
    assert states["Saw and =Store are at least 5 m apart"] == [
        "rule",
        "broken",
        "kept",
        "the gap is 10 m",
    ]
    assert states["Saw and =Store are at most 1 m apart (A)"][:3] == ["wish", "kept", "broken"]


def test_prices_give_money_hours_and_the_payback_without_a_new_search(planned, islands):
    result = Path("out/result.json").read_bytes()
    assert "year" not in sheets("out")
    assert islands("report", "out", *PRICES, "report.cost_per_hour=48", "report.currency=€")[0] == 0
    assert sheets("out")["year"][1:] == [
        ["travel (m)", 75_600, 39_600, 36_000],
        ["hours", 10.5, 5.5, 5],
        ["money (€)", 1260, 660, 600],
    ]
    page = Path("out/report.html").read_text()
    assert all(f"<b>{figure}</b>" in page for figure in ("43.7%", "600 €", "5", "6 months"))
    assert Path("out/result.json").read_bytes() == result


def test_the_workbook_is_read_back_and_an_evaluation_gets_a_report(planned, islands):
    words = (*RUN, "objective.weights.closeness=0", *PRICES, "output=again")
    assert islands("evaluate", "out/layout.xlsx", *words)[0] == 0
    assert result_in("again")["best"]["objective"] == 4260 and not result_in("again")["warnings"]
    assert sheets("again")["moves"] == sheets("out")["moves"]
    assert "<b>10 months</b>" in Path("again/report.html").read_text()


def test_a_report_is_refused_for_what_it_cannot_describe(planned, refused):
    assert "takes only report.* keys" in refused("report", "out", "seed=2")
    assert "needs report.speed" in refused("report", "out", "report.cost_per_hour=30")
    write("out/instance/plant.yaml", PLANT.replace("360", "36"))
    assert "has been changed" in refused("report", "out")


def test_a_run_too_short_for_a_curve_has_no_empty_axes(islands):
    words = (
        "problem=unequal_area",
        "model=single",
        "budget.evaluations=1",
        "search.local_search=0",
    )
    assert islands("run", *words, "seed=2", *LOCAL, "output=out")[0] == 3
    search = Path("out/report.html").read_text().partition("<h2>Search")[2]
    assert "too short for a curve" in search and "<svg" not in search and "(infeasible)" in search


def test_alternatives_differ_score_as_stated_and_a_brief_run_gets_them_later(islands):
    words = ("problem=row", "budget.generations=30", *LOCAL)
    islands("sweep", *words, "seed=1,2", "output=s")
    folder = min(Path("s/runs").iterdir())
    assert not (folder / "layout.xlsx").exists() and islands("report", folder)[0] == 0
    problem, best = problem_of(*words), result_in(folder)["best"]
    others = [json.loads(path.read_text()) for path in sorted(folder.glob("alternatives/*.json"))]
    traits = [problem.traits(each["layout"]) for each in (best, *others)]
    assert others and problem.traits({"order": best["layout"]["order"][::-1]}) == traits[0]
    for k, other in enumerate(others, 1):
        assert problem.score(other["layout"]).terms == other["terms"]
        assert all(
            len(traits[k] ^ each) >= 0.2 * (len(traits[k]) + len(each)) for each in traits[:k]
        )
    assert islands("evaluate", folder / "alternatives/1.json", *words)[0] == 0


@pytest.mark.parametrize("name", ["factory", "plant_layout", "atm", "custom-numba"])
def test_a_run_of_the_first_release_gets_the_new_report(archives, islands, name):
    folder = archives(1).copy(f"finished/{name}")
    assert islands("report", folder)[0] == 0
    *rows, total = sheets(folder)["costs"][1:]
    assert sum(row[1] for row in rows) == pytest.approx(total[1])
    assert total[1] == pytest.approx(result_in(folder)["best"]["objective"])


def test_loads_add_up_where_ways_share_an_aisle():
    ways = [([(0, 0), (6, 0), (6, 3)], 5), ([(9, 0), (2, 0)], 2), ([(6, 0), (9, 0)], 1)]
    assert stretches(ways) == [
        Stretch(7, (2, 0), (6, 0)),
        Stretch(5, (6, 0), (6, 3)),
        Stretch(5, (0, 0), (2, 0)),
        Stretch(3, (6, 0), (9, 0)),
    ]


def test_a_name_is_never_broken_and_stands_outside_if_it_must():
    assert lettering.wrapped("Singulator of coins", 3) == ["Singulator", "of", "coins"]
    areas = [
        Area(rectangle(0, 0, 100, 50), BLOCKS, "white", "Hall"),
        Area(rectangle(100, 0, 1, 1), BLOCKS, "white", "Singulator"),
    ]
    scene = Canvas(Drawing(areas, unit="m"), "title", "").scene
    texts = {caption.text: caption.size for caption in scene.captions}
    assert texts["Singulator"] >= 9 and {"101 m", "50 m", "10 m"} <= texts.keys()
    assert sum(mark.layer == "leaders" for mark in scene.marks) == 1


@pytest.mark.parametrize(
    ("value", "text"),
    [(650983.8213, "650,984"), (1.07519, "1.075"), (-0.0, "0"), (999.99, "1,000"), (2e-7, "2e-07")],
)
def test_figures_are_rounded_and_have_separators(value, text):
    assert wording.figure(value) == text


def test_unit_costs_and_penalties_cost_but_are_not_travelled(islands, refused):
    flows = "from,to,Trips per day,unit_cost\nSaw,Mill,360,3\nMill,=Store,36,1\n"
    write("flows.csv", flows), write("today.csv", TODAY)
    write("plant.yaml", re.sub("flows: .*", "flows: flows.csv", PLANT))
    words = ("evaluate", "today.csv", *RUN[:2], "report.speed=2")
    assert "'Trips per day'" in refused(*words)
    islands(*words, "report.periods_per_year=1", "output=priced")
    assert sheets("priced")["year"][1] == ["travel (m)", 7560]
    assert sheets("priced")["flows"][1][2:5] == [360, 20, 3 * 7200]
    islands("run", "problem=plant_layout", "budget.work=500", *LOCAL, "output=plant")
    for penalty in (0, 1):
        more = (f"problem.turn_penalty={penalty}", "report.speed=2", f"output=turn{penalty}")
        islands("evaluate", "plant", *more)
    assert sheets("turn1")["year"][1] == pytest.approx(sheets("turn0")["year"][1])
