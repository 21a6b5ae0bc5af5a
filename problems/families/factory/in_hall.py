"""A factory in a real hall. Its machines and buffers stand freely, each cell in a rectangle."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from operators.rng import Rng
from problems.building.arrays import gap_between
from problems.building.model.job import MAX_ROUTED, HallJob, Pose, Spot
from problems.building.problem import COMMON_TERMS, BuildingProblem
from problems.building.reading import machines
from problems.building.reading.hall import HallTables
from problems.building.reading.job import NARROWEST_WAY, JobTables, check_dock, with_move_cost
from problems.building.reading.usual_sizes import VEHICLE, in_unit, warn_of_idle_keys
from problems.building.scoring.account import with_aisle_ways
from problems.building.scoring.contradictions import lack_of_room
from problems.building.scoring.scorer import BETWEEN, WITHIN
from problems.building.search.encoding import Anywhere
from problems.cellular.cell.model import CellSettings
from problems.cellular.floorplan.model import SLICING_KEYS, FloorSettings
from problems.cellular.reading import read_parts
from problems.cellular.routings import Size
from problems.contract.account import Account
from problems.contract.problem import Layout
from problems.contract.stages import HasStages, RunStages, Staged
from problems.corrections import Correction
from problems.drawing.shapes import Shape
from problems.errors import MisreadBeforeError
from problems.families.factory import hall_layouts, pipeline, quick
from problems.families.factory.options import Options
from problems.families.factory.shop import Shop
from problems.geometry.boxes import near_pairs
from problems.reading.files import File, InstanceFiles
from problems.reading.names import Names
from problems.reading.tables import Entry

_SAFE = ("safe_distance", "safe_before", "safe_after")
_SKETCH_MOVES, _MOST_SKETCH_MOVES = 600, 30_000  # for each item, and in all, to rank a grouping


class FactoryInHall(BuildingProblem, HasStages):
    """Its job has one cell until the stages, or today's layout, have settled the cells."""

    title = "Factory plan"
    things = "machines and buffers"
    measures = {"intracell": WITHIN, "intercell": BETWEEN, **COMMON_TERMS}

    def __init__(self, shop: Shop, options: Options, files: InstanceFiles) -> None:
        self.shop, self.options = shop, options
        super().__init__(shop.job_for([0] * len(shop.routings.machines)), files)
        self.impossible = lack_of_room(self.job, self.things)

    def default_weights(self) -> dict[str, float]:
        return super().default_weights() | {"intracell": 1.0, "intercell": self.options.gamma}

    def job_for(self, layout: Layout) -> HallJob:
        """With other cells than today's, only the machines' moves count."""
        homes = hall_layouts.homes_of(self.shop, layout)
        if homes == [item.cell for item in self.job.items[: len(homes)]]:
            return self.job
        job, spots = self.shop.job_for(homes), self.spots_of(layout)
        today = self.job.today and (*self.job.today[: len(homes)], *spots[len(homes) :])
        return replace(job, today=today)

    def _with_cells(self, homes: Sequence[int]) -> "FactoryInHall":
        settled = copy.copy(self)
        settled.job = self.shop.job_for(homes)
        return settled

    def run_stages(
        self, run: RunStages, weights: Mapping[str, float], start: Layout | None
    ) -> Staged:
        if start is not None:
            return Staged(self, start)
        routings, scored = self.shop.routings, []
        if self.options.first_plan == "quick" or self.impossible:
            groupings = [homes.tolist() for homes in quick.groupings(routings, self.options)]
        else:
            groupings = [
                [
                    next(k for k, cell in enumerate(cells) if name in cell)
                    for name in routings.machines
                ]
                for cells in pipeline.formed(routings, self.options, run)
            ]
        for homes in groupings:
            settled = self._with_cells(homes)
            moves = min(_SKETCH_MOVES * len(settled.job.items), _MOST_SKETCH_MOVES)
            layout = Anywhere(settled).sketch(weights, Rng.seeded("cells", *homes), moves)
            scored.append((settled.score(layout), layout))
        start, found = pipeline.ranked(scored, weights)
        return Staged(self.after_stages(start), start, found)

    def after_stages(self, start: Layout) -> "FactoryInHall":
        """Today's layout has settled the cells already."""
        return self if self.job.today else self._with_cells(hall_layouts.homes_of(self.shop, start))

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
        if job.vehicle_width or len(self.shop.machines.items) > MAX_ROUTED:
            return account
        routed = replace(job, vehicle_width=_width_that_passes(job))
        return with_aisle_ways(account, routed, self.measures, self.spots_of(layout))

    def read_layout(self, file: File) -> Layout:
        return hall_layouts.read_layout(self.shop, file, self.options.place_buffers)


