"""The drawing of a line in its plant."""

from collections.abc import Iterator

import numpy as np

from problems.contract.problem import Layout
from problems.drawing.outlines import cell_areas, named_areas
from problems.drawing.shapes import (
    BLOCKS,
    GRID_CELLS,
    INLETS,
    OUTLETS,
    PLAIN_FILL,
    SITE,
    Area,
    Arrow,
    Details,
    Drawing,
    Line,
    Style,
    rectangle,
)
from problems.families.transfer_line.instance import Instance
from problems.families.transfer_line.layouts import Station, legs, stations_of
from problems.geometry.boxes import GridCell, Point

WALLS = Style("walls", "#475569", 1.0, legend="wall or column")
MACHINES = Style("machines", BLOCKS.colour, BLOCKS.width)
SPACES = Style("buffers", "#94a3b8", 0.8, legend="buffer space")
PATH = Style("path", "#1d4ed8", 2.2, legend="path of parts")
MARKS = Style("marks", "#dc2626", 2.0, legend="start and end")

_WALL_FILL = "#94a3b8"
_SPACE_FILL = "#fef9c3"

# In cells.
_ARROW_SIZE = 0.55
_MARK_INSET = 0.08
_MARK_SIDE = 0.84


def draw(instance: Instance, layout: Layout) -> Drawing:
    stations = stations_of(layout)
    height, width = instance.blocked.shape
    site = Area(rectangle(0, 0, width, height), SITE)
    drawing = Drawing([site], y_down=True, grid=1, unit=GRID_CELLS)
    drawing.shapes += cell_areas(instance.blocked, 1, WALLS, _WALL_FILL)

    for station in stations:
        drawing.shapes += machine_areas(station)
        for x, y in station["buffer"]:
            drawing.shapes.append(Area(rectangle(x, y, 1, 1), SPACES, _SPACE_FILL))
    for leg in legs(stations):
        if len(leg) > 1:
            drawing.shapes += _path(leg)
    drawing.shapes += [_mark("S", instance.start), _mark("E", instance.end)]

    details = {station["name"]: _details(station) for station in stations}
    return drawing.described(details, MACHINES.layer)


def machine_areas(station: Station) -> list[Area]:
    return named_areas(np.array(station["cells"]), 1, MACHINES, PLAIN_FILL, station["name"])


def _path(leg: list[GridCell]) -> Iterator[Line | Arrow]:
    """A line through the middles of the cells, with an arrow at each end."""
    points = [(x + 0.5, y + 0.5) for x, y in leg]
    yield Line(points, PATH)
    yield Arrow(points[0], _direction(points[0], points[1]), _ARROW_SIZE, OUTLETS)
    yield Arrow(points[-1], _direction(points[-2], points[-1]), _ARROW_SIZE, INLETS)


def _direction(start: Point, end: Point) -> Point:
    return end[0] - start[0], end[1] - start[1]


def _mark(letter: str, cell: GridCell) -> Area:
    x, y = cell
    outline = rectangle(x + _MARK_INSET, y + _MARK_INSET, _MARK_SIDE, _MARK_SIDE)
    return Area(outline, MARKS, None, letter, is_symbol=True)


def _details(station: Station) -> Details:
    spaces = "; ".join(f"{x} {y}" for x, y in station["buffer"])
    x, y = station["pick"]
    return {"pick_x": x, "pick_y": y, "turn": station["turn"], "buffer": spaces}
