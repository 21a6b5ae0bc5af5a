"""A factory in a real hall. Its machines and buffers stand freely, each cell in a rectangle."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from operators.rng import Rng
from problems.building.model.floor_space import lack_of_room
from problems.building.model.hall import Hall
from problems.building.model.items import Spot
from problems.building.model.job import MAX_ROUTED, STRAIGHT, HallJob
from problems.building.problem import COMMON_TERMS, BuildingProblem
from problems.building.reading.job import NARROWEST_WAY, JobTables
from problems.building.reading.usual_sizes import VEHICLE, in_unit
from problems.building.scoring.account import with_aisle_ways
from problems.building.scoring.measures import BETWEEN, WITHIN
from problems.building.search.encoding import FreePlacement
from problems.contract.account import Account
from problems.contract.problem import Layout, Score
from problems.contract.stages import HasStages, RunStages, Staged
from problems.drawing.shapes import Shape
from problems.families.factory import (
    hall_layout_files,
    hall_layouts,
    pipeline,
    quick,
    ranking,
    shop_tables,
)
from problems.families.factory.options import Options
from problems.families.factory.shop import Shop
from problems.reading.files import File, InstanceFiles
from problems.reading.tables import Entry

# The moves of the short search that ranks a grouping into cells.
_SKETCH_MOVES_PER_ITEM = 600
_MOST_SKETCH_MOVES = 30_000


class FactoryInHall(BuildingProblem, HasStages):
    """Its job has one cell until the stages, or today's layout, have settled the cells."""

    title = "Factory plan"
    things = "machines and buffers"
    measures = {"intracell": WITHIN, "intercell": BETWEEN, **COMMON_TERMS}

    def __init__(self, shop: Shop, options: Options, files: InstanceFiles) -> None:
        self.shop = shop
        self.options = options
        all_in_one_cell = [0] * len(shop.routings.machines)
        super().__init__(shop.job_for(all_in_one_cell), files)
        self.impossible = lack_of_room(self.job, self.things)

    def default_weights(self) -> dict[str, float]:
        return super().default_weights() | {"intracell": 1.0, "intercell": self.options.gamma}

    def job_for(self, layout: Layout) -> HallJob:
        """With other cells than today's, only the machines' moves count."""
        cell_of = hall_layouts.cells_of_machines(self.shop, layout)
        machines = len(cell_of)
        if cell_of == [item.cell for item in self.job.items[:machines]]:
            return self.job

        job = self.shop.job_for(cell_of)
        if not self.job.today:
            return job
        buffers = self.spots_of(layout)[machines:]
        return replace(job, today=(*self.job.today[:machines], *buffers))

    def run_stages(
        self, run: RunStages, weights: Mapping[str, float], start: Layout | None
    ) -> Staged:
        if start is not None:
            return Staged(self, start)
        sketches = [self._sketch(cell_of, weights) for cell_of in self._groupings(run)]
        start, findings = ranking.ranked(sketches, weights)
        return Staged(self.after_stages(start), start, findings)

    def after_stages(self, start: Layout) -> "FactoryInHall":
        if self.job.today:  # it has settled the cells already
            return self
        return self._with_cells(hall_layouts.cells_of_machines(self.shop, start))

    def _groupings(self, run: RunStages) -> list[list[int]]:
        """Each machine's cell, for each grouping that is worth trying."""
        routings = self.shop.routings
        if self.options.first_plan == "quick" or self.impossible:
            return [cell_of.tolist() for cell_of in quick.groupings(routings, self.options)]

        groupings = []
        for cells in pipeline.formed(routings, self.options, run):
            by_name = {name: number for number, cell in enumerate(cells) for name in cell}
            groupings.append([by_name[name] for name in routings.machines])
        return groupings

    def _sketch(self, cell_of: list[int], weights: Mapping[str, float]) -> tuple[Score, Layout]:
        """A rough plan with these cells, and its score."""
        settled = self._with_cells(cell_of)
        moves = min(_SKETCH_MOVES_PER_ITEM * len(settled.job.items), _MOST_SKETCH_MOVES)
        layout = FreePlacement(settled).sketch(weights, Rng.seeded("cells", *cell_of), moves)
        return settled.score(layout), layout

    def _with_cells(self, cell_of: Sequence[int]) -> "FactoryInHall":
        settled = copy.copy(self)
        settled.job = self.shop.job_for(cell_of)
        return settled

    def layout_of(self, spots: list[Spot]) -> Layout:
        return hall_layouts.layout_of(self.job, spots)

    def spots_of(self, layout: Layout) -> list[Spot]:
        return hall_layouts.spots_of(self.shop, layout)

    def shapes_of(self, layout: Layout) -> Iterable[Shape]:
        return hall_layouts.shapes_of(self.shop, layout)

    def account(self, layout: Layout) -> Account:
        """With straight distance too, the load on the aisles follows ways round the machines."""
        account = super().account(layout)
        job = self.job_for(layout)
        if job.distance != STRAIGHT or len(self.shop.machines.items) > MAX_ROUTED:
            return account
        routed = replace(job, distance="routed", vehicle_width=_width_that_passes(job))
        return with_aisle_ways(account, routed, self.spots_of(layout))

    def read_layout(self, file: File) -> Layout:
        return hall_layout_files.read_layout(self.shop, file, self.options.place_buffers)


def _width_that_passes(job: HallJob) -> float:
    """That of a vehicle which fits the gaps that every plan keeps."""
    gaps = [item.clearance for item in job.items]
    if job.wall_clearance:
        gaps.append(job.wall_clearance)
    if job.hall.unit:
        gaps.append(in_unit(VEHICLE, job.hall.unit))
    return max(min(gaps), NARROWEST_WAY * job.hall.span)


def load(
    job_tables: JobTables, hall: Hall, floor: Entry, options: Options, files: InstanceFiles
) -> FactoryInHall:
    rows = job_tables.tables.entries("machines", shop_tables.MACHINES)
    shop = shop_tables.read_shop(job_tables, hall, floor, rows, options)
    problem = FactoryInHall(shop, options, files)
    problem.refusal = shop_tables.refusal_of_fixed(shop.machines, rows, floor)
    shop_tables.warn_of_idle_options(options, files.ledger)
    return problem
