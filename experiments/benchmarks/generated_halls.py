"""Made-up halls of four shapes, filled to a given share with departments or machines."""

import math
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np


class Shape(NamedTuple):
    """A hall on a square of side 1."""

    corners: list[tuple[float, float]]
    courtyard: tuple[float, float, float, float] | None = None  # x, y, width and height


SHAPES = {
    "L": Shape([(0, 0), (1, 0), (1, 0.5), (0.55, 0.5), (0.55, 1), (0, 1)]),
    "U": Shape([(0, 0), (1, 0), (1, 1), (0.7, 1), (0.7, 0.4), (0.3, 0.4), (0.3, 1), (0, 1)]),
    "T": Shape([(0.3, 0), (0.7, 0), (0.7, 0.6), (1, 0.6), (1, 1), (0, 1), (0, 0.6), (0.3, 0.6)]),
    "courtyard": Shape([(0, 0), (1, 0), (1, 1), (0, 1)], courtyard=(0.3, 0.3, 0.4, 0.4)),
}
_RATIO = 1.4  # of a hall's width to its height
_BAY = 12  # metres between columns
_COLUMN_SIDE = 0.5
_COLUMN_FROM_WALL = 2  # at least
_STOPS = 5  # of each product


def hall(shape: str, floor: float) -> dict[str, object]:
    """The tables of a building with this area of floor, a grid of columns, and a dock."""
    import shapely

    corners, courtyard = SHAPES[shape]
    share = shapely.Polygon(corners).area
    if courtyard:
        share -= math.prod(courtyard[2:])
    height = math.sqrt(floor / share / _RATIO)
    width = _RATIO * height
    outline = np.round(np.array(corners) * (width, height), 1).tolist()

    obstacles = []
    if courtyard:
        box = np.round(np.array(courtyard) * (width, height, width, height), 1).tolist()
        obstacles.append(["Courtyard", "blocked", *box])
    inside = shapely.Polygon(outline).buffer(-_COLUMN_FROM_WALL)
    for x, y in product(_grid_lines(width), _grid_lines(height)):
        if inside.contains(shapely.Point(x, y)):
            name = f"Column {len(obstacles)}"
            obstacles.append([name, "column", x, y, _COLUMN_SIDE, _COLUMN_SIDE])

    dock = ["Dock", round(width / 2, 1), 0]
    return {"hall": {"unit": "m", "outline": outline}, "obstacles": obstacles, "doors": [dock]}


def _grid_lines(length: float) -> list[float]:
    return np.arange(_BAY, length, _BAY, dtype=float).tolist()


def _flows(rng: np.random.Generator, names: list[str]) -> list[list[object]]:
    """Lines of products, each from the dock through some things that are close in the list."""
    flows: list[list[object]] = []
    for _ in range(len(names) // 2):
        start = rng.integers(len(names))
        visited = (start + np.cumsum(rng.integers(1, 5, _STOPS))) % len(names)
        stops = ["Dock", *(names[k] for k in visited)]
        amount = int(rng.integers(1, 100))
        flows += [[a, b, amount] for a, b in pairwise(stops) if a != b]
    return flows


def departments(shape: str, count: int, full: float, seed: int) -> dict[str, object]:
    rng = np.random.default_rng(seed)
    areas = {f"D{k + 1}": int(area) for k, area in enumerate(rng.integers(20, 400, count))}
    tables = {"site": {"max_aspect_ratio": 3}, "departments": areas, "flows": _flows(rng, [*areas])}
    return hall(shape, sum(areas.values()) / full) | tables


def machines(shape: str, count: int, full: float, seed: int) -> dict[str, object]:
    """Every third machine has its stations at opposite ends."""
    rng = np.random.default_rng(seed)
    sizes = np.round(rng.uniform((2, 1.5), (8, 4), (count, 2)), 1).tolist()
    listed = {}
    area = 0.0
    for k, (width, height) in enumerate(sizes):
        stations = {"in": [0, height / 2], "out": [width, height / 2]} if k % 3 == 0 else {}
        listed[f"M{k + 1}"] = {"width": width, "height": height} | stations
        area += width * height

    floor = {"clearance": 1.2, "wall_clearance": 0.8}
    tables = {"floor": floor, "machines": listed, "flows": _flows(rng, [*listed])}
    return hall(shape, area / full) | tables


def facility(shape: str, count: int, full: float, seed: int) -> dict[str, object]:
    """Machines with free zones, which together with those cover a share of the floor.

    One in fifteen stands against a wall. A forklift makes every third flow, and a trolley the rest.
    """
    rng = np.random.default_rng(seed)
    listed: dict[str, dict[str, object]] = {}
    area = 0.0
    for k, (width, depth) in enumerate(np.round(rng.uniform((2, 1.5), (8, 4.5), (count, 2)), 1)):
        front = float(rng.choice([1.0, 1.5, 2.0, 2.5]))
        rear = float(rng.choice([0.0, 0.5, 1.0]))
        own = {"width": float(width), "depth": float(depth), "front": front, "rear": rear}
        listed[f"M{k + 1}"] = {**own, "against": "wall" if k % 15 == 14 else None}
        area += width * (depth + front + rear)

    building: dict[str, Any] = hall(shape, area / full)
    building["hall"] |= {"grid": 0.25, "dock": "Dock"}
    corners = np.array(building["hall"]["outline"])
    far_wall = max(pairwise(corners), key=lambda wall: (wall[0][1] + wall[1][1], wall[0][0]))
    x, y = (far_wall[0] + far_wall[1]) / 2
    building["doors"].append(["Exit", round(float(x), 1), round(float(y), 1)])

    flows = _flows(rng, [*listed])
    carried = [[*flow, "Forklift" if k % 3 == 0 else "Trolley"] for k, flow in enumerate(flows)]
    return building | {
        "floor": {"clearance": 0.8, "wall_clearance": 0.5, "column_clearance": 0.3},
        "machines": listed,
        "flows": [["from", "to", "amount", "vehicle"], *carried],
        "vehicles": [
            {"name": "Forklift", "width": 3, "carries": ["Pallet"]},
            {"name": "Trolley", "width": 1},
        ],
    }
