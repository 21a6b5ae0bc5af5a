"""Flows, unit costs and distances, each from a matrix or from rows of from, to and amount."""

from collections.abc import Iterator

import numpy as np

from operators.compiler.struct import FloatTable
from problems.corrections import Correction
from problems.errors import MisreadBeforeError, count
from problems.reading.from_to_matrices import PairValue, count_names, is_sum, read_matrix
from problems.reading.headings import HEADER_ROWS, Columns, counted, key_of, measured
from problems.reading.instance_tables import InstanceTables
from problems.reading.ledger import Trips, setting
from problems.reading.names import Names
from problems.reading.periods import warn_of_periods
from problems.reading.sheets import Row, Sheet, is_number
from problems.reading.tables import Entry, entries, is_total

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
FLOW_ROWS = Columns(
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
_NAMES_OF_A_MATRIX = 3  # so many in one row make it the top of a matrix, and no row of a list


def has_flows(tables: InstanceTables) -> bool:
    return tables.is_filled("flows", FLOW_ROWS)


def read_flows(tables: InstanceTables, names: Names) -> FloatTable:
    """Each flow times its unit cost: 1, unless a column or a `unit_costs` table gives it.

    Rows for one pair add up, as for several products.
    """
    flows, _ = read_flows_and_rows(tables, names, FLOW_ROWS)
    return flows


def read_flows_and_rows(
    tables: InstanceTables, names: Names, columns: Columns
) -> tuple[FloatTable, list[PairValue]]:
    """The flows, and each amount as it is given. `columns` may add to those of `FLOW_ROWS`."""
    sheet = tables.sheet("flows", columns, square=len(names))
    ledger = tables.ledger
    flows = np.zeros((len(names), len(names)))
    trips = np.zeros_like(flows)
    total = 0.0
    listed: list[Entry] = []
    pairs = []
    given = []
    for value in _values(sheet, names, columns):
        origin, target, amount, entry = value
        given.append(value)
        flows[origin, target] += amount * _unit_cost_in(entry, tables)
        if origin != target:
            trips[origin, target] += amount
            total += amount
        if entry:
            listed.append(entry)
            pairs.append((origin, target))
    warn_of_periods(listed, pairs, "rows for the same pair were added up")
    _warn_of_distances(listed)

    if own := int(np.count_nonzero(flows.diagonal())):
        ledger.facts.append(f"{count(own, 'flow')} from a {names.what} to itself left out")
    np.fill_diagonal(flows, 0)
    if not flows.any() and tables.is_sheet("flows"):
        raise tables.fault("the flows table holds no flow", "flows")

    if tables.has("unit_costs"):
        flows *= _unit_costs(tables.sheet("unit_costs", _COST_ROWS), names, flows)
    else:
        tables.offer_spare("unit_costs", _COST_ROWS)

    weighted = "" if np.isclose(flows.sum(), total) else f", or {flows.sum():,.10g} with unit costs"
    ledger.facts.append(f"total flow {total:,.10g}{weighted}")
    if not np.array_equal(flows, trips):
        ledger.trips = Trips(names.names, trips)
    return flows, given


def _unit_cost_in(entry: Entry | None, tables: InstanceTables) -> float:
    """Beside a table of unit costs, a list without that column is not said to lack it."""
    if entry is None or (tables.has("unit_costs") and "unit_cost" not in entry.columns):
        return 1
    return entry.number("unit_cost", 1, least=0)


def _warn_of_distances(rows: list[Entry]) -> None:
    """Warn if a column headed "Distance" is taken as the flow, unless the user has asked for it."""
    if not rows or not (use := rows[0].use):
        return
    ledger = rows[0].sheet.ledger
    heading = use.heading(use.taken["amount"])
    is_chosen = any(mapping.column == "amount" for mapping in ledger.mappings)
    if key_of(heading) == "distance" and not is_chosen:
        cause = f"no column is headed like an amount, so '{heading}' is taken as the flow"
        hint = setting("columns.flows.amount", "HEADING")
        ledger.cautions.append(f"{use.place}: {cause}. Say which it is, with {hint}")


def _unit_costs(sheet: Sheet, names: Names, flows: FloatTable) -> FloatTable:
    costs = np.full_like(flows, np.nan)
    for origin, target, cost, entry in _values(sheet, names, _COST_ROWS):
        if entry and not np.isnan(costs[origin, target]):
            raise entry.fault("this pair has a unit cost already")
        costs[origin, target] = cost

    lacking = np.argwhere(np.isnan(costs) & (flows != 0))
    if len(lacking):
        i, j = lacking[0]
        raise sheet.fault(f"no unit cost is given from {names.names[i]} to {names.names[j]}")
    return np.nan_to_num(costs)


def read_distances(tables: InstanceTables, names: Names) -> FloatTable:
    """A written 0 is a distance. Where one direction is blank, the other stands for it."""
    sheet = tables.sheet("distances", _DISTANCE_ROWS, square=len(names))
    ledger = tables.ledger
    given = _given_distances(sheet, names)
    _blank_a_triangle_of_zeros(sheet, given)
    np.fill_diagonal(given, 0)
    if np.any((given == 0) & (given.T > 0)):
        ledger.corrections.add(Correction.distances)

    distances = np.where(np.isnan(given), given.T, given)
    lacking = np.argwhere(np.isnan(distances))
    if len(lacking):
        i, j = lacking[0]
        raise sheet.fault(f"no distance is given between {names.names[i]} and {names.names[j]}")
    if mirrored := int(np.isnan(given).sum()):
        ledger.facts.append(f"{count(mirrored, 'distance')} taken from the opposite direction")
    return distances


def _given_distances(sheet: Sheet, names: Names) -> FloatTable:
    """With NaN for each blank."""
    given = np.full((len(names), len(names)), np.nan)
    for origin, target, distance, entry in _values(sheet, names, _DISTANCE_ROWS):
        if entry and entry.has("unit_cost"):
            distance *= entry.number("unit_cost", least=0)
        if entry and not np.isnan(given[origin, target]):
            sheet.ledger.corrections.add(Correction.distances)
            if given[origin, target] != distance:
                cause = f"{sheet.locate(entry.row)}: this pair has another distance already"
                raise MisreadBeforeError(cause, Correction.distances)
        given[origin, target] = distance
    return given


def _blank_a_triangle_of_zeros(sheet: Sheet, given: FloatTable) -> None:
    """Zeros may only fill the half of a matrix that is not used. One alone is no sign of that."""
    size = len(given)
    if size <= 2:
        return
    for half in (np.tril_indices(size, -1), np.triu_indices(size, 1)):
        if np.all(given[half] == 0) and np.all(given.T[half] > 0):
            given[half] = np.nan
            cause = "one whole triangle is 0, so it is taken as blank, and the other stands for it"
            sheet.ledger.cautions.append(f"{sheet.place}: {cause}")


def _values(sheet: Sheet, names: Names, columns: Columns) -> Iterator[PairValue]:
    """All that a chart gives, without its blanks."""
    if columns.header_in(sheet) is None and not _lacks_one_heading(sheet, names, columns):
        yield from read_matrix(sheet, names, adds_up=bool(columns.totals))
        return
    for entry in entries(sheet, columns, lambda row: _sums_up(row, names)):
        origin = names.named_in(entry, "from")
        target = names.named_in(entry, "to")
        if entry.has("amount"):
            yield PairValue(origin, target, entry.number("amount", least=0), entry)
        else:
            entry.note_default("amount", "none")


def _lacks_one_heading(sheet: Sheet, names: Names, columns: Columns) -> bool:
    """Whether this is a list with one unknown heading, and not a matrix under words like "To"."""
    top = sheet.rows[:HEADER_ROWS]
    lacking = [columns.missing_in(row, sheet) for row in top if not count_names(row, names)]
    if any(_heads_a_matrix(row, names) for row in top):
        return False
    if ["amount"] in lacking:
        return True
    may_be_a_matrix = any(_has_many_names(row, names) for row in top)
    return not may_be_a_matrix and any(len(missing) == 1 for missing in lacking)


def _has_many_names(row: Row, names: Names) -> bool:
    return count_names(row, names) >= min(_NAMES_OF_A_MATRIX, len(names))


def _heads_a_matrix(row: Row, names: Names) -> bool:
    """Whether a row is a corner and then nothing but names."""
    cells = [cell for cell in row.cells[1:] if cell and not is_sum(cell, names)]
    is_all_names = _has_many_names(row, names) and count_names(row, names) == len(cells)
    return is_all_names and names.find(row.peek(0)) is None and not is_number(row.peek(0))


def _sums_up(entry: Entry, names: Names) -> bool:
    """Whether a row of a list is a total. Excel calls that of the rows from Saw "Saw Total"."""
    origin = entry.text("from")
    if is_sum(origin, names) or is_sum(entry.text("to"), names):
        return True
    if entry.has("to") or names.find(origin) is not None:
        return False
    words = origin.split() or [""]
    return is_total(words[0]) or is_total(words[-1])
