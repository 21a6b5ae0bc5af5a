"""All items stand clear of the walls, the obstacles and each other, and so do their cells."""

from collections.abc import Iterator

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats
from problems.building.arrays import LayoutArrays, frame_cells
from problems.building.model.floor_space import area_without_floor
from problems.building.model.hall import Kind, Obstacle
from problems.building.scoring.rules.interface import Check, Checked, Rule, violation_by
from problems.contract import account
from problems.geometry.boxes import near_pairs
from problems.geometry.corners import LOW_X, LOW_Y, gap_between, height_of, overhang, width_of

_OBSTACLES: dict[Kind, str] = {
    "column": "a column",
    "blocked": "a blocked area",
    "aisle": "an aisle",
}


@kernel
def _check(layout: LayoutArrays, so_far: float) -> float:
    for item in range(layout.items):
        so_far += _hall_violation(layout, item)
        for other in range(item):
            so_far += _clash(layout, item, other)
    frame_cells(layout)
    for cell in range(len(layout.cell_box)):
        for other in range(cell):
            so_far += _cell_clash(layout, cell, other)
        so_far += _cell_beyond_walls(layout, cell)
    return so_far


@kernel
def _hall_violation(layout: LayoutArrays, item: int) -> float:
    """Of one item against the building, and against the limits on its own shape."""
    box = layout.box[item]
    violation = violation_by(layout, overhang(box, layout.hall.bounds))
    for barrier in layout.hall.barriers:
        violation += _overlap(layout, box, barrier)
    for column in layout.hall.loose_columns:
        violation += _column_in_aisle(layout, item, column)
    return violation + _too_narrow(layout, item)


@inlined
def _overlap(layout: LayoutArrays, box: Floats, barrier: Floats) -> float:
    return violation_by(layout, -gap_between(box, barrier))


@inlined
def _column_in_aisle(layout: LayoutArrays, item: int, column: Floats) -> float:
    """An item that can move must either enclose a column, or leave it the room of an aisle."""
    if layout.is_fixed[item]:
        return 0.0
    box = layout.box[item]
    lacking_gap = layout.clearance[item] - gap_between(box, column)
    return violation_by(layout, min(lacking_gap, overhang(column, box)))


@inlined
def _too_narrow(layout: LayoutArrays, item: int) -> float:
    box = layout.box[item]
    return violation_by(layout, layout.least_side[item] - min(width_of(box), height_of(box)))


@inlined
def _clash(layout: LayoutArrays, item: int, other: int) -> float:
    """Two fixed items are checked as the instance is read."""
    if layout.is_fixed[item] and layout.is_fixed[other]:
        return 0.0
    wanted = max(layout.clearance[item], layout.clearance[other])
    return violation_by(layout, wanted - gap_between(layout.box[item], layout.box[other]))


@inlined
def _cell_clash(layout: LayoutArrays, cell: int, other: int) -> float:
    gap = gap_between(layout.cell_box[cell], layout.cell_box[other])
    return violation_by(layout, layout.cell_gap - gap)


@inlined
def _cell_beyond_walls(layout: LayoutArrays, cell: int) -> float:
    violation = 0.0
    for wall in layout.hall.barriers[: layout.hall.walls]:
        violation += _overlap(layout, layout.cell_box[cell], wall)
    return violation


class Clearance(Rule):
    text = "All stand clear of the walls, the obstacles and each other"
    checked = Checked.AFTER_ANNEALING
    is_general = True

    def compile(self) -> Check:
        return Check(_check, self.layout)

    def faults(self) -> Iterator[str]:
        names = self.job.names
        for item in range(self.layout.items):
            for fault in self._faults_against_hall(item):
                yield f"{names[item]} {fault}"
        for item, other in self._clashes():
            yield f"{names[item]} and {names[other]} {self._how_they_clash(item, other)}"
        yield from self._faults_of_cells()

    def notes(self) -> list[str]:
        """First how much floor is lacking, which tells a near miss from a hopeless one."""
        faults = super().notes()
        if not faults:
            return []
        job = self.job
        lacking = area_without_floor(job, self.scene.spots)
        if lacking <= job.tolerance * job.hall.span:
            return faults
        area = job.hall.area(lacking)
        miss = f"the plan misses the hall by {area}: so much of it, with its gaps, finds no floor"
        return [miss, *faults]

    def verdicts(self) -> Iterator[account.Rule]:
        yield account.other_rules(self.text, super().notes())

    def contradictions(self) -> Iterator[str]:
        for item in self.job.fixed:
            for fault in self._faults_against_hall(item):
                yield f"{self.job.names[item]} is fixed, but {fault}"

    def misplaced(self) -> set[int]:
        """The items that have no room where they stand."""
        items = range(self.layout.items)
        against_hall = {item for item in items if _hall_violation(self.layout, item)}
        return against_hall.union(*self._clashes())

    def _clashes(self) -> Iterator[tuple[int, int]]:
        boxes = [spot.box for spot in self.scene.spots]
        for item, other in near_pairs(boxes, self.layout.clearance.max()):
            if _clash(self.layout, item, other):
                yield item, other

    def _how_they_clash(self, item: int, other: int) -> str:
        layout = self.layout
        gap = gap_between(layout.box[item], layout.box[other])
        if gap < -layout.tolerance:
            return "overlap"
        length = self.job.hall.length
        wanted = max(layout.clearance[item], layout.clearance[other])
        return f"are {length(max(gap, 0))} apart, but need {length(wanted)}"

    def _faults_against_hall(self, item: int) -> Iterator[str]:
        layout = self.layout
        if not _hall_violation(layout, item):
            return
        box = layout.box[item]

        depth = self._depth_in_walls(box)
        if violation_by(layout, depth - self.job.wall_clearance):
            yield "is not within the hall"
        elif violation_by(layout, depth):
            yield "is too near a wall"

        for obstacle in self.job.barriers():
            if _overlap(layout, box, np.array(obstacle.box.corners(), float)):
                yield f"stands on {_described(obstacle)}"

        for column in layout.hall.loose_columns:
            if _column_in_aisle(layout, item, column):
                yield f"leaves the column at ({column[LOW_X]:g}, {column[LOW_Y]:g}) in its aisle"

        if _too_narrow(layout, item):
            size = f"{width_of(box):.4g} by {height_of(box):.4g}"
            yield f"is {size}, but its limits need sides of {layout.least_side[item]:.4g} or more"

    def _depth_in_walls(self, box: Floats) -> float:
        """How far a rectangle reaches into the wall clearance, and beyond."""
        hall = self.layout.hall
        depths = [-gap_between(box, wall) for wall in hall.barriers[: hall.walls]]
        return max([overhang(box, hall.bounds), *depths])

    def _faults_of_cells(self) -> Iterator[str]:
        aisle = self.job.hall.length(self.job.cell_gap)
        for cell in range(len(self.layout.cell_box)):
            for other in range(cell):
                if _cell_clash(self.layout, cell, other):
                    yield f"cells C{other + 1} and C{cell + 1} lack an aisle of {aisle}"
            if _cell_beyond_walls(self.layout, cell):
                yield f"the rectangle round cell C{cell + 1} reaches beyond the walls"


def _described(obstacle: Obstacle) -> str:
    name = obstacle.name or f"the one at ({obstacle.box.x:g}, {obstacle.box.y:g})"
    return f"{_OBSTACLES[obstacle.kind]}: {name}"
