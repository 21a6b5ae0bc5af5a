"""Calling a user's `evaluate` from the compiled loop, with a row for each of several genomes.

Each row is unpacked and delivered as for a single call. The call itself goes by way of Python.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from operators.algorithms.interface import EvaluateMany
from operators.clock import Clock
from operators.compiler.arrays import copy
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from operators.genome import Segment
from operators.judge import Evaluate
from problems.families.custom.bridge import (
    Arguments,
    Call,
    deliver,
    seed_after,
    spans_of,
    unpack_into,
)

BatchInPython = Callable[[Arguments, Ints, FloatTable], object]
"""Calls the function with tables and a seed for each row, and writes a column for each name."""

# A larger batch takes several calls.
_MOST_ROWS = 2**14
_MOST_VALUES = 2**22

_SIZES_KEPT = 8  # of batches, for which the views of the tables are at hand


class BatchCall(Struct):
    """The arguments of one call, and its results, with a row for each genome."""

    one: Call  # for how a row is unpacked and delivered
    whole: IntTable
    real: FloatTable
    seeds: Ints
    returned: FloatTable
    rows: int = 0  # those in use

    @classmethod
    def of(
        cls,
        segments: Sequence[Segment],
        names: tuple[str, ...],
        in_python: BatchInPython,
        clock: Clock,
        first_seed: int,
    ) -> "BatchCall":
        @functools.lru_cache(maxsize=_SIZES_KEPT)
        def first(rows: int) -> tuple[Arguments, Ints, FloatTable]:
            return [table[:rows] for table in tables], call.seeds[:rows], call.returned[:rows]

        def call_in_python() -> None:
            in_python(*first(call.rows))

        genes = sum(segment.length for segment in segments)
        capacity = min(_MOST_VALUES // genes, _MOST_ROWS)
        call = cls(
            one=Call.of(segments, names, clock, first_seed, call_in_python),
            whole=np.zeros((capacity, genes), np.int64),
            real=np.zeros((capacity, genes)),
            seeds=np.zeros(capacity, np.int64),
            returned=np.zeros((capacity, len(names))),
        )
        tables = [
            (call.real if span.is_real else call.whole)[:, span.start : span.stop]
            for span in spans_of(segments)
        ]
        return call

    def for_one(self) -> Evaluate:
        return Evaluate(_evaluate_one, self)

    def for_many(self) -> EvaluateMany:
        return EvaluateMany(_evaluate_many, self)


@kernel
def _evaluate_one(call: BatchCall, genome: Ints, terms: Floats) -> float:
    call.rows = 1
    _unpack_row(call, 0, genome, 0)
    call.one.in_python()
    return _deliver_row(call, 0, terms)


@kernel
def _evaluate_many(
    call: BatchCall, genomes: IntTable, terms: FloatTable, violations: Floats
) -> None:
    capacity = len(call.seeds)
    for first in range(0, len(genomes), capacity):
        call.rows = min(len(genomes) - first, capacity)
        for row in range(call.rows):
            _unpack_row(call, row, genomes[first + row], first + row)
        call.one.in_python()
        for row in range(call.rows):
            violations[first + row] = _deliver_row(call, row, terms[first + row])


@kernel
def _unpack_row(call: BatchCall, row: int, genome: Ints, uncounted: int) -> None:
    """`uncounted` evaluations come before it, of which the clock does not know yet."""
    unpack_into(call.one, genome, call.whole[row], call.real[row])
    call.seeds[row] = seed_after(call.one.first_seed, call.one.clock.evaluations + uncounted)


@kernel
def _deliver_row(call: BatchCall, row: int, terms: Floats) -> float:
    copy(call.returned[row], call.one.returned)
    return deliver(call.one, terms)
