"""Slicing trees in postfix form (Wong and Liu 1986), and the moves between them.

A tree of n leaves is a permutation of 2n - 1 tokens. Those below n are leaves; the others are
cuts, each following its two subtrees. So a subtree is one stretch, and moves are rotations.
"""

from operators.compiler.arrays import copy, rotate, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints
from operators.rng import Rng, below, two_below


@inlined
def leaves_of(tree: Ints) -> int:
    return (len(tree) + 1) // 2


@kernel
def well_formed(tokens: Ints, tree: Ints, waiting: Ints) -> None:
    """Write any order of the tokens as a tree: a cut that is too early waits for its halves."""
    leaves = leaves_of(tokens)
    written = 0
    subtrees = 0  # that are written, and not yet joined by a cut
    queue_start = 0
    queue_end = 0
    for token in tokens:
        if token >= leaves and subtrees < 2:
            waiting[queue_end] = token
            queue_end += 1
            continue

        tree[unsigned(written)] = token
        written += 1
        subtrees += 1 if token < leaves else -1

        if queue_start < queue_end and subtrees == 2:
            tree[written] = waiting[queue_start]
            written += 1
            queue_start += 1
            subtrees = 1


@inlined
def start_of(tree: Ints, end: int) -> int:
    """Where the subtree begins whose root is at `end`."""
    leaves = leaves_of(tree)
    missing = 1  # subtrees
    while True:
        missing += 1 if tree[unsigned(end)] >= leaves else -1
        if missing == 0:
            return end
        end -= 1


@inlined
def parent_of(tree: Ints, node: int) -> int:
    """Where the cut stands that joins a node's subtree to another."""
    leaves = leaves_of(tree)
    subtrees = 1
    while True:
        node += 1
        subtrees += 1 if tree[unsigned(node)] < leaves else -1
        if subtrees <= 1:
            return node


@inlined
def any_leaf(rng: Rng, tree: Ints) -> int:
    node = below(rng, len(tree))
    while tree[unsigned(node)] >= leaves_of(tree):
        node = below(rng, len(tree))
    return node


@inlined
def any_cut(rng: Rng, tree: Ints) -> int:
    node = below(rng, len(tree))
    while tree[unsigned(node)] < leaves_of(tree):
        node = below(rng, len(tree))
    return node


@kernel
def swap_subtrees(rng: Rng, tree: Ints) -> None:
    """Exchange two subtrees; if one holds the other, exchange its own two halves."""
    one, other = two_below(rng, len(tree))
    earlier = min(one, other)
    later = max(one, other)
    earlier_start = start_of(tree, earlier)
    later_start = start_of(tree, later)
    if later_start <= earlier:
        swap_halves(tree, later)
        return

    # Bring the later one to the front, and then the earlier one behind what lay between them.
    earlier_size = earlier + 1 - earlier_start
    later_size = later + 1 - later_start
    rotate(tree[earlier_start : later + 1], later_start - earlier_start)
    rotate(tree[earlier_start + later_size : later + 1], earlier_size)


@kernel
def swap_halves(tree: Ints, cut: int) -> None:
    second = start_of(tree, cut - 1)
    first = start_of(tree, second - 1)
    rotate(tree[first:cut], second - first)


@kernel
def regraft(rng: Rng, tree: Ints, rest: Ints, nearby: int) -> int:
    """Move a subtree, with the cut above it, beside another. Returns that cut's token.

    With `nearby` above 0 it lands within that many tokens of where it was. `rest` is scratch.
    """
    end = below(rng, len(tree) - 1)
    start = start_of(tree, end)
    size = end + 1 - start
    parent = parent_of(tree, end)
    cut = tree[parent]

    # Write the tree without the subtree and its cut, and then the subtree.
    remaining = len(tree) - size - 1
    origin = parent - size
    copy(tree[:start], rest)
    copy(tree[end + 1 : parent], rest[start:])
    copy(tree[parent + 1 :], rest[origin:])
    copy(tree[start : end + 1], rest[remaining:])

    # Choose the root of its new sibling, and whether it comes before or after that.
    low = max(origin - nearby, 0) if nearby else 0
    high = min(origin + nearby, remaining) if nearby else remaining
    sibling = low + below(rng, high - low)
    new_start = start_of(rest[: len(tree)], sibling) if below(rng, 2) else sibling + 1

    copy(rest[:new_start], tree)
    copy(rest[remaining : remaining + size], tree[new_start:])
    copy(rest[new_start : sibling + 1], tree[new_start + size :])
    tree[sibling + 1 + size] = cut
    copy(rest[sibling + 1 : remaining], tree[sibling + 2 + size :])
    return cut
