"""The change in cost of every swap, kept up to date in n * n / 16 block operations a swap.

The cost is held as layers of pair costs, flow[i, k] * distance[p[i], p[k]], with empty diagonals,
and a cost `alone[i, place]`. One layer serves if either matrix is symmetric; otherwise a second
holds the transposes. `placed[i, place]` is what facility i would cost at `place` with all others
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

_HEADROOM_BITS = 3  # deltas keep below an eighth of 2**bits, to leave room for the ban
_MOST_DELTA = 2**59


class Moves(Struct):
    """Rows are padded to whole blocks. Layers are stacked, n rows each."""

    flow: NumberTable
    distance: NumberTable
    alone: NumberTable
    placed: NumberTable
    delta: NumberTable  # symmetric from the block that holds the diagonal on; `ban` added if tabu
    bans: NumberTable
    # What the last swap changed, by layer: by facility, by place, and by each facility's place.
    flow_change: NumberTable
    place_change: NumberTable
    distance_change: NumberTable
    own: Numbers  # placed[i, p[i]]
    floor: Numbers  # keeps the padding out of reach
    # Scratch.
    prices: Numbers
    pair_distance: Numbers
    lanes: Numbers
    ban: int
    layers: int
    swap_work: float  # of a swap and its sweep, in evaluations
    row_work: float  # of placing a facility and pricing its swaps

    @classmethod
    def of(cls, a: Matrix, b: Matrix, fixed: Mapping[int, int] | None = None) -> "Moves":
        """`fixed` gives the places of facilities that stay. The moves are among the others."""
        if not (is_whole(a) and is_whole(b)) or _overflows(a, b):
            a, b = _to_whole(a), _to_whole(b)  # moves are judged on these; costs never are
        flows, distances, alone = _layers(a, b)
        if fixed:
            flows, distances, alone = _without(fixed, flows, distances, alone)
        n = len(alone)
        narrow = _largest_delta(flows, distances, alone) < 2 ** (32 - _HEADROOM_BITS)
        moves = cls.blank(n, len(flows), np.int32 if narrow else np.int64, n)
        for table, values in zip(
            (moves.flow, moves.distance, moves.alone), (flows, distances, alone), strict=True
        ):
            table[:, :n] = values.reshape(-1, n).astype(np.int64).astype(table.dtype)
        return moves

    @classmethod
    def blank(cls, n: int, layers: int, dtype: DTypeLike, whole: int) -> "Moves":
        """Tables for `n` facilities out of `whole`, whose costs are still to be filled in."""

        def table(rows: int) -> NumberTable:
            return aligned_zeros((rows, padded(n)), dtype)

        floor, share = table(1)[0], (n * n + 500) / (whole * whole + 500)
        floor[:n], floor[n:] = np.iinfo(dtype).min, np.iinfo(dtype).max
        return cls(
            flow=table(layers * n),
            distance=table(layers * n),
            alone=table(n),
            placed=table(n),
            delta=table(n),
            bans=table(n),
            prices=table(1)[0],
            pair_distance=table(1)[0],
            flow_change=table(layers),
            place_change=table(layers),
            distance_change=table(layers),
            own=table(1)[0],
            floor=floor,
            lanes=np.zeros(LANES, dtype),
            ban=2 ** (8 * floor.itemsize - 2),
            layers=layers,
            swap_work=share * (0.3 + 12 / n),
            row_work=share * (0.2 + 4 / n),
        )


def _layers(a: Matrix, b: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    alone = np.outer(np.diag(a), np.diag(b))
    a, b = a - np.diag(np.diag(a)), b - np.diag(np.diag(b))
    if is_symmetric(b):
        return (a + a.T)[None], b[None], alone
    if is_symmetric(a):
        return a[None], (b + b.T)[None], alone
    return np.stack([a, a.T]), np.stack([b, b.T]), alone


def _without(
    fixed: Mapping[int, int], flows: Matrix, distances: Matrix, alone: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    """What a facility's flows to the fixed ones cost depends on its own place alone."""
    staying, taken = list(fixed), list(fixed.values())
    for flow, distance in zip(flows, distances, strict=True):
        for facility, place in fixed.items():  # one by one, so that every machine rounds alike
            alone = alone + np.outer(flow[:, facility], distance[:, place])
    free, vacant = (np.setdiff1d(range(len(alone)), used) for used in (staying, taken))
    return flows[:, free][..., free], distances[:, vacant][..., vacant], alone[free][:, vacant]


