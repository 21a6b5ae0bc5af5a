"""The doors of a drawing, and their names."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry, Point
from shapely.ops import nearest_points

from problems.building.model.hall import Door
from problems.building.reading.cad import linework
from problems.building.reading.cad.named_layers import NamedLayers
from problems.building.reading.cad.openings import Opening
from problems.building.reading.cad.sizes import Sizes
from problems.errors import count

_UNNAMED = "Door"
_A_WIDTH = re.compile(r"\d{4}|\d+[.,]\d+ ?m?|\d+ ?[x×/] ?\d+")  # a name only if no other is near


def read_doors(
    layers: NamedLayers, floor: Geometry, openings: Sequence[Opening], sizes: Sizes
) -> dict[Door, float | None]:
    """Each with the width of the opening in which it stands, if it stands in one."""
    shapes = [figure.shape for figure in layers.shapes("door")]
    symbols = linework.boxes_round(shapes, sizes.door_parts)
    tree = shapely.STRtree([opening.shape for opening in openings])
    points = []
    widths = []
    lost = []
    for symbol in symbols:
        middle = Point(symbol.middle(0), symbol.middle(1))
        touched = tree.query(shapely.box(*symbol.corners()), "dwithin", sizes.gap)
        candidates = (openings[index] for index in touched)
        opening = min(candidates, key=lambda each: middle.distance(each.shape), default=None)
        point = _threshold(middle, floor, opening, sizes)
        if point.distance(middle) <= max(symbol.width, symbol.height) + sizes.thickest_wall:
            points.append(Point(np.round(point.coords[0], layers.digits)))
            widths.append(opening.width if opening else None)
        else:
            lost.append(symbol)
    if lost:
        where = layers.where(lost[0][:2])
        others = f", nor are {count(len(lost) - 1, 'other')}" if len(lost) > 1 else ""
        layers.warn("door", f"the door at {where} is in no wall of the hall{others}")
    names = _numbered(_names(layers, points, sizes))
    doors = (Door(name, point.x, point.y) for name, point in zip(names, points, strict=True))
    return dict(zip(doors, widths, strict=True))


def _threshold(middle: Point, floor: Geometry, opening: Opening | None, sizes: Sizes) -> Point:
    """The middle of a doorway, or the nearest point of a gate, or else that of any wall."""
    walls = floor.boundary
    if opening:
        if floor.contains(opening.shape.centroid):
            return opening.shape.centroid
        across = walls.intersection(opening.shape.buffer(sizes.gap))
        walls = walls if across.is_empty else across
    return nearest_points(walls, middle)[0]


def _names(layers: NamedLayers, doors: list[Point], sizes: Sizes) -> list[str]:
    """The nearest door and text are paired first, and then the nearest of the rest."""
    texts = layers.texts("door")
    anchors = np.array([text.shape for text in texts], dtype=object)
    points = np.array(doors, dtype=object)
    near_door, near_text = shapely.STRtree(anchors).query(points, "dwithin", sizes.opening)
    distances = shapely.distance(points[near_door], anchors[near_text])
    names: dict[int, str] = {}
    used = set()
    is_width = [bool(_A_WIDTH.fullmatch(texts[text].text)) for text in near_text]
    for _, _, door, text in sorted(zip(is_width, distances, near_door, near_text, strict=True)):
        if door not in names and text not in used:
            names[door] = texts[text].text
            used.add(text)
    if spare := [text for k, text in enumerate(texts) if k not in used]:
        example = f"'{spare[0].text}' at {layers.where(spare[0].shape.coords[0])}"
        layers.warn_of_unused("door", f"{count(len(spare), 'text')} of no door, such as {example}")
    return [names.get(door, _UNNAMED) for door in range(len(doors))]


def _numbered(names: list[str]) -> list[str]:
    totals = Counter(names)
    so_far = Counter[str]()
    numbered = []
    for name in names:
        so_far[name] += 1
        numbered.append(f"{name} {so_far[name]}" if totals[name] > 1 else name)
    return numbered
