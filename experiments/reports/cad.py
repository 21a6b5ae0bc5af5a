"""A drawing for other programs: DXF with layers, and a table of coordinates."""

import csv
import io
import logging
import math
import re
from typing import Any

from problems.building.model.hall import UNIT_CODES
from problems.drawing.shapes import Area, Arrow, Drawing, Line, Marker, Point

_GLYPH = 0.9  # a character's width as a share of its height, with room to spare
_DARK = 100
_MARKERS_ACROSS = 80
_NAMES_LAYER, _DIMENSIONS_LAYER, _INFEASIBLE = "names", "dimensions", "INFEASIBLE"
# As shares of the drawing's size: the room for dimensions; their text, ticks, gaps and overhang.
_MARGIN = 0.08
_DIMENSION_STYLE = {
    "dimtxt": 0.015,
    "dimtsz": 0.005,
    "dimgap": 0.004,
    "dimexo": 0.008,
    "dimexe": 0.008,
}
_COLUMNS = ("name", "label", "layer", "x", "y", "width", "height", "centre_x", "centre_y")
_CONTROL = re.compile(r"[\x00-\x1f\ud800-\udfff]")


def positions(drawing: Drawing, feasible: bool = True) -> list[list[str | float]]:
    """Each named area's bounding rectangle and centre, in the layout's own coordinates."""
    areas = [shape for shape in drawing.shapes if isinstance(shape, Area) and shape.name]
    further = list({key: None for area in areas for key in area.details})
    verdict = {} if feasible else {"status": _INFEASIBLE}
    rows: list[list[str | float]] = [[*_COLUMNS, *further, *verdict]]
    for area in areas:
        details = (area.details.get(key, "") for key in further)
        cells = (area.name, area.label, area.style.layer, *area.bounds(), *area.centre(), *details)
        rows.append([*cells, *verdict.values()])
    return rows


def as_csv(rows: list[list[str | float]]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerows([*map(_as_cell, row)] for row in rows)
    return stream.getvalue().encode("utf-8-sig", errors="replace")  # the mark tells Excel


def _as_cell(text: str | float) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    if not isinstance(text, str):
        return f"{text:.12g}"
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r") else text


def dxf(drawing: Drawing, feasible: bool = True) -> bytes:
    logging.getLogger("ezdxf").setLevel(logging.ERROR)  # it would miss a home for its font cache
    import ezdxf  # here, as it takes a while to load
    from ezdxf import zoom

    (left, bottom), scale, unit = drawing.frame or ((0, 0), 1, drawing.unit)
    document = ezdxf.new(units=UNIT_CODES.get(unit or "", 0))
    document.layers.add(_NAMES_LAYER)
    space, flip = document.modelspace(), -1 if drawing.y_down else 1

    def placed(points: list[Point]) -> list[Point]:
        return [(left + scale * x, bottom + scale * flip * y) for x, y in points]

    xs, ys = zip(
        *placed([point for shape in drawing.shapes for point in shape.extent()]), strict=True
    )
    for shape in drawing.shapes:
        style = shape.style
        if style.layer not in document.layers:
            dark = max(bytes.fromhex(style.colour[1:7])) < _DARK  # left to the program's own ink
            document.layers.add(
                style.layer, true_color=None if dark else int(style.colour[1:7], 16)
            )
        layer = {"layer": style.layer}
        if isinstance(shape, Area):
            _add_polyline(space, placed(shape.outline), True, layer)
            if shape.name:
                x, y, width, height = shape.text_box()
                middle = placed([(x + width / 2, y + height / 2)])[0]
                _add_name(space, shape.name, middle, scale * width, scale * height)
        elif isinstance(shape, Line):
            _add_polyline(space, placed(shape.points), False, layer)
        elif isinstance(shape, Arrow):
            space.add_solid(placed(shape.corners()), dxfattribs=layer)
        elif isinstance(shape, Marker):
            (x, y), size = placed([shape.at])[0], (max(xs) - min(xs)) / _MARKERS_ACROSS
            space.add_circle((x, y), size / 2, dxfattribs=layer)
            _add_name(space, shape.name, (x, y + 1.5 * size), 20 * size, 2 * size)
    if drawing.to_scale:
        x, y, *sides = drawing.overall()
        corners = placed([(x, y), (x + sides[0], y + sides[1])])
        _add_dimensions(space, corners, (min(xs), min(ys)), drawing.has_depth)
    margin = _MARGIN * max(max(xs) - min(xs), max(ys) - min(ys)) * drawing.to_scale
    width, band = max(xs) - min(xs), (max(xs) - min(xs)) / 10 * (not feasible)
    if not feasible:
        _add_name(space, _INFEASIBLE, (min(xs) + width / 2, max(ys) + band / 2), width, band)
    zoom.window(space, (min(xs) - margin, min(ys) - margin), (max(xs), max(ys) + band))
    stream = io.StringIO()
    document.write(stream)
    return document.encode(stream.getvalue())


def _add_polyline(space: Any, points: list[Point], close: bool, layer: dict[str, str]) -> None:
    """Setting all points at once is several times as fast as giving them to `add_lwpolyline`."""
    line = space.add_lwpolyline([], close=close, dxfattribs=layer)
    line.lwpoints.extend([(x, y, 0, 0, 0) for x, y in points])


def _add_dimensions(space: Any, corners: list[Point], low: Point, has_depth: bool) -> None:
    """The overall width and depth, below and to the left of `low`. CAD measures them itself."""
    (left, right), (bottom, top) = map(sorted, zip(*corners, strict=True))
    span, layer = max(right - left, top - bottom), {"layer": _DIMENSIONS_LAYER}
    space.doc.layers.add(_DIMENSIONS_LAYER)
    look = {key: share * span for key, share in _DIMENSION_STYLE.items()}
    look |= {"dimdec": max(3 - math.floor(math.log10(span or 1)), 0), "dimlfac": 1, "dimtad": 1}
    space.doc.dimstyles.add(_DIMENSIONS_LAYER, dxfattribs=look | {"dimzin": 8, "dimdsep": ord(".")})
    base = low[0] - span * _MARGIN / 2, low[1] - span * _MARGIN / 2
    for end, angle in [((right, bottom), 0), ((left, top), 90)][: 1 + has_depth]:
        space.add_linear_dim(
            base, (left, bottom), end, angle=angle, dimstyle=_DIMENSIONS_LAYER, dxfattribs=layer
        ).render()


def _add_name(space: Any, name: str, at: Point, width: float, height: float) -> None:
    from ezdxf.enums import TextEntityAlignment

    def size(along: float, across: float) -> float:
        return min(along / (_GLYPH * len(name) + 1), across / 2, (along * across) ** 0.5 / 5)

    upright = size(height, width) > 1.5 * size(width, height)
    # DXF reads %%d, ^J and \U+00B0 as codes; each is written here as its own plain characters.
    text = _CONTROL.sub(" ", name).replace("^", "^ ").replace("\\", "\\U+005C")
    text = re.sub("%{2,}", lambda run: "%%%" * len(run[0]), text)
    look = {"layer": _NAMES_LAYER, "rotation": 90 * upright}
    entity = space.add_text(
        text, height=size(height, width) if upright else size(width, height), dxfattribs=look
    )
    entity.set_placement(at, align=TextEntityAlignment.MIDDLE_CENTER)
