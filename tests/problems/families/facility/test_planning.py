"""Whole plans: the two example jobs, today's layout, and what is said when nothing fits."""

import pytest
import shapely
import yaml

from experiments.benchmarks import generated_halls
from experiments.benchmarks.plain_plans import PlainPlan
from experiments.benchmarks.plain_ways import off_the_aisles, travel_of
from problems.errors import InputError
from tests.problems.families.facility.support import (
    FAB,
    IN_A_ROW,
    QUICK,
    WARD,
    facility,
    instance,
    places_in,
    rows_of,
    shop,
)
from tests.support import problem_of, solve, write

SHORT = ("model=single", "search.population=2", "budget.generations=3")
PRICED = [{"name": "Truck", "width": 2, "speed": 1, "cost_per_hour": 3600}]


def planned(*overrides):
    """The problem, its best solution, and that as the plain scorer sees it."""
    problem = problem_of(*overrides)
    best = solve(*overrides).best
    plan = PlainPlan(problem.job, best.layout)
    assert best.feasible and plan.faults() == set()
    return problem, best, plan


def travel_today(problem):
    return problem.score(problem.today_layout()).terms["flow_cost"]


def test_five_moves_shorten_the_travel_of_the_shop():
    job = ("problem=facility", f"problem.instance={FAB}", "problem.max_moves=5")
    problem, best, plan = planned(*job, *SHORT)
    assert 0 < len(plan.moved()) == best.terms["moves"] <= 5
    assert best.terms["flow_cost"] < 0.95 * travel_today(problem)


def test_a_new_plan_for_the_shop_has_every_machine_on_an_aisle():
    job = ("problem=facility", f"problem.instance={FAB}", "problem.aisles=design")
    problem, best, plan = planned(*job, *SHORT)
    assert off_the_aisles(plan) == [] and best.terms["jogs"] == 0
    assert best.terms["flow_cost"] == pytest.approx(travel_of(plan))
    assert travel_of(plan) < 0.75 * travel_today(problem)


def test_each_room_of_the_ward_opens_on_a_corridor_and_each_bedroom_has_a_window():
    problem, best, plan = planned("problem=facility", f"problem.instance={WARD}", *SHORT)
    assert off_the_aisles(plan) == []
    assert all(plan.is_at_wall(name) for name in plan.entries if name.startswith(("Bed", "Bay")))

    (flows,) = problem.account(best.layout).flows
    for source, target in zip(flows.source.tolist(), flows.target.tolist(), strict=True):
        way = shapely.LineString(flows.way(source, target))
        crossed = {name for name, room in plan.bodies.items() if way.intersects(room.buffer(-0.01))}
        assert crossed <= {problem.job.names[source], problem.job.names[target]}


@pytest.mark.parametrize("shape", ["L", "U"])
def test_a_generated_hall_gets_its_aisles(shape):
    tables = generated_halls.facility(shape, 40, 0.35, seed=1)
    _, _, plan = planned(*instance(tables), *QUICK)
    assert plan.aisles and off_the_aisles(plan) == []


def test_a_new_machine_is_no_move_and_a_sold_one_is_removed():
    tables = shop(today=rows_of({"A": (4, 12, 0), "Old lathe": (10, 12, 0)}))
    problem, best, _ = planned(*instance(tables), "problem.max_moves=0", *QUICK)
    assert places_in(best.layout).keys() == {"A", "B"} and best.terms["moves"] == 0
    assert places_in(best.layout)["A"] == (4, 12, 0)

    steps = problem.movers_sheet(best.layout).steps.rows
    assert [row[1:3] for row in steps] == [["Old lathe", "remove"], ["B", "install"]]


@pytest.mark.parametrize(("years", "moves"), [(1, 0), (2, 1)])
def test_a_move_is_made_only_if_it_pays_back_in_time(years, moves):
    """To put B opposite A saves 5 trips of 15 m, at a price of 1 for each metre."""
    machines = {"A": {"fixed": True, "move_cost": 0}, "B": {"move_cost": 100}}
    tables = shop(machines=machines, vehicles=PRICED, today=rows_of(IN_A_ROW))
    _, best, _ = planned(*instance(tables), f"problem.payback_years={years}", *QUICK)
    assert best.terms["moves"] == moves


def test_today_comes_from_a_layer_of_the_drawing():
    tables = yaml.safe_load(FAB.read_text())
    del tables["today"]
    tables["hall"]["layers"]["today"] = "Q-EQUIP"
    for name in ("hall.dxf", "export.xlsx"):
        write(name, FAB.with_name(name).read_bytes())

    drawn = facility(tables).job.today
    listed = problem_of("problem=facility", f"problem.instance={FAB}").job.today
    assert [spot.box for spot in drawn] == [pytest.approx(spot.box) for spot in listed]


