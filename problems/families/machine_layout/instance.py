"""A machine-layout instance."""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from operators.compiler.struct import FloatTable
from problems.building.model.job import Pose
from problems.building.reading.job import flows_or_routings
from problems.building.reading.machines import FLOOR, Placement, fixed_in, machine_columns, pose_in
from problems.geometry.boxes import Box
from problems.reading.headings import key_of
from problems.reading.instance_tables import InstanceTables
from problems.reading.ledger import setting
from problems.reading.names import Names
from problems.reading.tables import Entry

MAX_MACHINES = 1000
TOLERANCE = 1e-9  # relative to the size of the plant

COLUMNS = machine_columns("height")


@dataclass(frozen=True)
class Instance:
    names: list[str]
    machines: list[Pose]
    clearances: list[float]  # two machines keep the larger of their two apart
    wall_clearance: float
    floor: tuple[float, float] | None
    fixed: dict[int, Placement]
    flows: FloatTable

    @property
    def tolerance(self) -> float:
        return TOLERANCE * sum(machine.width + machine.height for machine in self.machines)

    def box(self, machine: int, place: Placement) -> Box:
        return Box(place.x, place.y, *self.machines[machine].turned(place.turn)[:2])

    def too_close(self, i: int, a: Box, j: int, b: Box) -> bool:
        gap = max(max(a.low(axis) - b.high(axis), b.low(axis) - a.high(axis)) for axis in (0, 1))
        return gap < max(self.clearances[i], self.clearances[j]) - 10 * self.tolerance

    def is_inside(self, box: Box) -> bool:
        margin = self.wall_clearance - 10 * self.tolerance
        return not self.floor or all(
            margin <= box.low(a) and box.high(a) <= self.floor[a] - margin for a in (0, 1)
        )


def read_machines(
    settings: Entry, rows: list[Entry], clearance: float | None, wall_clearance: float | None
) -> Instance:
    """With no floor and no flows. The clearances, if given, stand in for those of `settings`."""
    names = Names.of("machine", rows)
    _warn_of_tallness(rows[0])
    if settings.use:
        settings.use.needless |= {"clearance", "wall_clearance"}  # if the options stand in
    usual = settings.number("clearance", 0, least=0) if clearance is None else clearance
    wall = (
        settings.number("wall_clearance", 0, least=0) if wall_clearance is None else wall_clearance
    )
    return Instance(
        names=names.names,
        machines=[pose_in(row, "height") for row in rows],
        clearances=[row.number("clearance", usual, least=0) for row in rows],
        wall_clearance=wall,
        floor=None,
        fixed=fixed_in(rows),
        flows=np.zeros((len(rows), len(rows))),
    )


def on_its_floor(
    machines: Instance,
    tables: InstanceTables,
    floor: Entry,
    rows: list[Entry],
    separator: str | None,
) -> Instance:
    """The whole instance, on a plain rectangle or in the open."""
    if floor.has("width") or floor.has("height"):
        instance = replace(machines, floor=(floor.positive("width"), floor.positive("height")))
    else:
        instance = replace(machines, wall_clearance=0)
        tables.ledger.facts.append("the floor has no size, so the space is open")
        tables.offer_spare("floor", FLOOR)
    flows = flows_or_routings(tables, Names("machine", instance.names), separator)
    check_room(instance, floor, rows)
    return replace(instance, flows=flows)


def _warn_of_tallness(row: Entry) -> None:
    """With a length beside it, a height is most likely how tall a machine is."""
    use = row.use
    if use and key_of(use.heading(use.taken["height"])) == "height":
        for heading in (h for h in use.headings if key_of(h) == "length"):
            row.sheet.ledger.cautions.append(
                f"{use.place}: the height is taken as a side of the footprint. If that side is "
                f"the length, add {setting('columns.height', heading)}"
            )


def check_room(instance: Instance, floor: Entry, rows: list[Entry]) -> None:
    wall = instance.wall_clearance
    for i, row in enumerate(rows):
        places = (
            [instance.fixed[i]]
            if i in instance.fixed
            else [Placement(wall, wall, turn) for turn in (0, 1)]
        )
        if not any(instance.is_inside(instance.box(i, place)) for place in places):
            raise row.fault("this machine does not fit on the floor, clear of the walls")
    for (i, a), (j, b) in combinations(instance.fixed.items(), 2):
        if instance.too_close(i, instance.box(i, a), j, instance.box(j, b)):
            raise rows[j].fault(f"this fixed machine overlaps {instance.names[i]} or its clearance")
    needed = math.fsum(machine.width * machine.height for machine in instance.machines)
    if instance.floor and needed > (
        usable := math.prod(side - 2 * wall for side in instance.floor)
    ) * (1 + TOLERANCE):
        raise floor.fault(f"the machines need an area of {needed:g}, but the floor has {usable:g}")
