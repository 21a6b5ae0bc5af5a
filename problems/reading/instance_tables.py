"""The one way in: a YAML file whose tables stand inline or name a file, or one workbook."""

import difflib
import functools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from problems.corrections import Correction
from problems.errors import InputError, MisreadBeforeError, unknown
from problems.reading.documents import Document
from problems.reading.files import File, InstanceFiles
from problems.reading.headings import HEADER_ROWS, Columns, key_of
from problems.reading.hints import mentions_ratings, suggests_ratings, suggests_table
from problems.reading.inline import InlineSheet, as_cell, flatten
from problems.reading.ledger import TableUse, length_unit, setting
from problems.reading.merged_rows import title_in
from problems.reading.options import TableOptions
from problems.reading.sheets import Row, Sheet, Typed, is_number
from problems.reading.spreadsheets import is_workbook, read_sheets
from problems.reading.tables import Entry, entries, is_subtotal, is_total
from problems.reading.titles import title_text
from problems.schema import Place, parse

YAML_SUFFIXES = (".yaml", ".yml", ".json")
BUILDING_TABLES = ("hall", "outline", "obstacles", "doors", "relations", "outside")

_CHOICES = ("columns", "ignore")
_FROM_TO = ("flows", "distances", "unit_costs")
_MAPPING = Columns({"column": (), "heading": ()}, 2)
_USUAL_SHEETS = {  # for tables that an instance cannot do without
    "flows": "flow|from_to(_chart|_matrix|_table)?|(material_)?flows?(_chart|_matrix)?|trips",
    "parts": "routings?|routes?|operations|part_routings?|products",
    "departments": "department|depts?|areas",
    "site": "building|floor",
}


def is_tabular(file: File) -> bool:
    """Whether a file is in this format, and not in a family's public benchmark format."""
    return is_workbook(file) or file.path.suffix.lower() in (*YAML_SUFFIXES, ".xls", ".xlsx")