def test_a_plan_that_lacks_room_says_which_rule_to_relax():
    tables = shop(
        machines={"A": {"against": "wall"}},
        vehicles=[{"name": "Truck", "width": 2, "off_aisle": False}],
    )
    best = solve(*instance(tables), *QUICK).best
    assert not best.feasible
    assert facility(tables).score(best.layout).notes == (
        "there is no place for A. To make room for it, relax its rule `against: wall`",
    )


@pytest.mark.parametrize(
    ("changes", "overrides", "cause"),
    [
        ({"machines": {"A": {"inside": "Bay"}}}, [], "the hall has no zones"),
        ({"machines": {"A": {"against": "door"}}}, [], "against must be wall or blank"),
        ({"machines": {"A": {"moves_with": "B"}}}, [], "today's layout must have this"),
        ({"machines": {"A": {"fixed": True}}}, [], "neither its row nor today's layout says where"),
        ({}, ["problem.max_moves=2"], "it needs today's layout"),
        ({"today": rows_of(IN_A_ROW)}, ["problem.payback_years=2"], "a speed and a cost_per_hour"),
        ({"today": rows_of({"A": (4000, 12000, 0)})}, [], "outside the hall of 30 by 20 m"),
        ({"hall": {"grid": 250}}, [], "a grid of 250 m is too coarse"),
        ({}, ["problem.aisle_width=1"], "Truck needs 2 m"),
        (
            {"machines": {"A": {"inside": "Bay"}}, "obstacles": [["Bay", "zone", 0, 11, 3, 3]]},
            [],
            "A is too large for Bay. Relax `inside`",
        ),
        (
            {"vehicles": [{"name": "Truck", "width": 3, "off_aisle": False}]},
            [],
            "Truck may not leave the aisles, and none is 3 m wide",
        ),
        (
            {"machines": {"A": {"fixed_x": 4, "fixed_y": 10}}},
            [],
            "A is fixed, but A stands on the aisle Main",
        ),
    ],
)
def test_what_cannot_be_planned_is_refused_with_its_cause(changes, overrides, cause):
    with pytest.raises(InputError, match=cause):
        facility(shop(**changes), *overrides)


def test_another_family_points_to_this_one():
    _, own_instance = instance(shop(hall={"grid": 0.5}))
    with pytest.raises(InputError, match="problem=facility"):
        problem_of("problem=machine_layout", own_instance)


def test_what_stands_on_the_fixed_place_of_a_new_machine_must_move():
    new = {"N": {"width": 4, "depth": 2, "fixed_x": 19, "fixed_y": 12}}
    tables = shop(machines=new, today=rows_of(IN_A_ROW))
    _, _, plan = planned(*instance(tables), "problem.max_moves=1", *QUICK)
    assert plan.moved() == ["B"]
    assert not solve(*instance(tables), "problem.max_moves=0", *QUICK).best.feasible


def test_nothing_is_moved_only_to_be_tidy():
    store = {"name": "Store", "x": 1, "y": 1, "width": 5, "height": 8}
    tables = shop(
        machines={"A": {"fixed": True}, "B": {"fixed": True}},
        departments={"Store": 40},
        today=[*rows_of(IN_A_ROW), store],
    )
    _, best, _ = planned(*instance(tables), "problem.max_moves=2", *QUICK)
    assert best.terms["moves"] == 0 and best.terms["pockets"] > 0


def test_a_plan_that_only_removes_a_machine_gets_a_sheet():
    problem = facility(shop(today=rows_of(IN_A_ROW | {"Old": (10, 12, 0)})))
    assert problem.movers_sheet(problem.today_layout()).caption == "0 moves, 1 to remove"


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"vehicles": [{"name": "Truck", "width": 2.5}]}, "can use none of the hall's aisles"),
        (
            {
                "machines": {"B": {"moves_with": "A"}},
                "today": rows_of({"A": (4, 12, 0), "B": (7, 12, 0)}),
            },
            "A and B overlap today",
        ),
        (
            {
                "flows": [{"from": "A", "to": "B", "amount": 1, "container": "Tote"}],
                "vehicles": [
                    {"name": "Cart", "width": 1, "carries": "Totes"},
                    {"name": "Truck", "width": 2},
                ],
            },
            "no trip has the container Totes, and Truck takes Tote as the rest",
        ),
    ],
)
def test_a_likely_slip_is_warned_of(changes, warning):
    assert warning in "\n".join(facility(shop(**changes)).files.ledger.warnings())


@pytest.mark.parametrize(("y", "added"), [(14, 0), (14.5, 1)])
def test_a_fixed_machine_gets_an_aisle_only_if_none_is_within_its_reach(y, added):
    tables = shop(machines={"A": {"fixed_x": 10, "fixed_y": y}})
    _, best, plan = planned(*instance(tables), "problem.aisles=design", *QUICK)
    assert off_the_aisles(plan) == [] and best.terms["aisles"] == added
