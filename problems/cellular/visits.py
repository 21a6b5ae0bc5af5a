"""The machines that each part visits, from a table with a row for each part or each operation."""

from collections import Counter
from typing import NamedTuple

from problems.cellular.separators import split_routings
from problems.corrections import Correction
from problems.errors import count
from problems.reading.hints import suggests_column
from problems.reading.ledger import setting
from problems.reading.names import Names
from problems.reading.periods import warn_of_periods
from problems.reading.sheets import Sheet, numbers_in
from problems.reading.tables import Entry, is_subtotal, is_total

_NO_STEP = frozenset({"n/a", "n.a.", "none", "null"})
_USUAL_INCREMENTS = (1, 5, 10, 100)  # from the number of one operation to that of the next


class Visit(NamedTuple):
    row: Entry
    machine: str


def visits_in(
    rows: list[Entry], known: Names, separator: str | None, has_one_lot_size: bool = True
) -> list[list[Visit]]:
    """Each part's operations, in order. It may be asked that all of a part's have one lot size."""
    columns = rows[0].columns
    if "machine" in columns and "routing" not in columns:
        return _by_operation(_without_subtotals(rows, known), has_one_lot_size)
    return _by_part(rows, known, separator)


def _by_part(rows: list[Entry], known: Names, separator: str | None) -> list[list[Visit]]:
    """A row has its routing in one cell, or in a column for each step."""
    has_routings = "routing" in rows[0].columns
    has_steps = "step 0" in rows[0].columns
    if not (has_routings or has_steps):
        split_routings(rows, known, separator)  # says what is missing, before a part is "repeated"
    Names.of("part", rows)  # refuses blank and repeated names

    if has_steps and not has_routings:
        steps = [column for column in rows[0].columns if column.startswith("step ")]
        routings = [_machines_in_steps(row, steps) for row in rows]
    else:
        routings = split_routings(rows, known, separator)

    parts = []
    for row, machines in zip(rows, routings, strict=True):
        if not machines:
            raise row.fault("this part has no routing")
        parts.append([Visit(row, machine) for machine in machines])
    return parts


def _machines_in_steps(row: Entry, steps: list[str]) -> list[str]:
    names = [str(row.text(step)) for step in steps if row.has(step)]
    return [name for name in names if name.lower() not in _NO_STEP]


def _without_subtotals(rows: list[Entry], known: Names) -> list[Entry]:
    """An export may close each part with a row that has "Total" for its work centre."""
    names = {row.text("machine") for row in rows}
    unknown = {name for name in names if known.find(name) is None}
    totals = {name for name in unknown if is_total(name) or is_subtotal(name)}
    if not totals:
        return rows

    kept = [row for row in rows if row.text("machine") not in totals]
    if not kept:
        raise rows[0].fault("every row is a total, and none is an operation")
    rows[0].sheet.ledger.corrections.add(Correction.subtotals)
    if rows[0].use:
        rows[0].use.remarks.append(f"{count(len(rows) - len(kept), 'subtotal')} skipped")
    return kept


def _by_operation(rows: list[Entry], has_one_lot_size: bool) -> list[list[Visit]]:
    parts = _rows_by_part(rows, has_one_lot_size)
    _warn_of_spellings(list(parts), rows[0].sheet)

    grouped = [row for operations in parts.values() for row in operations]
    names = [name for name, operations in parts.items() for _ in operations]
    warn_of_periods(grouped, names, "rows of the same part were joined into one routing")

    if "operation" not in rows[0].columns:
        _warn_of_another_order(list(parts.values()))
    return [_in_order(name, operations) for name, operations in parts.items()]


def _rows_by_part(rows: list[Entry], has_one_lot_size: bool) -> dict[str, list[Entry]]:
    """A part's name, volume and lot sizes may be left blank after its first row."""
    parts: dict[str, list[Entry]] = {}
    name = ""
    for row in rows:
        name = str(row.text("name")) or name
        if not (name and row.has("machine")):
            raise row.fault("an operation needs a part and a machine")
        operations = parts.setdefault(name, [])
        operations.append(row)
        if has_one_lot_size:
            _check_lot_sizes(row, operations[0], name)
        if "operation" not in row.columns:
            row.note_default("operation", "in the order of the rows")
    return parts


def _check_lot_sizes(row: Entry, first: Entry, name: str) -> None:
    for key in ("lot_size", "cell_lot_size"):
        if row.has(key) and not (first.has(key) and row.number(key) == first.number(key)):
            raise row.fault(f"{key} differs from that of {name} in row {first.row.number}")


def _warn_of_spellings(names: list[str], sheet: Sheet) -> None:
    """Of the part that is written in most ways, if those differ only in case."""
    for name, times in Counter(name.casefold() for name in names).most_common(1):
        if times > 1:
            cause = f"part '{name}' is written in {times} ways, which are taken as different parts"
            sheet.ledger.cautions.append(f"{sheet.place}: {cause}")


def _warn_of_another_order(parts: list[list[Entry]]) -> None:
    """An unused column may number the operations. Silencing it must not hide that it disagrees."""
    sheet = parts[0][0].sheet
    use = parts[0][0].use
    if use is None:
        return

    for column in sorted(use.filled.keys() - use.taken.values()):
        heading = use.heading(column)
        numbers = [[_number_in(entry, column) for entry in operations] for operations in parts]
        disagrees = any(each != sorted(each) for each in numbers)
        if disagrees and _may_number_operations(heading, numbers):
            hint = setting("columns.operation", heading)
            sheet.ledger.cautions.append(
                f"{sheet.place}: operations are taken in the order of the rows, but '{heading}' "
                f"gives another. If it numbers the operations, add {hint}"
            )


def _number_in(entry: Entry, column: int) -> float:
    return min(numbers_in(entry.row.peek(column)), default=0)


def _may_number_operations(heading: str, numbers: list[list[float]]) -> bool:
    """Whether a column looks as if it did. `numbers` has its values, part by part."""
    if all(map(_counts_up, numbers)):
        return True
    are_distinct = all(min(each) > 0 and len(set(each)) == len(each) for each in numbers)
    return are_distinct and suggests_column(heading, "operation")


def _counts_up(numbers: list[float]) -> bool:
    """Whether these are 1, 2, 3 or 10, 20, 30, in any order."""
    counted = range(1, len(numbers) + 1)
    return any(sorted(numbers) == [step * k for k in counted] for step in _USUAL_INCREMENTS)


def _in_order(name: str, operations: list[Entry]) -> list[Visit]:
    numbered: dict[float, Entry] = {}
    for position, row in enumerate(operations):
        number = row.number("operation") if "operation" in row.columns else position
        if number in numbered:
            other = numbered[number].row.number
            raise row.fault(f"{name} has another operation of this number, in row {other}")
        numbered[number] = row

    ordered = [numbered[number] for number in sorted(numbered)]
    return [Visit(row, str(row.text("machine"))) for row in ordered]
