"""Where a layout's cost comes from, and which rules it keeps: what a report tells a planner."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from operators.compiler.struct import Floats, FloatTable, Ints
from problems.drawing.shapes import Area, Drawing, Point
from problems.geometry.boxes import Box

_NEIGHBOURS = 3
_FAULTS_SHOWN = 3

Way = Callable[[int, int], list[Point]]
"""The points by which a flow goes, in the drawing's coordinates. There are none if it cannot."""


@dataclass(frozen=True)
class Flows:
    """The flows whose costs add up to one term. Their ends index the account's names.

    Attributes:
        term: Empty if they cost nothing one by one.
        distance: None if the layout has no distances.
        both_ways: Whether each amount is that of both directions together.
        aisle_way: The path over the floor, from which the load on the aisles follows.
        is_lost: By flow, whether it has no way. Its distance is then the straight one.
        carrier: The vehicle that makes their trips, if other flows have another.
    """

    term: str
    source: Ints
    target: Ints
    amount: Floats
    distance: Floats | None
    cost: Floats
    way: Way | None = None
    both_ways: bool = False
    aisle_way: Way | None = None
    is_lost: NDArray[np.bool_] | None = None
    carrier: str = ""

    @property
    def lost_count(self) -> int:
        return 0 if self.is_lost is None else int(self.is_lost.sum())

    @classmethod
    def of(
        cls,
        term: str,
        chart: FloatTable,
        distance: Callable[[Ints, Ints], Floats] | None,
        way: Way | None = None,
        both_ways: bool = False,
    ) -> "Flows":
        """From a from-to chart. Each costs its amount times its distance."""
        if both_ways:
            chart = np.triu(chart + chart.T, 1)
        source, target = np.nonzero(chart)
        amount = chart[source, target].astype(float)
        if distance is None:
            return cls(term, source, target, amount, None, amount, way, both_ways)
        lengths = np.asarray(distance(source, target), float)
        return cls(term, source, target, amount, lengths, amount * lengths, way, both_ways)

    @classmethod
    def straight(
        cls, term: str, chart: FloatTable, starts: FloatTable, ends: FloatTable, euclidean: bool
    ) -> "Flows":
        """Between points, with nothing in the way."""

        def distance(source: Ints, target: Ints) -> Floats:
            return np.linalg.norm(starts[source] - ends[target], 2 if euclidean else 1, axis=1)

        def way(source: int, target: int) -> list[Point]:
            return [tuple(starts[source].tolist()), tuple(ends[target].tolist())]

        return cls.of(term, chart, distance, way, both_ways=np.array_equal(starts, ends))


class Rule(NamedTuple):
    """A rule that a feasible layout must keep, or a wish that the objective only weighs.

    One that `is_tolerated` counts as kept, since only what stays as it is today breaks it.
    """

    text: str
    kept: bool
    finding: str = ""
    is_wish: bool = False
    is_tolerated: bool = False


class VehicleUse(NamedTuple):
    """What one kind of vehicle does in the period of the flows. What is not known is None.

    Attributes:
        travel: The length of its loaded trips together.
        hours: With handling and empty returns.
        hours_of_one: Those that one such vehicle works in a year.
    """

    name: str
    trips: float
    travel: float
    hours: float | None
    cost: float | None
    hours_of_one: float | None


class Aisle(NamedTuple):
    """An aisle whose load a report shows. Unless given, that is the amount that passes `box`."""

    name: str
    box: Box
    load: float | None = None


class Landmark(NamedTuple):
    """Where vehicles stop for something, by which the stretches of aisle near it are named."""

    name: str
    at: Point


class Passages(NamedTuple):
    """What tells whether two ways that run side by side are in one aisle."""

    vehicle_width: float
    widest_aisle: float  # a wider gap is open floor
    barriers: Sequence[Box]  # all that bounds a gap, apart from the things that are placed


