"""Share tasks between two lines, so that the busier one has as little work as it can."""

import numpy as np

from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.genome import Binary
from operators.judge import Evaluate
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.reading.files import File, InstanceFiles
from problems.reading.numbers import NumberStream
from problems.reading.options import ProblemOptions


class Options(ProblemOptions):
    instance: str  # a text file with the time of each task


class Tasks(Struct):
    times: Floats


@kernel
def evaluate(tasks: Tasks, genome: Ints, terms: Floats) -> float:
    second = 0.0
    for task in range(len(genome)):
        second += genome[task] * tasks.times[task]
    terms[0] = max(tasks.times.sum() - second, second)
    return 0.0  # the violation: every layout is feasible


class LineOfEachTask(Encoding):
    def __init__(self, times: Floats) -> None:
        self.segments = (Binary("lines", len(times)),)
        self.evaluate = Evaluate(evaluate, Tasks(times=times))

    def decode(self, genome: Ints) -> Layout:
        return {"lines": genome.tolist()}

    def encode(self, layout: Layout) -> Ints:
        return np.array(layout["lines"], np.int64)


class TwoLines(Problem):
    terms = ("cycle_time",)
    encodings = ("lines",)

    def __init__(self, options: Options) -> None:
        self.files = InstanceFiles(File.read(options.instance))
        self.times = NumberStream(self.files.main).values

    def encoding(self, name: str) -> Encoding:
        return LineOfEachTask(self.times)

    def score(self, layout: Layout) -> Score:
        encoding = self.encoding("lines")
        return self.score_genome(encoding, encoding.encode(layout))


load = TwoLines
