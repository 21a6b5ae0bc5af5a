"""Evaluation and moves of the two rectangle genomes."""

from operators import mutation
from operators.annealing import Annealer, anneal
from operators.compiler.arrays import copy, move, reverse, rotate
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.interfaces import LocalSearchContext
from operators.rng import Rng, below, two_below, uniform
from problems.families.unequal_area.cutting import SHARES, Cutter, cut, deal_spare
from problems.families.unequal_area.scoring import (
    AREA_USE,
    SHAPE_RATIO,
    Departments,
    score_rectangles,
)
from problems.geometry import slicing

_NEARBY = 6  # tokens
_EMPTY_BLANK_ONE_IN = 8  # of the changes to a blank's weight

# A mutation draws a number from 0 to 1, and makes the first move whose bound is above it.
# For slicing trees:
_SWAP_LEAVES = 0.25
_SWAP_SUBTREES = 0.4
_REGRAFT_NEARBY = 0.65
_REGRAFT_ANYWHERE = 0.85
_FLIP_CUT = 0.9  # above this, a subtree is turned
# For bays:
_SWAP_DEPARTMENTS = 0.35
_MOVE_IN_ORDER = 0.45
_MOVE_TO_BAY = 0.8  # into another bay, which grows by it
_TOGGLE_BREAK = 0.87
_REARRANGE_BAYS = 0.99  # above this, all bays change direction


@kernel
def evaluate_slicing(cutter: Cutter, genome: Ints, terms: Floats) -> float:
    """The genome is: the tree, each cut's axis, the blanks' weights."""
    nodes, cuts = len(cutter.tree), len(cutter.axis)
    slicing.well_formed(genome[:nodes], cutter.tree, cutter.stack)
    copy(genome[nodes : nodes + cuts], cutter.axis)
    deal_spare(cutter, genome[nodes + cuts :])
    return cut(cutter) + score_rectangles(cutter.departments, terms)


@kernel
def evaluate_bays(cutter: Cutter, genome: Ints, terms: Floats) -> float:
    """The genome is: the order, a 1 wherever a new bay starts, the bays' axis, blanks' weights.

    Flexible bays (Tate and Smith 1995) are a slicing tree too: cuts along each bay, and cuts
    across between them.
    """
    leaves, tree, axis = len(cutter.leaf_area), cutter.tree, cutter.axis
    across, written, cuts, in_bay, bays = genome[2 * leaves - 1], 0, 0, 0, 0
    for i in range(leaves):
        tree[written] = genome[i]
        written, in_bay = written + 1, in_bay + 1
        if in_bay > 1:
            tree[written], axis[cuts] = leaves + cuts, 1 - across
            written, cuts = written + 1, cuts + 1
        if i == leaves - 1 or genome[leaves + i]:
            in_bay, bays = 0, bays + 1
            if bays > 1:
                tree[written], axis[cuts] = leaves + cuts, across
                written, cuts = written + 1, cuts + 1
    deal_spare(cutter, genome[2 * leaves :])
    return cut(cutter) + score_rectangles(cutter.departments, terms)


@inlined
def _reweigh_a_blank(rng: Rng, weights: Ints, leaves: int) -> bool:
    if below(rng, 2 * leaves) >= len(weights):
        return False
    i = below(rng, len(weights))
    weights[i] = (
        mutation.creep(rng, weights[i], SHARES + 1) if below(rng, _EMPTY_BLANK_ONE_IN) else 0
    )
    return True


