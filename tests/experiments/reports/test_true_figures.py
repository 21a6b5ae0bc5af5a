"""Metres, money and payback hold no search penalty, and rest on no plan that cannot be driven."""

import json
import re
import shutil
from pathlib import Path

import layout_islands as li
import pytest

from experiments.reports.planning import changes, savings
from tests.experiments.reports.test_planning import sheets
from tests.problems.building.support import instance, planned, scored
from tests.support import LOCAL, problem_of, random_genome, result_in, write

HALL = {"unit": "m", "outline": [[0, 0], [40, 0], [40, 20], [0, 20]]}
# Today the two stations face each other across 2 m, which is too narrow for the vehicle.
FACING = {
    "hall": HALL,
    "machines": {
        "A": {"width": 6, "height": 3, "in": [3, 3], "out": [3, 3], "move_cost": 5000},
        "B": {"width": 6, "height": 3, "in": [3, 0], "out": [3, 0], "move_cost": 5000},
    },
    "flows": [["A", "B", 10000]],
}
FACING_TODAY = "name,x,y,turn\nA,10,5,0\nB,10,10,0\n"
ROUTED = ("problem.distance=routed", "problem.vehicle_width=2.5")
PRICES = ("report.cost_per_distance=0.05", "report.currency=EUR")
BRIEF = ("budget.generations=2", "search.local_search=200", "islands=2", *LOCAL)
PENALISED = re.compile("620,?000|31,000|29,800")  # 10,000 trips of 2 m and 60 m, and their price

SAW_AND_BRAKE = {
    "hall": HALL,
    "machines": {
        "Saw": {"width": 6, "height": 2, "move_cost": 2000},
        "Brake": {"width": 4, "height": 2, "move_cost": 900},
        "Idle": {"width": 1, "height": 1},
    },
    "flows": [["Saw", "Brake", 100]],
}
APART = "name,x,y,turn\nSaw,2,2,0\nBrake,30,12,0\nIdle,38,0,0\n"


def job(data, today):
    return "problem=machine_layout", instance(data), f"start={write('today.csv', today)}"


def all_that_is_shown(folder):
    page = Path(folder, "report.html").read_text()
    return page + repr(sheets(folder)) + Path(folder, "layout.svg").read_text()


def test_no_saving_rests_on_a_layout_in_which_the_vehicle_has_no_way(islands):
    words = (*job(FACING, FACING_TODAY), *ROUTED, *PRICES, *BRIEF, "problem.max_moves=1")
    status, out, _ = islands("run", *words, "output=out")
    shown = all_that_is_shown("out")
    assert status == 0 and not PENALISED.search(out + shown)
    assert "none can be given, as some flows have no way" in out
    assert "the vehicle has no way for 1 flow (A and B)" in shown
    assert "saved a year" not in shown and "pay the moves back" not in shown
    assert sheets("out")["year"][1:] == [["travel (m)", 25_000], ["money (EUR)", 1250]]
    result = result_in("out")
    assert result["saving"] is None and result["start"]["terms"]["flow_cost"] == 20_000

    result["saving"] = 0.95  # as release 0.2.0 stored it
    result["start"]["objective"] = result["start"]["terms"]["flow_cost"] = 620_000
    write("out/result.json", json.dumps(result))
    assert islands("report", "out")[0] == 0 and all_that_is_shown("out") == shown


def test_a_best_plan_with_no_way_has_no_penalty_no_price_and_no_line(islands):
    words = (*job(FACING, FACING_TODAY), *ROUTED, *PRICES, *BRIEF, "problem.max_moves=0")
    status, out, _ = islands("run", *words, "output=out")
    assert status == 3 and not PENALISED.search(out + all_that_is_shown("out"))
    assert not PENALISED.search(Path("out/result.json").read_text())
    assert not result_in("out")["warnings"]
    found = sheets("out")
    assert found["flows"][1][:4] == ["A", "B", 10_000, "no way"]
    assert not {"year", "stretches"} & found.keys()
    assert "A and B: 10000" not in Path("out/layout.svg").read_text()
    status, out, _ = islands("reproduce", "out")
    assert status == 0 and "best objective" not in out


WALLED = {"hall": HALL | {"dock": "Gate"}, "obstacles": [["Wall", "blocked", 19, 0, 2, 20]]}
WALLED |= {"doors": [["Gate", 0, 10]]}
BOXES = {name: {"width": 4, "length": 4} for name in "AB"}


@pytest.mark.parametrize(
    ("family", "data", "table", "straight"),
    [
        (
            "unequal_area",
            {"departments": {"A": 16, "B": 16}, "flows": [["A", "B", 10]]},
            "name,x,y,width,height\nA,5,8,4,4\nB,30,8,4,4",
            {"flow_cost": 250},
        ),
        (
            "plant_layout",
            {"departments": BOXES, "flows": [["A", "B", 10]]},
            "name,x,y,orientation\nA,5,8,0\nB,30,8,0",
            {"flow_cost": 250},
        ),
        (
            "factory",
            {"machines": BOXES, "parts": [["P", 10, "A B"]]},
            "name,x,y,cell\nA,5,8,C1\nB,30,8,C1\nC1 in,2.4,9.4,C1\nC1 out,36.4,9.4,C1",
            {"intracell": 40 + 250 + 50, "intercell": 30 + 370},
        ),
    ],
)
def test_each_family_in_a_hall_counts_a_missing_way_as_straight(family, data, table, straight):
    score = scored(planned(family, WALLED | data, "problem.distance=routed"), table)
    for term, value in straight.items():
        assert score.terms[term] > score.reported_terms[term] == pytest.approx(value)


