"""Instances for the tests of halls."""

import yaml

from problems.reading.files import File
from tests.support import ROOT, problem_of, write

EXAMPLES = ROOT / "docs/examples"
L_SHAPE = [[0, 0], [40, 0], [40, 16], [24, 16], [24, 28], [0, 28]]
BUILDING = {
    "hall": {"unit": "m", "outline": L_SHAPE},
    "obstacles": [
        ["Pit", "blocked", 8, 8, 5, 4],
        ["Escape", "aisle", 0, 20, 10, 2],
        ["Col", "column", 20, 10, 0.5, 0.5],
    ],
    "doors": [["Gate", 40, 6], ["Side", 0, 21]],
}
FLOWS = [["Gate", "A", 30], ["A", "B", 20], ["B", "C", 9], ["A", "D", 4], ["D", "Gate", 11]]
RELATIONS = [["A", "E", "X"], ["C", "Side", "A"], ["B", "D", "I"]]
DEPARTMENTS = BUILDING | {
    "site": {"max_aspect_ratio": 3},
    "departments": {"A": 90, "B": 60, "C": 48, "D": 35, "E": 50},
    "flows": FLOWS,
    "relations": RELATIONS,
    "pairs": [["B", "D", "near"], ["A", "C", "apart", 3]],
}
MACHINES = BUILDING | {
    "floor": {"clearance": 0.5, "wall_clearance": 0.25},
    "machines": {
        "A": {"width": 8, "height": 4, "in": [0, 1], "out": [8, 3]},
        "B": {"width": 5, "height": 5},
        "C": {"width": 7, "height": 3, "in": [2, 0], "out": [5, 2]},
        "D": {"width": 6, "height": 2},
        "E": {"width": 9, "height": 6},
    },
    "flows": FLOWS,
    "relations": RELATIONS,
}
PLANT = BUILDING | {
    "hall": BUILDING["hall"] | {"dock": "Gate"},
    "departments": {
        "A": {"width": 8, "length": 5, "drop": 1, "pick": 6},
        "B": {"width": 6, "length": 6, "stations": "opposite"},
        "C": {"width": 7, "length": 4},
    },
    "flows": [["raw", "A", 9], ["A", "B", 7], ["A", "C", 2], ["B", "product", 7], ["C", "B", 2]],
}
FACTORY = BUILDING | {
    "hall": PLANT["hall"],
    "machines": {name: {"width": 2 + k % 3, "length": 2} for k, name in enumerate("ABCDEF")},
    "parts": [["P1", 10, "A B C"], ["P2", 6, "D Coater E F"], ["P3", 1, "A F"]],
    "outside": ["Coater"],
}


def instance(data, name="hall.yaml"):
    return f"problem.instance={write(name, yaml.safe_dump(data, sort_keys=False))}"


def planned(family, data, *overrides):
    return problem_of(f"problem={family}", instance(data), *overrides)


def scored(problem, table):
    return problem.score(problem.read_layout(File.read(write("layout.csv", table))))
