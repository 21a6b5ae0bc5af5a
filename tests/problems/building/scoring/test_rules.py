"""Fixed things, stations, near pairs and turns in a hall, and what older runs keep of them."""

from pathlib import Path

import layout_islands as li
import pytest

from experiments.config import planning
from problems import InputError
from problems.families.factory import shop_tables
from problems.reading.files import File
from tests.problems.building.plain import Plan
from tests.problems.building.support import instance, planned, scored
from tests.support import LOCAL, result_in, solve, write

HALL = {"unit": "m", "outline": [[0, 0], [40, 0], [40, 20], [0, 20]]}
ROUTED = ("problem.distance=routed", "problem.vehicle_width=2.5")
BRIEF = ("budget.generations=2", "search.local_search=200", "islands=2")
SHOP = {
    "hall": HALL,
    "machines": {"Saw": {"width": 6, "height": 2}, "Brake": {"width": 4, "height": 2}},
    "flows": [["Saw", "Brake", 100]],
}


def with_fixed(family, first, second):
    """An instance with two things of 4 by 4, which are fixed at these corners."""
    things = {}
    for name, (x, y) in (("A", first), ("B", second)):
        size = {"width": 4, "length" if family == "factory" else "height": 4}
        if family == "unequal_area":
            size = {"area": 16, "fixed_width": 4, "fixed_height": 4}
        things[name] = size | {"fixed_x": x, "fixed_y": y}
    key = "departments" if family == "unequal_area" else "machines"
    return {key: things, "parts": [["P", 10, "A B"]]}


@pytest.mark.parametrize("in_hall", [True, False])
@pytest.mark.parametrize("family", ["factory", "machine_layout", "unequal_area"])
def test_fixed_things_that_overlap_or_stand_outside_are_refused(refused, family, in_hall):
    plain = {"site" if family == "unequal_area" else "floor": {"width": 40, "height": 20}}
    building = {"hall": HALL} if in_hall else plain
    words = ("run", f"problem={family}", *LOCAL)
    assert "overlaps" in refused(*words, instance(building | with_fixed(family, (2, 2), (3, 3))))
    assert refused(*words, instance(building | with_fixed(family, (2, 2), (38, 3))))


@pytest.mark.parametrize("family", ["factory", "machine_layout", "unequal_area"])
def test_a_fixed_thing_on_an_obstacle_is_refused(refused, family):
    data = {"hall": HALL, "obstacles": [["Pit", "blocked", 11, 3, 2, 2]]}
    data |= with_fixed(family, (2, 2), (10, 2))
    assert "B is fixed, but stands on" in refused("run", f"problem={family}", instance(data))


def test_a_factorys_fixed_machines_may_lack_only_a_clearance_that_it_does_not_state():
    data = {"hall": HALL} | with_fixed("factory", (2, 2), (6, 2))
    assert "A and B" in planned("factory", data).files.ledger.warnings()[0]
    with pytest.raises(InputError, match="overlaps A or its clearance") as refusal:
        planned("factory", data | {"floor": {"clearance": 0.5}})
    assert refusal.value.correction.name == "fixed_overlap"


def test_a_stored_factory_whose_fixed_machines_overlap_still_opens(islands, monkeypatch):
    job = ("problem=factory", instance({"hall": HALL} | with_fixed("factory", (2, 2), (3, 3))))
    with monkeypatch.context() as as_released:
        as_released.setattr(shop_tables, "refusal_of_fixed", lambda *_: None)
        islands("run", *job, "problem.first_plan=quick", *BRIEF, *LOCAL, "output=old")
    assert islands("report", "old")[0] == 0 and li.load("old").positions().num_rows
    status, out, _ = islands("reproduce", "old")
    assert status == 1 and "fixed machines that overlap no longer pass" in out


def test_a_product_is_refused_in_a_hall_but_a_stored_one_opens(islands, refused, monkeypatch):
    today = write("today.csv", "name,x,y\nSaw,2,2\nBrake,30,12")
    job = ("problem=machine_layout", instance(SHOP), f"start={today}", "objective.kind=product")
    assert "objective.kind: in a hall the objective must be a sum" in refused("run", *job)
    assert "must be a sum" in refused("evaluate", today, *job)
    with monkeypatch.context() as as_released:
        as_released.setattr(planning, "_refusal_of_product", lambda *_: None)
        islands("run", *job, *BRIEF, *LOCAL, "output=wrong")
        islands("run", *job, *BRIEF, *LOCAL, "objective.weights.move_cost=0", "output=sound")
    assert islands("report", "wrong")[0] == 0 and li.load("wrong").positions().num_rows == 2
    status, out, _ = islands("reproduce", "wrong")
    assert status == 1 and "no longer a product, which scored 0 without a move" in out
    status, _, err = islands("run", "--config=wrong/config.yaml")
    assert status == 2 and "must be a sum" in err
    assert islands("reproduce", "sound")[0] == 0


