"""The problem of placing a job's items. Each family says how its layouts are written and drawn."""

import copy
from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from problems.building import picture
from problems.building.model.floor_space import lack_of_room
from problems.building.model.items import NO_CELL, Spot
from problems.building.model.job import STRAIGHT, HallJob
from problems.building.scoring.account import account_of
from problems.building.scoring.contradictions import contradictions_of
from problems.building.scoring.inspection import Inspection
from problems.building.scoring.measures import CLOSENESS, MOVE_COST, MOVES, PULLING, Measures
from problems.building.scoring.scene import Scene
from problems.building.search.encoding import FreePlacement
from problems.building.search.regions.facts import region_facts
from problems.contract.account import Account
from problems.contract.building import InBuilding
from problems.contract.checks import ChecksInstance
from problems.contract.defaults import FitsDefaults
from problems.contract.drawing import Drawable
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.regions import HasRegions, RegionFacts
from problems.contract.reports import Reportable
from problems.contract.terms import DescribesTerms
from problems.corrections import Correction
from problems.drawing.shapes import Drawing, Shape
from problems.errors import InputError
from problems.reading.files import InstanceFiles

COMMON_TERMS = {"closeness": CLOSENESS, "move_cost": MOVE_COST, "moves": MOVES}


class BuildingProblem(
    Problem,
    Drawable,
    ReadsLayouts,
    Reportable,
    InBuilding,
    DescribesTerms,
    ChecksInstance,
    FitsDefaults,
    HasRegions,
):
    """`measures` gives the measure of each term, and `things` is what the items are called."""

    measures: Measures
    things: str

    def __init__(self, job: HallJob, files: InstanceFiles) -> None:
        self.job = job
        self.files = files
        self.terms = tuple(self.measures)
        self.minimised = tuple(term for term in self.terms if self.measures[term] in PULLING)
        if job.distance == STRAIGHT:
            self.encodings = ("free",)
            self.tuning = ("hall",)
        else:
            self.encodings = ("routed", "free")
            self.tuning = ("hall", "hall-routed")
            self.may_lack_ways = True

    @abstractmethod
    def layout_of(self, spots: list[Spot]) -> Layout:
        """The family's layout for a spot of each item."""

    @abstractmethod
    def spots_of(self, layout: Layout) -> list[Spot]:
        """The reverse of `layout_of`."""

    def shapes_of(self, layout: Layout) -> Iterable[Shape]:
        """The items, each as an area that has its name, unless the family overrides `draw`."""
        raise NotImplementedError

    def job_for(self, layout: Layout) -> HallJob:
        """The job that a layout belongs to. That of a factory depends on the layout's cells."""
        return self.job

    def encoding(self, name: str) -> Encoding:
        return FreePlacement(self, routes=name == "routed")

    def region_facts(self) -> RegionFacts:
        return region_facts(self.job, self.measures)

    def why_no_regions(self) -> str | None:
        if any(item.cell != NO_CELL for item in self.job.items):
            return "a border between regions could run through a cell"
        if len(self.job.fixed) == len(self.job.items):
            return f"all the {self.things} are fixed"
        return None

    def default_weights(self) -> dict[str, float]:
        own = {"closeness": closeness_weight(self.job), "move_cost": 1.0}
        return super().default_weights() | own

    @property
    def has_move_costs(self) -> bool:
        return any(item.move_cost for item in self.job.items)

    def starting_from(self, layout: Layout | None) -> Self:
        if layout is None:
            if self.job.max_moves is not None:
                raise InputError("problem.max_moves: it needs today's layout, as start=FILE")
            return self
        later = copy.copy(self)
        later.job = replace(self.job_for(layout), today=tuple(self.spots_of(layout)))
        if any(item not in later.job.fixed for item in later.job.to_resize()):
            self.files.ledger.corrections.add(Correction.resizing)
        return later

    def contradictions(self, encodings: Collection[str]) -> Iterator[str]:
        if not self.impossible and (cause := lack_of_room(self.job, self.things)):
            yield cause
        yield from contradictions_of(self.job)

    def score(self, layout: Layout) -> Score:
        return self._inspection(layout).score()

    def account(self, layout: Layout) -> Account:
        thing = self.things.split()[0].removesuffix("s")
        return account_of(self._inspection(layout), thing)

    def draw(self, layout: Layout) -> Drawing:
        scene = Scene.surveyed(self.job_for(layout), self.spots_of(layout))
        return picture.drawing_of(scene, self.shapes_of(layout))

    def _inspection(self, layout: Layout) -> Inspection:
        return Inspection(self.job_for(layout), self.measures, self.spots_of(layout))


def closeness_weight(job: HallJob) -> float:
    """The strongest rating counts as much as the mean flow between two things that have one."""
    if not job.relations:
        return 0.0
    both_ways = np.triu(job.flows + job.flows.T)
    mean_flow = both_ways[both_ways > 0].mean() if both_ways.any() else 0
    strongest = max(abs(weight) for weight in job.ratings.values()) or 1
    return float(f"{mean_flow / strongest:.2g}") or 1.0
