"""Unequal-area layouts as data: `rectangles`, or a `grid` of the departments' names."""

from collections.abc import Iterable

import numpy as np

from operators.compiler.struct import IntTable
from problems.building.model.entries import NamedBoxEntry, box_in, named_box_entry
from problems.contract.problem import Layout
from problems.drawing.outlines import cells_by_owner
from problems.drawing.shapes import Point
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.scoring import BLANK
from problems.geometry.boxes import Box


def layout_of(instance: Instance, boxes: Iterable[Box]) -> Layout:
    """The layout with a rectangle for each department."""
    named = zip(instance.names, boxes, strict=True)
    return {"rectangles": [named_box_entry(name, box) for name, box in named]}


def owners_of(instance: Instance, layout: Layout) -> IntTable:
    """The number of the department in each cell of a grid, or `BLANK`."""
    numbers = {name: i for i, name in enumerate(instance.names)}
    return np.array([[numbers.get(name, BLANK) for name in row] for row in layout["grid"]])


def boxes_of(instance: Instance, layout: Layout) -> list[Box]:
    """Each department's rectangle. In a grid, that is the one around its cells."""
    if "rectangles" in layout:
        rectangles: list[NamedBoxEntry] = layout["rectangles"]
        return [box_in(entry) for entry in rectangles]

    boxes = []
    for cells in cells_by_owner(owners_of(instance, layout), len(instance.names)):
        x, y = (cells.min(axis=0) * instance.cell_size).tolist()
        width, height = ((np.ptp(cells, axis=0) + 1) * instance.cell_size).tolist()
        boxes.append(Box(x, y, width, height))
    return boxes


def centres_of(instance: Instance, layout: Layout) -> list[Point]:
    """Each department's centre of area."""
    if "grid" not in layout:
        return [(box.middle(0), box.middle(1)) for box in boxes_of(instance, layout)]

    centres = []
    for cells in cells_by_owner(owners_of(instance, layout), len(instance.names)):
        x, y = ((cells.mean(axis=0) + 0.5) * instance.cell_size).tolist()
        centres.append((x, y))
    return centres
