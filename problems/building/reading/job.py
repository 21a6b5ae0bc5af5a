"""From an instance's tables to a job. A family gives the items, and this reads the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from operators.compiler.struct import FloatTable
from problems.building.distance.kinds import distance_class
from problems.building.model.hall import Hall
from problems.building.model.items import Item, Spot
from problems.building.model.job import ALONG_AISLES, MAX_ITEMS, MAX_ROUTED, STRAIGHT, HallJob
from problems.building.reading import relations
from problems.building.reading.hall import HallTables, has_size
from problems.building.reading.options import HallOptions
from problems.building.reading.pairs import read_pairs
from problems.building.reading.reasons import Reason
from problems.building.reading.statements import read_statements, warn_of_idle_tables
from problems.building.reading.usual_sizes import VEHICLE, in_unit
from problems.cellular import outside
from problems.cellular.reading import read_parts
from problems.errors import InputError
from problems.reading.flows import has_flows, read_flows
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.tables import Entry

NARROWEST_WAY = 1e-5  # of the hall's side, so that things which touch leave none between them

_MOVE_COST = "(?:moving|relocation|rearrangement)_costs?|cost_(?:of|to)_mov(?:e|ing)"
_SLOW_ROUTING = 2_000_000  # flows times things in their way
_FLOWS_OF_AN_ITEM = 3  # as a guess, until a factory has its cells


def with_move_cost(columns: Columns) -> Columns:
    return replace(
        columns,
        headings={**columns.headings, "move_cost": ()},
        usual={**columns.usual, "move_cost": _MOVE_COST},
        numbers=(*columns.numbers, "move_cost"),
    )


def move_costs(rows: Sequence[Entry]) -> list[float | None]:
    """None for a row that gives none. Its move is free, unless a report puts a price on it."""
    if "move_cost" not in rows[0].columns:
        return [None] * len(rows)
    costs: list[float | None] = []
    for row in rows:
        cost = row.number("move_cost", 0, least=0)  # for a blank, this notes the default
        costs.append(cost if row.has("move_cost") else None)
    return costs


class JobTables:
    """An instance's tables and options, apart from those of the things that it places."""

    def __init__(self, hall_tables: HallTables, options: HallOptions, distance: str) -> None:
        """Settings that lack what they depend on are refused, on a plain floor too."""
        tables = hall_tables.tables
        has_vehicle = distance_class(distance).has_vehicle
        if options.vehicle_width and not has_vehicle:
            raise InputError("problem.vehicle_width: it needs problem.distance=routed")
        if tables.is_filled("outside", outside.COLUMNS) and not tables.has("parts"):
            raise tables.fault("it names steps of routings, but there is no parts table", "outside")
        warn_of_idle_tables(tables, distance)

        self.tables = tables
        self.hall_tables = hall_tables
        self.options = options
        self.distance = distance
        self.has_vehicle = has_vehicle

    def hall(self, floor: Entry | None, reason: Reason) -> Hall:
        """The building that is needed for this reason. It may be just the floor's rectangle."""
        if self.hall_tables.has_outline or (floor and has_size(floor)):
            return self.hall_tables.hall(floor)

        ways = "hall.outline or hall.drawing"
        if floor:
            ways += f", or a width and a height in the {floor.sheet.key} table"
        if self.tables.has("hall") and reason.table in ("hall", "obstacles", "doors"):
            raise self.tables.fault(f"planning in a building needs {ways}", "hall")
        place = self.tables.locate((reason.table,)) if reason.table else self.tables.path
        raise InputError(f"{place}: {reason.subject} needs a floor size; give {ways}")

    def names(self, what: str, rows: Sequence[Entry], hall: Hall) -> Names:
        """Those of the things in the rows, and then those of the doors."""
        things = Names.of(what, rows)
        most = MAX_ROUTED if self.has_vehicle else MAX_ITEMS
        if len(things) > most:
            is_chosen = self.has_vehicle and self.distance != ALONG_AISLES
            how = f" with {self.distance} distance" if is_chosen else ""
            cause = f"a hall takes at most {most:,} {what}s{how}, not {len(things):,}"
            raise rows[0].sheet.fault(cause)

        for door in hall.doors:
            if things.find(door.name) is not None:
                raise self.tables.fault(f"a door and a {what} are both named {door.name}", "doors")
        return Names(what, [*things.names, *(door.name for door in hall.doors)])

    def flows(self, names: Names, hall: Hall, separator: str | None) -> FloatTable:
        """The from-to chart. With ratings, there need be none."""
        is_rated = self.tables.is_filled("relations", relations.COLUMNS)
        if is_rated and not (has_flows(self.tables) or self.tables.has("parts")):
            return np.zeros((len(names), len(names)))
        return flows_or_routings(self.tables, names, separator, hall)

    def job(
        self,
        hall: Hall,
        names: Names,
        items: Sequence[Item],
        flows: FloatTable,
        *,
        fixed: Mapping[int, Spot] | None = None,
        holds_columns: bool = False,
        wall_clearance: float = 0.0,
        cell_gap: float = 0.0,
        euclidean: bool = False,
    ) -> HallJob:
        """The job with these fields, and with the instance's pairs, ratings and options."""
        item_names = Names(names.what, names.names[: len(items)])
        job = HallJob(
            hall=hall,
            items=tuple(items),
            flows=flows,
            pairs=read_pairs(self.tables, names),
            relations=relations.read_relations(self.tables, names),
            ratings=self.options.ratings,
            fixed=fixed or {},
            holds_columns=holds_columns,
            wall_clearance=wall_clearance,
            cell_gap=cell_gap,
            distance=self.distance,
            euclidean=euclidean and self.distance == STRAIGHT,
            max_moves=self.options.max_moves,
            reach_unused_stations=self.options.reach_unused_stations,
            tight_pairs=self.options.tight_pairs,
            statements=read_statements(self.tables, item_names, self.distance),
        )
        has_one_vehicle = self.has_vehicle and self.distance != ALONG_AISLES
        return self._with_vehicle(job) if has_one_vehicle else job

    def _with_vehicle(self, job: HallJob) -> HallJob:
        hall = job.hall
        width = self.options.vehicle_width or _usual_vehicle_width(job)
        if width:
            self.tables.ledger.facts.append(f"ways are {hall.length(width)} wide")
        self._warn_if_slow(job)
        self._warn_of_narrow_doors(job, width)
        return replace(job, vehicle_width=max(width, NARROWEST_WAY * hall.span))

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


