"""The plant-layout problem, its instances and its options."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from operators.annealing import Annealer, anneal
from operators.compiler.struct import FloatTable, Ints
from operators.interfaces import Improve, Initialise, Mutate
from operators.judge import Evaluate
from problems.building.reading import pairs, template, usual_sizes
from problems.building.reading.hall import HallTables
from problems.building.reading.job import JobTables, with_move_cost
from problems.building.reading.options import HallOptions
from problems.cellular.floorplan import account, model, paths, strings, table
from problems.cellular.floorplan.floor import DROP, PICK, WIDTH
from problems.cellular.floorplan.model import PRODUCT, RAW, FloorSettings, GivenStrings
from problems.cellular.reading import read_parts
from problems.contract.account import Account
from problems.contract.defaults import FitsDefaults, Shortened
from problems.contract.drawing import Drawable
from problems.contract.heuristic import HasHeuristic
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import Reportable
from problems.contract.templates import HasTemplate
from problems.contract.terms import DescribesTerms
from problems.corrections import Correction
from problems.drawing.shapes import DEPARTMENTS, PLAIN_FILL, Area, Drawing, rectangle
from problems.errors import MisreadBeforeError, unknown
from problems.reading import coordinates, headings
from problems.reading.files import File, InstanceFiles
from problems.reading.flows import has_flows, read_flows
from problems.reading.headings import Columns
from problems.reading.instance_tables import BUILDING_TABLES, InstanceTables
from problems.reading.layouts import open_layout, positions_in
from problems.reading.names import Names
from problems.reading.sheets import is_number
from problems.reading.tables import Entry
from problems.schema import Fault

if TYPE_CHECKING:
    from problems.building.problem import BuildingProblem

TERMS = ("flow_cost", "floor_area")
MAX_DEPARTMENTS = 500

_STARTS, _END = (0.03, 0.25), 0.008  # temperatures
_SECONDS_TO_CONNECT = 2e-6  # times the departments cubed: to make a random floorplan feasible
_USUAL_AISLES = usual_sizes.MAIN_AISLE, usual_sizes.AISLE
_DEPARTMENTS = Columns(
    {
        "name": ("department", "id"),
        "width": (),
        "length": (),
        "stations": (),
        "drop": (),
        "pick": (),
    },
    required=3,
    usual={"name": headings.DEPARTMENT, "width": headings.WIDTH, "length": headings.LENGTH},
    numbers=("width", "length"),
)
_LAYOUT = coordinates.layout_columns(table.COLUMNS)
_AISLES = Columns({"width": ("aisle_width",), "level": ()}, 1)


class Options(FloorSettings, HallOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = (*HallOptions.COST_KEYS, *model.COST_KEYS)

    instance: str = "plant1"
    first_plan: Literal["random", "grid"] | None = None
    distance: Literal["routed"] = "routed"  # as it always is, along the aisles


class Floorplan(Encoding):
    def __init__(self, problem: "PlantLayoutProblem") -> None:
        sizes, self.names = problem.sizes, problem.names
        centred = np.all(2 * sizes[:, [DROP, PICK]] == sizes[:, [WIDTH]])
        self.orientations = 4 if centred else 8  # mirror images differ only off centre
        self.plant = problem.options.plant_for(sizes, problem.flows, self.orientations)
        self.segments = model.segments_for(len(sizes), self.orientations)
        self.evaluate = Evaluate(paths.evaluate, self.plant)
        self.initialise = Initialise(strings.initialise, self.plant.floor.strings)
        self.mutate = Mutate(strings.mutate, self.plant.floor.strings)
        self.improve = Improve(
            anneal, Annealer.of(self.evaluate, 3 * len(sizes) - 1, len(TERMS), _STARTS, _END)
        )

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome := genome.copy(), np.zeros(len(TERMS)))
        return model.layout_of(self.plant, genome, self.names)

    def encode(self, layout: Layout) -> Ints:
        genome = model.genome_of(layout, self.names)
        genome[-len(self.names) :] %= self.orientations
        return genome


class PlantLayoutProblem(
    Problem,
    Drawable,
    ReadsLayouts,
    Reportable,
    DescribesTerms,
    FitsDefaults,
    HasHeuristic,
    HasTemplate,
):
    title = "Plant layout"
    may_lack_ways = True
    terms = TERMS
    encodings = ("floorplan",)

    def __init__(
        self,
        names: list[str],
        sizes: FloatTable,
        flows: FloatTable,
        options: Options,
        files: InstanceFiles,
    ) -> None:
        self.names = names
        self.sizes = sizes
        self.flows = flows
        self.options = options
        self.files = files

    def encoding(self, name: str) -> Encoding:
        return Floorplan(self)

    def first_layout(self, weights: Mapping[str, float], seed: int) -> Layout | None:
        if self.options.first_plan != "grid":
            return None
        encoding = Floorplan(self)

        def standing(genome: Ints) -> tuple[float, float]:
            score = self.score_genome(encoding, genome)
            return score.violation, sum(weights[term] * score.terms[term] for term in TERMS)

        return encoding.decode(min(strings.grids(len(self.names)), key=standing))

    def shortened(self, seconds: float) -> Shortened | None:
        if self.options.first_plan or seconds >= _SECONDS_TO_CONNECT * len(self.names) ** 3:
            return None
        shorter = copy.copy(self)
        shorter.options = self.options.model_copy(update={"first_plan": "grid"})
        warning = (
            "budget.seconds is short for so many departments, so the search starts from a plain "
            "grid. To start from random floorplans, add problem.first_plan=random"
        )
        return Shortened(shorter, {"first_plan": "grid"}, warning)

    def read_layout(self, file: File) -> Layout:
        if coordinates.is_table(file):
            sheet = coordinates.layout_sheet(file, _LAYOUT)
            rows = coordinates.layout_rows(sheet, _LAYOUT, (model.WAREHOUSES.layer,))
            coordinates.placed_rows(rows, Names("department", self.names))
            given = table.strings_in(rows, "name")
            given = given.model_copy(update={"departments": coordinates.boxes_in(rows)})
        else:
            document, at = open_layout(file)
            given = document.parse(GivenStrings, *at)
            try:
                model.genome_of(
                    given.model_dump(), self.names, positions_in(document, *at, "order")
                )
            except Fault as fault:
                raise document.fault(str(fault), *at, *fault.place) from None
        encoding = Floorplan(self)
        layout = encoding.decode(encoding.encode(given.model_dump()))
        model.warn_if_repaired(file, given, layout)
        return layout

    def score(self, layout: Layout) -> Score:
        encoding = Floorplan(self)
        score = self.score_genome(encoding, encoding.encode(layout))
        return replace(
            score,
            notes=tuple(model.broken_rules(encoding.plant, self.names)),
            unpenalised=account.unpenalised(score.terms, "flow_cost", encoding.plant),
        )

    def draw(self, layout: Layout) -> Drawing:
        shapes = [*model.floor_shapes(layout, self.options.border)]
        for department in layout["departments"]:
            shapes.append(
                Area(
                    rectangle(*model.box_of(department)),
                    DEPARTMENTS,
                    PLAIN_FILL,
                    department["name"],
                )
            )
        shapes += [*model.centre_lines(layout), *model.station_shapes(layout, self.sizes)]
        return Drawing(shapes).described(table.details(layout), DEPARTMENTS.layer)

    def account(self, layout: Layout) -> Account:
        encoding, n = Floorplan(self), len(self.names)
        self.score_genome(encoding, encoding.encode(layout))
        stations = np.arange(n + 1), np.append(np.arange(n), n + 1)
        return Account(
            [*self.names, *model.WAREHOUSE_NAMES],
            "department",
            [account.flows("flow_cost", encoding.plant, *stations)],
            rules=[account.rule(encoding.plant, self.names)],
            aliases=dict(zip(model.WAREHOUSE_NAMES, (RAW, PRODUCT), strict=True)),
        )

    def template_tables(self) -> dict[str, list[list[Any]]]:
        return template.with_sheets(self.files.tables, "departments")

    def template_text(self) -> bytes:
        return self.files.main.data + template.examples("department", self.names[0])


def _size(row: Entry) -> tuple[float, ...]:
    width, stations = row.positive("width"), row.word("stations", "front")
    if stations not in ("front", "opposite"):
        raise row.fault(unknown("kind of stations", stations, ("front", "opposite")))
    if row.text("name").lower() in (RAW, PRODUCT):
        raise row.fault(f"'{row.text('name')}' is the name of a warehouse")
    offsets = [row.number(key, width / 2, least=0) for key in ("drop", "pick")]
    if max(offsets) > width:
        raise row.fault("a station must lie within the department's width")
    return width, row.positive("length"), *offsets, stations == "opposite"


def _aisle_widths(rows: list[Entry]) -> list[float]:
    """From the main aisles down: in the order of the rows, unless they give their levels."""
    widths = [row.number("width", least=0) for row in rows]
    if not rows or not all(is_number(row.text("level")) for row in rows):
        return widths
    levels = [row.number("level") for row in rows]
    first = 0 if 0 in levels else 1
    if sorted(levels) != list(range(first, first + len(rows))):
        cause = f"the levels must count from 1 to {len(rows)}, each once"
        raise MisreadBeforeError(f"{rows[0].sheet.place}: {cause}", Correction.aisle_levels)
    if levels != sorted(levels):
        rows[0].sheet.ledger.corrections.add(Correction.aisle_levels)
    return [width for _, width in sorted(zip(levels, widths, strict=True))]


def load(options: Options) -> Problem:
    files = InstanceFiles.find(options.instance, Path(__file__).parent / "instances", options)
    newer = (*BUILDING_TABLES, "pairs", "parts") * options.planning
    tables = InstanceTables(
        files, ("departments", "flows", "unit_costs", "aisle_widths"), newer=newer
    )
    columns = with_move_cost(_DEPARTMENTS) if options.planning else _DEPARTMENTS
    rows = tables.entries("departments", columns, most=MAX_DEPARTMENTS)
    names, sizes = Names.of("department", rows).names, np.array([*map(_size, rows)])
    premises = HallTables(tables, options.box_small_areas)
    brief = JobTables(premises, options, rows, is_routed=premises.has_outline)
    is_in_hall = brief.is_wanted or tables.is_filled("pairs", pairs.COLUMNS)
    flows = None if is_in_hall else _between_warehouses(tables, names)
    widths = _aisle_widths(tables.entries("aisle_widths", _AISLES, least=0))
    usual: dict[str, Any] = {}
    if premises.unit and not widths and options.aisle_widths is None:
        main, minor = (usual_sizes.in_unit(m, premises.unit) for m in _USUAL_AISLES)
        usual = {"aisle_widths": [main], "minor_aisle_width": minor}
    if options.aisle_widths is None:
        options = options.model_copy(update={"aisle_widths": widths})
    problem: BuildingProblem | PlantLayoutProblem
    if flows is None:
        from problems.families.plant_layout.in_hall import PlantInHall

        problem = PlantInHall(brief, names, sizes, options, files)
        usual_sizes.warn_of_idle_keys(
            files.ledger, options, Options(), "problem.", model.SLICING_KEYS
        )
    else:
        problem = PlantLayoutProblem(names, sizes, flows, options, files)
    problem.fitted_options = usual
    return problem


def _between_warehouses(tables: InstanceTables, names: list[str]) -> FloatTable:
    """The last row is from the raw-material warehouse, and the last column to that of products."""
    n = len(names)
    if tables.has("parts") and not has_flows(tables):
        return read_parts(tables, Names("department", names), None)[0].charts[0]
    chart = read_flows(tables, Names("department", [*names, RAW, PRODUCT]))
    if chart[:, n].any() or chart[n + 1].any():
        raise tables.fault(f"nothing flows into '{RAW}' or out of '{PRODUCT}'", "flows")
    return np.delete(chart[: n + 1], n, axis=1)
