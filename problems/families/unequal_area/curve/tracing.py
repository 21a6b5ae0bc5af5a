"""The banded space-filling curve of Wang, Hu and Ku (2005).

The curve sweeps the site in bands, to and fro. Within a band it runs across and back, column by
column. Departments take their areas from it in turn, so each is connected if the curve is unbroken.
"""

from dataclasses import replace

import numpy as np

from operators.compiler.arrays import fill, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Int32s, Ints, IntTable, Struct
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.scoring import BLANK, Departments
from problems.geometry.boxes import Box

_NO_NEIGHBOUR = -1


class Grid(Struct):
    """Cells are numbered row by row. `cells` lists each department's together, from `first`."""

    departments: Departments
    cell_size: float
    # By department.
    counts: Ints  # of its cells
    first: Ints
    zeros: Floats
    cells: Int32s
    fixed_owner: Int32s  # by cell: the fixed department that has it, or BLANK
    piece_parent: Int32s  # scratch for joining a department's cells into pieces
    columns: int = 0
    rows: int = 0


class Curve(Struct):
    """The grid's `cells` begin with the curve. Fixed departments' cells follow."""

    grid: Grid
    sites: IntTable  # columns, rows
    movable: Ints
    fixed: Ints
    fixed_boxes: IntTable  # column, row, columns, rows
    place: Int32s  # each cell's index in `cells`
    # By index in `cells`: running sums of column and row, and the index of two neighbours.
    column_sums: Ints
    row_sums: Ints
    beside: Int32s
    above: Int32s
    length: int = 0
    traced: int = -1  # the site, direction and band that the arrays are for

    @classmethod
    def of(
        cls, instance: Instance, counts: Ints, sites: IntTable, fixed: dict[int, Box]
    ) -> "Curve":
        """The departments' areas, the sites and the fixed places are all given in cells."""
        n = len(counts)
        size = int(sites.prod(axis=1).max()) + 1
        areas = counts.astype(float) * instance.cell_size**2
        grid = Grid(
            departments=Departments.of(replace(instance, areas=areas)),
            cell_size=instance.cell_size,
            counts=counts,
            first=np.zeros(n, np.int64),
            zeros=np.zeros(n),
            cells=np.zeros(size, np.int32),
            fixed_owner=np.zeros(size, np.int32),
            piece_parent=np.zeros(size, np.int32),
        )
        return cls(
            grid=grid,
            sites=sites,
            movable=np.array([i for i in range(n) if i not in instance.fixed], np.int64),
            fixed=np.array(list(fixed), np.int64),
            fixed_boxes=np.array(list(fixed.values()), np.int64).reshape(-1, 4),
            place=np.zeros(size, np.int32),
            column_sums=np.zeros(size, np.int64),
            row_sums=np.zeros(size, np.int64),
            beside=np.zeros(size, np.int32),
            above=np.zeros(size, np.int32),
        )


def curve_holding(instance: Instance, owners: IntTable) -> Curve:
    """A curve whose cells are listed as a given grid has them, ready to be scored."""
    rows, columns = owners.shape
    flat = owners.ravel()
    counts = np.bincount(flat[flat != BLANK], minlength=len(instance.names))
    curve = Curve.of(instance, counts, sites=np.array([(columns, rows)]), fixed={})

    grid = curve.grid
    grid.rows = rows
    grid.columns = columns
    grid.cells[: flat.size] = np.argsort(flat, kind="stable")  # the blank ones come first
    grid.first[:] = np.sum(flat == BLANK) + np.cumsum(counts) - counts
    _index_cells(curve)
    return curve


@kernel
def trace(curve: Curve, site: int, vertical: int, band: int) -> None:
    """List a site's cells along the curve whose bands are so broad, unless that is done."""
    key = (band * len(curve.sites) + site) * 2 + vertical
    if curve.traced == key:
        return
    curve.traced = key

    grid = curve.grid
    grid.columns, grid.rows = curve.sites[site, 0], curve.sites[site, 1]
    _list_fixed_cells(curve)
    _sweep(curve, vertical, band)
    _index_cells(curve)


@inlined
def _list_fixed_cells(curve: Curve) -> None:
    """They fill `cells` from its end."""
    grid = curve.grid
    first = grid.columns * grid.rows
    fill(grid.fixed_owner[:first], BLANK)
    for k, department in enumerate(curve.fixed):
        left, top, columns, rows = curve.fixed_boxes[k]
        first -= columns * rows
        grid.first[department] = first
        for i in range(columns * rows):
            cell = (top + i // columns) * grid.columns + left + i % columns
            grid.cells[first + i] = cell
            grid.fixed_owner[cell] = department


@kernel
def _sweep(curve: Curve, vertical: int, band: int) -> None:
    """Trace the curve. Columns are counted along a band, and rows across it.

    A band of even length would end on its wrong side, so its last two columns are taken row by
    row. If its breadth is even too, that ends one column short of the corner. The next band then
    starts there, and takes its first two columns row by row, which needs an even breadth as well.
    """
    grid = curve.grid
    length = grid.rows if vertical else grid.columns
    breadth = grid.columns if vertical else grid.rows

    curve.length = 0
    top = 0
    is_backward = False
    starts_short = False  # of the corner, by one column
    while top < breadth:
        rows = min(band, breadth - top)
        has_pair = length % 2 == 0 and (starts_short or top + rows < breadth)
        ends_with_pair = has_pair and not starts_short
        if ends_with_pair and rows % 2 == 0:
            rows += min(band, breadth - top - rows) % 2  # takes a row from an odd last band

        for step in range(length * rows):
            column, row = _in_band(step, length, rows, has_pair, starts_short)
            along = length - 1 - column if is_backward else column
            _visit(curve, along, top + row, vertical)

        top += rows
        is_backward = not is_backward
        starts_short = ends_with_pair and rows % 2 == 0


@inlined
def _in_band(
    step: int, length: int, rows: int, has_pair: bool, starts_short: bool
) -> tuple[int, int]:
    """The column and row of a step. With `has_pair`, two columns are taken row by row."""
    shift = 1 if starts_short else 0
    pair_start = 0 if starts_short else length - 2
    column, row = divmod(step, rows)
    if has_pair and pair_start <= column < pair_start + 2:
        row, side = divmod(step - pair_start * rows, 2)
        column = pair_start + (side + row + shift) % 2
    elif (column + shift) % 2:
        row = rows - 1 - row
    return column, row


@inlined
def _visit(curve: Curve, along: int, across: int, vertical: int) -> None:
    """Add a cell to the curve, unless a fixed department has it."""
    grid = curve.grid
    cell = along * grid.columns + across if vertical else across * grid.columns + along
    if grid.fixed_owner[cell] == BLANK:
        grid.cells[curve.length] = cell
        curve.length += 1


@kernel
def _index_cells(curve: Curve) -> None:
    """Work out `place`, the running sums and the neighbours from `cells`."""
    grid = curve.grid
    total = grid.columns * grid.rows
    for i in range(total):
        curve.place[unsigned(grid.cells[i])] = i

    columns = np.int32(grid.columns)
    for i in range(total):
        cell = grid.cells[i]
        row = np.uint32(cell) // np.uint32(columns)  # the quickest kind of division
        column = cell - signed(row) * columns
        curve.column_sums[i + 1] = curve.column_sums[i] + column
        curve.row_sums[i + 1] = curve.row_sums[i] + signed(row)
        curve.beside[i] = curve.place[unsigned(cell - 1)] if column else _NO_NEIGHBOUR
        curve.above[i] = curve.place[unsigned(cell - columns)] if row else _NO_NEIGHBOUR
