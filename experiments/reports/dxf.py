"""A drawing as a DXF file, with a layer for each style."""

import io
import logging
import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from problems.building.model.hall import UNIT_CODES
from problems.drawing.shapes import Area, Arrow, Drawing, Line, Marker, Point, Shape, Style

if TYPE_CHECKING:
    from ezdxf.layouts import Modelspace

INFEASIBLE = "INFEASIBLE"

_NAMES_LAYER = "names"
_DIMENSIONS_LAYER = "dimensions"
_NOTES_LAYER = "notes"
_NOTE_LETTERS = 170  # across the drawing
_DASHED = "DASHED"
_DASHES_ACROSS = 150
_GLYPH = 0.9  # a character's width as a share of its height, with room to spare
_DARK = 100  # a colour with less of red, green and blue is left to the program's own ink
_MARKERS_ACROSS = 80
_UPRIGHT_GAIN = 1.5  # how much larger a name must be able to be, for it to be turned
_CONTROL = re.compile(r"[\x00-\x1f\ud800-\udfff]")

# As shares of the drawing's size: the room for dimensions; their text, ticks, gaps and overhang.
_MARGIN = 0.08
_DIMENSION_SIZES = {
    "dimtxt": 0.015,
    "dimtsz": 0.005,
    "dimgap": 0.004,
    "dimexo": 0.008,
    "dimexe": 0.008,
}
_DIMENSION_TEXT = {
    "dimlfac": 1,  # it gives the length unscaled,
    "dimtad": 1,  # above the line,
    "dimzin": 8,  # with no trailing zeros
    "dimdsep": ord("."),
}


def dxf(drawing: Drawing, feasible: bool = True, notes: Sequence[str] = ()) -> bytes:
    """The file's contents, in the coordinates of the user's own drawing if there was one.

    `notes` are lines of text, which go beneath it.
    """
    logging.getLogger("ezdxf").setLevel(logging.ERROR)  # it would miss a home for its font cache
    import ezdxf  # here, as it takes a while to load
    from ezdxf import zoom

    origin, scale, unit = drawing.frame or ((0, 0), 1, drawing.unit)
    document = ezdxf.new(units=UNIT_CODES.get(unit or "", 0))
    document.layers.add(_NAMES_LAYER)
    space = document.modelspace()
    pen = _Pen(space, origin, scale, drawing.y_down)

    xs, ys = zip(*pen.placed(drawing.points()), strict=True)
    left, right = min(xs), max(xs)
    bottom, top = min(ys), max(ys)
    width = right - left
    dash = width / _DASHES_ACROSS
    document.linetypes.add(_DASHED, [1.6 * dash, dash, -0.6 * dash])
    for shape in drawing.shapes:
        pen.add(shape, marker_size=width / _MARKERS_ACROSS)

    margin = 0.0
    if drawing.to_scale:
        x, y, overall_width, overall_height = drawing.overall()
        corners = pen.placed([(x, y), (x + overall_width, y + overall_height)])
        _add_dimensions(space, corners, (left, bottom), drawing.has_depth)
        margin = _MARGIN * max(width, top - bottom)

    if not feasible:
        banner = width / 10
        _add_name(space, INFEASIBLE, (left + width / 2, top + banner / 2), width, banner)
        top += banner

    bottom = _add_notes(space, notes, (left, bottom - margin), width / _NOTE_LETTERS)
    zoom.window(space, (left - margin, bottom), (right, top))
    stream = io.StringIO()
    document.write(stream)
    return document.encode(stream.getvalue())


