"""A machine-layout instance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from operators.compiler.struct import FloatTable
from problems.building.model.items import Item, Pose, Spot
from problems.building.reading.fixed import (
    FixedThing,
    fault_of_fixed,
    is_within,
    lack_clearance,
    off_the_floor,
)
from problems.building.reading.hall import has_size
from problems.building.reading.job import flows_or_routings
from problems.building.reading.machines import (
    FLOOR,
    Placement,
    as_item,
    fixed_in,
    machine_columns,
    pose_in,
)
from problems.geometry.boxes import Box
from problems.reading.headings import key_of
from problems.reading.instance_tables import InstanceTables
from problems.reading.ledger import setting
from problems.reading.names import Names
from problems.reading.tables import Entry

MAX_MACHINES = 1000
TOLERANCE = 1e-9  # relative to the size of the plant

COLUMNS = machine_columns("height")

_LENIENCE = 10  # a layout is checked with this many times the search's tolerance


@dataclass(frozen=True)
class Instance:
    """The machines, before they are turned, and their floor, which is None in the open."""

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

    @property
    def usable_floor(self) -> Box | None:
        """The floor that is clear of the walls."""
        return Box(0, 0, *self.floor).grown(-self.wall_clearance) if self.floor else None

    def box(self, machine: int, place: Placement) -> Box:
        turned = self.machines[machine].turned(place.turn)
        return Box(place.x, place.y, turned.width, turned.height)

    def too_close(self, i: int, a: Box, j: int, b: Box) -> bool:
        """Whether machine `i` at `a` and machine `j` at `b` lack their clearance."""
        clearance = max(self.clearances[i], self.clearances[j])
        return lack_clearance(a, b, clearance, _LENIENCE * self.tolerance)

    def is_inside(self, box: Box) -> bool:
        floor = self.usable_floor
        return floor is None or is_within(box, floor, _LENIENCE * self.tolerance)

    def items(self, move_costs: Sequence[float | None] | None = None) -> list[Item]:
        costs = move_costs or [None] * len(self.names)
        machines = zip(self.names, self.machines, self.clearances, costs, strict=True)
        return [as_item(name, pose, clearance, cost) for name, pose, clearance, cost in machines]

    def fixed_spots(self) -> dict[int, Spot]:
        return {i: Spot(self.box(i, place), place.turn) for i, place in self.fixed.items()}


def read_machines(
    floor: Entry, rows: list[Entry], clearance: float | None, wall_clearance: float | None
) -> Instance:
    """An instance with no floor and no flows. The clearances, if given, replace the `floor`'s."""
    names = Names.of("machine", rows)
    _warn_of_tallness(rows[0])

    if floor.use:
        floor.use.needless |= {"clearance", "wall_clearance"}  # if they are replaced
    if clearance is None:
        clearance = floor.number("clearance", 0, least=0)
    if wall_clearance is None:
        wall_clearance = floor.number("wall_clearance", 0, least=0)

    return Instance(
        names=names.names,
        machines=[pose_in(row, "height") for row in rows],
        clearances=[row.number("clearance", clearance, least=0) for row in rows],
        wall_clearance=wall_clearance,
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
    if has_size(floor):
        instance = replace(machines, floor=(floor.positive("width"), floor.positive("height")))
    else:
        instance = replace(machines, wall_clearance=0)
        tables.ledger.facts.append("the floor has no size, so the space is open")
        tables.offer_spare("floor", FLOOR)
    flows = flows_or_routings(tables, Names("machine", instance.names), separator)

    _check_each_fits(instance, rows)
    check_fixed(instance, rows)
    _check_area(instance, floor)
    return replace(instance, flows=flows)


def check_fixed(instance: Instance, rows: list[Entry]) -> None:
    things = [
        FixedThing(rows[i], instance.names[i], instance.box(i, place), instance.clearances[i])
        for i, place in instance.fixed.items()
    ]
    tolerance = _LENIENCE * instance.tolerance
    if fault := fault_of_fixed("machine", things, instance.usable_floor, tolerance):
        raise fault


def _check_each_fits(instance: Instance, rows: list[Entry]) -> None:
    """Each machine that may move must fit on the empty floor, turned or not."""
    wall = instance.wall_clearance
    in_the_corner = (Placement(wall, wall, turn=0), Placement(wall, wall, turn=1))
    for machine, row in enumerate(rows):
        if machine in instance.fixed:
            continue
        if not any(instance.is_inside(instance.box(machine, place)) for place in in_the_corner):
            raise off_the_floor("machine", row)


def _check_area(instance: Instance, floor: Entry) -> None:
    usable = instance.usable_floor
    needed = math.fsum(machine.width * machine.height for machine in instance.machines)
    if usable and needed > usable.area * (1 + TOLERANCE):
        cause = f"the machines need an area of {needed:g}, but the floor has {usable.area:g}"
        raise floor.fault(cause)


def _warn_of_tallness(row: Entry) -> None:
    """With a length beside it, a height is most likely how tall a machine is."""
    use = row.use
    if not use or key_of(use.heading(use.taken["height"])) != "height":
        return
    for heading in use.headings:
        if key_of(heading) == "length":
            row.sheet.ledger.cautions.append(
                f"{use.place}: the height is taken as a side of the footprint. If that side is "
                f"the length, add {setting('columns.height', heading)}"
            )
