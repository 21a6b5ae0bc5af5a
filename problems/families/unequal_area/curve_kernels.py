"""The banded space-filling curve of Wang, Hu and Ku (2005), and the score of a grid.

The curve sweeps the site in bands, to and fro. Within a band it runs across and back, column by
column. Departments take their areas from it in turn, so each is connected if the curve is unbroken.
"""

import math

import numpy as np

from operators.compiler.arrays import fill, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Int32s, Ints, IntTable, Struct
from problems.families.unequal_area.scoring import (
    AREA_USE,
    FLOW_COST,
    LEAST_VIOLATION,
    SHAPE_RATIO,
    Departments,
    pair_violation,
    shape_ratio,
)
from problems.geometry.traffic import flow_cost

BLANK = -1


class Grid(Struct):
    """Cells are numbered row by row. `cells` lists each department's together, from `first`."""

    departments: Departments
    cell_size: float
    counts: Ints  # each department's cells
    first: Ints
    cells: Int32s
    owner: Int32s
    flood: Int32s
    nothing: Floats
    columns: int = 0
    rows: int = 0


class Curve(Struct):
    """The grid's `cells` begin with the curve. Fixed departments' cells follow."""

    grid: Grid
    sites: IntTable  # columns, rows
    movable: Ints
    fixed: IntTable  # department, column, row, columns, rows
    place: Int32s  # each cell's index in `cells`
    # By index in `cells`: running sums of column and row, and the index of two neighbours.
    column_sums: Ints
    row_sums: Ints
    beside: Int32s
    above: Int32s
    length: int = 0
    traced: int = -1  # the site, direction and band that the arrays are for


@inlined
def _visit(curve: Curve, along: int, across: int, vertical: int) -> None:
    grid = curve.grid
    cell = along * grid.columns + across if vertical else across * grid.columns + along
    if grid.owner[cell] == BLANK:
        grid.cells[curve.length] = cell
        curve.length += 1


@kernel
def _sweep(curve: Curve, vertical: int, band: int) -> None:
    """Trace the curve.

    A band of even length would end on its wrong side, so its last two columns are taken row by
    row. If its breadth is even too, that ends one column short of the corner. The next band then
    starts there, and takes its first two columns row by row, which needs an even breadth as well.
    """
    grid = curve.grid
    length, breadth = (grid.rows, grid.columns) if vertical else (grid.columns, grid.rows)
    top, backward, offset = 0, False, False
    while top < breadth:
        rows = min(band, breadth - top)
        paired = length % 2 == 0 and (offset or top + rows < breadth)
        if paired and not offset and rows % 2 == 0:
            rows += min(band, breadth - top - rows) % 2  # takes a row from an odd last band
        for step in range(length * rows):
            column, row = divmod(step, rows)
            pair_start = 0 if offset else length - 2
            if paired and pair_start <= column < pair_start + 2:
                row, side = divmod(step - pair_start * rows, 2)
                column = pair_start + (side ^ row % 2 ^ offset)
            elif (column + offset) % 2:
                row = rows - 1 - row
            _visit(curve, length - 1 - column if backward else column, top + row, vertical)
        top, backward, offset = top + rows, not backward, paired and not offset and rows % 2 == 0


