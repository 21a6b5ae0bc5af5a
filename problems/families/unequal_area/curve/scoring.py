"""The terms and the violation of departments that are cells of a grid."""

import math

from operators.compiler.arrays import signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Int32s, Ints
from problems.families.unequal_area.curve.tracing import Curve, Grid, trace
from problems.families.unequal_area.scoring import (
    AREA_USE,
    FLOW_COST,
    LEAST_VIOLATION,
    SHAPE_RATIO,
    pair_violation,
    shape_ratio,
)
from problems.geometry.traffic import flow_cost


@kernel
def evaluate_curve(curve: Curve, genome: Ints, terms: Floats) -> float:
    """The genome is: the order, the direction, the band less one, the site."""
    n = len(curve.movable)
    vertical = genome[n]
    band = genome[n + 1] + 1
    site = genome[n + 2]
    trace(curve, site, vertical, band)

    grid = curve.grid
    taken = 0
    for gene in genome[:n]:
        department = curve.movable[gene]
        grid.first[department] = taken
        taken += grid.counts[department]

    may_be_split = len(curve.fixed) > 0
    return score_grid(curve, terms, may_be_split)


@kernel
def score_grid(curve: Curve, terms: Floats, may_be_split: bool) -> float:
    """Write the terms, and return the violation of split departments and of pairs."""
    grid = curve.grid
    departments = grid.departments
    violation = 0.0
    for i in range(len(grid.counts)):
        _find_centre(curve, i)
        if may_be_split:
            violation += pieces(curve, i) - 1

    terms[FLOW_COST] = flow_cost(departments.traffic, departments.centres, departments.centres)
    if departments.all_terms:
        half_perimeters = departments.width  # cells have no other use for it
        for i in range(len(grid.counts)):
            half_perimeters[i] = (2 * grid.counts[i] - _inner_edges(curve, i)) * grid.cell_size
        terms[SHAPE_RATIO] = shape_ratio(departments, half_perimeters, grid.zeros)
        terms[AREA_USE] = _area_use(grid)

    for pair in range(len(departments.pairs)):
        violation += grid_pair_violation(grid, pair)
    return violation


@inlined
def _find_centre(curve: Curve, i: int) -> None:
    grid = curve.grid
    start = grid.first[i]
    count = grid.counts[i]
    column_sum = curve.column_sums[start + count] - curve.column_sums[start]
    row_sum = curve.row_sums[start + count] - curve.row_sums[start]
    grid.departments.centres[2 * i] = (column_sum / count + 0.5) * grid.cell_size
    grid.departments.centres[2 * i + 1] = (row_sum / count + 0.5) * grid.cell_size


@inlined
def _inner_edges(curve: Curve, i: int) -> int:
    """How many edges lie between two cells of a department."""
    start = curve.grid.first[i]
    count = curve.grid.counts[i]
    beside = curve.beside[start : start + count]
    above = curve.above[start : start + count]
    edges = 0
    for k in range(count):  # without a branch, so that it is vectorised
        edges += _is_within(beside[k], start, count) + _is_within(above[k], start, count)
    return edges


@inlined
def _is_within(index: int, start: int, count: int) -> bool:
    """`start <= index < start + count`, in one comparison."""
    return unsigned(index - start) < unsigned(count)


@inlined
def _area_use(grid: Grid) -> float:
    """The share that the departments cover of the rectangle around them all."""
    used = 0
    for count in grid.counts:
        used += count
    if used > grid.columns * grid.rows - min(grid.columns, grid.rows):  # no row or column is blank
        return used / (grid.columns * grid.rows)

    left = grid.columns
    right = 0
    top = grid.rows
    bottom = 0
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
    """How many connected pieces a department is in, by union-find."""
    start = curve.grid.first[i]
    count = curve.grid.counts[i]
    parent = curve.grid.piece_parent
    for k in range(count):
        parent[k] = k

    found = count
    for k in range(count):
        for neighbour in (curve.beside[start + k], curve.above[start + k]):
            if start <= neighbour < start + count:
                root = _root_of(parent, k)
                other_root = _root_of(parent, neighbour - start)
                parent[root] = other_root
                if root != other_root:
                    found -= 1
    return found


@inlined
def _root_of(parent: Int32s, k: int) -> int:
    while parent[k] != k:
        parent[k] = parent[parent[k]]
        k = parent[k]
    return k


@kernel
def grid_pair_violation(grid: Grid, pair: int) -> float:
    """Near needs one pair of cells to be near enough; apart needs all to be far enough."""
    departments = grid.departments
    cell_size = grid.cell_size
    a, b = departments.pairs[pair, 0], departments.pairs[pair, 1]
    is_near = departments.pair_is_near[pair]
    cells_a = grid.cells[grid.first[a] : grid.first[a] + grid.counts[a]]
    cells_b = grid.cells[grid.first[b] : grid.first[b] + grid.counts[b]]

    found = math.inf if is_near else 0.0
    for cell in cells_a:
        row, column = divmod(signed(cell), grid.columns)
        for other in cells_b:
            other_row, other_column = divmod(signed(other), grid.columns)
            gap_x = (abs(column - other_column) - 1) * cell_size
            gap_y = (abs(row - other_row) - 1) * cell_size
            violation = pair_violation(departments, pair, gap_x, gap_y)
            found = min(found, violation) if is_near else max(found, violation)
        if is_near and found < LEAST_VIOLATION:
            break
    return found
