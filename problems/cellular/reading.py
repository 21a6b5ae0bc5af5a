"""Reading routings: a row for each part, or a row for each operation, as an ERP system exports."""

import difflib
import re
from collections import Counter, defaultdict
from dataclasses import replace
from typing import ClassVar, NamedTuple

from pydantic import Field

from problems.cellular.outside import read_outside, stretches_inside
from problems.cellular.routings import Part, Routings, Size
from problems.cellular.separators import split_routings
from problems.corrections import Correction
from problems.errors import count
from problems.reading import headings
from problems.reading.files import InstanceFiles
from problems.reading.headings import Columns, counted, identified
from problems.reading.hints import suggests_column
from problems.reading.instance_tables import BUILDING_TABLES, InstanceTables
from problems.reading.ledger import Ledger, setting
from problems.reading.names import Names
from problems.reading.options import PlanningOptions, TableOptions
from problems.reading.periods import warn_of_periods
from problems.reading.sheets import numbers_in
from problems.reading.tables import Entry, is_subtotal, is_total

MAX_MACHINES, MAX_ROWS = 2000, 500_000

_NEARLY = 0.8  # how alike two names must be for one to pass as a slip
_MOST_SLIPS = 5
_NO_STEP = frozenset({"n/a", "n.a.", "none", "null"})
_PLACES, _STEPS = "machine|work_?cent(?:re|er)|wc|station", "step|op|operation|process|routing|seq"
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
_MACHINES = Columns(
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


class _Visit(NamedTuple):
    row: Entry
    machine: str


def open_tables(files: InstanceFiles, options: RoutingOptions, *own: str) -> InstanceTables:
    """The instance may also be the parts table alone; X_parts.csv then finds X_machines.csv."""
    newer = (*BUILDING_TABLES, "floor", "pairs", *own) * options.planning
    return InstanceTables(files, ("parts", "machines"), _lone_tables(files), newer)


def read_routings(tables: InstanceTables, separator: str | None, with_sizes: bool) -> Routings:
    machine_rows = tables.entries("machines", _MACHINES, least=int(with_sizes), most=MAX_MACHINES)
    if machine_rows and machine_rows[0].use and not with_sizes:
        machine_rows[0].use.needless |= _SIZE_COLUMNS.keys()
    routings = read_parts(tables, Names.of("machine", machine_rows), separator)[0]
    return replace(routings, sizes=[_size(row) for row in machine_rows if with_sizes])


def read_parts(
    tables: InstanceTables, known: Names, separator: str | None
) -> tuple[Routings, bool]:
    """With whether any step is outside. If no names are `known`, the routings give them."""
    outside, ledger = read_outside(tables, known), tables.ledger
    steps = Names(known.what, [*known.names, *outside.names] if known else [])
    listed = _visits(tables.entries("parts", PART_COLUMNS, most=MAX_ROWS), steps, separator)
    if not known:
        found = {visit.machine.casefold(): visit.machine for part in listed for visit in part}
        inside = (name for name in found.values() if outside.find(name) is None)
        known = Names("machine", sorted(inside, key=_in_natural_order))
        steps = Names("machine", [*known.names, *outside.names])
        if len(known) > MAX_MACHINES:
            cause = f"{len(known):,} machines are more than the limit of {MAX_MACHINES:,}"
            raise tables.fault(cause, "parts")
        _warn_of_slips(listed, ledger)
    parts = [_part(visits, steps) for visits in listed]
    stretches = [each for part in parts for each in stretches_inside(part, len(known))]
    routings = Routings(known.names, stretches, [])
    total, away = (
        routings.charts[0][:-1, :-1].sum(),
        sum(max(p.routing) >= len(known) for p in parts),
    )
    things = f"{count(len(listed), 'part')} on {count(len(known), known.what)}"
    ledger.facts.append(f"{things}; total flow {total:,.10g} between {known.what}s")
    if away:
        ledger.facts.append(f"{count(away, 'part')} with steps outside")
    if not total:
        ledger.cautions.append(f"{tables.path}: no part moves from one {known.what} to another")
    return routings, away > 0


def _lone_tables(files: InstanceFiles) -> dict[str, str] | None:
    name = files.main.path.name
    if not name.lower().endswith((".csv", ".tsv", ".txt")):
        return None
    beside = name.replace("parts", "machines")
    if beside != name and files.main.path.with_name(beside).exists():
        return {"parts": name, "machines": beside}
    return {"parts": name}


def _visits(rows: list[Entry], known: Names, separator: str | None) -> list[list[_Visit]]:
    """Each part's operations, in order."""
    columns = rows[0].columns
    if "machine" in columns and "routing" not in columns:
        return _by_operation(_without_subtotals(rows, known))
    if not {"routing", "step 0"} & columns.keys():
        split_routings(
            rows, known, separator
        )  # says what is missing, before any part is "repeated"
    Names.of("part", rows)
    if "step 0" in columns and "routing" not in columns:
        steps = [column for column in columns if column.startswith("step ")]
        cells = ([str(row.text(step)) for step in steps if row.has(step)] for row in rows)
        routings = [[name for name in names if name.lower() not in _NO_STEP] for names in cells]
    else:
        routings = split_routings(rows, known, separator)
    for row in (row for row, names in zip(rows, routings, strict=True) if not names):
        raise row.fault("this part has no routing")
    return [
        [_Visit(row, name) for name in names] for row, names in zip(rows, routings, strict=True)
    ]


def _without_subtotals(rows: list[Entry], known: Names) -> list[Entry]:
    """An export may close each part with a row that has "Total" for its work centre."""
    machines = {row.text("machine") for row in rows}
    sums = {m for m in machines if (is_total(m) or is_subtotal(m)) and known.find(m) is None}
    if not sums:
        return rows
    kept = [row for row in rows if row.text("machine") not in sums]
    rows[0].sheet.ledger.corrections.add(Correction.subtotals)
    if rows[0].use:
        rows[0].use.remarks.append(f"{count(len(rows) - len(kept), 'subtotal')} skipped")
    return kept


def _by_operation(rows: list[Entry]) -> list[list[_Visit]]:
    """A part's name, volume and lot sizes may be left blank after its first row."""
    parts: dict[str, list[Entry]] = defaultdict(list)
    name = ""
    for row in rows:
        if not ((name := str(row.text("name")) or name) and row.has("machine")):
            raise row.fault("an operation needs a part and a machine")
        first = (parts[name] or [row])[0]
        for key in ("lot_size", "cell_lot_size"):
            if row.has(key) and not (first.has(key) and row.number(key) == first.number(key)):
                raise row.fault(f"{key} differs from that of {name} in row {first.row.number}")
        if "operation" not in row.columns:
            row.note_default("operation", "in the order of the rows")
        parts[name].append(row)
    for name, times in Counter(name.casefold() for name in parts).most_common(1):
        if times > 1:
            cause = f"part '{name}' is written in {times} ways, which are taken as different parts"
            rows[0].sheet.ledger.cautions.append(f"{rows[0].sheet.place}: {cause}")
    in_parts = [(name, row) for name, operations in parts.items() for row in operations]
    outcome = "rows of the same part were joined into one routing"
    warn_of_periods([row for _, row in in_parts], [name for name, _ in in_parts], outcome)
    if "operation" not in rows[0].columns:
        _warn_of_another_order(list(parts.values()))
    return [_in_order(name, operations) for name, operations in parts.items()]


def _warn_of_another_order(parts: list[list[Entry]]) -> None:
    """An unused column may number the operations. Silencing it must not hide that it disagrees."""
    sheet, use = parts[0][0].sheet, parts[0][0].use
    if use is None:
        return
    for column in sorted(use.filled.keys() - use.taken.values()):
        numbers = [[min(numbers_in(e.row.peek(column)), default=0) for e in rows] for rows in parts]
        heading = use.heading(column)
        is_headed_so = suggests_column(heading, "operation")
        are_distinct = all(min(each) > 0 and len(set(each)) == len(each) for each in numbers)
        is_likely = all(map(_counts_up, numbers)) or (are_distinct and is_headed_so)
        if is_likely and any(each != sorted(each) for each in numbers):
            hint = setting("columns.operation", heading)
            sheet.ledger.cautions.append(
                f"{sheet.place}: operations are taken in the order of the rows, but '{heading}' "
                f"gives another. If it numbers the operations, add {hint}"
            )


def _counts_up(numbers: list[float]) -> bool:
    """Whether these are 1, 2, 3 or 10, 20, 30, in any order."""
    counted_off = range(1, len(numbers) + 1)
    return any(sorted(numbers) == [step * k for k in counted_off] for step in (1, 5, 10, 100))


def _in_order(name: str, operations: list[Entry]) -> list[_Visit]:
    numbered: dict[float, Entry] = {}
    for position, row in enumerate(operations):
        number = row.number("operation") if "operation" in row.columns else position
        if numbered.setdefault(number, row) is not row:
            cause = (
                f"{name} has another operation of this number, in row {numbered[number].row.number}"
            )
            raise row.fault(cause)
    return [_Visit(numbered[n], str(numbered[n].text("machine"))) for n in sorted(numbered)]


def _part(visits: list[_Visit], known: Names) -> Part:
    row = min((visit.row for visit in visits), key=lambda row: row.row.number)
    volume = row.number("volume", None if "volume" in row.columns else 1, least=0)
    lot = row.positive("lot_size") if row.has("lot_size") else row.number("lot_size", 1)
    cell_lot = row.positive("cell_lot_size") if row.has("cell_lot_size") else lot
    routing = tuple(known.index(machine, at.sheet, at.row) for at, machine in visits)
    own = [at.number("volume", least=0) if at.has("volume") else volume for at, _ in visits]
    most = max(own)
    shares = tuple(quantity / most for quantity in own) if min(own) < most else ()
    return Part(str(row.text("name")), most / lot, most / cell_lot, routing, shares)


def _size(row: Entry) -> Size:
    safe = row.number("safe_distance", 0, least=0)
    before, after = (
        row.number(key, least=0) if row.has(key) else safe for key in ("safe_before", "safe_after")
    )
    return Size(row.positive("width"), row.positive("length"), before, after)


def _in_natural_order(name: str) -> list[tuple[str, int]]:
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d{0,18})", name)]


