"""Scorers that log each point which they evaluate. A run that keeps no points does without them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from operators.algorithms.interface import EvaluateMany
from operators.clock import Clock
from operators.compiler.arrays import copy
from operators.compiler.handlers import Handle, in_python
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from operators.judge import Evaluate

_ROWS = 64  # that gather before Python takes them


class _Rows(Struct):
    evaluation: Ints
    genome: IntTable
    terms: FloatTable
    violation: Floats
    on_full: Handle  # which empties them
    size: int = 0


class _OfOne(Struct):
    evaluate: Evaluate
    clock: Clock
    rows: _Rows


class _OfMany(Struct):
    evaluate_many: EvaluateMany
    clock: Clock
    rows: _Rows


class PointLog:
    """One island's log. Its evaluations count from 1."""

    def __init__(self, genes: int, terms: int) -> None:
        def on_full() -> None:
            chunks.append(_emptied(rows))

        chunks: list[NDArray[Any]] = []
        rows = _Rows(
            evaluation=np.zeros(_ROWS, np.int64),
            genome=np.zeros((_ROWS, genes), np.int64),
            terms=np.zeros((_ROWS, terms)),
            violation=np.zeros(_ROWS),
            on_full=in_python(on_full),
        )
        self._rows = rows
        self._chunks = chunks

    def of_one(self, evaluate: Evaluate, clock: Clock) -> Evaluate:
        return Evaluate(_record_one, _OfOne(evaluate=evaluate, clock=clock, rows=self._rows))

    def of_many(self, evaluate_many: EvaluateMany, clock: Clock) -> EvaluateMany:
        scorer = _OfMany(evaluate_many=evaluate_many, clock=clock, rows=self._rows)
        return EvaluateMany(_record_many, scorer)

    def drain(self) -> NDArray[Any]:
        """The rows since the last call."""
        rows = np.concatenate([*self._chunks, _emptied(self._rows)])
        self._chunks.clear()
        return rows


def _point_type(genes: int, terms: int) -> np.dtype[np.void]:
    return np.dtype(
        [
            ("evaluation", "i8"),
            ("genome", "i8", (genes,)),
            ("terms", "f8", (terms,)),
            ("violation", "f8"),
        ]
    )


def _emptied(rows: _Rows) -> NDArray[Any]:
    taken = np.zeros(rows.size, _point_type(rows.genome.shape[1], rows.terms.shape[1]))
    for column in taken.dtype.names or ():
        taken[column] = getattr(rows, column)[: rows.size]
    rows.size = 0
    return taken


@kernel
def _record_one(scorer: _OfOne, genome: Ints, terms: Floats) -> float:
    violation = scorer.evaluate(genome, terms)
    _add(scorer.rows, scorer.clock.evaluations + 1, genome, terms, violation)
    return violation


@kernel
def _record_many(scorer: _OfMany, genomes: IntTable, terms: FloatTable, violations: Floats) -> None:
    scorer.evaluate_many(genomes, terms, violations)
    first = scorer.clock.evaluations + 1
    for row in range(len(genomes)):
        _add(scorer.rows, first + row, genomes[row], terms[row], violations[row])


@kernel
def _add(rows: _Rows, evaluation: int, genome: Ints, terms: Floats, violation: float) -> None:
    rows.evaluation[rows.size] = evaluation
    copy(genome, rows.genome[rows.size])
    copy(terms, rows.terms[rows.size])
    rows.violation[rows.size] = violation
    rows.size += 1
    if rows.size == len(rows.evaluation):
        rows.on_full()