class InstanceTables:
    """An instance's tables by name. `keys` lists those that its family knows.

    `named` gives the file of each table, where no main file names them. `newer` lists further
    tables. A sheet whose name is only like one of theirs is left unused, as it was before them.
    """

    def __init__(
        self,
        files: InstanceFiles,
        keys: Sequence[str],
        named: dict[str, str] | None = None,
        newer: Sequence[str] = (),
    ) -> None:
        keys, self._newer = (*keys, *newer), newer
        self._keys = keys
        self.path, self.ledger, self._files = files.main.path, files.ledger, files
        self._sheets_of = functools.cache(lambda name: read_sheets(files.beside(name)))
        self._document: Document | None = None
        self.spare: list[Sheet] = []  # of the workbook, and none of the tables
        for key in self.ledger.sheet_names.keys() - set(keys):
            raise InputError(f"problem.sheets: {unknown('table', key, keys)}")
        if named or is_workbook(files.main) or files.main.path.suffix.lower().startswith(".xls"):
            self._tables: dict[str, Any] = named or self._workbook(keys)
            return
        refuse_lone_table(files.main, keys)
        self._document = Document(files.main)
        data = self._document.data
        if not isinstance(data, dict):
            raise self._document.fault("expected keys with values")
        for key in data:
            if key not in (*keys, *_CHOICES):
                raise self._document.fault(unknown("key", key, (*keys, *_CHOICES)), key)
        self._tables = {key: data[key] for key in keys if data.get(key) is not None}
        choices = {key: data[key] for key in _CHOICES if data.get(key) is not None}
        self.ledger.adopt(parse(TableOptions, choices, self._document.locate))

    def _workbook(self, keys: Sequence[str]) -> dict[str, Sheet]:
        sheets, ledger = read_sheets(self._files.main), self.ledger
        if own := next((sheet for sheet in sheets if key_of(sheet.name) == "columns"), None):
            self._adopt_columns(own)
        tables = {key: _sheet_named(name, sheets) for key, name in ledger.sheet_names.items()}
        rest = [s for s in sheets if s not in tables.values() and not ledger.leaves_out(s.name)]
        for key in (key for key in keys if key not in tables):
            exact = [sheet for sheet in rest if key_of(sheet.name) == key]
            usual = [s for s in rest if re.fullmatch(_USUAL_SHEETS.get(key, key), key_of(s.name))]
            if len(exact) > 1:
                raise exact[1].fault(f"another sheet is the {key} table too")
            if exact or len(usual) == 1:
                tables[key] = (exact or usual)[0]
                rest.remove(tables[key])
        for sheet in rest:
            absent = [key for key in keys if key not in (*tables, *self._newer)]
            mistyped = difflib.get_close_matches(key_of(sheet.name), absent, cutoff=0.8)
            if mistyped and not ledger.is_silenced(sheet.name):
                hint = setting(f"sheets.{mistyped[0]}", sheet.name)
                advice = f"If it is the {mistyped[0]} table, add {hint}. If not, rename it"
                raise sheet.fault(f"{unknown('sheet', sheet.name, keys)} {advice}")
        self.spare = rest
        return tables

    def _adopt_columns(self, sheet: Sheet) -> None:
        """A sheet named `columns` with those two headings does what `problem.columns` does."""
        if _MAPPING.header_in(sheet) is not None:
            sheet.key = "columns"
            for row in entries(sheet, _MAPPING):
                table, _, column = str(row.text("column")).rpartition(".")
                heading: Any = {column: str(row.text("heading"))}
                self.ledger.adopt(TableOptions(columns={table: heading} if table else heading))

    def has(self, key: str) -> bool:
        return key in self._tables

    def locate(self, place: Place) -> str:
        if self._document:
            return self._document.locate(place)
        table = self._tables.get(str(place[0])) if place else None
        return table.place if isinstance(table, Sheet) else str(self.path)

    def fault(self, cause: str, key: str) -> InputError:
        return InputError(f"{self.locate((key,))}: {cause}")

    def is_sheet(self, key: str) -> bool:
        """Whether a table is in a CSV file or a workbook."""
        return isinstance(self._tables.get(key), str | Sheet)

    def inline(self, key: str) -> Any:
        """A value that the YAML file holds itself; None in a workbook."""
        return self._tables.get(key) if self._document else None

    def sheet(self, key: str, columns: Columns, square: int = 0) -> Sheet:
        """An inline table of `square` rows and columns of numbers is a matrix with no names."""
        if not self.has(key):
            raise self.missing(key)
        table = self._tables[key]
        if isinstance(table, str | Sheet):
            sheet = self._in_file(key, table) if isinstance(table, str) else table
            sheet.key = key
            return sheet
        assert self._document
        sheet = InlineSheet(self._document, key, columns, square, self.ledger)
        self._note(key, [row.cells for row in sheet.rows])
        return sheet

    def missing(self, key: str, purpose: str = "") -> InputError:
        kind = "sheet" if is_workbook(self._files.main) else "table"
        cause = f"the {key} {kind} is missing"
        if purpose:
            cause += f": {purpose}"
        charts = [sheet for sheet in self.spare if key in _FROM_TO and _holds_ratings(sheet)]
        others = [sheet for sheet in self.spare if sheet not in charts]
        if others:
            names = ", ".join(f"'{sheet.name}'" for sheet in others)
            likely = [sheet.name for sheet in others if _is_named_like(sheet, key)]
            hint = setting(f"sheets.{key}", likely[0] if len(likely) == 1 else "SHEET")
            cause += f"; if it is one of {names}, say so, as in {hint}"
        if key in _FROM_TO:
            cause += "".join(map(self._advice_on_ratings, self.spare))
        return self.fault(cause, key)

    def _advice_on_ratings(self, sheet: Sheet) -> str:
        """The end of a message, for a sheet whose ratings must not be taken for flows."""
        is_chart = _holds_ratings(sheet)
        looks = f"; '{sheet.name}' looks like a relationship chart"
        if "relations" not in self._keys:
            return f"{looks}, which this problem does not read" if is_chart else ""
        if is_chart:
            return f"{looks}, so to use its ratings, add {setting('sheets.relations', sheet.name)}"
        if mentions_ratings(sheet.name, _top_of(sheet)):
            return f"; but if '{sheet.name}' holds ratings, it is the relations table"
        return ""

    def offer_spare(self, key: str, columns: Columns) -> None:
        """If an unused sheet looks like this absent table, the warning says so."""
        for sheet in self.spare:
            if sheet.use and _resembles(sheet, key, columns):
                sheet.use.resembles = key

    def _note(self, key: str, rows: list[list[str]]) -> None:
        if self.ledger.built_in:
            self._files.tables[key] = [
                [float(c) if isinstance(c, Typed) else str(c) for c in row] for row in rows
            ]

    def _in_file(self, key: str, reference: str) -> Sheet:
        """`table.csv`, `book.xlsx` for the sheet named as the table, or `book.xlsx#Sheet`."""
        name, mark, wanted = reference.partition(".xlsx#")
        wanted = self.ledger.sheet_names.get(key, wanted)
        try:
            sheets = self._sheets_of(name + mark[:-1])
        except InputError as error:
            raise (self.fault(str(error), key) if self._document else error) from None
        by_name = {key_of(sheet.name): sheet for sheet in sheets}
        if len(sheets) == 1 and not wanted:
            return sheets[0]
        if key_of(wanted or key) not in by_name:
            raise self.fault(f"{reference}: {unknown('sheet', wanted or key, by_name)}", key)
        return by_name[key_of(wanted or key)]

    def text_map(self, key: str) -> Sheet:
        """Rows of characters: typed into the YAML file, in a text file, or in a sheet."""
        sheet = self._map_sheet(key)
        sheet.check_usable()
        sheet.note(TableUse(key, sheet.place, len(sheet.rows)))
        return sheet

    def _map_sheet(self, key: str) -> Sheet:
        table = self._tables.get(key)
        if isinstance(table, str) and table.lower().endswith(".txt"):
            file = self._files.beside(table)
            lines = enumerate(file.text().split("\n"), 1)
            return Sheet(str(file.path), (Row(n, [line]) for n, line in lines), self.ledger)
        if isinstance(table, list) or (
            isinstance(table, str) and not re.search(r"\.(csv|xlsx)", table.lower())
        ):
            lines = enumerate(table.split("\n") if isinstance(table, str) else map(str, table), 1)
            sheet = Sheet(self.locate((key,)), (Row(n, [line]) for n, line in lines), self.ledger)
            self._note(key, [list(row.cells[0]) for row in sheet.rows])
            return sheet
        return self.sheet(key, Columns({"row": (), "cells": ()}, 0)).as_map()

    def entries(self, key: str, columns: Columns, least: int = 1, most: int = 10**6) -> list[Entry]:
        if not (least or self.has(key)):
            self.offer_spare(key, columns)
            return []
        sheet = self.sheet(key, columns)
        last = next((row for row in reversed(sheet.rows) if not title_text(sheet, row)), None)
        rows = entries(sheet, columns, lambda row: not sheet.inline and _sums_up(row, last))
        if not least <= len(rows) <= most:
            raise sheet.fault(f"{key} must have from {least} to {most:,} rows, not {len(rows):,}")
        if not sheet.inline:
            _warn_of_sums(rows)
        return rows

    def filled_entries(self, key: str, columns: Columns, most: int = 10**6) -> list[Entry]:
        """The rows of an optional table. One with none, as in a template, is as good as absent."""
        return self.entries(key, columns, 0, most) if self.is_filled(key, columns) else []

    def is_filled(self, key: str, columns: Columns) -> bool:
        table = self._tables.get(key)
        if table is None:
            self.offer_spare(key, columns)
        if not isinstance(table, Sheet):
            return bool(table)
        cells = table.rows[0].cells if len(table.rows) == 1 else [""]
        is_bare = 2 * len(set(map(columns.named, cells)) - {None}) > len(cells)
        if table.use and is_bare:
            table.use.used = True
            self.offer_spare(key, columns)
        return bool(table.rows) and not is_bare

    def file(self, name: str, key: str) -> File:
        """A file that the table `key` names."""
        try:
            return self._files.beside(name)
        except InputError as error:
            raise self.fault(str(error), key) from None

    def settings(self, key: str, columns: Columns) -> Entry:
        """Named values: a YAML mapping, a header over one row, or names beside their values."""
        table = self._tables.get(key, {})
        if isinstance(table, dict):
            sheet = Sheet(self.locate((key,)) if table else str(self.path), [], self.ledger)
            sheet.key, sheet.inline = key, True
            pairs = [[name, as_cell(value)] for name, value in flatten(table)]
            self._note(key, pairs)
            return _one_entry(sheet, [Row(0, pair) for pair in pairs], columns)
        sheet = self.sheet(key, columns)
        start = next((i for i, row in enumerate(sheet.rows) if columns.names_in(row, sheet)), 0)
        if len(columns.names_in(sheet.rows[start], sheet)) > 1 and not _is_pair(sheet.rows[start]):
            rows = entries(sheet, replace(columns, required=0))
            if len(rows) != 1:
                raise sheet.fault(f"expected one row under the header, not {len(rows)}")
            return rows[0]
        rows_of_data = (row for row in sheet.rows if not _is_title(sheet, row, columns))
        listed = [Row(row.number, [*filter(None, row.cells)]) for row in rows_of_data]
        first = sheet.rows[start].number
        below = [row for row in listed if row.number >= first or _is_pair(row)]
        return _one_entry(sheet, below, columns)


