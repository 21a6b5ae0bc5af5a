"""The cell-layout problem and its options."""

from itertools import chain
from typing import ClassVar

import numpy as np
from pydantic import Field

from operators.annealing import Annealer, anneal
from operators.compiler.struct import Ints
from operators.genome import Integer, Permutation
from operators.interfaces import Improve
from operators.judge import Evaluate
from problems.cellular.cell import account, model, table
from problems.cellular.cell.folding import fold
from problems.cellular.cell.model import Arrangement, CellSettings
from problems.cellular.cell.transport import KINDS
from problems.cellular.reading import RoutingOptions, open_tables, read_routings
from problems.cellular.routings import BUILT_IN, Routings
from problems.contract.account import Account, Flows
from problems.contract.drawing import Drawable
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

_STARTS, _END = (0.05, 0.3), 0.01  # temperatures
_COLUMNS = coordinates.layout_columns((), **table.COLUMNS)


class Options(CellSettings, RoutingOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = (*RoutingOptions.COST_KEYS, "machines", *model.COST_KEYS)

    machines: list[str] | None = Field(None, min_length=1)


class String(Encoding):
    def __init__(self, problem: "CellLayoutProblem", restarted: bool) -> None:
        self.problem, self.restarted, n = problem, restarted, len(problem.names)
        source, target = np.nonzero(problem.trips)
        self.cell = kernels.CellFlows(
            transport=problem.options.transport_for(problem.sizes, 1),
            source=source,
            target=target,
            trips=problem.trips[source, target],
            restarted=restarted,
        )
        gaps = n // 2 + 1 if problem.options.shape == "double_row" else 0
        self.segments = (
            Permutation("string", n, crossover="partially_matched"),
            Integer("gap", 1, 0, gaps),
        )
        self.evaluate = Evaluate(kernels.evaluate, self.cell)
        self.improve = Improve(
            anneal, Annealer.of(self.evaluate, n + 1, len(kernels.TERMS), _STARTS, _END)
        )

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome, np.zeros(len(kernels.TERMS)))
        return self.in_hand()

    def in_hand(self) -> Layout:
        """The cell last placed. Straight rows are turned to run from left to right."""
        cells, names = self.cell.transport.cells, self.problem.names
        straight = self.problem.options.shape != "u_shape"
        arrangement = model.arrangement_of(cells, names)
        return arrangement | model.boxes_of(
            cells, 0, names, arrangement, Box.transposed if straight else Box._make
        )

    def encode(self, layout: Layout) -> Ints:
        string = map(self.problem.names.index, model.string_of(layout, self.restarted))
        return np.array([*string, min(layout.get("gap", 0), self.segments[1].choices()[0] - 1)])

    def arrange(self, layout: Layout) -> Score:
        terms = np.zeros(len(kernels.TERMS))
        model.take_in_hand(self.cell.transport.cells, self.problem.names, layout)
        kernels.score(self.cell, terms)
        return Score(dict(zip(kernels.TERMS, terms.tolist(), strict=True)))


class CellLayoutProblem(Problem, Drawable, ReadsLayouts, Reportable):
    title = "Cell layout"
    terms = kernels.TERMS
    encodings = ("folded", "restarted")

    def __init__(self, routings: Routings, options: Options, files: InstanceFiles) -> None:
        self.options, self.files = options, files
        inside = Names("machine", routings.machines).distinct(
            options.machines or routings.machines, lambda _: "problem.machines"
        )
        self.names = [routings.machines[i] for i in inside]
        self.sizes = [routings.sizes[i] for i in inside]
        chart, n = routings.charts[1], len(inside)
        outside = np.setdiff1d(np.arange(len(chart)), inside)
        self.trips = np.zeros((n + 2, n + 2))  # the in buffer and the out buffer come last
        self.trips[:n, :n] = chart[np.ix_(inside, inside)]
        self.trips[n, :n] = chart[np.ix_(outside.tolist(), inside)].sum(axis=0)
        self.trips[:n, n + 1] = chart[np.ix_(inside, outside.tolist())].sum(axis=1)

    def encoding(self, name: str) -> Encoding:
        return String(self, restarted=name == "restarted")

    def read_layout(self, file: File) -> Layout:
        """From `rows`, or from an `order` that is folded."""
        if coordinates.is_table(file):
            entries = coordinates.layout_rows(coordinates.layout_sheet(file, _COLUMNS), _COLUMNS)
            given, place = table.arrangement_in(entries, self.options.shape), entries[0].sheet.place
            given = given.model_copy(update={"machines": coordinates.boxes_in(entries)})
        else:
            document, at = open_layout(file)
            given, place = document.parse(Arrangement, *at), document.locate(at)
        layout = self._arranged(given, place)
        coordinates.warn_if_moved(file, given.machines, layout["machines"], model.DERIVED)
        return layout

    def _arranged(self, given: Arrangement, place: str) -> Layout:
        rows, string = given.rows or [given.order or []], String(self, restarted=False)
        listed = Names("machine", self.names).each_once(chain(*rows), lambda _: place)
        if given.rows is None:
            fold(string.cell.transport.cells, np.array(listed), False)
            string.cell.transport.cells.gap = given.gap
            layout = model.arrangement_of(string.cell.transport.cells, self.names)
        else:
            spelled = iter(self.names[i] for i in listed)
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
        (string := String(self, restarted=False)).arrange(layout)
        found = account.carried(string.cell.transport, self.trips)
        way, flows, volumes = account.straight_way([layout], self.names), [], {}
        for k, kind in enumerate(KINDS):
            own = found.terms[:, len(KINDS) + k] > 0
            part = account.Carried._make(column[own] for column in found)
            flows.append(Flows(kind, *part[:4], part.terms[:, k], way))
            halves = (np.bincount(end, part.trips / 2, len(self.trips)) for end in part[:2])
            volumes[f"{kind}_volume"] = np.add(*halves)
        aisle = account.aisle_of(layout, "The cell's aisle", found.trips.sum())
        names = [*self.names, "in buffer", "out buffer"]
        return Account(names, "machine", flows, volumes, aisles=[aisle])


def load(options: Options) -> CellLayoutProblem:
    files = InstanceFiles.find(options.instance, BUILT_IN, options)
    routings = read_routings(open_tables(files, options), options.separator, with_sizes=True)
    return CellLayoutProblem(routings, options, files)
