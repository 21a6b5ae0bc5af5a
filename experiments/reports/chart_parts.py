"""What our charts add to those of leather: logarithmic scales, bands, boxes and points to pick."""

import math
from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import leather
import numpy as np
from numpy.typing import ArrayLike

from experiments.reports import wording

_FARTHEST = 1e307  # beyond this, the length of an axis could overflow
_SHORTEST = 1e-320  # below this, its step could underflow


class NumberScale(leather.Scale):
    """It spans the finite `values`, and is logarithmic if `log` is asked for and makes sense."""

    def __init__(self, values: ArrayLike, log: bool = False, is_whole: bool = False) -> None:
        data = np.asarray(values, float)
        data = data[np.isfinite(data) & ((data > 0) | (not log))]
        data = np.clip(data, -_FARTHEST, _FARTHEST)
        low, high = (float(data.min()), float(data.max())) if len(data) else (1.0, 1.0)
        self._log, is_signed = log and high > 20 * low, low < 0
        if self._log:
            low, high = math.log10(low), math.log10(high)
        pad = (high - low) * 0.04 if high - low > 1e-9 * abs(high) else abs(high) * 0.01 or 1
        pad = max(pad, _SHORTEST)
        self._low = low - pad if is_signed or self._log else max(low - pad, 0)
        self._high, rough = high + pad, (high + pad - self._low) / 6
        power = 10.0 ** math.floor(math.log10(rough))
        self._step = next(m * power for m in (1, 2, 5, 10, 20) if m * power >= rough)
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


class _Unlisted(leather.Shape):
    def __init__(self, colour: str) -> None:
        self.colour = colour

    def validate_series(self, series: leather.Series) -> None:
        pass

    def legend_to_svg(self, series: leather.Series, palette: Any) -> list[Any]:
        return []

    def to_svg(
        self, width: float, height: float, x_scale: Any, y_scale: Any, series: Any, palette: Any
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
    """Its series goes once round its outline."""

    def draw(self, group: Element, points: list[tuple[float, float]]) -> None:
        SubElement(group, "polygon", points=_outline(points), opacity="0.16")


class Dots(_Unlisted):
    """On a line that the legend lists already."""

    def draw(self, group: Element, points: list[tuple[float, float]]) -> None:
        for x, y in points:
            SubElement(group, "circle", cx=str(x), cy=str(y), r="3.5")


class BoxPlot(_Unlisted):
    """Its series is the least value, the three quartiles and the greatest, and then the runs."""

    def __init__(self, colour: str, name: str) -> None:
        super().__init__(colour)
        self._name = name

    def draw(self, group: Element, points: list[tuple[float, float]]) -> None:
        (low, first, median, third, high), y = (x for x, _ in points[:5]), points[0][1] + 7
        SubElement(group, "text", x="4", y=str(y - 15), fill="#334155").text = self._name
        look = {"stroke": self.colour, "fill-opacity": "0.2"}
        SubElement(group, "path", look, d=f"M{low} {y}H{high}M{first} {y - 9}H{third}v18H{first}z")
        SubElement(group, "path", look | {"stroke-width": "3"}, d=f"M{median} {y - 10}v20")
        for i, (x, _) in enumerate(points[5:]):
            at = {"cx": str(x), "cy": str(y + (i % 5 - 2) * 3)}
            SubElement(group, "circle", at, r="2.2", fill="#334155", opacity="0.6")


class NotedDots(_Unlisted):
    """Each has a tooltip. Those that can be picked carry their number, and the first stands out."""

    def __init__(self, colour: str, notes: Sequence[str], first: str | None, to_pick: int) -> None:
        super().__init__(colour)
        self._notes, self._first, self._to_pick = notes, first, to_pick

    def draw(self, group: Element, points: list[tuple[float, float]]) -> None:
        for index, (x, y) in reversed([*enumerate(points)]):
            look = {"r": "6" if self._first else "4", "opacity": "0.7"}
            look |= (
                {"r": "7", "opacity": "1", "fill": self._first} if self._first and not index else {}
            )
            look |= {"data-pick": str(index), "tabindex": "0"} if index < self._to_pick else {}
            dot = SubElement(group, "circle", look, cx=str(x), cy=str(y))
            SubElement(dot, "title").text = self._notes[index]
