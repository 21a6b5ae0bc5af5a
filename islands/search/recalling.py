"""Scorers that look a genome up among the known points, and evaluate it only if it is not there."""

import numpy as np

from operators.algorithms.interface import Batch, EvaluateMany
from operators.compiler.arrays import copy
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from operators.judge import Evaluate
from operators.known import UNKNOWN, Known, find


class _OfOne(Struct):
    known: Known
    evaluate: Evaluate


class _OfMany(Struct):
    known: Known
    evaluate_many: EvaluateMany
    new: Batch  # the genomes of a call that are not known
    origin: Ints  # the row of the call that each comes from


def of_one(known: Known, evaluate: Evaluate) -> Evaluate:
    return Evaluate(_recall_one, _OfOne(known=known, evaluate=evaluate))


def of_many(known: Known, evaluate_many: EvaluateMany, capacity: int) -> EvaluateMany:
    """`capacity` is the most genomes that it will be given at once."""
    scorer = _OfMany(
        known=known,
        evaluate_many=evaluate_many,
        new=Batch.empty(capacity, known.values.shape[1], known.terms.shape[1]),
        origin=np.zeros(capacity, np.int64),
    )
    return EvaluateMany(_recall_many, scorer)


@kernel
def _recall_one(scorer: _OfOne, genome: Ints, terms: Floats) -> float:
    found = find(scorer.known, genome)
    if found == UNKNOWN:
        return scorer.evaluate(genome, terms)
    copy(scorer.known.terms[found], terms)
    return scorer.known.violation[found]


@kernel
def _recall_many(scorer: _OfMany, genomes: IntTable, terms: FloatTable, violations: Floats) -> None:
    known = scorer.known
    new = scorer.new
    size = 0
    for row in range(len(genomes)):
        found = find(known, genomes[row])
        if found == UNKNOWN:
            copy(genomes[row], new.genomes[size])
            scorer.origin[size] = row
            size += 1
        else:
            copy(known.terms[found], terms[row])
            violations[row] = known.violation[found]

    if size:
        scorer.evaluate_many(new.genomes[:size], new.terms[:size], new.violation[:size])
    for row in range(size):
        copy(new.terms[row], terms[scorer.origin[row]])
        violations[scorer.origin[row]] = new.violation[row]
