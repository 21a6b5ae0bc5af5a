"""Plans of a factory in a hall that users bring, with their own cells and perhaps no buffers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from pydantic import Field

from problems.building.model.items import Item
from problems.building.model.job import HallJob
from problems.building.reading.placements import (
    GivenLayout,
    GivenMachine,
    PlacementRow,
    PlacementTable,
)
from problems.contract.problem import Layout
from problems.families.factory.buffers import with_buffers_placed
from problems.families.factory.cells import buffer_names, cell_name, numbered
from problems.families.factory.hall_layouts import layout_of
from problems.families.factory.shop import Shop
from problems.reading import coordinates
from problems.reading.documents import Document
from problems.reading.files import File
from problems.reading.names import Names
from problems.schema import Place, Schema


class _Machine(GivenMachine):
    """Its stations follow from the rest, and are not read."""

    inlet: object = Field(None, alias="in")
    outlet: object = Field(None, alias="out")


class _Buffer(_Machine):
    """It is named after its cell, whatever the entry says."""

    name: str = ""


class _Cell(Schema):
    machines: list[_Machine] = Field(min_length=1)
    buffers: tuple[_Buffer, _Buffer]
    name: object = None
    aisles: object = None


class _Given(GivenLayout):
    KEY: ClassVar[str] = "cells"

    cells: list[_Cell] = Field(min_length=1)
    floor: object = None
    departments: object = None

    def rows(self, document: Document, at: Place) -> Iterator[PlacementRow]:
        for number, given in enumerate(self.cells):
            cell = cell_name(number)
            for position, machine in enumerate(given.machines):
                source = document.locate((*at, number, "machines", position))
                yield machine.row(source)._replace(cell=cell)
            source = document.locate((*at, number, "buffers"))
            for buffer, name in zip(given.buffers, buffer_names(cell), strict=True):
                yield buffer.row(source)._replace(name=name, cell=cell)


# A column "orientation" is not a turn here: a plain floor's table gives that of the cell in it.
_TABLE = PlacementTable(
    "machine", coordinates.layout_columns(("x", "y", "cell"), turn="rotation|angle"), _Given
)


def read_layout(shop: Shop, file: File, place_buffers: bool) -> Layout:
    """Buffers that it lacks are put on free floor with `place_buffers`, and else on a machine."""
    placements = _TABLE.read(file)
    machines = Names("machine", shop.routings.machines)
    own_cells = _own_cells(placements.rows, machines)
    numbers = numbered(own_cells.values())
    _note_renamed_cells(file, placements.rows, numbers)

    # A machine that has no row gets the first cell, until its lack is reported below.
    job = shop.job_for([numbers.get(own_cells.get(i, ""), 0) for i in range(len(machines))])
    rows = [_with_our_buffer_name(row, machines, numbers) for row in placements.rows]
    missing = _missing_buffers(job, len(machines), rows)
    rows += [_on_a_machine(job.items[buffer], rows, numbers) for buffer in missing]
    spots = replace(placements, rows=rows).spots(job.items)

    if missing:
        if place_buffers:
            spots = with_buffers_placed(job, spots, missing)
            where = "beside their cells' machines"
        else:
            where = "on a machine, until a search moves them"
        file.ledger.cautions.append(f"{file.path}: missing buffers are put {where}")
    return layout_of(job, spots)


def _own_cells(rows: Sequence[PlacementRow], machines: Names) -> dict[int, str]:
    """The user's name for the cell of each machine, in upper case."""
    cells = {}
    for row in rows:
        machine = machines.find(row.name)
        if machine is not None:
            cells[machine] = row.cell.upper()
    return cells


def _note_renamed_cells(
    file: File, rows: Sequence[PlacementRow], numbers: Mapping[str, int]
) -> None:
    as_written = {row.cell.upper(): row.cell for row in rows}
    renamed = [
        f"{as_written[own]} is {cell_name(cell)}"
        for own, cell in numbers.items()
        if own != cell_name(cell)
    ]
    if renamed:
        file.ledger.facts.append(f"of the cells in {file.path.name}, {', '.join(renamed)}")


def _with_our_buffer_name(
    row: PlacementRow, machines: Names, numbers: Mapping[str, int]
) -> PlacementRow:
    """A row such as "Turning in" of the cell Turning becomes "C2 IN". Others stay as they are."""
    own = row.cell.upper()
    start, _, end = row.name.upper().rpartition(" ")
    if machines.find(row.name) is None and start == own and own in numbers:
        return row._replace(name=f"{cell_name(numbers[own])} {end}")
    return row


def _missing_buffers(job: HallJob, machines: int, rows: Sequence[PlacementRow]) -> list[int]:
    named = {row.name.upper() for row in rows}
    buffers = range(machines, len(job.items))
    return [buffer for buffer in buffers if job.items[buffer].name.upper() not in named]


def _on_a_machine(
    buffer: Item, rows: Sequence[PlacementRow], numbers: Mapping[str, int]
) -> PlacementRow:
    """A row that puts a buffer at the corner of the first thing of its cell."""
    in_its_cell = (row for row in rows if numbers.get(row.cell.upper()) == buffer.cell)
    first = next(in_its_cell, rows[0])
    return PlacementRow(first.source, buffer.name, first.x, first.y)