def _top_of(sheet: Sheet) -> list[list[str]]:
    return [row.cells for row in sheet.rows[:HEADER_ROWS]]


def _holds_ratings(sheet: Sheet) -> bool:
    return suggests_ratings(sheet.name, _top_of(sheet))


def _is_named_like(sheet: Sheet, key: str) -> bool:
    """A name such as "Flow relationships" leaves it open whether its numbers are ratings."""
    if key in _FROM_TO and mentions_ratings(sheet.name, _top_of(sheet)):
        return False
    return suggests_table(sheet.name, (), key)


def _resembles(sheet: Sheet, key: str, columns: Columns) -> bool:
    if key in ("relations", *_FROM_TO) and _holds_ratings(sheet):
        return key == "relations"
    start = columns.header_in(sheet) if columns.required else None
    if start is None:
        return False
    if key in _FROM_TO:
        return _is_named_like(sheet, key)
    rows = sheet.rows[start + 1 : start + HEADER_ROWS]
    cells = (cell for row in rows for cell in row.cells[2:])
    return suggests_table(sheet.name, cells, key)


def _sums_up(entry: Entry, last: Row | None) -> bool:
    """Whether a row is a subtotal, or a total in the `last` row that is no note."""
    name = entry.row.peek(entry.columns.get("name"))
    is_sum = is_subtotal(name) or (entry.row is last and is_total(name))
    is_closing_total = is_total(name) and entry.row is entry.sheet.rows[-1]
    if is_sum and not is_closing_total:
        entry.sheet.ledger.corrections.add(Correction.subtotals)
    return is_sum


