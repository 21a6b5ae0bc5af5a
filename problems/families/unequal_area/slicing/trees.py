"""Evaluation and moves of the `slicing` genome: the tree, each cut's axis, the blanks' weights."""

from operators import mutation
from operators.compiler.arrays import copy
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints
from operators.rng import Rng, below, uniform
from problems.families.unequal_area.scoring import score_rectangles
from problems.families.unequal_area.slicing.cutting import SHARES, Cutter, cut, deal_spare
from problems.geometry import slicing

_NEARBY = 6  # tokens
_EMPTY_BLANK_ONE_IN = 8  # of the changes to a blank's weight

# A mutation draws a number from 0 to 1, and makes the first move whose bound is above it.
_SWAP_LEAVES = 0.25
_SWAP_SUBTREES = 0.4
_REGRAFT_NEARBY = 0.65
_REGRAFT_ANYWHERE = 0.85
_FLIP_CUT = 0.9  # above this, a subtree is turned

# The ways to turn a subtree. The first two mirror it along the axis of that number.
_TRANSPOSE = 2
_SWAP_HALVES = 3
_WAYS_TO_TURN = 4


@kernel
def evaluate_slicing(cutter: Cutter, genome: Ints, terms: Floats) -> float:
    nodes = len(cutter.tree)
    cuts = len(cutter.axis)
    slicing.well_formed(genome[:nodes], cutter.tree, cutter.stack)
    copy(genome[nodes : nodes + cuts], cutter.axis)
    deal_spare(cutter, genome[nodes + cuts :])
    return cut(cutter) + score_rectangles(cutter.departments, terms)


@kernel
def mutate_slicing(cutter: Cutter, rng: Rng, genome: Ints) -> None:
    nodes = len(cutter.tree)
    leaves = len(cutter.leaf_area)
    cuts = leaves - 1
    tree = genome[:nodes]
    axes = genome[nodes : nodes + cuts]
    weights = genome[nodes + cuts :]
    if leaves < 2 or maybe_reweigh_a_blank(rng, weights, leaves):
        return

    slicing.well_formed(tree, cutter.tree, cutter.stack)
    copy(cutter.tree, tree)

    roll = uniform(rng)
    if roll < _SWAP_LEAVES:
        one = slicing.any_leaf(rng, tree)
        other = slicing.any_leaf(rng, tree)
        tree[one], tree[other] = tree[other], tree[one]
    elif roll < _SWAP_SUBTREES:
        slicing.swap_subtrees(rng, tree)
    elif roll < _REGRAFT_ANYWHERE:
        nearby = _NEARBY if roll < _REGRAFT_NEARBY else 0
        moved_cut = slicing.regraft(rng, tree, cutter.tree, nearby)
        axes[moved_cut - leaves] = below(rng, 2)
    elif roll < _FLIP_CUT:
        flip(axes, below(rng, cuts))
    else:
        _turn_subtree(rng, tree, axes)


@inlined
def maybe_reweigh_a_blank(rng: Rng, weights: Ints, leaves: int) -> bool:
    """Change one weight, with half the chance that a leaf is a blank. Returns whether it did."""
    if below(rng, 2 * leaves) >= len(weights):
        return False
    blank = below(rng, len(weights))
    if below(rng, _EMPTY_BLANK_ONE_IN) == 0:
        weights[blank] = 0
    else:
        weights[blank] = mutation.creep(rng, weights[blank], SHARES + 1)
    return True


@inlined
def flip(bits: Ints, i: int) -> None:
    bits[i] = 1 - bits[i]


@inlined
def _turn_subtree(rng: Rng, tree: Ints, axes: Ints) -> None:
    """Swap its halves, mirror it along an axis, or transpose it."""
    leaves = len(axes) + 1
    root = slicing.any_cut(rng, tree)
    way = below(rng, _WAYS_TO_TURN)
    if way == _SWAP_HALVES:
        slicing.swap_halves(tree, root)
        return

    for node in range(slicing.start_of(tree, root), root + 1):
        if tree[node] < leaves:
            continue
        if way == _TRANSPOSE:
            flip(axes, tree[node] - leaves)
        elif way == axes[tree[node] - leaves]:
            slicing.swap_halves(tree, node)
