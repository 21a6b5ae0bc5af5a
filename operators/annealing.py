"""Simulated annealing of any genome by its mutations, with a penalty that adapts.

What it returns is the best genome, feasible ones first.
"""

import math

from operators.candidate import Candidate, assign, beats
from operators.clock import charge, tick
from operators.compiler.arrays import copy
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct
from operators.cooling import (
    Cooling,
    Penalty,
    adapt_penalty,
    allowed_rise,
    cool,
    draw_start,
    quench,
    start_cooling,
    start_penalty,
)
from operators.interfaces import LocalSearchContext, Mutate
from operators.judge import Evaluate
from operators.objective import fold

_STAGES = 50
_QUENCH_STAGES = 3  # the last ones descend from the best, feasibly
_PROBES = 50
_STEPS_PER_TICK = 32
_PENALTY_FACTOR = 1.15


class Annealer(Struct):
    """Temperatures are shares of a mutation's usual effect. Each search draws where it starts."""

    evaluate: Evaluate
    current: Candidate
    trial: Candidate
    best: Candidate
    cooling: Cooling
    penalty: Penalty
    coolest_start: float
    hottest_start: float
    end: float
    share: float  # of the island's effort
    work: float  # of one call of `evaluate`

    @classmethod
    def of(
        cls,
        evaluate: Evaluate,
        genes: int,
        terms: int,
        starts: tuple[float, float],
        end: float,
        share: float = 1.0,
        work: float = 1.0,
    ) -> "Annealer":
        return cls(
            evaluate=evaluate,
            current=Candidate.blank(genes, terms),
            trial=Candidate.blank(genes, terms),
            best=Candidate.blank(genes, terms),
            cooling=Cooling(),
            penalty=Penalty(factor=_PENALTY_FACTOR),
            coolest_start=starts[0],
            hottest_start=starts[1],
            end=end,
            share=share,
            work=work,
        )


@inlined
def _measure(annealer: Annealer, context: LocalSearchContext, candidate: Candidate) -> None:
    candidate.infeasibility = annealer.evaluate(candidate.genome, candidate.terms)
    candidate.fitness = fold(context.judge.own.objective, candidate.terms)
    charge(context.clock, annealer.work)


@kernel
def _usual_change(annealer: Annealer, context: LocalSearchContext, mutate: Mutate) -> float:
    current = annealer.current
    trial = annealer.trial
    total = 0.0
    for _ in range(_PROBES):
        copy(current.genome, trial.genome)
        mutate(context.rng, trial.genome)
        _measure(annealer, context, trial)
        total += abs(trial.fitness - current.fitness)
    return total / _PROBES or 1.0


@kernel
def anneal(annealer: Annealer, context: LocalSearchContext, genome: Ints) -> None:
    anneal_by(annealer, context, context.mutate, genome)


@kernel
def anneal_by(
    annealer: Annealer, context: LocalSearchContext, mutate: Mutate, genome: Ints
) -> None:
    """Try `effort` mutations for each gene, cooling all the while."""
    rng = context.rng
    cooling = annealer.cooling
    penalty = annealer.penalty
    current = annealer.current
    trial = annealer.trial
    best = annealer.best

    copy(genome, current.genome)
    _measure(annealer, context, current)
    assign(current, best)

    start = draw_start(rng, annealer.coolest_start, annealer.hottest_start)
    temperature = start * _usual_change(annealer, context, mutate)
    start_cooling(cooling, temperature, annealer.end / start, _STAGES - _QUENCH_STAGES)
    start_penalty(penalty, temperature)
    steps = math.ceil(annealer.share * context.effort * len(genome) / _STAGES)

    for stage in range(_STAGES):
        if stage == _STAGES - _QUENCH_STAGES:
            assign(best, current)
            quench(cooling, penalty)
        feasible_steps = 0
        for step in range(steps):
            if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
                copy(best.genome, genome)
                return
            copy(current.genome, trial.genome)
            mutate(rng, trial.genome)
            _measure(annealer, context, trial)
            if beats(trial, best):
                assign(trial, best)
            rise = trial.fitness - current.fitness
            rise += penalty.weight * (trial.infeasibility - current.infeasibility)
            if rise <= allowed_rise(rng, cooling.temperature):
                current, trial = trial, current
            if current.infeasibility == 0:
                feasible_steps += 1
        adapt_penalty(penalty, feasible_steps, steps)
        cool(cooling)
    copy(best.genome, genome)
