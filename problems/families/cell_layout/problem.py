"""The cell-layout problem and its options."""

from itertools import chain
from typing import ClassVar

import numpy as np
from pydantic import Field

from operators.annealing import Annealer, anneal
from operators.compiler.struct import FloatTable, Ints
from operators.genome import Integer, Permutation
from operators.interfaces import Improve
from operators.judge import Evaluate
from problems.building.reading.statements import brought_tables
from problems.cellular.cell import account, model, table
from problems.cellular.cell.folding import fold
from problems.cellular.cell.model import Arrangement, CellSettings
from problems.cellular.cell.transport import KINDS
from problems.cellular.reading import RoutingOptions, open_tables, read_routings
from problems.cellular.routings import BUILT_IN, Routings
from problems.contract.account import Account, Flows
from problems.contract.drawing import Drawable
from problems.contract.encoding import LocalSearchWork
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import Reportable
from problems.drawing.shapes import PLAIN_FILL, Drawing
from problems.errors import InputError
from problems.families.cell_layout import kernels
from problems.geometry.boxes import Box
from problems.reading import coordinates
from problems.reading.files import File, InstanceFiles
from problems.reading.layouts import open_layout
from problems.reading.names import Names
from problems.schema import Fault

# The annealer's temperatures.
_STARTS = (0.05, 0.3)
_END = 0.01

_COLUMNS = coordinates.layout_columns((), **table.COLUMNS)


class Options(CellSettings, RoutingOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = (*RoutingOptions.COST_KEYS, "machines", *model.COST_KEYS)

    machines: list[str] | None = Field(None, min_length=1)


class String(Encoding):
    """The machines in a string that is folded into rows, and where a shorter row parts."""

    def __init__(self, problem: "CellLayoutProblem", restarted: bool) -> None:
        self.problem = problem
        self.restarted = restarted
        source, target = np.nonzero(problem.trips)
        self.cell = kernels.CellFlows(
            transport=problem.options.transport_for(problem.sizes, 1),
            source=source,
            target=target,
            trips=problem.trips[source, target],
            restarted=restarted,
        )

        machines = len(problem.names)
        self._last_gap = machines // 2 + 1 if problem.options.shape == "double_row" else 0
        self.segments = (
            Permutation("string", machines, crossover="partially_matched"),
            Integer("gap", 1, 0, self._last_gap),
        )
        self.evaluate = Evaluate(kernels.evaluate, self.cell)
        self._annealer = Annealer.of(self.evaluate, machines + 1, len(kernels.TERMS), _STARTS, _END)
        self.improve = Improve(anneal, self._annealer)

    def local_search_work(self, is_structured: bool) -> LocalSearchWork:
        return LocalSearchWork.of_annealers(self._annealer)

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome, np.zeros(len(kernels.TERMS)))
        return self.in_hand()

    def in_hand(self) -> Layout:
        """The cell last placed. Straight rows are turned to run from left to right."""
        cells = self.cell.transport.cells
        names = self.problem.names
        arrangement = model.arrangement_of(cells, names)

        def turned(box: Box) -> Box:
            return box if self.problem.options.shape == "u_shape" else box.transposed()

        return arrangement | model.boxes_of(cells, 0, names, arrangement, turned)

    def encode(self, layout: Layout) -> Ints:
        names = self.problem.names
        string = [names.index(name) for name in model.string_of(layout, self.restarted)]
        gap = min(layout.get("gap", 0), self._last_gap)
        return np.array([*string, gap])

    def arrange(self, layout: Layout) -> Score:
        """Place the rows of a layout as they are given, which no string need fold into."""
        terms = np.zeros(len(kernels.TERMS))
        model.take_in_hand(self.cell.transport.cells, self.problem.names, layout)
        kernels.score(self.cell, terms)
        return Score(dict(zip(kernels.TERMS, terms.tolist(), strict=True)))


