"""The named layers of a drawing, in the hall's coordinates, and messages that point into it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from shapely import Geometry

from operators.compiler.struct import Floats, FloatTable
from problems.building.model.hall import Frame
from problems.building.reading.cad.blocks import shown_on
from problems.building.reading.cad.document import Document
from problems.building.reading.cad.figures import Figure, as_lines
from problems.errors import InputError, count
from problems.reading.ledger import Ledger

_DIGITS = 7  # coordinates are rounded to this many decimal places of the longer side
_FARTHEST = 1e15
_NAMED_BY_TEXT = ("door", "zone", "today")


class DrawingError(InputError):
    """A fault at a place in a drawing, which `islands check` can show."""

    def __init__(self, message: str, place: Sequence[float] | None = None) -> None:
        super().__init__(message)
        self.place = place


class NamedLayers:
    """`layers` gives the keys of the layers for each role, such as `outline` or `column`.

    Attributes:
        origin: The point of the drawing that is (0, 0) in the hall.
        scale: The drawing's lengths over the hall's.
        span: The longer side of all that is on the outline's layers.
    """

    def __init__(
        self, document: Document, layers: Mapping[str, Sequence[str]], scale: float, ledger: Ledger
    ) -> None:
        self.document = document
        self.layers = layers
        self.scale = scale
        self._ledger = ledger
        self._shown = shown_on(document, {layer for each in layers.values() for layer in each})
        points = shapely.get_coordinates([figure.shape for figure in self._shapes("outline")])
        if not len(points) or not np.ptp(points, axis=0).all():
            raise self.fault("outline", f"there is no outline here. {document.listing()}")
        self.origin = points.min(axis=0)
        self.span = float(np.ptp(points, axis=0).max()) / scale
        self.digits = _DIGITS - math.floor(math.log10(self.span))

    def move_origin(self, corner: Floats) -> None:
        self.origin = self.origin + corner * self.scale

    def frame(self, unit: str | None) -> Frame:
        x, y = self.origin.tolist()
        return Frame((x, y), self.scale, unit)

    def _on(self, role: str) -> list[Figure]:
        layers = dict.fromkeys(self.layers.get(role, ()))
        return [figure for layer in layers for figure in self._shown.figures.get(layer, ())]

    def _shapes(self, role: str) -> list[Figure]:
        figures = [figure for figure in self._on(role) if not figure.text]
        points = shapely.get_coordinates([figure.shape for figure in figures])
        if not (np.abs(points) < _FARTHEST).all():
            raise self.fault(role, "a coordinate is not a number, or is far too large")
        return figures if role == "door" else [f for f in figures if not _is_a_point(f)]

    def shapes(self, role: str) -> list[Figure]:
        """A role that has layers must have something on them."""
        figures = self._shapes(role)
        if role in self.layers and not figures:
            raise self.fault(role, f"no {role} is drawn here. {self.document.listing()}")
        return self._in_hall(figures)

    def texts(self, role: str) -> list[Figure]:
        return self._in_hall([figure for figure in self._on(role) if figure.text])

    def _in_hall(self, figures: list[Figure]) -> list[Figure]:
        def convert(points: FloatTable) -> FloatTable:
            return np.round((points - self.origin) / self.scale, self.digits)

        shapes = shapely.transform(np.array([f.shape for f in figures], dtype=object), convert)
        centres = shapely.transform(np.array([f.centre for f in figures], dtype=object), convert)
        return list(map(Figure, shapes, (figure.text for figure in figures), centres))

    def _in_drawing(self, point: Sequence[float] | Floats) -> list[float]:
        return (np.array(point) * self.scale + self.origin).tolist()

    def where(self, point: Sequence[float] | Floats) -> str:
        """In the drawing's own coordinates, for finding the place there."""
        decimals = 4 - math.floor(math.log10(self.span * self.scale))
        x, y = [round(value, max(decimals, 0)) for value in self._in_drawing(point)]
        return f"({x:z.12g}, {y:z.12g})"

    def _place(self, layers: Sequence[str]) -> str:
        names = ", ".join(self.document.layers[layer] for layer in layers)
        return f"{self.document.path}, layer {names}"

    def fault(
        self, role: str, cause: str, at: Sequence[float] | Floats | None = None
    ) -> DrawingError:
        place = None if at is None else self._in_drawing(at)
        return DrawingError(f"{self._place(self.layers[role])}: {cause}", place)

    def note(self, fact: str) -> None:
        self._ledger.facts.append(fact)

    def warn(self, role: str, cause: str) -> None:
        self._ledger.cautions.append(f"{self._place(self.layers[role])}: {cause}")

    def warn_of_unused(self, role: str, things: str) -> None:
        self._warn_of_unused(self.layers[role], things)

    def _warn_of_unused(self, layers: Sequence[str], things: str) -> None:
        """As with a table's columns, `problem.ignore` silences it."""
        names = [self.document.layers[layer] for layer in layers]
        if not all(map(self._ledger.is_silenced, names)):
            cause = f"not used: {things}. {self._ledger.silencing(names)}"
            self._ledger.cautions.append(f"{self._place(layers)}: {cause}")

    def note_what_is_not_used(self) -> None:
        """All that is on the named layers, and has no part in the hall."""
        ledger = self._ledger
        document = self.document
        ledger.cautions += [f"{document.path}: {cause}" for cause in document.missing]
        if hidden := self._shown.hidden:
            ledger.facts.append(f"left out, as CAD hides them: {count(hidden, 'entity')}")
        for layer in dict.fromkeys(layer for each in self.layers.values() for layer in each):
            if layer in document.hidden:
                cause = "it is switched off or frozen, and is read because you name it"
                ledger.cautions.append(f"{self._place([layer])}: {cause}")
            if blocks := self._shown.adopted.get(layer):
                cause = f"{self._drawn_by(blocks)}, and all of that is read"
                advice = "If only some of those belong, name them instead"
                ledger.cautions.append(f"{self._place([layer])}: {cause}. {advice}")
            if unused := self._unused_on(layer):
                self._warn_of_unused([layer], "; ".join(unused))

    def _unused_on(self, layer: str) -> list[str]:
        unread = sorted(self._shown.unread.items())
        unused = [f"{number:,} {kind}" for (on, kind), number in unread if on == layer]
        texts = [figure.text for figure in self._shown.figures.get(layer, ()) if figure.text]
        if not any(layer in self.layers.get(role, ()) for role in _NAMED_BY_TEXT):
            if texts:
                unused.append(f"{count(len(texts), 'text')}, such as '{texts[0]}'")
            if points := sum(map(_is_a_point, self._shown.figures.get(layer, ()))):
                unused.append(count(points, "point"))
        if blocks := self._shown.beside.get(layer):
            unused.append(f"what {self._drawn_by(blocks)}")
        return unused

    def _drawn_by(self, blocks: Mapping[str, set[str]]) -> str:
        layers = sorted(self.document.layers[layer] for layer in set().union(*blocks.values()))
        return f"its blocks, such as {min(blocks)}, draw on {', '.join(layers)}"


def _is_a_point(figure: Figure) -> bool:
    return not figure.text and not figure.shape.length


def lines_of(shapes: Sequence[Geometry]) -> list[FloatTable]:
    """The points of each line, and of each ring round an area."""
    lines = as_lines(shapely.get_parts(np.array(shapes, dtype=object)))
    ends = np.cumsum(shapely.get_num_coordinates(lines))
    return np.split(shapely.get_coordinates(lines), ends[:-1]) if len(lines) else []


def filled(figures: Sequence[Figure]) -> Geometry:
    areas = [figure.shape for figure in figures if figure.is_filled]
    return shapely.union_all(shapely.make_valid(areas, method="structure", keep_collapsed=False))
