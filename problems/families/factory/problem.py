"""The factory problem: the staged pipeline, and then a search over all of it at once."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from problems.building.reading import template
from problems.building.reading.hall import HallTables
from problems.building.reading.job import JobTables, with_move_cost
from problems.building.reading.machines import FLOOR
from problems.building.reading.options import distance_kind
from problems.building.reading.reasons import (
    BUILDING_ENCODINGS,
    BUILDING_TERMS,
    PlainFloor,
    why_in_building,
)
from problems.building.reading.statements import brought_tables
from problems.cellular.cell import model as cell_model
from problems.cellular.floorplan import model as plant_model
from problems.cellular.reading import MACHINE_COLUMNS, open_tables, read_routings
from problems.cellular.routings import BUILT_IN, Routings
from problems.contract.account import Account
from problems.contract.checks import ChecksInstance
from problems.contract.defaults import FitsDefaults, Shortened
from problems.contract.drawing import Drawable
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import Reportable
from problems.contract.stages import HasStages, RunStages, Staged
from problems.contract.templates import HasTemplate
from problems.contract.terms import DescribesTerms
from problems.drawing.shapes import Drawing, fill
from problems.families.factory import account, layouts, pipeline, quick, ranking, shop_tables, sizes
from problems.families.factory.cells import cell_area
from problems.families.factory.encoding import WholeFactory
from problems.families.factory.kernels import TERMS
from problems.families.factory.options import Options
from problems.reading.files import File, InstanceFiles

if TYPE_CHECKING:
    from problems.building.problem import BuildingProblem

_STAGE_SECONDS_PER_MACHINE = 0.5  # on two cores
_LEAST_STAGE_SECONDS = 15  # the stages may take this long under any budget
_PLAIN_FLOOR = PlainFloor(
    encodings=("whole",), in_a_building="machines stand anywhere, not in rows", takes_a_size=False
)


class FactoryProblem(
    Problem,
    Drawable,
    ReadsLayouts,
    Reportable,
    DescribesTerms,
    ChecksInstance,
    FitsDefaults,
    HasStages,
    HasTemplate,
):
    """Its genome has a fixed number of cells, which the stages settle."""

    title = "Factory plan"
    terms = TERMS
    minimised = TERMS
    encodings = _PLAIN_FLOOR.encodings
    may_lack_ways = True
    unavailable_encodings = BUILDING_ENCODINGS
    unavailable_terms = BUILDING_TERMS

    def __init__(
        self, routings: Routings, options: Options, files: InstanceFiles, cells: int | None = None
    ) -> None:
        self.routings = routings
        self.options = options
        self.files = files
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
        quicker = FactoryProblem(self.routings, options, self.files)
        return Shortened(quicker, {"first_plan": "quick"}, warning)

    def run_stages(
        self, run: RunStages, weights: Mapping[str, float], start: Layout | None
    ) -> Staged:
        if start is not None:
            return Staged(self.after_stages(start), start)
        if self.options.first_plan == "quick":
            plans = quick.configurations(self.routings, self.options)
        else:
            plans = pipeline.configurations(self.routings, self.options, run)
        start, findings = ranking.ranked([(self.score(plan), plan) for plan in plans], weights)
        return Staged(self.after_stages(start), start, findings)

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
        cells = zip(layout["cells"], layout["departments"], strict=True)
        for number, (cell, department) in enumerate(cells):
            shapes.append(cell_area(plant_model.box_of(department), number))
            shapes += cell_model.shapes_of(cell, fill(number))
        return Drawing(shapes).described(layouts.details(layout), cell_model.MACHINES.layer)

    def account(self, layout: Layout) -> Account:
        return account.of(self._factory(len(layout["cells"])), layout)

    def template_tables(self) -> dict[str, template.Rows]:
        floor: dict[str, template.Rows] = {"floor": [["clearance", ""], ["wall_clearance", ""]]}
        return template.with_sheets(self.files.tables | floor, "machines")

    def template_text(self) -> bytes:
        return self.files.main.data + template.examples("machine", self.routings.machines[0])


def load(options: Options) -> Problem:
    files = InstanceFiles.find(options.instance, BUILT_IN, options)
    tables = open_tables(files, options, *brought_tables())
    hall_tables = HallTables(tables, options.box_small_areas)
    floor = tables.settings("floor", FLOOR)
    distance = distance_kind(options.distance)
    job_tables = JobTables(hall_tables, options, distance)

    machines = shop_tables.inline_move_costs(tables) if options.planning else []
    reason = why_in_building(
        _PLAIN_FLOOR, hall_tables, options, machines, floor=floor, distance=distance
    )
    problem: BuildingProblem | FactoryProblem
    if reason is None:
        has_blank_move_costs = bool(machines)
        columns = with_move_cost(MACHINE_COLUMNS) if has_blank_move_costs else MACHINE_COLUMNS
        routings = read_routings(tables, options.separator, with_sizes=True, columns=columns)
        problem = FactoryProblem(routings, options, files)
        if options.planning:
            shop_tables.warn_of_unused_move_costs(files.ledger)
    else:
        from problems.families.factory import in_hall

        problem = in_hall.load(job_tables, job_tables.hall(floor, reason), floor, options, files)
        routings = problem.shop.routings
        _PLAIN_FLOOR.explain(problem, reason)

    problem.fitted_options = sizes.usual(hall_tables.unit, floor)
    if not hall_tables.unit:
        sizes.warn_if_dwarfed(routings, options, files)
    return problem
