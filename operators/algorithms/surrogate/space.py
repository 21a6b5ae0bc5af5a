"""Genomes as the model's points, and the changes by which the search tries new ones."""

import math
from collections.abc import Sequence

import numpy as np

from operators.algorithms.cube import Cube, to_point
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.genome import Integer, Permutation, Real, Segment
from operators.mutation import reset
from operators.rng import Rng, below, uniform
from operators.variation import Variation

NUMBER, CHOICE, PLACE = range(3)


class Space(Struct):
    """Each gene that can vary has an axis. A permutation has one for the place of each number."""

    cube: Cube
    variation: Variation
    kinds: Ints  # of each axis

    @classmethod
    def of(cls, segments: Sequence[Segment]) -> "Space":
        cube = Cube.of(segments)
        kinds = np.repeat([_kind(each) for each in segments], [each.length for each in segments])
        return cls(cube=cube, variation=Variation.of(segments), kinds=kinds[cube.genes])


def _kind(segment: Segment) -> int:
    if isinstance(segment, Permutation):
        return PLACE
    return NUMBER if isinstance(segment, Integer | Real) else CHOICE


@kernel
def locate(space: Space, genome: Ints, point: Floats) -> None:
    """Numbers and places lie from 0 to 1, and choices lie 1 apart."""
    to_point(space.cube, genome, point)
    for axis in range(len(point)):
        if space.kinds[axis] == CHOICE:
            point[axis] = genome[space.cube.genes[axis]]


@kernel
def redraw(space: Space, rng: Rng, genome: Ints, axis: int) -> None:
    """Give a gene any other value."""
    gene = space.cube.genes[axis]
    if space.kinds[axis] == PLACE:
        space.variation.move(rng, genome, gene)
    else:
        genome[gene] = reset(rng, genome[gene], space.variation.choices[gene])


@kernel
def nudge(space: Space, rng: Rng, genome: Ints, axis: int, reach: float) -> None:
    """Move a number by about the share `reach` of its range. Any other gene is drawn again."""
    if space.kinds[axis] != NUMBER:
        redraw(space, rng, genome, axis)
        return

    gene = space.cube.genes[axis]
    highest = space.variation.choices[gene] - 1
    step = _bell(rng) * reach * highest
    distance = math.ceil(abs(step))
    room = highest - genome[gene] if step > 0 else genome[gene]
    if distance > room:  # to stop at the bound would miss an optimum that lies just short of it
        distance = min(1 + below(rng, room), room)
    genome[gene] += distance if step > 0 else -distance


@inlined
def _bell(rng: Rng) -> float:
    """Nearly a standard normal number."""
    return 2 * (uniform(rng) + uniform(rng) + uniform(rng)) - 3
