"""The unequal-area problem and its options."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from problems.building.reading import template
from problems.building.reading.departments import DEPARTMENTS, SITE
from problems.building.reading.hall import HallTables
from problems.building.reading.job import JobTables, with_move_cost
from problems.building.reading.options import HallOptions, distance_kind, known_distance
from problems.building.reading.reasons import (
    BUILDING_ENCODINGS,
    BUILDING_TERMS,
    PlainFloor,
    reason_in_options,
    why_in_building,
)
from problems.building.reading.statements import building_tables
from problems.contract.account import Account
from problems.contract.checks import ChecksInstance
from problems.contract.drawing import Drawable
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import Reportable
from problems.contract.templates import HasTemplate
from problems.contract.terms import DescribesTerms
from problems.drawing.shapes import Drawing
from problems.errors import InputError
from problems.families.unequal_area import (
    benchmark_files,
    contradictions,
    inspection,
    layout_files,
    picture,
)
from problems.families.unequal_area.curve.encoding import CurveEncoding
from problems.families.unequal_area.instance import (
    MAX_DEPARTMENTS,
    TABLES,
    Instance,
    on_its_site,
    read_departments,
)
from problems.families.unequal_area.scoring import TERMS
from problems.families.unequal_area.sequence_pair.encoding import SizedPair
from problems.families.unequal_area.slicing.encodings import Bays, Slicing
from problems.reading.files import File, InstanceFiles
from problems.reading.instance_tables import InstanceTables, is_tabular

MOST_IN_A_PAIR = 150  # departments; sizing takes cubic time

_PLAIN_FLOOR = PlainFloor(
    encodings=("slicing", "bays", "curve", "sequence_pair"),
    in_a_building="the objective is by default a sum, not a product",
    keeps_pairs=True,
)

Length = Annotated[float, Field(gt=0, le=1e12)]


class Options(HallOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = (
        *HallOptions.COST_KEYS,
        "distance",
        "fillers",
        "separator",
    )

    instance: str = "plant"
    distance: Annotated[str, known_distance("rectilinear", "euclidean")] | None = None
    aisle_width: float = Field(0, ge=0, le=1e12)
    separator: str | None = Field(None, min_length=1)
    max_aspect_ratio: float | None = Field(None, ge=1)
    cell_size: Length = 1
    fillers: Literal["departments", "spare"] = "departments"
    sites: list[tuple[Length, Length]] | None = Field(None, min_length=1, max_length=1000)


class UnequalAreaProblem(
    Problem, Drawable, ReadsLayouts, Reportable, DescribesTerms, ChecksInstance, HasTemplate
):
    """Departments on a plain site."""

    title = "Facility layout"
    terms = TERMS
    maximised = ("area_use",)
    encodings = _PLAIN_FLOOR.encodings
    unavailable_encodings = BUILDING_ENCODINGS
    unavailable_terms = BUILDING_TERMS

    def __init__(self, instance: Instance, options: Options, files: InstanceFiles) -> None:
        self.instance = instance
        self.sites = options.sites
        self.files = files

    def encoding(self, name: str) -> Encoding:
        if name == "curve":
            return CurveEncoding(self.instance, self._grid_sites(), str(self.files.main.path))
        if self.sites:
            raise InputError("problem.sites: only encoding=curve chooses among sites")
        if name == "sequence_pair":
            return SizedPair(self.instance)
        return Slicing(self.instance) if name == "slicing" else Bays(self.instance)

    def rules_out(self, encoding: str) -> str | None:
        if encoding == "sequence_pair" and len(self.instance.names) > MOST_IN_A_PAIR:
            return f"it sizes at most {MOST_IN_A_PAIR} departments"
        return None

    def _grid_sites(self) -> list[tuple[float, float]]:
        return self.sites or [(self.instance.width, self.instance.height)]

    def contradictions(self, encodings: Collection[str]) -> Iterator[str]:
        if "curve" not in encodings:  # to which limits on shape do not apply
            yield from contradictions.of_shapes(self.instance)
        width, height = np.max(self._grid_sites(), axis=0)
        yield from contradictions.of_pairs(self.instance, width, height)

    def read_layout(self, file: File) -> Layout:
        return layout_files.read_layout(self.instance, file)

    def score(self, layout: Layout) -> Score:
        return inspection.score(self.instance, layout, self._grid_sites())

    def draw(self, layout: Layout) -> Drawing:
        return picture.draw(self.instance, layout)

    def account(self, layout: Layout) -> Account:
        return inspection.account(self.instance, layout, self.score(layout).notes)

    def template_tables(self) -> dict[str, template.Rows]:
        return template.with_sheets(self.files.tables, "departments")

    def template_text(self) -> bytes:
        return self.files.main.data + template.examples("department", self.instance.names[-1])


def load(options: Options) -> Problem:
    files = InstanceFiles.find(options.instance, Path(__file__).parent / "instances", options)
    if not is_tabular(files.main):
        return _load_benchmark(options, files)

    newer_tables = (*building_tables(), "parts") if options.planning else ()
    tables = InstanceTables(files, TABLES, newer=newer_tables)
    site = tables.settings("site", SITE)
    columns = with_move_cost(DEPARTMENTS) if options.planning else DEPARTMENTS
    rows = tables.entries("departments", columns, most=MAX_DEPARTMENTS)
    hall_tables = HallTables(tables, options.box_small_areas)
    distance = distance_kind(options.distance)
    job_tables = JobTables(hall_tables, options, distance)

    reason = why_in_building(
        _PLAIN_FLOOR,
        hall_tables,
        options,
        rows,
        floor=site,
        distance=distance,
        aisle_width=options.aisle_width,
    )
    if reason is None:
        instance = on_its_site(tables, site, rows, options.separator)
        return UnequalAreaProblem(_with_options(instance, options), options, files)

    from problems.families.unequal_area.in_hall import DepartmentsInHall

    if options.sites:
        cause = "only encoding=curve chooses among sites, and not in a hall"
        raise InputError(f"problem.sites: {cause}")
    hall = job_tables.hall(site, reason)
    departments = _with_options(read_departments(site, rows, hall.bounds), options)
    problem = DepartmentsInHall(
        job_tables, hall, rows, departments, options.aisle_width, options.separator, files
    )
    _PLAIN_FLOOR.explain(problem, reason)
    return problem


def _load_benchmark(options: Options, files: InstanceFiles) -> Problem:
    distance = distance_kind(options.distance)
    if options.vehicle_width or reason_in_options(options, distance, options.aisle_width):
        cause = "routes, aisles and moves need an instance of tables, not a benchmark's file"
        raise InputError(f"{files.main.path}: {cause}")
    keep_fillers = options.fillers == "departments"
    instance = benchmark_files.read_instance(files.main, keep_fillers)
    return UnequalAreaProblem(_with_options(instance, options), options, files)


def _with_options(instance: Instance, options: Options) -> Instance:
    """The options that are set take the place of what the instance says."""
    instance = replace(instance, cell_size=options.cell_size)
    if options.distance:
        instance = replace(instance, euclidean=options.distance == "euclidean")
    if options.max_aspect_ratio:
        max_ratio = np.full(len(instance.names), options.max_aspect_ratio)
        instance = replace(instance, max_ratio=max_ratio)
    return instance
