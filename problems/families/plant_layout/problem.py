"""The plant-layout problem and its options."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from operators.compiler.struct import FloatTable, Ints
from problems.building.model.job import STRAIGHT
from problems.building.reading import template, usual_sizes
from problems.building.reading.hall import HallTables
from problems.building.reading.job import JobTables, with_move_cost
from problems.building.reading.options import HallOptions
from problems.building.reading.reasons import (
    BUILDING_ENCODINGS,
    BUILDING_TERMS,
    PlainFloor,
    why_in_building,
)
from problems.building.reading.statements import building_tables
from problems.cellular.floorplan import account, model, strings, table
from problems.cellular.floorplan.model import PRODUCT, RAW, FloorSettings, GivenStrings
from problems.contract.account import Account
from problems.contract.checks import ChecksInstance
from problems.contract.defaults import FitsDefaults, Shortened
from problems.contract.drawing import Drawable
from problems.contract.heuristic import HasHeuristic
from problems.contract.problem import Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import Reportable
from problems.contract.templates import HasTemplate
from problems.contract.terms import DescribesTerms
from problems.drawing.shapes import DEPARTMENTS, PLAIN_FILL, Area, Drawing, rectangle
from problems.errors import InputError
from problems.families.plant_layout import instance
from problems.families.plant_layout.encoding import TERMS, Floorplan
from problems.reading import coordinates
from problems.reading.files import File, InstanceFiles
from problems.reading.instance_tables import InstanceTables
from problems.reading.layouts import open_layout, positions_in
from problems.reading.names import Names
from problems.schema import Fault

_SECONDS_TO_CONNECT = 2e-6  # times the departments cubed: to make a random floorplan feasible
_LAYOUT = coordinates.layout_columns(table.COLUMNS)
_PLAIN_FLOOR = PlainFloor(
    encodings=("floorplan",), in_a_building="departments stand anywhere, not in a slicing floorplan"
)


class Options(FloorSettings, HallOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = (*HallOptions.COST_KEYS, *model.COST_KEYS)

    instance: str = "plant1"
    first_plan: Literal["random", "grid"] | None = None
    distance: Literal["routed"] = "routed"  # as it always is, along the aisles


class PlantLayoutProblem(
    Problem,
    Drawable,
    ReadsLayouts,
    Reportable,
    DescribesTerms,
    ChecksInstance,
    FitsDefaults,
    HasHeuristic,
    HasTemplate,
):
    """Departments in a slicing floorplan, between the warehouses of raw material and products."""

    title = "Plant layout"
    may_lack_ways = True
    terms = TERMS
    encodings = _PLAIN_FLOOR.encodings
    unavailable_encodings = BUILDING_ENCODINGS
    unavailable_terms = BUILDING_TERMS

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

    def encoding(self, name: str) -> Floorplan:
        return self._floorplan()

    def _floorplan(self) -> Floorplan:
        return Floorplan(self.names, self.sizes, self.flows, self.options)

    def first_layout(self, weights: Mapping[str, float], seed: int) -> Layout | None:
        if self.options.first_plan != "grid":
            return None
        encoding = self._floorplan()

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
        given = self._in_table(file) if coordinates.is_table(file) else self._in_document(file)
        encoding = self._floorplan()
        layout = encoding.decode(encoding.encode(given.model_dump()))
        model.warn_if_repaired(file, given, layout)
        return layout

    def _in_table(self, file: File) -> GivenStrings:
        sheet = coordinates.layout_sheet(file, _LAYOUT)
        rows = coordinates.layout_rows(sheet, _LAYOUT, (model.WAREHOUSES.layer,))
        coordinates.placed_rows(rows, Names("department", self.names))  # each must have one
        given = table.strings_in(rows, "name")
        return given.model_copy(update={"departments": coordinates.boxes_in(rows)})

    def _in_document(self, file: File) -> GivenStrings:
        document, at = open_layout(file)
        given = document.parse(GivenStrings, *at)
        try:  # here its faults can be given their lines
            model.genome_of(given.model_dump(), self.names, positions_in(document, *at, "order"))
        except Fault as fault:
            raise document.fault(str(fault), *at, *fault.place) from None
        return given

    def score(self, layout: Layout) -> Score:
        encoding = self._floorplan()
        score = self.score_genome(encoding, encoding.encode(layout))
        return replace(
            score,
            notes=tuple(model.broken_rules(encoding.plant, self.names)),
            unpenalised=account.unpenalised(score.terms, "flow_cost", encoding.plant),
        )

    def draw(self, layout: Layout) -> Drawing:
        shapes = [*model.floor_shapes(layout, self.options.border)]
        for department in layout["departments"]:
            outline = rectangle(*model.box_of(department))
            shapes.append(Area(outline, DEPARTMENTS, PLAIN_FILL, department["name"]))
        shapes += [*model.centre_lines(layout), *model.station_shapes(layout, self.sizes)]
        return Drawing(shapes).described(table.details(layout), DEPARTMENTS.layer)

    def account(self, layout: Layout) -> Account:
        encoding = self._floorplan()
        self.score_genome(encoding, encoding.encode(layout))  # this lays the plant out

        departments = range(len(self.names))
        raw = len(departments)
        product = raw + 1
        senders = np.array([*departments, raw])
        receivers = np.array([*departments, product])
        return Account(
            [*self.names, *model.WAREHOUSE_NAMES],
            "department",
            [account.flows("flow_cost", encoding.plant, senders, receivers)],
            rules=[account.rule(encoding.plant, self.names)],
            aliases=dict(zip(model.WAREHOUSE_NAMES, (RAW, PRODUCT), strict=True)),
        )

    def template_tables(self) -> dict[str, template.Rows]:
        return template.with_sheets(self.files.tables, "departments")

    def template_text(self) -> bytes:
        return self.files.main.data + template.examples("department", self.names[0])


def load(options: Options) -> Problem:
    files = InstanceFiles.find(options.instance, Path(__file__).parent / "instances", options)
    newer_tables = (*building_tables(), "pairs", "parts") if options.planning else ()
    tables = InstanceTables(files, instance.TABLES, newer=newer_tables)
    columns = with_move_cost(instance.DEPARTMENTS) if options.planning else instance.DEPARTMENTS
    rows = tables.entries("departments", columns, most=instance.MAX_DEPARTMENTS)
    names = Names.of("department", rows).names
    sizes = [instance.size_in(row) for row in rows]
    hall_tables = HallTables(tables, options.box_small_areas)
    if options.vehicle_width and not hall_tables.has_outline:
        raise InputError("problem.vehicle_width: it needs a hall, as hall.outline or hall.drawing")
    distance = options.distance if hall_tables.has_outline else STRAIGHT
    job_tables = JobTables(hall_tables, options, distance)

    reason = why_in_building(_PLAIN_FLOOR, hall_tables, options, rows)
    if reason is None:
        flows = instance.flows_between_warehouses(tables, names)
        options, usual_aisles = _with_aisles(options, tables, hall_tables.unit)
        on_plain_floor = PlantLayoutProblem(names, np.array(sizes), flows, options, files)
        on_plain_floor.fitted_options = usual_aisles
        return on_plain_floor

    from problems.families.plant_layout.in_hall import PlantInHall

    options, usual_aisles = _with_aisles(options, tables, hall_tables.unit)
    problem = PlantInHall(job_tables, job_tables.hall(None, reason), rows, sizes, options, files)
    problem.fitted_options = usual_aisles
    usual_sizes.warn_of_idle_keys(files.ledger, options, Options(), "problem.", model.SLICING_KEYS)
    _PLAIN_FLOOR.explain(problem, reason)
    return problem


def _with_aisles(
    options: Options, tables: InstanceTables, unit: str | None
) -> tuple[Options, dict[str, float | list[float]]]:
    """The options with the instance's aisle widths, unless they have their own.

    If neither gives any, the second value holds options for widths that suit the unit.
    """
    widths = instance.read_aisle_widths(tables)
    if options.aisle_widths is not None:
        return options, {}
    options = options.model_copy(update={"aisle_widths": widths})
    if widths or not unit:
        return options, {}
    return options, {
        "aisle_widths": [usual_sizes.in_unit(usual_sizes.MAIN_AISLE, unit)],
        "minor_aisle_width": usual_sizes.in_unit(usual_sizes.AISLE, unit),
    }
