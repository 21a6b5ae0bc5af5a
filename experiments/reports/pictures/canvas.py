"""Laying a drawing out as a scene, with a heading, dimensions, a scale bar and a legend."""

import math
from collections.abc import Iterator

from experiments.reports import wording
from experiments.reports.pictures import labels, lettering
from experiments.reports.pictures.labels import Label
from experiments.reports.pictures.marks import FAINT, Caption, Extent, Mark, Scene
from problems.drawing.shapes import (
    GRID_CELLS,
    Area,
    Arrow,
    Bounds,
    Drawing,
    Line,
    Marker,
    Point,
    Shape,
    rectangle,
)
from problems.errors import count

FULL_WIDTH = 1000
PANEL_WIDTH = 700

_PAD = 20  # round the picture
_MARGIN = 44  # round the drawing
_DIMENSION = 26  # from the drawing to a dimension line
_TALLEST = 0.78  # of the width
_TITLE = 19.0  # a font size
_TEXT = 12.5  # likewise
_ROW = 20  # from one line of text to the next
_MOST_CAPTION_LINES = 3
_FINEST_GRID = 5.0
_GRID_COLOUR = "#eef2f7"
_MARKER_RADIUS = 6
_NUMBER_RADIUS = 9.5


class Canvas:
    """Maps a drawing's coordinates to those of its picture, and holds the picture as `scene`."""

    def __init__(self, drawing: Drawing, title: str, caption: str, width: int = FULL_WIDTH) -> None:
        self._drawing = drawing
        self.scene = Scene(title, width)
        top = self._add_heading(title, caption)
        self._fit(top + _MARGIN / 2)

        names = [label for shape in drawing.shapes if (label := self._label(shape))]
        self.scene.zoom = labels.zoom_for([name for name in names if name.decides_zoom])
        self.scene.marks += self._grid()
        self.scene.marks += [self._mark(shape) for shape in drawing.shapes]
        self.scene.captions += self._numbers()
        if drawing.to_scale:
            self._add_dimensions()

        frame = Extent(_PAD / 2, top, width - _PAD / 2, self._bottom + _MARGIN)
        unplaced = self._add_names(names, frame)
        bottom = self._add_footer(frame.bottom + _ROW / 2, unplaced)
        self.scene.height = math.ceil(bottom + _PAD)

    def at(self, point: Point) -> Point:
        """Where a point of the drawing lies in the picture."""
        x, y = point
        down = y - self._least_y if self._drawing.y_down else self._greatest_y - y
        return self._left + (x - self._least_x) * self._scale, self._top + down * self._scale

    def _extent_of(self, bounds: Bounds) -> Extent:
        """Where a rectangle of the drawing lies in the picture."""
        x, y, width, height = bounds
        left, one_y = self.at((x, y))
        right, other_y = self.at((x + width, y + height))
        return Extent(left, min(one_y, other_y), right, max(one_y, other_y))

    def _add_heading(self, title: str, caption: str) -> float:
        """Add the title and the caption, and return the y beneath them."""
        room = self.scene.width - 2 * _PAD
        y = _PAD + _TITLE / 2
        title = lettering.shortened(title, room / _TITLE, bold=True)
        self.scene.captions.append(Caption.starting_at(title, _PAD, y, _TITLE, bold=True))
        lines = lettering.wrapped(caption, room / _TEXT)
        last = _MOST_CAPTION_LINES - 1
        for line in filter(None, [*lines[:last], " ".join(lines[last:])]):
            y += _ROW
            line = lettering.shortened(line, room / _TEXT)
            self.scene.captions.append(Caption.starting_at(line, _PAD, y + 3, _TEXT))
        return y + _ROW * 0.7

    def _fit(self, top: float) -> None:
        """Choose the scale, and the place of the drawing in the picture from `top` down."""
        self._least_x, self._least_y, greatest_x, self._greatest_y = _limits(self._drawing)
        width = greatest_x - self._least_x or 1
        height = self._greatest_y - self._least_y or 1

        for_dimension = _MARGIN / 2 if self._drawing.to_scale else 0
        room = self.scene.width - 2 * (_PAD + _MARGIN / 2) - for_dimension
        self._scale = min(room / width, _TALLEST * self.scene.width / height)
        self._left = (self.scene.width - width * self._scale + for_dimension) / 2
        self._right = self._left + (greatest_x - self._least_x) * self._scale
        self._top = top
        self._bottom = top + height * self._scale

    def _grid(self) -> Iterator[Mark]:
        step = (self._drawing.grid or 0) * self._scale
        if step < _FINEST_GRID:
            return
        for column in range(round((self._right - self._left) / step) + 1):
            x = self._left + column * step
            yield Mark([(x, self._top), (x, self._bottom)], _GRID_COLOUR)
        for row in range(round((self._bottom - self._top) / step) + 1):
            y = self._top + row * step
            yield Mark([(self._left, y), (self._right, y)], _GRID_COLOUR)

    def _mark(self, shape: Shape) -> Mark:
        style = shape.style
        zoom = self.scene.zoom
        if isinstance(shape, Arrow):
            return Mark([*map(self.at, shape.corners())], fill=style.colour, layer=style.layer)
        if isinstance(shape, Marker):
            radius = _NUMBER_RADIUS if shape.is_number else _MARKER_RADIUS
            dot = _dot(self.at(shape.at), radius / zoom)
            return Mark(dot, "white", 1 / zoom, style.colour, tooltip=shape.name, name=shape.name)
        line = Mark([*map(self.at, shape.extent())], style.colour, style.width / zoom)
        line = line._replace(dashed=style.dashed, layer=style.layer)
        if isinstance(shape, Line):
            width = line.width * shape.weight
            return line._replace(width=width, tooltip=shape.note, ends=shape.ends)
        tooltip = ", ".join((shape.name, *self._remarks(shape))) if shape.name else ""
        return line._replace(fill=shape.fill or "none", tooltip=tooltip, name=shape.name)

    def _numbers(self) -> Iterator[Caption]:
        for shape in self._drawing.shapes:
            if isinstance(shape, Marker) and shape.is_number:
                room = 1.6 * _NUMBER_RADIUS / lettering.width(shape.name, bold=True)
                size = min(_TEXT, room) / self.scene.zoom
                yield Caption(shape.name, *self.at(shape.at), size, "white", bold=True)

    def _remarks(self, area: Area) -> tuple[str, ...]:
        """What is said of an area beside its name."""
        return tuple(filter(None, (area.label, self._size_of(area))))

    def _size_of(self, area: Area) -> str:
        """The size of a rectangle in words. It is empty if that would mean nothing."""
        drawing = self._drawing
        if not drawing.to_scale or drawing.unit == GRID_CELLS:
            return ""
        if area.is_symbol or len(area.outline) != 4:
            return ""

        _, _, width, height = area.bounds()
        sides = [width, height] if drawing.has_depth else [width]
        size = " × ".join(wording.figure(side, 3) for side in sides)
        return f"{size} {drawing.unit or ''}".rstrip().replace(" ", "\N{NO-BREAK SPACE}")

    def _label(self, shape: Shape) -> Label | None:
        if isinstance(shape, Marker) and not shape.is_number:
            x, y = self.at(shape.at)
            return Label(shape.name, Extent(x - 3, y - 3, x + 3, y + 3), colour=shape.style.colour)
        if not (isinstance(shape, Area) and shape.name.strip()):
            return None
        backing = (shape.fill or "white")[: len("#rrggbb")]  # opaque
        box = self._extent_of(shape.text_box())
        remarks = self._remarks(shape)
        return Label(shape.name, box, backing, remarks, decides_zoom=not shape.is_aside)

    def _add_names(self, names: list[Label], frame: Extent) -> int:
        """Add the names within the frame, and return for how many there is no room."""
        taken = [caption.extent() for caption in self.scene.captions]
        captions, leaders, unplaced = labels.placed(names, self.scene.zoom, taken, frame)
        self.scene.captions += captions
        self.scene.marks += leaders
        return unplaced

    def _add_dimensions(self) -> None:
        overall = self._drawing.overall()
        _, _, width, height = overall
        extent = self._extent_of(overall)

        y = self._bottom + _DIMENSION
        self._add_dimension((extent.left, y), (extent.right, y), width)
        if self._drawing.has_depth:
            x = self._left - _DIMENSION
            self._add_dimension((x, extent.top), (x, extent.bottom), height)

    def _add_dimension(self, start: Point, end: Point, length: float) -> None:
        upright = start[1] != end[1]
        dx, dy = (6, 0) if upright else (0, 6)
        ticks = [[(x - dx, y - dy), (x + dx, y + dy)] for x, y in (start, end)]
        self.scene.marks += [Mark(each, FAINT, 0.8) for each in ([start, end], *ticks)]

        middle = ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2)
        caption = Caption(
            self._length(length), *middle, _TEXT, FAINT, upright=upright, backing="white"
        )
        self.scene.captions.append(caption)

    def _add_footer(self, y: float, unplaced: int) -> float:
        """Add the scale bar and the legend, in as many rows as it takes. Returns the last's y."""
        x = self._add_scale_bar(y) if self._drawing.to_scale else _PAD
        for text, sample in self._legend(unplaced).items():
            if x + 28 + _TEXT * lettering.width(text) > self.scene.width - _PAD:
                x = _PAD
                y += _ROW
            if sample:
                self.scene.marks.append(_sample(sample, x + 11, y))
                x += 27
            caption = Caption.starting_at(text, x, y, _TEXT)
            self.scene.captions.append(caption)
            x = caption.extent().right + 18
        return y

    def _add_scale_bar(self, y: float) -> float:
        """Add a bar of about an eighth of the width, and return the x at which the row goes on."""
        length = _round_down(self.scene.width / 8 / self._scale)
        half = length * self._scale / 2
        self.scene.marks.append(Mark(rectangle(_PAD, y - 3, half, 6), FAINT, 0.8, FAINT))
        self.scene.marks.append(Mark(rectangle(_PAD + half, y - 3, half, 6), FAINT, 0.8, "white"))

        text = self._length(length)
        if not self._drawing.unit:
            text += " (no unit is given)"
        caption = Caption.starting_at(text, _PAD + 2 * half + 8, y, _TEXT)
        self.scene.captions.append(caption)
        return caption.extent().right + 28

    def _legend(self, unplaced: int) -> dict[str, Shape | None]:
        """Each entry's text, with the first shape that it stands for. The cells come first."""
        entries: dict[str, Shape | None] = {}
        for shape in sorted(self._drawing.shapes, key=lambda shape: shape.style.layer != "cells"):
            if shape.style.legend:
                entries.setdefault(shape.style.legend, shape)
        if unplaced:
            names = count(unplaced, "name")
            entries[f"{names} found no room; point at a shape to see its name"] = None
        return entries

    def _length(self, value: float) -> str:
        return wording.length(value, self._drawing.unit)


