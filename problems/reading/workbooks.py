"""Opening XLSX workbooks as sheets. Importing this loads openpyxl, which is slow."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from zipfile import ZipFile

from openpyxl.cell.cell import TYPE_FORMULA, TYPE_NUMERIC
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.xml.constants import REL_NS, SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from problems.corrections import Correction
from problems.errors import InputError
from problems.reading.files import MEGABYTE, File
from problems.reading.ledger import Ledger, SheetUse
from problems.reading.merges import Merge
from problems.reading.sheets import Dated, Row, Sheet, Typed, Unusable

MAX_UNPACKED_BYTES = 512 * MEGABYTE

_MOST_HEADINGS = 8  # that are named for a sheet which is not used
_LONGEST_HEADING = 30
_RECALCULATE = re.compile(rb"""fullCalcOnLoad *= *["'](1|true)""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1b\ufffe\uffff]")
_STRICT = b"http://purl.oclc.org/ooxml/"
_ORDINARY_NAMESPACES = {
    _STRICT + b"spreadsheetml/main": SHEET_MAIN_NS.encode(),
    _STRICT + b"officeDocument/relationships": REL_NS.encode(),
}


def read_workbook(file: File) -> list[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return _read_sheets(file)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"{file.path}: not a readable .xlsx workbook: {error}") from None


def _read_sheets(file: File) -> list[Sheet]:
    archive = ZipFile(io.BytesIO(file.data))
    if sum(item.file_size for item in archive.filelist) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // MEGABYTE
        raise InputError(f"{file.path}: it unpacks past the limit of {limit} MB")

    books = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
    uncalculated = any(map(_RECALCULATE.search, books))
    data = _as_ordinary(archive) if any(_STRICT in book for book in books) else file.data
    values = _Reader(io.BytesIO(data), read_only=True, data_only=True)
    formulas = _Reader(io.BytesIO(data), read_only=True, data_only=False)
    values.read()
    formulas.read()

    parts = {sheet.name: link.target for sheet, link in values.parser.find_sheets()}
    sheets = []
    for computed, written in zip(values.wb.worksheets, formulas.wb.worksheets, strict=True):
        name = _unescaped(computed.title, file.ledger)
        place = f"{file.path}, sheet '{name}'"
        rows = _rows(computed, written, uncalculated, place, file.ledger)
        merges = _merges_in(archive.read(parts[computed.title]))
        sheets.append(Sheet(place, rows, file.ledger, name=name, merges=merges))
        _enter_in_ledger(sheets[-1])
    return sheets


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """Keep Excel's escapes. openpyxl undoes only the one that marks a text as no escape."""
        if part := self.package.find(SHARED_STRINGS):
            with self.archive.open(part.PartName[1:]) as stream:
                for _, node in iterparse(stream):
                    if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                        self.shared_strings.append(Text.from_tree(node).content)
                        node.clear()


def _as_ordinary(strict: ZipFile) -> bytes:
    """The cells of a Strict Open XML workbook differ from others only in their namespaces."""
    stream = io.BytesIO()
    with ZipFile(stream, "w") as ordinary:
        for name in strict.namelist():
            part = strict.read(name)
            for old, new in _ORDINARY_NAMESPACES.items():
                part = part.replace(old, new)
            ordinary.writestr(name, part)
    return stream.getvalue()


def _merges_in(worksheet: bytes) -> list[Merge]:
    """openpyxl gives these only if it builds every cell that they cover."""
    merges = []
    for name in map(bytes.decode, _MERGED.findall(worksheet)):
        left, top, right, bottom = range_boundaries(name)
        merges.append(Merge(left - 1, right - 1, top, bottom, name))
    return merges


def _rows(
    values: ReadOnlyWorksheet,
    formulas: ReadOnlyWorksheet,
    uncalculated: bool,
    place: str,
    ledger: Ledger,
) -> Iterator[Row]:
    """A writer that cannot calculate stores no result, or stores 0 and asks for recalculation."""

    def text(cell: ReadOnlyCell, source: ReadOnlyCell) -> str:
        stands_in = cell.value is None or (uncalculated and cell.value == 0)
        is_numeric_formula = source.data_type == TYPE_FORMULA and cell.data_type == TYPE_NUMERIC
        if is_numeric_formula and stands_in:
            cause = "this formula has no stored result; open the workbook and save it again"
            return Unusable.of("=", f"{place}, cell {source.coordinate}: {cause}")
        return _text(cell.value, ledger)

    values.reset_dimensions()  # some programs state them wrongly
    formulas.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
    for number, (computed, written) in enumerate(pairs, 1):
        yield Row(number, list(map(text, computed, written)))


def _text(value: object, ledger: Ledger) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Typed(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.date | datetime.time):
        return Dated(value)
    return "" if value is None else _unescaped(str(value), ledger)


def _unescaped(text: str, ledger: Ledger) -> str:
    """Excel writes a carriage return, for one, as `_x000D_`."""
    if "_x" not in text or (plain := unescape(text)) == text:
        return text
    ledger.corrections.add(Correction.cell_text)
    paired = plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return _UNPRINTABLE.sub("", paired)


def _enter_in_ledger(sheet: Sheet) -> None:
    if sheet.rows:
        widest = max(sheet.rows[:_MOST_HEADINGS], key=lambda row: sum(map(bool, row.cells)))
        headings = [str(cell)[:_LONGEST_HEADING] for cell in widest.cells if cell][:_MOST_HEADINGS]
        sheet.use = SheetUse(sheet.name, sheet.place, headings)
        sheet.ledger.sheets.append(sheet.use)
