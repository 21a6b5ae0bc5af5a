"""Reading routings: a row for each part, or a row for each operation, as an ERP system exports."""

import re
from dataclasses import replace
from typing import ClassVar

from pydantic import Field

from problems.cellular.outside import read_outside, stretches_inside
from problems.cellular.routings import Part, Routings, Size
from problems.cellular.slips import warn_of_slips
from problems.cellular.visits import Visit, visits_in
from problems.errors import count
from problems.reading import headings
from problems.reading.files import InstanceFiles
from problems.reading.headings import Columns, counted, identified
from problems.reading.instance_tables import BUILDING_TABLES, InstanceTables
from problems.reading.names import Names
from problems.reading.options import PlanningOptions, TableOptions
from problems.reading.tables import Entry

MAX_MACHINES = 2000
MAX_ROWS = 500_000

_PLACES = "machine|work_?cent(?:re|er)|wc|station"
_STEPS = "step|op|operation|process|routing|seq"
CONTAINER = "(?:container|carrier|load_carrier|packaging|unit_load|handling_unit)(?:_type)?"
PART_COLUMNS = Columns(
    {
        "name": ("part", "part_number", "part_no", "product", "item"),
        "volume": ("demand", "quantity"),
        "routing": ("route", "routings", "machines"),
        "lot_size": ("lot", "batch", "batch_size"),
        "cell_lot_size": (),
        "machine": ("work_center", "work_centre"),
        "operation": ("step", "op", "sequence", "operation_number"),
    },
    required=1,
    usual={
        "name": identified("part|product|item|material|article|sku|component|pn|p_n"),
        "volume": counted(
            "(?:(?:production|op|operation)_)?(?:qty|quantity|volume)|demand|usage|units|pieces|pcs|eau"
        ),
        "routing": "(?:process|part|machine)_(?:routing|route|sequence|flow|path)",
        "lot_size": "(?:transfer_|move_)?(?:lot|batch)_?(?:size|qty|quantity)?"
        "|(?:qty|quantity|pieces|pcs|units)_per_(?:trip|load|pallet|container|batch|lot)",
        "machine": headings.MACHINE,
        "operation": identified("(?:op|opr|oper|operation|step|seq|sequence)(?:_seq|_sequence)?"),
    },
    numbers=("volume", "lot_size", "cell_lot_size", "operation"),
    series=(
        rf"(?:{_PLACES})(?:_no)?_?(\d+)",
        rf"(?:{_STEPS})(?:_no)?_?(\d+)",
        rf"(\d+)(?:st|nd|rd|th)?(?:_(?:{_PLACES}|{_STEPS}))",
    ),
)
_SIZE_COLUMNS = {
    "width": (),
    "length": ("depth",),
    "safe_distance": (),
    "safe_before": (),
    "safe_after": (),
}
MACHINE_COLUMNS = Columns(
    {"name": ("machine", "id"), **_SIZE_COLUMNS},
    required=1,
    usual={"name": headings.MACHINE, "width": headings.WIDTH, "length": headings.LENGTH},
    numbers=tuple(_SIZE_COLUMNS),
)


class RoutingOptions(PlanningOptions):
    """The keys of the families that read routings."""

    COST_KEYS: ClassVar[tuple[str, ...]] = (*TableOptions.COST_KEYS, "separator")

    instance: str = "seifoddini30"
    separator: str | None = Field(None, min_length=1)  # between the machines of a routing


def open_tables(files: InstanceFiles, options: RoutingOptions, *own: str) -> InstanceTables:
    """The instance may also be the parts table alone; X_parts.csv then finds X_machines.csv."""
    newer = (*BUILDING_TABLES, "floor", "pairs", *own) if options.planning else ()
    return InstanceTables(files, ("parts", "machines"), _lone_tables(files), newer)


def read_routings(
    tables: InstanceTables,
    separator: str | None,
    with_sizes: bool,
    columns: Columns = MACHINE_COLUMNS,
) -> Routings:
    """Without sizes, the table of machines, which has these `columns`, may be left out."""
    least = 1 if with_sizes else 0
    machine_rows = tables.entries("machines", columns, least=least, most=MAX_MACHINES)
    if machine_rows and machine_rows[0].use and not with_sizes:
        machine_rows[0].use.needless |= _SIZE_COLUMNS.keys()

    routings, _ = read_parts(tables, Names.of("machine", machine_rows), separator)
    if not with_sizes:
        return routings
    return replace(routings, sizes=[_size(row) for row in machine_rows])


