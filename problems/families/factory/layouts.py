"""Factory plans that users bring, as a document or as a table with a row for each machine."""

from collections import defaultdict

from problems.cellular.cell import model as cell_model
from problems.cellular.cell import table as cell_table
from problems.cellular.floorplan import model as plant_model
from problems.cellular.floorplan import table as plant_table
from problems.cellular.routings import Routings
from problems.contract.problem import Layout
from problems.drawing.shapes import FILLS, Area, Details, Style, fill, rectangle
from problems.errors import InputError
from problems.families.factory.encoding import WholeFactory
from problems.families.factory.options import Options
from problems.geometry.boxes import Box
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.layouts import open_layout
from problems.reading.names import Names
from problems.reading.tables import Entry
from problems.schema import Fault, dotted

_COLUMNS = coordinates.layout_columns(
    ("cell", "row", "position", *plant_table.COLUMNS), **cell_table.COLUMNS
)


class _Given(plant_model.GivenStrings):
    cells: list[cell_model.Arrangement]


def cell_area(box: Box, number: int) -> Area:
    """The legend tells which colour is which cell."""
    style = Style("cells", "#64748b", 0.8, legend=f"C{number + 1}" if number < len(FILLS) else None)
    return Area(rectangle(*box), style, fill(number) + "77")


def details(layout: Layout) -> dict[str, Details]:
    """Each machine's row repeats its cell's place in the floorplan."""
    of_cells = plant_table.details(layout)
    return {
        machine: {"cell": cell["name"], **own, **of_cells[cell["name"]]}
        for cell in layout["cells"]
        for machine, own in cell_table.details(cell).items()
    }


def read_layout(routings: Routings, options: Options, file: File) -> Layout:
    if coordinates.is_table(file):
        given, place = _from_table(file, options.cell.shape), str(file.path)
    else:
        document, at = open_layout(file)
        given, place = document.parse(_Given, *at), document.locate(at)
    written = (name for cell in given.cells for row in cell.rows or () for name in row)
    listed = Names("machine", routings.machines).each_once(written, lambda _: place)
    spelled = (routings.machines[i] for i in listed)
    cells = [
        cell.model_dump(exclude_unset=options.cell.shape != "double_row")
        | {"rows": [[next(spelled) for _ in row] for row in cell.rows or ()]}
        for cell in given.cells
    ]
    factory = WholeFactory(routings, options, len(cells))
    try:
        strings = plant_model.genome_of(
            given.model_dump(), factory.names, lambda _: f"{place}, order"
        )
        layout = factory.completed(cells, strings)
    except Fault as fault:
        raise InputError(
            f"{', '.join(filter(None, (place, dotted(fault.place))))}: {fault}"
        ) from None
    plant_model.warn_if_repaired(file, given, layout)
    stated = [
        box for cell in given.cells if isinstance(cell.machines, list) for box in cell.machines
    ]
    actual = [box for cell in layout["cells"] for box in cell["machines"]]
    coordinates.warn_if_moved(file, stated, actual, cell_model.DERIVED)
    return layout


def _from_table(file: File, shape: str) -> _Given:
    sheet, by_cell = coordinates.layout_sheet(file, _COLUMNS), defaultdict[str, list[Entry]](list)
    for row in coordinates.layout_rows(sheet, _COLUMNS, (plant_model.WAREHOUSES.layer,)):
        by_cell[row.text("cell").upper()].append(row)
        first = by_cell[row.text("cell").upper()][0]
        for key in (key for key in plant_table.COLUMNS if row.text(key) != first.text(key)):
            raise row.fault(f"the cell's {key} differs from that in row {first.row.number}")
    named = {own: f"C{n}" for n, own in enumerate(sorted(by_cell, key=lambda c: (len(c), c)), 1)}
    strings = plant_table.strings_in([rows[0] for rows in by_cell.values()], "cell")
    cells = [
        cell_table.arrangement_in(by_cell[own], shape).model_copy(
            update={"machines": coordinates.boxes_in(by_cell[own])}
        )
        for own in named
    ]
    order = [named[own.upper()] for own in strings.order]
    return _Given(
        order=order, levels=strings.levels, orientations=strings.orientations, cells=cells
    )
