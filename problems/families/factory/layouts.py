"""Factory plans that users bring, as a document or as a table with a row for each machine."""

from collections import defaultdict

from problems.cellular.cell import model as cell_model
from problems.cellular.cell import table as cell_table
from problems.cellular.floorplan import model as plant_model
from problems.cellular.floorplan import table as plant_table
from problems.cellular.routings import Routings
from problems.contract.problem import Layout
from problems.drawing.shapes import Details
from problems.errors import InputError
from problems.families.factory.cells import cell_name, numbered
from problems.families.factory.encoding import WholeFactory
from problems.families.factory.options import Options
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


def details(layout: Layout) -> dict[str, Details]:
    """The further columns of each machine's row, which repeat its cell's place in the floorplan."""
    of_cells = plant_table.details(layout)
    return {
        machine: {"cell": cell["name"], **own, **of_cells[cell["name"]]}
        for cell in layout["cells"]
        for machine, own in cell_table.details(cell).items()
    }


def read_layout(routings: Routings, options: Options, file: File) -> Layout:
    if coordinates.is_table(file):
        given = _from_table(file, options.cell.shape)
        place = str(file.path)
    else:
        document, at = open_layout(file)
        given = document.parse(_Given, *at)
        place = document.locate(at)

    cells = _cells_in(given, Names("machine", routings.machines), options.cell.shape, place)
    factory = WholeFactory(routings, options, len(cells))
    try:
        strings = plant_model.genome_of(
            given.model_dump(), factory.names, lambda _: f"{place}, order"
        )
        layout = factory.completed(cells, strings)
    except Fault as fault:
        where = f"{place}, {dotted(fault.place)}" if fault.place else place
        raise InputError(f"{where}: {fault}") from None

    plant_model.warn_if_repaired(file, given, layout)
    _warn_of_moved_machines(file, given, layout)
    return layout


def _cells_in(given: _Given, machines: Names, shape: str, place: str) -> list[Layout]:
    """The cells, which must hold each machine once, with the names as the instance spells them."""
    written = [name for cell in given.cells for row in cell.rows or () for name in row]
    indices = machines.each_once(written, lambda _: place)
    spelling = {name: machines.names[i] for name, i in zip(written, indices, strict=True)}

    cells = []
    for cell in given.cells:
        arrangement = cell.model_dump(exclude_unset=shape != "double_row")
        arrangement["rows"] = [[spelling[name] for name in row] for row in cell.rows or ()]
        cells.append(arrangement)
    return cells


def _warn_of_moved_machines(file: File, given: _Given, layout: Layout) -> None:
    stated = []
    for cell in given.cells:
        if isinstance(cell.machines, list):
            stated += cell.machines
    actual = [machine for cell in layout["cells"] for machine in cell["machines"]]
    coordinates.warn_if_moved(file, stated, actual, cell_model.DERIVED)


def _from_table(file: File, shape: str) -> _Given:
    by_cell = _rows_by_cell(file)
    numbers = numbered(by_cell)
    strings = plant_table.strings_in([rows[0] for rows in by_cell.values()], "cell")

    cells = []
    for own_name in numbers:
        rows = by_cell[own_name]
        arrangement = cell_table.arrangement_in(rows, shape)
        cells.append(arrangement.model_copy(update={"machines": coordinates.boxes_in(rows)}))
    return _Given(
        order=[cell_name(numbers[own_name.upper()]) for own_name in strings.order],
        levels=strings.levels,
        orientations=strings.orientations,
        cells=cells,
    )


def _rows_by_cell(file: File) -> dict[str, list[Entry]]:
    """By the cell's name in upper case. A cell's rows must agree on its place in the floorplan."""
    sheet = coordinates.layout_sheet(file, _COLUMNS)
    by_cell: dict[str, list[Entry]] = defaultdict(list)
    for row in coordinates.layout_rows(sheet, _COLUMNS, (plant_model.WAREHOUSES.layer,)):
        rows = by_cell[row.text("cell").upper()]
        rows.append(row)
        for key in plant_table.COLUMNS:
            if row.text(key) != rows[0].text(key):
                raise row.fault(f"the cell's {key} differs from that in row {rows[0].row.number}")
    return by_cell
