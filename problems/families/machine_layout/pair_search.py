"""The moves between sequence pairs of machines, and their annealing."""

import numpy as np

from operators.annealing import Annealer, anneal
from operators.candidate import beats
from operators.compiler.arrays import copy, index_of, move, signed
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct
from operators.interfaces import LocalSearchContext
from operators.judge import Evaluate
from operators.objective import fold
from operators.rng import Rng, below, two_below, uniform
from problems.building.model.items import TURNS
from problems.families.machine_layout.pairs import ROOM, Packer
from problems.families.machine_layout.shop import TERMS
from problems.geometry.sequence_pairs import exchange, put_beside
from problems.geometry.traffic import Traffic

# A mutation draws a number from 0 to 1, and makes the first move whose bound is above it.
_CHANGE_ROOM = 0.01
_TURN = 0.2
_EXCHANGE = 0.4
_MOVE_TO_PARTNER = 0.6  # beside another machine, mostly one with which it has a flow
_SHIFT_NEARBY = 0.88  # in one order; above this, to any place in it
_TURN_TOO_ONE_IN = 4  # of the moves after _TURN
_NEARBY = 4  # places in an order

# The range of starting temperatures, and the last.
_ROUGH_STARTS = (0.03, 0.2)
_ROUGH_END = 0.006
_EXACT_STARTS = (0.005, 0.1)
_EXACT_END = 0.003
# The exact search makes this share of the rough search's moves, divided by the number of machines.
# The two then take about equally long.
_EXACT_STEPS = 0.6
_PACKED_WORK = 0.05  # of an evaluation with no sliding


@kernel
def mutate(packer: Packer, rng: Rng, genome: Ints) -> None:
    n = len(packer.rank)
    first, second = genome[:n], genome[n : 2 * n]
    turns = genome[2 * n : 3 * n]
    room = genome[3 * n :]

    roll = uniform(rng)
    if roll < _CHANGE_ROOM:
        choice = below(rng, len(ROOM))
        axis = below(rng, 2)
        room[axis] = choice
        return
    if n == 1:
        _turn(rng, turns, 0)
        return

    machine, other = two_below(rng, n)
    if roll < _TURN:
        _turn(rng, turns, machine)
        return
    if below(rng, _TURN_TOO_ONE_IN) == 0:
        _turn(rng, turns, machine)

    if roll < _EXCHANGE:
        exchange(first, second, machine, other)
    elif roll < _MOVE_TO_PARTNER:
        traffic = packer.shop.traffic
        flow = below(rng, len(traffic.amount))
        if len(traffic.amount) and traffic.amount[flow] > 0:
            machine, other = _ends_either_way(rng, traffic, flow)
            turns[machine] = below(rng, TURNS)
        put_beside(rng, first, second, machine, other)
    else:
        order = first if below(rng, 2) else second
        _shift(rng, order, machine, stays_nearby=roll < _SHIFT_NEARBY)


@inlined
def _turn(rng: Rng, turns: Ints, machine: int) -> None:
    """Give a machine any other turn."""
    turns[machine] = (turns[machine] + 1 + below(rng, TURNS - 1)) % TURNS


@inlined
def _ends_either_way(rng: Rng, traffic: Traffic, flow: int) -> tuple[int, int]:
    source = signed(traffic.source[flow])
    target = signed(traffic.target[flow])
    return (source, target) if below(rng, 2) else (target, source)


@inlined
def _shift(rng: Rng, order: Ints, machine: int, stays_nearby: bool) -> None:
    """Move a machine to another place in one order."""
    place = index_of(order, machine)
    if stays_nearby:
        steps = 1 + below(rng, _NEARBY)
        target = place + steps if below(rng, 2) else place - steps
    else:
        target = below(rng, len(order))
    move(order, place, min(max(target, 0), len(order) - 1))


class TwoPhaseAnnealer(Struct):
    rough: Annealer
    exact: Annealer
    before: Ints

    @classmethod
    def of(cls, packed: Evaluate, slid: Evaluate, genes: int, machines: int) -> "TwoPhaseAnnealer":
        terms = len(TERMS)
        exact_share = _EXACT_STEPS / machines
        return cls(
            rough=Annealer.of(packed, genes, terms, _ROUGH_STARTS, _ROUGH_END, work=_PACKED_WORK),
            exact=Annealer.of(slid, genes, terms, _EXACT_STARTS, _EXACT_END, share=exact_share),
            before=np.zeros(genes, np.int64),
        )


@kernel
def anneal_twice(annealers: TwoPhaseAnnealer, context: LocalSearchContext, genome: Ints) -> None:
    """Anneal on packed positions, which is quick, and then on slid ones."""
    exact = annealers.exact
    copy(genome, annealers.before)
    anneal(annealers.rough, context, genome)
    anneal(exact, context, genome)

    # The rough search knows nothing of sliding, so it may have done harm.
    original = exact.trial
    original.infeasibility = exact.evaluate(annealers.before, original.terms)
    original.fitness = fold(context.judge.own.objective, original.terms)
    if beats(original, exact.best):
        copy(annealers.before, genome)
