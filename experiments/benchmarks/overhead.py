"""The GA loop's rate beside the bare evaluation rate, on the very same genomes."""

import time

import numpy as np

from experiments.benchmarks.common import Cells
from islands.schedule import FOREVER
from islands.search.assembly import assemble
from islands.search.loop import evolve
from islands.search.parts import Search
from islands.study import Study
from operators.compiler.arrays import copy
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, Ints, IntTable, Struct
from operators.judge import Evaluate

HEADER = ("Encoding", "Bare evaluations/s", "In the GA loop", "Share")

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


def row(name: str, study: Study, generations: int) -> Cells:
    """Evaluations a second for the study's last island, which must have no local search.

    A twin of the timed search makes the same genomes, and records them for the bare evaluation.
    """
    spec = study.specs()[-1]
    if spec.setup.search.local_search:
        raise ValueError("the loop's overhead is measured without local search")
    timed = assemble(spec, study.problem.encoding(spec.setup.encoding))

    encoding = study.problem.encoding(spec.setup.encoding)
    genomes = np.zeros((_SLICE, len(timed.child.genome)), np.int64)
    recorder = _Recorder(evaluate=encoding.evaluate, genomes=genomes)
    encoding.evaluate = Evaluate(_record, recorder)
    twin = assemble(spec, encoding)
    terms = np.zeros(len(study.problem.terms))
    _evaluate_recorded(recorder, terms)  # compiles

    bare_seconds = 0.0
    loop_seconds = 0.0
    while timed.generation < generations:
        recorder.count = 0
        _evolve_a_slice(twin)
        started = time.perf_counter()
        _evaluate_recorded(recorder, terms)
        bare_seconds += time.perf_counter() - started
        loop_seconds += _evolve_a_slice(timed)

    bare_rate = timed.clock.evaluations / bare_seconds
    loop_rate = timed.clock.evaluations / loop_seconds
    return name, f"{bare_rate:,.0f}", f"{loop_rate:,.0f}", f"{loop_rate / bare_rate:.1%}"


def _evolve_a_slice(search: Search) -> float:
    """Returns the seconds that it took."""
    search.trace.rows = 0
    started = time.perf_counter()
    evolve(search, FOREVER, float(FOREVER), _SLICE)
    return time.perf_counter() - started
