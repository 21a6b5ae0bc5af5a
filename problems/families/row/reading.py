"""Reading the facilities of a row, and layouts of them."""

from typing import NamedTuple

import numpy as np

from operators.compiler.struct import Floats, FloatTable
from problems.errors import count
from problems.reading import coordinates, headings
from problems.reading.files import File, InstanceFiles
from problems.reading.flows import read_flows
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables, is_tabular, refuse_lone_table
from problems.reading.layouts import open_layout
from problems.reading.names import Names
from problems.reading.numbers import NumberStream
from problems.reading.permutations import not_a_permutation
from problems.reading.tables import Entry
from problems.schema import Schema

MAX_SIZE, MAX_ROWS = 3000, 100

_FACILITIES = Columns(
    {"name": ("facility", "machine", "id"), "length": ("width",)},
    required=2,
    usual={
        "name": f"{headings.MACHINE}|{headings.DEPARTMENT}",
        "length": headings.measured("length|width|len"),
    },
    numbers=("length",),
)
_POSITION = "order|sequence|rank"
_ROW = "row_(?:no|number)|line|side"
_ONE_ROW = coordinates.layout_columns((), position=_POSITION, row=_ROW)
_SEVERAL_ROWS = coordinates.layout_columns(("row",), position=_POSITION, row=_ROW)
_TABLES = ("facilities", "flows", "unit_costs")


class RowInstance(NamedTuple):
    """`rows` is the number that a benchmark file states, if it does."""

    names: list[str]
    lengths: Floats
    weights: FloatTable
    rows: int | None = None


class _Listed(Schema):
    rows: list[list[int]]


def read_instance(files: InstanceFiles) -> RowInstance:
    if not is_tabular(files.main):
        refuse_lone_table(files.main, _TABLES)
        return _read_benchmark(files.main)
    tables = InstanceTables(files, _TABLES)
    rows = tables.entries("facilities", _FACILITIES, most=MAX_SIZE)
    names = Names.of("facility", rows)
    lengths, flows = np.array([row.positive("length") for row in rows]), read_flows(tables, names)
    return RowInstance(names.names, lengths, flows + flows.T)


def _states_rows(stream: NumberStream) -> bool:
    """A whole file has an even count of numbers if it does, and an odd one if not."""
    found, (first, second, *_) = len(stream.values), (*stream.values[:2], 0)
    return abs(2 + second + second**2 - found) < abs(1 + first + first**2 - found)


def _read_benchmark(file: File) -> RowInstance:
    stream = NumberStream(file)
    rows = stream.size(MAX_ROWS, what="the number of rows") if _states_rows(stream) else None
    n = stream.size(MAX_SIZE, at=bool(rows))
    head, parts = 1 + bool(rows), f"the size, {n} lengths and a matrix of {n} by {n}"
    stream.expect(head + n + n * n, "the number of rows, " * bool(rows) + parts)
    lengths, weights = stream.values[head : head + n], stream.values[head + n :].reshape(n, n)
    for i in np.flatnonzero(lengths <= 0)[:1].tolist():
        raise stream.fault(f"length {i + 1} is {lengths[i]:g}, but must be above 0", head + i)
    upper, lower = np.triu(weights, 1), np.tril(weights, -1).T
    if upper.any() and lower.any():  # else one triangle stands for both
        for i, j in np.argwhere(upper != lower)[:1].tolist():
            cause = f"the weights must be symmetric, but row {i + 1}, column {j + 1} is"
            cause += f" {upper[i, j]:g} and row {j + 1}, column {i + 1} is {lower[i, j]:g}"
            raise stream.fault(cause, head + n + i * n + j)
    half = upper if upper.any() else lower
    file.ledger.facts.append(f"{count(n, 'facility')}; total flow {half.sum():,.10g}")
    return RowInstance([str(i) for i in range(n)], lengths, half + half.T, rows)


def listed_rows(file: File, size: int, most: int) -> list[list[int]] | None:
    """The `rows` of a JSON or YAML layout, if that is what the file holds."""
    if file.path.suffix.lower() not in (".json", ".yaml", ".yml"):
        return None
    document, place = open_layout(file)
    layout = document.data
    for key in place:
        layout = layout[key]
    if not (isinstance(layout, dict) and "rows" in layout):
        return None
    rows = document.parse(_Listed, *place).rows
    if cause := not_a_permutation([f for row in rows for f in row], size, first=0):
        raise document.fault(cause, *place, "rows")
    if len(rows) > most:
        raise document.fault(
            f"there are {len(rows)} rows, but problem.rows is {most}", *place, "rows"
        )
    return rows + [[] for _ in range(most - len(rows))]


def tabled_rows(file: File, most: int) -> list[list[Entry]]:
    """A table's entries, by row and in order."""
    columns = _SEVERAL_ROWS if most > 1 else _ONE_ROW
    entries = coordinates.layout_rows(coordinates.layout_sheet(file, columns), columns)
    if most == 1 and (found := len({entry.text("row") for entry in entries})) > 1:
        raise entries[0].sheet.fault(f"this layout has {found} rows, so give problem.rows={found}")
    numbers = [entry.number("row") if most > 1 else 1 for entry in entries]
    first, rows = 0 if 0 in numbers else 1, [list[Entry]() for _ in range(most)]
    for entry, number in zip(entries, numbers, strict=True):
        if number % 1 or not first <= number < first + most:
            raise entry.fault(f"row is {number:g}, but the rows are {first} to {first + most - 1}")
        rows[int(number) - first].append(entry)
    by = next((column for column in ("position", "x") if column in entries[0].columns), None)
    return [coordinates.in_order(row, by) if by else row for row in rows]
