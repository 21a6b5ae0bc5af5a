"""Departments of fixed sizes in a real hall. Material takes the shortest way round them."""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np
from pydantic import Field

from operators.compiler.struct import FloatTable
from problems.building.model.entries import DepartmentEntry, box_in, floor_entry, named_box_entry
from problems.building.model.floor_space import lack_of_room
from problems.building.model.hall import Hall
from problems.building.model.items import TURNS, Item, Pose, Spot
from problems.building.problem import COMMON_TERMS, BuildingProblem
from problems.building.reading.job import JobTables, move_costs
from problems.building.reading.placements import (
    LAST_ORIENTATION,
    GivenLayout,
    GivenThing,
    PlacementRow,
    PlacementTable,
    other_way_round,
)
from problems.building.scoring.measures import BETWEEN, FLOOR_AREA
from problems.cellular.floorplan.model import PRODUCT, RAW, FloorSettings
from problems.contract.problem import Layout
from problems.drawing.shapes import DEPARTMENTS, PLAIN_FILL, Area, Shape, rectangle
from problems.drawing.stations import station_arrows
from problems.families.plant_layout.instance import Size
from problems.reading import coordinates
from problems.reading.files import File, InstanceFiles
from problems.reading.flows import has_flows, read_flows
from problems.reading.names import Names
from problems.reading.tables import Entry

_NARROWEST_AISLE = 2e-5  # of the hall's side, so that there is a way between any two departments


class _Department(GivenThing):
    """Its stations follow from the rest, and are not read."""

    orientation: int | None = Field(None, ge=0, le=LAST_ORIENTATION)
    drop: object = None
    pick: object = None

    def row(self, source: str) -> PlacementRow:
        pose = None if self.orientation is None else other_way_round(self.orientation)
        return super().row(source)._replace(pose=pose)


class _Given(GivenLayout):
    """It may be the layout of a plain floor, whose other keys are not read."""

    KEY: ClassVar[str] = "departments"

    departments: list[_Department]
    floor: object = None
    cuts: object = None
    order: object = None
    levels: object = None
    orientations: object = None


_TABLE = PlacementTable(
    "department", coordinates.layout_columns(("x", "y"), orientation="orientation"), _Given
)


class PlantInHall(BuildingProblem):
    title = "Plant layout"
    things = "departments"
    measures = {"flow_cost": BETWEEN, "floor_area": FLOOR_AREA, **COMMON_TERMS}

    def __init__(
        self,
        job_tables: JobTables,
        hall: Hall,
        rows: list[Entry],
        sizes: list[Size],
        settings: FloorSettings,
        files: InstanceFiles,
    ) -> None:
        """The `sizes` were read from the `rows`."""
        names = job_tables.names("department", rows, hall)
        gap = max(_aisle_width(settings), _NARROWEST_AISLE * hall.span)
        costs = move_costs(rows)
        items = [_item(names.names[i], size, gap, costs[i]) for i, size in enumerate(sizes)]
        flows = _flows(job_tables, names, hall)
        job = job_tables.job(hall, names, items, flows, holds_columns=True)
        super().__init__(job, files)
        self.impossible = lack_of_room(job, self.things)

    def layout_of(self, spots: list[Spot]) -> Layout:
        placed = zip(self.job.items, spots, strict=True)
        return {
            "floor": floor_entry(self.job.hall.bounds),
            "departments": [_entry(item, spot) for item, spot in placed],
        }

    def spots_of(self, layout: Layout) -> list[Spot]:
        return [
            Spot(box_in(entry), other_way_round(entry["orientation"]))
            for entry in _departments_in(layout)
        ]

    def shapes_of(self, layout: Layout) -> Iterable[Shape]:
        departments = _departments_in(layout)
        for entry in departments:
            outline = rectangle(*box_in(entry))
            details = {"orientation": entry["orientation"]}
            yield Area(outline, DEPARTMENTS, PLAIN_FILL, entry["name"], details=details)
        yield from station_arrows(departments, "drop", "pick")

    def read_layout(self, file: File) -> Layout:
        return self.layout_of(_TABLE.read(file).spots(self.job.items))


def _aisle_width(settings: FloorSettings) -> float:
    """That of the minor aisles, or else of the narrowest of the others."""
    widths = [width for width in settings.aisle_widths or () if width]
    return settings.minor_aisle_width or min(widths, default=0)


def _item(name: str, size: Size, gap: float, move_cost: float | None) -> Item:
    """Its poses are its four turns, and then those of its mirror image."""
    width, length = size.width, size.length
    pick_y = length if size.is_opposite else 0.0
    plain = Pose(width, length, (size.drop, 0.0), (size.pick, pick_y))
    mirrored = Pose(width, length, (width - size.drop, 0.0), (width - size.pick, pick_y))
    poses = tuple(pose.turned(turn) for pose in (plain, mirrored) for turn in range(TURNS))
    return Item(name, width * length, poses, clearance=gap, move_cost=move_cost)


def _departments_in(layout: Layout) -> list[DepartmentEntry]:
    return layout["departments"]


def _entry(item: Item, spot: Spot) -> DepartmentEntry:
    pose = item.poses[spot.pose]
    x, y = spot.box.x, spot.box.y
    return {
        **named_box_entry(item.name, spot.box),
        "orientation": other_way_round(spot.pose),
        "drop": [x + pose.inlet[0], y + pose.inlet[1]],
        "pick": [x + pose.outlet[0], y + pose.outlet[1]],
    }


def _flows(job_tables: JobTables, names: Names, hall: Hall) -> FloatTable:
    """A warehouse is the door of its name, or else the dock."""
    tables = job_tables.tables
    if not has_flows(tables):
        return job_tables.flows(names, hall, None)

    n = len(names)
    without_doors = [name for name in (RAW, PRODUCT) if names.find(name) is None]
    chart = read_flows(tables, Names(names.what, [*names.names, *without_doors]))
    for warehouse, name in enumerate(without_doors, n):
        if not (chart[warehouse].any() or chart[:, warehouse].any()):
            continue
        if hall.dock is None:
            cause = f"in a hall, '{name}' is a door: give a door that name, or set hall.dock"
            raise tables.fault(cause, "flows")
        dock = n - len(hall.doors) + hall.dock
        chart[dock] += chart[warehouse]
        chart[:, dock] += chart[:, warehouse]

    np.fill_diagonal(chart, 0)
    return chart[:n, :n].copy()