class CellLayoutProblem(Problem, Drawable, ReadsLayouts, Reportable):
    title = "Cell layout"
    terms = kernels.TERMS
    encodings = ("folded", "restarted")

    def __init__(self, routings: Routings, options: Options, files: InstanceFiles) -> None:
        self.options = options
        self.files = files
        inside = Names("machine", routings.machines).distinct(
            options.machines or routings.machines, lambda _: "problem.machines"
        )
        self.names = [routings.machines[i] for i in inside]
        self.sizes = [routings.sizes[i] for i in inside]
        self.trips = _trips_between_items(routings.charts.cell_trips, inside)

    def encoding(self, name: str) -> Encoding:
        return String(self, restarted=name == "restarted")

    def read_layout(self, file: File) -> Layout:
        """From `rows`, or from an `order` that is folded."""
        if coordinates.is_table(file):
            entries = coordinates.layout_rows(coordinates.layout_sheet(file, _COLUMNS), _COLUMNS)
            place = entries[0].sheet.place
            given = table.arrangement_in(entries, self.options.shape)
            given = given.model_copy(update={"machines": coordinates.boxes_in(entries)})
        else:
            document, at = open_layout(file)
            given = document.parse(Arrangement, *at)
            place = document.locate(at)
        layout = self._arranged(given, place)
        coordinates.warn_if_moved(file, given.machines, layout["machines"], model.DERIVED)
        return layout

    def _arranged(self, given: Arrangement, place: str) -> Layout:
        string = String(self, restarted=False)
        cells = string.cell.transport.cells
        rows = given.rows or [given.order or []]
        listed = Names("machine", self.names).each_once(chain(*rows), lambda _: place)

        if given.rows is None:
            fold(cells, np.array(listed), False)
            cells.gap = given.gap
            layout = model.arrangement_of(cells, self.names)
        else:
            spelled = (self.names[i] for i in listed)  # as the instance has them
            layout = given.model_dump() | {"rows": [[next(spelled) for _ in row] for row in rows]}

        try:
            string.arrange(layout)
        except Fault as fault:
            raise InputError(f"{place}: {fault}") from None
        return string.in_hand()

    def score(self, layout: Layout) -> Score:
        return String(self, restarted=False).arrange(layout)

    def draw(self, layout: Layout) -> Drawing:
        drawing = Drawing(list(model.shapes_of(layout, PLAIN_FILL)))
        return drawing.described(table.details(layout), model.MACHINES.layer)

    def account(self, layout: Layout) -> Account:
        string = String(self, restarted=False)
        string.arrange(layout)
        found = account.carried(string.cell.transport, self.trips)
        way = account.straight_way([layout], self.names)
        items = len(self.trips)

        flows = []
        volumes = {}  # by item; each end of a flow is charged with half of it
        for index, kind in enumerate(KINDS):
            own = found.of_kind(index)
            cost = own.terms[:, index]
            flows.append(Flows(kind, own.source, own.target, own.trips, own.distance, cost, way))
            sent = np.bincount(own.source, own.trips / 2, items)
            received = np.bincount(own.target, own.trips / 2, items)
            volumes[f"{kind}_volume"] = np.add(sent, received)

        aisle = account.aisle_of(layout, "The cell's aisle", found.trips.sum())
        names = [*self.names, "in buffer", "out buffer"]
        return Account(names, "machine", flows, volumes, aisles=[aisle])


def _trips_between_items(chart: FloatTable, inside: list[int]) -> FloatTable:
    """The chart of the machines `inside`, and then of the buffers, through which the rest flows."""
    outside = np.setdiff1d(np.arange(len(chart)), inside).tolist()
    machines = len(inside)
    in_buffer = machines
    out_buffer = machines + 1

    trips = np.zeros((machines + 2, machines + 2))
    trips[:machines, :machines] = chart[np.ix_(inside, inside)]
    trips[in_buffer, :machines] = chart[np.ix_(outside, inside)].sum(axis=0)
    trips[:machines, out_buffer] = chart[np.ix_(inside, outside)].sum(axis=1)
    return trips


def load(options: Options) -> CellLayoutProblem:
    files = InstanceFiles.find(options.instance, BUILT_IN, options)
    tables = open_tables(files, options, *brought_tables())
    routings = read_routings(tables, options.separator, with_sizes=True)
    return CellLayoutProblem(routings, options, files)
