"""The local search for several rows: an annealing in which every move exchanges two stretches."""

import math

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, fill, reverse, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.cooling import Cooling, allowed_rise, cool, draw_start, start_cooling
from operators.interfaces import LocalSearchContext
from operators.rng import Rng, below, uniform
from problems.families.row.long_rows import LONG, LongRow, unfold
from problems.families.row.several import Rows, Stretch, evaluate, exchange, prepare, price
from problems.families.row.single import Facilities, descend
from problems.families.row.variation import deal

_STAGES = 40
_STEPS_PER_TICK = 256
_ROUNDING = 1e-9  # gains below this many units are not real

# Temperatures, in units.
_COOLEST_START = 0.4
_HOTTEST_START = 3.0
_END = 0.12

# The shares of the kinds of move.
_TAILS = 0.15  # two rows exchange their ends
_FAR = 0.1  # the two facilities may be any distance apart
_HANDED_OVER = 0.03  # one facility goes to another row
_CHEAP_TAILS = 100  # facilities; with more, and spacing between rows, tails are tried less often
_COINS = 30  # that are tossed at once, as the bits of one draw

_DEALT_AFRESH = 0.35  # the share of searches that start so, though it is worse
_START_WORK = 8.0  # in evaluations
_STEPS_OF_A_MOVE = 20  # beside those of the inner loops


class RowSearch(Struct):
    rows: Rows
    line: LongRow  # the same facilities in a single row
    cooling: Cooling
    unit: float  # what a typical pair costs, side by side
    evaluation_steps: float  # as many of the inner loops' steps as take the time of an evaluation
    tails: float  # the share of moves that exchange the ends of two rows
    # Scratch.
    dealt: Ints  # a genome
    cost: Floats
    taken: Ints  # by row

    @classmethod
    def of(cls, rows: Rows) -> "RowSearch":
        n = len(rows.lengths)
        squares = math.fsum(math.fsum(row) for row in rows.weights**2)
        tails = _TAILS
        if rows.spacing:
            tails *= min(_CHEAP_TAILS**2 / n**2, 1)
        return cls(
            rows=rows,
            line=LongRow.of(Facilities.of(rows.lengths, rows.weights)),
            cooling=Cooling(),
            unit=math.sqrt(squares) / n * math.fsum(rows.lengths) / n,
            evaluation_steps=4 * n + n * n / 16,
            tails=tails,
            dealt=np.zeros(2 * n, np.int64),
            cost=np.zeros(1),
            taken=np.zeros_like(rows.sizes),
        )


@kernel
def improve(search: RowSearch, context: LocalSearchContext, genome: Ints) -> None:
    """Anneal, with `effort` moves for each facility."""
    rows = search.rows
    cooling = search.cooling
    rng = context.rng
    n = len(rows.lengths)
    if not tick(context.clock):
        return

    above_best = _choose_start(search, context, genome)
    start = draw_start(rng, _COOLEST_START, _HOTTEST_START)
    start_cooling(cooling, search.unit * start, _END / start, _STAGES - 1)
    steps = int(context.effort * n / _STAGES) + 1 if n > 1 else 0

    for _ in range(_STAGES):
        for step in range(steps):
            if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
                return
            rows.steps = _STEPS_OF_A_MOVE
            a, b = _propose(rows, rng, search.tails)
            limit = allowed_rise(rng, cooling.temperature)
            rise = price(rows, a, b, limit)
            if rise <= limit:
                exchange(rows, a, b)
                above_best += rise
                if above_best < -_ROUNDING * search.unit:
                    above_best = 0.0
                    _write(search, genome)
            charge(context.clock, rows.steps / search.evaluation_steps)
        cool(cooling)


@kernel
def _choose_start(search: RowSearch, context: LocalSearchContext, genome: Ints) -> float:
    """Start from the genome, or from its order as improved for a single row and dealt out again.

    That descent moves facilities far along the rows, which exchanges seldom manage. Returns by how
    much the start is worse than the genome, which is replaced if it is the worse one.
    """
    rows = search.rows
    dealt = search.dealt
    order = dealt[: len(rows.lengths)]

    prepare(rows, genome)
    copy(rows.ranked, order)
    if len(order) >= LONG:
        unfold(search.line, context, order)
    descend(search.line.facilities, context, order)
    if below(context.rng, 2):
        reverse(order)
    deal(rows, dealt)

    evaluate(rows, genome, search.cost)
    before = search.cost[0]
    evaluate(rows, dealt, search.cost)
    rise = search.cost[0] - before
    charge(context.clock, _START_WORK)

    if rise > 0 and uniform(context.rng) < _DEALT_AFRESH:
        prepare(rows, dealt)
        return rise
    if rise < 0:
        copy(dealt, genome)
    prepare(rows, genome)
    return 0.0