def _warn_of_slips(listed: list[list[_Visit]], ledger: Ledger) -> None:
    """With no machines table, a mistyped name would pass as one more machine."""
    visits = {visit.machine.casefold(): visit for part in listed for visit in part}
    times = Counter(visit.machine.casefold() for part in listed for visit in part)
    alike: dict[tuple[str, ...], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name in visits:
        letters, marks = _letters_and_marks(name)
        alike[marks][letters].append(name)
    slips, reported = [], set[str]()
    for name in (name for name in reversed(visits) if times[name] == 1):
        letters, marks = _letters_and_marks(name)
        near = difflib.get_close_matches(letters, alike[marks], n=2, cutoff=_NEARLY)
        others = [other for each in near for other in alike[marks][each] if other != name]
        if others and others[0] not in reported:
            reported.add(name)
            row, machine = visits[name]
            cause = f"machine '{machine}' appears only here. Is it '{visits[others[0]].machine}'?"
            slips.append(f"{row.sheet.locate(row.row)}: {cause}")
        if len(slips) == _MOST_SLIPS:
            break
    ledger.cautions += reversed(slips)


def _letters_and_marks(name: str) -> tuple[str, tuple[str, ...]]:
    """A name's letters, and the numbers or the last lone letter that tell it from its like."""
    name = re.sub(r"(?<![a-z])o(?=\d)|(?<=\d)o", "0", name)
    mark = r"\d+|(?<=[\W_\d])[a-z]$"
    marks = tuple(found.lstrip("0") for found in re.findall(mark, name))
    return re.sub(r"[\W_]", "", re.sub(mark, "", name)), marks
