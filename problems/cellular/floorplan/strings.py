"""The floorplan's three strings (the thesis, chapter 5): departments, cut levels and orientations.

Between each two departments of the first string lies one cut. Those of level 1 are vertical and
span the floor, those of level 2 are horizontal within the strips between, and so on. A string is
legal if no level is skipped. It is the slicing tree of `problems.geometry.slicing`, with
depth for axis.

A genome of n departments begins with their order, n - 1 levels counted from 0, and n orientations.
"""

from collections.abc import Iterator

import numpy as np

from operators import mutation
from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct
from operators.rng import Rng, below, shuffle, uniform
from problems.geometry import slicing

_NONE = -1
_NEARBY = 6  # tokens
_ANYWHERE = 0  # as the reach of a regraft
_MOST_STRIPS = 30

# A mutation draws a number from 0 to 1, and makes the first move whose bound is above it.
_TURN_DEPARTMENT = 0.25
_SWAP_DEPARTMENTS = 0.5
_SHIFT_BLOCK = 0.62
_SWAP_SUBTREES = 0.7
_REGRAFT_NEARBY = 0.85  # above this, a subtree is regrafted anywhere


class Strings(Struct):
    """The strings as a tree. Cut k, which follows department k of the order, is token n + k."""

    orientations: int  # 4, or 8 with mirror images
    tree: Ints  # its tokens, in postfix order
    axis: Ints  # by cut
    stack: Ints
    depth: Ints  # by node

    @classmethod
    def of(cls, departments: int, orientations: int) -> "Strings":
        nodes = 2 * departments - 1
        return cls(
            orientations=orientations,
            tree=np.zeros(nodes, np.int64),
            axis=np.zeros(departments, np.int64),
            stack=np.zeros(nodes, np.int64),
            depth=np.zeros(nodes, np.int64),
        )


def grids(departments: int) -> Iterator[Ints]:
    """Plain floorplans: equally many departments in each strip, all facing the same way."""
    order = np.arange(departments)
    for strips in range(1, min(departments, _MOST_STRIPS) + 1):
        strip = order * strips // departments
        levels = np.where(np.diff(strip) == 0, 1, 0)
        for orientation in (0, 1):
            yield np.concatenate([order, levels, np.full(departments, orientation)])


@kernel
def read(strings: Strings, order: Ints, levels: Ints) -> None:
    """Build the tree, and repair `levels` (counted from 0) by raising each block that skips one."""
    n = len(order)
    _build_tree(strings, order, levels)

    for cut in range(n - 1):
        strings.axis[cut] = levels[cut]  # until the depths are known: equal values are siblings
    _set_depths(strings)

    for node, token in enumerate(strings.tree):
        if token >= n:
            levels[token - n] = strings.depth[node]
            strings.axis[token - n] = strings.depth[node] % 2


@inlined
def _build_tree(strings: Strings, order: Ints, levels: Ints) -> None:
    """From infix to postfix order. A cut waits until one that is no deeper follows, or the end."""
    n = len(order)
    tree = strings.tree
    stack = strings.stack
    written = 0
    waiting = 0
    for k in range(n):
        tree[written] = order[k]
        written += 1
        while waiting and (k == n - 1 or levels[stack[waiting - 1]] >= levels[k]):
            waiting -= 1
            tree[written] = n + stack[waiting]
            written += 1
        stack[waiting] = k
        waiting += 1


@inlined
def _set_depths(strings: Strings) -> None:
    """A cut is one level below the cut above it, unless they have the same `axis`."""
    tree = strings.tree
    parents = strings.stack  # a cut is on it once for each half that is still to come
    n = slicing.leaves_of(tree)
    waiting = 0
    for node in range(len(tree) - 1, -1, -1):
        strings.depth[node] = 0
        parent = _NONE
        if waiting:
            waiting -= 1
            parent = parents[waiting]
        if tree[node] >= n:
            if parent >= 0:
                differs = strings.axis[tree[node] - n] != strings.axis[tree[parent] - n]
                strings.depth[node] = strings.depth[parent] + differs
            parents[waiting] = node
            parents[waiting + 1] = node
            waiting += 2