def _warn_of_sums(rows: list[Entry]) -> None:
    """A name such as "Hall 1 Total" may be a thing's, but more likely heads a sum."""
    for entry in rows:
        name = entry.row.peek(entry.columns.get("name"))
        ledger = entry.sheet.ledger
        if any(map(is_total, name.split())) and not ledger.is_silenced(name):
            ledger.cautions.append(
                f"{entry.sheet.locate(entry.row)}: '{name}' is read as a name. If its row is a "
                f"sum, delete it. {ledger.silencing([name])}"
            )


def _is_title(sheet: Sheet, row: Row, columns: Columns) -> bool:
    return title_in(sheet, row) is not None and not columns.names_in(row, sheet)


def _is_pair(row: Row) -> bool:
    """Whether a row is a name and a number, and so neither a title nor a header."""
    return is_number([*filter(None, row.cells), "", ""][1])


def _one_entry(sheet: Sheet, pairs: list[Row], columns: Columns) -> Entry:
    """Rows of a name and a value, as one row of a table."""
    use, values = TableUse(sheet.key, sheet.place.removesuffix(f", {sheet.key}"), 1), list[str]()
    claims = columns.claims([row.peek(0) for row in pairs], sheet)
    for row, claim in zip(pairs, claims, strict=True):
        if claim is None:
            if sheet.ledger.is_silenced(row.peek(0)):
                continue
            kind = "key" if sheet.inline else "setting"
            raise sheet.fault(unknown(kind, row.at(0), columns.headings), row)
        name = claim[1]
        if any(merge.top < row.number for merge in sheet.merges.in_row(row.number)):
            sheet.ledger.corrections.add(Correction.merged_cells)
        if name in use.taken:
            cause = f"'{use.heading(use.taken[name])}' and '{row.peek(0)}' both give the {name}"
            raise MisreadBeforeError(f"{sheet.locate(row)}: {cause}", Correction.headings)
        use.taken[name] = len(values)
        use.headings.append(str(row.peek(0)))
        values.append(row.peek(1))
        for extra in row.cells[2:]:
            if length_unit(f"({extra})"):
                use.headings[use.taken[name]] += f" ({extra})"
                continue
            use.filled[len(values)] = None
            use.headings.append(str(extra))
            values.append(extra)
    if pairs:
        sheet.note(use)
    return Entry(sheet, Row(0, values), use.taken, use)


def _sheet_named(name: str, sheets: list[Sheet]) -> Sheet:
    for sheet in sheets:
        if sheet.name.casefold().split() == name.casefold().split():
            return sheet
    raise InputError(f"problem.sheets: {unknown('sheet', name, (s.name for s in sheets))}")


def refuse_lone_table(file: File, keys: Sequence[str]) -> None:
    """A from-to chart alone is a common first try. A CSV file of bare numbers is a benchmark's."""
    is_csv = file.path.suffix.lower() in (".csv", ".tsv")
    first = re.search(r"^[^#\n]*\w.*", file.text(), re.MULTILINE) if is_csv else None
    if first and re.match(r"[^#]*[^\W\deE_]", first[0]):
        raise InputError(
            f"{file.path}: one table or chart is not a whole instance. It needs a YAML file or a "
            f"workbook with a {keys[0]} table and a {keys[1]} table; `islands template` writes one"
        )
