"""Each rule of a facility, kept and broken by a layout whose figures are worked out by hand."""

import pytest

from tests.problems.families.facility.support import IN_A_ROW, rows_of, score_of, shop

COLUMN = ["C1", "column", 9, 12, 0.5, 0.5]
BAY = ["Bay", "zone", 0, 11, 10, 9]


def test_a_plain_row_keeps_every_rule():
    score = score_of(shop(), IN_A_ROW)
    assert (score.violation, score.notes) == (0, ())


@pytest.mark.parametrize(
    ("changes", "place", "note"),
    [
        ({}, (4, 11.5, 0), "the front zone of A runs into the aisle Main"),
        ({}, (4, 10, 0), "A stands on the aisle Main"),
        ({}, (19, 14.5, 0), "the front zone of A runs into B"),
        ({}, (19, 12, 0), "A and B overlap"),
        ({"machines": {"A": {"rear": 7}}}, (4, 12, 0), "the rear zone of A runs into a wall"),
        (
            {"machines": {"A": {"right": 1.5}}, "obstacles": [COLUMN]},
            (4, 12, 0),
            "the right zone of A runs into the column C1",
        ),
        (
            {"machines": {"A": {"left": 1.5}}, "obstacles": [["C2", "column", 9, 7, 0.5, 0.5]]},
            (4, 6, 180),
            "the left zone of A runs into the column C2",
        ),
        (
            {"floor": {"column_clearance": 1.5}, "obstacles": [COLUMN]},
            (4, 12, 0),
            "A is 1 m from the column C1, but needs 1.5 m",
        ),
        (
            {"obstacles": [["Path", "walkway", 7, 11, 1, 9]]},
            (4, 12, 0),
            "A stands on the walkway Path",
        ),
        (
            {"doors": [["Dock", 0, 10], ["Exit", 0, 13]]},
            (1, 12, 0),
            "A stands on the floor before the door Exit",
        ),
        (
            {"machines": {"A": {"inside": "Bay"}}, "obstacles": [BAY]},
            (7, 12, 0),
            "A is not wholly inside Bay",
        ),
        (
            {"machines": {"A": {"outside_of": "Bay"}}, "obstacles": [BAY]},
            (9, 12, 0),
            "A is not wholly outside Bay",
        ),
        (
            {"machines": {"A": {"against": "wall"}}},
            (4, 12, 0),
            "A does not have its rear at an outer wall",
        ),
        ({"hall": {"grid": 0.5}}, (4.2, 12, 0), "A is off the grid, at (4.2, 12)"),
        (
            {"vehicles": [{"name": "Truck", "width": 2, "off_aisle": False}]},
            (4, 16, 0),
            "A does not open on an aisle that Truck (2 m wide) can use",
        ),
        ({}, (4, 16.5, 180), "Truck (2 m wide) cannot come to A"),
    ],
)
def test_a_broken_rule_is_named(changes, place, note):
    score = score_of(shop(**changes), IN_A_ROW | {"A": place})
    assert score.violation > 0 and note in score.notes


def test_free_zones_may_overlap_each_other():
    tables = shop(machines={"A": {"right": 2}, "B": {"left": 2}})
    assert score_of(tables, {"A": (4, 12, 0), "B": (10, 12, 0)}).violation == 0


@pytest.mark.parametrize(("y", "is_kept"), [(17.5, True), (17, True), (16.5, False)])
def test_a_machine_may_stand_one_step_of_the_grid_off_its_wall(y, is_kept):
    tables = shop(machines={"A": {"against": "wall", "rear": 0.5}}, hall={"grid": 0.5})
    assert (score_of(tables, IN_A_ROW | {"A": (4, y, 0)}).violation == 0) == is_kept


def test_what_moves_with_another_keeps_its_offset_and_turns_with_it():
    tables = shop(machines={"B": {"moves_with": "A"}}, today=rows_of(IN_A_ROW))
    assert score_of(tables, {"A": (6, 12, 0), "B": (22, 12, 0)}).violation == 0
    assert score_of(tables, {"A": (22, 6, 180), "B": (8, 6, 180)}).violation == 0
    notes = score_of(tables, {"A": (6, 12, 0), "B": (20, 12, 0)}).notes
    assert notes == ("B has not kept its offset from A",)


def test_a_rule_that_today_breaks_is_tolerated_only_while_the_thing_stays():
    today = IN_A_ROW | {"A": (4, 11.5, 0)}
    tables = shop(today=rows_of(today))
    staying = score_of(tables, today | {"B": (10, 12, 0)})
    assert staying.violation == 0
    assert staying.notes == (
        "as today, and tolerated: the front zone of A runs into the aisle Main",
    )
    assert score_of(tables, today | {"A": (5, 11.5, 0)}).violation > 0


def test_a_move_may_not_shut_in_what_stays():
    today = {"A": (0, 18, 0), "B": (20, 12, 0)}
    tables = shop(today=rows_of(today))
    assert score_of(tables, today).violation == 0
    notes = score_of(tables, today | {"B": (1, 14.5, 0)}).notes
    assert "Truck (2 m wide) cannot come to A" in notes


def test_a_way_that_is_too_narrow_today_may_not_be_shut():
    fence = [["West", "blocked", 0, 12, 8, 1], ["East", "blocked", 9, 12, 21, 1]]
    today = {"A": (4, 6, 180), "B": (2, 16, 0)}
    tables = shop(obstacles=fence, flows=[["Dock", "B", 1]], today=rows_of(today))
    assert score_of(tables, today | {"A": (10, 6, 180)}).violation == 0
    notes = score_of(tables, today | {"A": (7, 13, 180)}).notes
    assert "Truck (2 m wide) has no way from Dock to B" in notes
