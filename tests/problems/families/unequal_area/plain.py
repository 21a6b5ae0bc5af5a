"""The unequal-area rules written plainly, to check the compiled code against."""

import math
from itertools import combinations

EPSILON = 1e-6


def terms(instance, centres, perimeters, extent):
    flow_cost = 0
    for a, b, amount in instance["flows"]:
        dx, dy = (abs(p - q) for p, q in zip(centres[a], centres[b], strict=True))
        flow_cost += amount * (
            math.hypot(dx, dy) if instance["site"]["distance"] == "euclidean" else dx + dy
        )
    areas = {name: each["area"] for name, each in instance["departments"].items()}
    shapes = math.prod(perimeters[name] / (4 * math.sqrt(area)) for name, area in areas.items())
    return {
        "flow_cost": flow_cost,
        "shape_ratio": shapes ** (1 / len(areas)),
        "area_use": sum(areas.values()) / extent,
    }


def boxes_of(layout):
    return {
        r["name"]: (r["x"], r["y"], r["x"] + r["width"], r["y"] + r["height"])
        for r in layout["rectangles"]
    }


def extent(boxes):
    left, bottom, right, top = zip(*boxes, strict=True)
    return (max(right) - min(left)) * (max(top) - min(bottom))


def rectangle_terms(instance, layout):
    boxes = boxes_of(layout)
    centres = {name: ((b[0] + b[2]) / 2, (b[1] + b[3]) / 2) for name, b in boxes.items()}
    perimeters = {name: 2 * (b[2] - b[0] + b[3] - b[1]) for name, b in boxes.items()}
    return terms(instance, centres, perimeters, extent(boxes.values()))


def gaps(a, b):
    return max(a[0], b[0]) - min(a[2], b[2]), max(a[1], b[1]) - min(a[3], b[3])


def keeps_pairs(instance, pieces):
    """`pieces` holds each department's rectangles: one, or one for each cell."""
    for a, b, relation, limit in instance["pairs"]:
        between = [gaps(p, q) for p in pieces[a] for q in pieces[b]]
        measure = math.hypot if instance["site"]["distance"] == "euclidean" else lambda x, y: x + y
        gap = min(measure(max(x, 0), max(y, 0)) for x, y in between)
        wall = any(max(x, y) < EPSILON and min(x, y) < -EPSILON for x, y in between)
        if relation == "near" and not (gap <= limit + EPSILON if limit else wall):
            return False
        if relation == "apart" and (gap < limit - EPSILON or gap < EPSILON):
            return False
    return True


def is_feasible(instance, layout):
    boxes, site = boxes_of(layout), instance["site"]
    for name, (left, bottom, right, top) in boxes.items():
        wanted, (short, long) = instance["departments"][name], sorted((right - left, top - bottom))
        inside = min(left, bottom, site["width"] - right, site["height"] - top) > -EPSILON
        if "fixed" in wanted:
            shaped = all(
                map(
                    math.isclose,
                    (left, bottom, right - left, top - bottom),
                    wanted["fixed"].values(),
                )
            )
        else:
            shaped = (
                long <= short * site["max_aspect_ratio"] + EPSILON
                and short >= wanted["min_side"] - EPSILON
            )
        if not (inside and shaped and math.isclose(short * long, wanted["area"], rel_tol=EPSILON)):
            return False
    apart = all(max(gaps(a, b)) > -EPSILON for a, b in combinations(boxes.values(), 2))
    return apart and keeps_pairs(instance, {name: [box] for name, box in boxes.items()})


def cells_of(layout):
    cells = {}
    for y, row in enumerate(layout["grid"]):
        for x, name in enumerate(row):
            if name is not None:
                cells.setdefault(name, set()).add((x, y))
    return cells


def around(cell):
    x, y = cell
    return {(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)}


def is_connected(cells):
    reached, edge = set(), {next(iter(cells))}
    while edge:
        reached |= edge
        edge = set().union(*map(around, edge)) & cells - reached
    return reached == cells


def squares(cells):
    return [(x, y, x + 1, y + 1) for x, y in cells]


def grid_terms(instance, layout):
    cells = cells_of(layout)
    centres = {
        name: [sum(axis) / len(own) for axis in zip(*own, strict=True)]
        for name, own in cells.items()
    }
    perimeters = {name: sum(len(around(cell) - own) for cell in own) for name, own in cells.items()}
    return terms(instance, centres, perimeters, extent(squares(set().union(*cells.values()))))
