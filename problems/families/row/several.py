"""Several rows that start at one wall: their state, their cost, and the price of a move.

A genome is an order of all facilities, and then each one's row.

Along the rows, the cost is the sum of each facility's centre times its `balance`, which is its
weight to all on its left minus that to all on its right. A move therefore costs each shift times
its balance, and something more for each pair that it takes past each other. Those extras are never
negative, so most moves can be refused before all of them are known.
"""

import math
from typing import Any

import numpy as np

from operators.compiler.arrays import copy, fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct

Stretch = tuple[int, int, int]
"""A row, and the first place of some neighbours in it, and the place after their last."""


class Rows(Struct):
    lengths: Floats  # with the clearance
    weights: FloatTable  # symmetric, with an empty diagonal
    spacing: float
    patience: float  # by how much a partial price may exceed its limit: 0 if no weight is negative
    # By row and place.
    sizes: Ints
    members: IntTable
    edges: FloatTable  # where each place starts
    # By facility.
    row: Ints
    place: Ints
    centre: Floats
    balance: Floats
    rank: Ints  # by its centre
    shift: Floats  # in the move that is being priced
    across: (
        FloatTable  # by row first: its weighted distance in rows to all others, if it stood there
    )
    # Lists of facilities.
    ranked: Ints
    shifted: Ints
    spare: IntTable
    steps: int = 0  # of the inner loops, for the count of work

    @classmethod
    def of(cls, lengths: Floats, weights: FloatTable, count: int, spacing: float) -> "Rows":
        n, scratch = len(lengths), dict[str, Any]()
        scratch |= {name: np.zeros(n) for name in ("centre", "balance", "shift")}
        scratch |= {k: np.zeros(n, np.int64) for k in ("row", "place", "rank", "ranked", "shifted")}
        return cls(
            lengths=lengths,
            weights=weights,
            spacing=spacing,
            patience=math.inf if (weights < 0).any() else 0.0,
            sizes=np.zeros(count, np.int64),
            members=np.zeros((count, n), np.int64),
            edges=np.zeros((count, n + 1)),
            across=np.zeros((count, n)),
            spare=np.zeros((2, n), np.int64),
            **scratch,
        )


@inlined
def append(rows: Rows, row: int, f: int) -> None:
    place = rows.sizes[row]
    rows.members[row, place], rows.row[f], rows.place[f] = f, row, place
    rows.centre[f] = rows.edges[row, place] + rows.lengths[f] / 2
    rows.edges[row, place + 1] = rows.edges[row, place] + rows.lengths[f]
    rows.sizes[row] += 1


@kernel
def _lay_out(rows: Rows, genome: Ints) -> None:
    n = len(rows.lengths)
    fill(rows.sizes, 0)
    for f in genome[:n]:
        append(rows, genome[n + f], f)


@kernel
def evaluate(rows: Rows, genome: Ints, terms: Floats) -> float:
    _lay_out(rows, genome)
    centre, sums, side = rows.centre, rows.balance, rows.shift
    for f in range(len(centre)):
        sums[f], side[f] = 0.0, rows.spacing * rows.row[f]
    for f in range(len(centre)):
        weights, x, y = rows.weights[f], centre[f], side[f]
        for g in range(f):
            sums[g] += weights[g] * (abs(centre[g] - x) + abs(side[g] - y))
    terms[0] = 0.0
    for f in range(len(centre)):
        terms[0] += sums[f]
    return 0.0


@kernel
def take_up(rows: Rows, genome: Ints) -> None:
    """Make ready to price moves from a genome."""
    _lay_out(rows, genome)
    n = len(rows.lengths)
    copy(genome[:n], rows.ranked)
    fill(rows.shift, 0)
    fill(rows.balance, 0)
    for k in range(n):
        rows.rank[genome[k]] = k
    for f in range(n):
        for g in range(n):
            weight = rows.weights[f, g]
            rows.balance[g] += weight if rows.rank[f] < rows.rank[g] else -weight
    _rank_again(rows)
    for row in range(len(rows.sizes) if rows.spacing else 0):
        fill(rows.across[row], 0)
        for f in range(n):
            _add_across(rows, f, row, abs(row - rows.row[f]))


@inlined
def _add_across(rows: Rows, f: int, row: int, distance: int) -> None:
    across, weights = rows.across[row], rows.weights[f]
    for g in range(len(across)):
        across[g] += distance * weights[g]


@kernel
def _rank_again(rows: Rows) -> None:
    """An insertion sort, in which each pair that changes sides mends its balances."""
    ranked, centre = rows.ranked, rows.centre
    for k in range(1, len(ranked)):
        f, at = unsigned(ranked[k]), k
        while at and centre[unsigned(ranked[unsigned(at - 1)])] > centre[f]:
            g = unsigned(ranked[unsigned(at - 1)])
            rows.balance[f] -= 2 * rows.weights[f, g]
            rows.balance[g] += 2 * rows.weights[f, g]
            ranked[unsigned(at)], rows.rank[g] = g, at
            at -= 1
        ranked[unsigned(at)], rows.rank[f] = f, at
    rows.steps += len(ranked)


