"""The cheapest positions on a line, under limits on their differences.

An arc from t to h with a length and a weight costs weight * max(0, x[h] - x[t] - length). An
infinite weight makes it a hard limit. That linear program is the dual of a minimum-cost
circulation, so the network simplex method solves it exactly, far faster than a general solver.
"""

import math

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct

_NONE = -1
_PIVOTS_PER_ARC = 20  # far more than it needs; a guard against cycling through rounding
_BLOCKS = 16  # in which the arcs are priced
_LEAST_BLOCK = 12  # arcs

# An arc's state is the sign with which its flow may change.
_EMPTY = 1.0
_FULL = -1.0
_IN_TREE = 0.0


class Network(Struct):
    """The last node is the root, at position 0."""

    # By arc.
    tail: Ints
    head: Ints
    length: Floats
    weight: Floats
    flow: Floats
    state: Floats
    # By node.
    position: Floats
    parent: Ints
    link: Ints  # the tree arc to the parent
    first_child: Ints
    next_sibling: Ints
    last_visit: Ints
    stack: Ints
    tolerance: float
    arcs: int = 0
    visit: int = 0  # counts the walks to the root

    @classmethod
    def holding(cls, nodes: int, arcs: int, tolerance: float) -> "Network":
        """An empty network with room for so many arcs."""
        return cls(
            tail=np.zeros(arcs, np.int64),
            head=np.zeros(arcs, np.int64),
            length=np.zeros(arcs),
            weight=np.zeros(arcs),
            flow=np.zeros(arcs),
            state=np.zeros(arcs),
            position=np.zeros(nodes),
            parent=np.zeros(nodes, np.int64),
            link=np.zeros(nodes, np.int64),
            first_child=np.zeros(nodes, np.int64),
            next_sibling=np.zeros(nodes, np.int64),
            last_visit=np.zeros(nodes, np.int64),
            stack=np.zeros(nodes, np.int64),
            tolerance=tolerance,
        )


@inlined
def add_arc(network: Network, tail: int, head: int, length: float, weight: float) -> int:
    """Returns the new arc's number."""
    arc = unsigned(network.arcs)
    network.tail[arc] = tail
    network.head[arc] = head
    network.length[arc] = length
    network.weight[arc] = weight
    network.flow[arc] = 0.0
    network.state[arc] = _EMPTY
    network.arcs += 1
    return network.arcs - 1


@kernel
def solve(network: Network) -> bool:
    """Move `position` to the optimum. False if that was not reached.

    At the start each node's `link` is a hard arc from it, tight at its position, and the links
    lead to the root.
    """
    _build_tree(network)
    cursor = 0
    for _ in range(_PIVOTS_PER_ARC * network.arcs):
        arc, cursor = _entering_arc(network, cursor)
        if arc == _NONE:
            return True
        if not _pivot(network, arc):
            return False
    return False


@inlined
def _build_tree(network: Network) -> None:
    root = len(network.position) - 1
    network.parent[root] = _NONE
    network.position[root] = 0.0
    fill(network.first_child, _NONE)
    for node in range(root):
        link = network.link[node]
        network.state[link] = _IN_TREE
        _attach(network, node, network.head[link])


