"""The factory problem: the staged pipeline, and then a search over all of it at once."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from problems.building.reading import pairs, relations, template
from problems.building.reading.hall import HallTables
from problems.building.reading.machines import FLOOR
from problems.cellular.cell import model as cell_model
from problems.cellular.floorplan import model as plant_model
from problems.cellular.reading import open_tables, read_routings
from problems.cellular.routings import BUILT_IN, Routings
from problems.contract.account import Account
from problems.contract.defaults import FitsDefaults, Shortened
from problems.contract.drawing import Drawable
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import Reportable
from problems.contract.stages import HasStages, RunStages, Staged
from problems.contract.templates import HasTemplate
from problems.contract.terms import DescribesTerms
from problems.drawing.shapes import Drawing, fill
from problems.families.factory import account, layouts, pipeline, quick, sizes
from problems.families.factory.encoding import WholeFactory
from problems.families.factory.kernels import TERMS
from problems.families.factory.options import Options
from problems.reading.files import File, InstanceFiles

if TYPE_CHECKING:
    from problems.building.problem import BuildingProblem

_STAGE_SECONDS_PER_MACHINE = 0.5  # on two cores
_LEAST_STAGE_SECONDS = 15  # the stages may take this long under any budget


class FactoryProblem(
    Problem,
    Drawable,
    ReadsLayouts,
    Reportable,
    DescribesTerms,
    FitsDefaults,
    HasStages,
    HasTemplate,
):
    """Its genome has a fixed number of cells, which the stages settle."""

    title = "Factory plan"
    terms = minimised = TERMS
    encodings = ("whole",)
    may_lack_ways = True

    def __init__(
        self, routings: Routings, options: Options, files: InstanceFiles, cells: int | None = None
    ) -> None:
        self.routings, self.options, self.files = routings, options, files
        machines = len(routings.machines)
        self.cells = cells or math.ceil(machines / options.sizes_for(machines)[0])

    def default_weights(self) -> dict[str, float]:
        return {"intracell": 1.0, "intercell": self.options.gamma}

    def _factory(self, cells: int) -> WholeFactory:
        return WholeFactory(self.routings, self.options, cells)

    def encoding(self, name: str) -> Encoding:
        return self._factory(self.cells)

    def shortened(self, seconds: float) -> Shortened | None:
        needed = _STAGE_SECONDS_PER_MACHINE * len(self.routings.machines)
        if self.options.first_plan or needed <= max(seconds, _LEAST_STAGE_SECONDS):
            return None
        options = self.options.model_copy(update={"first_plan": "quick"})
        warning = (
            f"the stages would take about {needed:,.0f} s, so to keep to budget.seconds the search "
            "starts from a quick, rougher plan. To run them anyway, add problem.first_plan=stages"
        )
        return Shortened(
            FactoryProblem(self.routings, options, self.files), {"first_plan": "quick"}, warning
        )

    def run_stages(
        self, run: RunStages, weights: Mapping[str, float], start: Layout | None
    ) -> Staged:
        found = None
        if start is None:
            if self.options.first_plan == "quick":
                plans = quick.configurations(self.routings, self.options)
            else:
                plans = pipeline.configurations(self.routings, self.options, run)
            start, found = pipeline.ranked([(self.score(each), each) for each in plans], weights)
        return Staged(self.after_stages(start), start, found)

    def after_stages(self, start: Layout) -> Problem:
        return FactoryProblem(self.routings, self.options, self.files, len(start["cells"]))

    def read_layout(self, file: File) -> Layout:
        return layouts.read_layout(self.routings, self.options, file)

    def score(self, layout: Layout) -> Score:
        factory = self._factory(len(layout["cells"]))
        return factory.arrange(layout["cells"], plant_model.genome_of(layout, factory.names))

    def draw(self, layout: Layout) -> Drawing:
        shapes = [
            *plant_model.floor_shapes(layout, self.options.floor.border),
            *plant_model.centre_lines(layout),
        ]
        for number, (cell, department) in enumerate(
            zip(layout["cells"], layout["departments"], strict=True)
        ):
            shapes.append(layouts.cell_area(plant_model.box_of(department), number))
            shapes += cell_model.shapes_of(cell, fill(number))
        return Drawing(shapes).described(layouts.details(layout), cell_model.MACHINES.layer)

    def account(self, layout: Layout) -> Account:
        return account.of(self._factory(len(layout["cells"])), layout)

    def template_tables(self) -> dict[str, list[list[Any]]]:
        floor = {"floor": [["clearance", ""], ["wall_clearance", ""]]}
        return template.with_sheets(self.files.tables | floor, "machines")

    def template_text(self) -> bytes:
        return self.files.main.data + template.examples("machine", self.routings.machines[0])


def load(options: Options) -> Problem:
    files = InstanceFiles.find(options.instance, BUILT_IN, options)
    tables = open_tables(files, options)
    premises, floor = HallTables(tables, options.box_small_areas), tables.settings("floor", FLOOR)
    asked = (
        *(premises.is_building, floor.has("width"), floor.has("height")),
        *(options.distance == "routed", options.vehicle_width, options.max_moves is not None),
        *(
            tables.is_filled("relations", relations.COLUMNS),
            tables.is_filled("pairs", pairs.COLUMNS),
        ),
    )
    problem: BuildingProblem | FactoryProblem
    if any(asked):
        from problems.families.factory import in_hall

        problem = planned = in_hall.load(premises, floor, options, files)
        routings = planned.shop.routings
    else:
        routings = read_routings(tables, options.separator, with_sizes=True)
        problem = FactoryProblem(routings, options, files)
    problem.fitted_options = sizes.usual(premises.unit, floor)
    if not premises.unit:
        sizes.warn_if_dwarfed(routings, options, files)
    return problem
