"""Machines in a real hall."""

from collections.abc import Iterable

from problems.building.model.job import Spot
from problems.building.problem import COMMON_TERMS, BuildingProblem
from problems.building.reading.job import JobTables
from problems.building.reading.machines import Placement, as_item, as_spot
from problems.building.scoring.scorer import BETWEEN, DEAD_SPACE
from problems.contract.problem import Layout
from problems.drawing.shapes import Shape
from problems.drawing.stations import station_arrows
from problems.families.machine_layout import layouts
from problems.families.machine_layout.instance import Instance
from problems.reading.files import File, InstanceFiles
from problems.reading.tables import Entry


class MachinesInHall(BuildingProblem):
    title = "Machine layout"
    things = "machines"
    measures = {"flow_cost": BETWEEN, "dead_space": DEAD_SPACE, **COMMON_TERMS}

    def __init__(
        self,
        brief: JobTables,
        machines: Instance,
        floor: Entry,
        separator: str | None,
        files: InstanceFiles,
    ) -> None:
        hall, self.machines = brief.premises.hall(floor), machines
        names = brief.names("machine", machines.names, hall)
        columns = machines.names, machines.machines, machines.clearances, brief.move_costs()
        items = [*map(as_item, *columns)]
        job = brief.job(
            hall,
            names,
            items,
            brief.flows(names, hall, separator),
            fixed={i: as_spot(items[i], place) for i, place in machines.fixed.items()},
            wall_clearance=machines.wall_clearance,
        )
        super().__init__(job, files)

    def layout_of(self, spots: list[Spot]) -> Layout:
        places = [Placement(spot.box.x, spot.box.y, spot.pose) for spot in spots]
        return layouts.layout_of(self.machines, places)

    def spots_of(self, layout: Layout) -> list[Spot]:
        return [*map(as_spot, self.job.items, layouts.places_of(layout))]

    def shapes_of(self, layout: Layout) -> Iterable[Shape]:
        return *layouts.machine_shapes(self.machines, layout), *station_arrows(layout["machines"])

    def read_layout(self, file: File) -> Layout:
        return layouts.read_layout(self.machines, file)
