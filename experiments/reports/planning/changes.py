"""From today's layout to the proposal: what moves, and what that is worth in a year."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from experiments.config.schema import ReportConfig
from experiments.reports import wording
from experiments.reports.listing import Listing, Value
from experiments.reports.planning.appraisal import Appraisal
from problems.contract.building import InBuilding
from problems.drawing.shapes import MOVED, MOVED_FILL, PLAIN_FILL, Area, Drawing, Shape

_SAME_PLACE = 1e-7  # of the drawing's size
_NO_SAVING = 1e-9  # a share of today's bill that is only rounding
_POSES = ("turn", "orientation", "plan", "mirrored")
PARTLY_PRICED = "Some of the moves have no cost given, and count as free."

_SECONDS_AN_HOUR, _MONTHS = 3600, 12


class Move(NamedTuple):
    before: Area
    after: Area
    cost: float | None


def _things(plan: Appraisal) -> dict[str, Area]:
    names = set(plan.account.names)
    areas = (shape for shape in plan.drawing.shapes if isinstance(shape, Area))
    return {area.name: area for area in areas if area.name in names and not area.is_symbol}


def moves(plan: Appraisal, today: Appraisal, config: ReportConfig) -> list[Move] | None:
    """None if the layout's things have no places."""
    before, after = _things(today), _things(plan)
    slack = _SAME_PLACE * max(plan.drawing.overall()[2:])

    def has_moved(old: Area, new: Area) -> bool:
        if "place" in new.details:
            return old.details["place"] != new.details["place"]
        is_turned = any(old.details.get(key) != new.details.get(key) for key in _POSES)
        was, now = [(*area.bounds(), *area.centre()) for area in (old, new)]
        return is_turned or not np.allclose(was, now, rtol=0, atol=slack)

    if not (plan.drawing.to_scale or any("place" in area.details for area in after.values())):
        return None
    if not plan.drawing.to_scale:  # a name may hold its place, as in QAPLIB
        before = dict(zip(after, before.values(), strict=True))
    if isinstance(plan.problem, InBuilding):
        moved = list(plan.problem.score(plan.solution.layout).moved)
    else:
        moved = [name for name in after if name in before and has_moved(before[name], after[name])]
    costs = plan.account.move_costs
    return [Move(before[name], after[name], costs.get(name, config.move_cost)) for name in moved]


def uncounted(plan: Appraisal, moved: list[Move]) -> list[str]:
    """The things that change their place without making a move, as a factory's buffers do."""
    counted = {move.after.name for move in moved}
    things = _things(plan).items()
    elsewhere = [name for name, area in things if area.details.get("moved") == "yes"]
    return [name for name in elsewhere if name not in counted]


def marked(drawing: Drawing, moved: list[Move]) -> Drawing:
    """With those that move picked out, unless that is all of them."""
    names = {move.after.name for move in moved}
    named = [shape for shape in drawing.shapes if isinstance(shape, Area) and shape.name]

    def mark(shape: Shape) -> Shape:
        if not (isinstance(shape, Area) and shape.name in names and not shape.style.legend):
            return shape
        fill = MOVED_FILL if shape.fill == PLAIN_FILL else shape.fill
        return replace(shape, style=replace(MOVED, layer=shape.style.layer), fill=fill)

    return (
        drawing
        if len(names) == len(named)
        else replace(drawing, shapes=[*map(mark, drawing.shapes)])
    )


