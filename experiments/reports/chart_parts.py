"""What our charts add to those of leather: logarithmic scales, bands, boxes and points to pick."""

import math
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement

import leather
import numpy as np
from numpy.typing import ArrayLike

from experiments.reports import wording

_FARTHEST = 1e307  # beyond this, the length of an axis could overflow
_SHORTEST = 1e-320  # below this, its step could underflow
_PADDING = 0.04  # at each end of an axis, as a share of its length
_LEAST_LOG_RATIO = 20  # of the greatest value to the least, for a logarithmic scale
_MOST_STEPS = 6  # between ticks


class NumberScale(leather.Scale):
    """It spans the finite `values`, and is logarithmic if `log` is asked for and makes sense."""

    def __init__(self, values: ArrayLike, log: bool = False, is_whole: bool = False) -> None:
        low, high = _range_of(values, only_positive=log)
        is_signed = low < 0
        self._log = log and high > _LEAST_LOG_RATIO * low
        if self._log:
            low = math.log10(low)
            high = math.log10(high)

        padding = _padding(low, high)
        self._low = low - padding if is_signed or self._log else max(low - padding, 0)
        self._high = high + padding

        self._step = _round_up((self._high - self._low) / _MOST_STEPS)
        if is_whole:
            self._step = max(self._step, 1)

    def contains(self, value: float) -> bool:
        return True  # what lies beyond runs along the edge

    def project(self, value: float, start: float, end: float) -> float:
        value = math.log10(max(value, 1e-300)) if self._log else value
        share = min(max((value - self._low) / (self._high - self._low), 0), 1)
        return round(start + share * (end - start), 1)

    def ticks(self) -> list[float]:
        step = max(round(self._step), 1) if self._log else self._step
        steps = range(math.ceil(self._low / step), math.floor(self._high / step) + 1)
        return [10.0 ** (i * step) if self._log else i * step for i in steps]

    def format_tick(self, value: float, index: int, count: int) -> str:
        step = value if self._log else self._step
        for unit, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
            if step >= unit / 10 and unit <= abs(value) < 1e15:
                return f"{value / unit:.8g}{suffix}"
        return wording.figure(value, 10)


def _range_of(values: ArrayLike, only_positive: bool) -> tuple[float, float]:
    """The least and the greatest of the finite values."""
    data = np.asarray(values, float)
    data = data[np.isfinite(data)]
    if only_positive:
        data = data[data > 0]
    if not len(data):
        return 1.0, 1.0
    data = np.clip(data, -_FARTHEST, _FARTHEST)
    return float(data.min()), float(data.max())


def _padding(low: float, high: float) -> float:
    """The room to leave beyond the values. Some is left even if they are all the same."""
    if high - low > 1e-9 * abs(high):
        return max((high - low) * _PADDING, _SHORTEST)
    return max(abs(high) * 0.01 or 1, _SHORTEST)


def _round_up(step: float) -> float:
    """The next number that is 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(step))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= step)


class _Unlisted(leather.Shape):
    """A shape that the legend does not list. A subclass draws it from its projected points."""

    def __init__(self, colour: str) -> None:
        self.colour = colour

    def validate_series(self, series: leather.Series) -> None:
        pass

    def legend_to_svg(self, series: leather.Series, palette: object) -> list[Element]:
        return []

    def to_svg(
        self,
        width: float,
        height: float,
        x_scale: leather.Scale,
        y_scale: leather.Scale,
        series: leather.Series,
        palette: object,
    ) -> Element:
        group = Element("g", fill=self.colour)
        points = [
            (x_scale.project(datum.x, 0, width), y_scale.project(datum.y, height, 0))
            for datum in series.data()
        ]
        self.draw(group, points)
        return group

    def draw(self, group: Element, points: list[tuple[float, float]]) -> None:
        raise NotImplementedError


def _outline(points: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x},{y}" for x, y in points)


class Band(_Unlisted):
    """A shaded area. Its series goes once round its outline."""

    def draw(self, group: Element, points: list[tuple[float, float]]) -> None:
        SubElement(group, "polygon", points=_outline(points), opacity="0.16")


class Dots(_Unlisted):
    """Dots on a line that the legend lists already."""

    def draw(self, group: Element, points: list[tuple[float, float]]) -> None:
        for x, y in points:
            SubElement(group, "circle", cx=str(x), cy=str(y), r="3.5")


class BoxPlot(_Unlisted):
    """Its series is the least value, the three quartiles and the greatest, and then the runs."""

    def __init__(self, colour: str, name: str) -> None:
        super().__init__(colour)
        self._name = name

    def draw(self, group: Element, points: list[tuple[float, float]]) -> None:
        xs = [x for x, _ in points]
        low, first, median, third, high, *runs = xs
        y = points[0][1] + 7  # which leaves room for the name above
        SubElement(group, "text", x="4", y=str(y - 15), fill="#334155").text = self._name
        look = {"stroke": self.colour, "fill-opacity": "0.2"}
        SubElement(group, "path", look, d=f"M{low} {y}H{high}M{first} {y - 9}H{third}v18H{first}z")
        SubElement(group, "path", look | {"stroke-width": "3"}, d=f"M{median} {y - 10}v20")
        for index, x in enumerate(runs):
            offset = (index % 5 - 2) * 3  # so that equal runs do not hide each other
            at = {"cx": str(x), "cy": str(y + offset)}
            SubElement(group, "circle", at, r="2.2", fill="#334155", opacity="0.6")


class NotedDots(_Unlisted):
    """Dots with tooltips.

    Args:
        colour: That of the dots.
        notes: The tooltip of each.
        first: A colour in which the first dot stands out, if it is to.
        to_pick: So many dots carry their number, by which the report's script picks them.
    """

    def __init__(self, colour: str, notes: Sequence[str], first: str | None, to_pick: int) -> None:
        super().__init__(colour)
        self._notes = notes
        self._first = first
        self._to_pick = to_pick

    def draw(self, group: Element, points: list[tuple[float, float]]) -> None:
        for index, (x, y) in reversed([*enumerate(points)]):
            look = {"r": "6" if self._first else "4", "opacity": "0.7"}
            if self._first and index == 0:
                look |= {"r": "7", "opacity": "1", "fill": self._first}
            if index < self._to_pick:
                look |= {"data-pick": str(index), "tabindex": "0"}
            dot = SubElement(group, "circle", look, cx=str(x), cy=str(y))
            SubElement(dot, "title").text = self._notes[index]
