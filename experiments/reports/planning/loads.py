"""The load on the aisles, from the ways that the flows take."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from experiments.reports import wording
from experiments.reports.listing import Listing, Value
from experiments.reports.planning.appraisal import Appraisal
from experiments.reports.planning.stretches import Stretch, Ways, stretches
from problems.contract.account import Account
from problems.drawing.shapes import FLOWS, FREE_ZONES, Drawing, Line, Marker, Point, Style
from problems.errors import count
from problems.geometry.boxes import Box

_LOADS = Style("loads", "#7c3aedaa", 12.0, legend="load, wider for more")
_LANES = Style("loads", "#c4b5fd", 0.6)
_NUMBERS = Style("loads", "#6d28d9", legend="stretch in the table")
_NUMBERED = 8
_ROUNDING = 1e-6
_SHORTEST = 0.01  # of a numbered stretch, as a share of the site
_SPACING = 0.06  # between two of them, likewise
_THINNEST = 0.06  # of a stretch's line, as a share of the widest


def ways_of(appraisal: Appraisal) -> Ways:
    """Each flow's way over the floor, with its amount. That of a flow which has none is empty."""
    return [
        (flow.among.aisle_way(flow.source, flow.target), flow.amount)
        for flow in sorted(appraisal.flows, key=lambda flow: flow.source)
        if flow.among.aisle_way
    ]


def on_open_floor(appraisal: Appraisal, ways: Ways) -> list[Stretch]:
    """The stretches of the ways, without what lies inside a machine or a department."""
    return stretches(ways, _things(appraisal), appraisal.account.passages) if ways else []


def lanes_of(appraisal: Appraisal, ways: Ways) -> list[Stretch]:
    """The lines that vehicles follow on open floor, if an aisle may have several."""
    return stretches(ways, _things(appraisal)) if appraisal.account.passages else []


def _things(appraisal: Appraisal) -> list[Box]:
    return [Box(*area.bounds()) for area in appraisal.things]


def notes(appraisal: Appraisal, ways: Ways, found: list[Stretch]) -> Iterator[str]:
    """What the loads rest on, and what they leave out."""
    unit = appraisal.drawing.unit
    passages = appraisal.account.passages
    if passages and any(flows.way is not flows.aisle_way for flows in appraisal.account.flows):
        width = wording.length(passages.vehicle_width, unit)
        yield (
            "The plan is scored by straight distance. For the loads, each flow takes its shortest "
            f"way round the machines that is {width} wide."
        )
    if found and appraisal.account.landmarks:
        yield "Loads are loaded trips. The short ways from an aisle into each thing are left out."
    elif found:
        travel = wording.length(math.fsum(each.load * each.length for each in found), unit)
        yield f"Loads times lengths add up to {travel}: the travel by these ways on open floor."
    if lost := [amount for way, amount in ways if not way]:
        amount = wording.figure(math.fsum(lost))
        yield f"The loads leave out {count(len(lost), 'flow')} with no way, of {amount} in all."


def numbered(found: list[Stretch], drawing: Drawing) -> dict[int, Stretch]:
    """By their rank, the busiest few that are long enough and far enough apart to be marked."""
    span = drawing.span()
    chosen: dict[int, Stretch] = {}
    for rank, stretch in enumerate(found, 1):
        gaps = (math.dist(stretch.middle, other.middle) for other in chosen.values())
        if stretch.length >= _SHORTEST * span and min(gaps, default=span) >= _SPACING * span:
            chosen[rank] = stretch
            if len(chosen) == _NUMBERED:
                break
    return chosen


def stretches_table(found: Mapping[int, Stretch], appraisal: Appraisal) -> Listing:
    length = wording.in_unit("length", appraisal.drawing.unit)
    rows: list[list[Value]] = [
        [str(rank), stretch.load, stretch.length, *stretch.start, *stretch.end]
        for rank, stretch in found.items()
    ]
    header = ["stretch", "load", length, "from x", "from y", "to x", "to y"]
    if not appraisal.account.landmarks:
        return Listing(header, rows)
    for row, stretch in zip(rows, found.values(), strict=True):
        row.insert(1, name_of(stretch, appraisal.account))
    return Listing([header[0], "where", *header[1:]], rows, names=2)


def name_of(stretch: Stretch, account: Account) -> str:
    """By the aisle that it lies in, and by what stands at its two ends."""
    axis = int(stretch.start[1] != stretch.end[1])
    along = [aisle for aisle in account.aisles if aisle.box.long_axis == axis]
    own = next((aisle for aisle in along if _holds(aisle.box, stretch.middle)), None)

    def neighbour(point: Point) -> str:
        nearest = min(account.landmarks, key=lambda landmark: math.dist(landmark.at, point))
        if math.dist(nearest.at, point) > _ROUNDING * stretch.length:
            for aisle in account.aisles:
                if aisle != own and _holds(aisle.box, point):
                    return aisle.name
        return nearest.name

    start = neighbour(stretch.start)
    end = neighbour(stretch.end)
    where = f"at {start}" if start == end else f"between {start} and {end}"
    return f"{own.name if own else 'Open floor'}, {where}"


def _holds(box: Box, point: Point) -> bool:
    return all(box.low(axis) <= point[axis] <= box.high(axis) for axis in (0, 1))


def aisles_table(appraisal: Appraisal, ways: Ways) -> Listing:
    """The aisles that the layout or the building has, with all that uses any part of each."""
    rows: list[list[Value]] = []
    for name, box, load in appraisal.account.aisles:
        if load is not None or ways:
            at = f"The aisle at ({wording.figure(box.x)}, {wording.figure(box.y)})"
            rows.append([name or at, _passing_over(box, ways) if load is None else load])
    return Listing(["aisle", "load"], rows)


def _passing_over(box: Box, ways: Ways) -> float:
    """The amount whose ways run over some part of a box."""

    def touches(a: Point, b: Point) -> bool:
        shared = [
            min(max(a[k], b[k]), box.high(k)) - max(min(a[k], b[k]), box.low(k)) for k in (0, 1)
        ]
        return min(shared) >= 0 and max(shared) > 0

    return sum(amount for way, amount in ways if any(touches(*leg) for leg in pairwise(way)))


def mapped(drawing: Drawing, found: list[Stretch], lanes: list[Stretch]) -> Drawing:
    """The drawing with the loads in place of the flows, and the busiest stretches numbered.

    A stretch lies in the middle of its lanes, so those are drawn faintly to join the stretches.
    """

    def shapes() -> Iterator[Line | Marker]:
        for _, start, end in lanes:
            yield Line([start, end], _LANES)
        for load, start, end in reversed(found):
            weight = max(load / found[0].load, _THINNEST)
            yield Line([start, end], _LOADS, weight, f"load {wording.figure(load)}")
        for k, stretch in numbered(found, drawing).items():
            yield Marker(stretch.middle, str(k), _NUMBERS, is_number=True)

    kept = [shape for shape in drawing.shapes if shape.style not in (FLOWS, FREE_ZONES)]
    return replace(drawing, shapes=[*kept, *shapes()])