@kernel
def mutate_slicing(cutter: Cutter, rng: Rng, genome: Ints) -> None:
    nodes, leaves = len(cutter.tree), len(cutter.leaf_area)
    tree, axis = genome[:nodes], genome[nodes : nodes + leaves - 1]
    if leaves < 2 or _reweigh_a_blank(rng, genome[nodes + leaves - 1 :], leaves):
        return
    slicing.well_formed(tree, cutter.tree, cutter.stack)
    copy(cutter.tree, tree)
    roll = uniform(rng)
    if roll < _SWAP_LEAVES:
        a, b = slicing.any_leaf(rng, tree), slicing.any_leaf(rng, tree)
        tree[a], tree[b] = tree[b], tree[a]
    elif roll < _SWAP_SUBTREES:
        slicing.swap_subtrees(rng, tree)
    elif roll < _REGRAFT_ANYWHERE:
        moved = slicing.regraft(rng, tree, cutter.tree, _NEARBY if roll < _REGRAFT_NEARBY else 0)
        axis[moved - leaves] = below(rng, 2)
    elif roll < _FLIP_CUT:
        axis[below(rng, leaves - 1)] ^= 1
    else:
        _turn_subtree(rng, tree, axis)


@inlined
def _turn_subtree(rng: Rng, tree: Ints, axis: Ints) -> None:
    """Swap its halves, mirror it along an axis, or transpose it."""
    root, leaves, how = slicing.any_cut(rng, tree), len(axis) + 1, below(rng, 4)
    if how == 3:
        slicing.swap_halves(tree, root)
        return
    for node in range(slicing.start_of(tree, root), root + 1):
        if tree[node] >= leaves:
            if how == 2:
                axis[tree[node] - leaves] ^= 1
            elif axis[tree[node] - leaves] == how:
                slicing.swap_halves(tree, node)


@kernel
def mutate_bays(cutter: Cutter, rng: Rng, genome: Ints) -> None:
    leaves = len(cutter.leaf_area)
    order, breaks = genome[:leaves], genome[leaves : 2 * leaves - 1]
    if leaves < 2 or _reweigh_a_blank(rng, genome[2 * leaves :], leaves):
        return
    roll, (a, b) = uniform(rng), two_below(rng, leaves)
    if roll < _SWAP_DEPARTMENTS:
        order[a], order[b] = order[b], order[a]
    elif roll < _MOVE_IN_ORDER:
        move(order, a, b)
    elif roll < _MOVE_TO_BAY:
        move(order, a, b)
        own = _gap_beside(breaks, a)
        gap = min(max(b - below(rng, 2), 0), leaves - 2)
        move(breaks, own, gap)
    elif roll < _TOGGLE_BREAK:
        breaks[min(a, leaves - 2)] ^= 1
    elif roll < _REARRANGE_BAYS:
        _rearrange_bays(rng, order, breaks, min(a, b), max(a, b))
    else:
        genome[2 * leaves - 1] ^= 1


@inlined
def _gap_beside(breaks: Ints, position: int) -> int:
    """A gap next to a position, within its bay if there is one."""
    return (
        position - 1 if position == len(breaks) or (position > 0 and breaks[position]) else position
    )


@inlined
def _rearrange_bays(rng: Rng, order: Ints, breaks: Ints, first: int, last: int) -> None:
    """Reverse one bay or several, or move the first of several behind the others."""
    how = below(rng, 3)
    last = first if how == 0 else last
    while first > 0 and not breaks[first - 1]:
        first -= 1
    while last < len(breaks) and not breaks[last]:
        last += 1
    head = first
    while head < last and not breaks[head]:
        head += 1
    if how < 2 or head == last:
        reverse(order[first : last + 1])
        reverse(breaks[first:last])
    else:
        rotate(order[first : last + 1], head + 1 - first)
        rotate(breaks[first:last], head + 1 - first)
        move(breaks, last - 1, last - 1 - (head - first))


class DepartmentAnnealer(Struct):
    departments: Departments
    annealer: Annealer


@kernel
def anneal_departments(
    search: DepartmentAnnealer, context: LocalSearchContext, genome: Ints
) -> None:
    """Anneal, without working out terms that have no weight on this island."""
    weights = context.judge.own.objective.weights
    search.departments.all_terms = weights[SHAPE_RATIO] != 0 or weights[AREA_USE] != 0
    anneal(search.annealer, context, genome)
    search.departments.all_terms = 1
