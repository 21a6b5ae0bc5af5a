"""The GA loop's rate beside the bare evaluation rate, on the very same genomes."""

import time
from dataclasses import dataclass

import numpy as np

from islands.schedule import FOREVER
from islands.search.assembly import assemble
from islands.search.loop import Search, evolve
from islands.study import Study
from operators.compiler.arrays import copy
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, Ints, IntTable, Struct
from operators.judge import Evaluate

_SLICE = 2000  # children; the two are timed in turn, so that drifting speed hits both alike


class _Recorder(Struct):
    evaluate: Evaluate
    genomes: IntTable
    count: int = 0


@kernel
def _record(recorder: _Recorder, genome: Ints, terms: Floats) -> float:
    copy(genome, recorder.genomes[recorder.count])
    recorder.count += 1
    return recorder.evaluate(genome, terms)


@kernel
def _evaluate_recorded(recorder: _Recorder, terms: Floats) -> None:
    for i in range(recorder.count):
        recorder.evaluate(recorder.genomes[i], terms)


@dataclass(frozen=True)
class Rates:
    bare: float
    loop: float


def measure(study: Study, generations: int) -> Rates:
    """Evaluations a second for the study's last island, which must have no local search."""
    spec = study.specs()[-1]
    if spec.setup.search.local_search:
        raise ValueError("the loop's overhead is measured without local search")
    timed = assemble(spec, study.problem.encoding(spec.setup.encoding))
    encoding = study.problem.encoding(spec.setup.encoding)
    genomes = np.zeros((_SLICE, len(timed.child.genome)), np.int64)
    recorder = _Recorder(evaluate=encoding.evaluate, genomes=genomes)
    encoding.evaluate = Evaluate(_record, recorder)
    twin, terms = assemble(spec, encoding), np.zeros(len(study.problem.terms))
    _evaluate_recorded(recorder, terms)
    bare = loop = 0.0
    while timed.generation < generations:
        recorder.count = 0
        _slice(twin)
        started = time.perf_counter()
        _evaluate_recorded(recorder, terms)
        bare += time.perf_counter() - started
        loop += _slice(timed)
    return Rates(timed.clock.evaluations / bare, timed.clock.evaluations / loop)


def _slice(search: Search) -> float:
    search.trace.rows, started = 0, time.perf_counter()
    evolve(search, FOREVER, _SLICE)
    return time.perf_counter() - started
