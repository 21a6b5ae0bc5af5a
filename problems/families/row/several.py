"""Several rows that start at one wall: their state, their cost, and the price of a move.

A genome is an order of all facilities, and then each one's row.

Along the rows, the cost is the sum of each facility's centre times its `balance`, which is its
weight to all on its left minus that to all on its right. A move therefore costs each shift times
its balance, and something more for each pair that it takes past each other. Those extras are never
negative, so most moves can be refused before all of them are known.
"""

import math

import numpy as np

from operators.compiler.arrays import copy, fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct

Stretch = tuple[int, int, int]
"""Some neighbours: their row, the place of the first, and the place after the last."""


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
    # By row and facility: its weighted distance in rows to all others, if it stood in that row.
    across: FloatTable
    # Lists of facilities.
    ranked: Ints
    shifted: Ints
    spare: IntTable
    steps: int = 0  # of the inner loops, for the count of work

    @classmethod
    def of(cls, lengths: Floats, weights: FloatTable, count: int, spacing: float) -> "Rows":
        n = len(lengths)
        return cls(
            lengths=lengths,
            weights=weights,
            spacing=spacing,
            patience=math.inf if (weights < 0).any() else 0.0,
            sizes=np.zeros(count, np.int64),
            members=np.zeros((count, n), np.int64),
            edges=np.zeros((count, n + 1)),
            row=np.zeros(n, np.int64),
            place=np.zeros(n, np.int64),
            centre=np.zeros(n),
            balance=np.zeros(n),
            rank=np.zeros(n, np.int64),
            shift=np.zeros(n),
            across=np.zeros((count, n)),
            ranked=np.zeros(n, np.int64),
            shifted=np.zeros(n, np.int64),
            spare=np.zeros((2, n), np.int64),
        )


@inlined
def append(rows: Rows, row: int, f: int) -> None:
    """Put a facility at the end of a row."""
    place = rows.sizes[row]
    start = rows.edges[row, place]
    rows.members[row, place] = f
    rows.row[f] = row
    rows.place[f] = place
    rows.centre[f] = start + rows.lengths[f] / 2
    rows.edges[row, place + 1] = start + rows.lengths[f]
    rows.sizes[row] += 1


@kernel
def _lay_out(rows: Rows, genome: Ints) -> None:
    n = len(rows.lengths)
    fill(rows.sizes, 0)
    for f in genome[:n]:
        append(rows, genome[n + f], f)


@kernel
def evaluate(rows: Rows, genome: Ints, terms: Floats) -> float:
    """It uses `balance` and `shift` as scratch, so `prepare` must come before the next `price`."""
    _lay_out(rows, genome)
    xs = rows.centre
    ys = rows.shift
    sums = rows.balance
    for f in range(len(xs)):
        sums[f] = 0.0
        ys[f] = rows.spacing * rows.row[f]

    for f in range(len(xs)):
        weights = rows.weights[f]
        x, y = xs[f], ys[f]
        for g in range(f):
            sums[g] += weights[g] * (abs(xs[g] - x) + abs(ys[g] - y))

    terms[0] = 0.0
    for f in range(len(xs)):
        terms[0] += sums[f]
    return 0.0


@kernel
def prepare(rows: Rows, genome: Ints) -> None:
    """Make ready to price moves from a genome."""
    n = len(rows.lengths)
    _lay_out(rows, genome)
    fill(rows.shift, 0)

    copy(genome[:n], rows.ranked)
    for k in range(n):
        rows.rank[genome[k]] = k
    fill(rows.balance, 0)
    for f in range(n):
        for g in range(n):
            weight = rows.weights[f, g]
            rows.balance[g] += weight if rows.rank[f] < rows.rank[g] else -weight
    _rank_again(rows)

    if rows.spacing:
        for row in range(len(rows.sizes)):
            fill(rows.across[row], 0)
            for f in range(n):
                _add_across(rows, f, row, abs(row - rows.row[f]))


@inlined
def _add_across(rows: Rows, f: int, row: int, distance: int) -> None:
    """Count f as `distance` rows further from `row`."""
    across = rows.across[row]
    weights = rows.weights[f]
    for g in range(len(across)):
        across[g] += distance * weights[g]


@kernel
def _rank_again(rows: Rows) -> None:
    """An insertion sort, in which each pair that changes sides mends its balances."""
    ranked = rows.ranked
    centre = rows.centre
    for k in range(1, len(ranked)):
        f = unsigned(ranked[k])
        at = k
        while at and centre[unsigned(ranked[unsigned(at - 1)])] > centre[f]:
            g = unsigned(ranked[unsigned(at - 1)])
            rows.balance[f] -= 2 * rows.weights[f, g]
            rows.balance[g] += 2 * rows.weights[f, g]
            ranked[unsigned(at)] = g
            rows.rank[g] = at
            at -= 1
        ranked[unsigned(at)] = f
        rows.rank[f] = at
    rows.steps += len(ranked)


