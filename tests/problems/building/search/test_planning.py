"""Whole runs in halls, whose results the plain scorer checks."""

import csv
from pathlib import Path

import pytest
import shapely

from experiments.benchmarks import generated_halls
from tests.problems.building.plain import Plan, erp_flows, shape_of, tables_in
from tests.problems.building.support import DEPARTMENTS, EXAMPLES, FACTORY, PLANT, instance
from tests.support import LOCAL, result_in, solve, write

PLANT_JOB, SHOP_JOB = EXAMPLES / "plant/plant.yaml", EXAMPLES / "shop/shop.yaml"
TODAY = EXAMPLES / "plant/today.csv"
BRIEF = ("budget.generations=4", "search.local_search=100")


def test_the_plant_is_planned_well_round_its_corner_and_its_door():
    job = ("problem=unequal_area", f"problem.instance={PLANT_JOB}", "objective.weights.closeness=0")
    best = solve(*job, "budget.generations=6", "islands=2").best
    plain = Plan(tables_in(PLANT_JOB), best.layout["rectangles"])
    assert best.feasible and not plain.department_faults()
    assert best.objective == pytest.approx(plain.flow_cost()) and best.objective < 700_000


def test_six_moves_mend_todays_rules_and_leave_the_rest_exactly_in_place(islands):
    job = ("problem=unequal_area", f"problem.instance={PLANT_JOB}", f"start={TODAY}")
    status, out, _ = islands("run", *job, "problem.max_moves=6", *BRIEF, *LOCAL, "output=out")
    assert status == 0 and out.count("It breaks") == 2
    data, best = tables_in(PLANT_JOB), result_in("out")["best"]
    today = [
        {key: text if key == "name" else float(text) for key, text in row.items()}
        for row in csv.DictReader(TODAY.read_text().splitlines())
    ]
    moved = [entry["name"] for entry in best["layout"]["rectangles"] if entry not in today]
    plain = Plan(data, best["layout"]["rectangles"])
    assert best["terms"]["moves"] == len(moved) <= 6 and not plain.department_faults()
    assert best["terms"]["move_cost"] == sum(data["departments"][n]["move_cost"] for n in moved)
    assert plain.flow_cost() < 0.8 * Plan(data, today).flow_cost()
    rows = csv.DictReader(Path("out/coordinates.csv").read_text("utf-8-sig").splitlines())
    assert [row["name"] for row in rows if row["moved"] == "yes"] == moved
    assert islands("evaluate", "out/coordinates.csv", "output=again")[0] == 0
    assert result_in("again")["best"]["terms"] == pytest.approx(best["terms"])
    status, out, _ = islands("evaluate", "again", "problem.max_moves=1")
    assert status == 3 and "but problem.max_moves is 1" in out
    assert islands("reproduce", "out")[0] == 0


def test_a_move_is_made_only_if_it_is_worth_its_cost():
    machines = {
        "A": {"width": 2, "height": 2, "move_cost": 500},
        "B": {"width": 2, "height": 2, "move_cost": 100},
    }
    data = {"floor": {"width": 30, "height": 2}, "machines": machines, "flows": [["A", "B", 10]]}
    today = write("now.csv", "name,x,y\nA,0.1,0\nB,20.1,0")
    job = ("problem=machine_layout", instance(data), f"start={today}")
    cheap, dear = (solve(*job, *BRIEF, f"objective.weights.move_cost={w}").best for w in (1, 2))
    assert [m["x"] for m in cheap.layout["machines"]] == [
        0.1,
        2.1,
    ] and cheap.objective == pytest.approx(120)
    assert dear.terms["moves"] == 0 and dear.objective == 200


def test_the_preset_compares_numbers_of_moves(islands):
    job = ("problem=unequal_area", f"problem.instance={PLANT_JOB}", f"start={TODAY}", "seed=1")
    sweep = ("experiment=best_moves", "problem.max_moves=4,8", "islands=2")
    status, out, _ = islands("sweep", *sweep, *job, *BRIEF, *LOCAL, "output=out")
    assert status == 0 and "cost of moving" in out and "saving (trips × m)" in out


def test_ratings_alone_fill_a_site_with_no_floor_to_spare():
    ratings = [["A", "D", "A"], ["D", "B", "A"], ["A", "C", "X"]]
    data = {"site": {"width": 16, "height": 4, "min_side": 4}, "relations": ratings}
    best = solve(
        "problem=unequal_area", instance(data | {"departments": dict.fromkeys("ABCD", 16)}), *BRIEF
    ).best
    order = "".join(r["name"] for r in sorted(best.layout["rectangles"], key=lambda r: r["x"]))
    assert best.feasible and order in ("ADBC", "CBDA")


def test_departments_keep_their_aisles_and_material_uses_them():
    routed = ("problem.aisle_width=1.5", "problem.distance=routed")
    best = solve("problem=unequal_area", instance(DEPARTMENTS), *routed, *BRIEF).best
    plain = Plan(DEPARTMENTS, best.layout["rectangles"])
    assert best.feasible and not plain.department_faults(1.5)
    assert best.terms["flow_cost"] == pytest.approx(plain.routed_cost(1.5))


