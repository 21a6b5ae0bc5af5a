"""Departments of fixed sizes in a real hall. Material takes the shortest way round them."""

from collections.abc import Iterable

import numpy as np
from pydantic import Field

from operators.compiler.struct import FloatTable
from problems.building.model.hall import Hall
from problems.building.model.job import Item, Pose, Spot
from problems.building.problem import COMMON_TERMS, BuildingProblem
from problems.building.reading import placements as placings
from problems.building.reading.job import JobTables
from problems.building.scoring.contradictions import lack_of_room
from problems.building.scoring.scorer import BETWEEN, FLOOR_AREA
from problems.cellular.floorplan.model import PRODUCT, RAW, FloorSettings
from problems.contract.problem import Layout
from problems.drawing.shapes import DEPARTMENTS, PLAIN_FILL, Area, Shape, rectangle
from problems.drawing.stations import station_arrows
from problems.geometry.boxes import Box
from problems.reading import coordinates
from problems.reading.files import File, InstanceFiles
from problems.reading.flows import has_flows, read_flows
from problems.reading.layouts import open_layout, positions_in
from problems.reading.names import Names
from problems.schema import Schema

_NARROWEST_AISLE = 2e-5  # of the hall's side, so that there is a way between any two departments


def _flipped(number: int) -> int:
    """An orientation turns clockwise and a pose the other way. Each is the other's `_flipped`."""
    return number & 4 | -number & 3


class _Department(placings.Placing):
    orientation: int | None = Field(None, ge=0, le=7)
    drop: object = None
    pick: object = None

    def pose(self) -> int | None:
        return None if self.orientation is None else _flipped(self.orientation)


class _Given(Schema):
    departments: list[_Department]
    floor: object = None
    cuts: object = None
    order: object = None
    levels: object = None
    orientations: object = None


def _poses(width: float, length: float, drop: float, pick: float, opposite: float) -> list[Pose]:
    plain, mirrored = (
        Pose(width, length, (a, 0.0), (b, length * opposite))
        for a, b in ((drop, pick), (width - drop, width - pick))
    )
    return [pose.turned(turn) for pose in (plain, mirrored) for turn in range(4)]


class PlantInHall(BuildingProblem):
    title = "Plant layout"
    things = "departments"
    measures = {"flow_cost": BETWEEN, "floor_area": FLOOR_AREA, **COMMON_TERMS}

    def __init__(
        self,
        brief: JobTables,
        names: list[str],
        sizes: FloatTable,
        floor: FloorSettings,
        files: InstanceFiles,
    ) -> None:
        hall = brief.premises.hall(None)
        aisle = floor.minor_aisle_width or min(filter(None, floor.aisle_widths or ()), default=0)
        gap, known = (
            max(aisle, _NARROWEST_AISLE * hall.span),
            brief.names("department", names, hall),
        )
        items = [
            Item(name, size[0] * size[1], tuple(_poses(*size)), 0.0, gap, cost)
            for name, size, cost in zip(names, sizes.tolist(), brief.move_costs(), strict=True)
        ]
        job = brief.job(hall, known, items, _flows(brief, known, hall), holds_columns=True)
        super().__init__(job, files)
        self.impossible = lack_of_room(job, self.things)

    def layout_of(self, spots: list[Spot]) -> Layout:
        def entry(item: Item, spot: Spot) -> Layout:
            pose, (x, y) = item.poses[spot.pose], spot.box[:2]
            drop, pick = ([x + dx, y + dy] for dx, dy in (pose.inlet, pose.outlet))
            turned = {"orientation": _flipped(spot.pose), "drop": drop, "pick": pick}
            return {"name": item.name, **spot.box._asdict(), **turned}

        return {"floor": self.floor(), "departments": [*map(entry, self.job.items, spots)]}

    def spots_of(self, layout: Layout) -> list[Spot]:
        return [
            Spot(Box(*(entry[key] for key in Box._fields)), _flipped(entry["orientation"]))
            for entry in layout["departments"]
        ]

    def shapes_of(self, layout: Layout) -> Iterable[Shape]:
        for spot, entry in zip(self.spots_of(layout), layout["departments"], strict=True):
            details = {"orientation": entry["orientation"]}
            yield Area(
                rectangle(*spot.box), DEPARTMENTS, PLAIN_FILL, entry["name"], details=details
            )
        yield from station_arrows(layout["departments"], "drop", "pick")

    def read_layout(self, file: File) -> Layout:
        if coordinates.is_table(file):
            rows = placings.rows_in(file, (), orientation="orientation")
            turns = (r.whole("orientation", 0, 7) if r.has("orientation") else None for r in rows)
            given = [
                _Department.model_validate(placings.stated_in(row) | {"orientation": turn})
                for row, turn in zip(rows, turns, strict=True)
            ]
            locate = coordinates.places_of(rows)
        else:
            document, at = open_layout(file)
            given = document.parse(_Given, *at).departments
            locate = positions_in(document, *at, "departments")
        caution = file.ledger.cautions.append
        return self.layout_of(
            placings.spots_for(self.job.items, "department", given, locate, caution, {})
        )


def _flows(brief: JobTables, names: Names, hall: Hall) -> FloatTable:
    """A warehouse is the door of its name, or else the dock."""
    if not has_flows(brief.tables):
        return brief.flows(names, hall, None)
    n, absent = len(names), [name for name in (RAW, PRODUCT) if names.find(name) is None]
    chart = read_flows(brief.tables, Names(names.what, [*names.names, *absent]))
    for k, name in enumerate(absent, n):
        if chart[k].any() or chart[:, k].any():
            if hall.dock is None:
                cause = f"in a hall, '{name}' is a door: give a door that name, or set hall.dock"
                raise brief.tables.fault(cause, "flows")
            dock = n - len(hall.doors) + hall.dock
            chart[dock] += chart[k]
            chart[:, dock] += chart[:, k]
    np.fill_diagonal(chart, 0)
    return chart[:n, :n].copy()