@kernel
def _write(search: RowSearch, genome: Ints) -> None:
    """Write the genome of the present rows, with the facilities in the order of their starts."""
    rows = search.rows
    taken = search.taken
    n = len(rows.lengths)
    fill(taken, 0)
    for k in range(n):
        best = -1
        for row in range(len(taken)):
            is_first = best < 0 or rows.edges[row, taken[row]] < rows.edges[best, taken[best]]
            if taken[row] < rows.sizes[row] and is_first:
                best = row
        f = rows.members[best, taken[best]]
        genome[k] = f
        genome[n + f] = best
        taken[best] += 1


@inlined
def _propose(rows: Rows, rng: Rng, tails: float) -> tuple[Stretch, Stretch]:
    """Two stretches to exchange. In the helpers, they start at place i of row a and j of b."""
    kind = uniform(rng)
    if kind < tails:
        reach = len(rows.sizes)
    elif kind > 1 - _FAR:
        reach = len(rows.lengths)
    else:
        reach = 2 * len(rows.sizes)
    f, g = _near(rows, rng, reach)
    a, i = rows.row[unsigned(f)], rows.place[unsigned(f)]
    b, j = rows.row[unsigned(g)], rows.place[unsigned(g)]

    if uniform(rng) < _HANDED_OVER:
        return _hand_over(rows, rng, a, i, j)
    coins = below(rng, 2**_COINS)
    if a == b:
        return _within_row(coins, a, min(i, j), max(i, j))
    if kind < tails:
        return (a, i + _coin(coins, 0), rows.sizes[a]), (b, j + _coin(coins, 1), rows.sizes[b])
    return _between_rows(rows, coins, a, i, b, j)


@inlined
def _coin(coins: int, toss: int) -> int:
    """0 or 1."""
    return (coins >> toss) & 1


@inlined
def _near(rows: Rows, rng: Rng, reach: int) -> tuple[int, int]:
    """Two facilities whose centres are at most `reach` ranks apart."""
    first = below(rng, len(rows.ranked))
    low = max(first - reach, 0)
    high = min(first + reach, len(rows.ranked) - 1)
    second = low + below(rng, high - low)
    second += second >= first  # skips `first`, with no branch
    return rows.ranked[unsigned(first)], rows.ranked[unsigned(second)]


@inlined
def _hand_over(rows: Rows, rng: Rng, a: int, i: int, j: int) -> tuple[Stretch, Stretch]:
    """Move a facility to any row: perhaps an empty one, which no other facility would suggest."""
    b = below(rng, len(rows.sizes))
    if a == b:
        return (a, i, i), (a, i, i)
    j = min(j, rows.sizes[b])
    return (a, i, i + 1), (b, j, j)


@inlined
def _within_row(coins: int, row: int, i: int, j: int) -> tuple[Stretch, Stretch]:
    """Swap two facilities, or move the first behind the second, or the second before the first."""
    if _coin(coins, 0):
        return (row, i, i + 1), (row, j, j + 1)
    if _coin(coins, 1):
        return (row, i, i + 1), (row, j + 1, j + 1)
    return (row, i, i), (row, j, j + 1)


@inlined
def _between_rows(
    rows: Rows, coins: int, a: int, i: int, b: int, j: int
) -> tuple[Stretch, Stretch]:
    """Each coin in a run of ones lengthens the shorter stretch, so what follows shifts little."""
    i_stop = i + 1
    j_stop = j + 1
    toss = 0
    while _coin(coins, toss):
        toss += 1
        if rows.edges[a, i_stop] - rows.edges[a, i] < rows.edges[b, j_stop] - rows.edges[b, j]:
            i_stop = min(i_stop + 1, rows.sizes[a])
        else:
            j_stop = min(j_stop + 1, rows.sizes[b])
    return (a, i, i_stop), (b, j, j_stop)