def test_something_can_be_near_a_door_that_vehicles_use():
    data = DEPARTMENTS | {"pairs": [["A", "Gate", "near"]]}
    routed = ("problem.aisle_width=2", "problem.distance=routed")
    best = solve("problem=unequal_area", instance(data), *routed, *BRIEF).best
    gaps = Plan(data, best.layout["rectangles"]).gaps("A", "Gate")
    assert best.feasible and max(gaps) == pytest.approx(2)


def test_a_factory_starts_from_the_planners_own_cells_without_buffers(islands):
    rows = (
        f"{name},{2 + 6 * (k % 3)},{1 + 13 * (k // 3)},{'Turning' if k < 3 else 'Fab'}"
        for k, name in enumerate("ABCDEF")
    )
    today = write("today.csv", "name,x,y,cell\n" + "\n".join(rows))
    moves = (f"start={today}", "problem.max_moves=1", "output=out")
    assert islands("run", "problem=factory", instance(FACTORY), *moves, *BRIEF, *LOCAL)[0] == 0
    assert set(result_in("out")["moved"]) <= set("ABCDEF") and len(result_in("out")["moved"]) <= 1


def test_routing_islands_take_migrants_and_beat_the_straight_plan_by_routed_distance():
    job, data = ("problem=machine_layout", f"problem.instance={SHOP_JOB}"), tables_in(SHOP_JOB)
    budget = ("budget.generations=8", "search.local_search=300")
    straight, routed = solve(*job, *budget), solve(*job, *budget, "problem.distance=routed")
    plans = [Plan(data, result.best.layout["machines"]) for result in (straight, routed)]
    costs = [plan.routed_cost(1, erp_flows(data)) for plan in plans]
    assert not (plans[0].machine_faults() or plans[1].machine_faults())
    assert routed.best.objective == pytest.approx(costs[1]) and costs[1] < costs[0]
    assert routed.logbook.rows("migrations", 1)["converted"].all()


def test_the_shop_fits_its_hall_as_a_factory(islands):
    job = ("problem=factory", f"problem.instance={SHOP_JOB}", "problem.cell_sizes=[6,9]")
    assert islands("run", *job, *BRIEF, *LOCAL, "output=out")[0] == 0
    data, best = tables_in(SHOP_JOB), result_in("out")["best"]
    cells, frames = best["layout"]["cells"], [*map(shape_of, best["layout"]["departments"])]
    machines = [machine for cell in cells for machine in cell["machines"]]
    buffers = [{"name": f"{c['name']}{k}"} | b for c in cells for k, b in enumerate(c["buffers"])]
    plain = Plan(data, machines + buffers)
    assert len(machines) == 25 and not plain.machine_faults()
    for cell, frame in zip(cells, frames, strict=True):
        assert frame.buffer(1e-6).contains(shapely.union_all([*map(shape_of, cell["machines"])]))
        assert sorted(shapely.distance(frame, frames))[1] > 2 - 1e-6
    home = {machine["name"]: cell["name"] for cell in cells for machine in cell["machines"]}
    within, between = [], []
    for a, b, amount in erp_flows(data):
        out, into = (f"{home[end]}{k}" if end in home else end for end, k in ((a, 1), (b, 0)))
        if home.get(a) == home.get(b):
            within.append([a, b, amount])
        else:
            within += [[a, out, amount], [into, b, amount]]
            between.append([out, into, amount])
    assert best["terms"]["intracell"] == pytest.approx(plain.flow_cost(within))
    assert best["terms"]["intercell"] == pytest.approx(plain.flow_cost(between))
    assert islands("evaluate", "out/coordinates.csv", "output=again")[0] == 0
    assert result_in("again")["best"]["terms"] == pytest.approx(best["terms"])
    assert (
        islands("run", *job, *BRIEF, *LOCAL, "start=out", "problem.max_moves=2", "output=next")[0]
        == 0
    )
    assert result_in("next")["best"]["terms"]["moves"] <= 2


@pytest.mark.parametrize(("family", "data"), [("plant_layout", PLANT), ("factory", FACTORY)])
def test_a_plan_fits_its_hall_or_says_by_how_much_it_misses(islands, family, data):
    words = ("run", f"problem={family}", "problem.distance=routed", *BRIEF, *LOCAL)
    assert islands(*words, instance(data), "output=out")[0] == 0
    assert islands("evaluate", "out/coordinates.csv", "output=again")[0] == 0
    assert result_in("again")["best"]["terms"] == pytest.approx(result_in("out")["best"]["terms"])
    small = {"hall": data["hall"] | {"outline": [[0, 0], [9, 0], [9, 8], [0, 8]]}}
    status, out, _ = islands(
        *words, instance(data | small | {"obstacles": [], "doors": [["Gate", 0, 4]]})
    )
    assert status == 3 and "the plan misses the hall by" in out


@pytest.mark.parametrize("shape", generated_halls.SHAPES)
def test_generated_halls_get_feasible_plans(shape):
    quick = ("budget.generations=0", "search.local_search=30", "search.population=1", "islands=2")
    data = generated_halls.departments(shape, 60, 0.75, seed=1)
    best = solve("problem=unequal_area", instance(data), *quick).best
    assert best.feasible and not Plan(data, best.layout["rectangles"]).department_faults()
    data = generated_halls.machines(shape, 100, 0.35, seed=1)
    best = solve("problem=machine_layout", instance(data), *quick).best
    assert best.feasible and not Plan(data, best.layout["machines"]).machine_faults()