@inlined
def _entering_arc(network: Network, cursor: int) -> tuple[int, int]:
    """The arc that gains most, in the first block after `cursor` that has one; and a new cursor."""
    block = max(network.arcs // _BLOCKS, _LEAST_BLOCK)
    best = _NONE
    lowest_price = -network.tolerance
    for first in range(0, network.arcs, block):
        for _ in range(min(block, network.arcs - first)):  # with no branch to mispredict
            price = network.state[unsigned(cursor)] * _slack(network, cursor)
            best = cursor if price < lowest_price else best
            lowest_price = min(price, lowest_price)
            cursor = cursor + 1 if cursor + 1 < network.arcs else 0
        if best != _NONE:
            break
    return best, cursor


@inlined
def _slack(network: Network, arc: int) -> float:
    """By how much an arc's head may move on before the arc costs anything."""
    index = unsigned(arc)
    tail = network.position[unsigned(network.tail[index])]
    head = network.position[unsigned(network.head[index])]
    return network.length[index] + tail - head


@inlined
def _pivot(network: Network, arc: int) -> bool:
    """Push flow around the cycle that `arc` closes. False if there is no end to that.

    The flow runs down the tree from the apex to `start`, along `arc` to `end`, and up again.
    """
    is_rising = network.state[arc] > 0
    tail, head = network.tail[arc], network.head[arc]
    start, end = (tail, head) if is_rising else (head, tail)
    apex = _apex(network, start, end)

    amount, blocked, is_on_way_up = _bottleneck(network, start, end, apex, network.weight[arc])
    if amount == math.inf:
        return False

    network.flow[arc] += amount if is_rising else -amount
    if amount > 0:
        _push(network, start, apex, amount, upward=False)
        _push(network, end, apex, amount, upward=True)

    if blocked == _NONE:  # the arc itself is the bottleneck, so the tree stays
        network.state[arc] = _FULL if is_rising else _EMPTY
        return True

    leaving = network.link[blocked]
    network.state[leaving] = _FULL if _runs_along(network, blocked, is_on_way_up) else _EMPTY
    network.state[arc] = _IN_TREE

    cut_off, new_parent = (end, start) if is_on_way_up else (start, end)
    _rehang(network, cut_off, new_parent, arc, blocked)
    slack = _slack(network, arc)
    _shift_subtree(network, cut_off, slack if cut_off == head else -slack)
    return True


@inlined
def _apex(network: Network, a: int, b: int) -> int:
    """The lowest common ancestor of two nodes."""
    network.visit += 1
    while a != _NONE:
        network.last_visit[unsigned(a)] = network.visit
        a = network.parent[unsigned(a)]
    while network.last_visit[unsigned(b)] != network.visit:
        b = network.parent[unsigned(b)]
    return b


@inlined
def _bottleneck(
    network: Network, start: int, end: int, apex: int, amount: float
) -> tuple[float, int, bool]:
    """How much of `amount` a cycle can carry, whose link limits it, and if that is on the way up.

    Of equal links the last from the apex is taken, which is Cunningham's rule (1976).
    """
    blocked = _NONE
    is_on_way_up = False
    for upward in (False, True):
        node = end if upward else start
        while node != apex:
            room = _room(network, node, upward)
            if room < amount or (upward and room == amount):
                amount = room
                blocked = node
                is_on_way_up = upward
            node = network.parent[unsigned(node)]
    return amount, blocked, is_on_way_up


@inlined
def _runs_along(network: Network, node: int, upward: bool) -> bool:
    """Whether flow towards the root, or away from it, runs the way that the node's link points."""
    link = unsigned(network.link[unsigned(node)])
    return (network.tail[link] == node) == upward


@inlined
def _room(network: Network, node: int, upward: bool) -> float:
    """How much more flow the node's link can carry, towards the root or away from it."""
    link = unsigned(network.link[unsigned(node)])
    if _runs_along(network, node, upward):
        return network.weight[link] - network.flow[link]
    return network.flow[link]


@inlined
def _push(network: Network, node: int, apex: int, amount: float, upward: bool) -> None:
    """Send flow along the path between a node and the apex."""
    while node != apex:
        link = unsigned(network.link[unsigned(node)])
        network.flow[link] += amount if _runs_along(network, node, upward) else -amount
        node = network.parent[unsigned(node)]


@inlined
def _rehang(network: Network, node: int, parent: int, link: int, last: int) -> None:
    """Hang `node` from `parent`, turning over the path from it up to `last`."""
    while True:
        old_parent = network.parent[node]
        old_link = network.link[node]
        _detach(network, node, old_parent)
        _attach(network, node, parent)
        network.link[node] = link
        if node == last:
            return
        parent = node
        node = old_parent
        link = old_link


@inlined
def _attach(network: Network, node: int, parent: int) -> None:
    next_sibling = network.first_child[parent]
    network.parent[node] = parent
    network.next_sibling[node] = next_sibling
    network.first_child[parent] = node


@inlined
def _detach(network: Network, node: int, parent: int) -> None:
    sibling = network.first_child[parent]
    if sibling == node:
        network.first_child[parent] = network.next_sibling[node]
        return
    while network.next_sibling[unsigned(sibling)] != node:
        sibling = network.next_sibling[unsigned(sibling)]
    network.next_sibling[sibling] = network.next_sibling[node]


@inlined
def _shift_subtree(network: Network, top: int, by: float) -> None:
    stack = network.stack
    stack[0] = top
    size = 1
    while size:
        size -= 1
        node = unsigned(stack[unsigned(size)])
        network.position[node] += by
        child = network.first_child[node]
        while child != _NONE:
            stack[unsigned(size)] = child
            size += 1
            child = network.next_sibling[unsigned(child)]
