"""The factory's genome, and factories as data."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from operators.annealing import Annealer, anneal
from operators.compiler.struct import Ints
from operators.genome import Integer, Permutation
from operators.interfaces import Improve, Initialise, Mutate
from operators.judge import Evaluate
from problems.building.model.entries import DepartmentEntry, box_in
from problems.cellular.cell import model as cell_model
from problems.cellular.cell.folding import place
from problems.cellular.cell.transport import FLOW_TERMS
from problems.cellular.floorplan import account as plant_account
from problems.cellular.floorplan import model as plant_model
from problems.cellular.routings import Routings
from problems.contract.encoding import LocalSearchWork
from problems.contract.problem import Encoding, Layout, Score
from problems.families.factory import kernels
from problems.families.factory.cells import cell_names
from problems.families.factory.options import Options
from problems.geometry.boxes import Box

ORIENTATIONS = 8

_TURNS = 4  # the orientations from this one on are mirrored
_DEPARTMENT_COLUMNS = 5  # of a floorplan's `sizes`
_COOLEST_START = 0.01
_HOTTEST_START = 0.1
_END_TEMPERATURE = 0.003
_MANY_MACHINES = 30  # a larger factory gets no more moves, and so a cooler search
_ARRANGEMENT_KEYS = ("rows", "in_row", "out_row", "gap")  # they fix a cell


class WholeFactory(Encoding):
    """A factory of so many cells. `machines` names its machines, and `names` its cells."""

    def __init__(self, routings: Routings, options: Options, cells: int) -> None:
        self.machines = routings.machines
        self.names = cell_names(cells)
        self.factory = _factory_of(routings, options, cells)
        self.segments = (
            *plant_model.segments_for(cells, ORIENTATIONS),
            Permutation("machines", len(self.machines)),
            Integer("cells", len(self.machines), 0, cells - 1, mutation="reset"),
            Integer("gaps", cells, 0, self.factory.gaps - 1),
        )

        self.evaluate = Evaluate(kernels.evaluate, self.factory)
        self.mutate = Mutate(kernels.mutate, self.factory)
        self.initialise = Initialise(kernels.initialise, self.factory)
        share = min(_MANY_MACHINES / len(self.machines), 1)
        self._annealer = Annealer.of(
            self.evaluate,
            genes=sum(segment.length for segment in self.segments),
            terms=len(kernels.TERMS),
            starts=(share * _COOLEST_START, share * _HOTTEST_START),
            end=share * _END_TEMPERATURE,
            share=share,
        )
        self.improve = Improve(anneal, self._annealer)

    def local_search_work(self, is_structured: bool) -> LocalSearchWork:
        return LocalSearchWork.of_annealers(self._annealer)

    def decode(self, genome: Ints) -> Layout:
        cells = []
        for cell in range(len(self.names)):
            kernels.fold_cell(self.factory, genome, cell)
            cells.append(cell_model.arrangement_of(self.factory.transport.cells, self.machines))
        return self.completed(cells, genome.copy())

    def encode(self, layout: Layout) -> Ints:
        numbers = {name: machine for machine, name in enumerate(self.machines)}
        order = []
        cell_of = [0] * len(self.machines)
        for number, cell in enumerate(layout["cells"]):
            for name in cell_model.string_of(cell, False):
                order.append(numbers[name])
                cell_of[numbers[name]] = number

        gaps = [min(cell.get("gap", 0), self.factory.gaps - 1) for cell in layout["cells"]]
        floorplan = plant_model.genome_of(layout, self.names)
        return np.array([*floorplan, *order, *cell_of, *gaps], np.int64)

    def arrange(self, cells: list[Layout], strings: Ints) -> Score:
        """Place cells just as they are given, on the floorplan of `strings`."""
        placed = self.factory.transport.cells
        for number, cell in enumerate(cells):
            cell_model.take_in_hand(placed, self.machines, cell)
            place(placed, number)

        values = np.zeros(len(kernels.TERMS))
        violation = kernels.score(self.factory, strings, values)
        terms = dict(zip(kernels.TERMS, values.tolist(), strict=True))
        bad_sizes = list(self._bad_sizes(cells))
        return Score(
            terms,
            violation + len(bad_sizes),
            (*bad_sizes, *plant_model.broken_rules(self.factory.plant, self.names)),
            unpenalised=plant_account.unpenalised(terms, "intercell", self.factory.plant),
        )

    def _bad_sizes(self, cells: list[Layout]) -> Iterator[str]:
        largest = self.factory.largest
        for name, cell in zip(self.names, cells, strict=True):
            size = sum(len(row) for row in cell["rows"])
            if not 0 < size <= largest:
                yield f"{name} has {size} machines, but a cell may have from 1 to {largest}"

    def completed(self, cells: list[Layout], strings: Ints) -> Layout:
        """The whole layout, with every machine in the floor's coordinates."""
        self.arrange(cells, strings)
        layout = plant_model.layout_of(self.factory.plant, strings, self.names)
        placed = self.factory.transport.cells
        layout["cells"] = []
        for number, (cell, department) in enumerate(zip(cells, layout["departments"], strict=True)):
            to_the_floor = partial(_on_the_floor, department)
            boxes = cell_model.boxes_of(placed, number, self.machines, cell, to_the_floor)
            arrangement = {key: cell[key] for key in _ARRANGEMENT_KEYS if key in cell}
            layout["cells"].append({"name": department["name"], **arrangement, **boxes})
        return layout


def _factory_of(routings: Routings, options: Options, cells: int) -> kernels.Factory:
    machines = len(routings.machines)
    trips, cell_trips, moves = routings.charts
    source, target = np.nonzero(moves)
    largest = max(options.sizes_for(machines))
    # Each evaluation fills in the sizes of the cells and the flows between them.
    sizes = np.zeros((cells, _DEPARTMENT_COLUMNS))
    flows = np.zeros((cells + 1, cells + 1))
    return kernels.Factory(
        transport=options.cell.transport_for(routings.sizes, cells),
        plant=options.floor.plant_for(sizes, flows, ORIENTATIONS),
        source=source,
        target=target,
        trips=trips[source, target],
        cell_trips=cell_trips[source, target],
        flow_weights=np.array([options.cell_weights.get(term, 0) for term in FLOW_TERMS]),
        largest=largest,
        gaps=largest // 2 + 2 if options.cell.shape == "double_row" else 1,
        flow_terms=np.zeros(len(FLOW_TERMS)),
        string=np.zeros(machines, np.int64),
    )


def _on_the_floor(department: DepartmentEntry, box: Box) -> Box:
    """From a cell's own coordinates, in which its front is along y = 0."""
    outer = box_in(department)
    is_mirrored, turns = divmod(department["orientation"], _TURNS)
    width, length = (outer.height, outer.width) if turns % 2 else (outer.width, outer.height)
    if is_mirrored:
        box = box._replace(x=width - box.high(0))
    for _ in range(turns):  # a quarter turn clockwise
        box = Box(box.y, width - box.high(0), box.height, box.width)
        width, length = length, width
    return box._replace(x=box.x + outer.x, y=box.y + outer.y)
