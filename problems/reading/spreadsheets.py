"""Opening CSV files and XLSX workbooks as sheets."""

import csv
import io
import re

from problems.corrections import Correction
from problems.errors import InputError
from problems.reading.files import File
from problems.reading.sheets import NOTHING, Row, Sheet, is_number

_DELIMITERS = "\t;|,"  # a comma may be a decimal mark, so it is tried last
_SAMPLE_ROWS = 200
_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def is_workbook(file: File) -> bool:
    return file.data.startswith(_ZIP_MARK)


def read_sheets(file: File) -> list[Sheet]:
    """The sheets of a workbook that are not empty, or a CSV file's one."""
    if file.data.startswith(_OLD_OFFICE_MARK):
        raise InputError(f"{file.path}: an old or encrypted Excel file; save it as .xlsx or CSV")
    if is_workbook(file):
        from problems.reading.workbooks import read_workbook

        sheets = read_workbook(file)
    else:
        sheets = [_read_csv(file)]
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{file.path}: the file is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _read_csv(file: File) -> Sheet:
    text = file.text()
    if spaced_rows := _spaced_numbers(text):
        return Sheet(str(file.path), spaced_rows, file.ledger)
    if stated := re.match(r'"?sep=(.)"?\n', text):
        delimiter = stated[1]
        text = "\n" + text[stated.end() :]  # so that the rows keep their numbers
    else:
        delimiter = _delimiter(file, text)

    spaced = delimiter != "\t"
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=spaced)
    try:
        rows = (Row(reader.line_num, row) for row in reader)
        return Sheet(str(file.path), rows, file.ledger, delimiter)
    except csv.Error as error:
        raise InputError(f"{file.path}, row {reader.line_num}: {error}") from None


def _spaced_numbers(text: str) -> list[Row]:
    """The rows of a file that is a square of numbers with spaces between them, or else none."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].split()
        if any(word.endswith(",") or not (is_number(word) or word in NOTHING) for word in words):
            return []
        if words:
            rows.append(Row(number, words))
    is_square = len(rows) > 1 and all(len(row.cells) == len(rows) for row in rows)
    return rows if is_square else []


def _delimiter(file: File, text: str) -> str:
    """The first mark that half of the lines have outside quotes, and not just within cells."""
    lines = [line for line in text.split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS] if line.strip()]
    bare = [re.sub('"[^"]*"', "", line).strip("\t ") for line in lines]

    def lines_with(mark: str) -> int:
        return sum(mark in line for line in bare)

    common = [mark for mark in _DELIMITERS if lines_with(mark) >= len(bare) / 2]
    if not common:
        return max(reversed(_DELIMITERS), key=lines_with)
    for mark in common:
        if not any(_is_within_cells(mark, other, bare) for other in common if other != mark):
            if mark != common[0]:
                file.ledger.corrections.add(Correction.csv_separator)
            return mark
    return common[0]


def _is_within_cells(mark: str, delimiter: str, lines: list[str]) -> bool:
    """Whether the lines with `mark` stand under a header without it, which `delimiter` parts."""
    first = next((index for index, line in enumerate(lines) if mark in line), 0)
    in_header = lines[first - 1].count(delimiter) if first else 0
    fit_header = [line.count(delimiter) == in_header for line in lines[first:] if mark in line]
    return in_header > 0 and fit_header[0] and 2 * sum(fit_header) > len(fit_header)
