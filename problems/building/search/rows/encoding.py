"""The encodings of a facility: `rows`, and `free`, which keeps to what is there today."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from operators.compiler.struct import Ints
from operators.cooling import Cooling
from operators.interfaces import Improve, Initialise, Mutate
from operators.judge import Evaluate
from operators.objective import Objective
from problems.building.model.groups import offsets_in_group
from problems.building.model.items import NOWHERE, TURNS, Spot
from problems.building.model.job import HallJob
from problems.building.scoring.measures import Measures
from problems.building.scoring.scene import Scene
from problems.building.scoring.scorer import Scorer
from problems.building.scoring.terms.transport import Transport
from problems.building.search.rows.annealing import Walk
from problems.building.search.rows.costs import Costs
from problems.building.search.rows.fitting import is_seated
from problems.building.search.rows.floor import Floor, lift, put
from problems.building.search.rows.genes import (
    RowGenes,
    arrange,
    clear_floor,
    evaluate,
    park,
    write_genome,
)
from problems.building.search.rows.moves import Mover
from problems.building.search.rows.rebuilding import Rebuilder
from problems.building.search.rows.variation import RowSearch, improve, initialise, mutate
from problems.building.site import NO_AISLE, facility_of
from problems.contract.encoding import Encoding, LocalSearchWork
from problems.contract.layout import Layout
from problems.geometry.boxes import Box

_DIGITS = 11  # to which a figure is rounded, counted from the first of the hall's side


class Family(Protocol):
    """A facility's job, with its terms and its way of writing layouts."""

    job: HallJob

    @property
    def measures(self) -> Measures: ...

    def default_weights(self) -> Mapping[str, float]: ...

    def layout_of(self, spots: list[Spot], added: Sequence[Box] = ()) -> Layout: ...

    def spots_of(self, layout: Layout) -> list[Spot]: ...

    def added_in(self, layout: Layout) -> list[Box]: ...


class Rows(Encoding):
    """With `stands_free`, a thing may also stand away from the aisles, and none is added."""

    def __init__(self, family: Family, stands_free: bool) -> None:
        job = family.job
        facility = facility_of(job)
        scene = Scene(job)
        scorer = Scorer.of(scene, family.measures)
        transport = Transport.of(scene.distance)
        may_stay = job.today is not None and (stands_free or facility.limits_moves)
        may_use_lanes = any(vehicle.may_leave_aisles for vehicle in facility.vehicles)
        may_add = facility.designs_aisles or may_use_lanes

        self.family = family
        self.floor = Floor.of(job, transport.routes.site, may_stay, stands_free)
        self.genes = RowGenes.of(job, scorer, self.floor, adds_aisles=may_add and not stands_free)
        costs = Costs.of(job, self.floor, transport, scorer.measure_of)
        items = len(job.items)
        walk = Walk(
            genes=self.genes,
            costs=costs,
            mover=Mover.of(self.floor, self.genes.finder.line, costs),
            rebuilder=Rebuilder.of(self.genes),
            cooling=Cooling(),
            moves_per_evaluation=1000 + 2 * items * items if may_stay else 2 * items,
        )
        usual = Objective.of(list(family.measures), family.default_weights())
        self.search = RowSearch.of(walk, usual)

        self.segments = self.genes.segments()
        self.evaluate = Evaluate(evaluate, self.genes)
        self.initialise = Initialise(initialise, self.search)
        self.mutate = Mutate(mutate, self.search)
        self.improve = Improve(improve, self.search)

    def local_search_work(self, is_structured: bool) -> LocalSearchWork:
        """Each round ends with an evaluation, which takes about as long as its moves."""
        of_moves = len(self.floor.movable) / self.search.walk.moves_per_evaluation
        return LocalSearchWork(2 * of_moves if self.floor.may_stay else of_moves, fixed=2)

    def decode(self, genome: Ints) -> Layout:
        arrange(self.genes, genome)
        park(self.floor)
        site = self.floor.site
        added = site.aisles[site.given_aisles : site.aisle_count].tolist()
        spots = [self.present_spot(item) for item in range(self.floor.layout.items)]
        return self.family.layout_of(spots, [self._box_of(corners) for corners in added])

    def encode(self, layout: Layout) -> Ints:
        self.stand_as(layout)
        genome = np.zeros_like(self.genes.most)
        write_genome(self.genes, genome)
        return genome

    def stand_as(self, layout: Layout) -> None:
        """Put the aisles and the things where a layout has them, whether or not they fit."""
        floor = self.floor
        site = floor.site
        added = self.family.added_in(layout)[: len(site.aisles) - site.given_aisles]
        site.aisle_count = site.given_aisles + len(added)
        for aisle, box in enumerate(added, site.given_aisles):
            site.aisles[aisle] = box.corners()

        clear_floor(floor)
        spots = self.family.spots_of(layout)
        for item in floor.movable.tolist():
            self.stand(item, spots)

    def stand(self, item: int, spots: list[Spot]) -> None:
        """A layout does not say which way a department faces, so it is turned to an aisle."""
        floor = self.floor
        x, y, width, height = map(float, spots[item].box)
        for pose in self._poses_for(item, spots):
            put(floor, item, x, y, width, height, pose)
            if floor.row[item] != NO_AISLE and is_seated(floor, item):
                break
        if spots[item] == NOWHERE:
            lift(floor, item)

    def _poses_for(self, item: int, spots: list[Spot]) -> list[int]:
        job = self.family.job
        if job.items[item].poses:
            return [spots[item].pose]
        if not self.floor.is_rigid[item]:
            return list(range(TURNS))

        x, y, _, _ = spots[item].box

        def error(pose: int) -> float:
            offsets = offsets_in_group(job, item, pose).items()
            return sum(
                abs(x + offset.box.x - spots[member].box.x)
                + abs(y + offset.box.y - spots[member].box.y)
                for member, offset in offsets
            )

        return [min(range(TURNS), key=error)]

    def present_spot(self, item: int) -> Spot:
        """One that has not moved keeps the figures that it was given."""
        job = self.family.job
        layout = self.floor.layout
        if job.today and not layout.has_moved[item]:
            return job.today[item]
        if item in job.fixed:
            return job.fixed[item]
        box = self._box_of(layout.box[item].tolist())
        if poses := job.items[item].poses:
            pose = int(layout.pose[item])
            return Spot(box._replace(width=poses[pose].width, height=poses[pose].height), pose)
        return Spot(box)

    def _box_of(self, corners: list[float]) -> Box:
        """Without the last digits, which sums of steps have spoilt."""
        left, bottom, right, top = corners
        digits = _DIGITS - len(f"{self.family.job.hall.span:.0f}")
        figures = (left, bottom, right - left, top - bottom)
        return Box(*(round(figure, digits) + 0.0 for figure in figures))
