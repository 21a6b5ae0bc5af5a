"""The one way in: a YAML file whose tables stand inline or name a file, or one workbook."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from problems.corrections import Correction
from problems.errors import InputError, some_of, unknown
from problems.reading import named_values, sheet_names
from problems.reading.documents import Document
from problems.reading.files import File, InstanceFiles
from problems.reading.headings import Columns, key_of
from problems.reading.inline import InlineSheet, as_cell, flatten
from problems.reading.ledger import TableUse
from problems.reading.options import TableOptions
from problems.reading.sheets import Row, Sheet, Typed
from problems.reading.spreadsheets import is_workbook, read_sheets
from problems.reading.tables import Entry, entries, is_subtotal, is_total
from problems.reading.titles import title_text
from problems.schema import Place, parse

YAML_SUFFIXES = (".yaml", ".yml", ".json")
BUILDING_TABLES = ("hall", "outline", "obstacles", "doors", "relations", "outside")
FACILITY_TABLES = ("bom", "vehicles", "today")
NEEDS_FACILITY = "only problem=facility has a use for this; see docs/facility.md"

_CHOICES = ("columns", "ignore")
_LINE_OF_DATA = re.compile(r"^[^#\n]*\w.*", re.MULTILINE)
_HAS_WORDS = re.compile(r"[^#]*[^\W\deE_]")  # before any comment; an E may be an exponent's
_MAPPING = Columns({"column": (), "heading": ()}, 2)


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
        self.path = files.main.path
        self.ledger = files.ledger
        self.spare: list[Sheet] = []  # of the workbook, and none of the tables
        self._files = files
        self._keys = (*keys, *newer)
        self._sheets_of = functools.cache(lambda name: read_sheets(files.beside(name)))
        self._document: Document | None = None

        for key in self.ledger.sheet_names:
            if key not in self._keys:
                raise InputError(f"problem.sheets: {unknown('table', key, self._keys)}")

        self._tables: Mapping[str, object]  # each is a sheet, a file's name, or a value of YAML
        if named:
            self._tables = named
        elif is_workbook(files.main) or self.path.suffix.lower().startswith(".xls"):
            self._tables = self._in_workbook(newer)
        else:
            refuse_lone_table(files.main, self._keys)
            self._document = Document(files.main)
            self._tables = self._in_document(self._document)

    def _in_document(self, document: Document) -> dict[str, object]:
        if not isinstance(document.data, dict):
            raise document.fault("expected keys with values")
        known = (*self._keys, *_CHOICES)
        for key in document.data:
            if key in FACILITY_TABLES and key not in known:
                raise document.fault(NEEDS_FACILITY, key)
            if key not in known:
                raise document.fault(unknown("key", key, known), key)

        given = {key: value for key, value in document.data.items() if value is not None}
        choices = {key: given.pop(key) for key in _CHOICES if key in given}
        self.ledger.adopt(parse(TableOptions, choices, document.locate))
        return given

    def _in_workbook(self, newer: Sequence[str]) -> dict[str, Sheet]:
        sheets = read_sheets(self._files.main)
        if own := next((sheet for sheet in sheets if key_of(sheet.name) == "columns"), None):
            self._adopt_columns(own)

        tables, self.spare = sheet_names.assign_sheets(sheets, self._keys, self.ledger)
        absent = [key for key in self._keys if key not in tables and key not in newer]
        for sheet in self.spare:
            sheet_names.refuse_if_mistyped(sheet, absent, self._keys)
        return tables

    def _adopt_columns(self, sheet: Sheet) -> None:
        """A sheet named `columns` with those two headings does what `problem.columns` does."""
        if _MAPPING.header_in(sheet) is None:
            return
        sheet.key = "columns"
        for row in entries(sheet, _MAPPING):
            table, _, column = str(row.text("column")).rpartition(".")
            heading = str(row.text("heading"))
            if table:
                self.ledger.adopt(TableOptions(columns={table: {column: heading}}))
            else:
                self.ledger.adopt(TableOptions(columns={column: heading}))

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
        self._keep_for_template(key, [row.cells for row in sheet.rows])
        return sheet

    def missing(self, key: str, purpose: str = "") -> InputError:
        kind = "sheet" if is_workbook(self._files.main) else "table"
        cause = f"the {key} {kind} is missing"
        if purpose:
            cause += f": {purpose}"
        return self.fault(cause + sheet_names.advice_on_missing(key, self.spare, self._keys), key)

    def offer_spare(self, key: str, columns: Columns) -> None:
        """If an unused sheet looks like this absent table, the warning says so."""
        for sheet in self.spare:
            if sheet.use and sheet_names.resembles(sheet, key, columns):
                sheet.use.resembles = key

    @contextmanager
    def naming_spare_sheets(self) -> Iterator[None]:
        """A fault may follow from a sheet that was not recognised, so it names those."""
        try:
            yield
        except InputError as fault:
            names = [f"'{sheet.name}'" for sheet in self.spare]
            if not names or any(name in str(fault) for name in names):
                raise
            advice = f"These sheets were not read: {some_of(names)}"
            raise InputError(f"{str(fault).rstrip('.')}. {advice}") from None

    def _keep_for_template(self, key: str, rows: list[list[str]]) -> None:
        if self.ledger.built_in:
            self._files.tables[key] = [
                [float(c) if isinstance(c, Typed) else str(c) for c in row] for row in rows
            ]

    def _in_file(self, key: str, reference: str) -> Sheet:
        """`table.csv`, `book.xlsx` for the sheet named as the table, or `book.xlsx#Sheet`."""
        stem, mark, wanted = reference.partition(".xlsx#")
        name = f"{stem}.xlsx" if mark else reference
        wanted = self.ledger.sheet_names.get(key, wanted)
        try:
            sheets = self._sheets_of(name)
        except InputError as error:
            if not self._document:
                raise
            raise self.fault(str(error), key) from None
        if len(sheets) == 1 and not wanted:
            return sheets[0]

        wanted = wanted or key
        by_name = {key_of(sheet.name): sheet for sheet in sheets}
        if key_of(wanted) not in by_name:
            raise self.fault(f"{reference}: {unknown('sheet', wanted, by_name)}", key)
        return by_name[key_of(wanted)]

    def text_map(self, key: str) -> Sheet:
        """Rows of characters: typed into the YAML file, in a text file, or in a sheet."""
        sheet = self._map_sheet(key)
        sheet.check_usable()
        sheet.note(TableUse(key, sheet.place, len(sheet.rows)))
        return sheet

    def _map_sheet(self, key: str) -> Sheet:
        table = self._tables.get(key)
        if isinstance(table, list):
            return self._inline_map(key, map(str, table))
        if isinstance(table, str):
            if table.lower().endswith(".txt"):
                file = self._files.beside(table)
                return self._sheet_of_lines(str(file.path), file.text().split("\n"))
            if not re.search(r"\.(csv|xlsx)", table.lower()):
                return self._inline_map(key, table.split("\n"))
        return self.sheet(key, Columns({"row": (), "cells": ()}, 0)).as_map()

    def _inline_map(self, key: str, lines: Iterable[str]) -> Sheet:
        sheet = self._sheet_of_lines(self.locate((key,)), lines)
        self._keep_for_template(key, [list(row.cells[0]) for row in sheet.rows])
        return sheet

    def _sheet_of_lines(self, place: str, lines: Iterable[str]) -> Sheet:
        rows = (Row(number, [line]) for number, line in enumerate(lines, 1))
        return Sheet(place, rows, self.ledger)

    def entries(self, key: str, columns: Columns, least: int = 1, most: int = 10**6) -> list[Entry]:
        """The rows of a table, without its sums. With a `least` of 0, it may be absent."""
        if least == 0 and not self.has(key):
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
        """Whether a table is there, and is more than a template's bare header."""
        table = self._tables.get(key)
        if table is None:
            self.offer_spare(key, columns)
        if not isinstance(table, Sheet):
            return bool(table)
        if not _is_bare_header(table, columns):
            return bool(table.rows)
        if table.use:
            table.use.used = True
            self.offer_spare(key, columns)
        return False

    def file(self, name: str, key: str) -> File:
        """A file that the table `key` names."""
        try:
            return self._files.beside(name)
        except InputError as error:
            raise self.fault(str(error), key) from None

    def settings(self, key: str, columns: Columns) -> Entry:
        """Named values: a YAML mapping, a header over one row, or names beside their values."""
        table = self._tables.get(key, {})
        if not isinstance(table, dict):
            return named_values.entry_of_sheet(self.sheet(key, columns), columns)

        place = self.locate((key,)) if table else str(self.path)
        sheet = Sheet(place, [], self.ledger)
        sheet.key = key
        sheet.inline = True
        pairs = [[name, as_cell(value)] for name, value in flatten(table)]
        self._keep_for_template(key, pairs)
        return named_values.entry_of_pairs(sheet, [Row(0, pair) for pair in pairs], columns)


def _is_bare_header(sheet: Sheet, columns: Columns) -> bool:
    """Whether a sheet has one row, most of whose cells are headings."""
    if len(sheet.rows) != 1:
        return False
    cells = sheet.rows[0].cells
    named = set(map(columns.named, cells)) - {None}
    return len(named) > len(cells) / 2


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


def refuse_lone_table(file: File, keys: Sequence[str]) -> None:
    """A from-to chart alone is a common first try. A CSV file of bare numbers is a benchmark's."""
    if file.path.suffix.lower() not in (".csv", ".tsv"):
        return
    first_line = _LINE_OF_DATA.search(file.text())
    if first_line and _HAS_WORDS.match(first_line[0]):
        raise InputError(
            f"{file.path}: one table or chart is not a whole instance. It needs a YAML file or a "
            f"workbook with a {keys[0]} table and a {keys[1]} table; `islands template` writes one"
        )
