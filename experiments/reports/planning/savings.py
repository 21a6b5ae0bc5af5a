"""What a layout's travel comes to in a year, and how soon the saving pays for the moves."""

import math
from typing import NamedTuple

from experiments.config.schema import ReportConfig
from experiments.reports import wording
from experiments.reports.listing import Listing, Value
from experiments.reports.planning.appraisal import Appraisal
from experiments.reports.planning.changes import Move, cost_of

_NO_SAVING = 1e-9  # a share of today's bill that is only rounding
_SECONDS_AN_HOUR = 3600
_MONTHS_A_YEAR = 12


class Year(NamedTuple):
    """What a layout's flows come to in a year. `hours` needs a speed, and `money` a price."""

    travel: float
    hours: float | None
    money: float | None

    @classmethod
    def of(cls, appraisal: Appraisal | None, config: ReportConfig) -> "Year | None":
        """None unless the travel is known, and the config or the vehicles give a price or a speed.

        What the instance says of its vehicles outranks the config's speed and cost for an hour.
        """
        if appraisal is None or appraisal.travel is None:
            return None
        periods = periods_per_year(appraisal, config)
        fleet = [use for use in appraisal.account.fleet if use.trips]
        has_hours = bool(fleet) and all(use.hours is not None for use in fleet)
        if not (config.prices_travel or (has_hours and periods)):
            return None

        periods = periods or 1
        travel = appraisal.travel * periods
        hours = travel / config.speed / _SECONDS_AN_HOUR if config.speed else None
        if has_hours:
            hours = periods * math.fsum(use.hours or 0 for use in fleet)
        for_time = (hours or 0) * config.cost_per_hour if config.cost_per_hour else None
        if has_hours and all(use.cost is not None for use in fleet):
            for_time = periods * math.fsum(use.cost or 0 for use in fleet)
        if for_time is None and not config.cost_per_distance:
            return cls(travel, hours, money=None)
        return cls(travel, hours, travel * (config.cost_per_distance or 0) + (for_time or 0))


def periods_per_year(appraisal: Appraisal, config: ReportConfig) -> float | None:
    """How many of the flows' periods make a year, if the config or the problem says."""
    return config.periods_per_year or appraisal.account.periods_per_year


def year_table(
    new: Year, old: Year | None, unit: str | None, currency: str, headings: tuple[str, str]
) -> Listing:
    """A row for each figure that is known, with the saving if there is an `old` layout."""
    names = (wording.in_unit("travel", unit), "hours", wording.in_unit("money", currency))
    rows: list[list[Value]] = []
    if old is None:
        rows += [[name, value] for name, value in zip(names, new, strict=True) if value is not None]
        return Listing(["in a year", ""], rows)

    for name, before, after in zip(names, old, new, strict=True):
        if after is not None:
            rows.append([name, before, after, (before or 0) - after])
    return Listing(["in a year", *headings, "saving"], rows)


def years_to_pay_back(new: Year, old: Year, moved: list[Move]) -> float | None:
    """None unless both the saving and some move have a price. Infinite if nothing is saved."""
    if old.money is None or new.money is None or all(move.cost is None for move in moved):
        return None
    if not cost_of(moved) and any(move.cost is None for move in moved):
        return None  # which would read as if all were free

    saving = old.money - new.money
    return cost_of(moved) / saving if saving > _NO_SAVING * old.money else math.inf


def payback(years: float) -> str:
    """A time to pay back, in words. Under two years it is given in months."""
    if years == math.inf:
        return "never"
    if years == 0:
        return "at once"

    if years >= 2:
        return f"{wording.figure(years, 2)} years"
    months = wording.figure(years * _MONTHS_A_YEAR, 2)
    return "1 month" if months == "1" else f"{months} months"


def assumptions(config: ReportConfig, appraisal: Appraisal) -> str:
    """What the figures for a year rest on, in two sentences."""
    unit = appraisal.drawing.unit
    periods = wording.figure(periods_per_year(appraisal, config) or 1)
    if periods == "1":
        parts = ["The flows are taken as trips a year"]
    else:
        parts = [f"The flows are taken as trips in a period, of which a year has {periods}"]

    if config.cost_per_distance:
        price = wording.money(config.cost_per_distance, config.currency)
        parts.append(f"travel costs {price} for each {unit or 'unit of length'}")
    fleet = [use for use in appraisal.account.fleet if use.trips]
    if fleet and all(use.hours is not None for use in fleet):
        return "; ".join(parts) + ". The hours are the vehicles', with handling and empty returns."
    if config.speed:
        speed = wording.figure(config.speed)
        parts.append(f"the speed is {speed} {unit or 'units of length'} a second")
    if config.cost_per_hour:
        parts.append(f"an hour costs {wording.money(config.cost_per_hour, config.currency)}")
    return "; ".join(parts) + ". Unit costs and trips back empty are not counted."
