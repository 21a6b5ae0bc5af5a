"""Choosing among kinds of move by how far each has lately carried the walk."""

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Struct
from operators.rng import Rng, uniform

_LEAST_SHARE = 0.01  # so that a kind can come back into use
_KEPT = 0.95  # of the record, at each revision
_TRIES_PER_REVISION = 100
_FEW_TRIES = 0.02  # are added to each kind's, so that none has none


class Odds(Struct):
    # One entry for each kind.
    travel: Floats  # the changes of fitness, up or down, of its accepted moves
    tries: Floats
    shares: Floats
    unrevised: int = 0  # tries

    @classmethod
    def even(cls, kinds: int) -> "Odds":
        return cls(travel=np.zeros(kinds), tries=np.ones(kinds), shares=np.full(kinds, 1 / kinds))


@inlined
def draw_kind(odds: Odds, rng: Rng) -> int:
    left = uniform(rng)
    for kind in range(len(odds.shares) - 1):
        left -= odds.shares[kind]
        if left < 0:
            return kind
    return len(odds.shares) - 1


@inlined
def note_try(odds: Odds, kind: int, travel: float) -> None:
    odds.travel[kind] += travel
    odds.tries[kind] += 1
    odds.unrevised += 1
    if odds.unrevised == _TRIES_PER_REVISION:
        _revise(odds)


@kernel
def _revise(odds: Odds) -> None:
    """Give each kind a share in proportion to its travel for each try."""
    kinds = len(odds.shares)
    total = 0.0
    for kind in range(kinds):
        odds.shares[kind] = odds.travel[kind] / (odds.tries[kind] + _FEW_TRIES)
        total += odds.shares[kind]

    for kind in range(kinds):
        earned = odds.shares[kind] / total if total > 0 else 1 / kinds
        odds.shares[kind] = _LEAST_SHARE + (1 - kinds * _LEAST_SHARE) * earned
        odds.travel[kind] *= _KEPT
        odds.tries[kind] *= _KEPT
    odds.unrevised = 0
