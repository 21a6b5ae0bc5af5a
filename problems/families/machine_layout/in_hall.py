"""Machines in a real hall."""

from collections.abc import Iterable

from problems.building.model.hall import Hall
from problems.building.model.items import Spot
from problems.building.problem import COMMON_TERMS, BuildingProblem
from problems.building.reading.job import JobTables, move_costs
from problems.building.reading.machines import Placement, as_spot
from problems.building.scoring.measures import BETWEEN, DEAD_SPACE
from problems.contract.problem import Layout
from problems.drawing.shapes import Shape
from problems.drawing.stations import station_arrows
from problems.families.machine_layout import layouts, picture
from problems.families.machine_layout.instance import Instance
from problems.reading.files import File, InstanceFiles
from problems.reading.tables import Entry


class MachinesInHall(BuildingProblem):
    title = "Machine layout"
    things = "machines"
    measures = {"flow_cost": BETWEEN, "dead_space": DEAD_SPACE, **COMMON_TERMS}

    def __init__(
        self,
        job_tables: JobTables,
        hall: Hall,
        rows: list[Entry],
        machines: Instance,
        separator: str | None,
        files: InstanceFiles,
    ) -> None:
        """`machines` were read from the `rows`."""
        self.machines = machines
        names = job_tables.names("machine", rows, hall)
        job = job_tables.job(
            hall,
            names,
            machines.items(move_costs(rows)),
            job_tables.flows(names, hall, separator),
            fixed=machines.fixed_spots(),
            wall_clearance=machines.wall_clearance,
        )
        super().__init__(job, files)

    def layout_of(self, spots: list[Spot]) -> Layout:
        return layouts.layout_of(self.machines, [Placement.of(spot) for spot in spots])

    def spots_of(self, layout: Layout) -> list[Spot]:
        places = zip(self.job.items, layouts.places_of(layout), strict=True)
        return [as_spot(item, place) for item, place in places]

    def shapes_of(self, layout: Layout) -> Iterable[Shape]:
        yield from picture.machine_shapes(self.machines, layout)
        yield from station_arrows(layouts.machines_in(layout))

    def read_layout(self, file: File) -> Layout:
        return layouts.read_layout(self.machines, file)
