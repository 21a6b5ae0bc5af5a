"""The problem of placing a job's items. Each family says how its layouts are written and drawn."""

import copy
from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from problems.building import picture
from problems.building.model.hall import Frame
from problems.building.model.job import HallJob, Spot
from problems.building.scoring import account, contradictions, inspection
from problems.building.scoring.scorer import BETWEEN, CLOSENESS, MOVE_COST, MOVES, WITHIN
from problems.building.search.encoding import Anywhere
from problems.contract.account import Account
from problems.contract.building import InBuilding
from problems.contract.checks import ChecksInstance
from problems.contract.defaults import FitsDefaults
from problems.contract.drawing import Drawable
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import Reportable
from problems.contract.terms import DescribesTerms
from problems.corrections import Correction
from problems.drawing.shapes import MOVED, MOVED_FILL, PLAIN_FILL, Area, Drawing, Shape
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
):
    """`measures` gives the measure of each term, and `things` is what the items are called."""

    measures: Mapping[str, int]
    things: str

    def __init__(self, job: HallJob, files: InstanceFiles) -> None:
        self.job, self.files, self.terms = job, files, tuple(self.measures)
        self.encodings = ("routed", "free") if job.vehicle_width else ("free",)
        self.tuning = ("hall", "hall-routed") if job.vehicle_width else ("hall",)
        self.may_lack_ways = bool(job.vehicle_width)
        pulling = (BETWEEN, WITHIN, CLOSENESS)
        self.minimised = tuple(t for t, measure in self.measures.items() if measure in pulling)

    @abstractmethod
    def layout_of(self, spots: list[Spot]) -> Layout:
        """The family's layout for a spot of each item."""

    @abstractmethod
    def spots_of(self, layout: Layout) -> list[Spot]:
        """The reverse of `layout_of`."""

    @abstractmethod
    def shapes_of(self, layout: Layout) -> Iterable[Shape]:
        """The items, each as an area that has its name."""

    def floor(self) -> Layout:
        bounds = self.job.hall.bounds
        return {"width": bounds.width, "height": bounds.height}

    def job_for(self, layout: Layout) -> HallJob:
        return self.job

    def encoding(self, name: str) -> Encoding:
        return Anywhere(self, routes=name == "routed")

    def default_weights(self) -> dict[str, float]:
        """A rating of A counts as much as the mean flow between two things that have one."""
        job, both_ways = self.job, np.triu(self.job.flows + self.job.flows.T)
        mean = both_ways[both_ways > 0].mean() if both_ways.any() else 0
        closeness = float(f"{mean / (max(map(abs, job.ratings.values())) or 1):.2g}") or 1.0
        return super().default_weights() | {
            "closeness": closeness if job.relations else 0.0,
            "move_cost": 1.0,
        }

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
        if not self.impossible and (cause := contradictions.lack_of_room(self.job, self.things)):
            yield cause
        yield from contradictions.of_rules(self.job)

    def score(self, layout: Layout) -> Score:
        return inspection.scored(self.job_for(layout), self.measures, self.spots_of(layout))[1]

    def draw(self, layout: Layout) -> Drawing:
        job = self.job_for(layout)
        scorer = inspection.surveyed(job, self.measures, self.spots_of(layout))
        away = dict(zip(job.names, scorer.plan.away.tolist(), strict=False))
        misplaced = {job.items[i].name for i in inspection.misplaced(scorer.plan)}

        def marked(shape: Shape) -> Shape:
            if not (isinstance(shape, Area) and shape.name in away):
                return shape
            style, fill = shape.style, shape.fill
            if away[shape.name]:
                style, fill = MOVED, MOVED_FILL if fill == PLAIN_FILL else fill
            if shape.name in misplaced:
                style, fill = picture.MISPLACED, picture.MISPLACED_FILL
            moved = {"moved": "yes" if away[shape.name] else "no"} if job.today else {}
            style = replace(style, layer=shape.style.layer)
            return replace(shape, style=style, fill=fill, details={**shape.details, **moved})

        shapes = [
            *picture.floor_shapes(job.hall),
            *map(marked, self.shapes_of(layout)),
            *picture.flow_lines(job, scorer),
            *picture.upright_shapes(job.hall),
        ]
        frame = job.hall.frame or Frame((0, 0), 1, job.hall.unit)
        return Drawing(shapes, frame=frame, unit=job.hall.unit)

    def account(self, layout: Layout) -> Account:
        thing = self.things.split()[0].removesuffix("s")
        return account.of(self.job_for(layout), self.measures, self.spots_of(layout), thing)
