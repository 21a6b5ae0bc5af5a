"""Tables that are written out in a YAML file.

A table may take any of these forms, and each becomes a header with rows under it:

    machines: [[Saw, 4, 2], [Mill, 3, 3]]       lists, with or without a header
    machines: [{name: Saw, width: 4}]           mappings, whose keys are the headings
    machines: {Saw: {width: 4}}                 the same, by name
    departments: {Stores: 120}                  names, each with the second column's value
    outside: [Coater, Hardener]                 the first column alone
    flows: {Saw: {Mill: 3}}                     a from-to chart, by origin and then by target
"""

from collections.abc import Iterator, Mapping, Sequence

from problems.reading.documents import Document
from problems.reading.headings import Claim, Columns, key_of
from problems.reading.ledger import Ledger
from problems.reading.sheets import Listed, Row, Sheet, Typed, tidy

_ROUTINGS = ("routing", "route", "routings", "machines")
_CORNERS_OF_A_CHART = ("", "from", "from_to")


class InlineSheet(Sheet):
    """The table under `key` in a YAML file. Its rows are numbered by their lines.

    A table of `square` rows and columns of numbers is a matrix with no names, and gets no header.
    """

    inline = True

    def __init__(
        self, document: Document, key: str, columns: Columns, square: int, ledger: Ledger
    ) -> None:
        self.key = key  # the key and the ledger tell the user's own headings, so they come first
        self.ledger = ledger
        headings = list(columns.headings)

        table = document.data[key]
        if isinstance(table, dict):
            records = [_named_record(name, value, headings) for name, value in table.items()]
            lines = document.lines((key,), list(table))
            self._is_matrix = _is_matrix(list(table.values()), square)
        elif isinstance(table, list):
            records = [_listed_record(value, headings) for value in table]
            lines = document.lines((key,), range(len(table)))
            self._is_matrix = _is_matrix(table, square)
        else:
            raise document.fault("expected a table, or the name of its file", key)

        mappings = [record for record in records if isinstance(record, dict)]
        lists = [record for record in records if isinstance(record, list)]
        if len(mappings) == len(records):
            rows = _rows_of_mappings(mappings, lines, headings)
        elif len(lists) == len(records):
            rows = self._rows_of_lists(lists, lines, columns)
        else:
            raise document.fault("expected rows that are all lists, or all keys with values", key)

        if not any(cell.strip() for row in rows for cell in row.cells):
            rows = _rows_of_mappings([], [], headings)  # blanks alone are an empty table

        super().__init__(str(document.path), rows, ledger)

    def _rows_of_lists(
        self, records: Sequence[Sequence[object]], lines: list[int], columns: Columns
    ) -> list[Row]:
        """Without a header of their own, lists give the columns in our order."""
        rows = []
        for line, record in zip(lines, records, strict=True):
            rows.append(Row(line, [as_cell(value) for value in record]))

        if self._is_matrix or self._is_header(rows[0], columns):
            return rows
        return [Row(lines[0], list(columns.headings)), *rows]

    def _is_header(self, row: Row, columns: Columns) -> bool:
        """Whether a row is all known headings, or starts as the top of a from-to chart does."""
        claims = [columns.claim(cell, self) for cell in row.cells]
        # A lone word such as "Station" may as well be a name, so it must be a listed heading.
        weakest = Claim.LAST_RESORT if len(row.cells) > 1 else Claim.LISTED
        are_headings = all(claim and claim.strength <= weakest for claim in claims)
        return are_headings or key_of(row.peek(0)) in _CORNERS_OF_A_CHART

    def locate(self, row: Row | None) -> str:
        return super().locate(row).replace(", row ", ", line ")

    def is_bare_square(self, size: int) -> bool:
        return self._is_matrix


def _named_record(name: str, value: object, headings: list[str]) -> object:
    """The entry `name: value` as a mapping of headings, with the name under its own.

    In a from-to chart, a value that is no mapping stays as it is.
    """
    if headings[0] == "from":
        if value is None:
            return {"from": name}
        return {"from": name} | value if isinstance(value, dict) else value
    if isinstance(value, dict):
        return {"name": name} | value
    if len(headings) == 1:  # the table has no use for the value, and will say so
        return {headings[0]: name, "value": value}
    return {"name": name, headings[1]: value}


def _listed_record(value: object, headings: list[str]) -> object:
    """An entry of a list. A single value is that of the first column."""
    return value if isinstance(value, list | dict) else {headings[0]: value}


def _rows_of_mappings(
    records: Sequence[Mapping[str, object]], lines: list[int], headings: list[str]
) -> list[Row]:
    """The header has each key that any record has. With no keys at all, it is `headings`."""
    flat_records = [dict(flatten(record)) for record in records]
    keys = list(dict.fromkeys(key for record in flat_records for key in record)) or headings

    first_line = lines[0] if lines else 0
    rows = [Row(first_line, keys)]
    for line, record in zip(lines, flat_records, strict=True):
        rows.append(Row(line, [as_cell(record.get(key)) for key in keys]))
    return rows


def _is_matrix(rows: list[object], size: int) -> bool:
    """Whether these are `size` rows of `size` numbers, with zeros on the diagonal.

    The zeros tell a matrix of three things from three rows of from, to and amount.
    """
    if len(rows) != size:
        return False
    for index, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != size:
            return False
        are_numbers = all(isinstance(as_cell(value), Typed) for value in row)
        if not are_numbers or float(row[index]) != 0:
            return False
    return True


def as_cell(value: object) -> str:
    """A value as a cell. YAML has one decimal mark, so whatever Python reads as a number is one."""
    if isinstance(value, Listed):
        return value
    text = "" if value is None else str(value)
    try:
        float(text)
    except ValueError:
        return text
    return Typed(text)


def flatten(values: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """Each column with its value.

    `in: [1, 2]` gives `in_x` and `in_y`, and `fixed: {x: 1}` gives `fixed_x`. The rows of a shape,
    and the steps of a routing, stay in one cell.
    """
    for key, value in values.items():
        if isinstance(value, dict):
            for inner_key, inner_value in value.items():
                yield f"{key}_{inner_key}", inner_value
        elif not isinstance(value, list):
            yield key, value
        elif key == "shape":
            yield key, "/".join(map(str, value))
        elif key in (*_ROUTINGS, "carries"):
            yield key, Listed.of([tidy(str(step)) for step in value])
        elif len(value) == 2:
            x, y = value
            yield f"{key}_x", x
            yield f"{key}_y", y
        else:
            yield key, value
