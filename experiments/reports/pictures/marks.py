"""What a picture is made of, in its own coordinates, in which y runs down."""

from dataclasses import dataclass, field
from typing import NamedTuple

from experiments.reports.pictures import lettering
from problems.drawing.shapes import Point

INK = "#0f172a"
FAINT = "#475569"


class Extent(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class Mark(NamedTuple):
    """A polygon if it has a `fill`, which may be "none", and otherwise a line."""

    points: list[Point]
    stroke: str = "none"
    width: float = 1.0
    fill: str | None = None
    dashed: bool = False
    tooltip: str = ""
    name: str = ""  # of the thing that it shows
    ends: tuple[str, str] | None = None  # of the flow that it shows
    layer: str = ""


class Caption(NamedTuple):
    """A line of text, by its middle. `backing` is a colour that hides what lies beneath."""

    text: str
    x: float
    y: float
    size: float
    colour: str = INK
    bold: bool = False
    upright: bool = False  # read from below upwards
    backing: str | None = None
    name: str = ""

    @classmethod
    def starting_at(
        cls, text: str, x: float, y: float, size: float, bold: bool = False
    ) -> "Caption":
        middle = x + size * lettering.width(text, bold) / 2
        return cls(text, middle, y, size, INK if bold else FAINT, bold)

    @property
    def length(self) -> float:
        return self.size * lettering.width(self.text, self.bold)

    def extent(self) -> Extent:
        dx = self.length / 2
        dy = self.size * lettering.LINE_HEIGHT / 2
        if self.upright:
            dx, dy = dy, dx
        return Extent(self.x - dx, self.y - dy, self.x + dx, self.y + dy)


@dataclass
class Scene:
    """Marks from back to front, and captions above them all.

    Attributes:
        zoom: How much larger than `width` it has to be shown for its smallest names to be read.
    """

    title: str
    width: float
    height: float = 0
    zoom: float = 1
    marks: list[Mark] = field(default_factory=list)
    captions: list[Caption] = field(default_factory=list)
