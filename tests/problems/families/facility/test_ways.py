"""The ways of vehicles, and what they take. The figures are worked out by hand."""

import pytest

from tests.problems.families.facility.support import IN_A_ROW, facility, layout_of, score_of, shop

LOOP = [
    {"name": "Main", "x": 0, "y": 9, "width": 30, "height": 2, "one_way": "right"},
    {"name": "East", "x": 28, "y": 0, "width": 2, "height": 11},
    {"name": "South", "x": 0, "y": 0, "width": 30, "height": 2},
    {"name": "West", "x": 0, "y": 0, "width": 2, "height": 11},
]


def travel(tables, places):
    terms = score_of(tables, places).terms
    return terms["flow_cost"], terms["off_aisle"]


def test_a_vehicle_goes_along_the_middle_of_the_aisle():
    assert travel(shop(), IN_A_ROW) == (10 * (6 + 2) + 5 * (2 + 15 + 2), 0)


def test_a_one_way_aisle_is_obeyed():
    tables = shop(flows=[["B", "A", 1]]) | {"obstacles": [k | {"kind": "aisle"} for k in LOOP]}
    assert travel(tables, IN_A_ROW) == (2 + 8 + 9 + 28 + 9 + 5 + 2, 0)


def test_a_one_way_aisle_with_no_way_back_breaks_a_rule():
    tables = shop(flows=[["B", "A", 1]], vehicles=[{"name": "AGV", "width": 2, "off_aisle": "no"}])
    tables["obstacles"] = [LOOP[0] | {"kind": "aisle"}]
    assert score_of(tables, IN_A_ROW).notes == ("AGV (2 m wide) has no way from B to A",)


def test_each_vehicle_uses_only_the_aisles_of_its_width():
    aisles = [k | {"kind": "aisle", "one_way": None} for k in LOOP]
    aisles.append({"name": "Cut", "kind": "aisle", "x": 14.5, "y": 0, "width": 1, "height": 11})
    places = {"A": (10, 12, 0), "B": (17, 3, 0)}

    def length_for(width):
        vehicles = [{"name": "V", "width": width, "off_aisle": False}]
        tables = shop(flows=[["A", "B", 1]], vehicles=vehicles) | {"obstacles": aisles}
        return travel(tables, places)[0]

    assert length_for(1) == 2 + 3 + 9 + 3 + 2
    assert length_for(2) == 2 + 11 + 9 + 17 + 2


def test_open_floor_is_crossed_only_to_reach_what_is_off_the_aisles():
    assert travel(shop(flows=[["Dock", "A", 1]]), IN_A_ROW | {"A": (4, 17, 0)}) == (6 + 7, 6)


def test_a_gap_that_is_narrower_than_the_vehicle_is_no_way():
    fence = [["West", "blocked", 0, 13, 5.5, 1], ["East", "blocked", 6.5, 13, 10, 1]]
    places = IN_A_ROW | {"A": (4, 17, 0), "B": (24, 12, 0)}

    def length_for(width):
        vehicles = [{"name": "V", "width": width}]
        return travel(shop(flows=[["Dock", "A", 1]], obstacles=fence, vehicles=vehicles), places)[0]

    assert length_for(1) == 6 + 7
    assert length_for(2) == 17.5 + 6 + 11.5 + 1


def test_vehicles_take_hours_for_handling_and_for_empty_returns():
    truck = {"name": "Truck", "width": 2, "speed": 2, "handling_seconds": 30}
    truck |= {"empty_return": "50%", "hours": 100, "cost_per_hour": 36}
    problem = facility(shop(vehicles=[truck]))
    layout = layout_of(problem, IN_A_ROW)
    seconds = 175 * 1.5 / 2 + 15 * 30

    (use,) = problem.account(layout).fleet
    assert (use.trips, use.travel, use.hours) == (15, 175, pytest.approx(seconds / 3600))
    assert problem.score(layout).terms["transport_cost"] == pytest.approx(seconds / 100)