def _limits(drawing: Drawing) -> tuple[float, float, float, float]:
    """The least x and y of a drawing and the greatest, widened to the lines of any grid."""
    xs, ys = zip(*(drawing.points() or [(0, 0)]), strict=True)
    step = drawing.grid
    if not step:
        return min(xs), min(ys), max(xs), max(ys)
    return (
        math.floor(min(xs) / step) * step,
        math.floor(min(ys) / step) * step,
        math.ceil(max(xs) / step) * step,
        math.ceil(max(ys) / step) * step,
    )


def _round_down(value: float) -> float:
    """The greatest number up to `value` that is 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step for step in (2, 5) if step * power <= value), default=1) * power


def _dot(middle: Point, radius: float) -> list[Point]:
    angles = (k * math.pi / 6 for k in range(12))
    return [(middle[0] + radius * math.cos(a), middle[1] + radius * math.sin(a)) for a in angles]


def _sample(shape: Shape, x: float, y: float) -> Mark:
    """A shape as the legend shows it, centred on a point."""
    style = shape.style
    if isinstance(shape, Arrow):
        return Mark(Arrow((x, y), (1, 0), 12, style).corners(), fill=style.colour)
    if isinstance(shape, Marker):
        return Mark(_dot((x, y), _MARKER_RADIUS), fill=style.colour)
    if isinstance(shape, Area):
        box = rectangle(x - 7, y - 7, 14, 14)
        return Mark(box, style.colour, style.width, shape.fill or "none", style.dashed)
    return Mark([(x - 11, y), (x + 11, y)], style.colour, style.width, dashed=style.dashed)
