"""Reading the facilities of a row, from tables or from a benchmark file."""

from typing import NamedTuple

import numpy as np

from operators.compiler.struct import Floats, FloatTable
from problems.errors import count
from problems.reading import headings
from problems.reading.files import File, InstanceFiles
from problems.reading.flows import read_flows
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables, is_tabular, refuse_lone_table
from problems.reading.names import Names
from problems.reading.numbers import NumberStream

MAX_SIZE = 3000
MAX_ROWS = 100

_FACILITIES = Columns(
    {"name": ("facility", "machine", "id"), "length": ("width",)},
    required=2,
    usual={
        "name": f"{headings.MACHINE}|{headings.DEPARTMENT}",
        "length": headings.measured("length|width|len"),
    },
    numbers=("length",),
)
_TABLES = ("facilities", "flows", "unit_costs")


class RowInstance(NamedTuple):
    """`rows` is the number that a benchmark file states, if it does."""

    names: list[str]
    lengths: Floats
    weights: FloatTable
    rows: int | None = None


def read_instance(files: InstanceFiles) -> RowInstance:
    if not is_tabular(files.main):
        refuse_lone_table(files.main, _TABLES)
        return _read_benchmark(files.main)
    tables = InstanceTables(files, _TABLES)
    entries = tables.entries("facilities", _FACILITIES, most=MAX_SIZE)
    names = Names.of("facility", entries)
    lengths = np.array([entry.positive("length") for entry in entries])
    flows = read_flows(tables, names)
    return RowInstance(names.names, lengths, flows + flows.T)


def _read_benchmark(file: File) -> RowInstance:
    """The file holds perhaps the number of rows, then the size, the lengths and the weights."""
    stream = NumberStream(file)
    rows = stream.size(MAX_ROWS, what="the number of rows") if _states_rows(stream) else None
    n = stream.size(MAX_SIZE, at=bool(rows))
    lengths_at = 2 if rows else 1
    weights_at = lengths_at + n
    parts = f"the size, {n} lengths and a matrix of {n} by {n}"
    stream.expect(weights_at + n * n, f"the number of rows, {parts}" if rows else parts)

    lengths = stream.values[lengths_at:weights_at]
    for i, length in enumerate(lengths.tolist()):
        if length <= 0:
            raise stream.fault(f"length {i + 1} is {length:g}, but must be above 0", lengths_at + i)

    triangle = _weights_by_pair(stream, weights_at, n)
    file.ledger.facts.append(f"{count(n, 'facility')}; total flow {triangle.sum():,.10g}")
    return RowInstance([str(i) for i in range(n)], lengths, triangle + triangle.T, rows)


def _states_rows(stream: NumberStream) -> bool:
    """Whether the count of numbers is nearer to that of a file which starts with its rows."""
    found = len(stream.values)
    if found < 2:
        return False
    first, second = stream.values[:2]
    due_with_rows = 2 + second + second**2
    due_without = 1 + first + first**2
    return abs(due_with_rows - found) < abs(due_without - found)


def _weights_by_pair(stream: NumberStream, at: int, n: int) -> FloatTable:
    """An upper triangle. In the file one triangle may stand for both, but two must agree."""
    weights = stream.values[at:].reshape(n, n)
    upper = np.triu(weights, 1)
    lower = np.tril(weights, -1).T
    if not upper.any():
        return lower
    if lower.any() and not np.array_equal(upper, lower):
        i, j = np.argwhere(upper != lower)[0].tolist()
        cause = (
            f"the weights must be symmetric, but row {i + 1}, column {j + 1} is {upper[i, j]:g} "
            f"and row {j + 1}, column {i + 1} is {lower[i, j]:g}"
        )
        raise stream.fault(cause, at + i * n + j)
    return upper
