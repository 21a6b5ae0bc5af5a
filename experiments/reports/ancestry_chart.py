"""The best layout's ancestry as SVG: a lane for each island, under the main line's objective.

Whatever would fall on one spot is drawn once, so the size does not grow with the ancestors.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from experiments.reports import charts, wording
from experiments.reports.chart_parts import NumberScale
from experiments.reports.pictures import lettering
from experiments.reports.templating import filled
from experiments.results.lineage import Lineage
from experiments.results.shares import Share
from operators.compiler.struct import Floats, Ints

_FONT = 12
_WIDTH = 1200
_LEFT = 150
_RIGHT = 1130
_CURVE_TOP = 46
_CURVE_BOTTOM = 206
_LEAST_LOG_RATIO = 100  # of the whole gain to that of the last step, for a logarithmic scale
_LOG_GAP = 18  # between that scale and the last step, which has no place on it
_LANES_TOP = 236
_LANES_HEIGHT = 320  # which they share, within the next two limits
_LOWEST_LANE = 14
_HIGHEST_LANE = 48
_AXIS_HEIGHT = 42
_MOST_LANES = 64
_LONGEST_LABEL = 11  # in font sizes
_CELLS = 196  # of a lane, which are shaded by the number of their ancestors
_SHADES = 8
_MOST_ARROWS = 250  # beside those of the main line
_MOST_BOLD_ARROWS = 80  # of the main line
_STEP_SPACING = 4  # steps that are closer share a dot
_LEAST_RADIUS = 2.5
_ARROW_GAP = 4  # between its head and the middle of the lane


class Tick(NamedTuple):
    at: float
    text: str


class Lane(NamedTuple):
    name: str
    label: str
    colour: str
    y: float
    share: str
    shades: dict[float, str]  # the path of the cells that have each opacity


class Dot(NamedTuple):
    x: float
    y: float
    radius: float
    colour: str
    note: str


class Arrow(NamedTuple):
    x1: float
    y1: float
    x2: float
    y2: float


def chart(lineage: Lineage, shares: Sequence[Share], spent: Sequence[int]) -> Markup:
    """`shares` are those of the islands, and `spent` is the whole work of each."""
    frame = _Frame(lineage, shares, spent)
    migrants = np.flatnonzero(lineage.is_migrant)
    crossings = np.intersect1d(migrants, lineage.main_line)
    others = np.setdiff1d(migrants, crossings)
    arrows = frame.arrows(others)
    return filled(
        "ancestry.svg",
        width=_WIDTH,
        height=frame.bottom + _AXIS_HEIGHT,
        left=_LEFT,
        right=_RIGHT,
        curve_top=_CURVE_TOP,
        curve_bottom=_CURVE_BOTTOM,
        lanes_top=_LANES_TOP,
        bottom=frame.bottom,
        lane_height=frame.lane_height,
        work_ticks=frame.work_ticks(),
        lanes=frame.lanes(),
        arrows=arrows[:: len(arrows) // _MOST_ARROWS + 1],
        omits_arrows=len(arrows) >= _MOST_ARROWS,
        crossings=frame.arrows(crossings),
        is_crowded=len(crossings) > _MOST_BOLD_ARROWS,
        stays=frame.stays(),
        steps=frame.steps(),
        best=(frame.x[-1], frame.y[-1]),
        curve=_Curve.of(lineage, frame),
    )


class _Frame:
    """Where each ancestor is drawn."""

    def __init__(self, lineage: Lineage, shares: Sequence[Share], spent: Sequence[int]) -> None:
        self._lineage = lineage
        self._shares = shares
        self._spent = np.array(spent)
        self._named = _named_islands(shares)
        self._lane_count = min(len(shares), _MOST_LANES)
        height = _LANES_HEIGHT // self._lane_count
        self.lane_height = min(max(height, _LOWEST_LANE), _HIGHEST_LANE)
        self.bottom = _LANES_TOP + self._lane_count * self.lane_height

        lane_of_island = np.full(len(shares), len(self._named))
        lane_of_island[self._named] = np.arange(len(self._named))
        self.lane = lane_of_island[lineage.island]
        self.y = _LANES_TOP + (self.lane + 0.5) * self.lane_height

        most_work = int(lineage.work.max())
        self._scale = NumberScale([0, most_work], is_whole=True)
        reach = self._scale.project(most_work, _LEFT, _RIGHT) - _LEFT
        self.x = np.rint(_LEFT + lineage.work / max(most_work, 1) * reach)

    def work_ticks(self) -> list[Tick]:
        scale = self._scale
        return [
            Tick(scale.project(work, _LEFT, _RIGHT), scale.format_tick(work, 0, 0))
            for work in scale.ticks()
        ]

    def lanes(self) -> list[Lane]:
        width = (_RIGHT - _LEFT) / _CELLS
        cells = np.minimum((self.x - _LEFT) // width, _CELLS - 1).astype(int)
        counts = np.zeros((self._lane_count, _CELLS))
        np.add.at(counts, (self.lane, cells), 1)
        shades = np.ceil(_SHADES * np.sqrt(counts / counts.max())).astype(int)

        names = [self._shares[island].name for island in self._named]
        steps = [self._shares[island].steps for island in self._named]
        if len(names) < self._lane_count:
            names.append(f"{len(self._shares) - len(names):,} other islands")
            steps.append(round(1 - sum(steps), 9))

        lanes = []
        for lane, name in enumerate(names):
            y = _LANES_TOP + (lane + 0.5) * self.lane_height
            label = lettering.shortened(name, _LONGEST_LABEL)
            share = wording.cell(wording.Percentage(steps[lane])) if steps[lane] else ""
            paths = _shaded(shades[lane], y, width)
            lanes.append(Lane(name, label, charts.colour(lane), y, share, paths))
        return lanes

    def _departures(self, migrants: Ints) -> Floats:
        """Where migrants leave. The sender counts as just as far through its work as the target."""
        lineage = self._lineage
        senders = lineage.best_parent[migrants]
        pace = self._spent[lineage.island[senders]] / self._spent[lineage.island[migrants]]
        level = np.rint(_LEFT + (self.x[migrants] - _LEFT) * pace)
        return np.clip(level, self.x[senders], _RIGHT)

    def arrows(self, migrants: Ints) -> list[Arrow]:
        """The distinct arrows of these arrivals, from left to right."""
        senders = self._lineage.best_parent[migrants]
        starts = [self._departures(migrants), self.y[senders]]
        ends = np.column_stack([*starts, self.x[migrants], self.y[migrants]])
        arrows = []
        for x1, y1, x2, y2 in np.unique(ends, axis=0).tolist():
            if y1 != y2:  # both may be in the lane of all other islands
                arrows.append(Arrow(x1, y1, x2, y2 - math.copysign(_ARROW_GAP, y2 - y1)))
        return arrows

    def stays(self) -> str:
        """The path of the main line within the lanes."""
        line = self._lineage.main_line
        arrivals = line[self._lineage.is_migrant[line]]
        starts = [line[0], *arrivals]
        ends = [*self._departures(arrivals), self.x[line[-1]]]
        parts = [
            f"M{self.x[start]:g} {self.y[start]:g}H{end:g}"
            for start, end in zip(starts, ends, strict=True)
        ]
        return "".join(dict.fromkeys(parts))

    def steps(self) -> list[Dot]:
        """A dot's area shows its share of the gain."""
        lineage = self._lineage
        rows = lineage.main_line[lineage.steps]
        spots: dict[tuple[float, int], list[int]] = {}
        for step, row in enumerate(rows.tolist()):
            spots.setdefault((self.x[row] // _STEP_SPACING, self.lane[row]), []).append(step)

        largest = max(self.lane_height / 4, 2 * _LEAST_RADIUS)
        dots = []
        for steps in spots.values():
            row = rows[steps[-1]]
            gain = float(lineage.gains[steps].sum())
            radius = _LEAST_RADIUS + (largest - _LEAST_RADIUS) * math.sqrt(gain)
            colour = charts.colour(self.lane[row])
            note = _note(lineage, row, len(steps), gain)
            dots.append(Dot(self.x[row], self.y[row], radius, colour, note))
        return dots


def _named_islands(shares: Sequence[Share]) -> list[int]:
    """The islands that have a lane of their own. If there are too many, the least share one."""
    islands = list(range(len(shares)))
    if len(islands) <= _MOST_LANES:
        return islands
    islands.sort(key=lambda island: (-shares[island].steps, -shares[island].ancestors))
    return sorted(islands[: _MOST_LANES - 1])


def _shaded(shades: Ints, y: float, width: float) -> dict[float, str]:
    """The path of the cells of each shade, by its opacity."""
    paths = {}
    for shade in np.unique(shades[shades > 0]).tolist():
        lefts = _LEFT + np.flatnonzero(shades == shade) * width
        opacity = 0.1 + 0.5 * shade / _SHADES
        paths[opacity] = "".join(f"M{left:g} {y:g}h{width:g}" for left in lefts.tolist())
    return paths


def _note(lineage: Lineage, row: int, steps: int, gain: float) -> str:
    """The tooltip of some steps, of which `row` is the last."""
    island = lineage.islands[lineage.island[row]]
    operator = lineage.operators[lineage.operator[row]]
    objective = wording.figure(lineage.objective[row], 6)
    state = ", infeasible" if lineage.violation[row] else ""
    which = f"The last of {steps:,} steps" if steps > 1 else "A step"
    return (
        f"{which} with {gain:.1%} of the gain: objective {objective}{state}, "
        f"by {operator} on {island}, at work {lineage.work[row]:,}"
    )


class _Curve(NamedTuple):
    """How far the main line's steps are above its last, once their violation is final."""

    ticks: list[Tick]
    path: str
    dots: list[Dot]
    floor: str  # the last objective

    @classmethod
    def of(cls, lineage: Lineage, frame: _Frame) -> "_Curve":
        rows = lineage.main_line[lineage.steps]
        rows = rows[lineage.violation[rows] == lineage.violation[rows[-1]]]
        with np.errstate(over="ignore"):
            excess = lineage.objective[rows] - lineage.objective[rows[-1]]
        is_log = len(rows) > 1 and excess[0] > _LEAST_LOG_RATIO * excess[-2]
        scale = NumberScale(excess, is_log)
        lowest = _CURVE_BOTTOM - _LOG_GAP if is_log else _CURVE_BOTTOM

        def height(value: float) -> float:
            return scale.project(value, lowest, _CURVE_TOP) if value else _CURVE_BOTTOM

        last_at = {(frame.x[row], frame.lane[row]): step for step, row in enumerate(rows.tolist())}
        dots = []
        for step in sorted({0, *last_at.values()}):
            row = rows[step]
            colour = charts.colour(frame.lane[row])
            dots.append(Dot(frame.x[row], height(excess[step]), _LEAST_RADIUS, colour, ""))

        path = f"M{dots[0].x:g} {dots[0].y:g}" + "".join(f"H{d.x:g}V{d.y:g}" for d in dots[1:])
        values = [value for value in scale.ticks() if value > 0] if len(rows) > 1 else []
        ticks = [Tick(height(value), scale.format_tick(value, 0, 0)) for value in values]
        return cls(ticks, path, dots, wording.figure(lineage.objective[rows[-1]], 6))