@inlined
def price(rows: Rows, a: Stretch, b: Stretch, limit: float) -> float:
    """What it costs if two stretches change places, or else any amount above `limit`.

    Either may be empty. If they are in one row, `a` comes first.
    """
    a_row, _, a_stop = a
    b_row, b_first, b_stop = b
    a_start, a_end = _edges(rows, a)
    b_start, b_end = _edges(rows, b)
    longer = (b_end - b_start) - (a_end - a_start)
    if a_row == b_row:  # only those between the two make way
        a_shift = b_end - a_end
        after_a = (a_row, a_stop, b_first)
        after_b = (b_row, b_stop, b_stop)
    else:
        a_shift = b_start - a_start
        after_a = (a_row, a_stop, rows.sizes[a_row])
        after_b = (b_row, b_stop, rows.sizes[b_row])

    of_a, count = _shift(rows, a, a_shift, 0)
    of_b, count = _shift(rows, b, a_start - b_start, count)
    of_after_a, count = _shift(rows, after_a, longer, count)
    of_after_b, count = _shift(rows, after_b, -longer, count)
    total = of_a + of_b + of_after_a + of_after_b
    if rows.spacing and a_row != b_row:
        total += _price_across(rows, a, b)

    for k in range(count):
        if total > limit + rows.patience:
            break
        total += _passing(rows, unsigned(rows.shifted[unsigned(k)]))

    for k in range(count):
        rows.shift[unsigned(rows.shifted[unsigned(k)])] = 0
    rows.steps += count
    return total


@inlined
def _edges(rows: Rows, stretch: Stretch) -> tuple[float, float]:
    """How far from the wall a stretch starts and ends."""
    row, first, stop = stretch
    return rows.edges[unsigned(row), unsigned(first)], rows.edges[unsigned(row), unsigned(stop)]


@inlined
def _shift(rows: Rows, stretch: Stretch, by: float, count: int) -> tuple[float, int]:
    """List a stretch as shifted, after `count` others. Returns its linear price and the count."""
    row, first, stop = stretch
    members = rows.members[unsigned(row)]
    balance = 0.0
    if by:
        for place in range(first, stop):
            f = unsigned(members[unsigned(place)])
            rows.shift[f] = by
            rows.shifted[unsigned(count)] = f
            balance += rows.balance[f]
            count += 1
    return by * balance, count


@inlined
def _passing(rows: Rows, f: int) -> float:
    """The extras of a facility with those that shift less, or as much but leftwards."""
    by = rows.shift[f]
    start = rows.centre[f]
    weights = rows.weights[f]
    distance = abs(by)
    way = 1 if by > 0 else -1
    end = len(rows.rank) if by > 0 else -1

    total = 0.0
    k = rows.rank[f] + way
    while k != end:
        g = unsigned(rows.ranked[unsigned(k)])
        gap = abs(rows.centre[g] - start)
        if gap >= 2 * distance:
            break
        other = rows.shift[g]
        # The flag is a factor, since a branch on it would often be mispredicted.
        counts_here = (abs(other) < distance) | ((abs(other) == distance) & (by > 0))
        total += counts_here * weights[g] * max(distance - way * other - gap, 0.0)
        k += way
    rows.steps += abs(k - rows.rank[f])
    return 2 * total


@kernel
def _price_across(rows: Rows, a: Stretch, b: Stretch) -> float:
    """The change in the cost across rows, if two stretches change places."""
    a_row, a_first, a_stop = a
    b_row, b_first, b_stop = b
    in_a = rows.members[a_row, a_first:a_stop]
    in_b = rows.members[b_row, b_first:b_stop]
    total = 0.0
    within = 0.0  # corrects the pairs of which both move
    for moving, sign in ((in_a, 1.0), (in_b, -1.0)):
        for f in moving:
            total += sign * (rows.across[b_row, f] - rows.across[a_row, f])
            for g in in_a:
                within += sign * rows.weights[f, g]
            for g in in_b:
                within -= sign * rows.weights[f, g]
    rows.steps += (len(in_a) + len(in_b)) ** 2
    return rows.spacing * (total - abs(a_row - b_row) * within)


@kernel
def exchange(rows: Rows, a: Stretch, b: Stretch) -> None:
    """Make the move that `price` prices."""
    a_row, a_first, a_stop = a
    b_row, b_first, b_stop = b
    old_a_row = rows.spare[0, : rows.sizes[a_row]]
    old_b_row = rows.spare[1, : rows.sizes[b_row]]
    copy(rows.members[a_row, : len(old_a_row)], old_a_row)
    copy(rows.members[b_row, : len(old_b_row)], old_b_row)
    in_a = old_a_row[a_first:a_stop]
    in_b = old_b_row[b_first:b_stop]
    after_a_stop = b_first if a_row == b_row else len(old_a_row)

    rows.sizes[b_row] = b_first
    rows.sizes[a_row] = a_first  # last, since in one row `a` comes first
    _append_all(rows, a_row, in_b)
    _append_all(rows, a_row, old_a_row[a_stop:after_a_stop])
    _append_all(rows, b_row, in_a)
    _append_all(rows, b_row, old_b_row[b_stop:])
    _rank_again(rows)

    if rows.spacing and a_row != b_row:
        for row in range(len(rows.sizes)):
            further = abs(row - b_row) - abs(row - a_row)
            for f in in_a:
                _add_across(rows, f, row, further)
            for f in in_b:
                _add_across(rows, f, row, -further)
            rows.steps += (a_stop - a_first + b_stop - b_first) * len(rows.rank) // 4


@inlined
def _append_all(rows: Rows, row: int, facilities: Ints) -> None:
    for f in facilities:
        append(rows, row, f)
