"""From an instance's tables to a job. A family gives the items, and this reads the rest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from operators.compiler.struct import FloatTable
from problems.building.model.hall import Hall
from problems.building.model.job import MAX_ITEMS, MAX_ROUTED, HallJob, Item
from problems.building.reading import relations
from problems.building.reading.hall import HallTables
from problems.building.reading.options import HallOptions
from problems.building.reading.pairs import read_pairs
from problems.building.reading.usual_sizes import VEHICLE, in_unit
from problems.cellular import outside
from problems.cellular.reading import read_parts
from problems.errors import InputError
from problems.reading.flows import has_flows, read_flows
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.tables import Entry

_MOVE_COST = "(?:moving|relocation|rearrangement)_costs?|cost_(?:of|to)_mov(?:e|ing)"
NARROWEST_WAY = 1e-5  # of the hall's side, so that things which touch leave none between them
_SLOW_ROUTING = 2_000_000  # flows times things in their way
_FLOWS_OF_AN_ITEM = 3  # as a guess, until a factory has its cells


def with_move_cost(columns: Columns) -> Columns:
    return replace(
        columns,
        headings={**columns.headings, "move_cost": ()},
        usual={**columns.usual, "move_cost": _MOVE_COST},
        numbers=(*columns.numbers, "move_cost"),
    )


class JobTables:
    """An instance's tables, with the rows of the things that it places.

    Attributes:
        is_wanted: Whether they hold or ask anything that only planning in a hall can give.
    """

    def __init__(
        self, premises: HallTables, options: HallOptions, rows: Sequence[Entry], is_routed: bool
    ) -> None:
        self.tables = tables = premises.tables
        self.premises, self.options, self.rows, self.is_routed = premises, options, rows, is_routed
        if options.vehicle_width and not is_routed:
            raise InputError("problem.vehicle_width: it needs problem.distance=routed")
        if tables.is_filled("outside", outside.COLUMNS) and not tables.has("parts"):
            raise tables.fault("it names steps of routings, but there is no parts table", "outside")
        self.is_wanted = (
            self.premises.is_building
            or is_routed
            or options.max_moves is not None
            or tables.is_filled("relations", relations.COLUMNS)
            or any(row.has("move_cost") for row in rows)
        )

    def move_costs(self) -> list[float | None]:
        """None for a row that gives none. Its move is free, unless a report puts a price on it."""
        if "move_cost" not in self.rows[0].columns:
            return [None] * len(self.rows)
        costs = [row.number("move_cost", 0, least=0) for row in self.rows]
        return [
            cost if row.has("move_cost") else None
            for row, cost in zip(self.rows, costs, strict=True)
        ]

    def names(self, what: str, items: Sequence[str], hall: Hall) -> Names:
        """Those of the items, and then those of the doors."""
        most, how = (MAX_ROUTED, " with routed distance") if self.is_routed else (MAX_ITEMS, "")
        if len(items) > most:
            cause = f"a hall takes at most {most:,} {what}s{how}, not {len(items):,}"
            raise self.rows[0].sheet.fault(cause)
        for door in hall.doors:
            if Names(what, items).find(door.name) is not None:
                raise self.tables.fault(f"a door and a {what} are both named {door.name}", "doors")
        return Names(what, [*items, *(door.name for door in hall.doors)])

    def flows(self, names: Names, hall: Hall, separator: str | None) -> FloatTable:
        """With ratings, there need be none."""
        is_rated = self.tables.is_filled("relations", relations.COLUMNS)
        if is_rated and not (has_flows(self.tables) or self.tables.has("parts")):
            return np.zeros((len(names), len(names)))
        return flows_or_routings(self.tables, names, separator, hall)

    def job(
        self, hall: Hall, names: Names, items: Sequence[Item], flows: FloatTable, **rest: Any
    ) -> HallJob:
        job = HallJob(
            hall=hall,
            items=tuple(items),
            flows=flows,
            pairs=read_pairs(self.tables, names),
            relations=relations.read_relations(self.tables, names),
            ratings=self.options.ratings,
            max_moves=self.options.max_moves,
            reach_unused_stations=self.options.reach_unused_stations,
            tight_pairs=self.options.tight_pairs,
            **rest,
        )
        if not self.is_routed:
            return job
        gaps = [item.clearance for item in items if item.clearance]
        usual = [in_unit(VEHICLE, hall.unit)] if hall.unit and job.is_solid else []
        if job.holds_columns and gaps:  # the aisles between departments are there to be used
            usual = gaps
        width = self.options.vehicle_width or min(usual or gaps, default=0)
        if width:
            self.tables.ledger.facts.append(f"ways are {hall.length(width)} wide")
        self._warn_if_slow(job)
        self._warn_of_narrow_doors(job, width)
        return replace(job, vehicle_width=max(width, NARROWEST_WAY * hall.span), euclidean=False)

    def _warn_of_narrow_doors(self, job: HallJob, vehicle_width: float) -> None:
        """To a plan a door is a point, which any vehicle passes."""
        hall = job.hall
        for name, width in hall.door_widths:
            point = job.names.index(name, len(job.items))
            if job.is_in_use(point) and width < vehicle_width - job.tolerance:
                self.tables.ledger.cautions.append(
                    f"material passes the door {name}, whose opening of {hall.length(width)} is "
                    f"too narrow for the vehicle of {hall.length(vehicle_width)}"
                )

    def _warn_if_slow(self, job: HallJob) -> None:
        """Each flow's way is sought among the corners of all that stands in the hall."""
        hall = job.hall
        standing = len(hall.outside) + len(hall.boxes("blocked"))
        if job.is_solid:
            standing += len(hall.boxes("column")) + len(job.items)
        flows = np.count_nonzero(job.flows) or _FLOWS_OF_AN_ITEM * len(job.items)
        if standing * flows > _SLOW_ROUTING:
            self.tables.ledger.cautions.append(
                f"routing about {flows:,} flows round {standing:,} things is slow, and the routing "
                "of a plan is never cut short. A search will try few plans, and may take longer "
                "than budget.seconds"
            )


def flows_or_routings(
    tables: InstanceTables, names: Names, separator: str | None, hall: Hall | None = None
) -> FloatTable:
    """A from-to chart, or else that of the parts' routings, which begin and end at the dock."""
    if has_flows(tables) or not tables.has("parts"):
        if tables.inline("parts") is not None:
            raise tables.fault("give either flows or parts with routings, but not both", "parts")
        return read_flows(tables, names)
    if tables.has("unit_costs"):
        raise tables.fault("unit costs go with a from-to chart, not with routings", "unit_costs")
    doors, dock = (len(hall.doors), hall.dock) if hall else (0, None)
    placed = Names(names.what, names.names[: len(names) - doors])
    routings, has_outside = read_parts(tables, placed, separator)
    check_dock(tables, dock, has_outside)
    n, chart, flows = len(placed), routings.charts[0], np.zeros((len(names), len(names)))
    flows[:n, :n] = chart[:n, :n]
    if dock is not None:
        flows[n + dock, :n], flows[:n, n + dock] = chart[n, :n], chart[:n, n]
    return flows


def check_dock(tables: InstanceTables, dock: int | None, has_outside: bool) -> None:
    if dock is None and has_outside:
        raise tables.fault("steps that are done outside need a door as hall.dock", "outside")
    if dock is None:
        tables.ledger.facts.append("with no hall.dock, parts come and go at no cost")
