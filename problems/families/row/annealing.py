"""The operators for several rows. Every move of their annealing exchanges two stretches."""

import math

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, fill, move, reverse, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.cooling import allowed_rise
from operators.interfaces import LocalSearchContext
from operators.objective import power
from operators.rng import Rng, below, shuffle, uniform
from problems.families.row.kernels import Facilities, descend
from problems.families.row.long_rows import LONG, LongRow, unfold
from problems.families.row.several import Rows, Stretch, append, evaluate, exchange, price, take_up

_STAGES, _STEPS_PER_TICK = 40, 256
_COOLEST_START, _HOTTEST_START, _END = 0.4, 3.0, 0.12  # temperatures, in units
_TAILS, _FAR, _HANDED_OVER = 0.15, 0.1, 0.03  # the shares of these kinds of move
_DEALT_AFRESH = 0.35  # the share of searches that start so, though it is worse
_START_WORK, _STEPS_OF_A_MOVE = 8.0, 20
_ROUNDING = 1e-9


class RowSearch(Struct):
    rows: Rows
    line: LongRow  # the same ones in a single row
    unit: float  # what a typical pair costs, side by side
    evaluation_steps: float  # as many of the inner loops' steps as take the time of an evaluation
    tails: float  # the share of moves that exchange the ends of two rows
    dealt: Ints
    cost: Floats
    marks: Ints  # by facility
    taken: Ints  # by row

    @classmethod
    def of(cls, rows: Rows) -> "RowSearch":
        n = len(rows.lengths)
        squares = math.fsum(math.fsum(row) for row in rows.weights**2)
        return cls(
            rows=rows,
            line=LongRow.of(Facilities.of(rows.lengths, rows.weights)),
            unit=math.sqrt(squares) / n * math.fsum(rows.lengths) / n,
            evaluation_steps=4 * n + n * n / 16,
            tails=_TAILS * (min(10_000 / n**2, 1) if rows.spacing else 1),  # which are then dear
            dealt=np.zeros(2 * n, np.int64),
            cost=np.zeros(1),
            marks=np.zeros(n, np.int64),
            taken=np.zeros_like(rows.sizes),
        )


@inlined
def _shortest(rows: Rows) -> int:
    best = 0
    for row in range(len(rows.sizes)):
        if rows.edges[row, rows.sizes[row]] < rows.edges[best, rows.sizes[best]]:
            best = row
    return best


@kernel
def _write(search: RowSearch, genome: Ints) -> None:
    """The genome of the present rows, with the facilities in the order of their starts."""
    rows, taken, n = search.rows, search.taken, len(search.marks)
    fill(taken, 0)
    for k in range(n):
        best = -1
        for row in range(len(taken)):
            is_first = best < 0 or rows.edges[row, taken[row]] < rows.edges[best, taken[best]]
            best = row if taken[row] < rows.sizes[row] and is_first else best
        genome[k] = rows.members[best, taken[best]]
        genome[n + genome[k]] = best
        taken[best] += 1


@kernel
def initialise(search: RowSearch, rng: Rng, genome: Ints) -> None:
    rows, n = search.rows, len(search.marks)
    for f in range(n):
        genome[f] = f
    shuffle(rng, genome[:n])
    _deal(rows, genome)


@kernel
def _deal(rows: Rows, genome: Ints) -> None:
    """Give each facility in its turn to the shortest row."""
    n = len(rows.row)
    fill(rows.sizes, 0)
    for f in genome[:n]:
        append(rows, _shortest(rows), f)
    copy(rows.row, genome[n:])


@kernel
def recombine(search: RowSearch, rng: Rng, parent_a: Ints, parent_b: Ints, genome: Ints) -> None:
    """One parent up to some distance from the wall, and the rest in the order of the other."""
    rows, rank, n = search.rows, search.marks, len(search.marks)
    for k in range(n):
        rank[parent_a[k]] = k
    lean = 0
    for k in range(n):
        lean += (2 * k - n + 1) * rank[parent_b[k]]
    cut, count = below(rng, n), 0
    fill(rows.sizes, 0)
    for k in range(n + cut):
        f = parent_a[k] if k < cut else parent_b[k - cut if lean >= 0 else n + cut - 1 - k]
        if k < cut or rank[f] >= cut:
            row = parent_a[n + f] if k < cut or rows.spacing else _shortest(rows)
            append(rows, row, f)
            genome[count], genome[n + f], count = f, row, count + 1


@kernel
def mutate(search: RowSearch, rng: Rng, genome: Ints) -> None:
    """Move a facility anywhere."""
    n = len(search.marks)
    source = below(rng, n)
    genome[n + genome[source]] = below(rng, len(search.rows.sizes))
    move(genome[:n], source, below(rng, n))


