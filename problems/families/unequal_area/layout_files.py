"""Unequal-area layouts that users bring: rectangles or a grid, in several kinds of file."""

from typing import ClassVar

from pydantic import Field

from problems.building.model.items import Item
from problems.building.reading.placements import (
    GivenLayout,
    GivenThing,
    PlacementRow,
    Placements,
    PlacementTable,
)
from problems.contract.problem import Layout
from problems.families.unequal_area import benchmark_files, grids
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.layouts import layout_of
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.headings import HEADER_ROWS
from problems.reading.instance_tables import YAML_SUFFIXES
from problems.reading.layouts import open_layout
from problems.reading.names import Names
from problems.reading.sheets import Row, Sheet


class _Rectangle(GivenThing):
    width: float = Field(gt=0)
    height: float = Field(gt=0)


class _Given(GivenLayout):
    KEY: ClassVar[str] = "rectangles"

    rectangles: list[_Rectangle] | None = None
    grid: list[list[str | None]] | None = None


_COLUMNS = coordinates.layout_columns(coordinates.BOX, grid="grid", cells="cells")
_TABLE = PlacementTable("department", _COLUMNS, _Given)


def read_layout(instance: Instance, file: File) -> Layout:
    """A fixed department may be left out, since the instance gives its place."""
    suffix = file.path.suffix.lower()
    if suffix in YAML_SUFFIXES:
        return _from_document(instance, file)

    if suffix == ".csv" or coordinates.is_table(file):
        sheet = coordinates.layout_sheet(file, _COLUMNS)
    else:
        sheet = benchmark_files.word_sheet(file)
    if not sheet.rows:
        raise sheet.fault("the file is empty")

    if _has_a_header(instance, sheet):
        return _from_table(instance, file, sheet)
    if solution := benchmark_files.solution_in(instance, sheet):
        rows = [
            PlacementRow(sheet.locate(entry.row), str(entry.text("name")), *box)
            for entry, box in solution
        ]
        return _rectangles(instance, Placements(_TABLE, rows, sheet.place, file.ledger))
    return grids.from_map(instance, sheet.as_map())


def _has_a_header(instance: Instance, sheet: Sheet) -> bool:
    """Whether some row is a header, if an incomplete one, and not a row of a grid."""
    if _COLUMNS.header_in(sheet) is not None:
        return True
    names = Names("department", instance.names)
    for row in sheet.rows[:HEADER_ROWS]:
        has_headings = len(_COLUMNS.names_in(row, sheet)) > 1
        if has_headings and all(names.find(cell) is None for cell in row.cells):
            return True
    return False


def _from_table(instance: Instance, file: File, sheet: Sheet) -> Layout:
    rows = coordinates.layout_rows(sheet, _COLUMNS)
    if rows[0].has("cells") and rows[0].has("grid"):
        return grids.from_runs(instance, file, rows)
    return _rectangles(instance, _TABLE.in_rows(rows, file.ledger))


def _from_document(instance: Instance, file: File) -> Layout:
    document, at = open_layout(file)
    given = document.parse(_Given, *at)
    if given.grid and given.rectangles:
        raise document.fault("expected 'rectangles' or 'grid', but not both", *at)

    if given.grid:
        lines = document.lines((*at, "grid"), [])
        rows = [
            Row(line, [name or "-" for name in names])
            for line, names in zip(lines, given.grid, strict=True)
        ]
        return grids.from_map(instance, Sheet(str(file.path), rows, file.ledger))

    if given.rectangles is None:
        raise document.fault("expected 'rectangles' or 'grid'", *at)
    return _rectangles(instance, _TABLE.in_document(given, document, at, file))


def _rectangles(instance: Instance, placements: Placements) -> Layout:
    areas = zip(instance.names, instance.areas.tolist(), strict=True)
    items = [Item(name, area) for name, area in areas]
    spots = placements.spots(items, instance.fixed_spots(), passed_over=instance.fillers)
    return layout_of(instance, [spot.box for spot in spots])
