"""The machine-layout problem and its options."""

from pathlib import Path
from typing import Annotated, ClassVar

from pydantic import Field

from problems.building.reading import template
from problems.building.reading.hall import HallTables
from problems.building.reading.job import JobTables, with_move_cost
from problems.building.reading.machines import FLOOR
from problems.building.reading.options import HallOptions, distance_kind, known_distance
from problems.building.reading.reasons import (
    BUILDING_ENCODINGS,
    BUILDING_TERMS,
    PlainFloor,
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
from problems.families.machine_layout import inspection, layouts, picture
from problems.families.machine_layout.encodings import Scan, SequencePair
from problems.families.machine_layout.instance import (
    COLUMNS,
    MAX_MACHINES,
    Instance,
    check_fixed,
    on_its_floor,
    read_machines,
)
from problems.families.machine_layout.shop import TERMS
from problems.reading.files import File, InstanceFiles
from problems.reading.instance_tables import InstanceTables

_TABLES = ("machines", "flows", "floor", "unit_costs")
_PLAIN_FLOOR = PlainFloor(encodings=("sequence_pair", "scan"))


class Options(HallOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = (*HallOptions.COST_KEYS, "distance", "separator")

    instance: str = "shop"
    clearance: float | None = Field(None, ge=0, le=1e12)
    wall_clearance: float | None = Field(None, ge=0, le=1e12)
    distance: Annotated[str, known_distance("rectilinear")] = "rectilinear"
    separator: str | None = Field(None, min_length=1)


class MachineLayoutProblem(
    Problem, Drawable, ReadsLayouts, Reportable, DescribesTerms, ChecksInstance, HasTemplate
):
    """Machines on a plain floor, or in the open."""

    title = "Machine layout"
    terms = TERMS
    encodings = _PLAIN_FLOOR.encodings
    minimised = ("flow_cost",)
    unavailable_encodings = BUILDING_ENCODINGS
    unavailable_terms = BUILDING_TERMS

    def __init__(self, instance: Instance, files: InstanceFiles) -> None:
        self.instance = instance
        self.files = files

    def encoding(self, name: str) -> Encoding:
        return Scan(self.instance) if name == "scan" else SequencePair(self.instance)

    def read_layout(self, file: File) -> Layout:
        return layouts.read_layout(self.instance, file)

    def score(self, layout: Layout) -> Score:
        return inspection.score(self.instance, layout)

    def draw(self, layout: Layout) -> Drawing:
        return picture.draw(self.instance, layout)

    def account(self, layout: Layout) -> Account:
        return inspection.account(self.instance, layout)

    def template_tables(self) -> dict[str, template.Rows]:
        return template.with_sheets(self.files.tables, "machines")

    def template_text(self) -> bytes:
        return self.files.main.data + template.examples("machine", self.instance.names[1])


def load(options: Options) -> Problem:
    files = InstanceFiles.find(options.instance, Path(__file__).parent / "instances", options)
    newer_tables = (*building_tables(), "parts", "pairs") if options.planning else ()
    tables = InstanceTables(files, _TABLES, newer=newer_tables)
    floor = tables.settings("floor", FLOOR)
    columns = with_move_cost(COLUMNS) if options.planning else COLUMNS
    rows = tables.entries("machines", columns, most=MAX_MACHINES)
    machines = read_machines(floor, rows, options.clearance, options.wall_clearance)
    hall_tables = HallTables(tables, options.box_small_areas)
    distance = distance_kind(options.distance)
    job_tables = JobTables(hall_tables, options, distance)

    reason = why_in_building(
        _PLAIN_FLOOR, hall_tables, options, rows, floor=floor, distance=distance
    )
    if reason is None:
        instance = on_its_floor(machines, tables, floor, rows, options.separator)
        return MachineLayoutProblem(instance, files)

    from problems.families.machine_layout.in_hall import MachinesInHall

    check_fixed(machines, rows)
    hall = job_tables.hall(floor, reason)
    problem = MachinesInHall(job_tables, hall, rows, machines, options.separator, files)
    _PLAIN_FLOOR.explain(problem, reason)
    return problem
