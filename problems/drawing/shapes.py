"""The drawing model that all families share. Coordinates are the layout's own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
Bounds = tuple[float, float, float, float]  # the least x and y, the width and the height

GRID_CELLS = "cells"  # the unit of a layout on a grid

Details = Mapping[str, str | float]
"""Further columns of `coordinates.csv`: whatever else it takes to read the layout back."""


@dataclass(frozen=True)
class Style:
    """How a layer looks, and what the legend calls it. Widths are in points."""

    layer: str
    colour: str
    width: float = 1.0
    dashed: bool = False
    legend: str | None = None


@dataclass(frozen=True)
class Area:
    """A closed outline with its name, and a longer label, written inside."""

    outline: list[Point]
    style: Style
    fill: str | None = None
    name: str = ""
    label: str = ""
    label_box: Bounds | None = None
    details: Details = field(default_factory=dict)
    is_symbol: bool = False  # if so, its size means nothing
    is_aside: bool = False  # if so, the picture is not enlarged to get its name inside it

    def extent(self) -> list[Point]:
        return self.outline

    def bounds(self) -> Bounds:
        return bounds_of(self.outline)

    def corner(self) -> Point:
        """The least x and y."""
        x, y, _, _ = self.bounds()
        return x, y

    def text_box(self) -> Bounds:
        return self.label_box or self.bounds()

    def centre(self) -> Point:
        """The centroid."""
        left, top, width, height = self.bounds()
        here = np.array(self.outline) - (left, top)
        ahead = np.roll(here, -1, axis=0)
        twice_areas = here[:, 0] * ahead[:, 1] - ahead[:, 0] * here[:, 1]
        if not twice_areas.sum():
            return left + width / 2, top + height / 2
        x, y = twice_areas @ (here + ahead) / (3 * twice_areas.sum())
        return left + float(x), top + float(y)


@dataclass(frozen=True)
class Line:
    points: list[Point]
    style: Style
    weight: float = 1.0  # scales the style's width
    note: str = ""
    ends: tuple[str, str] | None = None  # the names of the things whose flow it shows

    def extent(self) -> list[Point]:
        return self.points


@dataclass(frozen=True)
class Arrow:
    """An arrowhead centred on `at`, `size` layout units long."""

    at: Point
    direction: Point
    size: float
    style: Style

    def extent(self) -> list[Point]:
        return [self.at]

    def corners(self) -> list[Point]:
        half = self.size / 2 / (math.hypot(*self.direction) or 1)
        x, y = self.at
        dx = self.direction[0] * half
        dy = self.direction[1] * half
        return [(x + dx, y + dy), (x - dx - dy, y - dy + dx), (x - dx + dy, y - dy - dx)]


@dataclass(frozen=True)
class Marker:
    """A named point, such as a door."""

    at: Point
    name: str
    style: Style
    is_number: bool = False  # if so, its name is written within it

    def extent(self) -> list[Point]:
        return [self.at]


Shape = Area | Line | Arrow | Marker


@dataclass
class Drawing:
    """Shapes, from back to front. One that is `to_scale` gets dimensions and a scale bar."""

    shapes: list[Shape] = field(default_factory=list)
    y_down: bool = False
    grid: float | None = None  # the spacing of a background grid
    frame: tuple[Point, float, str | None] | None = None  # a DXF file's origin, scale and unit
    to_scale: bool = True
    has_depth: bool = True  # False if only lengths along x mean anything
    unit: str | None = None

    def areas(self) -> list[Area]:
        return [shape for shape in self.shapes if isinstance(shape, Area)]

    def named_areas(self) -> list[Area]:
        return [area for area in self.areas() if area.name]

    def points(self) -> list[Point]:
        """The points that all the shapes reach."""
        return [point for shape in self.shapes for point in shape.extent()]

    def overall(self) -> Bounds:
        """The rectangle to dimension: the site, or the outline, or else all the areas."""
        areas = self.areas()
        site = [area for area in areas if area.style.layer == SITE.layer]
        outline = [area for area in areas if area.style.layer == OUTLINE.layer]
        corners = [point for area in site or outline or areas for point in area.outline]
        return bounds_of(corners or [(0, 0)])

    def span(self) -> float:
        """The longer side of the overall rectangle."""
        _, _, width, height = self.overall()
        return max(width, height)

    def described(self, details: Mapping[str, Details], *layers: str) -> "Drawing":
        """The same drawing, with details for the areas of these names in these layers."""
        shapes = [
            replace(shape, details=details[shape.name])
            if isinstance(shape, Area) and shape.style.layer in layers and shape.name in details
            else shape
            for shape in self.shapes
        ]
        return replace(self, shapes=shapes)


OUTLINE = Style("outline", "#64748b", 1.0, dashed=True)
BLOCKS = Style("blocks", "#334155", 1.4)
DEPARTMENTS = Style("departments", BLOCKS.colour, BLOCKS.width)
SITE = Style("site", "#0f172a", 2.0)
FIXED = Style("fixed", "#0f172a", 2.6, legend="fixed in place")
MOVED = Style("moved", "#c2410c", 2.4, legend="moved")
INLETS = Style("inlets", "#15803d", legend="way in")
OUTLETS = Style("outlets", "#ea580c", legend="way out")
FREE_ZONES = Style("free_zones", "#38bdf8", 0.4, legend="free zone")
AISLES = Style("aisles", "#00000000", 0.0)
NO_OUTLINE = Style("labels", "#00000000", 0.0)
PLAIN_FILL = "#eef4fb"
FIXED_FILL = "#cbd5e1"
AISLE_FILL = "#e2e8f0"
MOVED_FILL = "#ffedd5"
FILLS = (
    "#dbeafe", "#fde68a", "#bbf7d0", "#fecdd3", "#ddd6fe", "#fed7aa",
    "#a5f3fc", "#e7e5e4", "#d9f99d", "#f5d0fe", "#99f6e4", "#fef9c3",
)  # fmt: skip


def fill(index: int) -> str:
    """The colour of a cell or another group. Things that belong to none are `PLAIN_FILL`."""
    return FILLS[index % len(FILLS)]


def bounds_of(points: list[Point]) -> Bounds:
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)


def rectangle(x: float, y: float, width: float, height: float) -> list[Point]:
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


FLOWS = Style("flows", "#2563eb77", 6.0, legend="main flows, wider for more")
_MOST_FLOW_LINES = 40
_THINNEST_FLOW = 0.12  # as a share of the widest


def main_flows(flows: NDArray[np.float64], most: int) -> list[tuple[int, int, float]]:
    """The pairs with the most flow between them, each with its share of the largest."""
    both_ways = np.triu(flows + flows.T, 1).ravel()
    heavy = np.flatnonzero(both_ways > 0)
    if len(heavy) > most:
        heavy = heavy[both_ways[heavy] >= np.partition(both_ways[heavy], -most)[-most]]
    order = heavy[np.argsort(-both_ways[heavy], kind="stable")[:most]].tolist()

    pairs = []
    for index in order:
        source, target = divmod(index, len(flows))
        pairs.append((source, target, float(both_ways[index] / both_ways[order[0]])))
    return pairs


def flow_lines(flows: NDArray[np.float64], centres: list[Point], names: list[str]) -> list[Line]:
    """Straight lines for the main flows, the heaviest last and widest."""
    most = min(3 * len(names) // 2, _MOST_FLOW_LINES)
    return [
        Line(
            [centres[i], centres[j]],
            FLOWS,
            weight=max(share, _THINNEST_FLOW),
            note=f"{names[i]} and {names[j]}: {flows[i, j] + flows[j, i]:g}",
            ends=(names[i], names[j]),
        )
        for i, j, share in reversed(main_flows(flows, most))
    ]
