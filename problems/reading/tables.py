"""Reading the rows of a table by column name."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from problems.corrections import Correction
from problems.errors import InputError, brief
from problems.reading import merged_rows
from problems.reading.headings import HEADER_ROWS, Claim, Claimant, Columns, key_of
from problems.reading.hints import are_years
from problems.reading.ledger import TableUse, setting
from problems.reading.sheets import NOTHING, Row, Sheet
from problems.reading.titles import is_comment, title_text, titles_like_names

_TOTALS = frozenset({"total", "totals", "sum", "grand_total", "summe", "gesamt", "totale"})
_SUBTOTAL = re.compile("(?:.+_)?(?:sub_?totals?|zwischensumme|sous_total)(?:_.+)?")
_MOST_LISTED = 5


def is_total(name: str) -> bool:
    return key_of(name) in _TOTALS


def is_subtotal(name: str) -> bool:
    return bool(_SUBTOTAL.fullmatch(key_of(name)))


@dataclass(frozen=True)
class Entry:
    """One row of a table."""

    sheet: Sheet
    row: Row
    columns: Mapping[str, int]
    use: TableUse | None = None

    def text(self, column: str) -> str:
        if self.use:
            self.use.consulted.add(column)
        return self.row.at(self.columns.get(column))

    def has(self, column: str) -> bool:
        return self.text(column) not in NOTHING

    def number(
        self, column: str, default: float | None = None, least: float | None = None
    ) -> float:
        if default is not None and not self.has(column):
            self.note_default(column, f"{default:g}" if math.isfinite(default) else "none")
            return default
        if column not in self.columns:
            hint = "" if self.sheet.inline else _hint(column)
            raise self.fault(f"{column} is missing{hint}")
        value = self.sheet.number(self.text(column), self.row, column)
        if least is not None and value < least:
            raise self.fault(f"{column} must be at least {least:g}, not {value:g}")
        return value

    def word(self, column: str, default: str) -> str:
        """A choice among words, in lower case."""
        if not self.text(column):
            self.note_default(column, default)
        return self.text(column).lower() or default

    def note_default(self, column: str, value: str) -> None:
        if self.use:
            self.use.note_default(column, value)

    def positive(self, column: str) -> float:
        if (value := self.number(column)) <= 0:
            raise self.fault(f"{column} must be above 0, not {value:g}")
        return value

    def whole(self, column: str, least: int, most: int, default: int | None = None) -> int:
        value = self.number(column, default)
        if value % 1 or not least <= value <= most:
            raise self.fault(
                f"{column} must be a whole number from {least} to {most:,}, not {value:g}"
            )
        return int(value)

    def fault(self, cause: str) -> InputError:
        return self.sheet.fault(cause, self.row)


def _hint(column: str) -> str:
    return f"; if it has another heading, add {setting(f'columns.{column}', 'HEADING')}"


def entries(
    sheet: Sheet, columns: Columns, skip: Callable[[Entry], bool] | None = None
) -> list[Entry]:
    """The rows under the header, but for those to `skip`. The ledger learns what was read."""
    start = columns.header_in(sheet)
    if start is None:
        raise _no_header(sheet, columns)
    header = columns.header(sheet, start)
    rows = list(body(sheet, start, header))

    use = _note_columns(sheet, header, columns.match(sheet, header, rows))
    if _merging_changes_a_heading(sheet, sheet.rows[start], header, use, columns):
        sheet.ledger.corrections.add(Correction.merged_cells)

    if skip:
        rows = [row for row in rows if not skip(Entry(sheet, row, use.taken, use))]
    if sheet.merges:
        rows = _with_merged_cells(sheet, rows, use.taken, columns)
        if "name" in use.taken:
            _warn_of_titles(sheet, header, rows, use.taken["name"])
    note_rows(use, sheet, start, rows)
    return [Entry(sheet, row, use.taken, use) for row in rows]


def _note_columns(sheet: Sheet, header: Row, claimants: Mapping[str, Claimant]) -> TableUse:
    """Enter in the ledger which heading gives each column."""
    use = sheet.note(TableUse(sheet.key, sheet.place, 0, list(map(str, header.cells))))
    for name, (strength, position) in claimants.items():
        use.taken[name] = position
        if strength != Claim.LISTED:
            use.remarks.append(f"{name} from '{header.cells[position]}'")
        if strength in (Claim.USUAL, Claim.RUN_TOGETHER):
            sheet.ledger.corrections.add(Correction.headings)
    return use


def _merging_changes_a_heading(
    sheet: Sheet, written: Row, header: Row, use: TableUse, columns: Columns
) -> bool:
    """Whether merged cells add to a heading that is in use, or that would be if it stood alone."""
    changed = [
        index
        for index, heading in enumerate(header.cells)
        if heading != written.peek(index)
        and (index in use.taken.values() or columns.named(written.peek(index), sheet))
    ]
    return bool(changed)


def _no_header(sheet: Sheet, columns: Columns) -> InputError:
    sheet.check_usable()
    top = (columns.header(sheet, index) for index in range(min(len(sheet.rows), HEADER_ROWS)))
    nearest = max(top, key=lambda row: len(columns.names_in(row, sheet)))
    missing = columns.missing_in(nearest, sheet) or list(columns.headings)[:1]
    cause = f"expected a header with the column {' and '.join(missing)}"
    if columns.names_in(nearest, sheet):
        strange = [cell for cell in nearest.cells if cell and not columns.named(cell, sheet)]
        found = strange or [cell for cell in nearest.cells if cell]
        cause += f", but found {', '.join(map(brief, found[:_MOST_LISTED]))}"
    if not sheet.inline:
        cause += sheet.advice_on_spaces() or _hint(missing[0])
    return sheet.fault(cause, nearest)


def _with_merged_cells(
    sheet: Sheet, rows: list[Row], taken: Mapping[str, int], columns: Columns
) -> list[Row]:
    rows = merged_rows.without_continuations(sheet, rows, taken.values())
    rows = [merged_rows.across_columns(sheet, row, taken) for row in rows]
    for column in columns.totals:
        if column in taken:
            rows = merged_rows.counted_once(sheet, rows, taken, column)
    return rows


def _warn_of_titles(sheet: Sheet, header: Row, rows: list[Row], column: int) -> None:
    """A name that is merged over the blank cells beside it looks just like a title."""
    texts = {}
    for row in titles_like_names(sheet, header, rows, column):
        text = title_text(sheet, row)
        if not (is_total(text) or is_subtotal(text) or sheet.ledger.is_silenced(text)):
            texts[row.number] = text
    if texts:
        listed = ", ".join(f"'{text}' in row {number}" for number, text in texts.items())
        silencing = sheet.ledger.silencing(list(texts.values()))
        sheet.ledger.cautions.append(
            f"{sheet.place}: merged across the table, and so skipped as a title: {listed}. If it "
            f"is a name, unmerge it and fill in its row. {silencing}"
        )


def note_rows(use: TableUse, sheet: Sheet, start: int, rows: Sequence[Row]) -> None:
    """Enter in the ledger which of a sheet's rows, apart from its header at `start`, were read."""
    use.rows = len(rows)
    use.filled = sheet.filled(rows)
    for column in use.filled:
        if are_years(cell for row in rows if (cell := row.peek(column)) not in NOTHING):
            use.years.add(column)

    read = {row.number for row in rows}
    header = sheet.rows[start]
    skipped = [row for row in sheet.rows if row.number not in read and row.cells != header.cells]
    if skipped:
        listed = ", ".join(str(row.number) for row in skipped[:_MOST_LISTED])
        more = " and more" if len(skipped) > _MOST_LISTED else ""
        use.remarks.append(f"not data, and skipped: row {listed}{more}")


def body(sheet: Sheet, start: int, header: Row) -> Iterator[Row]:
    """The rows under the header at `start`, without comments, titles or repeats of the header."""
    for row in sheet.rows[start + 1 :]:
        if len(row.cells) == 1:
            row.at(0)  # refuses an error value, which may have been anything
        if is_comment(row) or row.cells == sheet.rows[start].cells:
            continue
        if merged_rows.is_subtitle(sheet, header, row):
            sheet.ledger.corrections.add(Correction.merged_cells)
            continue
        if len(row.cells) > len(header.cells):
            cause = f"this row has {len(row.cells)} cells, but the header has {len(header.cells)}"
            raise sheet.fault(cause, row)
        yield merged_rows.under_headings(sheet, header, row)