@kernel
def _write(strings: Strings, order: Ints, levels: Ints) -> None:
    """The strings of the tree. If its root has become horizontal, the floor is transposed."""
    _set_depths(strings)
    n = len(order)
    last_leaf = strings.stack  # of each subtree that has not been joined to another yet
    leaves = 0
    subtrees = 0
    for node, token in enumerate(strings.tree):
        if token < n:
            order[leaves] = token
            last_leaf[subtrees] = leaves
            leaves += 1
            subtrees += 1
        else:
            subtrees -= 1
            levels[last_leaf[subtrees - 1]] = strings.depth[node]
            last_leaf[subtrees - 1] = last_leaf[subtrees]


@kernel
def initialise(strings: Strings, rng: Rng, genome: Ints) -> None:
    """Cuts are defined in a random order, each at its deeper neighbour's level or the next."""
    n = slicing.leaves_of(strings.tree)
    order = genome[:n]
    levels = genome[n : 2 * n - 1]
    orientations = genome[2 * n - 1 : 3 * n - 1]

    for department in range(n):
        order[department] = department
        orientations[department] = below(rng, strings.orientations)
    shuffle(rng, order)

    cuts = strings.stack[: n - 1]
    for cut in range(n - 1):
        cuts[cut] = cut
    shuffle(rng, cuts)

    fill(levels, _NONE)
    for cut in cuts:
        level = max(_nearest_level(levels, cut, -1), _nearest_level(levels, cut, 1))
        if level == _NONE:
            levels[cut] = 0
        else:
            levels[cut] = level + below(rng, 2)


@inlined
def _nearest_level(levels: Ints, cut: int, direction: int) -> int:
    """The level of the nearest cut in that direction which has one."""
    while 0 <= cut < len(levels) and levels[cut] == _NONE:
        cut += direction
    return levels[cut] if 0 <= cut < len(levels) else _NONE


@kernel
def shift_block(rng: Rng, levels: Ints) -> None:
    """Move the block around a cut down a level if the cut has siblings, and otherwise up."""
    cut = below(rng, len(levels))
    level = levels[cut]

    first = cut
    while first > 0 and levels[first - 1] > level:
        first -= 1
    last = cut
    while last + 1 < len(levels) and levels[last + 1] > level:
        last += 1

    has_sibling_before = first > 0 and levels[first - 1] == level
    has_sibling_after = last + 1 < len(levels) and levels[last + 1] == level
    shift = 1 if has_sibling_before or has_sibling_after else -1
    for k in range(first, last + 1):
        levels[k] = min(max(levels[k] + shift, 0), len(levels) - 1)


@kernel
def mutate(strings: Strings, rng: Rng, genome: Ints) -> None:
    """The thesis's three mutations, and two moves of whole subtrees."""
    n = slicing.leaves_of(strings.tree)
    order = genome[:n]
    levels = genome[n : 2 * n - 1]
    orientations = genome[2 * n - 1 : 3 * n - 1]

    roll = uniform(rng)
    if n == 1 or roll < _TURN_DEPARTMENT:
        department = below(rng, n)
        orientations[department] = mutation.reset(
            rng, orientations[department], strings.orientations
        )
    elif roll < _SWAP_DEPARTMENTS:
        _swap_departments(rng, order, orientations)
    elif roll < _SHIFT_BLOCK:
        shift_block(rng, levels)
    else:
        read(strings, order, levels)
        if roll < _SWAP_SUBTREES:
            slicing.swap_subtrees(rng, strings.tree)
        else:
            reach = _NEARBY if roll < _REGRAFT_NEARBY else _ANYWHERE
            token = slicing.regraft(rng, strings.tree, strings.stack, reach)
            strings.axis[token - n] = below(rng, 2)
        _write(strings, order, levels)


@inlined
def _swap_departments(rng: Rng, order: Ints, orientations: Ints) -> None:
    """Half of the time, each also faces the way that the other did."""
    i = below(rng, len(order))
    j = below(rng, len(order))
    order[i], order[j] = order[j], order[i]
    if below(rng, 2):
        a = order[i]
        b = order[j]
        orientations[a], orientations[b] = orientations[b], orientations[a]
