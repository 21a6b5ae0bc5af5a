"""From-to charts: a matrix, or rows of from, to and amount."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from operators.compiler.struct import FloatTable
from problems.corrections import Correction
from problems.errors import MisreadBeforeError, count, plural
from problems.reading import merged_rows
from problems.reading.headings import HEADER_ROWS, Columns, counted, key_of, measured
from problems.reading.instance_tables import InstanceTables
from problems.reading.ledger import TableUse, setting
from problems.reading.merges import Merge
from problems.reading.names import Names
from problems.reading.numbered_flows import headed_by_names
from problems.reading.periods import warn_of_periods
from problems.reading.sheets import NOTHING, Row, Sheet, is_number, numbers_in
from problems.reading.tables import Entry, body, entries, is_subtotal, is_total, note_rows

_ENDS = {"from": ("source", "origin"), "to": ("target", "destination")}
_THING = "(?:dept|department|machine|work_cent(?:re|er)|station|facility|location|place|area)"
_USUAL_ENDS = {
    "from": f"src|(?:from|source|origin)_{_THING}|{_THING}_from",
    "to": f"dest|dst|(?:to|target|destination|dest)_{_THING}|{_THING}_to",
}
_AMOUNTS = ("flow", "trips", "loads", "volume", "quantity", "weight", "value")
_UNIT_COST = (
    "(?:(?:handling|transport)_)?(?:unit_(?:handling_|transport_)?costs?|cost_factor"
    "|costs?(?:_per)?(?:_(?:unit|trip|load|move|pallet|distance|m|metre|meter|ft|foot|km))+)"
)
_FLOW_ROWS = Columns(
    {**_ENDS, "amount": _AMOUNTS, "unit_cost": ("cost", "cost_per_unit")},
    required=3,
    usual={
        **_USUAL_ENDS,
        "amount": counted(
            "flows?|trips|loads|moves|pallets|transports|volume|quantity|qty|units|frequency|intensity"
        ),
        "unit_cost": _UNIT_COST,
    },
    last_resort={"amount": "distance"},
    numbers=("amount", "unit_cost"),
)
_COST_ROWS = Columns(
    {**_ENDS, "amount": ("unit_cost", "cost")},
    required=3,
    usual={**_USUAL_ENDS, "amount": _UNIT_COST},
    totals=(),
)
_DISTANCE_ROWS = Columns(
    {**_ENDS, "amount": ("distance", *_AMOUNTS), "unit_cost": ("cost", "cost_per_unit")},
    required=3,
    usual={**_USUAL_ENDS, "amount": measured("distance|dist|length|metres|meters")},
    totals=(),
)
_CROSSED_OUT = NOTHING | {"x", "X", "×"}


def has_flows(tables: InstanceTables) -> bool:
    return tables.is_filled("flows", _FLOW_ROWS)


def read_flows(tables: InstanceTables, names: Names) -> FloatTable:
    """Each flow times its unit cost: 1, unless a column or a `unit_costs` table gives it."""
    sheet = tables.sheet("flows", _FLOW_ROWS, square=len(names))
    flows, trips = np.zeros((2, len(names), len(names)))
    total = 0.0
    listed: list[Entry] = []
    pairs = []
    for origin, target, amount, entry in _values(sheet, names, _FLOW_ROWS):
        if entry:
            listed.append(entry)
            pairs.append((origin, target))
        priced = entry and ("unit_cost" in entry.columns or not tables.has("unit_costs"))
        cost = entry.number("unit_cost", 1, least=0) if entry and priced else 1
        flows[origin, target] += amount * cost  # rows for one pair add up, as for several products
        trips[origin, target] += amount * (origin != target)
        total += amount * (origin != target)
    warn_of_periods(listed, pairs, "rows for the same pair were added up")
    _warn_of_distances(listed)
    if own := int(np.count_nonzero(flows.diagonal())):
        tables.ledger.facts.append(f"{count(own, 'flow')} from a {names.what} to itself left out")
    np.fill_diagonal(flows, 0)
    if not flows.any() and tables.is_sheet("flows"):
        raise tables.fault("the flows table holds no flow", "flows")
    if tables.has("unit_costs"):
        flows *= _unit_costs(tables.sheet("unit_costs", _COST_ROWS), names, flows)
    else:
        tables.offer_spare("unit_costs", _COST_ROWS)
    weighted = "" if np.isclose(flows.sum(), total) else f", or {flows.sum():,.10g} with unit costs"
    tables.ledger.facts.append(f"total flow {total:,.10g}{weighted}")
    if not np.array_equal(flows, trips):
        tables.ledger.trips = names.names, trips.copy()
    return flows.copy()


def _warn_of_distances(rows: list[Entry]) -> None:
    use = rows[0].use if rows else None
    if use and key_of(heading := use.heading(use.taken["amount"])) == "distance":
        ledger = rows[0].sheet.ledger
        if not any(column == "amount" for _, column, _ in ledger.mappings):
            cause = f"no column is headed like an amount, so '{heading}' is taken as the flow"
            hint = setting("columns.flows.amount", "HEADING")
            ledger.cautions.append(f"{use.place}: {cause}. Say which it is, with {hint}")


def _unit_costs(sheet: Sheet, names: Names, flows: FloatTable) -> FloatTable:
    costs = np.full_like(flows, np.nan)
    for origin, target, cost, entry in _values(sheet, names, _COST_ROWS):
        if entry and not np.isnan(costs[origin, target]):
            raise entry.fault("this pair has a unit cost already")
        costs[origin, target] = cost
    for i, j in np.argwhere(np.isnan(costs) & (flows != 0))[:1]:
        raise sheet.fault(f"no unit cost is given from {names.names[i]} to {names.names[j]}")
    return np.nan_to_num(costs)


def read_distances(tables: InstanceTables, names: Names) -> FloatTable:
    """A written 0 is a distance. Where one direction is blank, the other stands for it."""
    sheet, ledger = tables.sheet("distances", _DISTANCE_ROWS, square=len(names)), tables.ledger
    given = np.full((len(names), len(names)), np.nan)
    for origin, target, distance, entry in _values(sheet, names, _DISTANCE_ROWS):
        if entry and entry.has("unit_cost"):
            distance *= entry.number("unit_cost", least=0)
        if entry and not np.isnan(given[origin, target]):
            ledger.corrections.add(Correction.distances)
            if given[origin, target] != distance:
                cause = f"{sheet.locate(entry.row)}: this pair has another distance already"
                raise MisreadBeforeError(cause, Correction.distances)
        given[origin, target] = distance
    for half in (np.tril_indices(len(names), -1), np.triu_indices(len(names), 1)):
        if len(names) > 2 and np.all(given[half] == 0) and np.all(given.T[half] > 0):
            given[half] = np.nan
            cause = "one whole triangle is 0, so it is taken as blank, and the other stands for it"
            ledger.cautions.append(f"{sheet.place}: {cause}")
    np.fill_diagonal(given, 0)
    if np.any((given == 0) & (given.T > 0)):
        ledger.corrections.add(Correction.distances)
    distances = np.where(np.isnan(given), given.T, given)
    for i, j in np.argwhere(np.isnan(distances))[:1]:
        raise sheet.fault(f"no distance is given between {names.names[i]} and {names.names[j]}")
    if mirrored := int(np.isnan(given).sum()):
        ledger.facts.append(f"{count(mirrored, 'distance')} taken from the opposite direction")
    return distances


_Value = tuple[int, int, float, Entry | None]  # from, to, how much, and its row in a list


def _values(sheet: Sheet, names: Names, columns: Columns) -> Iterator[_Value]:
    """All that a chart gives, without its blanks."""
    if columns.header_in(sheet) is None and not _lacks_one_heading(sheet, names, columns):
        yield from _from_matrix(sheet, names, adds_up=bool(columns.totals))
        return
    for entry in entries(sheet, columns, lambda row: _sums_up(row, names)):
        origin, target = names.named_in(entry, "from"), names.named_in(entry, "to")
        if entry.has("amount"):
            yield origin, target, entry.number("amount", least=0), entry
        else:
            entry.note_default("amount", "none")


def _lacks_one_heading(sheet: Sheet, names: Names, columns: Columns) -> bool:
    """Whether this is a list with one unknown heading, and not a matrix under words like "To"."""
    top = sheet.rows[:HEADER_ROWS]
    lacking = [columns.missing_in(row, sheet) for row in top if not _likeness(row, names)]
    is_matrix = any(_likeness(row, names) >= min(3, len(names)) for row in top)
    if any(_heads_a_matrix(row, names) for row in top):
        return False
    return ["amount"] in lacking or (not is_matrix and any(len(each) == 1 for each in lacking))


def _heads_a_matrix(row: Row, names: Names) -> bool:
    """Whether a row is a corner and then nothing but names."""
    cells = [cell for cell in row.cells[1:] if cell and not _is_sum(cell, names)]
    is_all_names = _likeness(row, names) == len(cells) >= min(3, len(names))
    return is_all_names and names.find(row.peek(0)) is None and not is_number(row.peek(0))


def _from_matrix(sheet: Sheet, names: Names, adds_up: bool) -> Iterator[_Value]:
    n, use = len(names), sheet.note(TableUse(sheet.key, sheet.place, len(sheet.rows)))
    if sheet.is_bare_square(n):
        use.remarks.append(
            f"a matrix with no names, taken in the order of the {plural(names.what)}"
        )
        for i, row in enumerate(_with_merged_values(sheet, sheet.rows, range(n), adds_up)):
            yield from _from_row(i, sheet, row, dict(enumerate(range(n))), names)
        return
    most_names = max(_likeness(row, names) for row in sheet.rows[:HEADER_ROWS])
    if most_names < len(names) and (headed := headed_by_names(sheet, names, most_names)):
        use.remarks.append("its columns are headed by the numbers of its rows")
        sheet = headed
    top = range(min(len(sheet.rows), HEADER_ROWS))
    start = max(top, key=lambda i: _likeness(sheet.rows[i], names))
    header = merged_rows.widened(sheet, sheet.rows[start])
    if not _likeness(header, names):
        sheet.check_usable()
        cause = f"expected a matrix headed by the names of the {plural(names.what)}, "
        cause += "or the columns from, to, amount"
        if advice := sheet.advice_on_spaces():
            cause += advice
        elif not sheet.inline:
            cause += f"; other headings can be named, as in {setting('columns.from', 'HEADING')}"
        raise sheet.fault(cause, sheet.rows[0])
    if corner := next((c for c in header.cells if re.fullmatch(r"(?i)to\W+from", c)), None):
        cause = f"its corner says '{corner}', but each row is read as where a flow comes from"
        sheet.ledger.cautions.append(f"{sheet.place}: {cause}. If that is wrong, transpose it")
    named = [column for column, name in enumerate(header.cells) if names.find(name) is not None]
    rows = [
        row for row in body(sheet, start, header) if not _is_in_header(sheet, row, header, named)
    ]
    labels = label_column(header, rows, names)
    rows = [row for row in rows if not _is_sum(row.at(labels), names)]
    targets = _target_columns(sheet, header, labels, rows, names)
    rows = merged_rows.without_continuations(sheet, rows, [labels, *targets])
    rows = _with_merged_values(sheet, rows, targets, adds_up)
    note_rows(use, sheet, start, rows)
    use.headings = list(map(str, header.cells))
    sums = [column for column, name in enumerate(header.cells) if _is_sum(name, names)]
    for column in (labels, *targets, *sums):
        use.filled.pop(column, None)
    seen: dict[int, Row] = {}
    unnamed = [column for column, name in enumerate(header.cells) if not name and column != labels]
    for row in rows:
        origin = names.index(row.at(labels), sheet, row)
        if seen.setdefault(origin, row) is not row:
            raise sheet.fault(f"'{row.at(labels)}' is repeated from row {seen[origin].number}", row)
        if any(is_number(row.at(column)) for column in unnamed):
            raise sheet.fault("this row has a value in a column with no name", row)
        yield from _from_row(origin, sheet, row, targets, names)


def _is_in_header(sheet: Sheet, row: Row, header: Row, named: list[int]) -> bool:
    """Whether the names of the header are merged down into this row."""
    merge = sheet.merges.at(row.number, named[0])
    return merge is not None and merge.top <= header.number


def _with_merged_values(
    sheet: Sheet, rows: list[Row], columns: Collection[int], adds_up: bool
) -> list[Row]:
    """A merged distance or unit cost holds for each pair. A merged flow may be their total."""
    if not sheet.merges:
        return rows
    seen: set[Merge] = set()
    for row in rows if adds_up else ():
        for column in columns:
            merge = sheet.merges.at(row.number, column)
            if merge in seen:
                message = merged_rows.in_doubt(sheet, merge, "flow").message
                raise MisreadBeforeError(message, Correction.merged_cells)
            if merge and any(numbers_in(merge.text)):
                seen.add(merge)
    return [merged_rows.spread(sheet, row, columns) for row in rows]


def _target_columns(
    sheet: Sheet, header: Row, labels: int, rows: list[Row], names: Names
) -> dict[int, int]:
    """For each column of values, the index of the name that heads it."""
    targets: dict[int, int] = {}
    for column, name in enumerate(header.cells):
        if column == labels or not name or _is_sum(name, names):
            continue
        if names.find(header.at(column)) is None and (
            sheet.ledger.is_silenced(name) or not any(is_number(row.peek(column)) for row in rows)
        ):
            continue  # remarks
        if (target := names.index(name, sheet, header)) in targets.values():
            raise sheet.fault(f"'{name}' heads two columns", header)
        targets[column] = target
    return targets


def label_column(header: Row, rows: list[Row], names: Names) -> int:
    """The column that names the rows: of those not headed by a name, the one with most names."""
    others = [column for column, name in enumerate(header.cells) if names.find(name) is None]
    return max(
        others, key=lambda c: len({names.find(row.peek(c)) for row in rows} - {None}), default=0
    )


def _likeness(row: Row, names: Names) -> int:
    """How much a row looks like the header: the different names in it, after its first cell."""
    return len({names.find(cell) for cell in row.cells[1:]} - {None})


def _is_sum(name: str, names: Names) -> bool:
    return (is_total(name) or is_subtotal(name)) and names.find(name) is None


def _sums_up(entry: Entry, names: Names) -> bool:
    """Whether a row of a list is a total. Excel calls that of the rows from Saw "Saw Total"."""
    origin = entry.text("from")
    if _is_sum(origin, names) or _is_sum(entry.text("to"), names):
        return True
    if entry.has("to") or names.find(origin) is not None:
        return False
    words = origin.split() or [""]
    return is_total(words[0]) or is_total(words[-1])


def _from_row(
    origin: int, sheet: Sheet, row: Row, targets: dict[int, int], names: Names
) -> Iterator[_Value]:
    for column, target in targets.items():
        text = row.at(column)
        if text not in (_CROSSED_OUT if origin == target else NOTHING):
            what = f"the value from {names.names[origin]} to {names.names[target]}"
            if (value := sheet.number(text, row, what)) < 0:
                raise sheet.fault(f"{what} is negative", row)
            yield origin, target, value, None
