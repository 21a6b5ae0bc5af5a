"""The trips of each vehicle, from a from-to chart or from routings with a bill of materials."""

from collections import defaultdict
from dataclasses import replace

from problems.building.model.facility import Haul
from problems.building.model.hall import Hall
from problems.building.reading import relations
from problems.building.reading.job import check_dock
from problems.building.reading.vehicles import Fleet
from problems.cellular import assemblies
from problems.cellular.reading import CONTAINER
from problems.cellular.transports import OUTSIDE, Production
from problems.errors import count
from problems.reading.flows import FLOW_ROWS, has_flows, read_flows_and_rows
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.tables import Entry

_FLOW_ROWS = replace(
    FLOW_ROWS,
    headings={**FLOW_ROWS.headings, "container": (), "vehicle": ()},
    usual={**FLOW_ROWS.usual, "container": CONTAINER},
)

_Trips = dict[tuple[int, int, int], float]  # by source, target and vehicle


def read_hauls(
    tables: InstanceTables, names: Names, hall: Hall, fleet: Fleet, separator: str | None
) -> list[Haul]:
    """`names` are those of the things, and then of the doors. With ratings there need be none."""
    if tables.has("parts") and not has_flows(tables):
        hauls = _of_routings(tables, names, hall, fleet, separator)
    elif tables.inline("parts") is not None:
        raise tables.fault("give either flows or parts with routings, but not both", "parts")
    elif tables.is_filled("bom", assemblies.COLUMNS):
        raise tables.fault("a bill of materials needs parts with routings, and no flows", "bom")
    elif tables.is_filled("relations", relations.COLUMNS) and not has_flows(tables):
        hauls = []
    else:
        hauls = _of_chart(tables, names, fleet)
    _describe(tables, hauls, names, hall, fleet)
    tables.ledger.cautions += (f"{tables.locate(('vehicles',))}: {each}" for each in fleet.doubts())
    return hauls


def _of_routings(
    tables: InstanceTables, names: Names, hall: Hall, fleet: Fleet, separator: str | None
) -> list[Haul]:
    if tables.has("unit_costs"):
        raise tables.fault("unit costs go with a from-to chart, not with routings", "unit_costs")
    things = len(names) - len(hall.doors)
    production = Production(tables, Names(names.what, names.names[:things]), separator)
    check_dock(tables, hall.dock, production.has_steps_outside)
    tables.ledger.facts.append(count(production.part_count, "part"))

    trips: _Trips = defaultdict(float)
    for source, target, amount, container, row in production.transports():
        vehicle = fleet.carrier_of(container, row)
        if OUTSIDE not in (source, target):
            trips[source, target, vehicle] += amount
        elif hall.dock is not None and source == OUTSIDE:
            trips[things + hall.dock, target, vehicle] += amount
        elif hall.dock is not None:
            dock = hall.dock if hall.dock_out is None else hall.dock_out
            trips[source, things + dock, vehicle] += amount
    return [Haul(*key, trips=amount, amount=amount) for key, amount in sorted(trips.items())]


def _of_chart(tables: InstanceTables, names: Names, fleet: Fleet) -> list[Haul]:
    flows, given = read_flows_and_rows(tables, names, _FLOW_ROWS)
    tables.ledger.trips = None  # as each haul has both its trips and their cost
    trips: _Trips = defaultdict(float)
    of_pair: dict[tuple[int, int], float] = defaultdict(float)
    for source, target, amount, row in given:
        if source != target and amount:
            trips[source, target, _vehicle_of(row, tables, fleet)] += amount
            of_pair[source, target] += amount

    hauls = []
    for (source, target, vehicle), amount in sorted(trips.items()):
        unit_cost = float(flows[source, target]) / of_pair[source, target]
        hauls.append(Haul(source, target, vehicle, amount, amount * unit_cost))
    return hauls


def _vehicle_of(row: Entry | None, tables: InstanceTables, fleet: Fleet) -> int:
    """A row of a list may name its vehicle or its container, and a matrix can do neither."""
    if row and row.has("vehicle"):
        return Names("vehicle", [each.name for each in fleet.vehicles]).named_in(row, "vehicle")
    if row:
        return fleet.carrier_of(str(row.text("container")) if row.has("container") else "", row)
    if fleet.for_the_rest is None and len(fleet.vehicles) > 1:
        cause = "a matrix names no containers, so leave one vehicle's carries blank to take it all"
        raise tables.fault(cause, "flows")
    return fleet.for_the_rest or 0


def _describe(
    tables: InstanceTables, hauls: list[Haul], names: Names, hall: Hall, fleet: Fleet
) -> None:
    def total(own: list[Haul]) -> str:
        return f"{round(sum(haul.trips for haul in own), 2):,.10g}"

    if not hauls:
        return
    pairs = {(haul.source, haul.target) for haul in hauls}
    parts = [f"{total(hauls)} trips between {count(len(pairs), 'pair')}"]
    for point in range(len(names) - len(hall.doors), len(names)):
        if coming := [haul for haul in hauls if haul.source == point]:
            parts.append(f"{total(coming)} from {names.names[point]}")
        if going := [haul for haul in hauls if haul.target == point]:
            parts.append(f"{total(going)} to {names.names[point]}")
    tables.ledger.facts.append(", ".join(parts))

    for number, vehicle in enumerate(fleet.vehicles):
        own = total([haul for haul in hauls if haul.vehicle == number])
        how = "prefers the aisles" if vehicle.may_leave_aisles else "keeps to the aisles"
        width = hall.length(vehicle.width)
        tables.ledger.facts.append(f"{vehicle.name} makes {own} trips, needs {width}, and {how}")