def moves_table(plan: Appraisal, moved: list[Move]) -> Listing:
    """A place is a corner of least x and y, as in `coordinates.csv`."""
    is_priced, things = any(move.cost is not None for move in moved), plan.account.things
    unit = f" ({plan.drawing.unit})" * bool(plan.drawing.unit)

    def row(move: Move) -> list[Value]:
        old, new, _ = move
        if not plan.drawing.to_scale:
            return [new.name, *(str(area.details["place"]) for area in (old, new))]
        sizes = [" × ".join(map(wording.figure, area.bounds()[2:])) for area in (old, new)]
        changes = [f"{sizes[0]} becomes {sizes[1]}"] * (
            sizes[0] != sizes[1] and not {*_POSES} & {*old.details}
        )
        changes += [
            f"{key} {old.details[key]} becomes {new.details[key]}"
            for key in _POSES
            if key in old.details and old.details[key] != new.details.get(key, old.details[key])
        ]
        if is_in_rows:
            rows, starts = (
                [a.details["row"] for a in (old, new)],
                [a.bounds()[0] for a in (old, new)],
            )
            return [new.name, *rows, *starts, abs(starts[1] - starts[0])]
        corners = (*old.bounds()[:2], *new.bounds()[:2])
        return [new.name, "; ".join(changes), *corners, math.dist(old.centre(), new.centre())]

    header = [things, "from", "to"]
    if plan.drawing.to_scale:
        header = [things, "also", "from x", "from y", "to x", "to y", f"distance{unit}"]
    is_in_rows = not plan.drawing.has_depth and any("row" in m.after.details for m in moved)
    if is_in_rows:
        header = [things, "from row", "to row", "from x", "to x", f"distance along the rows{unit}"]
    rows = [[*row(move), *[move.cost] * is_priced] for move in moved]
    total = ["All", *[None] * (len(header) - 1), cost_of(moved)] if is_priced else []
    return Listing(
        header + ["cost"] * is_priced,
        rows,
        1 if is_in_rows else 2 if plan.drawing.to_scale else 3,
        total,
    )


def are_partly_priced(moved: list[Move]) -> bool:
    is_priced = [move.cost is not None for move in moved]
    return any(is_priced) and not all(is_priced)


def cost_of(moved: list[Move]) -> float:
    return math.fsum(move.cost or 0 for move in moved)


class Year(NamedTuple):
    """What a layout's flows come to in a year."""

    travel: float
    hours: float | None
    money: float | None

    @classmethod
    def of(cls, plan: Appraisal | None, config: ReportConfig) -> "Year | None":
        """None unless the config puts a price or a speed on travel."""
        if plan is None or plan.travel is None or not config.prices_travel:
            return None
        travel = plan.travel * (config.periods_per_year or 1)
        hours = travel / config.speed / _SECONDS_AN_HOUR if config.speed else None
        money = travel * (config.cost_per_distance or 0) + (hours or 0) * (
            config.cost_per_hour or 0
        )
        return cls(
            travel, hours, money if config.cost_per_distance or config.cost_per_hour else None
        )


def year_table(
    new: Year, old: Year | None, unit: str | None, currency: str, headings: tuple[str, str]
) -> Listing:
    names = (
        f"travel ({unit})" if unit else "travel",
        "hours",
        f"money ({currency})" if currency else "money",
    )
    rows: list[list[Value]] = [
        [name, value] if old is None else [name, old[k], value, (old[k] or 0) - value]
        for k, (name, value) in enumerate(zip(names, new, strict=True))
        if value is not None
    ]
    return Listing(["in a year", *((*headings, "saving") if old else ("",))], rows)


def years_to_pay_back(new: Year, old: Year, moved: list[Move]) -> float | None:
    """None unless both the saving and some move have a price. Infinite if nothing is saved."""
    if old.money is None or new.money is None or all(move.cost is None for move in moved):
        return None
    if not cost_of(moved) and any(move.cost is None for move in moved):
        return None  # which would read as if all were free
    saving = old.money - new.money
    return cost_of(moved) / saving if saving > _NO_SAVING * old.money else math.inf


def payback(years: float) -> str:
    if years == math.inf:
        return "never"
    if years == 0:
        return "at once"
    value, word = (years, "year") if years >= 2 else (years * _MONTHS, "month")
    figure = wording.figure(value, 2)
    return f"{figure} {word}" if figure == "1" else f"{figure} {word}s"


def assumptions(config: ReportConfig, unit: str | None) -> str:
    length, currency = unit or "unit of length", f" {config.currency}".rstrip()
    periods = wording.figure(config.periods_per_year or 1)
    parts = ["The flows are taken as trips a year"]
    if periods != "1":
        parts = [f"The flows are taken as trips in a period, of which a year has {periods}"]
    for value, text in (
        (config.cost_per_distance, f"travel costs {{}}{currency} for each {length}"),
        (config.speed, f"the speed is {{}} {unit or 'units of length'} a second"),
        (config.cost_per_hour, f"an hour costs {{}}{currency}"),
    ):
        parts += [text.replace("{}", wording.figure(value), 1)] if value else []
    return "; ".join(parts) + ". Unit costs and trips back empty are not counted."
