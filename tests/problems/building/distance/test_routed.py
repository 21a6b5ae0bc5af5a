"""The search for a way, which looks at near corners first. test_scoring.py checks the lengths."""

import numpy as np

from problems.building.distance.routed import shortest
from problems.building.model.items import Spot
from problems.building.scoring.scene import Scene
from tests.problems.building.support import planned


def test_among_many_columns_the_ways_and_their_work_are_those_of_a_search_with_no_limit():
    rng = np.random.default_rng(1)
    columns = [
        [f"C{k}", "column", 6 * (k % 12) + 3, 6 * (k // 12) + 3, 0.5, 0.5] for k in range(96)
    ]
    data = {
        "floor": {"width": 72, "height": 48},
        "obstacles": [*columns, ["Wall", "blocked", 36, 0, 1, 40]],
        "machines": {f"M{k}": {"width": 3, "height": 2} for k in range(30)},
        "flows": [["M0", "M1", 1]],
    }
    problem = planned("machine_layout", data, "problem.distance=routed", "problem.vehicle_width=1")
    box = problem.job.hall.bounds._replace(width=3, height=2)
    spots = [Spot(box._replace(x=x, y=y)) for x, y in rng.uniform(0, (69, 46), (30, 2))]
    graph = Scene.surveyed(problem.job, spots).distance.graph
    assert graph.corners > shortest.FEW_CORNERS
    for source, target in rng.integers(0, 60, (300, 2)).tolist():
        graph.layout.steps = 0
        near_first = shortest.shortest(graph, source, target), graph.layout.steps
        graph.layout.steps = 0
        length = shortest.shortest_within(graph, source, target, np.inf)
        assert near_first == (length, graph.layout.steps)
