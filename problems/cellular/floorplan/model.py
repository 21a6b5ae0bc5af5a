"""A floorplan's settings, and a floorplan as data and as shapes."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from operators.compiler.struct import FloatTable, Ints
from operators.genome import Integer, Permutation, Segment
from problems.cellular.floorplan.aisles import fewest_aisles
from problems.cellular.floorplan.floor import (
    BACKS,
    BOTTOM,
    BOX_HEIGHT,
    BOX_WIDTH,
    DROP_OFF,
    FRONTS,
    LAST_ORIENTATION,
    LEFT,
    OPPOSITE,
    PICK_UP,
    TURNS,
    Floor,
)
from problems.cellular.floorplan.paths import ROUNDING, Plant
from problems.contract.problem import Layout
from problems.drawing.shapes import (
    AISLE_FILL,
    AISLES,
    BLOCKS,
    INLETS,
    OUTLETS,
    SITE,
    Area,
    Arrow,
    Line,
    Point,
    Shape,
    Style,
    rectangle,
)
from problems.errors import brief
from problems.geometry.boxes import Box
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.names import Locate, Names
from problems.schema import Fault, Schema

# The warehouses, in a from-to chart.
RAW = "raw"
PRODUCT = "product"

WAREHOUSE_NAMES = ("Raw material", "Products")  # in a drawing
CENTRE_LINES = Style("aisle_lines", "#f59e0b", 2.6, dashed=True, legend="aisle")
WAREHOUSES = Style("warehouses", BLOCKS.colour, 1.0)
_WAREHOUSE_FILL = "#f8fafc"
_INWARD = ((1, 0), (0, 1), (-1, 0), (0, -1))  # by side

# How many times each of these goes into the floor's width plus its height, in a drawing.
_WAREHOUSES_PER_SPAN = 34
_ROADS_PER_SPAN = 90
_ARROWS_PER_SPAN = 70
_ARROW_SHIFT = 0.6  # of its length, to make room for the other where both stations are one

# The settings that change what a given floorplan costs.
COST_KEYS = ("border", "aisle_widths", "minor_aisle_width", "junction_penalty", "turn_penalty")
# Those that mean nothing to departments which stand freely in a hall.
SLICING_KEYS = ("border", "junction_penalty", "turn_penalty", "min_area_use", "max_floor_ratio")

Width = Annotated[float, Field(ge=0, le=1e12)]


class FloorSettings(Schema):
    border: Literal["open", "semi_open", "closed"] = "semi_open"
    aisle_widths: list[Width] | None = Field(None, max_length=1000)
    minor_aisle_width: Width = 0
    junction_penalty: Width = 0
    turn_penalty: Width = 0
    min_area_use: float = Field(0, ge=0, le=1)
    max_floor_ratio: float | None = Field(None, ge=1)

    def plant_for(self, sizes: FloatTable, flows: FloatTable, orientations: int) -> Plant:
        aisle_widths = [*(self.aisle_widths or ()), self.minor_aisle_width]
        return Plant.of(
            Floor.of(sizes, aisle_widths, orientations),
            flows,
            border=self.border,
            junction_penalty=self.junction_penalty,
            turn_penalty=self.turn_penalty,
            min_area_use=self.min_area_use,
            max_floor_ratio=self.max_floor_ratio or math.inf,
        )


class GivenStrings(Schema):
    """What fixes a floorplan. The other keys follow from these."""

    order: list[str]
    levels: list[int]
    orientations: list[int]
    floor: object = None
    departments: object = None
    cuts: object = None


def segments_for(departments: int, orientations: int) -> tuple[Segment, ...]:
    return (
        Permutation("order", departments, crossover="partially_matched"),
        Integer("levels", departments - 1, 1, max(departments - 1, 1), crossover="one_point"),
        Integer("orientations", departments, 0, orientations - 1, crossover="one_point"),
    )


def genome_of(layout: Layout, names: Sequence[str], locate: Locate = lambda _: "order") -> Ints:
    """The three strings of a layout as a genome. `locate` places faults in its `order`."""
    cuts = len(names) - 1
    order = Names("department", names).each_once(layout["order"], locate)
    _check_string(layout, "levels", cuts, 1, cuts)
    _check_string(layout, "orientations", len(names), 0, LAST_ORIENTATION)

    levels = [level - 1 for level in layout["levels"]]
    by_department = np.array(layout["orientations"])[np.argsort(order)]
    return np.array([*order, *levels, *by_department], np.int64)


def _check_string(layout: Layout, key: str, count: int, low: int, high: int) -> None:
    values = layout[key]
    if len(values) != count or not all(low <= value <= high for value in values):
        raise Fault(f"expected {count} numbers from {low} to {high}", key)


def layout_of(plant: Plant, genome: Ints, names: Sequence[str]) -> Layout:
    """The floorplan of `genome`, which must be the one last laid out."""
    floor = plant.floor
    n = len(names)
    order = genome[:n].tolist()
    levels = (genome[n : 2 * n - 1] + 1).tolist()
    orientations = genome[2 * n - 1 : 3 * n - 1].tolist()
    width, height = floor.extent()

    departments = [_department(floor, i, names[i], orientations[i]) for i in range(n)]
    cuts = [
        _cut(floor, line, levels[line], is_aisle)
        for line, is_aisle in enumerate(fewest_aisles(plant))
    ]
    return {
        "order": [names[i] for i in order],
        "levels": levels,
        "orientations": [orientations[i] for i in order],
        "floor": {"width": width, "height": height},
        "departments": departments,
        "cuts": cuts,
    }


def _department(floor: Floor, department: int, name: str, orientation: int) -> Layout:
    drop = 2 * department + DROP_OFF
    pick = 2 * department + PICK_UP
    return {
        "name": name,
        **Box(*floor.box[department].tolist())._asdict(),
        "orientation": orientation,
        "drop": _point_on(floor, floor.station_line[drop], floor.station_at[drop]),
        "pick": _point_on(floor, floor.station_line[pick], floor.station_at[pick]),
    }


def _cut(floor: Floor, line: int, level: int, is_aisle: bool) -> Layout:
    low_host, high_host = floor.rests_on[line]
    return {
        "level": level,
        "from": _point_on(floor, line, floor.at[low_host]),
        "to": _point_on(floor, line, floor.at[high_host]),
        "width": float(floor.width[line]),
        "aisle": is_aisle,
    }


def _point_on(floor: Floor, line: int, along: float) -> list[float]:
    across = float(floor.at[line])
    return [across, float(along)] if floor.vertical[line] else [float(along), across]


def warn_if_repaired(file: File, given: GivenStrings, layout: Layout) -> None:
    if given.levels != layout["levels"]:
        cause = f"the levels skip one, and are taken as {brief(layout['levels'])}"
        file.ledger.cautions.append(f"{file.path}: {cause}")
    why = "a department's place follows from the order, the levels and the orientations"
    coordinates.warn_if_moved(file, given.departments, layout["departments"], why)


def broken_rules(plant: Plant, names: Sequence[str]) -> Iterator[str]:
    """A sentence for each rule that the floorplan last laid out breaks."""
    senders = [*names, RAW]
    receivers = [*names, PRODUCT]
    for i, j in np.argwhere((plant.flows > 0) & np.isinf(plant.distances)):
        yield f"no aisle leads from {senders[i]} to {receivers[j]}"

    width, height = plant.floor.extent()
    boxes = plant.floor.box
    use = (boxes[:, BOX_WIDTH] * boxes[:, BOX_HEIGHT]).sum() / (width * height)
    if plant.min_area_use - use > ROUNDING:
        yield f"{use:.1%} of the floor is used, but min_area_use is {plant.min_area_use:g}"

    ratio = max(width / height, height / width)
    limit = plant.max_floor_ratio
    if 1 - limit / ratio > ROUNDING:
        yield f"the floor is {width:g} by {height:g}, but max_floor_ratio is {limit:g}"


def box_of(department: Layout) -> Box:
    return Box(department["x"], department["y"], department["width"], department["height"])


def floor_shapes(layout: Layout, border: str) -> Iterator[Shape]:
    """The warehouses, the floor and the aisles' surfaces."""
    width = layout["floor"]["width"]
    height = layout["floor"]["height"]
    depth = (width + height) / _WAREHOUSES_PER_SPAN
    # Roads run below and above the floor unless it is closed, and beside it if it is open.
    road = 0.0 if border == "closed" else (width + height) / _ROADS_PER_SPAN
    side_road = road if border == "open" else 0.0
    full_width = width + 2 * side_road

    for y, name in zip((-depth - road, height + road), WAREHOUSE_NAMES, strict=True):
        outline = rectangle(-side_road, y, full_width, depth)
        yield Area(outline, WAREHOUSES, _WAREHOUSE_FILL, name, is_symbol=True)
    if road:
        yield Area(rectangle(-side_road, -road, full_width, height + 2 * road), AISLES, AISLE_FILL)
    yield Area(rectangle(0, 0, width, height), SITE, "white")
    for cut in layout["cuts"]:
        if cut["aisle"] and cut["width"]:
            yield Area(rectangle(*_surface_of(cut)), AISLES, AISLE_FILL)


