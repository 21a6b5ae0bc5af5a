"""Workbooks for the tests of the readers, typed as text."""

import xlsxwriter

from problems.registry import family


def workbook(**sheets):
    """Each sheet is rows of cells between commas, followed by the ranges that are merged."""
    with xlsxwriter.Workbook("book.xlsx", {"strings_to_numbers": True}) as book:
        for name, given in sheets.items():
            text, *merged = [given] if isinstance(given, str) else given
            sheet = book.add_worksheet(name)
            for cells in merged:
                sheet.merge_range(cells, "")
            for number, line in enumerate(text.split("\n")):
                for column, cell in enumerate(line.split(",")):
                    if cell:
                        sheet.write(number, column, cell)
    return "book.xlsx"


def loaded(name, instance, **options):
    package = family(name)
    return package.load(package.Options(instance=str(instance), planning=True, **options))
