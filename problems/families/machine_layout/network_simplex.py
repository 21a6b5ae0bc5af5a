"""The cheapest positions on a line, under limits on their differences.

An arc from t to h with a length and a weight costs weight * max(0, x[h] - x[t] - length). An
infinite weight makes it a hard limit. That linear program is the dual of a minimum-cost
circulation, so the network simplex method solves it exactly, far faster than a general solver.
"""

import math
from typing import Any

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct

_NONE = -1
_PIVOTS_PER_ARC = 20  # far more than it needs; a guard against cycling through rounding
_LEAST_BLOCK = 12  # arcs priced before the best of them is taken


class Network(Struct):
    """The last node is the root, at position 0."""

    # By arc.
    tail: Ints
    head: Ints
    length: Floats
    weight: Floats
    flow: Floats
    state: Floats  # 1 if its flow may rise, -1 if it may fall, 0 in the tree
    # By node.
    position: Floats
    parent: Ints
    link: Ints  # the tree arc to the parent
    first_child: Ints
    next_sibling: Ints
    mark: Ints
    stack: Ints
    tolerance: float
    arcs: int = 0
    visit: int = 0

    @classmethod
    def holding(cls, nodes: int, arcs: int, tolerance: float) -> "Network":
        whole = {name: np.zeros(arcs, np.int64) for name in ("tail", "head")}
        whole |= {
            name: np.zeros(nodes, np.int64)
            for name in ("parent", "link", "first_child", "next_sibling", "mark", "stack")
        }
        real = {name: np.zeros(arcs) for name in ("length", "weight", "flow", "state")}
        arrays: dict[str, Any] = {**whole, **real}
        return cls(position=np.zeros(nodes), tolerance=tolerance, **arrays)


@inlined
def add_arc(network: Network, tail: int, head: int, length: float, weight: float) -> int:
    arc = unsigned(network.arcs)
    network.tail[arc], network.head[arc] = tail, head
    network.length[arc], network.weight[arc] = length, weight
    network.flow[arc], network.state[arc] = 0.0, 1.0
    network.arcs += 1
    return network.arcs - 1


@kernel
def solve(network: Network) -> bool:
    """Move `position` to the optimum. False if that was not reached.

    At the start each node's `link` is a hard arc from it, tight at its position, and the links
    lead to the root.
    """
    root, cursor = len(network.position) - 1, 0
    for node in range(root + 1):
        network.first_child[node] = _NONE
    network.parent[root], network.position[root] = _NONE, 0.0
    for node in range(root):
        network.state[network.link[node]] = 0.0
        _adopt(network, network.head[network.link[node]], node)
    for _ in range(_PIVOTS_PER_ARC * network.arcs):
        arc, cursor = _entering(network, cursor)
        if arc == _NONE:
            return True
        if not _pivot(network, arc):
            break
    return False


@inlined
def _slack(network: Network, arc: int) -> float:
    a, position = unsigned(arc), network.position
    return (
        network.length[a]
        + position[unsigned(network.tail[a])]
        - position[unsigned(network.head[a])]
    )


@inlined
def _entering(network: Network, cursor: int) -> tuple[int, int]:
    """The arc that gains most, in the first block after `cursor` that has one."""
    best, gain, block = _NONE, -network.tolerance, max(network.arcs // 16, _LEAST_BLOCK)
    for first in range(0, network.arcs, block):
        for _ in range(min(block, network.arcs - first)):
            value = network.state[unsigned(cursor)] * _slack(network, cursor)
            best, gain = cursor if value < gain else best, min(value, gain)
            cursor = cursor + 1 if cursor + 1 < network.arcs else 0
        if best != _NONE:
            break
    return best, cursor


@inlined
def _room(network: Network, node: int, upward: bool) -> float:
    """How much more flow the node's link can carry, towards the root or away from it."""
    arc = unsigned(network.link[unsigned(node)])
    along = (network.tail[arc] == node) == upward
    return network.weight[arc] - network.flow[arc] if along else network.flow[arc]


@inlined
def _apex(network: Network, a: int, b: int) -> int:
    network.visit += 1
    while a != _NONE:
        network.mark[unsigned(a)] = network.visit
        a = network.parent[unsigned(a)]
    while network.mark[unsigned(b)] != network.visit:
        b = network.parent[unsigned(b)]
    return b


@inlined
def _pivot(network: Network, arc: int) -> bool:
    """Push flow around the cycle that `arc` closes. Ties go by Cunningham's rule (1976)."""
    rising = network.state[arc] > 0
    tail, head = network.tail[arc], network.head[arc]
    start, end = (tail, head) if rising else (head, tail)
    apex, amount, blocked, on_way_up = _apex(network, start, end), network.weight[arc], _NONE, False
    for upward in (False, True):
        node = end if upward else start
        while node != apex:
            room = _room(network, node, upward)
            if room < amount or (upward and room == amount):
                amount, blocked, on_way_up = room, node, upward
            node = network.parent[unsigned(node)]
    if amount == math.inf:
        return False
    network.flow[arc] += amount if rising else -amount
    for upward in (False, True):
        node = end if upward else start
        while amount > 0 and node != apex:
            link = network.link[node]
            network.flow[link] += amount if (network.tail[link] == node) == upward else -amount
            node = network.parent[unsigned(node)]
    if blocked == _NONE:
        network.state[arc] = -network.state[arc]
        return True
    leaving = network.link[blocked]
    network.state[leaving] = -1.0 if (network.tail[leaving] == blocked) == on_way_up else 1.0
    network.state[arc] = 0.0
    inner, outer = (end, start) if on_way_up else (start, end)
    _rehang(network, inner, outer, arc, blocked)
    _shift(network, inner, _slack(network, arc) * (1 if inner == network.head[arc] else -1))
    return True


@inlined
def _adopt(network: Network, parent: int, node: int) -> None:
    network.parent[node], network.next_sibling[node] = parent, network.first_child[parent]
    network.first_child[parent] = node


@inlined
def _rehang(network: Network, node: int, parent: int, link: int, last: int) -> None:
    """Hang `node` from `parent`, turning over the path from it up to `last`."""
    while True:
        old_parent, old_link = network.parent[node], network.link[node]
        sibling = network.first_child[old_parent]
        if sibling == node:
            network.first_child[old_parent] = network.next_sibling[node]
        else:
            while network.next_sibling[unsigned(sibling)] != node:
                sibling = network.next_sibling[unsigned(sibling)]
            network.next_sibling[sibling] = network.next_sibling[node]
        _adopt(network, parent, node)
        network.link[node] = link
        if node == last:
            return
        node, parent, link = old_parent, node, old_link


@inlined
def _shift(network: Network, top: int, by: float) -> None:
    stack, size = network.stack, 1
    stack[0] = top
    while size:
        size -= 1
        node = unsigned(stack[unsigned(size)])
        network.position[node] += by
        child = network.first_child[node]
        while child != _NONE:
            stack[unsigned(size)] = child
            size, child = size + 1, network.next_sibling[unsigned(child)]
