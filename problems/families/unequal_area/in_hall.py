"""Departments in a real hall."""

from collections.abc import Iterable

import numpy as np

from problems.building.model.hall import Hall
from problems.building.model.items import Item, Spot
from problems.building.problem import COMMON_TERMS, BuildingProblem
from problems.building.reading.job import JobTables, move_costs
from problems.building.scoring.measures import AREA_USE, BETWEEN, SHAPE_RATIO
from problems.contract.problem import Encoding, Layout
from problems.drawing.shapes import Shape
from problems.errors import InputError
from problems.families.unequal_area import hall_slicing, layout_files, layouts, picture
from problems.families.unequal_area.instance import Instance
from problems.reading.files import File, InstanceFiles
from problems.reading.tables import Entry


class DepartmentsInHall(BuildingProblem):
    title = "Facility layout"
    things = "departments"
    maximised = ("area_use",)
    measures = {
        "flow_cost": BETWEEN,
        "shape_ratio": SHAPE_RATIO,
        "area_use": AREA_USE,
        **COMMON_TERMS,
    }

    def __init__(
        self,
        job_tables: JobTables,
        hall: Hall,
        rows: list[Entry],
        departments: Instance,
        aisle_width: float,
        separator: str | None,
        files: InstanceFiles,
    ) -> None:
        """`departments` were read from the `rows`."""
        self.departments = departments
        names = job_tables.names("department", rows, hall)
        job = job_tables.job(
            hall,
            names,
            _items(departments, aisle_width, move_costs(rows)),
            job_tables.flows(names, hall, separator),
            fixed=departments.fixed_spots(),
            holds_columns=True,
            euclidean=departments.euclidean,
        )
        super().__init__(job, files)
        self.encodings += ("slicing",)
        self.tuning = ("hall-departments", *self.tuning)

    def encoding(self, name: str) -> Encoding:
        if name == "slicing":
            return hall_slicing.HallSlicing(self, self.departments)
        return super().encoding(name)

    def rules_out(self, encoding: str) -> str | None:
        return hall_slicing.why_not(self.job) if encoding == "slicing" else None

    def layout_of(self, spots: list[Spot]) -> Layout:
        return layouts.layout_of(self.departments, [spot.box for spot in spots])

    def spots_of(self, layout: Layout) -> list[Spot]:
        return [Spot(box) for box in layouts.boxes_of(self.departments, layout)]

    def shapes_of(self, layout: Layout) -> Iterable[Shape]:
        return picture.rectangle_shapes(self.departments, layout)

    def read_layout(self, file: File) -> Layout:
        layout = layout_files.read_layout(self.departments, file)
        if "grid" in layout:
            cause = "in a hall, a layout is a table of name, x, y, width and height, not a grid"
            raise InputError(f"{file.path}: {cause}")
        return layout


def _items(departments: Instance, aisle_width: float, costs: list[float | None]) -> list[Item]:
    """A limit on the aspect ratio becomes one on the shorter side. A fixed department has none."""
    sides_by_ratio = np.sqrt(departments.areas / departments.max_ratio)
    least_sides = np.maximum(sides_by_ratio, departments.min_side)
    least_sides[list(departments.fixed)] = 0
    return [
        Item(
            name,
            float(departments.areas[i]),
            least_side=float(least_sides[i]),
            clearance=aisle_width,
            move_cost=costs[i],
        )
        for i, name in enumerate(departments.names)
    ]
