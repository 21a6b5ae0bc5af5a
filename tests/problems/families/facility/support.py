"""Instances and layouts for the tests of a facility."""

import json

import yaml

from problems.reading.files import File
from tests.support import ROOT, problem_of, write

FAB = ROOT / "docs/examples/fab/fab.yaml"
WARD = ROOT / "docs/examples/ward/ward.yaml"
QUICK = ("model=single", "budget.generations=2", "search.population=2", "search.local_search=300")

# An aisle runs from the dock through the middle of a hall of 30 by 20 m.
SHOP = {
    "hall": {"unit": "m", "outline": [[0, 0], [30, 0], [30, 20], [0, 20]], "dock": "Dock"},
    "doors": [["Dock", 0, 10]],
    "obstacles": [["Main", "aisle", 0, 9, 30, 2]],
    "machines": {
        "A": {"width": 4, "depth": 2, "front": 1},
        "B": {"width": 2, "depth": 2, "front": 1},
    },
    "flows": [["Dock", "A", 10], ["A", "B", 5]],
    "vehicles": [{"name": "Truck", "width": 2}],
}
IN_A_ROW = {"A": (4, 12, 0), "B": (20, 12, 0)}


def instance(tables, name="hall.yaml"):
    """The overrides that name these tables as the problem."""
    path = write(name, yaml.safe_dump(json.loads(json.dumps(tables)), sort_keys=False))
    return "problem=facility", f"problem.instance={path}"


def facility(tables, *overrides):
    return problem_of(*instance(tables), *overrides)


def shop(**changes):
    """`SHOP` with more obstacles, more columns for its machines, or other tables."""
    tables = SHOP | changes
    tables["obstacles"] = [*SHOP["obstacles"], *changes.get("obstacles", [])]
    tables["hall"] = SHOP["hall"] | changes.get("hall", {})
    machines = SHOP["machines"] | changes.get("machines", {})
    tables["machines"] = {k: SHOP["machines"].get(k, {}) | own for k, own in machines.items()}
    return tables


def rows_of(places):
    return [{"name": name, "x": x, "y": y, "turn": turn} for name, (x, y, turn) in places.items()]


def layout_of(problem, places, **further):
    """`places` gives each machine's x, y and turn."""
    document = json.dumps({"items": rows_of(places), **further})
    return problem.read_layout(File.read(write("layout.json", document)))


def score_of(tables, places, *overrides):
    problem = facility(tables, *overrides)
    return problem.score(layout_of(problem, places))


def places_in(layout):
    return {item["name"]: (item["x"], item["y"], item["turn"]) for item in layout["items"]}
