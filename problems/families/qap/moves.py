"""The change in cost of every swap, kept up to date in n * n / 16 block operations a swap.

The cost is held as layers of pair costs, flow[i, k] * distance[p[i], p[k]], with empty diagonals,
and a cost `linear[i, place]`. One layer serves if either matrix is symmetric; otherwise a second
holds the transposes. `cost_at[i, place]` is what facility i would cost at `place` with all others
where they are. A swap changes it by an outer product, and any swap's delta follows from four of
its entries, so no step needs the O(n) sums of Taillard's method (1991).
"""

from collections.abc import Mapping

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import DTypeLike

from operators.compiler.arrays import signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.simd import (
    LANES,
    aligned_zeros,
    lanes_holding,
    least,
    load,
    padded,
    splat,
    store,
    where_less,
)
from operators.compiler.struct import Ints, Numbers, NumberTable, Struct
from problems.families.qap.cost import Matrix, is_symmetric, is_whole

# Deltas keep below an eighth of 2**bits, to leave room for the tabu penalty.
_MOST_NARROW_DELTA = 2**29
_MOST_DELTA = 2**59
_SCALED_BITS = 22  # of matrices that have to be rounded
_OVERHEAD = 500  # of a step, as so many entries of its tables


class Moves(Struct):
    """Rows are padded to whole blocks. Layers are stacked, n rows each."""

    flow: NumberTable
    distance: NumberTable
    linear: NumberTable
    cost_at: NumberTable
    delta: NumberTable  # with `penalties`; symmetric from the block that holds the diagonal on
    penalties: NumberTable  # `tabu_penalty` for a swap that is tabu, and otherwise 0
    # What the last swap changed, by layer: by facility, by place, and by each facility's place.
    flow_change: NumberTable
    place_change: NumberTable
    distance_change: NumberTable
    own_cost: Numbers  # cost_at[i, p[i]]
    floor: Numbers  # keeps the padding out of reach
    # Scratch.
    prices: Numbers
    pair_distance: Numbers
    lanes: Numbers
    tabu_penalty: int
    layers: int
    swap_work: float  # of a swap and its sweep, in evaluations
    row_work: float  # of placing a facility and pricing its swaps

    @classmethod
    def of(cls, a: Matrix, b: Matrix, fixed: Mapping[int, int] | None = None) -> "Moves":
        """`fixed` gives the places of facilities that stay. The moves are among the others."""
        if not (is_whole(a) and is_whole(b)) or _overflows(a, b):
            a, b = _to_whole(a), _to_whole(b)  # moves are judged on these; costs never are
        flows, distances, linear = _layers(a, b)
        if fixed:
            flows, distances, linear = _without(fixed, flows, distances, linear)

        n = len(linear)
        is_narrow = _largest_delta(flows, distances, linear) < _MOST_NARROW_DELTA
        moves = cls.blank(n, len(flows), np.int32 if is_narrow else np.int64, n)
        tables = ((moves.flow, flows), (moves.distance, distances), (moves.linear, linear))
        for table, values in tables:
            table[:, :n] = values.reshape(-1, n).astype(np.int64).astype(table.dtype)
        return moves

    @classmethod
    def blank(cls, n: int, layers: int, dtype: DTypeLike, whole: int) -> "Moves":
        """Tables for `n` facilities out of `whole`, whose costs are still to be filled in."""

        def table(rows: int) -> NumberTable:
            return aligned_zeros((rows, padded(n)), dtype)

        def row() -> Numbers:
            return table(1)[0]

        floor = row()
        floor[:n] = np.iinfo(dtype).min
        floor[n:] = np.iinfo(dtype).max
        bits = 8 * floor.itemsize
        share = (n * n + _OVERHEAD) / (whole * whole + _OVERHEAD)
        return cls(
            flow=table(layers * n),
            distance=table(layers * n),
            linear=table(n),
            cost_at=table(n),
            delta=table(n),
            penalties=table(n),
            prices=row(),
            pair_distance=row(),
            flow_change=table(layers),
            place_change=table(layers),
            distance_change=table(layers),
            own_cost=row(),
            floor=floor,
            lanes=np.zeros(LANES, dtype),
            tabu_penalty=2 ** (bits - 2),
            layers=layers,
            swap_work=share * (0.3 + 12 / n),
            row_work=share * (0.2 + 4 / n),
        )

    @property
    def size(self) -> int:
        """The number of facilities."""
        return len(self.linear)