def read_parts(
    tables: InstanceTables, known: Names, separator: str | None
) -> tuple[Routings, bool]:
    """The routings, and whether any step is outside. If no names are `known`, these give them."""
    outside = read_outside(tables, known)
    stops = Names(known.what, [*known.names, *outside.names] if known else [])
    rows = tables.entries("parts", PART_COLUMNS, most=MAX_ROWS)
    visits_by_part = visits_in(rows, stops, separator)

    if not known:
        visits = [visit for part in visits_by_part for visit in part]
        known = _machines_visited(tables, visits, outside)
        stops = Names("machine", [*known.names, *outside.names])
        warn_of_slips(visits, tables.ledger)

    parts = [_part(visits, stops) for visits in visits_by_part]
    stretches = [stretch for part in parts for stretch in stretches_inside(part, len(known))]
    routings = Routings(known.names, stretches, [])
    leaving = sum(max(part.routing) >= len(known) for part in parts)
    _report(tables, routings, known.what, len(parts), leaving)
    return routings, leaving > 0


def _machines_visited(tables: InstanceTables, visits: list[Visit], outside: Names) -> Names:
    spellings = {visit.machine.casefold(): visit.machine for visit in visits}
    inside = [name for name in spellings.values() if outside.find(name) is None]
    if len(inside) > MAX_MACHINES:
        cause = f"{len(inside):,} machines are more than the limit of {MAX_MACHINES:,}"
        raise tables.fault(cause, "parts")
    return Names("machine", sorted(inside, key=_in_natural_order))


def _report(
    tables: InstanceTables, routings: Routings, what: str, parts: int, leaving: int
) -> None:
    """Say what was read. `what` is the word for a machine, and `leaving` parts go outside."""
    ledger = tables.ledger
    total = routings.charts.trips[:-1, :-1].sum()
    things = f"{count(parts, 'part')} on {count(len(routings.machines), what)}"
    ledger.facts.append(f"{things}; total flow {total:,.10g} between {what}s")
    if leaving:
        ledger.facts.append(f"{count(leaving, 'part')} with steps outside")
    if not total:
        ledger.cautions.append(f"{tables.path}: no part moves from one {what} to another")


def _lone_tables(files: InstanceFiles) -> dict[str, str] | None:
    name = files.main.path.name
    if not name.lower().endswith((".csv", ".tsv", ".txt")):
        return None
    beside = name.replace("parts", "machines")
    if beside != name and files.main.path.with_name(beside).exists():
        return {"parts": name, "machines": beside}
    return {"parts": name}


def _part(visits: list[Visit], known: Names) -> Part:
    """Its first row in the table gives its name, its volume and its lot sizes."""
    first = min((visit.row for visit in visits), key=lambda entry: entry.row.number)
    volume = first.number("volume", None if "volume" in first.columns else 1, least=0)
    lot = first.positive("lot_size") if first.has("lot_size") else first.number("lot_size", 1)
    cell_lot = first.positive("cell_lot_size") if first.has("cell_lot_size") else lot
    routing = tuple(known.index(machine, entry.sheet, entry.row) for entry, machine in visits)

    volumes = [_not_negative(visit.row, "volume", volume) for visit in visits]
    most = max(volumes)
    shares = tuple(each / most for each in volumes) if min(volumes) < most else ()
    return Part(str(first.text("name")), most / lot, most / cell_lot, routing, shares)


def _size(row: Entry) -> Size:
    safe = row.number("safe_distance", 0, least=0)
    before = _not_negative(row, "safe_before", safe)
    after = _not_negative(row, "safe_after", safe)
    return Size(row.positive("width"), row.positive("length"), before, after)


def _not_negative(row: Entry, key: str, otherwise: float) -> float:
    """A row's own number, if it has one. To fall back on another is no default worth a remark."""
    return row.number(key, least=0) if row.has(key) else otherwise


def _in_natural_order(name: str) -> list[tuple[str, int]]:
    """A key by which M2 comes before M10."""
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d{0,18})", name)]
