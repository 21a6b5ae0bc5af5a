"""Housings, travel, routes that are not shared, and modules that turn."""

import json

import pytest
import yaml

from problems.families.atm.entries import module_entry, shape_of
from problems.reading.files import File
from tests.problems.families.atm import plain
from tests.support import LOCAL, problem_of, random_genome, result_in, solve, write

MODULE = {"width": 4, "height": 2, "in": ["left", 0], "out": ["top", 3]}
DEVICE = {
    "modules": {name: dict(MODULE) for name in "ABCDE"},
    "routes": [["A", "B"], ["B", "C"], ["C", "D"], ["D", "E"], ["A", "E"], ["B", "D"]],
}
BRIEF = ("budget.work=6000", "islands=2")


def device(**changes):
    return f"problem.instance={write('device.yaml', yaml.safe_dump(DEVICE | changes))}"


def turning(**freedom):
    return dict.fromkeys("ABCDE", MODULE | freedom)


def outside(route):
    return [*map(tuple, route["cells"][1:-1])]


@pytest.mark.parametrize("encoding", ["bottom_left", "rdop", "free"])
def test_travel_and_the_housing_score_as_the_layout_shows(encoding):
    weights = {("A", "E"): 2.5, ("B", "C"): 0}
    routes = [[*ends, weights.get(tuple(ends), 1)] for ends in DEVICE["routes"]]
    housing = {"width": 14, "height": 12}
    problem = problem_of(
        device(routes=routes, housing=housing, modules=turning(turn=True, mirror=True))
    )
    genes = problem.encoding(encoding)
    for seed in range(40):
        genome = random_genome(genes, seed)
        layout, score = genes.decode(genome), problem.score_genome(genes, genome)
        travel = sum(
            weights.get((r["from"], r["to"]), 1) * len(outside(r)) for r in layout["routes"]
        )
        assert (
            score.terms == plain.terms(layout) | {"travel": travel} == problem.score(layout).terms
        )
        xs, ys = zip(*set().union(*map(plain.cells_of, layout["modules"])), strict=True)
        fits = max(xs) + 2 <= 14 and max(ys) + 2 <= 12
        assert (score.violation == 0) == (fits and not score.terms["crossings"])
        assert problem.read_layout(File.read(write("layout.json", json.dumps(layout)))) == layout


def test_travel_is_a_term_only_if_it_is_weighed_and_then_falls():
    plainly, weighed = (
        solve(device(), *BRIEF, *more).best for more in ((), ("objective.weights.travel=30",))
    )
    assert "travel" not in plainly.terms and weighed.feasible
    assert weighed.terms["travel"] <= sum(len(outside(route)) for route in plainly.layout["routes"])


def test_a_long_housing_is_kept_and_a_small_one_says_what_it_lacks(islands, caplog):
    best = solve(device(housing={"width": 34, "height": 6}), *BRIEF).best
    assert best.feasible and max(y for r in best.layout["routes"] for _, y in r["cells"]) < 6
    assert max(m["y"] + m["height"] for m in best.layout["modules"]) < 6
    status, out, _ = islands("run", device(housing={"width": 9, "height": 9}), *LOCAL)
    assert status == 3 and "by 11 cells" in caplog.text and "but the housing is 9 by 9" in out


def test_a_route_that_is_not_shared_has_its_track_to_itself(islands, refused):
    routes = [*DEVICE["routes"][:4], {"from": "A", "to": "E", "shared": False}]
    assert (
        islands("run", device(routes=routes), "budget.generations=3", *LOCAL, "output=out")[0] == 0
    )
    *others, own = result_in("out")["best"]["layout"]["routes"]
    assert not set(outside(own)[1:-1]) & {cell for route in others for cell in outside(route)}
    assert islands("evaluate", "out/result.json", "output=again")[0] == 0
    assert islands("evaluate", "out/coordinates.csv", device(routes=routes))[0] in (0, 3)
    assert "only encoding=free" in refused("run", device(routes=routes), "encoding=rdop")


def test_a_layout_that_shares_such_a_route_is_infeasible():
    modules = dict.fromkeys("ABC", MODULE) | {"A": MODULE | {"out": ["right", 0]}}
    places = [{"name": n, "x": x, "y": y} for n, x, y in (("A", 1, 1), ("B", 10, 1), ("C", 10, 5))]
    shared = problem_of(device(modules=modules, routes=[["A", "B"], ["A", "C"]]))
    file = File.read(write("places.json", json.dumps({"modules": places})))
    own = problem_of(
        device(modules=modules, routes=[["A", "B"], {"from": "A", "to": "C", "shared": False}])
    )
    assert own.score(shared.read_layout(file)).notes == (
        "the route from A to C may not be shared, but that from A to B shares its track",
    )
    assert not own.score(own.read_layout(file)).violation


@pytest.mark.parametrize(
    ("freedom", "ways"),
    [({"turn": True}, 4), ({"mirror": True}, 2), ({"turn": True, "mirror": True}, 8)],
)
def test_a_module_turns_and_mirrors_as_a_rigid_body(freedom, ways):
    model = problem_of(device(modules=turning(**freedom))).model
    entries = [module_entry(model, "A", number, 0, 0) for number in range(len(model.plans("A")))]
    assert len(entries) == ways
    for entry in entries:
        cells, width, height = [(0, 0), (3, 0), (-1, 0), (3, -1)], 4, 2  # and the cells outside
        cells = [(width - 1 - x if entry["mirrored"] else x, y) for x, y in cells]
        for _ in range(entry["turn"] // 90):
            cells, width, height = [(height - 1 - y, x) for x, y in cells], height, width
        plan = shape_of(model, entry)
        assert (entry["width"], entry["height"], entry["in"], entry["out"]) == (
            width,
            height,
            *map(list, cells[:2]),
        )
        for (side, _), (x, y), beyond in zip(
            (plan.inlet, plan.outlet), cells, cells[2:], strict=False
        ):
            dx, dy = plain.STEPS[("right", "bottom", "left", "top").index(side)]
            assert (x + dx, y + dy) == beyond


def test_turning_lowers_the_cost_and_is_read_back_from_the_table(islands):
    islands("run", device(modules=turning(turn=True, mirror=True)), *BRIEF, *LOCAL, "output=out")
    best = result_in("out")["best"]
    assert best["objective"] < solve(device(), *BRIEF).best.objective
    islands("evaluate", "out/coordinates.csv", "output=again")
    assert result_in("again")["best"]["layout"]["modules"] == best["layout"]["modules"]
