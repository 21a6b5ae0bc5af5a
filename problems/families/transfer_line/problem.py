"""The transfer-line problem and its options."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from operators.compiler.struct import Ints
from operators.genome import Integer
from operators.interfaces import Mutate, Recombine
from operators.judge import Evaluate
from problems.contract.account import Account, other_rules
from problems.contract.checks import ChecksInstance
from problems.contract.drawing import Drawable
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import Reportable
from problems.drawing.shapes import Drawing
from problems.families.transfer_line import inspection, layouts, picture, reading, walk
from problems.families.transfer_line.instance import TURNS, Instance, MachineShape, read_instance
from problems.reading.files import File, InstanceFiles
from problems.reading.options import TableOptions

_PROOF_RETREATS = 2_000_000  # a search through all lines is given this many, a tenth of a second


class Options(TableOptions):
    instance: str = "plant"
    backtracking: int = Field(100, ge=0, le=1_000_000)


class Directions(Encoding):
    def __init__(self, instance: Instance, backtracking: int) -> None:
        self.instance = instance
        self.walker = walk.Walker.of(instance, backtracking)
        self.segments = (Integer("directions", len(self.walker.kinds), 0, walk.GENE_VALUES - 1),)
        self.evaluate = Evaluate(walk.evaluate, self.walker)
        self.recombine = Recombine(walk.recombine, self.walker)
        self.mutate = Mutate(walk.mutate, self.walker)

    def decode(self, genome: Ints) -> Layout:
        placed = walk.lay(self.walker, genome)
        return layouts.layout_of(self.instance, self.walker.furthest[:placed].tolist())

    def encode(self, layout: Layout) -> Ints:
        """A line that ends early goes on in direction 0."""
        genome = np.zeros(len(self.walker.kinds), np.int64)
        directions = layouts.directions_of(layout)[: len(genome)]
        genome[: len(directions)] = directions
        return genome


class TransferLineProblem(Problem, Drawable, ReadsLayouts, Reportable, ChecksInstance):
    title = "Transfer line"
    terms = walk.TERMS
    encodings = ("directions",)

    def __init__(self, instance: Instance, backtracking: int, files: InstanceFiles) -> None:
        self.instance = instance
        self.backtracking = backtracking
        self.files = files
        if reason := why_it_cannot_fit(instance):
            self.impossible = f"the line cannot fit: {reason}"

    def encoding(self, name: str) -> Encoding:
        return Directions(self.instance, self.backtracking)

    def read_layout(self, file: File) -> Layout:
        return reading.read_layout(self.instance, file)

    def score(self, layout: Layout) -> Score:
        return inspection.score(self.instance, layout)

    def draw(self, layout: Layout) -> Drawing:
        return picture.draw(self.instance, layout)

    def account(self, layout: Layout) -> Account:
        text = "The line runs unbroken from the start, clear of the obstacles and of itself"
        rule = other_rules(text, self.score(layout).notes)
        return Account(self.instance.names, "machine", rules=[rule])


def why_it_cannot_fit(instance: Instance) -> str | None:
    """A proof that no line exists, if one is quick to find."""
    free = ~instance.blocked
    needed = sum(len(machine.cells) for machine in instance.machines) + sum(instance.buffers)
    if needed > free.sum():
        return f"it needs {needed:,} cells, and the plant has {free.sum():,} free"

    for name, machine in zip(instance.names, instance.machines, strict=True):
        if not any(_fits_somewhere(free, machine.turned(turn)) for turn in range(TURNS)):
            return f"there is no room for {name} anywhere"

    walker = walk.Walker.of(instance, _PROOF_RETREATS)
    walk.lay(walker, np.zeros(len(walker.kinds), np.int64))
    return "every way from the start is a dead end" if walker.exhausted else None


def _fits_somewhere(free: NDArray[np.bool_], shape: MachineShape) -> bool:
    cells = np.array(shape.cells)
    cells -= cells.min(axis=0)
    last_x, last_y = cells.max(axis=0)
    height, width = free.shape
    rows = max(height - last_y, 0)
    columns = max(width - last_x, 0)

    room = np.ones((rows, columns), bool)  # by where the shape's corner is
    for x, y in cells:
        room &= free[y : y + rows, x : x + columns]
    return bool(room.any())


def load(options: Options) -> TransferLineProblem:
    files = InstanceFiles.find(options.instance, Path(__file__).parent / "instances", options)
    return TransferLineProblem(read_instance(files), options.backtracking, files)
