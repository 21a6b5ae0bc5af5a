"""Cells as a drawing: the sorted part-machine chart, with their flows or with their families."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from operators.compiler.struct import Ints
from problems.cellular.natural import between_cells
from problems.cellular.routings import Part, Routings
from problems.drawing.shapes import (
    BLOCKS,
    FLOWS,
    NO_OUTLINE,
    Area,
    Drawing,
    Line,
    Point,
    Shape,
    Style,
    fill,
    main_flows,
    rectangle,
)
from problems.families.cell_formation.incidence import Diagonal

CELLS = Style("cells", BLOCKS.colour, 1.0)
OPERATIONS = Style("operations", "#64748b", 0.4, legend="operation in the part's own cell")
EXCEPTIONS = Style("exceptions", "#dc2626", 0.8, legend="operation in another cell")
MACHINES = replace(NO_OUTLINE, layer="machines")
PARTS = replace(NO_OUTLINE, layer="parts")
OTHER_LAYERS = tuple(style.layer for style in (NO_OUTLINE, CELLS, OPERATIONS, EXCEPTIONS))

# The chart of routings. A unit is one row or column.
_MOST_PARTS = 150  # it shows those with the most trips
_LABEL = 2.4  # the room for a name
_EXCEPTION_FILL = "#fee2e2"

# The ring of cells beside that chart.
_RADII_PER_CHART = 4.5
_MOST_FLOWS = 40
_MOST_LABELLED = 10  # flows
_THINNEST = 0.15  # as a share of the largest flow

# The block-diagonal matrix.
_MOST_MARKS = 10_000  # a matrix with more ones is drawn as its blocks alone
_FULL_WIDTH = 50  # with fewer columns, a letter takes less of one
_LETTER = 0.45  # the room for a letter of a name
_LONGEST = 8.0  # the most room for a name
_GAP = 0.2  # around a mark, and between the matrix and a name
_MARK = 0.6  # its side


def draw(routings: Routings, grouping: Ints) -> Drawing:
    """A row for each part and a column for each machine, and the flows between the cells."""
    parts = sorted(routings.parts, key=lambda part: -part.trips)[:_MOST_PARTS]
    homes = [_home_of(part, grouping) for part in parts]
    columns = _places_by_cell(grouping)
    order = sorted(range(len(parts)), key=lambda i: (homes[i], columns[parts[i].routing[0]]))

    drawing = Drawing(y_down=True, to_scale=False)
    drawing.shapes += _cell_blocks(grouping, homes)
    for machine, name in enumerate(routings.machines):
        cell = int(grouping[machine])
        outline = rectangle(columns[machine], -_LABEL, 1, _LABEL)
        drawing.shapes.append(Area(outline, MACHINES, fill(cell), name, details={"cell": cell + 1}))
    for row, i in enumerate(order):
        drawing.shapes += _row_of_part(parts[i], row, columns, grouping == homes[i])

    radius = max(len(grouping), len(parts)) / _RADII_PER_CHART
    middle = (len(grouping) + 1.45 * radius, 1.2 * radius)
    drawing.shapes += _ring_of_cells(routings, grouping, middle, radius)
    return drawing


def _home_of(part: Part, grouping: Ints) -> int:
    """The cell in which a part has most of its operations."""
    return int(np.bincount(grouping[list(part.routing)]).argmax())


def _places_by_cell(cells: Ints) -> list[int]:
    """The row or column of each machine or part, once they are sorted by their cells."""
    return np.argsort(np.argsort(cells, kind="stable")).tolist()


def _cell_blocks(grouping: Ints, homes: list[int]) -> Iterator[Area]:
    left = 0
    top = 0
    for cell, machines in enumerate(np.bincount(grouping).tolist()):
        parts = homes.count(cell)
        if parts:
            yield Area(rectangle(left, top, machines, parts), CELLS, fill(cell))
        left += machines
        top += parts


def _row_of_part(
    part: Part, row: int, columns: list[int], is_at_home: NDArray[np.bool_]
) -> Iterator[Area]:
    """Its name, and under each of its machines the number of its first operation there."""
    yield Area(rectangle(-_LABEL, row, _LABEL, 1), NO_OUTLINE, None, part.name)
    for machine in dict.fromkeys(part.routing):
        outline = rectangle(columns[machine], row, 1, 1)
        step = str(part.routing.index(machine) + 1)
        if is_at_home[machine]:
            yield Area(outline, OPERATIONS, "white", step)
        else:
            yield Area(outline, EXCEPTIONS, _EXCEPTION_FILL, step)


def _ring_of_cells(
    routings: Routings, grouping: Ints, middle: Point, radius: float
) -> Iterator[Shape]:
    """The cells on a circle, with the main flows between them."""
    between = between_cells(routings.charts.trips[:-1, :-1], grouping)
    both_ways = between + between.T
    cells = len(between)
    centres = [_on_circle(middle, radius, 2 * math.pi * cell / cells) for cell in range(cells)]

    flows = main_flows(between, most=_MOST_FLOWS)
    for i, j, share in flows:
        yield Line([centres[i], centres[j]], FLOWS, max(share, _THINNEST), f"{both_ways[i, j]:g}")
    for i, j, _ in flows[:_MOST_LABELLED]:
        place = _off_middle(centres[i], centres[j])
        outline = _centred(place, radius / 3.5, radius / 7)
        yield Area(outline, NO_OUTLINE, None, f"{both_ways[i, j]:.5g}")

    width = min(radius / 2, 3.6 * radius / cells)
    for cell, centre in enumerate(centres):
        yield Area(_centred(centre, width, width / 1.5), CELLS, fill(cell), f"C{cell + 1}")


def _on_circle(middle: Point, radius: float, angle: float) -> Point:
    """The angle runs clockwise from the top."""
    x, y = middle
    return x + radius * math.sin(angle), y - radius * math.cos(angle)


def _off_middle(start: Point, end: Point) -> Point:
    """A little before the middle of a line, as the middle is where lines cross."""
    return 0.58 * start[0] + 0.42 * end[0], 0.58 * start[1] + 0.42 * end[1]


def _centred(centre: Point, width: float, height: float) -> list[Point]:
    x, y = centre
    return rectangle(x - width / 2, y - height / 2, width, height)


def draw_blocks(blocks: Diagonal) -> Drawing:
    """The block-diagonal matrix, with a row for each machine and a column for each part."""
    matrix = blocks.incidence
    rows = _places_by_cell(blocks.cell)
    columns = _places_by_cell(blocks.family)
    scale = min(max(len(rows), len(columns)) / _FULL_WIDTH, 1)

    drawing = Drawing(y_down=True, to_scale=False)
    drawing.shapes += _diagonal(blocks, scale)

    room = _room_for(matrix.machines, scale)
    for name, row, cell in zip(matrix.machines, rows, blocks.cell.tolist(), strict=True):
        outline = rectangle(-room - _GAP, row, room, 1)
        drawing.shapes.append(Area(outline, MACHINES, fill(cell), name, details={"cell": cell + 1}))

    room = _room_for(matrix.parts, scale)
    for name, column, cell in zip(matrix.parts, columns, blocks.family.tolist(), strict=True):
        outline = rectangle(column, -room - _GAP, 1, room)
        drawing.shapes.append(Area(outline, PARTS, fill(cell), name, details={"cell": cell + 1}))

    if len(matrix.part) <= _MOST_MARKS:
        drawing.shapes += _marks(blocks, rows, columns)
    return drawing


def _diagonal(blocks: Diagonal, scale: float) -> Iterator[Area]:
    """Each cell's block, and its name to the right of the matrix."""
    right = len(blocks.incidence.parts) + _GAP
    left = 0
    top = 0
    for cell, height in enumerate(blocks.machines.tolist()):
        width = int(blocks.parts[cell])
        if height and width:
            yield Area(rectangle(left, top, width, height), CELLS, fill(cell))
        if height:
            outline = rectangle(right, top, 1 + 1.4 * scale, height)
            yield Area(outline, NO_OUTLINE, fill(cell), f"C{cell + 1}")
        left += width
        top += height


def _room_for(names: list[str], scale: float) -> float:
    return min(1 + scale * _LETTER * max(map(len, names)), _LONGEST)


def _marks(blocks: Diagonal, rows: list[int], columns: list[int]) -> Iterator[Area]:
    """A square for each 1 of the matrix."""
    matrix = blocks.incidence
    ones = zip(matrix.machine.tolist(), matrix.part.tolist(), blocks.is_exceptional, strict=True)
    for machine, part, is_exceptional in ones:
        style = EXCEPTIONS if is_exceptional else OPERATIONS
        outline = rectangle(columns[part] + _GAP, rows[machine] + _GAP, _MARK, _MARK)
        yield Area(outline, style, style.colour)
