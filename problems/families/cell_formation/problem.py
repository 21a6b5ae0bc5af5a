"""Machine cells from routings, and the choice between those and cells with part families."""

import copy
from collections.abc import Hashable, Mapping

import numpy as np

from operators.compiler.struct import Ints
from operators.genome import Integer
from operators.interfaces import Improve, Initialise, Mutate, Recombine
from operators.judge import Evaluate
from problems.cellular.natural import natural_cells, renumbered
from problems.cellular.reading import open_tables, read_routings
from problems.cellular.routings import BUILT_IN, Routings
from problems.contract.account import Account
from problems.contract.checks import ChecksInstance
from problems.contract.defaults import FitsDefaults, Shortened
from problems.contract.drawing import Drawable
from problems.contract.heuristic import HasHeuristic
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import HasTraits, Reportable
from problems.contract.terms import DescribesTerms
from problems.drawing.shapes import Drawing
from problems.errors import InputError
from problems.families.cell_formation import grouping, layouts, matrices, picture
from problems.families.cell_formation.blocks import BLOCK_TERMS
from problems.families.cell_formation.families import FamilyProblem
from problems.families.cell_formation.incidence import MAX_PARTS, Incidence
from problems.families.cell_formation.options import Options
from problems.reading.files import File, InstanceFiles

_SECONDS_PER_PAIR = 1e-7  # of machines, in one pass of the heuristic
_LEAST_SECONDS = 3  # the heuristic may take this long under any budget


class Grouping(Encoding):
    def __init__(self, problem: "CellFormationProblem") -> None:
        self.problem, m = problem, len(problem.trips)
        groups = grouping.Groups.of(problem.trips, problem.moves, problem.limits)
        self.segments = (Integer("cells", m, 0, m - 1, mutation="reset"),)
        self.evaluate = Evaluate(grouping.evaluate, groups)
        self.improve = Improve(grouping.improve, groups)
        self.initialise = Initialise(grouping.initialise, groups)
        self.mutate = Mutate(grouping.mutate, groups)
        self.recombine = Recombine(grouping.recombine, groups)

    def decode(self, genome: Ints) -> Layout:
        return self.problem.layout_of(genome)

    def encode(self, layout: Layout) -> Ints:
        return self.problem.grouping_of(layout)


class CellFormationProblem(
    Problem,
    Drawable,
    ReadsLayouts,
    Reportable,
    HasTraits,
    DescribesTerms,
    ChecksInstance,
    FitsDefaults,
    HasHeuristic,
):
    title = "Machine cells"
    terms = minimised = grouping.TERMS
    encodings = ("grouping",)
    optional_terms = dict.fromkeys(BLOCK_TERMS, "families")

    def __init__(self, routings: Routings, options: Options, files: InstanceFiles) -> None:
        self.routings, self.options, self.files = routings, options, files
        self.limits, (self.trips, self.moves) = options.limits, routings.between_machines()
        self.needs_search = options.method == "ga" and self.limits.are_binding

    def default_weights(self) -> dict[str, float]:
        return self.options.flow_weights

    def first_layout(self, weights: Mapping[str, float], seed: int) -> Layout:
        flows = weights["intercell_flow"] * self.trips + weights["part_moves"] * self.moves
        comprehensive = self.options.seeding == "comprehensive"
        passes = (self.options.passes or len(flows)) if comprehensive else None
        return self.layout_of(natural_cells(flows, self.limits, passes, seed))

    def shortened(self, seconds: float) -> Shortened | None:
        m, options = len(self.trips), self.options
        passes = max(int(max(seconds / 2, _LEAST_SECONDS) / (_SECONDS_PER_PAIR * m**2)), 1)
        if options.passes or options.seeding != "comprehensive" or passes >= m:
            return None
        shorter = copy.copy(self)
        shorter.options = options.model_copy(update={"passes": passes})
        warning = (
            f"to keep to budget.seconds, the natural-cell heuristic makes {passes:,} of its "
            f"{m:,} passes. For all of them, add problem.passes={m}"
        )
        return Shortened(shorter, {"passes": passes}, warning)

    def layout_of(self, genome: Ints) -> Layout:
        cells, names = renumbered(genome), self.routings.machines
        return {
            "cells": [
                [names[i] for i in np.flatnonzero(cells == c)] for c in range(cells.max() + 1)
            ]
        }

    def grouping_of(self, layout: Layout) -> Ints:
        return renumbered(layouts.cells_of(self.routings.machines, layout["cells"]))

    def encoding(self, name: str) -> Encoding:
        return Grouping(self)

    def read_layout(self, file: File) -> Layout:
        return self.layout_of(layouts.read_grouping(file, self.routings.machines))

    def score(self, layout: Layout) -> Score:
        score = self.score_genome(Grouping(self), self.grouping_of(layout))
        return Score(
            score.terms, score.violation, (*layouts.broken_limits(self.limits, layout["cells"]),)
        )

    def draw(self, layout: Layout) -> Drawing:
        return picture.draw(self.routings, self.grouping_of(layout))

    def account(self, layout: Layout) -> Account:
        broken, charts = (
            [*layouts.broken_limits(self.limits, layout["cells"])],
            np.array([self.trips, self.moves]),
        )
        return layouts.account_of(self.routings.machines, self.grouping_of(layout), charts, broken)

    def traits(self, layout: Layout) -> set[Hashable]:
        return layouts.traits_of(layout["cells"])


def load(options: Options) -> CellFormationProblem | FamilyProblem:
    files = InstanceFiles.find(options.instance, BUILT_IN, options)
    found, path = _read(files, options), files.main.path
    if isinstance(found, Routings) and options.matrix_rows:
        raise InputError(f"problem.matrix_rows: {path} holds routings, and no matrix")
    if isinstance(found, Routings) and not options.families:
        _check_limits(len(found.machines), None, options, files)
        return CellFormationProblem(found, options, files)
    matrix, routings = (
        (Incidence.of(found), found) if isinstance(found, Routings) else (found, None)
    )
    if len(matrix.parts) > MAX_PARTS:
        raise InputError(
            f"{path}: families are formed of at most {MAX_PARTS:,} parts, not {len(matrix.parts):,}"
        )
    if options.method == "natural":
        raise InputError("problem.method: natural cells need routings, and have no part families")
    _check_limits(len(matrix.machines), len(matrix.parts), options, files)
    return FamilyProblem(matrix, routings, options, files)


def _read(files: InstanceFiles, options: Options) -> Routings | Incidence:
    if options.planning and (plain := matrices.read_numbers(files.main, options.matrix_rows)):
        return plain
    tables = open_tables(files, options, matrices.KEY)
    matrix = matrices.find(tables, options.matrix_rows) if options.planning else None
    return matrix or read_routings(tables, options.separator, with_sizes=False)


def _check_limits(m: int, parts: int | None, options: Options, files: InstanceFiles) -> None:
    smallest, largest, wanted = options.min_cell_size, options.max_cell_size or m, options.cells
    spare = bool(parts and options.residual_cells)  # a cell with no machines
    counts = range(max(wanted - spare, 1), wanted + 1) if wanted else range(1, m + 1)
    fitting = [count for count in counts if count * smallest <= m <= count * largest]
    if not fitting:
        cells = f"{wanted} cells" if wanted else "cells"
        raise InputError(
            f"{files.main.path}: {m} machines cannot form {cells} of {smallest} to {largest} each"
        )
    if parts and not spare and fitting[0] > parts:
        cause = f"{fitting[0]} cells cannot each have one of {parts} parts"
        raise InputError(
            f"{files.main.path}: {cause}; problem.residual_cells=true lets some have none"
        )
