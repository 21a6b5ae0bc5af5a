"""The `free` encoding, in which modules may stand anywhere."""

from itertools import pairwise

import numpy as np

from operators.compiler.struct import Ints
from operators.genome import Integer
from operators.interfaces import Improve, Initialise, Mutate, Operators
from operators.judge import Evaluate
from problems.contract.problem import Encoding, Layout
from problems.families.atm import plot, search
from problems.families.atm.layouts import STEPS
from problems.families.atm.model import Model
from problems.families.atm.placement import GAP, MARGIN
from problems.families.atm.router import OUT_SHIFT, opposite
from problems.families.atm.scoring import TERMS

MAX_CELLS = 2_000_000  # of the plot; each takes up to 170 bytes


def room_for(model: Model) -> tuple[int, int]:
    """The width and height within which modules may stand."""
    widths, heights = model.footprints()
    most, housing = 3 * model.square(), model.instance.housing
    width = max(most, 2 * max(widths), housing.width if housing else 0)
    height = max(most, 2 * max(heights), housing.height if housing else 0)
    return min(sum(widths), width) + GAP, min(sum(heights), height) + GAP


def cells_for(model: Model) -> int:
    """In the worst case, all modules are moved apart into one column."""
    width, height = room_for(model)
    return width * (height + sum(model.footprints()[1]))


class Free(Encoding):
    def __init__(self, model: Model) -> None:
        (width, height), n = room_for(model), len(model.names)
        self.model = model
        self.plot = plot.Plot.of(model.device((1, 1)), width, height, model.square())
        runs = plot.RUNS_FOR_A_ROUTE * len(model.instance.routes)
        self.segments = (
            Integer("x", n, 0, width - 1),
            Integer("y", n, 0, height - 1),
            Integer("runs", runs, 0, self.plot.run_choices - 1, crossover="one_point"),
            *model.plan_segments(),
        )
        self.evaluate = Evaluate(plot.evaluate, self.plot)
        self.initialise = Initialise(plot.scatter, self.plot)
        self.improve = Improve(
            search.improve,
            search.DeviceSearch.of(self.plot, model.module_selection, len(model.terms)),
        )

    def structured_operators(self) -> Operators:
        return self.plain_operators()._replace(mutate=Mutate(plot.drop_run, self.plot))

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome, np.zeros(len(TERMS)))
        rows = 2 * np.arange(len(self.plot.copy)) + self.plot.copy
        paths = [(self.plot.paths[row, : self.plot.lengths[row]] >> 8).tolist() for row in rows]
        return self.model.layout(self.plot.device, dict(enumerate(paths)), self.plot.tracks.stride)

    def encode(self, layout: Layout) -> Ints:
        """The layout itself, if it fits the plot and has a gap round each module."""
        device, ways, stride = self.plot.device, self.plot.tracks.ways, self.plot.tracks.stride
        by_name = {entry["name"]: entry for entry in layout["modules"]}
        entries = [by_name[name] for name in self.model.names]
        device.chassis.x[:], device.chassis.y[:] = (
            [entry[key] for entry in entries] for key in "xy"
        )
        device.plan[:] = device.first_plan[:-1] + np.array([*map(self.model.number_of, entries)])
        self.plot.cells = (self.plot.height + MARGIN + 2) * stride
        ways[: self.plot.cells + stride] = 0
        for route in layout["routes"]:
            for (x, y), (to_x, to_y) in pairwise(route["cells"][1:-1]):
                if max(x, to_x) <= self.plot.width and max(y, to_y) <= self.plot.height:
                    side = STEPS.index((to_x - x, to_y - y))
                    ways[(y + 1) * stride + x] |= 1 << OUT_SHIFT + side
                    ways[(to_y + 1) * stride + to_x] |= 1 << opposite(side)
        genome = np.zeros(sum(segment.length for segment in self.segments), np.int64)
        plot.write(self.plot, genome)
        return genome
