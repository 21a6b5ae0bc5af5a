"""The QAP and its options."""

from pathlib import Path

import numpy as np

from operators.genome import Permutation
from operators.interfaces import Improve
from operators.judge import Evaluate
from problems.drawing import Drawing
from problems.files import File, InstanceFiles
from problems.numbers import NumberStream
from problems.permutations import PermutationEncoding, read_permutation, stated_cost_notes
from problems.protocol import Encoding, Layout, Problem, Score
from problems.qap import picture, tabu
from problems.qap.cost import Costs, Matrix, evaluate
from problems.qap.moves import Moves
from problems.schema import Schema

MAX_SIZE = 3000


class Options(Schema):
    instance: str = "workshop"


class QapProblem(Problem):
    title = "Quadratic assignment"
    terms = ("cost",)
    encodings = ("permutation",)
    minimised = ("cost",)

    def __init__(self, a: Matrix, b: Matrix, files: InstanceFiles) -> None:
        self.a, self.b, self.files = a, b, files

    def encoding(self, name: str) -> Encoding:
        n = len(self.a)
        encoding = PermutationEncoding(
            Permutation("permutation", n, crossover="uniform", mutation="swap")
        )
        encoding.evaluate = Evaluate(evaluate, Costs.of(self.a, self.b))
        state = tabu.Tabu(moves=Moves.of(self.a, self.b), bans=tabu.Bans.for_size(n))
        encoding.improve = Improve(tabu.search, state)
        return encoding

    def read_layout(self, file: File) -> Layout:
        return read_permutation(file, "permutation", len(self.a))

    def score(self, layout: Layout) -> Score:
        costs, p, found = (
            Costs.of(self.a, self.b),
            np.array(layout["permutation"]),
            np.zeros((2, 1)),
        )
        evaluate(costs, p, found[0])
        evaluate(costs, np.argsort(p), found[1])
        cost, inverse = found.ravel().tolist()
        return Score({"cost": cost}, notes=stated_cost_notes(layout, cost, inverse))

    def draw(self, layout: Layout) -> Drawing:
        return picture.draw(self.a, self.b, np.array(layout["permutation"]))


def load(options: Options) -> QapProblem:
    files = InstanceFiles.find(options.instance, Path(__file__).parent / "instances")
    stream = NumberStream(files.main)
    n = stream.size(MAX_SIZE)
    header = stream.on_first_line if stream.on_first_line <= 3 else 1  # some add a best cost
    header = 1 if n == 1 and len(stream.values) == 3 else header
    stream.expect(header + 2 * n * n, f"the first line and two matrices of {n} by {n}")
    a, b = stream.values[header:].reshape(2, n, n)
    return QapProblem(a, b, files)