def test_a_station_that_no_flow_uses_needs_a_way_only_if_that_is_asked():
    data = SHOP | {"machines": SHOP["machines"] | {"Cabinet": {"width": 1, "height": 1}}}
    table = "name,x,y,turn\nSaw,1.5,0,0\nBrake,0,2.3,0\nCabinet,0,0,0"
    assert not scored(planned("machine_layout", data, ROUTED[0]), table).violation
    for older in ("problem.reach_unused_stations=true", "format=2"):
        notes = scored(planned("machine_layout", data, ROUTED[0], older), table).notes
        assert len(notes) == 1 and "1 m wide joins Saw and Cabinet" in notes[0]


def test_every_flow_that_has_no_way_is_named(islands):
    machines, rows = {}, ["name,x,y,turn"]
    for k in range(25):
        machines[f"A{k}"] = {"width": 6, "height": 3, "in": [3, 3], "out": [3, 3]}
        machines[f"B{k}"] = {"width": 6, "height": 3, "in": [3, 0], "out": [3, 0]}
        rows += [f"A{k},{10 * k},5,0", f"B{k},{10 * k},10,0"]
    flows = [[f"A{k}", f"B{k}", 10] for k in range(25)]
    data = {"floor": {"width": 250, "height": 20}, "machines": machines, "flows": flows}
    words = (write("today.csv", "\n".join(rows)), "problem=machine_layout", instance(data), *ROUTED)
    status, out, _ = islands("evaluate", *words, "output=out")
    notes = [f"no way that is 2.5 wide leads from A{k} to B{k}" for k in range(25)]
    assert status == 3 and "and 5 more" in out and result_in("out")["notes"] == notes
    assert all(note in Path("out/report.html").read_text() for note in notes)


@pytest.mark.parametrize("has_stations", [True, False])
def test_the_free_island_keeps_a_near_pair_closer_than_the_vehicle_is_wide(has_stations):
    machines = {}
    for name, width, height in (("Laser", 10, 4), ("Store", 6, 4), ("Brake", 4, 2)):
        stations = {"in": [width / 2, 0], "out": [width / 2, 0]} if has_stations else {}
        machines[name] = {"width": width, "height": height} | stations
    data = {
        "hall": HALL,
        "floor": {"clearance": 0.5},
        "machines": machines,
        "flows": [["Store", "Laser", 100], ["Laser", "Brake", 100]],
        "pairs": [["Laser", "Store", "near", 1]],
    }
    job = ("problem=machine_layout", instance(data), *ROUTED, "encoding=free", *BRIEF)
    assert all(solve(*job, f"seed={seed}").best.feasible for seed in (1, 2, 3))
    assert not solve(*job, "format=2").best.feasible


def test_a_tight_pair_leaves_the_ways_from_the_dock_open():
    stations = {"in": [3, 0], "out": [3, 0]}
    data = {
        "hall": HALL | {"dock": "Gate"},
        "doors": [["Gate", 20, 0]],
        "floor": {"clearance": 0.5, "wall_clearance": 0},
        "machines": {name: {"width": 6, "height": 4} | stations for name in ("Laser", "Store")},
        "flows": [["Gate", "Store", 50], ["Store", "Laser", 100], ["Laser", "Gate", 50]],
        "pairs": [["Laser", "Store", "near", 1]],
    }
    best = solve("problem=machine_layout", instance(data), *ROUTED, *BRIEF).best
    plain = Plan(data, best.layout["machines"])
    assert best.feasible and not plain.machine_faults()
    assert best.terms["flow_cost"] == pytest.approx(plain.routed_cost(2.5))


def test_routing_that_will_be_slow_is_warned_of_at_once(monkeypatch):
    assert not planned("machine_layout", SHOP, *ROUTED).files.ledger.warnings()
    monkeypatch.setattr("problems.building.reading.job._SLOW_ROUTING", 1)
    assert "budget.seconds" in planned("machine_layout", SHOP, *ROUTED).files.ledger.warnings()[0]


SIZES = {"Saw": {"width": 6, "length": 2}, "Brake": {"width": 4, "length": 2}}
EDITED = "name,x,y,width,height,turn\nSaw,2,2,6,2,90\nBrake,30,12,4,2,0"