def _width_that_passes(job: HallJob) -> float:
    """That of a vehicle which fits the gaps that every plan keeps."""
    gaps = [item.clearance for item in job.items]
    if job.wall_clearance:
        gaps.append(job.wall_clearance)
    if job.hall.unit:
        gaps.append(in_unit(VEHICLE, job.hall.unit))
    return max(min(gaps), NARROWEST_WAY * job.hall.span)


def load(
    premises: HallTables, floor: Entry, options: Options, files: InstanceFiles
) -> FactoryInHall:
    tables, hall = premises.tables, premises.hall(floor)
    columns = with_move_cost(machines.machine_columns("length"))
    columns = replace(columns, headings={**columns.headings, **dict.fromkeys(_SAFE, ())})
    rows = tables.entries("machines", columns)
    brief, own = (
        JobTables(premises, options, rows, options.distance == "routed"),
        Names.of("machine", rows),
    )
    names, gap = brief.names("machine", own.names, hall), options.cell.safe_distance
    items = [
        machines.as_item(name, machines.pose_in(row, "length"), _clearance(row, gap), cost)
        for name, row, cost in zip(own.names, rows, brief.move_costs(), strict=True)
    ]
    routings, has_outside = read_parts(tables, own, options.separator)
    routings = replace(routings, sizes=[Size(*item.poses[0][:2], 0, 0) for item in items])
    check_dock(tables, hall.dock, has_outside)
    job = brief.job(
        hall,
        names,
        items,
        np.zeros((len(names), len(names))),
        fixed={i: machines.as_spot(items[i], at) for i, at in machines.fixed_in(rows).items()},
        wall_clearance=floor.number("wall_clearance", 0, least=0),
        cell_gap=max(options.floor.minor_aisle_width, gap),
    )
    refusal = _fault_of_fixed_places(job, rows, floor)
    side, ledger = options.cell.buffer_width, files.ledger
    usual_floor = FloorSettings(max_floor_ratio=options.floor.max_floor_ratio)
    warn_of_idle_keys(ledger, options.floor, usual_floor, "problem.floor.", SLICING_KEYS)
    rows_keys = ("shape", "transport", "return_penalty")
    warn_of_idle_keys(ledger, options.cell, CellSettings(), "problem.cell.", rows_keys)
    warn_of_idle_keys(ledger, options, Options(), "problem.", ("cell_weights",))
    buffer = machines.as_item("", Pose.centred(side, side), gap, 0.0)._replace(is_counted=False)
    problem = FactoryInHall(Shop(job, routings, buffer), options, files)
    problem.refusal = refusal
    return problem


def _fault_of_fixed_places(
    job: HallJob, rows: list[Entry], floor: Entry
) -> MisreadBeforeError | None:
    """Two fixed machines may lack only a gap that the instance itself does not ask for."""
    usual = floor.number("clearance", least=0) if floor.has("clearance") else 0.0
    stated = [
        _clearance(row, min(usual, item.clearance))
        for row, item in zip(rows, job.items, strict=True)
    ]
    fixed = list(job.fixed)
    boxes = [job.fixed[i].box for i in fixed]
    crowded = []
    for first, second in near_pairs(boxes, max(item.clearance for item in job.items)):
        i, j = sorted((fixed[first], fixed[second]))
        one, other = job.items[i], job.items[j]
        gap = gap_between(np.array(boxes[first].corners()), np.array(boxes[second].corners()))
        if gap < max(stated[i], stated[j]) - job.tolerance:
            fault = rows[j].fault(f"this fixed machine overlaps {one.name} or its clearance")
            return MisreadBeforeError(str(fault), Correction.fixed_overlap)
        if gap < max(one.clearance, other.clearance) - job.tolerance:
            crowded.append(f"{one.name} and {other.name}")
    if crowded:
        sheet = rows[0].sheet
        cause = "these are fixed nearer each other than the gap that is kept between other machines"
        sheet.ledger.cautions.append(f"{sheet.place}: {cause}: {'; '.join(crowded)}")
    return None


def _clearance(row: Entry, usual: float) -> float:
    own = row.number("clearance", least=0) if row.has("clearance") else usual
    return max([own, *(row.number(key, least=0) for key in _SAFE if row.has(key))])