@kernel
def trace(curve: Curve, site: int, vertical: int, band: int) -> None:
    grid, key = curve.grid, (band * len(curve.sites) + site) * 2 + vertical
    if curve.traced == key:
        return
    curve.traced, curve.length = key, 0
    grid.columns, grid.rows = curve.sites[site, 0], curve.sites[site, 1]
    total = listed = grid.columns * grid.rows
    fill(grid.owner[:total], BLANK)
    for box in curve.fixed:
        grid.first[box[0]] = listed = listed - box[3] * box[4]
        for i in range(box[3] * box[4]):
            grid.cells[listed + i] = (box[2] + i // box[3]) * grid.columns + box[1] + i % box[3]
            grid.owner[grid.cells[listed + i]] = box[0]
    _sweep(curve, vertical, band)
    index_cells(curve)


@kernel
def index_cells(curve: Curve) -> None:
    grid = curve.grid
    total, columns = grid.columns * grid.rows, np.int32(grid.columns)
    for i in range(total):
        curve.place[unsigned(grid.cells[i])] = i
    for i in range(total):
        cell = grid.cells[i]
        row = np.uint32(cell) // np.uint32(columns)
        column = cell - signed(row) * columns
        curve.column_sums[i + 1] = curve.column_sums[i] + column
        curve.row_sums[i + 1] = curve.row_sums[i] + signed(row)
        curve.beside[i] = curve.place[unsigned(cell - 1)] if column else BLANK
        curve.above[i] = curve.place[unsigned(cell - columns)] if row else BLANK


@kernel
def evaluate_curve(curve: Curve, genome: Ints, terms: Floats) -> float:
    """The genome is: the order, the direction, the band less one, the site."""
    grid, n, taken = curve.grid, len(curve.movable), 0
    trace(curve, genome[n + 2], genome[n], genome[n + 1] + 1)
    for gene in genome[:n]:
        grid.first[curve.movable[gene]] = taken
        taken += grid.counts[curve.movable[gene]]
    return score_grid(curve, terms, len(curve.fixed) > 0)


@kernel
def score_grid(curve: Curve, terms: Floats, may_be_split: bool) -> float:
    grid, departments, violation = curve.grid, curve.grid.departments, 0.0
    for i in range(len(grid.counts)):
        start, count = grid.first[i], grid.counts[i]
        columns = curve.column_sums[start + count] - curve.column_sums[start]
        rows = curve.row_sums[start + count] - curve.row_sums[start]
        departments.centres[2 * i] = (columns / count + 0.5) * grid.cell_size
        departments.centres[2 * i + 1] = (rows / count + 0.5) * grid.cell_size
        if may_be_split:
            violation += pieces(curve, i) - 1
    terms[FLOW_COST] = flow_cost(departments.traffic, departments.centres, departments.centres)
    if departments.all_terms:
        for i in range(len(grid.counts)):
            departments.width[i] = (2 * grid.counts[i] - _inner_edges(curve, i)) * grid.cell_size
        terms[SHAPE_RATIO] = shape_ratio(departments, departments.width, grid.nothing)
        terms[AREA_USE] = _area_use(grid)
    for k in range(len(departments.pairs)):
        violation += grid_pair_violation(grid, k)
    return violation


@inlined
def _inner_edges(curve: Curve, i: int) -> int:
    start, count = curve.grid.first[i], curve.grid.counts[i]
    beside = curve.beside[start : start + count]
    above = curve.above[start : start + count]
    edges = 0
    for k in range(count):
        edges += (unsigned(beside[k] - start) < unsigned(count)) + (
            unsigned(above[k] - start) < unsigned(count)
        )
    return edges


@inlined
def _area_use(grid: Grid) -> float:
    used = 0
    for count in grid.counts:
        used += count
    if used > grid.columns * grid.rows - min(grid.columns, grid.rows):  # no row or column is blank
        return used / (grid.columns * grid.rows)
    left, right, top, bottom = grid.columns, 0, grid.rows, 0
    for i in range(len(grid.counts)):
        for cell in grid.cells[grid.first[i] : grid.first[i] + grid.counts[i]]:
            row, column = divmod(signed(cell), grid.columns)
            left = min(left, column)
            right = max(right, column)
            top = min(top, row)
            bottom = max(bottom, row)
    return used / ((right - left + 1) * (bottom - top + 1))


@kernel
def pieces(curve: Curve, i: int) -> int:
    """How many connected pieces a department is in."""
    grid = curve.grid
    start, count, root = grid.first[i], grid.counts[i], grid.flood
    for k in range(count):
        root[k] = k
    found = count
    for k in range(count):
        for neighbour in (curve.beside[start + k], curve.above[start + k]):
            if start <= neighbour < start + count:
                a, b = _root_of(root, k), _root_of(root, neighbour - start)
                root[a], found = b, found - (a != b)
    return found


@inlined
def _root_of(root: Int32s, k: int) -> int:
    while root[k] != k:
        root[k] = root[root[k]]
        k = root[k]
    return k


@kernel
def grid_pair_violation(grid: Grid, k: int) -> float:
    """Near needs one pair of cells to be near enough; apart needs all to be far enough."""
    departments, size = grid.departments, grid.cell_size
    a, b, near = departments.pairs[k, 0], departments.pairs[k, 1], departments.pairs[k, 2]
    found = math.inf if near else 0.0
    for cell in grid.cells[grid.first[a] : grid.first[a] + grid.counts[a]]:
        row, column = divmod(signed(cell), grid.columns)
        for other in grid.cells[grid.first[b] : grid.first[b] + grid.counts[b]]:
            other_row, other_column = divmod(signed(other), grid.columns)
            gaps = (abs(column - other_column) - 1) * size, (abs(row - other_row) - 1) * size
            violation = pair_violation(departments, k, gaps[0], gaps[1])
            found = min(found, violation) if near else max(found, violation)
        if near and found < LEAST_VIOLATION:
            break
    return found
