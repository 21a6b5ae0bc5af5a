"""The order of the moves, and the offsets by which the movers find each place."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.problems.families.facility.support import IN_A_ROW, facility, layout_of, rows_of, shop

PLACES = [(x, 12, 0) for x in range(2, 27, 3)]
NAMES = "ABCDEFG"


def steps_for(tables, places):
    problem = facility(tables)
    return problem.movers_sheet(layout_of(problem, places)).steps


@given(st.permutations(PLACES))
@settings(max_examples=25)
def test_each_place_is_free_when_it_is_needed(places):
    today = dict(zip(NAMES, PLACES, strict=False))
    wanted = dict(zip(NAMES, places, strict=False))
    if wanted == today:
        return
    machines = {name: {"width": 2, "depth": 2} for name in NAMES}
    standing = dict(today)
    for _, name, action, *_, x, y in steps_for(
        shop(machines=machines, today=rows_of(today)), wanted
    ).rows:
        standing.pop(name, None)
        if action != "park":
            assert (x, y, 0) not in standing.values()
            standing[name] = (x, y, 0)
    assert standing == wanted


def test_of_two_that_change_places_the_cheaper_is_parked():
    tables = shop(machines={"A": {"move_cost": 900}, "B": {"move_cost": 50}})
    steps = steps_for(tables | {"today": rows_of(IN_A_ROW)}, {"A": (20, 12, 0), "B": (4, 12, 0)})
    actions = [row[1:3] for row in steps.rows]
    assert actions == [["B", "park"], ["A", "move"], ["B", "move from parking"]]
    assert "B must be parked" in steps.note


def test_a_place_is_measured_from_the_nearest_column_or_wall():
    tables = shop(obstacles=[["K7", "column", 24.8, 14.8, 0.4, 0.4]], today=rows_of(IN_A_ROW))
    to_the_column, to_the_wall = sorted(
        steps_for(tables, {"A": (20, 12, 0), "B": (1, 17.5, 0)}).rows, key=lambda row: row[1]
    )
    assert to_the_column[4:6] == [
        "right side 1 m left of the centre of column K7",
        "top side 1 m below the centre of column K7",
    ]
    assert to_the_wall[4:6] == [
        "left side 1 m from the left wall",
        "top side 0.5 m from the top wall",
    ]
