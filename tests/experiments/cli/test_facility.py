"""A planner's rounds with `problem=facility`, and the files that the client gets."""

import csv
import re
from pathlib import Path

import ezdxf
import openpyxl
import pytest

from tests.problems.families.facility.support import QUICK, instance, places_in, rows_of, shop
from tests.support import LOCAL, result_in

HOSTILE = "=<b>&{x}"
TODAY = {"A": (24, 12, 0), "B": (2, 12, 0), "C": (14, 6, 180), HOSTILE: (20, 6, 180)}
TABLES = shop(
    hall={"grid": 0.5},
    machines={
        "A": {"move_cost": 100},
        "B": {"move_cost": 200},
        "C": {"width": 5, "depth": 2, "front": 1, "move_cost": 300},
        HOSTILE: {"width": 3, "depth": 2, "front": 1, "move_cost": 400},
    },
    flows=[["Dock", "A", 9000], ["A", "B", 5000], ["B", "C", 3000], ["C", HOSTILE, 1000]],
    vehicles=[{"name": "Truck", "width": 2, "speed": 1, "hours": 100, "cost_per_hour": 30}],
    today=rows_of(TODAY),
)


def best_in(folder):
    return result_in(folder)["best"]


def places(folder):
    return places_in(best_in(folder)["layout"])


@pytest.fixture
def first(islands):
    """What the first round, in the folder `one`, has printed."""
    status, out, _ = islands("run", *instance(TABLES), *LOCAL, *QUICK, "output=one")
    assert status == 0
    return out


def test_a_run_speaks_of_travel_vehicles_and_money(first):
    assert re.search(r"Travel +448 km a year of loaded travel today; .* less travel", first)
    assert re.search(r"Vehicles +Truck: 1 needed .* today 2 needed", first)
    assert re.search(r"Money +4 moves, at 1,000; .* to pay the moves back", first)

    picture = Path("one/layout.svg").read_text()
    assert "Loaded travel" in picture and "flow_cost" not in picture
    assert "Main, between Dock and " in Path("one/report.html").read_text()


def test_the_movers_get_a_sheet_in_which_names_stay_text(first):
    assert Path("one/movers.pdf").read_bytes().startswith(b"%PDF")
    assert HOSTILE not in Path("one/report.html").read_text()
    with Path("one/movers.csv").open(encoding="utf-8-sig") as file:
        steps = list(csv.DictReader(file))
    assert {step["what"] for step in steps} == {"A", "B", "C", f"'{HOSTILE}"}

    space = ezdxf.readfile("one/movers.dxf").modelspace()
    old_places = space.query("LWPOLYLINE[layer=='old_places']")
    assert {line.dxf.linetype for line in old_places} == {"DASHED"} and len(old_places) == 4
    assert len(space.query("CIRCLE[layer=='steps']")) == 4


def test_the_next_round_keeps_swaps_and_turns_and_still_counts_from_today(islands, first):
    changes = ("keep=A", "swap=B,C", f'turn="{HOSTILE}":180')
    status, out, _ = islands("run", "--from", "one", *changes, "output=two")
    assert status == 0 and "448 km a year of loaded travel today" in out

    before = places("one")
    after = places("two")
    assert after["A"] == before["A"]
    for one, other in ("BC", "CB"):
        assert after[one] == pytest.approx(before[other], abs=4)
    assert after[HOSTILE][2] == (before[HOSTILE][2] + 180) % 360
    assert islands("reproduce", "two")[0] == 0


def test_a_row_of_the_workbook_pins_a_machine_and_is_nudged_to_fit(islands, first, caplog):
    book = openpyxl.load_workbook("one/layout.xlsx")
    header, *rows = book["positions"].iter_rows()
    row = next(row for row in rows if "A" in (cell.value for cell in row))
    cells = {heading.value: cell for heading, cell in zip(header, row, strict=True)}
    for key, value in {"x": 22.1, "y": 11.6, "turn": 0, "fixed": "yes"}.items():
        cells[key].value = value
    book.save("one/layout.xlsx")

    assert islands("run", "--from", "one", "output=two")[0] == 0
    assert "A is fixed at (22, 12) with its front at the bottom, after a nudge" in caplog.text
    assert places("two")["A"] == (22, 12, 0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("keep=Z", "problem.keep: unknown machine or department 'Z'"),
        ("swap=A", "expected pairs"),
        ("turn=A:45", "problem.turn"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(refused, first, change, cause):
    assert cause in refused("run", "--from", "one", change)


def test_today_is_scored_alone(islands):
    Path("today").mkdir()
    status, out, _ = islands("evaluate", "today", *instance(TABLES), "output=now")
    assert status == 0 and "448 km a year of loaded travel\n" in out
    assert places("now") == TODAY


def test_each_number_of_moves_gets_its_money_and_payback(islands):
    limits = ("problem.max_moves=1,2", "seed=1")
    words = ("experiment=best_moves", *instance(TABLES), *LOCAL, *QUICK, *limits)
    status, out, _ = islands("sweep", *words)
    assert status == 0
    assert re.search(r"at most .* saved a year .* payback\n1 +A .* months?\n2 +A, \S+ ", out)


@pytest.mark.parametrize("name", ["shop.yaml", "shop.xlsx"])
def test_a_template_is_the_built_in_workshop(islands, name):
    assert islands("template", "facility", name)[0] == 0
    for folder, source in (("own", name), ("built-in", "workshop")):
        words = ("problem=facility", f"problem.instance={source}", f"output={folder}")
        assert islands("evaluate", "today", *words)[0] == 0
    assert best_in("own")["terms"] == best_in("built-in")["terms"]


def test_aisles_that_were_designed_by_default_are_still_designed_in_the_next_round(islands):
    islands("run", *instance(TABLES | {"obstacles": []}), *LOCAL, *QUICK, "output=one")
    assert islands("run", "--from", "one", "problem.max_moves=4", "output=two")[0] == 0
    assert best_in("two")["layout"]["aisles"]


def test_the_report_may_not_have_another_year_than_the_search(refused):
    cause = refused("run", *instance(TABLES), "report.periods_per_year=9")
    assert "problem.periods_per_year" in cause
