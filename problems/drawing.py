"""The drawing model that all families share. Coordinates are the layout's own."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]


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
    label_box: tuple[float, float, float, float] | None = None  # x, y, width, height

    def text_box(self) -> tuple[float, float, float, float]:
        xs, ys = zip(*self.outline, strict=True)
        return self.label_box or (min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))


@dataclass(frozen=True)
class Line:
    points: list[Point]
    style: Style
    weight: float = 1.0  # scales the style's width
    note: str = ""


@dataclass(frozen=True)
class Arrow:
    """An arrowhead centred on `at`, `size` layout units long."""

    at: Point
    direction: Point
    size: float
    style: Style


@dataclass(frozen=True)
class Text:
    at: Point
    text: str
    size: float  # in layout units
    style: Style


Shape = Area | Line | Arrow | Text


@dataclass
class Drawing:
    """Shapes, from back to front."""

    shapes: list[Shape] = field(default_factory=list)
    y_down: bool = False
    grid: float | None = None  # the spacing of a background grid


OUTLINE = Style("outline", "#64748b", 1.0, dashed=True)
BLOCKS = Style("blocks", "#334155", 1.4)
FILLS = (
    "#dbeafe", "#fde68a", "#bbf7d0", "#fecdd3", "#ddd6fe", "#fed7aa",
    "#a5f3fc", "#e2e8f0", "#d9f99d", "#f5d0fe", "#99f6e4", "#fef9c3",
)  # fmt: skip


def fill(index: int) -> str:
    return FILLS[index % len(FILLS)]


def rectangle(x: float, y: float, width: float, height: float) -> list[Point]:
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


FLOWS = Style("flows", "#2563ebaa", 6.0, legend="main flows")


def main_flows(flows: NDArray[np.float64], most: int) -> list[tuple[int, int, float]]:
    """The pairs with the most flow between them, each with its share of the largest."""
    both_ways = np.triu(flows + flows.T, 1)
    order = np.argsort(-both_ways, axis=None, kind="stable")[:most]
    pairs = [divmod(int(index), len(flows)) for index in order]
    return [
        (i, j, float(both_ways[i, j] / both_ways[pairs[0]]))
        for i, j in pairs
        if both_ways[i, j] > 0
    ]
