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
from problems.building.scoring.scorer import Scorer, score, tally, weigh_shapes
from problems.building.search.encoding import Family, standing
from problems.contract.problem import Encoding, Layout
from problems.families.unequal_area.cutting import Cutter
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.rectangle_kernels import evaluate_slicing
from problems.families.unequal_area.rectangles import END, STARTS, Slicing
from problems.families.unequal_area.scoring import TERMS
from problems.geometry import polygons
from problems.geometry.boxes import Box

MOST_BARRIERS = 8
_SHARE = 1.5  # of the effort, at which an annealing takes about as long as that of a free island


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
    unused: Floats  # terms


class HallAnnealer(Struct):
    scorer: Scorer
    annealer: Annealer


@kernel
def _cut(state: HallCutter, genome: Ints) -> float:
    violation = evaluate_slicing(state.cutter, genome, state.unused)
    plan, departments = state.scorer.plan, state.cutter.departments
    for i in range(len(plan.area)):
        width, height = departments.width[i], departments.height[i]
        x = state.corner[0] + max(departments.centres[2 * i] - width / 2, 0.0)
        y = state.corner[1] + max(departments.centres[2 * i + 1] - height / 2, 0.0)
        if plan.fixed[i]:
            stand_at(plan, i, plan.home[i])
        else:
            stand(plan, i, x, y, width, height, 0)
    return violation


@kernel
def _evaluate(state: HallCutter, genome: Ints, terms: Floats) -> float:
    _cut(state, genome)
    return score(state.scorer, terms)


@kernel
def _estimate(state: HallCutter, genome: Ints, terms: Floats) -> float:
    """By straight distance, and trusting that cuts make no overlap."""
    return _cut(state, genome) + tally(state.scorer, terms)


@kernel
def _improve(search: HallAnnealer, context: LocalSearchContext, genome: Ints) -> None:
    weigh_shapes(search.scorer, context.judge.own.objective.weights)
    anneal(search.annealer, context, genome)
    search.scorer.measures_shapes = 1


class HallSlicing(Encoding):
    def __init__(self, family: Family, departments: Instance) -> None:
        self.family, job, n = family, family.job, len(departments.names)
        self.barriers = _barriers(job)
        fixed = departments.fixed | dict(enumerate(self.barriers, n))
        more = len(self.barriers)
        self.trees = Slicing(
            replace(
                departments,
                names=[""] * (n + more),
                areas=np.append(departments.areas, [box.area for box in self.barriers]),
                max_ratio=np.pad(departments.max_ratio, (0, more), constant_values=np.inf),
                min_side=np.pad(departments.min_side, (0, more)),
                flows=np.zeros((n + more, n + more)),
                fixed={i: self._from_corner(box) for i, box in fixed.items()},
            )
        )
        self.trees.cutter.departments.all_terms = 0
        self.state = HallCutter(
            cutter=self.trees.cutter,
            scorer=Scorer.of(job, family.measures),
            corner=np.array(job.hall.bounds[:2]),
            unused=np.zeros(len(TERMS)),
        )
        self.segments, self.mutate = self.trees.segments, self.trees.mutate
        self.evaluate = Evaluate(_evaluate, self.state)
        genes, work = sum(segment.length for segment in self.segments), min(40 / n, 1)
        estimate, terms = Evaluate(_estimate, self.state), len(family.measures)
        annealer = Annealer.of(estimate, genes, terms, STARTS, END, _SHARE, work)
        self.improve = Improve(_improve, HallAnnealer(scorer=self.state.scorer, annealer=annealer))

    def _from_corner(self, box: Box) -> Box:
        bounds = self.family.job.hall.bounds
        return box._replace(x=box.x - bounds.x, y=box.y - bounds.y)

    def decode(self, genome: Ints) -> Layout:
        _cut(self.state, genome)
        return self.family.layout_of(standing(self.family.job, self.state.scorer.plan))

    def encode(self, layout: Layout) -> Ints:
        boxes = [*(spot.box for spot in self.family.spots_of(layout)), *self.barriers]
        return self.trees.encode({"rectangles": [self._from_corner(b)._asdict() for b in boxes]})