class _Pen:
    """Adds shapes to a file, whose coordinates may be shifted, scaled and flipped."""

    def __init__(self, space: "Modelspace", origin: Point, scale: float, y_down: bool) -> None:
        self._space = space
        self._origin = origin
        self._scale = scale
        self._y_scale = -scale if y_down else scale

    def placed(self, points: list[Point]) -> list[Point]:
        left, bottom = self._origin
        return [(left + self._scale * x, bottom + self._y_scale * y) for x, y in points]

    def add(self, shape: Shape, marker_size: float) -> None:
        layer = self._layer(shape.style)
        if isinstance(shape, Area):
            self._add_polyline(shape.outline, layer, close=True)
            if shape.name:
                self._add_name_of(shape, marker_size)
        elif isinstance(shape, Line):
            self._add_polyline(shape.points, layer, close=False)
        elif isinstance(shape, Arrow):
            self._space.add_solid(self.placed(shape.corners()), dxfattribs=layer)
        else:
            self._add_marker(shape, layer, marker_size)

    def _layer(self, style: Style) -> dict[str, str]:
        """The attributes that put an entity on the style's layer, which is made if it is new."""
        layers = self._space.doc.layers
        if style.layer not in layers:
            rgb = style.colour[1:7]
            is_dark = max(bytes.fromhex(rgb)) < _DARK
            layers.add(style.layer, true_color=None if is_dark else int(rgb, 16))
        return {"layer": style.layer} | ({"linetype": _DASHED} if style.dashed else {})

    def _add_polyline(self, points: list[Point], layer: dict[str, str], close: bool) -> None:
        # Setting all points at once is several times as fast as giving them to `add_lwpolyline`.
        line = self._space.add_lwpolyline([], close=close, dxfattribs=layer)
        line.lwpoints.extend([(x, y, 0, 0, 0) for x, y in self.placed(points)])

    def _add_name_of(self, area: Area, size: float) -> None:
        """Within it. If it is only an aside, and too small for that, the name goes above it."""
        x, y, width, height = area.text_box()
        (middle,) = self.placed([(x + width / 2, y + height / 2)])
        if area.is_aside and self._scale * max(width, height) < 3 * size:
            above = middle[0], middle[1] + self._scale * height / 2 + size
            _add_name(self._space, area.name, above, 20 * size, 1.5 * size)
        else:
            _add_name(self._space, area.name, middle, self._scale * width, self._scale * height)

    def _add_marker(self, marker: Marker, layer: dict[str, str], size: float) -> None:
        x, y = self.placed([marker.at])[0]
        if marker.is_number:
            self._space.add_circle((x, y), size, dxfattribs=layer)
            _add_name(self._space, marker.name, (x, y), 5 * size, 5 * size)
        else:
            self._space.add_circle((x, y), size / 2, dxfattribs=layer)
            _add_name(self._space, marker.name, (x, y + 1.5 * size), 20 * size, 2 * size)


def _add_dimensions(space: "Modelspace", corners: list[Point], low: Point, has_depth: bool) -> None:
    """Add the width and depth between two corners, below and to the left of `low`."""
    left, right = sorted(x for x, _ in corners)
    bottom, top = sorted(y for _, y in corners)
    span = max(right - left, top - bottom)

    sizes = {key: share * span for key, share in _DIMENSION_SIZES.items()}
    decimals = max(3 - math.floor(math.log10(span or 1)), 0)
    space.doc.layers.add(_DIMENSIONS_LAYER)
    space.doc.dimstyles.add(
        _DIMENSIONS_LAYER, dxfattribs={**sizes, "dimdec": decimals, **_DIMENSION_TEXT}
    )

    base = (low[0] - span * _MARGIN / 2, low[1] - span * _MARGIN / 2)

    def measure_to(end: Point, angle: int) -> None:
        layer = {"layer": _DIMENSIONS_LAYER}
        dimension = space.add_linear_dim(
            base, (left, bottom), end, angle=angle, dimstyle=_DIMENSIONS_LAYER, dxfattribs=layer
        )
        dimension.render()

    measure_to((right, bottom), angle=0)
    if has_depth:
        measure_to((left, top), angle=90)


def _add_notes(space: "Modelspace", notes: Sequence[str], start: Point, size: float) -> float:
    """Write lines downwards from a point, and return the y beneath them."""
    x, y = start
    if notes:
        space.doc.layers.add(_NOTES_LAYER)
    for note in notes:
        y -= 2 * size
        space.add_text(
            _escaped(note), height=size, dxfattribs={"layer": _NOTES_LAYER, "insert": (x, y)}
        )
    return y


def _add_name(space: "Modelspace", name: str, at: Point, width: float, height: float) -> None:
    """Write a name as large as a box round `at` allows."""
    from ezdxf.enums import TextEntityAlignment

    def size(along: float, across: float) -> float:
        return min(along / (_GLYPH * len(name) + 1), across / 2, (along * across) ** 0.5 / 5)

    if size(height, width) > _UPRIGHT_GAIN * size(width, height):
        letters = size(height, width)
        rotation = 90
    else:
        letters = size(width, height)
        rotation = 0
    attributes = {"layer": _NAMES_LAYER, "rotation": rotation}
    entity = space.add_text(_escaped(name), height=letters, dxfattribs=attributes)
    entity.set_placement(at, align=TextEntityAlignment.MIDDLE_CENTER)


def _escaped(name: str) -> str:
    r"""A name in which CAD finds none of its codes, such as %%d, ^J and \U+00B0."""
    text = _CONTROL.sub(" ", name).replace("^", "^ ").replace("\\", "\\U+005C")
    return re.sub("%{2,}", lambda run: run[0].replace("%", "%%%"), text)
