"""The hall as it was read, drawn over the user's own drawing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from experiments.config.survey import Survey
from experiments.reports.pictures import raster
from experiments.reports.pictures.canvas import Canvas
from experiments.reports.svg import picture
from experiments.results import storage
from problems.building import picture as halls
from problems.building.model.hall import Frame, Hall
from problems.building.reading.cad.backdrop import Backdrop
from problems.building.reading.cad.named_layers import DrawingError
from problems.drawing.shapes import SITE, Area, Drawing, Line, Marker, Shape, Style
from problems.errors import count

FORMATS = (".svg", ".png")

_WIDTH = 1400
_LARGEST_SHEET = 2.5  # that is shown whole, in sides of the hall
_SURROUNDINGS = 0.25  # how much of a larger one is shown on each side
_FINEST = 2e-4  # of the picture's side; curves are smoothed to this
_FLOOR_FILL = "#bbf7d0"
_FLOOR = replace(SITE, colour="#15803d", width=1.6, legend="floor")
_NO_FLOOR = replace(_FLOOR, legend=None)
_DRAWN = Style("drawn", "#334155", 0.5, legend="your drawing")
_FAULT = Style("fault", "#dc2626")


def picture_of(found: Survey, suffix: str) -> bytes:
    if found.hall:
        shapes = _over_the_drawing(found.hall, found.backdrop)
        unit = found.hall.unit
    else:
        shapes = _drawing_alone(found)
        unit = found.backdrop.unit if found.backdrop else None
    canvas = Canvas(Drawing(list(shapes), unit=unit), found.path.name, _caption(found), _WIDTH)
    if suffix == ".png":
        png, _ = raster.bitmaps(canvas.scene)
        return png
    return storage.text_bytes(picture(canvas))


def _caption(found: Survey) -> str:
    if hall := found.hall:
        caption = f"The hall is {hall.size()}, with {hall.area(hall.shape().area)} of floor."
    else:
        caption = "No hall was read. This is the drawing as it stands."
    if found.backdrop and found.backdrop.left_out:
        left_out = count(found.backdrop.left_out, "entity")
        caption += f" To keep the picture small, {left_out} of the drawing are not shown."
    return caption


def _over_the_drawing(hall: Hall, backdrop: Backdrop | None) -> Iterator[Shape]:
    for outer, *holes in hall.floors:
        yield Area(list(outer), _FLOOR, _FLOOR_FILL)
        yield from (Area(list(ring), _NO_FLOOR, "white") for ring in holes)
    yield from halls.area_shapes(hall)
    if backdrop and hall.frame:
        yield from _lines(_near(hall, _in_hall(backdrop.lines, hall.frame)))
    yield from halls.upright_shapes(hall)


def _near(hall: Hall, lines: np.ndarray) -> np.ndarray:
    """All of the drawing, unless that would leave the hall too small to check."""
    left, bottom, right, top = shapely.total_bounds(lines) if len(lines) else (0, 0, 0, 0)
    if max(right - left, top - bottom) <= _LARGEST_SHEET * hall.span:
        return lines
    window = hall.bounds.grown(_SURROUNDINGS * hall.span)
    return shapely.get_parts(shapely.clip_by_rect(lines, *window.corners()))


def _in_hall(lines: np.ndarray, frame: Frame) -> np.ndarray:
    return shapely.transform(lines, lambda points: (points - frame.origin) / frame.scale)


def _drawing_alone(found: Survey) -> Iterator[Shape]:
    if found.backdrop:
        yield from _lines(found.backdrop.lines)
    if isinstance(found.fault, DrawingError) and found.fault.place:
        x, y = found.fault.place
        yield Marker((x, y), "look here", _FAULT)


def _lines(lines: np.ndarray) -> Iterator[Line]:
    if len(lines):
        left, bottom, right, top = shapely.total_bounds(lines)
        for line in shapely.simplify(lines, _FINEST * max(right - left, top - bottom)):
            yield Line([(x, y) for x, y in shapely.get_coordinates(line).tolist()], _DRAWN)
