"""Evaluation and its book-keeping. Every genome is evaluated here, so no best is ever missed."""

import math

from operators.archive import Archive, offer
from operators.candidate import NO_ID, Candidate, assign, precedes
from operators.clock import Clock, charge
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Callback, Floats, Ints, Struct
from operators.known import Known, is_free
from operators.objective import Objective, fold

FEASIBLE_FIRST = -1.0


class Evaluate(Callback):
    """Score a genome, and return its violation, which is 0 if it is feasible.

    Args:
        genome: It may be rewritten, but only into another genome of the same layout.
        terms: Where to write the raw terms, in the order of the problem's `terms`.
    """

    def __call__(self, genome: Ints, terms: Floats) -> float:
        raise NotImplementedError


class Incumbent(Struct):
    """The best under one objective: of the least violation, and then the lowest value."""

    objective: Objective
    best: Candidate
    evaluation: int = 0  # the evaluation count when it was found


class Judge(Struct):
    evaluate: Evaluate
    clock: Clock
    own: Incumbent
    study: Incumbent
    archive: Archive
    known: Known  # whose points cost nothing, as `evaluate` only looks them up
    penalty: float  # fitness added for each unit of violation, or FEASIBLE_FIRST
    work: float = 1.0  # of one evaluation
    invalid: int = 0  # evaluations that gave NaN or infinity
    next_id: int = NO_ID  # it stays so unless the run records its lineage


@kernel
def assess(judge: Judge, candidate: Candidate) -> bool:
    """Evaluate and score a genome. An invalid one is counted, and must be dropped."""
    candidate.violation = judge.evaluate(candidate.genome, candidate.terms)
    return count_evaluation(judge, candidate)


@inlined
def count_evaluation(judge: Judge, candidate: Candidate) -> bool:
    """The rest of `assess`, for a candidate that has just been given its terms and violation."""
    is_counted = len(judge.known.values) == 0 or not is_free(judge.known, candidate.genome)
    if is_counted:
        judge.clock.evaluations += 1
        charge(judge.clock, judge.work)
    give_id(judge, candidate)
    valid = score(judge, candidate)
    judge.invalid += is_counted and not valid
    if valid and candidate.violation == 0 and len(candidate.terms) > 1:
        offer(judge.archive, candidate)
    return valid


@inlined
def give_id(judge: Judge, candidate: Candidate) -> None:
    if judge.next_id != NO_ID:
        candidate.id = judge.next_id
        judge.next_id += 1


@kernel
def score(judge: Judge, candidate: Candidate) -> bool:
    """Give a candidate whose terms are known its fitness here, and tell whether it is valid."""
    own = fold(judge.own.objective, candidate.terms)
    study = fold(judge.study.objective, candidate.terms)
    valid = math.isfinite(own) and math.isfinite(study) and 0 <= candidate.violation < math.inf
    for term in candidate.terms:
        valid &= math.isfinite(term)
    if not valid:
        candidate.infeasibility = math.inf
        candidate.fitness = math.inf
        return False
    rate(judge, candidate)
    _offer(judge.own, candidate, own, judge.clock.evaluations)
    _offer(judge.study, candidate, study, judge.clock.evaluations)
    return True


@inlined
def rate(judge: Judge, candidate: Candidate) -> None:
    """Set the keys by which a valid candidate is ranked in this island's population."""
    own = fold(judge.own.objective, candidate.terms)
    if judge.penalty == FEASIBLE_FIRST:
        candidate.infeasibility = candidate.violation
        candidate.fitness = own
    else:
        candidate.infeasibility = 0.0
        candidate.fitness = own + judge.penalty * candidate.violation


@inlined
def _offer(incumbent: Incumbent, candidate: Candidate, value: float, evaluation: int) -> None:
    best = incumbent.best
    if precedes(candidate.violation, value, best.infeasibility, best.fitness):
        assign(candidate, best)
        best.infeasibility = candidate.violation
        best.fitness = value
        incumbent.evaluation = evaluation