def _surface_of(cut: Layout) -> Box:
    x, y = cut["from"]
    far_x, far_y = cut["to"]
    width = cut["width"]
    is_vertical = cut["level"] % 2 == 1
    if is_vertical:
        return Box(x - width / 2, y, width, far_y - y)
    return Box(x, y - width / 2, far_x - x, width)


def centre_lines(layout: Layout) -> Iterator[Line]:
    for cut in layout["cuts"]:
        if cut["aisle"]:
            yield Line([tuple(cut["from"]), tuple(cut["to"])], CENTRE_LINES)


def station_shapes(layout: Layout, sizes: FloatTable) -> Iterator[Arrow]:
    """Arrows just inside each department: in at its drop-off station, out at its pick-up one."""
    span = layout["floor"]["width"] + layout["floor"]["height"]
    for department, size in zip(layout["departments"], sizes, strict=True):
        box = box_of(department)
        turn = department["orientation"] % TURNS
        drop_side = FRONTS[turn]
        pick_side = BACKS[turn] if size[OPPOSITE] else FRONTS[turn]
        length = min(span / _ARROWS_PER_SPAN, box.width / 4, box.height / 4)
        shift = length * _ARROW_SHIFT if department["drop"] == department["pick"] else 0.0

        dx, dy = _INWARD[drop_side]
        middle = _inside(box, drop_side, department["drop"], length / 2, -shift)
        yield Arrow(middle, (dx, dy), length, INLETS)

        dx, dy = _INWARD[pick_side]
        middle = _inside(box, pick_side, department["pick"], length / 2, shift)
        yield Arrow(middle, (-dx, -dy), length, OUTLETS)


def _inside(box: Box, side: int, station: Sequence[float], inset: float, shift: float) -> Point:
    """The point that lies `inset` within a side of the box, and `shift` along it from a station."""
    axis = side % 2
    point = list(station)
    point[axis] = box.low(axis) + inset if side in (LEFT, BOTTOM) else box.high(axis) - inset
    point[1 - axis] += shift
    return point[0], point[1]