def _largest_delta(flows: Matrix, distances: Matrix, alone: Matrix) -> float:
    """A bound: the dearest that one facility can be, for two facilities, in either direction."""
    heaviest, farthest = (_envelope(layers) for layers in (flows, distances))
    signed = min(flows.min(), distances.min(), alone.min()) < 0
    return float((4 if signed else 2) * (np.sum(heaviest * farthest) + np.abs(alone).max()))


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
    """The matrix scaled to whole numbers of 22 bits."""
    return np.rint(matrix / (np.abs(matrix).max() or 1) * 2**22)


@kernel
def place_facility(moves: Moves, p: Ints, i: int) -> None:
    """Work out row i of `placed` from nothing."""
    n, width = len(p), moves.placed.shape[1]
    flow, distance = moves.flow, moves.distance
    for column in range(0, width, LANES):
        total = load(moves.alone, i * width + column)
        for layer in range(moves.layers):
            mirror = (moves.layers - 1 - layer) * n  # the layer that is this one's transpose
            for k in range(n):
                towards_k = load(distance, (mirror + p[k]) * width + column)
                total = total + splat(flow, flow[layer * n + i, k]) * towards_k
        store(moves.placed, i * width + column, total)
    moves.own[i] = moves.placed[i, p[i]]


@kernel
def price_swaps(moves: Moves, p: Ints, r: int) -> None:
    """Work out the deltas of all swaps of facility r, as they must be before the next `sweep`."""
    n, placed, delta, own = len(p), moves.placed, moves.delta, moves.own
    row, place, width = unsigned(r), unsigned(p[r]), delta.shape[1]
    prices, at_r, pair = moves.prices, placed[row], moves.pair_distance
    there, back = moves.distance[place], moves.distance[unsigned((moves.layers - 1) * n) + place]
    for k in range(n):
        other = unsigned(p[k])
        prices[k] = at_r[other] + placed[k, place]
        pair[k] = there[other] + back[other]
    for j in range(0, width, LANES):
        price = (
            load(prices, j) - splat(own, own[row]) - load(own, j) + load(moves.bans, r * width + j)
        )
        for layer in range(moves.layers):
            a, b = moves.flow_change[layer], moves.distance_change[layer]
            price = price + load(moves.flow, (layer * n + r) * width + j) * load(pair, j)
            price = price + (splat(a, a[row]) - load(a, j)) * (splat(b, b[row]) - load(b, j))
        store(delta, r * width + j, price)
    for k in range(min(n, r - r % LANES + LANES)):
        delta[k, row] = delta[row, k]
    delta[row, row] = out_of_reach(moves)


@inlined
def out_of_reach(moves: Moves) -> int:
    return 2 * (moves.ban - 1) + 1


@inlined
def set_ban(moves: Moves, r: int, s: int, ban: int) -> None:
    change = ban - moves.bans[r, s]
    moves.bans[r, s] = moves.bans[s, r] = ban
    moves.delta[r, s] += change
    moves.delta[s, r] += change


@kernel
def swap(moves: Moves, p: Ints, r: int, s: int) -> None:
    """Swap the places of r and s. The deltas are up to date after the `sweep` that must follow."""
    n, width, placed = len(p), moves.placed.shape[1], moves.placed
    flow, distance = moves.flow, moves.distance
    for layer in range(moves.layers):
        mirror = (moves.layers - 1 - layer) * n
        by_facility, by_place = moves.flow_change[layer], moves.place_change[layer]
        flow_r, flow_s = (mirror + r) * width, (mirror + s) * width
        place_r, place_s = (mirror + p[r]) * width, (mirror + p[s]) * width
        for j in range(0, width, LANES):
            store(by_facility, j, load(flow, flow_r + j) - load(flow, flow_s + j))
            store(by_place, j, load(distance, place_s + j) - load(distance, place_r + j))
        by_own_place = moves.distance_change[layer]
        for i in range(n):
            by_own_place[i] = by_place[unsigned(p[i])]
            if by_facility[i]:
                factor = splat(placed, by_facility[i])
                for j in range(0, width, LANES):
                    at = i * width + j
                    store(placed, at, load(placed, at) + factor * load(by_place, j))
        own = moves.own
        for j in range(0, width, LANES):
            store(own, j, load(own, j) + load(by_facility, j) * load(by_own_place, j))
    p[r], p[s] = p[s], p[r]
    moves.own[r], moves.own[s] = placed[r, p[r]], placed[s, p[s]]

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
    delta, floor, (n, width) = moves.delta, moves.floor, moves.delta.shape
    a, b = moves.flow_change[layer], moves.distance_change[layer]
    lowest, rows = splat(delta, out_of_reach(moves)), splat(delta, 0)
    for i in range(n):
        a_i, b_i, low = splat(delta, a[i]), splat(delta, b[i]), lowest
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
