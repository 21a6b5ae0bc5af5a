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
    n, depth, written, first, last = leaves_of(tokens), 0, 0, 0, 0
    for token in tokens:
        if token >= n and depth < 2:
            waiting[last] = token
            last += 1
            continue
        tree[unsigned(written)] = token
        written += 1
        depth += 1 if token < n else -1
        if first < last and depth == 2:
            tree[written] = waiting[first]
            written, first, depth = written + 1, first + 1, 1


@inlined
def start_of(tree: Ints, end: int) -> int:
    """Where the subtree begins whose root is at `end`."""
    n, wanted = leaves_of(tree), 1
    while True:
        wanted += 1 if tree[unsigned(end)] >= n else -1
        if wanted == 0:
            return end
        end -= 1


@inlined
def parent_of(tree: Ints, node: int) -> int:
    n, depth = leaves_of(tree), 1
    while True:
        node += 1
        depth += 1 if tree[unsigned(node)] < n else -1
        if depth <= 1:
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
    a, b = two_below(rng, len(tree))
    a, b = min(a, b), max(a, b)
    start_a, start_b = start_of(tree, a), start_of(tree, b)
    if start_b <= a:
        swap_halves(tree, b)
    else:
        rotate(tree[start_a : b + 1], start_b - start_a)
        rotate(tree[start_a + b + 1 - start_b : b + 1], a + 1 - start_a)


@kernel
def swap_halves(tree: Ints, cut: int) -> None:
    second = start_of(tree, cut - 1)
    first = start_of(tree, second - 1)
    rotate(tree[first:cut], second - first)


@kernel
def regraft(rng: Rng, tree: Ints, rest: Ints, nearby: int) -> int:
    """Move a subtree, with the cut above it, beside another. Returns that cut's token.

    With `nearby` above 0 it lands within that many tokens of where it was.
    """
    end = below(rng, len(tree) - 1)
    start, parent = start_of(tree, end), parent_of(tree, end)
    size, cut = end + 1 - start, tree[parent]
    left = len(tree) - size - 1
    copy(tree[:start], rest)
    copy(tree[end + 1 : parent], rest[start:])
    copy(tree[parent + 1 :], rest[parent - size :])
    copy(tree[start : end + 1], rest[left:])
    low = max(parent - size - nearby, 0) if nearby else 0
    high = min(parent - size + nearby, left) if nearby else left
    host = low + below(rng, high - low)
    at = start_of(rest[: len(tree)], host) if below(rng, 2) else host + 1
    copy(rest[:at], tree)
    copy(rest[left : left + size], tree[at:])
    copy(rest[at : host + 1], tree[at + size :])
    tree[host + 1 + size] = cut
    copy(rest[host + 1 : left], tree[host + 2 + size :])
    return cut
