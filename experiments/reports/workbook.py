"""`layout.xlsx`: positions, moves and costs."""

import io
import math
from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING

from experiments.reports.listing import Listing
from experiments.reports.templating import printable
from experiments.reports.wording import Percentage

if TYPE_CHECKING:
    from xlsxwriter.format import Format
    from xlsxwriter.worksheet import Worksheet

_LONGEST_TEXT = 32_767
_WIDEST_COLUMN = 70
_NARROWEST_COLUMN = 10
_TEXT = "@"
_STYLES = (_TEXT, "#,##0", "#,##0.00", "General", "0.0%")
_MADE = datetime(2000, 1, 1)  # a fixed date, so that one result gives one file


def workbook(sheets: Mapping[str, Listing]) -> bytes:
    """Figures keep all their digits, and text is never taken for a formula, a link or a number."""
    import xlsxwriter  # here, as only some runs need it

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": _MADE})
        formats = {
            (style, bold): book.add_format({"num_format": style, "bold": bold})
            for style in _STYLES
            for bold in (False, True)
        }
        for name, table in sheets.items():
            _write_sheet(book.add_worksheet(name), table, formats)
    return stream.getvalue()


def _write_sheet(
    sheet: "Worksheet", table: Listing, formats: Mapping[tuple[str, bool], "Format"]
) -> None:
    """`formats` go by their style, and by whether they are bold."""
    rows = [table.header, *table.rows, table.total]
    widths = [_NARROWEST_COLUMN] * len(table.header)
    for row, values in enumerate(rows):
        bold = row in (0, len(rows) - 1)
        for column, value in enumerate(values):
            if isinstance(value, str) and value:
                text = printable(value)[:_LONGEST_TEXT]
                sheet.write_string(row, column, text, formats[_TEXT, bold])
                widths[column] = max(widths[column], len(value))
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, column, value, formats[_style_for(value), bold])
                widths[column] = max(widths[column], len(f"{value:,.0f}"))

    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width + 2, _WIDEST_COLUMN))
    sheet.freeze_panes(1, 0)


def _style_for(value: float) -> str:
    if isinstance(value, Percentage):
        return "0.0%"
    if abs(value) >= 1000 or value == round(value):
        return "#,##0"
    return "#,##0.00" if abs(value) >= 0.1 else "General"
