"""Charts as SVG, made with leather. They need no script and no font, and take milliseconds.

A chart with nothing to show is empty text, so that no page has bare axes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

import leather
import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike, NDArray

from experiments.reports.chart_parts import Band, BoxPlot, Dots, NotedDots, NumberScale
from experiments.reports.pictures import lettering
from experiments.reports.templating import printable

COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
    "#6b4c9a", "#7f7f7f", "#8c564b", "#a6a600",
)  # fmt: skip
_WIDTH, _HEIGHT = 600, 370
_SMALL_WIDTH, _SMALL_HEIGHT = 380, 280
_FONT = 12
_FAMILY = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_INK = "#334155"
_LONGEST_NAME = 36  # in font sizes
_MOST_DOTS = 200  # of a box plot

vars(leather.theme).update(
    {f"{part}_font_family": _FAMILY for part in ("title", "legend", "axis_title", "tick")}
    | {f"{part}_color": _INK for part in ("title", "legend", "axis_title", "label")}
    | {f"{part}_font_size": _FONT for part in ("legend", "axis_title", "tick")}
    | {f"{part}_font_char_width": 6.8 for part in ("legend", "tick")},
    background_color="white",
    tick_color="#e2e8f0",
    margin=0.04,
    title_font_size=14,
    title_gap=8,
    axis_title_gap=12,
)


@dataclass(frozen=True)
class Series:
    name: str
    x: ArrayLike
    y: ArrayLike
    band: tuple[ArrayLike, ArrayLike] | None = None


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def _name(text: str) -> str:
    return lettering.shortened(printable(text), _LONGEST_NAME)


def _chart(title: str, x: NumberScale, x_label: str, y: NumberScale, y_label: str) -> leather.Chart:
    chart = leather.Chart(_name(title))
    chart.set_x_scale(x)
    chart.set_y_scale(y)
    chart.add_x_axis(name=_name(x_label))
    chart.add_y_axis(name=_name(y_label))
    return chart


def _svg(chart: leather.Chart, title: str, height: int = _HEIGHT, width: int = _WIDTH) -> Markup:
    attributes = {
        "viewBox": f"0 0 {width} {height}",
        "role": "img",
        "class": "chart",
        "xmlns": "http://www.w3.org/2000/svg",
        "font-family": _FAMILY,
        "font-size": str(_FONT),
    }
    root = ElementTree.Element("svg", attributes)
    ElementTree.SubElement(root, "title").text = printable(title)
    root.append(chart.to_svg_group(width, height))
    return Markup(ElementTree.tostring(root, "unicode"))


def _rows(x: ArrayLike, y: ArrayLike) -> list[list[float]]:
    """The points of which both coordinates are finite."""
    rows = np.column_stack([x, y]).astype(float)
    return rows[np.isfinite(rows).all(axis=1)].tolist()


def lines(
    title: str,
    series: Sequence[Series],
    y_label: str,
    y_range: ArrayLike | None = None,
    x_label: str | None = None,
    log_x: bool = False,
    counts: bool = False,
) -> Markup:
    """Curves over work or `x_label`. What lies outside `y_range` runs along the edge.

    If x `counts` something, its ticks are whole numbers, and each point has a dot.
    """
    curves = [_rows(each.x, each.y) for each in series]
    if not any(len({x for x, _ in rows}) > 1 for rows in curves):
        return Markup()
    ys = np.concatenate([np.ravel([each.y, *(each.band or ())]) for each in series])
    x = NumberScale([x for rows in curves for x, _ in rows], log_x or not x_label, counts)
    y = NumberScale(ys if y_range is None else y_range)
    chart = _chart(title, x, x_label or "work, in evaluations", y, y_label)
    for index, each in enumerate(series):
        _add_curve(chart, each, colour(index), dotted=counts)
    return _svg(chart, title)


def _add_curve(chart: leather.Chart, series: Series, ink: str, dotted: bool) -> None:
    rows = _rows(series.x, series.y)
    if not rows:
        return

    if series.band:
        lower, upper = series.band
        outline = _rows(series.x, lower) + _rows(series.x, upper)[::-1]
        chart.add_series(leather.Series(outline), Band(ink))

    if len(rows) == 1:
        chart.add_dots(rows, name=_name(series.name), fill_color=ink)
        return
    chart.add_line(rows, name=_name(series.name), stroke_color=ink, width=1.8)
    if dotted:
        chart.add_series(leather.Series(rows), Dots(ink))


def boxes(title: str, groups: Sequence[tuple[str, NDArray[np.float64]]], label: str) -> Markup:
    """For each group its quartiles, median and range, with a dot for each run."""
    if not len(values := np.concatenate([own for _, own in groups])):
        return Markup()
    chart = _chart(title, NumberScale(values), label, NumberScale([0.5, len(groups) + 0.5]), "")
    chart.add_y_axis(ticks=[0], tick_formatter=lambda *_: "")
    for index, (name, own) in enumerate(groups):
        if len(own):
            marks = [*np.percentile(own, [0, 25, 50, 75, 100]), *own[:_MOST_DOTS]]
            rows = _rows(marks, [len(groups) - index] * len(marks))
            chart.add_series(leather.Series(rows), BoxPlot(colour(index), _name(name)))

    least_height = 130 + 48 * len(groups)
    roomy_height = 130 + 80 * len(groups)
    return _svg(chart, title, max(least_height, min(roomy_height, _HEIGHT)))


def scatter(
    title: str,
    xs: ArrayLike,
    ys: ArrayLike,
    labels: tuple[str, str],
    notes: Sequence[str],
    marks_first: bool = False,
    to_pick: int = 0,
    small: bool = False,
) -> Markup:
    """Points with a note for each. The first `to_pick` of them can be picked in a run's report."""
    if len(rows := _rows(xs, ys)) < 2:
        return Markup()
    x_label, y_label = labels
    chart = _chart(title, NumberScale(xs), x_label, NumberScale(ys), y_label)
    first = colour(1) if marks_first else None
    dots = NotedDots(colour(0), [printable(note) for note in notes], first, to_pick)
    chart.add_series(leather.Series(rows), dots)
    if small:
        return _svg(chart, title, _SMALL_HEIGHT, _SMALL_WIDTH)
    return _svg(chart, title)
