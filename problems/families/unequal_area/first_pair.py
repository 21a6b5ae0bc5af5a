"""A first sequence pair, from an annealed slicing tree. Trees are far quicker to search."""

import numpy as np

from operators.annealing import Annealer, anneal_by
from operators.compiler.arrays import fill
from operators.compiler.jit import kernel
from operators.compiler.struct import Ints, Struct
from operators.interfaces import LocalSearchContext, Mutate
from operators.rng import below, shuffle
from problems.families.unequal_area.cutting import ACROSS_Y, SHARES, Cutter
from problems.families.unequal_area.rectangle_kernels import evaluate_slicing


class FirstPair(Struct):
    cutter: Cutter
    annealer: Annealer
    mutate: Mutate
    genome: Ints  # of the `slicing` encoding

    @classmethod
    def of(cls, cutter: Cutter, annealer: Annealer, mutate: Mutate) -> "FirstPair":
        genome = np.zeros_like(annealer.best.genome)
        return cls(cutter=cutter, annealer=annealer, mutate=mutate, genome=genome)


@kernel
def find(first: FirstPair, context: LocalSearchContext, orders: Ints) -> None:
    cutter, genome, rng, n = first.cutter, first.genome, context.rng, len(orders) // 2
    nodes, leaves = len(cutter.tree), len(cutter.leaf_area)
    for gene in range(len(genome)):
        genome[gene] = gene if gene < nodes else below(rng, 2)
    shuffle(rng, genome[:nodes])
    fill(genome[nodes + leaves - 1 :], SHARES // 2)
    anneal_by(first.annealer, context, first.mutate, genome)
    evaluate_slicing(cutter, genome, first.annealer.trial.terms)
    stack = cutter.stack
    for which in range(2):  # both orders go left to right; the first goes down, the second up
        stack[0], depth, written = nodes - 1, 1, which * n
        while depth:
            depth -= 1
            node = stack[depth]
            token = cutter.tree[node]
            if token >= leaves:
                low, high = cutter.first_half[node], node - 1
                is_down = which == 0 and cutter.axis[token - leaves] == ACROSS_Y
                stack[depth], stack[depth + 1] = (low, high) if is_down else (high, low)
                depth += 2
            elif token < n:
                orders[written] = token
                written += 1
