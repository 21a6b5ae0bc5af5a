"""The genome that holds each item's spot itself.

It is: every x, every y, every pose or width, whether each item stays where it is today, and
whether the layout has yet to be annealed. Lengths count in steps of a power of ten, which are so
fine that no rule depends on them, and which keep round figures round.
"""

import math

import numpy as np

from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.genome import Binary, Integer, Segment
from problems.building.arrays import (
    POSE_HEIGHT,
    POSE_WIDTH,
    knows_today,
    pose_row,
    stand,
    stand_at,
)
from problems.building.model.job import HallJob
from problems.building.scoring.scorer import Scorer, score
from problems.geometry.corners import LOW_X, LOW_Y, width_of

X_GENES, Y_GENES, SHAPE_GENES, STAY_GENES = range(4)  # each part has a gene for each item
RAW_GENE = -1
_DIGITS = 12
_LONGEST_ITEM = 1000  # in halves of the hall's width and height together


class Genes(Struct):
    scorer: Scorer
    steps: float  # in a unit of length
    origin: Floats  # the hall's lower left corner, in steps
    most: Ints  # the largest value of each gene

    @classmethod
    def of(cls, job: HallJob, scorer: Scorer) -> "Genes":
        bounds = job.hall.bounds
        steps = steps_in_a_unit(job)
        most_x = math.ceil(bounds.width * steps)
        most_y = math.ceil(bounds.height * steps)
        most = [most_x] * len(job.items)
        most += [most_y] * len(job.items)
        most += [len(item.poses) - 1 if item.poses else most_x for item in job.items]
        most += [1] * len(scorer.layout.today)
        most += [1]
        return cls(
            scorer=scorer,
            steps=steps,
            origin=np.rint(np.array([bounds.x, bounds.y]) * steps),
            most=np.array(most, np.int64),
        )

    def segments(self) -> tuple[Segment, ...]:
        layout = self.scorer.layout

        def integers(name: str, part: int) -> Integer:
            most = self.most[part * layout.items : (part + 1) * layout.items]
            return Integer(name, layout.items, 0, most.tolist())

        return (
            integers("x", X_GENES),
            integers("y", Y_GENES),
            integers("shape", SHAPE_GENES),
            Binary("stays", len(layout.today)),
            Binary("raw", 1),
        )


def steps_in_a_unit(job: HallJob) -> float:
    """A hall that lies far from the origin gets coarser steps, which its floats can still hold."""
    furthest = max(abs(value) for value in job.hall.bounds.corners())
    size = max(job.hall.span, furthest / 100)
    exponent = int(f"{size:e}".partition("e")[2])
    return float(10 ** max(_DIGITS - exponent, 0))


@inlined
def gene_of(genes: Genes, part: int, item: int) -> int:
    return part * genes.scorer.layout.items + item


@kernel
def read_genome(genes: Genes, genome: Ints) -> None:
    """Stand the items where a genome has them."""
    layout = genes.scorer.layout
    for item in range(layout.items):
        x = (genes.origin[0] + genome[gene_of(genes, X_GENES, item)]) / genes.steps
        y = (genes.origin[1] + genome[gene_of(genes, Y_GENES, item)]) / genes.steps
        shape = genome[gene_of(genes, SHAPE_GENES, item)]
        if layout.is_fixed[item]:
            stand_at(layout, item, layout.fixed_spot[item])
        elif knows_today(layout) and genome[gene_of(genes, STAY_GENES, item)]:
            stand_at(layout, item, layout.staying[item])
        elif layout.distinct_poses[item]:
            pose = layout.poses[pose_row(layout, item, shape)]
            stand(layout, item, x, y, pose[POSE_WIDTH], pose[POSE_HEIGHT], shape)
        else:
            narrowest = layout.area[item] / (_LONGEST_ITEM * layout.hall.reach)
            width = max(shape / genes.steps, narrowest)
            stand(layout, item, x, y, width, layout.area[item] / width, 0)


@kernel
def write_genome(genes: Genes, genome: Ints) -> None:
    """Write the genome of the items as they stand."""
    layout = genes.scorer.layout
    fill(genome, 0)
    for item in range(layout.items):
        box = layout.box[item]
        if knows_today(layout) and not layout.has_moved[item]:
            genome[gene_of(genes, STAY_GENES, item)] = 1
        elif not layout.is_fixed[item]:
            x = round(box[LOW_X] * genes.steps - genes.origin[0])
            y = round(box[LOW_Y] * genes.steps - genes.origin[1])
            width = round(width_of(box) * genes.steps)
            shape = layout.pose[item] if layout.distinct_poses[item] else width
            _set_gene(genes, genome, gene_of(genes, X_GENES, item), x)
            _set_gene(genes, genome, gene_of(genes, Y_GENES, item), y)
            _set_gene(genes, genome, gene_of(genes, SHAPE_GENES, item), shape)


@inlined
def _set_gene(genes: Genes, genome: Ints, gene: int, value: int) -> None:
    genome[gene] = min(max(value, 0), genes.most[gene])


@kernel
def evaluate(genes: Genes, genome: Ints, terms: Floats) -> float:
    read_genome(genes, genome)
    return score(genes.scorer, terms)
