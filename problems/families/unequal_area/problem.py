"""The unequal-area problem and its options."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from problems.building.reading import template
from problems.building.reading.hall import HallTables
from problems.building.reading.job import JobTables, with_move_cost
from problems.building.reading.options import HallOptions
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
from problems.families.unequal_area import contradictions, inspection, layouts, picture
from problems.families.unequal_area.curve.encoding import CurveEncoding
from problems.families.unequal_area.instance import (
    DEPARTMENTS,
    MAX_DEPARTMENTS,
    SITE,
    TABLES,
    Instance,
    on_its_site,
    read_benchmark,
    read_departments,
)
from problems.families.unequal_area.scoring import TERMS
from problems.families.unequal_area.sequence_pair.encoding import SizedPair
from problems.families.unequal_area.slicing.encodings import Bays, Slicing
from problems.reading.files import File, InstanceFiles
from problems.reading.instance_tables import BUILDING_TABLES, InstanceTables, is_tabular

MOST_IN_A_PAIR = 150  # departments; sizing takes cubic time

Length = Annotated[float, Field(gt=0, le=1e12)]


class Options(HallOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = (
        *HallOptions.COST_KEYS,
        "distance",
        "fillers",
        "separator",
    )

    instance: str = "plant"
    distance: Literal["rectilinear", "euclidean", "routed"] | None = None
    aisle_width: float = Field(0, ge=0, le=1e12)
    separator: str | None = Field(None, min_length=1)
    max_aspect_ratio: float | None = Field(None, ge=1)
    cell_size: Length = 1
    fillers: Literal["departments", "spare"] = "departments"
    sites: list[tuple[Length, Length]] | None = Field(None, min_length=1, max_length=1000)


class UnequalAreaProblem(
    Problem, Drawable, ReadsLayouts, Reportable, DescribesTerms, ChecksInstance, HasTemplate
):
    title = "Facility layout"
    terms = TERMS
    maximised = ("area_use",)
    encodings = ("slicing", "bays", "curve", "sequence_pair")

    def __init__(self, instance: Instance, options: Options, files: InstanceFiles) -> None:
        self.instance, self.sites, self.files = instance, options.sites, files

    def encoding(self, name: str) -> Encoding:
        instance, place = self.instance, str(self.files.main.path)
        if name == "curve":
            return CurveEncoding(instance, self._grid_sites(), place)
        if self.sites:
            raise InputError("problem.sites: only encoding=curve chooses among sites")
        if name == "sequence_pair":
            return SizedPair(instance)
        return Slicing(instance) if name == "slicing" else Bays(instance)

    def rules_out(self, encoding: str) -> str | None:
        if encoding == "sequence_pair" and len(self.instance.names) > MOST_IN_A_PAIR:
            return f"it sizes at most {MOST_IN_A_PAIR} departments"
        return None

    def _grid_sites(self) -> list[tuple[float, float]]:
        return self.sites or [(self.instance.width, self.instance.height)]

    def contradictions(self, encodings: Collection[str]) -> Iterator[str]:
        if "curve" not in encodings:  # to which limits on shape do not apply
            yield from contradictions.of_shapes(self.instance)
        yield from contradictions.of_pairs(self.instance, *np.max(self._grid_sites(), axis=0))

    def read_layout(self, file: File) -> Layout:
        return layouts.read_layout(self.instance, file)

    def score(self, layout: Layout) -> Score:
        return inspection.score(self.instance, layout, self._grid_sites())

    def draw(self, layout: Layout) -> Drawing:
        return picture.draw(self.instance, layout)

    def account(self, layout: Layout) -> Account:
        return inspection.account(self.instance, layout, self.score(layout).notes)

    def template_tables(self) -> dict[str, list[list[Any]]]:
        return template.with_sheets(self.files.tables, "departments")

    def template_text(self) -> bytes:
        return self.files.main.data + template.examples("department", self.instance.names[-1])


def _with_options(instance: Instance, options: Options) -> Instance:
    instance = replace(instance, cell_size=options.cell_size)
    if options.distance:
        instance = replace(instance, euclidean=options.distance == "euclidean")
    if options.max_aspect_ratio:
        instance = replace(
            instance, max_ratio=np.full(len(instance.names), options.max_aspect_ratio)
        )
    return instance


def load(options: Options) -> Problem:
    files = InstanceFiles.find(options.instance, Path(__file__).parent / "instances", options)
    is_routed = options.distance == "routed"
    if not is_tabular(files.main):
        if (
            is_routed
            or options.aisle_width
            or options.vehicle_width
            or options.max_moves is not None
        ):
            cause = "routes, aisles and moves need an instance of tables, not a benchmark's file"
            raise InputError(f"{files.main.path}: {cause}")
        instance = read_benchmark(files.main, options.fillers == "departments")
        return UnequalAreaProblem(_with_options(instance, options), options, files)
    tables = InstanceTables(files, TABLES, newer=(*BUILDING_TABLES, "parts") * options.planning)
    site = tables.settings("site", SITE)
    columns = with_move_cost(DEPARTMENTS) if options.planning else DEPARTMENTS
    rows = tables.entries("departments", columns, most=MAX_DEPARTMENTS)
    brief = JobTables(HallTables(tables, options.box_small_areas), options, rows, is_routed)
    if not (brief.is_wanted or options.aisle_width):
        instance = on_its_site(tables, site, rows, options.separator)
        return UnequalAreaProblem(_with_options(instance, options), options, files)
    from problems.families.unequal_area.in_hall import DepartmentsInHall

    if options.sites:
        raise InputError(
            "problem.sites: only encoding=curve chooses among sites, and not in a hall"
        )
    building = brief.premises.hall(site)
    departments = _with_options(read_departments(site, rows, building.bounds), options)
    return DepartmentsInHall(
        brief, building, departments, options.aisle_width, options.separator, files
    )
