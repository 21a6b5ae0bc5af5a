"""The machine-layout problem and its options."""

from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import Field

from problems.building.reading import pairs, template
from problems.building.reading.hall import HallTables
from problems.building.reading.job import JobTables, with_move_cost
from problems.building.reading.machines import FLOOR
from problems.building.reading.options import HallOptions
from problems.contract.account import Account
from problems.contract.drawing import Drawable
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import Reportable
from problems.contract.templates import HasTemplate
from problems.contract.terms import DescribesTerms
from problems.drawing.shapes import Drawing
from problems.families.machine_layout import layouts
from problems.families.machine_layout.encodings import Scan, SequencePair
from problems.families.machine_layout.instance import (
    COLUMNS,
    MAX_MACHINES,
    Instance,
    check_room,
    on_its_floor,
    read_machines,
)
from problems.families.machine_layout.shop import TERMS
from problems.reading.files import File, InstanceFiles
from problems.reading.instance_tables import BUILDING_TABLES, InstanceTables


class Options(HallOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = (*HallOptions.COST_KEYS, "distance", "separator")

    instance: str = "shop"
    clearance: float | None = Field(None, ge=0, le=1e12)
    wall_clearance: float | None = Field(None, ge=0, le=1e12)
    distance: Literal["rectilinear", "routed"] = "rectilinear"
    separator: str | None = Field(None, min_length=1)


class MachineLayoutProblem(
    Problem, Drawable, ReadsLayouts, Reportable, DescribesTerms, HasTemplate
):
    title = "Machine layout"
    terms = TERMS
    encodings = ("sequence_pair", "scan")
    minimised = ("flow_cost",)

    def __init__(self, instance: Instance, files: InstanceFiles) -> None:
        self.instance, self.files = instance, files

    def encoding(self, name: str) -> Encoding:
        return Scan(self.instance) if name == "scan" else SequencePair(self.instance)

    def read_layout(self, file: File) -> Layout:
        return layouts.read_layout(self.instance, file)

    def score(self, layout: Layout) -> Score:
        return layouts.measure(self.instance, layout)

    def draw(self, layout: Layout) -> Drawing:
        return layouts.draw(self.instance, layout)

    def account(self, layout: Layout) -> Account:
        return layouts.account(self.instance, layout)

    def template_tables(self) -> dict[str, list[list[Any]]]:
        return template.with_sheets(self.files.tables, "machines")

    def template_text(self) -> bytes:
        return self.files.main.data + template.examples("machine", self.instance.names[1])


def load(options: Options) -> Problem:
    files = InstanceFiles.find(options.instance, Path(__file__).parent / "instances", options)
    newer = (*BUILDING_TABLES, "parts", "pairs") * options.planning
    tables = InstanceTables(files, ("machines", "flows", "floor", "unit_costs"), newer=newer)
    floor = tables.settings("floor", FLOOR)
    columns = with_move_cost(COLUMNS) if options.planning else COLUMNS
    rows = tables.entries("machines", columns, most=MAX_MACHINES)
    machines = read_machines(floor, rows, options.clearance, options.wall_clearance)
    brief = JobTables(
        HallTables(tables, options.box_small_areas), options, rows, options.distance == "routed"
    )
    if brief.is_wanted or tables.is_filled("pairs", pairs.COLUMNS):
        from problems.families.machine_layout.in_hall import MachinesInHall

        check_room(machines, floor, rows)
        return MachinesInHall(brief, machines, floor, options.separator, files)
    return MachineLayoutProblem(
        on_its_floor(machines, tables, floor, rows, options.separator), files
    )
