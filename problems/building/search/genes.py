"""The genome that holds each item's spot itself.

It is: every x, every y, every pose or width, whether each item stays where it is today, and
whether the plan has yet to be annealed. Lengths count in steps of a power of ten, which are so
fine that no rule depends on them, and which keep round figures round.
"""

import math

import numpy as np

from operators.compiler.arrays import fill
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.genome import Binary, Integer, Segment
from problems.building.arrays import HEIGHT, HIGH_X, LOW_X, WIDTH, pose_row, stand, stand_at
from problems.building.model.job import HallJob
from problems.building.scoring.scorer import Scorer, score

_DIGITS = 12


class Genes(Struct):
    scorer: Scorer
    steps: float  # in a unit of length
    origin: Floats  # in steps
    most: Ints  # the largest value of each gene

    @classmethod
    def of(cls, job: HallJob, scorer: Scorer) -> "Genes":
        bounds, n = job.hall.bounds, len(job.items)
        reach = max(job.hall.span, *(abs(value) / 100 for value in bounds.corners()))
        steps = float(10 ** max(_DIGITS - int(f"{reach:e}".partition("e")[2]), 0))
        shapes = [len(item.poses) - 1 if item.poses else bounds.width * steps for item in job.items]
        most = [*[bounds.width * steps] * n, *[bounds.height * steps] * n, *shapes]
        return cls(
            scorer=scorer,
            steps=steps,
            origin=np.rint(np.array(bounds[:2]) * steps),
            most=np.array([*map(math.ceil, most), *[1] * (len(scorer.plan.today) + 1)], np.int64),
        )

    def segments(self) -> tuple[Segment, ...]:
        n, plan = len(self.scorer.plan.area), self.scorer.plan
        most = self.most[: 3 * n].reshape(3, n).tolist()
        return (
            *(Integer(name, n, 0, most[k]) for k, name in enumerate(("x", "y", "shape"))),
            Binary("stays", len(plan.today)),
            Binary("raw", 1),
        )


@kernel
def read(genes: Genes, genome: Ints) -> None:
    plan = genes.scorer.plan
    n = len(plan.area)
    for item in range(n):
        x = (genes.origin[0] + genome[item]) / genes.steps
        y = (genes.origin[1] + genome[n + item]) / genes.steps
        shape = genome[2 * n + item]
        if plan.fixed[item]:
            stand_at(plan, item, plan.home[item])
        elif len(plan.today) and genome[3 * n + item]:
            stand_at(plan, item, plan.staying[item])
        elif plan.distinct[item]:
            pose = plan.poses[pose_row(plan, item, shape)]
            stand(plan, item, x, y, pose[WIDTH], pose[HEIGHT], shape)
        else:
            width = max(shape / genes.steps, plan.area[item] / (1000 * plan.reach))
            stand(plan, item, x, y, width, plan.area[item] / width, 0)


@kernel
def write(genes: Genes, genome: Ints) -> None:
    """The genome of the items as they stand."""
    plan = genes.scorer.plan
    n = len(plan.area)
    fill(genome, 0)
    for item in range(n):
        box = plan.box[item]
        if len(plan.today) and not plan.away[item]:
            genome[3 * n + item] = 1
        elif not plan.fixed[item]:
            for axis in range(2):
                genome[axis * n + item] = round(box[axis] * genes.steps - genes.origin[axis])
            width = round((box[HIGH_X] - box[LOW_X]) * genes.steps)
            genome[2 * n + item] = plan.pose[item] if plan.distinct[item] else width
    for gene in range(3 * n):
        genome[gene] = min(max(genome[gene], 0), genes.most[gene])


@kernel
def evaluate(genes: Genes, genome: Ints, terms: Floats) -> float:
    read(genes, genome)
    return score(genes.scorer, terms)
