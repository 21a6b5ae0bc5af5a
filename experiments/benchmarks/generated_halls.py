"""Made-up halls of four shapes, filled to a given share with departments or machines."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

# Corners on a square of side 1, and a courtyard's x, y, width and height.
SHAPES: dict[str, tuple[list[tuple[float, float]], tuple[float, ...]]] = {
    "L": ([(0, 0), (1, 0), (1, 0.5), (0.55, 0.5), (0.55, 1), (0, 1)], ()),
    "U": ([(0, 0), (1, 0), (1, 1), (0.7, 1), (0.7, 0.4), (0.3, 0.4), (0.3, 1), (0, 1)], ()),
    "T": (
        [(0.3, 0), (0.7, 0), (0.7, 0.6), (1, 0.6), (1, 1), (0, 1), (0, 0.6), (0.3, 0.6)],
        (),
    ),
    "courtyard": ([(0, 0), (1, 0), (1, 1), (0, 1)], (0.3, 0.3, 0.4, 0.4)),
}
_RATIO = 1.4  # of a hall's width to its height
_BAY = 12  # metres between columns


def hall(shape: str, floor: float) -> dict[str, Any]:
    import shapely

    corners, yard = SHAPES[shape]
    share = shapely.Polygon(corners).area - math.prod(yard[2:] or [0])
    height = math.sqrt(floor / share / _RATIO)
    size = np.array([_RATIO * height, height])
    outline = np.round(np.array(corners) * size, 1).tolist()
    blocked = np.round(np.reshape(yard, (-1, 2)) * size, 1).reshape(-1, 4).tolist()
    obstacles = [["Courtyard", "blocked", *box] for box in blocked]
    inside = shapely.Polygon(outline).buffer(-2)
    for x, y in np.mgrid[_BAY : size[0] : _BAY, _BAY : size[1] : _BAY].reshape(2, -1).T.tolist():
        if inside.contains(shapely.Point(x, y)):
            obstacles.append([f"Column {len(obstacles)}", "column", x, y, 0.5, 0.5])
    door = ["Dock", round(float(size[0]) / 2, 1), 0]
    return {"hall": {"unit": "m", "outline": outline}, "obstacles": obstacles, "doors": [door]}


def _flows(rng: np.random.Generator, names: list[str]) -> list[list[Any]]:
    """Lines of products, each from the dock through some things that are close in the list."""
    flows = []
    for _ in range(len(names) // 2):
        steps = (rng.integers(len(names)) + np.cumsum(rng.integers(1, 5, 5))) % len(names)
        stops, amount = ["Dock", *(names[k] for k in steps)], int(rng.integers(1, 100))
        flows += [[a, b, amount] for a, b in pairwise(stops) if a != b]
    return flows


def departments(shape: str, count: int, full: float, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    areas = {f"D{k + 1}": int(area) for k, area in enumerate(rng.integers(20, 400, count))}
    tables = {"site": {"max_aspect_ratio": 3}, "departments": areas, "flows": _flows(rng, [*areas])}
    return hall(shape, sum(areas.values()) / full) | tables


def machines(shape: str, count: int, full: float, seed: int) -> dict[str, Any]:
    rng, listed, area = np.random.default_rng(seed), {}, 0.0
    for k, (width, height) in enumerate(
        np.round(rng.uniform((2, 1.5), (8, 4), (count, 2)), 1).tolist()
    ):
        stations = {"in": [0, height / 2], "out": [width, height / 2]} if k % 3 == 0 else {}
        listed[f"M{k + 1}"] = {"width": width, "height": height} | stations
        area += width * height
    floor = {"clearance": 1.2, "wall_clearance": 0.8}
    tables = {"floor": floor, "machines": listed, "flows": _flows(rng, [*listed])}
    return hall(shape, area / full) | tables
