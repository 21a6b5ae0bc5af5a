"""Parent selection. Each operator returns a rank in a pool that is not empty."""

import math
from typing import Literal

from operators.compiler.jit import inlined, kernel
from operators.pool import Pool
from operators.rng import Rng, below, uniform

SelectionName = Literal["tournament", "rank", "roulette", "reproduction"]
TOURNAMENT, RANK, ROULETTE, REPRODUCTION = range(4)


@inlined
def tournament(rng: Rng, size: int, contestants: int) -> int:
    """The best of `contestants` members, drawn with replacement (Goldberg and Deb 1991)."""
    winner = size
    for _ in range(contestants):
        winner = min(winner, below(rng, size))
    return winner


@inlined
def by_rank(rng: Rng, size: int, pressure: float) -> int:
    """Linear ranking (Baker 1985): the best is `pressure` (1 to 2) times as likely as average."""
    if uniform(rng) < pressure - 1:
        return min(below(rng, size), below(rng, size))
    return below(rng, size)


@inlined
def by_reproduction(rng: Rng, size: int, rate: float) -> int:
    """Any member, once copies of the best `rate` of them have taken the places of the worst.

    This is the reproduction step of Wang, Hu and Ku (2005).
    """
    rank = below(rng, size)
    kept = size - int(rate * size)
    return rank if rank < kept else rank - kept


@kernel
def roulette(rng: Rng, pool: Pool) -> int:
    """In proportion to the lead over the worst fitness, so that costs of any sign work.

    Everyone keeps a small share, which is all that those with a larger infeasibility get. The
    draw is by stochastic acceptance (Lipowski and Lipowska 2012).
    """
    first = pool.slots[0]
    best = worst = pool.fitness[first]
    for rank in range(pool.size):
        if pool.infeasibility[pool.slots[rank]] == pool.infeasibility[first]:
            worst = pool.fitness[pool.slots[rank]]
    spread = worst - best
    if not 0 < spread < math.inf:
        spread = 1.0
    floor = spread / pool.size
    while True:
        rank = below(rng, pool.size)
        slot = pool.slots[rank]
        level = pool.infeasibility[slot] == pool.infeasibility[first]
        lag = pool.fitness[slot] - best if level else spread
        if rank == 0 or uniform(rng) * (spread + floor) < spread + floor - lag:
            return rank
