"""What it seems to cost that two numbers of a permutation stand side by side.

A move replaces a few such edges. If the function is a sum over edges, as the length of a tour is,
the move's effect is a linear equation in their costs. Each evaluation corrects those costs by the
least amount that meets its equation. For other functions the costs mean little, and the moves that
go by them fall out of use.
"""

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import FloatTable, Ints, Struct

_LONGEST = 1000  # permutation, as the tables grow with the square of its length
_MOST_EDGES = 8  # that a move may add and remove, and still say much about each
_NONE = -1


class EdgeCosts(Struct):
    """Costs by the first number and the second. The tables are empty if they would be too large."""

    two_way: FloatTable  # supposing that an edge costs the same in both directions
    one_way: FloatTable
    # The number that follows each, before a move and after it.
    old_next: Ints
    new_next: Ints
    changed: Ints  # the numbers for which those differ

    @classmethod
    def unknown(cls, length: int) -> "EdgeCosts":
        size = length if length <= _LONGEST else 0
        return cls(
            two_way=np.zeros((size, size)),
            one_way=np.zeros((size, size)),
            old_next=np.zeros(size, np.int64),
            new_next=np.zeros(size, np.int64),
            changed=np.zeros(size, np.int64),
        )


@kernel
def learn(costs: EdgeCosts, old: Ints, new: Ints, rise: float) -> None:
    """Take note that the fitness of `new` is higher than that of `old` by `rise`.

    A move of the first or the last number teaches nothing, as the tour may be closed or open.
    """
    if len(costs.changed) == 0 or old[0] != new[0] or old[-1] != new[-1]:
        return
    changed = costs.changed[: _find_changes(costs, old, new)]
    _correct_one_way(costs, changed, rise)
    _correct_two_way(costs, changed, rise)


@inlined
def _find_changes(costs: EdgeCosts, old: Ints, new: Ints) -> int:
    """List the numbers that have a new successor, and return how many there are."""
    first = 0
    last = len(old) - 1
    while first < last and old[first + 1] == new[first + 1]:
        first += 1
    while first < last and old[last - 1] == new[last - 1]:
        last -= 1

    for place in range(first, last):
        costs.old_next[old[place]] = old[place + 1]
        costs.new_next[new[place]] = new[place + 1]
    costs.old_next[old[last]] = _NONE
    costs.new_next[old[last]] = _NONE

    count = 0
    for number in old[first:last]:
        costs.changed[count] = number
        count += costs.old_next[number] != costs.new_next[number]
    return count


@inlined
def _correct_one_way(costs: EdgeCosts, changed: Ints, rise: float) -> None:
    edges = 2 * len(changed)
    if edges > _MOST_EDGES:
        return
    table = costs.one_way
    error = rise
    for number in changed:
        error -= table[number, costs.new_next[number]] - table[number, costs.old_next[number]]
    for number in changed:
        table[number, costs.new_next[number]] += error / edges
        table[number, costs.old_next[number]] -= error / edges


@inlined
def _correct_two_way(costs: EdgeCosts, changed: Ints, rise: float) -> None:
    """An edge that is only turned round is neither added nor removed."""
    table = costs.two_way
    error = rise
    edges = 0
    for number in changed:
        added = costs.new_next[number]
        if costs.old_next[added] != number:
            error -= table[number, added]
            edges += 1
        removed = costs.old_next[number]
        if costs.new_next[removed] != number:
            error += table[number, removed]
            edges += 1
    if edges > _MOST_EDGES:
        return

    for number in changed:
        added = costs.new_next[number]
        if costs.old_next[added] != number:
            table[number, added] += error / edges
            table[added, number] = table[number, added]
        removed = costs.old_next[number]
        if costs.new_next[removed] != number:
            table[number, removed] -= error / edges
            table[removed, number] = table[number, removed]
