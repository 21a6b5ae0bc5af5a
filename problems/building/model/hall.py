"""A building: its outline, what stands in it, and its doors. x runs right and y up."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from problems.geometry import polygons
from problems.geometry.boxes import Box
from problems.geometry.polygons import Ring

if TYPE_CHECKING:
    from shapely import Geometry

METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": 0.3048, "yd": 0.9144}
DRAWN_METRES = METRES | {  # a drawing may be in more units than a hall
    "dm": 0.1,
    "km": 1000.0,
    "survey in": 100 / 3937,
    "survey ft": 1200 / 3937,
    "survey yd": 3600 / 3937,
}
UNIT_CODES = {  # in a DXF file's header
    "in": 1,
    "ft": 2,
    "mm": 4,
    "cm": 5,
    "m": 6,
    "km": 7,
    "yd": 10,
    "dm": 14,
    "survey ft": 21,
    "survey in": 22,
    "survey yd": 23,
}
STEPS = 100  # a slanted wall becomes stairs, whose steps are the hall's longer side over this

Kind = Literal["column", "blocked", "aisle", "walkway"]


class Obstacle(NamedTuple):
    box: Box
    kind: Kind
    name: str = ""
    one_way: int | None = None  # the side of the plan towards which vehicles go in an aisle


class Zone(NamedTuple):
    """A part of the floor, such as a crane bay. `parts` holds the rings of each of its pieces."""

    name: str
    parts: tuple[tuple[Ring, ...], ...]

    def shape(self) -> "Geometry":
        return polygons.polygon(self.parts)


class Outline(NamedTuple):
    """A machine or a department as a drawing shows it."""

    name: str
    box: Box


class Door(NamedTuple):
    name: str
    x: float
    y: float


class Frame(NamedTuple):
    """Where a hall lies in its drawing: a point is at `origin` plus `scale` times its own."""

    origin: tuple[float, float]
    scale: float
    unit: str | None


@dataclass(frozen=True)
class Hall:
    """`rings` holds the outer wall, and then those of any courtyards and free-standing walls.

    `closed_rooms` holds the rings of each further floor, which walls cut off from the first.
    """

    rings: tuple[Ring, ...]
    obstacles: tuple[Obstacle, ...] = ()
    doors: tuple[Door, ...] = ()
    unit: str | None = None
    dock: int | None = None  # among the doors
    dock_out: int | None = None  # the door by which parts leave, if that is not the dock
    frame: Frame | None = None
    closed_rooms: tuple[tuple[Ring, ...], ...] = ()
    door_widths: tuple[tuple[str, float], ...] = ()  # by name, where a drawing shows the opening
    zones: tuple[Zone, ...] = ()
    drawn_today: tuple[Outline, ...] = ()

    @classmethod
    def rectangle(cls, width: float, height: float) -> "Hall":
        return cls((((0.0, 0.0), (width, 0.0), (width, height), (0.0, height)),))

    @property
    def floors(self) -> tuple[tuple[Ring, ...], ...]:
        return (self.rings, *self.closed_rooms)

    @cached_property
    def bounds(self) -> Box:
        xs, ys = zip(*(corner for rings in self.floors for corner in rings[0]), strict=True)
        return Box(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))

    @property
    def span(self) -> float:
        return max(self.bounds.width, self.bounds.height)

    @property
    def step(self) -> float:
        return self.span / STEPS

    @cached_property
    def outside(self) -> list[Box]:
        """Rectangles that cover whatever lies within the bounds, but beyond the walls."""
        return polygons.around(self.shape(), self.step)

    @property
    def is_slanted(self) -> bool:
        return any(polygons.slanted_edges(ring) for rings in self.floors for ring in rings)

    def shape(self) -> "Geometry":
        return polygons.polygon(self.floors)

    def boxes(self, *kinds: Kind) -> list[Box]:
        """In an order that does not depend on how they were listed."""
        return sorted(obstacle.box for obstacle in self.obstacles if obstacle.kind in kinds)

    def of_kind(self, kind: Kind) -> list[Obstacle]:
        """In the order of `boxes`."""
        return sorted((each for each in self.obstacles if each.kind == kind), key=lambda o: o.box)

    def floor_area(self, *kinds: Kind, margin: float = 0) -> float:
        """The area that is `margin` clear of the walls, and free of these kinds of obstacle."""
        taken = [*(box.grown(margin) for box in self.outside), *self.boxes(*kinds)]
        return polygons.area_left(self.bounds.grown(-margin), taken)

    def length(self, value: float) -> str:
        return f"{_rounded(value)} {self.unit or ''}".rstrip()

    def area(self, value: float) -> str:
        return f"{self.length(value)}²" if self.unit else self.length(value)

    def size(self) -> str:
        return f"{_rounded(self.bounds.width)} by {self.length(self.bounds.height)}"


def _rounded(value: float) -> str:
    """Four figures, but every whole digit."""
    digits = max(3 - math.floor(math.log10(abs(value) or 1)), 0)
    text = f"{value:,.{digits}f}"
    return text.rstrip("0").rstrip(".") if digits else text
