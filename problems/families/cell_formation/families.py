"""The problem of forming machine cells together with their part families."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from operators.compiler.struct import FloatTable, Ints
from operators.genome import Integer
from operators.interfaces import Improve, Initialise, Mutate, Recombine
from operators.judge import Evaluate
from problems.cellular.natural import renumbered
from problems.cellular.routings import Routings
from problems.contract.account import Account, Inventory, other_rules
from problems.contract.defaults import FitsDefaults
from problems.contract.drawing import Drawable
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import HasTraits, Reportable
from problems.contract.terms import DescribesTerms
from problems.drawing.shapes import Drawing
from problems.families.cell_formation import block_search, blocks, bottlenecks, layouts, picture
from problems.families.cell_formation.grouping import TERMS
from problems.families.cell_formation.incidence import Diagonal, Incidence
from problems.families.cell_formation.options import Options
from problems.reading.files import File, InstanceFiles


class BlockGrouping(Encoding):
    def __init__(self, problem: "FamilyProblem") -> None:
        self._problem, matrix, options = problem, problem.matrix, problem.options
        m = len(matrix.machines)
        cells = blocks.Membership.of(
            matrix, problem.charts(), options.limits, options.residual_cells
        )
        search = block_search.FamilySearch.of(cells, len(problem.terms))
        self.segments = (Integer("cells", m + len(matrix.parts), 0, m, mutation="reset"),)
        self.evaluate = Evaluate(blocks.evaluate, cells)
        self.initialise = Initialise(block_search.initialise, search)
        self.recombine = Recombine(block_search.recombine, search)
        self.mutate = Mutate(block_search.mutate, search)
        self.improve = Improve(block_search.improve, search)

    def decode(self, genome: Ints) -> Layout:
        return self._problem.layout_of(genome)

    def encode(self, layout: Layout) -> Ints:
        return self._problem.grouping_of(layout)


class FamilyProblem(
    Problem, Drawable, ReadsLayouts, Reportable, HasTraits, DescribesTerms, FitsDefaults
):
    """It has the flows' terms too if its matrix comes from routings."""

    title = "Machine cells and part families"
    encodings = ("blocks",)
    minimised = (*TERMS, *blocks.BLOCK_TERMS[:2])
    maximised = only_maximised = blocks.BLOCK_TERMS[2:]
    tuning = ("cell_formation-blocks",)

    def __init__(
        self, matrix: Incidence, routings: Routings | None, options: Options, files: InstanceFiles
    ) -> None:
        self.matrix, self.routings, self.options, self.files = matrix, routings, options, files
        self.terms = (*(TERMS if routings else ()), *blocks.BLOCK_TERMS)

    def charts(self) -> FloatTable | None:
        return self.routings.between_machines() if self.routings else None

    def default_weights(self) -> dict[str, float]:
        own = self.options.flow_weights if self.routings else {"grouping_efficacy": -1.0}
        return super().default_weights() | own

    def encoding(self, name: str) -> Encoding:
        return BlockGrouping(self)

    def layout_of(self, grouping: Ints) -> Layout:
        """Cells go by their first machines. Parts that have no machines share the last."""
        cells = self.matrix.split(grouping)[0]
        grouping = renumbered(np.where(np.isin(grouping, cells), grouping, -1))
        layout: Layout = {
            key: [[] for _ in range(grouping.max() + 1)] for key in ("cells", "families")
        }
        sides = (
            layout.values(),
            (self.matrix.machines, self.matrix.parts),
            self.matrix.split(grouping),
        )
        for groups, names, numbers in zip(*sides, strict=True):
            for name, number in zip(names, numbers.tolist(), strict=True):
                groups[number].append(name)
        return layout

    def grouping_of(self, layout: Layout) -> Ints:
        cells = layouts.cells_of(self.matrix.machines, layout["cells"])
        return np.append(cells, layouts.cells_of(self.matrix.parts, layout["families"]))

    def _blocks(self, layout: Layout) -> Diagonal:
        return Diagonal(self.matrix, self.grouping_of(layout))

    def read_layout(self, file: File) -> Layout:
        grouping = layouts.read_grouping(file, self.matrix.machines, self.matrix.parts)
        if len(grouping) == len(self.matrix.machines):
            cells = renumbered(grouping)
            grouping = np.append(
                cells, self.matrix.best_families(cells, self.options.residual_cells)
            )
            file.ledger.facts.append(
                f"{file.path} has no families, so those of most efficacy are taken"
            )
        return self.layout_of(grouping)

    def _residual(self, layout: Layout) -> Iterator[str]:
        for cell, family in zip(layout["cells"], layout["families"], strict=True):
            if not (self.options.residual_cells or (cell and family)):
                lack = (
                    f"machine {cell[0]} has no parts"
                    if cell
                    else f"part {family[0]} has no machines"
                )
                yield f"the cell of {lack}, which only problem.residual_cells=true allows"

    def score(self, layout: Layout) -> Score:
        score = self.score_genome(BlockGrouping(self), self.grouping_of(layout))
        broken = (
            *layouts.broken_limits(self.options.limits, layout["cells"]),
            *self._residual(layout),
        )
        warning = (
            "all machines form one cell, as nothing then flows between cells. Limit the cells, or "
            "give objective.weights.intercell_flow=0 to go by the part families alone"
        )
        is_trivial = (
            self.routings
            and len(layout["cells"]) == 1
            and self.options.cells != 1
            and self._could_part()
        )
        return replace(
            score, notes=broken, warnings=(warning,) * bool(is_trivial and score.terms["voids"])
        )

    def _could_part(self) -> bool:
        return 2 * self.options.min_cell_size <= len(self.matrix.machines)

    def draw(self, layout: Layout) -> Drawing:
        return picture.draw_blocks(self._blocks(layout))

    def account(self, layout: Layout) -> Account:
        found, matrix = self._blocks(layout), self.matrix
        broken = [*layouts.broken_limits(self.options.limits, layout["cells"])]
        account = layouts.account_of(matrix.machines, found.cell, self.charts(), broken)
        outside, ones = (
            np.bincount(matrix.machine, weights, len(matrix.machines))
            for weights in (found.is_exceptional, None)
        )
        charges = {
            "exceptional_elements": outside,
            "voids": found.parts[found.cell] - ones + outside,
        }
        whole = other_rules("Every cell has machines and parts", [*self._residual(layout)])
        rules = [*account.rules, *[whole] * (not self.options.residual_cells)]
        return replace(account, charges={**account.charges, **charges}, rules=rules)

    def inventories(self, layout: Layout) -> list[Inventory]:
        found = self._blocks(layout)
        return [
            bottlenecks.exceptional_parts(found),
            bottlenecks.bottleneck_machines(found, self.routings),
        ]

    def traits(self, layout: Layout) -> set[Hashable]:
        return layouts.traits_of(layout["cells"])
