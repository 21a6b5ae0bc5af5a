"""Departments in a real hall."""

from collections.abc import Iterable

import numpy as np

from problems.building.model.hall import Hall
from problems.building.model.job import Item, Spot
from problems.building.problem import COMMON_TERMS, BuildingProblem
from problems.building.reading.job import JobTables
from problems.building.scoring.scorer import AREA_USE, BETWEEN, SHAPE_RATIO
from problems.contract.problem import Encoding, Layout
from problems.drawing.shapes import Shape
from problems.errors import InputError
from problems.families.unequal_area import hall_slicing, layouts, picture
from problems.families.unequal_area.instance import Instance
from problems.reading.files import File, InstanceFiles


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
        brief: JobTables,
        hall: Hall,
        departments: Instance,
        aisle_width: float,
        separator: str | None,
        files: InstanceFiles,
    ) -> None:
        self.departments, names = departments, brief.names("department", departments.names, hall)
        sides = np.maximum(np.sqrt(departments.areas / departments.max_ratio), departments.min_side)
        sides[list(departments.fixed)] = 0
        columns = departments.names, departments.areas.tolist(), sides.tolist(), brief.move_costs()
        items = [
            Item(name, area, (), side, aisle_width, cost)
            for name, area, side, cost in zip(*columns, strict=True)
        ]
        job = brief.job(
            hall,
            names,
            items,
            brief.flows(names, hall, separator),
            fixed={i: Spot(box) for i, box in departments.fixed.items()},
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
        named = zip(self.departments.names, spots, strict=True)
        return {"rectangles": [{"name": name} | spot.box._asdict() for name, spot in named]}

    def spots_of(self, layout: Layout) -> list[Spot]:
        return [*map(Spot, layouts.boxes_of(self.departments, layout))]

    def shapes_of(self, layout: Layout) -> Iterable[Shape]:
        return picture.rectangle_shapes(self.departments, layout)

    def read_layout(self, file: File) -> Layout:
        if "grid" in (layout := layouts.read_layout(self.departments, file)):
            cause = "in a hall, a layout is a table of name, x, y, width and height, not a grid"
            raise InputError(f"{file.path}: {cause}")
        return layout