@pytest.mark.parametrize(
    ("family", "border", "term"),
    [("plant_layout", "border", "flow_cost"), ("factory", "floor.border", "intercell")],
)
def test_a_floorplan_counts_a_missing_aisle_as_straight(family, border, term):
    problem = problem_of(f"problem={family}", f"problem.{border}=closed")
    encoding = problem.encoding(problem.encodings[0])
    layouts = (encoding.decode(random_genome(encoding, seed)) for seed in range(200))
    layout = next(each for each in layouts if problem.score(each).unpenalised)
    score = problem.score(layout)
    flows = next(each for each in problem.account(layout).flows if each.term == term)
    floor = layout["floor"]["width"] + layout["floor"]["height"]
    spared = flows.amount[flows.is_lost] @ (floor - flows.distance[flows.is_lost])
    assert score.reported_terms[term] == pytest.approx(flows.cost.sum())
    assert spared > 0 and score.terms[term] == pytest.approx(flows.cost.sum() + spared)


def test_the_penalty_for_a_return_costs_but_is_not_travelled():
    plain, dear = (problem_of("problem=cell_layout", f"problem.return_penalty={p}") for p in (1, 9))
    encoding = plain.encoding(plain.encodings[0])
    layout = encoding.decode(random_genome(encoding, 1))
    usual, penalised = (problem.account(layout).flows[2] for problem in (plain, dear))
    assert usual.term == "backtracking" and penalised.cost.sum() > usual.cost.sum()
    assert penalised.distance == pytest.approx(usual.distance)


def test_a_move_cost_that_is_written_as_0_stays_0(islands):
    machines = SAW_AND_BRAKE["machines"] | {"Saw": {"width": 6, "height": 2, "move_cost": 0}}
    words = job(SAW_AND_BRAKE | {"machines": machines}, APART)
    plan = write("plan.csv", "name,x,y\nSaw,29,10\nBrake,30,12\nIdle,0,0")
    islands("evaluate", plan, *words, "report.move_cost=70", "output=out")
    costs = {row[0]: row[-1] for row in sheets("out")["moves"][1:]}
    assert costs == {"Saw": 0, "Idle": 70, "All": 70}


def test_a_staged_plan_gives_no_saving_a_year_and_a_factory_has_loads(islands):
    data = {"hall": HALL, "machines": BOXES, "parts": [["P", 10, "A B"]]}
    words = ("problem=factory", instance(data), "problem.first_plan=quick", *PRICES, *BRIEF)
    assert islands("run", *words, "output=out")[0] == 0
    page = Path("out/report.html").read_text()
    assert "saved a year" not in page and "</b> saving" not in page and "The load on" in page
    assert [len(row) for row in sheets("out")["year"]] == [2, 2, 2]
    assert max(row[1] for row in sheets("out")["stretches"][1:]) >= 10


def offers_in(out):
    table = out.partition("The best moves\n")[2].partition("\n\n")[0]
    return [re.split(" {2,}", line.strip()) for line in table.splitlines()]


def test_the_best_moves_are_priced_and_none_is_needless(islands):
    sweep = ("sweep", "experiment=best_moves", "problem.max_moves=2,3", "seed=1", *BRIEF)
    status, out, _ = islands(*sweep, *job(SAW_AND_BRAKE, APART), *PRICES, "output=out")
    header, *rows, _ = offers_in(out)
    assert status == 0 and header[3:] == [
        *("flow cost (trips × m)", "saving (trips × m)", "of today's"),
        *("saved a year (EUR)", "cost of moving (EUR)", "payback"),
    ]
    for row in rows:
        assert row[1] == "Brake" and row[3:] == ["200", "3,500", "94.6%", "175", "900", "5.1 years"]
    page = Path("out/report.html").read_text()
    assert "money (EUR)" in page and "Time to pay the moves back" in page
    assert "Saving in flow cost" not in page
    shutil.move("out", "elsewhere")
    assert offers_in(islands("compare", "elsewhere")[1]) == offers_in(out)


def test_the_best_moves_give_no_saving_on_a_layout_with_no_way(islands):
    sweep = ("sweep", "experiment=best_moves", "problem.max_moves=1,2", "seed=1", *BRIEF)
    _, out, _ = islands(*sweep, *job(FACING, FACING_TODAY), *ROUTED, *PRICES, "output=out")
    assert offers_in(out)[0][3:] == ["flow cost (trips × m)", "cost of moving (EUR)"]
    page = Path("out/report.html").read_text()
    assert all("So no saving can be given" in text for text in (out, page))
    assert not PENALISED.search(out + page)


def test_a_callback_sees_no_penalty():
    seen = []
    words = (*job(FACING, FACING_TODAY), *ROUTED, *BRIEF, "problem.max_moves=0")
    li.run(*words, callback=seen.append)
    assert seen[-1].best.terms["flow_cost"] == seen[-1].objective == 20_000


def test_moves_that_have_no_price_do_not_pay_back_in_no_time():
    moved = [changes.Move(None, None, 0.0), changes.Move(None, None, None)]
    years = savings.Year(1, None, 100.0), savings.Year(1, None, 200.0)
    assert changes.are_partly_priced(moved) and savings.years_to_pay_back(*years, moved) is None
