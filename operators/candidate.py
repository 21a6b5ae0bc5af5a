"""One scored genome."""

import math

import numpy as np

from operators.compiler.arrays import copy
from operators.compiler.jit import inlined
from operators.compiler.struct import Floats, Ints, Struct

NO_ID = 0


class Candidate(Struct):
    """Candidates are ranked by `infeasibility`, then by `fitness`; lower is better (Deb 2000).

    `infeasibility` is the violation, or 0 on an island that adds a penalty to the fitness instead.
    `id` tells it from all others of the run, if the run records its lineage.
    """

    genome: Ints
    terms: Floats
    violation: float = math.inf
    infeasibility: float = math.inf
    fitness: float = math.inf
    id: int = NO_ID

    @classmethod
    def blank(cls, genes: int, terms: int) -> "Candidate":
        return cls(genome=np.zeros(genes, np.int64), terms=np.zeros(terms))


@inlined
def precedes(
    infeasibility: float, fitness: float, other_infeasibility: float, other_fitness: float
) -> bool:
    return infeasibility < other_infeasibility or (
        infeasibility == other_infeasibility and fitness < other_fitness
    )


@inlined
def beats(a: Candidate, b: Candidate) -> bool:
    return precedes(a.infeasibility, a.fitness, b.infeasibility, b.fitness)


@inlined
def assign(source: Candidate, target: Candidate) -> None:
    copy(source.genome, target.genome)
    copy(source.terms, target.terms)
    target.violation = source.violation
    target.infeasibility = source.infeasibility
    target.fitness = source.fitness
    target.id = source.id