@inlined
def _near(rows: Rows, rng: Rng, reach: int) -> tuple[int, int]:
    """Two facilities whose centres are at most `reach` ranks apart."""
    first = below(rng, len(rows.ranked))
    low, high = max(first - reach, 0), min(first + reach, len(rows.ranked) - 1)
    second = low + below(rng, high - low)
    return rows.ranked[unsigned(first)], rows.ranked[unsigned(second + (second >= first))]


@inlined
def _propose(rows: Rows, rng: Rng, tails: float) -> tuple[Stretch, Stretch]:
    kind, count = uniform(rng), len(rows.sizes)
    has_tails = kind < tails
    f, g = _near(rows, rng, count if has_tails else len(rows.row) if kind > 1 - _FAR else 2 * count)
    a, i = rows.row[unsigned(f)], rows.place[unsigned(f)]
    b, j = rows.row[unsigned(g)], rows.place[unsigned(g)]
    if uniform(rng) < _HANDED_OVER:
        b = below(rng, count)  # perhaps an empty row, which no facility would suggest
        if a != b:
            j = j if b == rows.row[unsigned(g)] else min(j, rows.sizes[b])
            return (a, i, i + 1), (b, j, j)
        return (a, i, i), (a, i, i)
    coins = below(rng, 1 << 30)
    if a == b:
        i, j = min(i, j), max(i, j)
        if coins & 1:
            return (a, i, i + 1), (a, j, j + 1)
        return ((a, i, i + 1), (a, j + 1, j + 1)) if coins & 2 else ((a, i, i), (a, j, j + 1))
    if has_tails:
        return (a, i + (coins & 1), rows.sizes[a]), (b, j + (coins >> 1 & 1), rows.sizes[b])
    i_end, j_end = i + 1, j + 1
    while coins & 1:  # lengthen the shorter, so that what follows them shifts little
        coins >>= 1
        if rows.edges[a, i_end] - rows.edges[a, i] < rows.edges[b, j_end] - rows.edges[b, j]:
            i_end = min(i_end + 1, rows.sizes[a])
        else:
            j_end = min(j_end + 1, rows.sizes[b])
    return (a, i, i_end), (b, j, j_end)


@kernel
def _choose_start(search: RowSearch, context: LocalSearchContext, genome: Ints) -> float:
    """Take up the genome, or its order as improved for a single row and dealt out again.

    That descent moves facilities far along the rows, which exchanges seldom manage. Returns by how
    much the start is worse than the genome, which is replaced if it is the worse one.
    """
    rows, dealt, order = search.rows, search.dealt, search.dealt[: len(search.marks)]
    take_up(rows, genome)
    copy(rows.ranked, order)
    if len(order) >= LONG:
        unfold(search.line, context, order)
    descend(search.line.facilities, context, order)
    if below(context.rng, 2):
        reverse(order)
    _deal(rows, dealt)
    evaluate(rows, genome, search.cost)
    rise = -search.cost[0]
    evaluate(rows, dealt, search.cost)
    rise += search.cost[0]
    charge(context.clock, _START_WORK)
    if rise < 0:
        copy(dealt, genome)
    is_afresh = rise > 0 and uniform(context.rng) < _DEALT_AFRESH
    take_up(rows, dealt if is_afresh else genome)
    return rise * is_afresh


@kernel
def improve(search: RowSearch, context: LocalSearchContext, genome: Ints) -> None:
    """Anneal, with `effort` moves for each facility."""
    rows, rng, n = search.rows, context.rng, len(search.marks)
    if not tick(context.clock):
        return
    above_best = _choose_start(search, context, genome)
    start = _COOLEST_START * power(_HOTTEST_START / _COOLEST_START, uniform(rng))
    temperature, cooling = search.unit * start, power(_END / start, 1 / (_STAGES - 1))
    steps = int(context.effort * n / _STAGES) + 1 if n > 1 else 0
    for _ in range(_STAGES):
        for step in range(steps):
            if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
                return
            rows.steps = _STEPS_OF_A_MOVE
            a, b = _propose(rows, rng, search.tails)
            limit = allowed_rise(rng, temperature)
            rise = price(rows, a, b, limit)
            if rise <= limit:
                exchange(rows, a, b)
                above_best += rise
                if above_best < -_ROUNDING * search.unit:
                    above_best = 0.0
                    _write(search, genome)
            charge(context.clock, rows.steps / search.evaluation_steps)
        temperature *= cooling
