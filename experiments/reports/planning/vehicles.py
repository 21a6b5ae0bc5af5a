"""What each kind of vehicle does, and how many are needed, today and in the proposal."""

import math
from collections.abc import Iterator, Sequence

from experiments.reports import wording
from experiments.reports.listing import Listing, Value
from problems.contract.account import VehicleUse

_ROUNDING = 1e-9


def in_a_year(fleet: Sequence[VehicleUse], periods: float | None) -> list[VehicleUse]:
    """If the number of periods is not known, it is for one period, and says nothing of vehicles."""
    if periods is None:
        return [use._replace(hours_of_one=None) for use in fleet]

    def yearly(value: float | None) -> float | None:
        return None if value is None else value * periods

    return [
        use._replace(
            trips=use.trips * periods,
            travel=use.travel * periods,
            hours=yearly(use.hours),
            cost=yearly(use.cost),
        )
        for use in fleet
    ]


def workload(use: VehicleUse) -> float | None:
    """In vehicles that work all their hours."""
    return None if use.hours is None or not use.hours_of_one else use.hours / use.hours_of_one


def needed(use: VehicleUse) -> int | None:
    load = workload(use)
    return None if load is None else math.ceil(load - _ROUNDING)


def table(fleets: dict[str, list[VehicleUse]], unit: str | None, currency: str) -> Listing:
    """`fleets` go by the names of their layouts. A figure that none has gets no column."""
    header = ["vehicle", "layout", "trips", wording.in_unit("loaded travel", unit), "hours"]
    header += ["workload, in vehicles", "vehicles needed", wording.in_unit("cost", currency)]
    rows: list[list[Value]] = []
    for uses in zip(*fleets.values(), strict=True):
        for layout, use in zip(fleets, uses, strict=True):
            figures = (use.trips, use.travel, use.hours, workload(use), needed(use), use.cost)
            rows.append([use.name, layout, *figures])

    known = [k for k in range(len(header)) if any(row[k] is not None for row in rows)]
    if len(fleets) == 1 and known:
        known.remove(1)
    shown = [[row[k] for k in known] for row in rows]
    return Listing([header[k] for k in known], shown, names=min(len(fleets), 2))


def in_words(new: list[VehicleUse], old: list[VehicleUse] | None) -> Iterator[str]:
    """A sentence for each vehicle whose hours are known."""

    def words(use: VehicleUse) -> str:
        hours = f"{wording.figure(use.hours or 0, 3)} hours"
        load = workload(use)
        return hours if load is None else f"{needed(use)} needed ({hours}, the work of {load:.2f})"

    for number, use in enumerate(new):
        if use.hours is not None:
            today = f"; today {words(old[number])}" if old else ""
            yield f"{use.name}: {words(use)}{today}"