class Inventory(NamedTuple):
    """A family's own table about a layout. Its first `names` columns hold text."""

    key: str  # which names its file and its sheet
    header: list[str]
    rows: list[list[str | float]]
    names: int = 1
    note: str = ""

    @property
    def title(self) -> str:
        return self.key.replace("_", " ").capitalize()


class MoversSheet(NamedTuple):
    """How today's layout is turned into another: a drawing with its caption, and the steps."""

    drawing: Drawing
    caption: str
    steps: Inventory


@dataclass(frozen=True)
class Account:
    """A layout's costs and rules, item by item. A term is the sum of its flows and charges.

    Attributes:
        names: The things that are placed, as the drawing names them, and then any doors.
        things: What they are called, in the singular.
        charges: By term, what each of them costs apart from its flows.
        passages: None if each aisle has one line, which all ways follow.
        move_costs: What moving each would cost, if the user has said.
        aliases: The name in the instance's from-to chart of any that has another here.
        fleet: What each kind of vehicle does, if the instance lists them.
        periods_per_year: How many of the flows' periods make a year, if the problem knows.
        cautions: What a reader must know before acting on its figures.
    """

    names: Sequence[str] = ()
    things: str = "item"
    flows: Sequence[Flows] = ()
    charges: Mapping[str, Floats] = field(default_factory=dict)
    rules: Sequence[Rule] = ()
    aisles: Sequence[Aisle] = ()
    passages: Passages | None = None
    move_costs: Mapping[str, float] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    fleet: Sequence[VehicleUse] = ()
    periods_per_year: float | None = None
    landmarks: Sequence[Landmark] = ()
    cautions: Sequence[str] = ()

    def by_name(self) -> dict[str, Floats]:
        """Each itemised term, shared out. The two ends of a flow bear half of it each."""
        shares = {term: np.array(charges, float) for term, charges in self.charges.items()}
        for flows in self.flows:
            if not flows.term:
                continue
            share = shares.setdefault(flows.term, np.zeros(len(self.names)))
            for end in (flows.source, flows.target):
                share += np.bincount(end, flows.cost, len(self.names)) / 2
        return shares


def pair_rule(a: str, b: str, near: bool, distance: str | None, kept: bool, gap: str = "") -> Rule:
    """The rule that two things are near or apart. Without a `distance`, it is about touching."""
    if distance:
        how = f"are {'at most' if near else 'at least'} {distance} apart"
    else:
        how = "are next to each other" if near else "do not touch"
    return Rule(f"{a} and {b} {how}", kept, f"the gap is {gap}" if gap else "")


def other_rules(text: str, faults: Sequence[str]) -> Rule:
    """Rules that hold for all things alike, with the first ways in which they are broken."""
    finding = "; ".join(faults[:_FAULTS_SHOWN])
    if len(faults) > _FAULTS_SHOWN:
        finding += f"; and {len(faults) - _FAULTS_SHOWN:,} more"
    return Rule(text, not faults, finding)


def neighbours(names: Sequence[Hashable], distances: FloatTable) -> set[Hashable]:
    """Each thing with its few nearest, and any that are as near."""
    if len(names) < 2:
        return set()
    apart = distances + np.diag(np.full(len(names), np.inf))
    last = min(_NEIGHBOURS, math.ceil(len(names) / 3)) - 1
    reach = np.partition(apart, last, axis=1)[:, last, None]
    near = np.argwhere(apart <= reach + 1e-9 * np.abs(reach)).tolist()
    return {frozenset((names[i], names[j])) for i, j in near}


def drawn_neighbours(drawing: Drawing) -> set[Hashable]:
    """The `neighbours` among a drawing's named areas, by the distance between their centres."""
    areas = [shape for shape in drawing.shapes if isinstance(shape, Area) and shape.name]
    boxes = np.array([area.bounds() for area in areas]).reshape(-1, 4)
    x, y = (boxes[:, :2] + boxes[:, 2:] / 2).T
    return neighbours([area.name for area in areas], abs(x[:, None] - x) + abs(y[:, None] - y))
