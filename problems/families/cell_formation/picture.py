"""Cells as a drawing: the sorted part-machine chart, with their flows or with their families."""

import math
from dataclasses import replace

import numpy as np

from operators.compiler.struct import Ints
from problems.cellular.natural import between_cells
from problems.cellular.routings import Routings
from problems.drawing.shapes import (
    BLOCKS,
    FLOWS,
    NO_OUTLINE,
    Area,
    Drawing,
    Line,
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
_MOST_PARTS = 150  # the chart shows those with the most trips
_MOST_MARKS = 10_000  # a matrix with more ones is drawn as its blocks alone
_LABEL = 2.4  # the room for a name, in rows
_FULL_WIDTH = 50  # with fewer columns, a letter takes less of one
_LETTER, _LONGEST = 0.45, 8.0  # likewise, for a letter and at most


def draw(routings: Routings, grouping: Ints) -> Drawing:
    parts = sorted(routings.parts, key=lambda part: -part.trips)[:_MOST_PARTS]
    homes = [int(np.bincount(grouping[list(part.routing)]).argmax()) for part in parts]
    column = np.argsort(np.argsort(grouping, kind="stable")).tolist()
    order = sorted(range(len(parts)), key=lambda i: (homes[i], column[parts[i].routing[0]]))
    drawing, m = Drawing(y_down=True, to_scale=False), len(grouping)
    for cell in range(grouping.max() + 1):
        left, top = int(np.sum(grouping < cell)), sum(home < cell for home in homes)
        if rows := homes.count(cell):
            drawing.shapes.append(
                Area(rectangle(left, top, int(np.sum(grouping == cell)), rows), CELLS, fill(cell))
            )
    for machine, name in enumerate(routings.machines):
        drawing.shapes.append(
            Area(
                rectangle(column[machine], -_LABEL, 1, _LABEL),
                MACHINES,
                fill(grouping[machine]),
                name,
                details={"cell": int(grouping[machine]) + 1},
            )
        )
    for row, i in enumerate(order):
        drawing.shapes.append(
            Area(rectangle(-_LABEL, row, _LABEL, 1), NO_OUTLINE, None, parts[i].name)
        )
        for machine in dict.fromkeys(parts[i].routing):
            at_home = grouping[machine] == homes[i]
            style, colour = (OPERATIONS, "white") if at_home else (EXCEPTIONS, "#fee2e2")
            step = str(parts[i].routing.index(machine) + 1)
            drawing.shapes.append(Area(rectangle(column[machine], row, 1, 1), style, colour, step))
    radius = max(m, len(parts)) / 4.5
    _add_flows(drawing, routings, grouping, (m + 1.45 * radius, 1.2 * radius), radius)
    return drawing


def _add_flows(
    drawing: Drawing, routings: Routings, grouping: Ints, middle: tuple[float, float], radius: float
) -> None:
    between = between_cells(routings.charts[0][:-1, :-1], grouping)
    angles = [2 * math.pi * cell / len(between) for cell in range(len(between))]
    centres = [(middle[0] + radius * math.sin(a), middle[1] - radius * math.cos(a)) for a in angles]
    side = min(radius / 2, 3.6 * radius / len(between))
    flows = main_flows(between, most=40)
    for i, j, share in flows:
        drawing.shapes.append(
            Line(
                [centres[i], centres[j]],
                FLOWS,
                max(share, 0.15),
                f"{between[i, j] + between[j, i]:g}",
            )
        )
    for i, j, _ in flows[:10]:
        x, y = (0.58 * a + 0.42 * b for a, b in zip(centres[i], centres[j], strict=True))
        box = rectangle(x - radius / 7, y - radius / 14, radius / 3.5, radius / 7)
        drawing.shapes.append(Area(box, NO_OUTLINE, None, f"{between[i, j] + between[j, i]:.5g}"))
    for cell, (x, y) in enumerate(centres):
        box = rectangle(x - side / 2, y - side / 3, side, side / 1.5)
        drawing.shapes.append(Area(box, CELLS, fill(cell), f"C{cell + 1}"))


def draw_blocks(blocks: Diagonal) -> Drawing:
    """The block-diagonal matrix, with a row for each machine and a column for each part."""
    matrix, drawing = blocks.incidence, Drawing(y_down=True, to_scale=False)
    row, column = (
        np.argsort(np.argsort(c, kind="stable")).tolist() for c in (blocks.cell, blocks.family)
    )
    top, left, scale = 0, 0, min(max(len(row), len(column)) / _FULL_WIDTH, 1)
    for cell, (height, width) in enumerate(
        zip(blocks.machines.tolist(), blocks.parts.tolist(), strict=True)
    ):
        if height and width:
            drawing.shapes.append(Area(rectangle(left, top, width, height), CELLS, fill(cell)))
        if height:
            box = len(matrix.parts) + 0.2, top, 1 + 1.4 * scale, height
            drawing.shapes.append(Area(rectangle(*box), NO_OUTLINE, fill(cell), f"C{cell + 1}"))
        top, left = top + height, left + width
    for names, places, cells, style in (
        (matrix.machines, row, blocks.cell.tolist(), MACHINES),
        (matrix.parts, column, blocks.family.tolist(), PARTS),
    ):
        room = min(1 + scale * _LETTER * max(map(len, names)), _LONGEST)
        for name, at, cell in zip(names, places, cells, strict=True):
            room_for = (
                (-room - 0.2, at, room, 1) if style is MACHINES else (at, -room - 0.2, 1, room)
            )
            drawing.shapes.append(
                Area(rectangle(*room_for), style, fill(cell), name, details={"cell": cell + 1})
            )
    ones = zip(matrix.machine.tolist(), matrix.part.tolist(), blocks.is_exceptional, strict=True)
    for machine, part, is_exceptional in ones if len(matrix.part) <= _MOST_MARKS else ():
        style = EXCEPTIONS if is_exceptional else OPERATIONS
        mark = column[part] + 0.2, row[machine] + 0.2, 0.6, 0.6
        drawing.shapes.append(Area(rectangle(*mark), style, style.colour))
    return drawing
