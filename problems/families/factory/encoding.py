"""The factory's genome, and factories as data."""

from functools import partial

import numpy as np

from operators.annealing import Annealer, anneal
from operators.compiler.struct import Ints
from operators.genome import Integer, Permutation
from operators.interfaces import Improve, Initialise, Mutate
from operators.judge import Evaluate
from problems.cellular.cell import model as cell_model
from problems.cellular.cell.folding import place
from problems.cellular.cell.transport import FLOW_TERMS
from problems.cellular.floorplan import account as plant_account
from problems.cellular.floorplan import model as plant_model
from problems.cellular.routings import Routings
from problems.contract.problem import Encoding, Layout, Score
from problems.families.factory import kernels
from problems.families.factory.options import Options
from problems.geometry.boxes import Box

ORIENTATIONS = 8
_STARTS, _END = (0.01, 0.1), 0.003  # temperatures
_MANY_MACHINES = 30  # a larger factory gets no more moves, and so a cooler search


def cell_names(count: int) -> list[str]:
    return [f"C{number + 1}" for number in range(count)]


class WholeFactory(Encoding):
    def __init__(self, routings: Routings, options: Options, cells: int) -> None:
        self.machines, self.names, m = routings.machines, cell_names(cells), len(routings.machines)
        trips, cell_trips, moves = routings.charts
        source, target = np.nonzero(moves)
        largest = max(options.sizes_for(m))
        self.factory = kernels.Factory(
            transport=options.cell.transport_for(routings.sizes, cells),
            plant=options.floor.plant_for(
                np.zeros((cells, 5)), np.zeros((cells + 1, cells + 1)), ORIENTATIONS
            ),
            source=source,
            target=target,
            trips=trips[source, target],
            cell_trips=cell_trips[source, target],
            flow_weights=np.array([options.cell_weights.get(term, 0) for term in FLOW_TERMS]),
            largest=largest,
            gaps=largest // 2 + 2 if options.cell.shape == "double_row" else 1,
            flow_terms=np.zeros(len(FLOW_TERMS)),
            string=np.zeros(m, np.int64),
        )
        self.segments = (
            *plant_model.segments_for(cells, ORIENTATIONS),
            Permutation("machines", m),
            Integer("cells", m, 0, cells - 1, mutation="reset"),
            Integer("gaps", cells, 0, self.factory.gaps - 1),
        )
        self.evaluate = Evaluate(kernels.evaluate, self.factory)
        self.mutate = Mutate(kernels.mutate, self.factory)
        self.initialise = Initialise(kernels.initialise, self.factory)
        genes = sum(segment.length for segment in self.segments)
        share = min(_MANY_MACHINES / m, 1)
        starts, end = (share * _STARTS[0], share * _STARTS[1]), share * _END
        self.improve = Improve(
            anneal, Annealer.of(self.evaluate, genes, len(kernels.TERMS), starts, end, share)
        )

    def decode(self, genome: Ints) -> Layout:
        cells = []
        for cell in range(len(self.names)):
            kernels.fold_cell(self.factory, genome, cell)
            cells.append(cell_model.arrangement_of(self.factory.transport.cells, self.machines))
        return self.completed(cells, genome.copy())

    def encode(self, layout: Layout) -> Ints:
        index = {name: i for i, name in enumerate(self.machines)}
        strings = [
            [index[name] for name in cell_model.string_of(cell, False)] for cell in layout["cells"]
        ]
        order = [machine for string in strings for machine in string]
        homes = np.repeat(np.arange(len(strings)), [*map(len, strings)])[np.argsort(order)]
        gaps = [min(cell.get("gap", 0), self.factory.gaps - 1) for cell in layout["cells"]]
        return np.array(
            [*plant_model.genome_of(layout, self.names), *order, *homes, *gaps], np.int64
        )

    def arrange(self, cells: list[Layout], strings: Ints) -> Score:
        """Place cells just as they are given, on the floorplan of `strings`."""
        terms, placed = np.zeros(len(kernels.TERMS)), self.factory.transport.cells
        for number, cell in enumerate(cells):
            cell_model.take_in_hand(placed, self.machines, cell)
            place(placed, number)
        violation = kernels.score(self.factory, strings, terms)
        sizes = [sum(map(len, c["rows"])) for c in cells]
        notes = [
            f"{name} has {size} machines, but a cell may have from 1 to {self.factory.largest}"
            for name, size in zip(self.names, sizes, strict=True)
            if not 0 < size <= self.factory.largest
        ]
        broken = plant_model.broken_rules(self.factory.plant, self.names)
        named = dict(zip(kernels.TERMS, terms.tolist(), strict=True))
        return Score(
            named,
            violation + len(notes),
            (*notes, *broken),
            unpenalised=plant_account.unpenalised(named, "intercell", self.factory.plant),
        )

    def completed(self, cells: list[Layout], strings: Ints) -> Layout:
        """The whole layout, with every machine in the floor's coordinates."""
        self.arrange(cells, strings)
        layout = plant_model.layout_of(self.factory.plant, strings, self.names)
        placed = self.factory.transport.cells
        layout["cells"] = []
        for number, (cell, department) in enumerate(zip(cells, layout["departments"], strict=True)):
            boxes = cell_model.boxes_of(
                placed, number, self.machines, cell, partial(_on_the_floor, department)
            )
            fixing = {key: cell[key] for key in ("rows", "in_row", "out_row", "gap") if key in cell}
            layout["cells"].append({"name": department["name"]} | fixing | boxes)
        return layout


def _on_the_floor(department: Layout, box: Box) -> Box:
    """From a cell's own coordinates, in which its front is along y = 0."""
    orientation, outer = department["orientation"], plant_model.box_of(department)
    width, length = (outer.height, outer.width) if orientation % 2 else (outer.width, outer.height)
    if orientation >= 4:
        box = box._replace(x=width - box.high(0))
    for _ in range(orientation % 4):  # a quarter turn clockwise
        box, width, length = Box(box.y, width - box.high(0), box.height, box.width), length, width
    return box._replace(x=box.x + outer.x, y=box.y + outer.y)