@inlined
def _shift(rows: Rows, stretch: Stretch, by: float, count: int) -> tuple[float, int]:
    """Note a shift after `count` others. Returns its linear price, and the new count."""
    row, first, end = stretch
    members, balance = rows.members[unsigned(row)], 0.0
    for place in range(first, end if by else first):
        f = unsigned(members[unsigned(place)])
        rows.shift[f], rows.shifted[unsigned(count)] = by, f
        balance += rows.balance[f]
        count += 1
    return by * balance, count


@inlined
def _passing(rows: Rows, f: int) -> float:
    """The extras of a facility with those that shift less, or as much but leftwards."""
    by, start, weights = rows.shift[f], rows.centre[f], rows.weights[f]
    way, far = 1 if by > 0 else -1, abs(by)
    total, k, end = 0.0, rows.rank[f] + way, len(rows.rank) if by > 0 else -1
    while k != end:
        g = unsigned(rows.ranked[unsigned(k)])
        gap = abs(rows.centre[g] - start)
        if gap >= 2 * far:
            break
        other = rows.shift[g]
        is_ours = (abs(other) < far) | ((abs(other) == far) & (by > 0))
        total += is_ours * weights[g] * max(far - way * other - gap, 0.0)
        k += way
    rows.steps += abs(k - rows.rank[f])
    return 2 * total


@kernel
def _crossing(rows: Rows, a: Stretch, b: Stretch) -> float:
    """The change in distance across rows, if two stretches change places."""
    one, other = rows.members[a[0], a[1] : a[2]], rows.members[b[0], b[1] : b[2]]
    total, within = 0.0, 0.0
    for own, sign in ((one, 1.0), (other, -1.0)):
        for f in own:
            total += sign * (rows.across[b[0], f] - rows.across[a[0], f])
            for g in one:
                within += sign * rows.weights[f, g]
            for g in other:
                within -= sign * rows.weights[f, g]
    rows.steps += (len(one) + len(other)) ** 2
    return rows.spacing * (total - abs(a[0] - b[0]) * within)


@inlined
def price(rows: Rows, a: Stretch, b: Stretch, limit: float) -> float:
    """What it costs if two stretches change places, or else any amount above `limit`.

    Either may be empty. If they are in one row, `a` comes first.
    """
    edges = rows.edges
    a_start, a_end = edges[unsigned(a[0]), unsigned(a[1])], edges[unsigned(a[0]), unsigned(a[2])]
    b_start, b_end = edges[unsigned(b[0]), unsigned(b[1])], edges[unsigned(b[0]), unsigned(b[2])]
    longer, is_one_row = (b_end - b_start) - (a_end - a_start), a[0] == b[0]
    first, count = _shift(rows, a, b_end - a_end if is_one_row else b_start - a_start, 0)
    second, count = _shift(rows, b, a_start - b_start, count)
    third, count = _shift(
        rows, (a[0], a[2], b[1] if is_one_row else rows.sizes[a[0]]), longer, count
    )
    fourth, count = _shift(
        rows, (b[0], b[2], 0 if is_one_row else rows.sizes[b[0]]), -longer, count
    )
    total = first + second + third + fourth
    if rows.spacing and not is_one_row:
        total += _crossing(rows, a, b)
    for k in range(count):
        if total > limit + rows.patience:
            break
        total += _passing(rows, unsigned(rows.shifted[unsigned(k)]))
    for k in range(count):
        rows.shift[unsigned(rows.shifted[unsigned(k)])] = 0
    rows.steps += count
    return total


@inlined
def _append_all(rows: Rows, row: int, facilities: Ints) -> None:
    for f in facilities:
        append(rows, row, f)


@kernel
def exchange(rows: Rows, a: Stretch, b: Stretch) -> None:
    """Make the move that `price` prices."""
    one, other = rows.spare[0, : rows.sizes[a[0]]], rows.spare[1, : rows.sizes[b[0]]]
    copy(rows.members[a[0], : len(one)], one)
    copy(rows.members[b[0], : len(other)], other)
    rows.sizes[b[0]], rows.sizes[a[0]] = b[1], a[1]
    _append_all(rows, a[0], other[b[1] : b[2]])
    _append_all(rows, a[0], one[a[2] : b[1] if a[0] == b[0] else len(one)])
    _append_all(rows, b[0], one[a[1] : a[2]])
    _append_all(rows, b[0], other[b[2] :])
    _rank_again(rows)
    for row in range(len(rows.sizes) if rows.spacing and a[0] != b[0] else 0):
        further = abs(row - b[0]) - abs(row - a[0])
        for f in one[a[1] : a[2]]:
            _add_across(rows, f, row, further)
        for f in other[b[1] : b[2]]:
            _add_across(rows, f, row, -further)
        rows.steps += (a[2] - a[1] + b[2] - b[1]) * len(rows.rank) // 4
