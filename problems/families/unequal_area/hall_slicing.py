"""Slicing trees in a hall. Whatever floor cannot be used counts as fixed departments.

They pack a hall that has little floor to spare, where single departments can hardly move.
"""

from dataclasses import replace

import numpy as np

from operators.annealing import Annealer, anneal
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.interfaces import Improve, LocalSearchContext
from operators.judge import Evaluate
from problems.building.arrays import stand, stand_at
from problems.building.model.job import HallJob
from problems.building.scoring.scene import Scene
from problems.building.scoring.scorer import (
    Scorer,
    measure_everything,
    score,
    score_straight,
    skip_unweighted_shape,
)
from problems.building.search.encoding import Family, present_spots
from problems.contract.encoding import LocalSearchWork
from problems.contract.problem import Encoding, Layout
from problems.families.unequal_area.annealing import END, STARTS
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.scoring import TERMS
from problems.families.unequal_area.slicing.cutting import Cutter
from problems.families.unequal_area.slicing.encodings import Slicing
from problems.families.unequal_area.slicing.trees import evaluate_slicing
from problems.geometry import polygons
from problems.geometry.boxes import Box

MOST_BARRIERS = 8
_SHARE = 1.5  # of the effort, at which an annealing takes about as long as that of a free island
_DEPARTMENTS_AT_FULL_WORK = 40  # with more, an estimate is cheaper than an evaluation


def _barriers(job: HallJob) -> list[Box]:
    hall = job.hall
    barred = polygons.union_of([*hall.outside, *hall.boxes("blocked", "aisle")])
    return polygons.covering(barred.intersection(polygons.union_of([hall.bounds])), hall.step)


def why_not(job: HallJob) -> str | None:
    if job.is_solid:
        return "it leaves no aisles"
    if job.max_moves is not None:
        return "it moves every department"
    if len(_barriers(job)) > MOST_BARRIERS:
        return f"it cuts round at most {MOST_BARRIERS} rectangles of walls and obstacles"
    return None


class HallCutter(Struct):
    cutter: Cutter
    scorer: Scorer
    corner: Floats  # of the hall's bounds
    unused_terms: Floats  # those of the plain floor


class HallAnnealer(Struct):
    scorer: Scorer
    annealer: Annealer


@kernel
def _cut(state: HallCutter, genome: Ints) -> float:
    """Cut the hall as a genome says, and stand each department in its part."""
    violation = evaluate_slicing(state.cutter, genome, state.unused_terms)
    layout = state.scorer.layout
    departments = state.cutter.departments
    for item in range(layout.items):
        if layout.is_fixed[item]:
            stand_at(layout, item, layout.fixed_spot[item])
            continue
        width, height = departments.width[item], departments.height[item]
        x = state.corner[0] + max(departments.centres[2 * item] - width / 2, 0.0)
        y = state.corner[1] + max(departments.centres[2 * item + 1] - height / 2, 0.0)
        stand(layout, item, x, y, width, height, 0)
    return violation


@kernel
def _evaluate(state: HallCutter, genome: Ints, terms: Floats) -> float:
    _cut(state, genome)
    return score(state.scorer, terms)


@kernel
def _estimate(state: HallCutter, genome: Ints, terms: Floats) -> float:
    """By straight distance, and trusting that cuts make no overlap."""
    return _cut(state, genome) + score_straight(state.scorer, terms)


@kernel
def _improve(search: HallAnnealer, context: LocalSearchContext, genome: Ints) -> None:
    skip_unweighted_shape(search.scorer, context.judge.own.objective.weights)
    anneal(search.annealer, context, genome)
    measure_everything(search.scorer)


class HallSlicing(Encoding):
    def __init__(self, family: Family, departments: Instance) -> None:
        job = family.job
        self.family = family
        self.barriers = _barriers(job)
        self.trees = Slicing(self._with_barriers(departments))
        self.trees.cutter.departments.all_terms = 0
        self.state = HallCutter(
            cutter=self.trees.cutter,
            scorer=Scorer.of(Scene(job), family.measures),
            corner=np.array([job.hall.bounds.x, job.hall.bounds.y]),
            unused_terms=np.zeros(len(TERMS)),
        )
        self.segments = self.trees.segments
        self.mutate = self.trees.mutate
        self.evaluate = Evaluate(_evaluate, self.state)
        self._annealer = Annealer.of(
            Evaluate(_estimate, self.state),
            genes=sum(segment.length for segment in self.segments),
            terms=len(family.measures),
            starts=STARTS,
            end=END,
            share=_SHARE,
            work=min(_DEPARTMENTS_AT_FULL_WORK / len(job.items), 1),
        )
        self.improve = Improve(
            _improve, HallAnnealer(scorer=self.state.scorer, annealer=self._annealer)
        )

    def local_search_work(self, is_structured: bool) -> LocalSearchWork:
        return LocalSearchWork.of_annealers(self._annealer)

    def _with_barriers(self, departments: Instance) -> Instance:
        """The plain floor whose further departments are the barriers. Its flows are not used."""
        more = len(self.barriers)
        count = len(departments.names) + more
        fixed = departments.fixed | dict(enumerate(self.barriers, len(departments.names)))
        return replace(
            departments,
            names=[""] * count,
            areas=np.append(departments.areas, [box.area for box in self.barriers]),
            max_ratio=np.pad(departments.max_ratio, (0, more), constant_values=np.inf),
            min_side=np.pad(departments.min_side, (0, more)),
            flows=np.zeros((count, count)),
            fixed={index: self._from_corner(box) for index, box in fixed.items()},
        )

    def _from_corner(self, box: Box) -> Box:
        bounds = self.family.job.hall.bounds
        return box._replace(x=box.x - bounds.x, y=box.y - bounds.y)

    def decode(self, genome: Ints) -> Layout:
        _cut(self.state, genome)
        return self.family.layout_of(present_spots(self.family.job, self.state.scorer.layout))

    def encode(self, layout: Layout) -> Ints:
        boxes = [*(spot.box for spot in self.family.spots_of(layout)), *self.barriers]
        return self.trees.encode({"rectangles": [self._from_corner(b)._asdict() for b in boxes]})