def _layers(a: Matrix, b: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """The layers of flows and of distances, and the linear cost, which the diagonals make."""
    linear = np.outer(np.diag(a), np.diag(b))
    a = a - np.diag(np.diag(a))
    b = b - np.diag(np.diag(b))
    if is_symmetric(b):
        return (a + a.T)[None], b[None], linear
    if is_symmetric(a):
        return a[None], (b + b.T)[None], linear
    return np.stack([a, a.T]), np.stack([b, b.T]), linear


def _without(
    fixed: Mapping[int, int], flows: Matrix, distances: Matrix, linear: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    """Leave out the fixed facilities and their places. Flows to them become linear costs."""
    for flow, distance in zip(flows, distances, strict=True):
        for facility, place in fixed.items():  # one by one, so that every machine rounds alike
            linear = linear + np.outer(flow[:, facility], distance[:, place])
    free = np.setdiff1d(range(len(linear)), list(fixed))
    vacant = np.setdiff1d(range(len(linear)), list(fixed.values()))
    return flows[:, free][..., free], distances[:, vacant][..., vacant], linear[free][:, vacant]


def _largest_delta(flows: Matrix, distances: Matrix, linear: Matrix) -> float:
    """A bound: the dearest that one facility can be, for two facilities, in either direction."""
    dearest = np.sum(_envelope(flows) * _envelope(distances)) + np.abs(linear).max()
    has_negatives = min(flows.min(), distances.min(), linear.min()) < 0
    return float((4 if has_negatives else 2) * dearest)


def _overflows(a: Matrix, b: Matrix) -> bool:
    """Whether a delta might not fit 64 bits. A rough bound saves sorting the matrices."""
    rough = 16 * len(a) * np.abs(a).max() * np.abs(b).max()
    return rough >= _MOST_DELTA and _largest_delta(*_layers(a, b)) >= _MOST_DELTA


def _envelope(layers: Matrix) -> Matrix:
    """By layer, the most that the k-th smallest entry of any row can be."""
    sizes = np.abs(layers)
    sizes.sort(axis=2)
    return sizes.max(axis=1)


def _to_whole(matrix: Matrix) -> Matrix:
    """The matrix scaled and rounded to whole numbers."""
    return np.rint(matrix / (np.abs(matrix).max() or 1) * 2**_SCALED_BITS)


@kernel
def place_facility(moves: Moves, p: Ints, i: int) -> None:
    """Work out row i of `cost_at` from nothing."""
    n = len(p)
    width = moves.cost_at.shape[1]
    flow = moves.flow
    distance = moves.distance

    for column in range(0, width, LANES):
        total = load(moves.linear, i * width + column)
        for layer in range(moves.layers):
            transpose = (moves.layers - 1 - layer) * n  # where this layer's transpose starts
            for k in range(n):
                towards_k = load(distance, (transpose + p[k]) * width + column)
                total = total + splat(flow, flow[layer * n + i, k]) * towards_k
        store(moves.cost_at, i * width + column, total)
    moves.own_cost[i] = moves.cost_at[i, p[i]]


@kernel
def price_swaps(moves: Moves, p: Ints, r: int) -> None:
    """Work out the deltas of all swaps of facility r, as they must be before the next `sweep`."""
    n = len(p)
    cost_at = moves.cost_at
    delta = moves.delta
    own = moves.own_cost
    row = unsigned(r)
    place = unsigned(p[r])
    width = delta.shape[1]
    prices = moves.prices
    r_at = cost_at[row]
    pair = moves.pair_distance
    there = moves.distance[place]
    back = moves.distance[unsigned((moves.layers - 1) * n) + place]

    for k in range(n):
        other = unsigned(p[k])
        prices[k] = r_at[other] + cost_at[k, place]
        pair[k] = there[other] + back[other]

    for j in range(0, width, LANES):
        price = load(prices, j) - splat(own, own[row]) - load(own, j)
        price = price + load(moves.penalties, r * width + j)
        for layer in range(moves.layers):
            a = moves.flow_change[layer]
            b = moves.distance_change[layer]
            price = price + load(moves.flow, (layer * n + r) * width + j) * load(pair, j)
            # The sweep takes this off again.
            price = price + (splat(a, a[row]) - load(a, j)) * (splat(b, b[row]) - load(b, j))
        store(delta, r * width + j, price)

    for k in range(min(n, r - r % LANES + LANES)):
        delta[k, row] = delta[row, k]
    delta[row, row] = out_of_reach(moves)


@inlined
def out_of_reach(moves: Moves) -> int:
    """The largest number that the tables can hold."""
    return 2 * (moves.tabu_penalty - 1) + 1


@inlined
def set_penalty(moves: Moves, r: int, s: int, penalty: int) -> None:
    """Make a swap tabu, or with a penalty of 0 allow it again."""
    change = penalty - moves.penalties[r, s]
    moves.penalties[r, s] = penalty
    moves.penalties[s, r] = penalty
    moves.delta[r, s] += change
    moves.delta[s, r] += change


@kernel
def swap(moves: Moves, p: Ints, r: int, s: int) -> None:
    """Swap the places of r and s. The deltas are up to date after the `sweep` that must follow."""
    n = len(p)
    width = moves.cost_at.shape[1]
    cost_at = moves.cost_at
    flow = moves.flow
    distance = moves.distance

    for layer in range(moves.layers):
        transpose = (moves.layers - 1 - layer) * n
        by_facility = moves.flow_change[layer]
        by_place = moves.place_change[layer]
        flow_r = (transpose + r) * width
        flow_s = (transpose + s) * width
        place_r = (transpose + p[r]) * width
        place_s = (transpose + p[s]) * width
        for j in range(0, width, LANES):
            store(by_facility, j, load(flow, flow_r + j) - load(flow, flow_s + j))
            store(by_place, j, load(distance, place_s + j) - load(distance, place_r + j))

        by_own_place = moves.distance_change[layer]
        for i in range(n):
            by_own_place[i] = by_place[unsigned(p[i])]
            if by_facility[i]:
                factor = splat(cost_at, by_facility[i])
                for j in range(0, width, LANES):
                    at = i * width + j
                    store(cost_at, at, load(cost_at, at) + factor * load(by_place, j))

        own = moves.own_cost
        for j in range(0, width, LANES):
            store(own, j, load(own, j) + load(by_facility, j) * load(by_own_place, j))

    p[r], p[s] = p[s], p[r]
    moves.own_cost[r] = cost_at[r, p[r]]
    moves.own_cost[s] = cost_at[s, p[s]]
    price_swaps(moves, p, r)
    price_swaps(moves, p, s)


@kernel
def sweep(moves: Moves) -> tuple[int, int]:
    """Add the last swap's effect to every delta, and return the pair with the lowest."""
    if moves.layers == 2:
        _sweep_layer(moves, 1)
    return _sweep_layer(moves, 0)


@kernel
def _sweep_layer(moves: Moves, layer: int) -> tuple[int, int]:
    delta = moves.delta
    floor = moves.floor
    n, width = moves.delta.shape
    a = moves.flow_change[layer]
    b = moves.distance_change[layer]

    # Each lane keeps its lowest delta and the row that holds it, with no branch.
    lowest = splat(delta, out_of_reach(moves))
    rows = splat(delta, 0)
    for i in range(n):
        a_i = splat(delta, a[i])
        b_i = splat(delta, b[i])
        low = lowest
        for j in range(i - i % LANES, width, LANES):
            value = load(delta, i * width + j) - (a_i - load(a, j)) * (b_i - load(b, j))
            value = where_less(value, load(floor, j), load(floor, j), value)
            store(delta, i * width + j, value)
            low = where_less(value, low, value, low)
        rows = where_less(low, lowest, splat(delta, i), rows)
        lowest = low

    best = least(lowest)
    lane = trailing_zeros(lanes_holding(lowest, splat(delta, best)))
    store(moves.lanes, 0, rows)
    r = signed(moves.lanes[lane])
    s = r - r % LANES + lane
    while delta[r, s] != best:
        s += LANES
    return min(r, s), max(r, s)