@pytest.mark.parametrize(
    ("family", "data", "table"),
    [
        ("machine_layout", SHOP, EDITED),
        ("machine_layout", SHOP | {"hall": {"unit": "m"}}, EDITED),
        (
            "plant_layout",
            {"hall": HALL, "departments": SIZES, "flows": SHOP["flows"]},
            EDITED.replace("turn", "orientation").replace("90", "1"),
        ),
        (
            "factory",
            {"hall": HALL, "machines": SIZES, "parts": [["P", 1, "Saw Brake"]]},
            "name,x,y,width,height,turn,cell\nSaw,2,2,6,2,90,C1\nBrake,30,12,4,2,0,C1",
        ),
    ],
    ids=["machines in a hall", "machines", "plant", "factory"],
)
def test_a_turn_that_is_edited_alone_is_followed_with_a_warning(family, data, table):
    problem = planned(family, data)
    file = File.read(write("edited.csv", table))
    shapes = problem.draw(problem.read_layout(file)).shapes
    saw = next(shape for shape in shapes if getattr(shape, "name", "") == "Saw")
    assert tuple(saw.bounds()) == (2, 2, 2, 6)
    assert any("taken from the turn" in text for text in file.ledger.warnings())
    with pytest.raises(InputError, match="Saw is 6 by 2 before it is turned"):
        problem.read_layout(File.read(write("wrong.csv", table.replace("6,2,", "7,2,"))))


NARROW_HALL = {
    "hall": {"unit": "m", "outline": [[0, 0], [30, 0], [30, 8], [0, 8]], "dock": "Gate"},
    "doors": [["Gate", 0, 4]],
    "machines": {"Oven": {"width": 4, "height": 6}, "Pack": {"width": 3, "height": 3}},
    "flows": [["Gate", "Oven", 100], ["Oven", "Pack", 100]],
}


@pytest.mark.parametrize(("oven", "is_parted"), [("10,1,0", True), ("10,0,90", False)])
def test_a_machine_that_parts_the_floor_gets_a_warning(oven, is_parted):
    problem = planned("machine_layout", NARROW_HALL, *ROUTED)
    score = scored(problem, f"name,x,y,turn\nOven,{oven}\nPack,20,2.5,0")
    assert score.violation == 0
    assert ("a machine cuts off Pack" in " ".join(score.warnings)) == is_parted


def growing(area):
    departments = {"Paint": {"area": area, "move_cost": 1000}, "Store": {"area": 60}}
    write("today.csv", "name,x,y,width,height\nPaint,0,0,12,10\nStore,12,0,6,10")
    tables = {"hall": HALL, "departments": departments, "flows": [["Paint", "Store", 1]]}
    return ("run", "problem=unequal_area", instance(tables), "start=today.csv", *BRIEF, *LOCAL)


@pytest.mark.parametrize("area", [80, 200])
def test_a_department_that_needs_another_area_is_resized_and_so_moves(islands, area):
    assert islands(*growing(area), "output=run")[0] == 0
    best = result_in("run")["best"]
    paint = next(each for each in best["layout"]["rectangles"] if each["name"] == "Paint")
    assert paint["width"] * paint["height"] == pytest.approx(area)
    assert best["terms"]["move_cost"] == 1000
    assert islands(*growing(area), "problem.max_moves=0", "output=stuck")[0] == 3


def test_a_department_that_was_measured_roughly_may_stay(islands):
    assert islands(*growing(121), "problem.max_moves=0", "output=run")[0] == 0
    result = result_in("run")
    assert result["start"]["feasible"] and result["warnings"] == []


CELLS = {
    "hall": HALL | {"dock": "Dock"},
    "doors": [["Dock", 0, 10]],
    "floor": {"clearance": 1, "wall_clearance": 0.5},
    "machines": {name: {"width": 4, "length": 2} for name in ("Saw", "Lathe", "Laser", "Weld")},
    "parts": [["P", 10, "Saw Lathe Weld"], ["Q", 5, "Laser Weld"]],
}
TODAYS_CELLS = (
    "name,x,y,turn,cell\nSaw,30,1,0,Turning\nLathe,20,1,0,Turning\n"
    "Laser,20,15,0,Sheet\nWeld,30,17,0,Sheet\n"
)


@pytest.mark.parametrize("more", [(), ROUTED])
def test_missing_buffers_are_put_on_free_floor(more):
    problem = planned("factory", CELLS, *more)
    assert scored(problem, TODAYS_CELLS).violation == 0
    as_stored = planned("factory", CELLS, *more, "problem.place_buffers=false")
    assert scored(as_stored, TODAYS_CELLS).violation > 0


def test_a_report_names_the_buffers_that_change_their_place(islands):
    write("today.csv", TODAYS_CELLS + "Sheet in,36,12,0,Sheet")
    words = ("problem=factory", instance(CELLS), "start=today.csv", "problem.max_moves=0")
    assert islands("run", *words, *BRIEF, *LOCAL, "output=run")[0] == 0
    page = Path("run/report.html").read_text()
    assert "No machine moves." in page and "also rests on new places for C1 in" in page
    assert "Sheet is C1, Turning is C2" in page
