"""The floorplan's three strings (the thesis, chapter 5): departments, cut levels and orientations.

Between each two departments of the first string lies one cut. Those of level 1 are vertical and
span the floor, those of level 2 are horizontal within the strips between, and so on. A string is
legal if no level is skipped. It is the slicing tree of `problems.geometry.slicing`, with
depth for axis.
"""

from collections.abc import Iterator

import numpy as np

from operators import mutation
from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct
from operators.rng import Rng, below, shuffle, uniform
from problems.geometry import slicing

_NEARBY = 6  # tokens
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
    tree: Ints
    axis: Ints  # by cut
    stack: Ints
    depth: Ints  # by node

    @classmethod
    def of(cls, departments: int, orientations: int) -> "Strings":
        tree, stack, depth = np.zeros((3, 2 * departments - 1), np.int64)
        return cls(
            orientations=orientations,
            tree=tree,
            axis=np.zeros(departments, np.int64),
            stack=stack,
            depth=depth,
        )


def grids(departments: int) -> Iterator[Ints]:
    """Plain floorplans: equally many departments in each strip, all facing the same way."""
    for strips in range(1, min(departments, _MOST_STRIPS) + 1):
        levels = np.diff(np.arange(departments) * strips // departments) == 0
        for orientation in (0, 1):
            turns = np.full(departments, orientation)
            yield np.concatenate([np.arange(departments), levels, turns])


@kernel
def read(strings: Strings, order: Ints, levels: Ints) -> None:
    """Build the tree, and repair `levels` (counted from 0) by raising each block that skips one."""
    n, tree, waiting = len(order), strings.tree, strings.stack
    written = pending = 0
    for k in range(n):
        tree[written], written = order[k], written + 1
        while pending and (k == n - 1 or levels[waiting[pending - 1]] >= levels[k]):
            pending -= 1
            tree[written], written = n + waiting[pending], written + 1
        waiting[pending], pending = k, pending + 1
    for k in range(n - 1):
        strings.axis[k] = levels[k]  # until the depths are known: cuts of one value are siblings
    _set_depths(strings)
    for node, token in enumerate(tree):
        if token >= n:
            levels[token - n] = strings.depth[node]
            strings.axis[token - n] = strings.depth[node] % 2


@inlined
def _set_depths(strings: Strings) -> None:
    """A cut is one level below the cut above it, unless they have the same `axis`."""
    tree, stack, n, open_cuts = strings.tree, strings.stack, slicing.leaves_of(strings.tree), 0
    for node in range(len(tree) - 1, -1, -1):
        strings.depth[node], parent = 0, -1
        if open_cuts:
            open_cuts -= 1
            parent = stack[open_cuts]
        if tree[node] >= n:
            if parent >= 0:
                differs = strings.axis[tree[node] - n] != strings.axis[tree[parent] - n]
                strings.depth[node] = strings.depth[parent] + differs
            stack[open_cuts] = stack[open_cuts + 1] = node
            open_cuts += 2


@kernel
def _write(strings: Strings, order: Ints, levels: Ints) -> None:
    """The strings of the tree. If its root has become horizontal, the floor is transposed."""
    _set_depths(strings)
    n, last_leaf, leaves, depth = len(order), strings.stack, 0, 0
    for node, token in enumerate(strings.tree):
        if token < n:
            order[leaves], last_leaf[depth] = token, leaves
            leaves, depth = leaves + 1, depth + 1
        else:
            depth -= 1
            levels[last_leaf[depth - 1]] = strings.depth[node]
            last_leaf[depth - 1] = last_leaf[depth]


@kernel
def initialise(strings: Strings, rng: Rng, genome: Ints) -> None:
    """Cuts are defined in a random order, each at its deeper neighbour's level or the next."""
    n = slicing.leaves_of(strings.tree)
    order, levels, turn = genome[:n], genome[n : 2 * n - 1], strings.stack[: n - 1]
    for k in range(n):
        order[k], strings.stack[k], genome[2 * n - 1 + k] = k, k, below(rng, strings.orientations)
    shuffle(rng, order)
    shuffle(rng, turn)
    fill(levels, -1)
    for k in turn:
        level = max(_nearest_level(levels, k, -1), _nearest_level(levels, k, 1))
        levels[k] = level + below(rng, 2) if level >= 0 else 0


@inlined
def _nearest_level(levels: Ints, k: int, way: int) -> int:
    while 0 <= k < len(levels) and levels[k] < 0:
        k += way
    return levels[k] if 0 <= k < len(levels) else -1


@kernel
def shift_block(rng: Rng, levels: Ints) -> None:
    """Move the block around a cut down a level if the cut has siblings, and otherwise up."""
    k = below(rng, len(levels))
    level, first, last = levels[k], k, k
    while first > 0 and levels[first - 1] > level:
        first -= 1
    while last + 1 < len(levels) and levels[last + 1] > level:
        last += 1
    has_sibling = (first > 0 and levels[first - 1] == level) or (
        last + 1 < len(levels) and levels[last + 1] == level
    )
    for i in range(first, last + 1):
        levels[i] = min(max(levels[i] + (1 if has_sibling else -1), 0), len(levels) - 1)


@kernel
def mutate(strings: Strings, rng: Rng, genome: Ints) -> None:
    """The thesis's three mutations, and two moves of whole subtrees."""
    n, roll = slicing.leaves_of(strings.tree), uniform(rng)
    order, levels, orientations = genome[:n], genome[n : 2 * n - 1], genome[2 * n - 1 : 3 * n - 1]
    if n == 1 or roll < _TURN_DEPARTMENT:
        k = below(rng, n)
        orientations[k] = mutation.reset(rng, orientations[k], strings.orientations)
    elif roll < _SWAP_DEPARTMENTS:
        i, j = below(rng, n), below(rng, n)
        order[i], order[j] = order[j], order[i]
        if below(rng, 2):  # each faces the way that the other did
            a, b = order[i], order[j]
            orientations[a], orientations[b] = orientations[b], orientations[a]
    elif roll < _SHIFT_BLOCK:
        shift_block(rng, levels)
    else:
        read(strings, order, levels)
        if roll < _SWAP_SUBTREES:
            slicing.swap_subtrees(rng, strings.tree)
        else:
            reach = _NEARBY if roll < _REGRAFT_NEARBY else 0
            cut = slicing.regraft(rng, strings.tree, strings.stack, reach)
            strings.axis[cut - n] = below(rng, 2)
        _write(strings, order, levels)
