"""The compiled side of a call of a user's operator.

The operator is lent copies of the genomes, so it cannot damage a member, and what it returns is
checked before the search sees it. Between those two steps, `compiled.py` calls a numba function
directly, and any other function is called by way of Python.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.plugins.conversion import Scales, read_real, read_whole, write_values, write_whole
from operators.candidate import Candidate, assign, beats
from operators.clock import Clock, charge, tick
from operators.compiler.arrays import copy
from operators.compiler.handlers import Handle
from operators.compiler.jit import inlined, kernel
from operators.compiler.methods import add_method, make_callable
from operators.compiler.struct import Callback, Floats, Ints, Struct
from operators.interfaces import LocalSearchContext
from operators.judge import Judge, assess
from operators.rng import Rng, below, polar_normal, shuffle, uniform

_MOST_CHARGED = 1e12

add_method(Rng, "below", below)
add_method(Rng, "uniform", uniform)
add_method(Rng, "normal", polar_normal)
add_method(Rng, "shuffle", shuffle)


class BudgetSpent(Exception):
    """The clock has refused a step to a user's local search, which must therefore be left."""


class InvalidGenomeError(Exception):
    """A user's operator has given the genome that its `Answer` holds."""


class Answer(Struct):
    """A genome that the user's code has given, as whole numbers or else as reals."""

    scales: Scales
    whole: Ints
    real: Floats
    length: int = 0
    is_whole: int = 0
    is_invalid: int = 0

    @classmethod
    def empty(cls, scales: Scales) -> "Answer":
        genes = len(scales.low)
        return cls(scales=scales, whole=np.zeros(genes, np.int64), real=np.zeros(genes))


@inlined
def put(answer: Answer, values: NDArray[Any]) -> None:
    """Copy an array of any numbers."""
    answer.length = len(values)
    if len(values) != len(answer.whole):
        return
    answer.is_whole = isinstance(values[0], np.int64) and not answer.scales.has_reals
    if answer.is_whole:
        whole = answer.whole
        for i in range(len(whole)):
            whole[i] = values[i]
    else:
        real = answer.real
        for i in range(len(real)):
            real[i] = values[i]


@inlined
def read(answer: Answer, a: Ints, b: Ints, genes: Ints) -> None:
    """Write the answer's genes, or raise. `a` and `b` are the genomes that it was made from."""
    if answer.length != len(genes):
        is_valid = False
    elif answer.is_whole:
        is_valid = read_whole(answer.scales, answer.whole, genes)
    else:
        is_valid = read_real(answer.scales, answer.real, a, b, genes)
    if not is_valid:
        answer.is_invalid = 1
        raise InvalidGenomeError


class Charge(Callback):
    """Count effort that no call of `score` shows, in evaluations."""

    def __call__(self, work: float) -> None:
        raise NotImplementedError


class Score(Struct):
    """The `score` of a user's local search. Each call is an evaluation, and counts as work."""

    judge: Judge
    charge: Charge
    answer: Answer
    start: Ints  # the genome that the search was given
    trial: Candidate
    best: Candidate  # of this search
    violation: float = 0.0  # of the genome that was scored last
    is_evaluating: int = 0


@kernel
def score_genome(score: Score, genome: NDArray[Any]) -> float:
    judge = score.judge
    trial = score.trial
    put(score.answer, genome)
    read(score.answer, score.start, score.start, trial.genome)
    if not tick(judge.clock) and judge.clock.evaluations:  # a run needs one, to have a result
        raise BudgetSpent

    score.is_evaluating = 1
    is_valid = assess(judge, trial)
    score.is_evaluating = 0
    score.violation = trial.violation if is_valid else np.inf
    if beats(trial, score.best):
        assign(trial, score.best)
    return trial.fitness


@kernel
def charge_work(clock: Clock, work: float) -> None:
    if not 0 <= work <= _MOST_CHARGED:
        raise ValueError("score.charge takes a number from 0 to 1e12")
    charge(clock, work)


make_callable(Score, score_genome)


class Lent(Struct):
    """The arguments of a call. It has both genomes in the kind of number that the space has."""

    scales: Scales
    rng: Rng
    score: Score
    whole_a: Ints
    whole_b: Ints
    real_a: Floats
    real_b: Floats
    answer: Answer


class Usage(Struct):
    was_called: int = 0


class Call(Struct):
    usage: Usage
    lent: Lent
    in_python: Handle  # calls the operator with what is lent, and puts its genome in the answer
    is_running: int = 0


@inlined
def _lend(scales: Scales, genes: Ints, whole: Ints, real: Floats) -> None:
    if scales.has_reals:
        write_values(scales, genes, real)
    else:
        write_whole(scales, genes, whole)


@inlined
def begin_mutation(call: Call, genome: Ints) -> None:
    lent = call.lent
    _lend(lent.scales, genome, lent.whole_a, lent.real_a)
    call.usage.was_called = 1
    call.is_running = 1


@inlined
def begin_crossover(call: Call, a: Ints, b: Ints) -> None:
    lent = call.lent
    begin_mutation(call, a)
    _lend(lent.scales, b, lent.whole_b, lent.real_b)


@inlined
def begin_local_search(call: Call, genome: Ints) -> None:
    score = call.lent.score
    copy(genome, score.start)
    score.best.infeasibility = np.inf
    score.best.fitness = np.inf
    begin_mutation(call, genome)


@inlined
def _finish(call: Call, a: Ints, b: Ints, genome: Ints) -> None:
    read(call.lent.answer, a, b, genome)
    call.is_running = 0


@kernel
def finish_with(call: Call, values: NDArray[Any], a: Ints, b: Ints, genome: Ints) -> None:
    """End a call that has made `values` from `a` and `b`, by writing their genes, or raise."""
    put(call.lent.answer, values)
    _finish(call, a, b, genome)


@inlined
def finish_with_whole(call: Call, values: Ints, a: Ints, b: Ints, genome: Ints) -> None:
    """As `finish_with`, but quicker, in a space without reals."""
    if len(values) == len(genome) and read_whole(call.lent.scales, values, genome):
        call.is_running = 0
    else:
        finish_with(call, values, a, b, genome)


@kernel
def recombine_in_python(call: Call, rng: Rng, a: Ints, b: Ints, genome: Ints) -> None:
    begin_crossover(call, a, b)
    call.in_python()
    _finish(call, a, b, genome)


@kernel
def mutate_in_python(call: Call, rng: Rng, genome: Ints) -> None:
    begin_mutation(call, genome)
    call.in_python()
    _finish(call, genome, genome, genome)


@kernel
def improve_in_python(call: Call, context: LocalSearchContext, genome: Ints) -> None:
    begin_local_search(call, genome)
    call.in_python()
    _finish(call, genome, genome, genome)