def _usual_vehicle_width(job: HallJob) -> float:
    """That of a usual vehicle, if it must go round the items, or else the narrowest gap."""
    gaps = [item.clearance for item in job.items if item.clearance]
    if job.holds_columns and gaps:  # the aisles between departments are there to be used
        return min(gaps)
    if job.hall.unit and job.is_solid:
        return in_unit(VEHICLE, job.hall.unit)
    return min(gaps, default=0)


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

    n = len(names) - len(hall.doors) if hall else len(names)
    dock = hall.dock if hall else None
    routings, has_outside = read_parts(tables, Names(names.what, names.names[:n]), separator)
    check_dock(tables, dock, has_outside)

    trips = routings.charts[0]  # its last row and column are those of the world outside
    flows = np.zeros((len(names), len(names)))
    flows[:n, :n] = trips[:n, :n]
    if dock is not None:
        flows[n + dock, :n] = trips[n, :n]
        flows[:n, n + dock] = trips[:n, n]
    return flows


def check_dock(tables: InstanceTables, dock: int | None, has_outside: bool) -> None:
    """Routings need a dock if some of their steps are outside. Otherwise its lack is only noted."""
    if dock is not None:
        return
    if has_outside:
        raise tables.fault("steps that are done outside need a door as hall.dock", "outside")
    tables.ledger.facts.append("with no hall.dock, parts come and go at no cost")
