"""A first sequence pair, from an annealed slicing tree. Trees are far quicker to search."""

import numpy as np

from operators.annealing import Annealer, anneal_by
from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct
from operators.interfaces import LocalSearchContext, Mutate
from operators.rng import Rng, below, shuffle
from problems.families.unequal_area.annealing import annealer_for, longer_share
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.slicing.cutting import ACROSS_Y, SHARES, Cutter
from problems.families.unequal_area.slicing.encodings import Slicing
from problems.families.unequal_area.slicing.trees import evaluate_slicing


class FirstPair(Struct):
    cutter: Cutter
    annealer: Annealer
    mutate: Mutate
    genome: Ints  # of the `slicing` encoding

    @classmethod
    def of(cls, instance: Instance) -> "FirstPair":
        trees = Slicing(instance)
        assert trees.mutate
        annealer = annealer_for(trees.evaluate, trees.segments, longer_share(instance))
        genome = np.zeros_like(annealer.best.genome)
        return cls(cutter=trees.cutter, annealer=annealer, mutate=trees.mutate, genome=genome)


@kernel
def find(first: FirstPair, context: LocalSearchContext, orders: Ints) -> None:
    """Anneal a random tree, and write the two orders of its departments."""
    _draw_tree(first.cutter, context.rng, first.genome)
    anneal_by(first.annealer, context, first.mutate, first.genome)
    evaluate_slicing(first.cutter, first.genome, first.annealer.trial.terms)  # to cut by the best

    n = len(orders) // 2
    _list_departments(first.cutter, orders[:n], downwards=True)
    _list_departments(first.cutter, orders[n:], downwards=False)


@inlined
def _draw_tree(cutter: Cutter, rng: Rng, genome: Ints) -> None:
    """A random tree with random axes, whose blanks weigh the same."""
    nodes = len(cutter.tree)
    for gene in range(nodes):
        genome[gene] = gene
    for gene in range(nodes, len(genome)):  # the weights too: stored runs make those draws
        genome[gene] = below(rng, 2)
    shuffle(rng, genome[:nodes])
    fill(genome[nodes + len(cutter.axis) :], SHARES // 2)


@kernel
def _list_departments(cutter: Cutter, order: Ints, downwards: bool) -> None:
    """Walk the tree that was cut last, from left to right, and either down or up."""
    leaves = len(cutter.leaf_area)
    stack = cutter.stack
    stack[0] = len(cutter.tree) - 1
    depth = 1
    written = 0
    while depth:
        depth -= 1
        node = stack[depth]
        token = cutter.tree[node]
        if token >= leaves:
            sooner, later = cutter.first_half[node], node - 1
            if downwards and cutter.axis[token - leaves] == ACROSS_Y:
                sooner, later = later, sooner
            stack[depth] = later
            stack[depth + 1] = sooner
            depth += 2
        elif token < len(order):
            order[written] = token
            written += 1
