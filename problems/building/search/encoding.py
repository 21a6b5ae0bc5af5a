"""The `free` and `routed` encodings, in which items may stand anywhere."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from operators.clock import Clock
from operators.compiler.struct import Ints
from operators.interfaces import Improve, Initialise, Mutate
from operators.judge import Evaluate
from operators.objective import Objective
from operators.rng import Rng
from problems.building.arrays import Plan
from problems.building.model.job import HallJob, Spot
from problems.building.search import annealing as search
from problems.building.search import genes
from problems.contract.problem import Encoding, Layout
from problems.geometry.boxes import Box


class Family(Protocol):
    """A job, with its family's terms and its way of writing layouts."""

    job: HallJob

    @property
    def measures(self) -> Mapping[str, int]: ...

    def layout_of(self, spots: list[Spot]) -> Layout: ...

    def spots_of(self, layout: Layout) -> list[Spot]: ...


def standing(job: HallJob, plan: Plan) -> list[Spot]:
    """The spots of a plan. An item that has not moved keeps the very figures that it was given."""
    spots = []
    for i, (x, y, right, top) in enumerate(plan.box[: len(job.items)].tolist()):
        item, pose = job.items[i], int(plan.pose[i])
        width = float(f"{right - x:.13g}")
        size = item.poses[pose][:2] if item.poses else (width, float(f"{top - y:.13g}"))
        stays = job.today[i] if job.today and not plan.away[i] else None
        spots.append(stays or job.fixed.get(i) or Spot(Box(x, y, *size), pose))
    return spots


class Anywhere(Encoding):
    """Both score a plan alike. Only an island that `routes` also anneals by routed distance."""

    def __init__(self, family: Family, routes: bool = False) -> None:
        self.family, job = family, family.job
        self.search = search.HallSearch.of(job, family.measures, routes and bool(job.vehicle_width))
        self.genes = self.search.genes
        self.segments = self.genes.segments()
        self.evaluate = Evaluate(genes.evaluate, self.genes)
        self.initialise = Initialise(search.initialise, self.search)
        self.mutate = Mutate(search.mutate, self.search)
        self.improve = Improve(search.improve, self.search)

    def decode(self, genome: Ints) -> Layout:
        genes.read(self.genes, genome)
        return self.family.layout_of(standing(self.family.job, self.genes.scorer.plan))

    def encode(self, layout: Layout) -> Ints:
        self.genes.scorer.plan.show(self.family.spots_of(layout))
        genome = np.zeros_like(self.genes.most)
        genes.write(self.genes, genome)
        return genome

    def sketch(self, weights: Mapping[str, float], rng: Rng, moves: int) -> Layout:
        """One annealing, outside any island."""
        genome, objective = np.zeros_like(self.genes.most), Objective.of([*weights], weights)
        search.initialise(self.search, rng, genome)
        search.refine(self.search, rng, Clock(), objective, float(moves), genome)
        return self.decode(genome)
