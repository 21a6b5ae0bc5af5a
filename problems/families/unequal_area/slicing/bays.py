"""Evaluation and moves of the `bays` genome.

It is: the order, a 1 for each gap in it where a new bay starts, the bays' axis, blanks' weights.
Flexible bays (Tate and Smith 1995) are a slicing tree too: cuts along each bay, and cuts across
between them.
"""

from operators.compiler.arrays import move, reverse, rotate
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints
from operators.rng import Rng, below, two_below, uniform
from problems.families.unequal_area.scoring import score_rectangles
from problems.families.unequal_area.slicing.cutting import Cutter, cut, deal_spare
from problems.families.unequal_area.slicing.trees import flip, maybe_reweigh_a_blank

# A mutation draws a number from 0 to 1, and makes the first move whose bound is above it.
_SWAP_DEPARTMENTS = 0.35
_MOVE_IN_ORDER = 0.45
_MOVE_TO_BAY = 0.8  # into another bay, which grows by it
_TOGGLE_BREAK = 0.87
_REARRANGE_BAYS = 0.99  # above this, all bays change direction

_WAYS_TO_REARRANGE = 3
_REVERSE_ONE, _REVERSE_SEVERAL, _FIRST_BEHIND_THE_REST = range(_WAYS_TO_REARRANGE)


@kernel
def evaluate_bays(cutter: Cutter, genome: Ints, terms: Floats) -> float:
    _write_tree(cutter, genome)
    deal_spare(cutter, genome[2 * len(cutter.leaf_area) :])
    return cut(cutter) + score_rectangles(cutter.departments, terms)


@inlined
def _write_tree(cutter: Cutter, genome: Ints) -> None:
    """Join each leaf to its bay so far, and each whole bay to those before it."""
    tree = cutter.tree
    axes = cutter.axis
    leaves = len(cutter.leaf_area)
    between_bays = genome[2 * leaves - 1]
    within_a_bay = 1 - between_bays

    written = 0
    cuts = 0
    in_bay = 0
    bays = 0
    for i in range(leaves):
        tree[written] = genome[i]
        written += 1
        in_bay += 1
        if in_bay > 1:
            tree[written] = leaves + cuts
            axes[cuts] = within_a_bay
            written += 1
            cuts += 1

        if i == leaves - 1 or genome[leaves + i]:  # the bay ends here
            in_bay = 0
            bays += 1
            if bays > 1:
                tree[written] = leaves + cuts
                axes[cuts] = between_bays
                written += 1
                cuts += 1


@kernel
def mutate_bays(cutter: Cutter, rng: Rng, genome: Ints) -> None:
    leaves = len(cutter.leaf_area)
    order = genome[:leaves]
    breaks = genome[leaves : 2 * leaves - 1]
    weights = genome[2 * leaves :]
    if leaves < 2 or maybe_reweigh_a_blank(rng, weights, leaves):
        return

    last_gap = leaves - 2
    roll = uniform(rng)
    one, other = two_below(rng, leaves)
    if roll < _SWAP_DEPARTMENTS:
        order[one], order[other] = order[other], order[one]
    elif roll < _MOVE_IN_ORDER:
        move(order, one, other)
    elif roll < _MOVE_TO_BAY:
        move(order, one, other)
        new_gap = min(max(other - below(rng, 2), 0), last_gap)
        move(breaks, _gap_beside(breaks, one), new_gap)
    elif roll < _TOGGLE_BREAK:
        flip(breaks, min(one, last_gap))
    elif roll < _REARRANGE_BAYS:
        _rearrange_bays(rng, order, breaks, min(one, other), max(one, other))
    else:
        flip(genome, 2 * leaves - 1)


@inlined
def _gap_beside(breaks: Ints, position: int) -> int:
    """A gap next to a position, within its bay if there is one."""
    if position == len(breaks) or (position > 0 and breaks[position]):
        return position - 1
    return position


@inlined
def _rearrange_bays(rng: Rng, order: Ints, breaks: Ints, first: int, last: int) -> None:
    """Reverse one bay or several, or move the first of several behind the others."""
    way = below(rng, _WAYS_TO_REARRANGE)
    if way == _REVERSE_ONE:
        last = first

    first = _start_of_bay(breaks, first)
    last = _end_of_bay(breaks, last)
    end_of_first = _end_of_bay(breaks, first)
    if way == _FIRST_BEHIND_THE_REST and end_of_first < last:
        size = end_of_first + 1 - first
        rotate(order[first : last + 1], size)
        rotate(breaks[first:last], size)
        move(breaks, last - 1, last - size)  # the break that ended the bay comes before it
    else:
        reverse(order[first : last + 1])
        reverse(breaks[first:last])


@inlined
def _start_of_bay(breaks: Ints, position: int) -> int:
    while position > 0 and not breaks[position - 1]:
        position -= 1
    return position


@inlined
def _end_of_bay(breaks: Ints, position: int) -> int:
    while position < len(breaks) and not breaks[position]:
        position += 1
    return position
