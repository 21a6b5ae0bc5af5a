"""A floorplan's settings, and a floorplan as data and as shapes."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from operators.compiler.struct import FloatTable, Ints
from operators.genome import Integer, Permutation, Segment
from problems.cellular.floorplan.aisles import fewest_aisles
from problems.cellular.floorplan.floor import FRONTS, OPPOSITE, RIGHT, TOP, Floor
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

RAW, PRODUCT = "raw", "product"  # the warehouses, in a from-to chart
WAREHOUSE_NAMES = ("Raw material", "Products")  # in a drawing
CENTRE_LINES = Style("aisle_lines", "#f59e0b", 2.6, dashed=True, legend="aisle")
WAREHOUSES = Style("warehouses", BLOCKS.colour, 1.0)
_INWARD = ((1, 0), (0, 1), (-1, 0), (0, -1))  # by side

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
        floor = Floor.of(sizes, [*(self.aisle_widths or ()), self.minor_aisle_width], orientations)
        limits = self.min_area_use, self.max_floor_ratio or math.inf
        return Plant.of(
            floor, flows, self.border, (self.junction_penalty, self.turn_penalty), limits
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
    n, order = len(names), Names("department", names).each_once(layout["order"], locate)
    for key, count, low, high in (("levels", n - 1, 1, n - 1), ("orientations", n, 0, 7)):
        if len(layout[key]) != count or not all(low <= value <= high for value in layout[key]):
            raise Fault(f"expected {count} numbers from {low} to {high}", key)
    turns = np.array(layout["orientations"])[np.argsort(order)]
    return np.array([*order, *(level - 1 for level in layout["levels"]), *turns], np.int64)


def layout_of(plant: Plant, genome: Ints, names: Sequence[str]) -> Layout:
    """The floorplan of `genome`, which must be the one last laid out."""
    floor, n = plant.floor, len(names)
    order, levels, turns = (part.tolist() for part in np.split(genome[: 3 * n - 1], [n, 2 * n - 1]))
    at, vertical = floor.at.tolist(), floor.vertical.tolist()

    def point(line: int, along: float) -> list[float]:
        return [at[line], along] if vertical[line] else [along, at[line]]

    def department(i: int) -> Layout:
        stations = [
            point(floor.station_line[k], float(floor.station_at[k])) for k in (2 * i, 2 * i + 1)
        ]
        box = Box(*floor.box[i].tolist())._asdict()
        return {
            "name": names[i],
            **box,
            "orientation": turns[i],
            "drop": stations[0],
            "pick": stations[1],
        }

    def cut(line: int, is_aisle: bool) -> Layout:
        start, end = (point(line, at[host]) for host in floor.rests_on[line])
        return {
            "level": levels[line] + 1,
            "from": start,
            "to": end,
            "width": float(floor.width[line]),
            "aisle": is_aisle,
        }

    return {
        "order": [names[i] for i in order],
        "levels": [level + 1 for level in levels],
        "orientations": [turns[i] for i in order],
        "floor": {"width": at[n - 1 + RIGHT], "height": at[n - 1 + TOP]},
        "departments": [department(i) for i in range(n)],
        "cuts": [cut(line, is_aisle) for line, is_aisle in enumerate(fewest_aisles(plant))],
    }


def warn_if_repaired(file: File, given: GivenStrings, layout: Layout) -> None:
    if given.levels != layout["levels"]:
        cause = f"the levels skip one, and are taken as {brief(layout['levels'])}"
        file.ledger.cautions.append(f"{file.path}: {cause}")
    why = "a department's place follows from the order, the levels and the orientations"
    coordinates.warn_if_moved(file, given.departments, layout["departments"], why)


def broken_rules(plant: Plant, names: Sequence[str]) -> Iterator[str]:
    """Of the floorplan last laid out."""
    for i, j in np.argwhere((plant.flows > 0) & np.isinf(plant.distances)):
        yield f"no aisle leads from {[*names, RAW][i]} to {[*names, PRODUCT][j]}"
    width, height = (plant.floor.at[len(names) - 1 + side] for side in (RIGHT, TOP))
    use, ratio = (
        plant.floor.box[:, 2:].prod(axis=1).sum() / (width * height),
        max(width / height, height / width),
    )
    if plant.min_area_use - use > ROUNDING:
        yield f"{use:.1%} of the floor is used, but min_area_use is {plant.min_area_use:g}"
    if 1 - plant.max_floor_ratio / ratio > ROUNDING:
        limit = plant.max_floor_ratio
        yield f"the floor is {width:g} by {height:g}, but max_floor_ratio is {limit:g}"


def box_of(department: Layout) -> Box:
    return Box(*(department[key] for key in Box._fields))


def floor_shapes(layout: Layout, border: str) -> Iterator[Shape]:
    """The warehouses, the floor and the aisles' surfaces."""
    width, height = layout["floor"]["width"], layout["floor"]["height"]
    band, road = (width + height) / 34, (width + height) / 90 * (border != "closed")
    side = road * (border == "open")
    for y, name in zip((-band - road, height + road), WAREHOUSE_NAMES, strict=True):
        yield Area(
            rectangle(-side, y, width + 2 * side, band), WAREHOUSES, "#f8fafc", name, is_symbol=True
        )
    if road:
        yield Area(rectangle(-side, -road, width + 2 * side, height + 2 * road), AISLES, AISLE_FILL)
    yield Area(rectangle(0, 0, width, height), SITE, "white")
    for cut in layout["cuts"]:
        (x, y), (far_x, far_y), half = cut["from"], cut["to"], cut["width"] / 2
        if cut["aisle"] and half:
            box = (
                (x - half, y, 2 * half, far_y - y)
                if cut["level"] % 2
                else (x, y - half, far_x - x, 2 * half)
            )
            yield Area(rectangle(*box), AISLES, AISLE_FILL)


def centre_lines(layout: Layout) -> Iterator[Line]:
    return (
        Line([tuple(c["from"]), tuple(c["to"])], CENTRE_LINES) for c in layout["cuts"] if c["aisle"]
    )


def station_shapes(layout: Layout, sizes: FloatTable) -> Iterator[Arrow]:
    """Arrows just inside each department: in at its drop-off station, out at its pick-up one."""
    span = layout["floor"]["width"] + layout["floor"]["height"]
    for department, size in zip(layout["departments"], sizes, strict=True):
        box, front = box_of(department), FRONTS[department["orientation"] % 4]
        length = min(span / 70, box.width / 4, box.height / 4)
        shared = department["drop"] == department["pick"]
        for key, style, sense, side in (
            ("drop", INLETS, 1, front),
            ("pick", OUTLETS, -1, front ^ 2 * int(size[OPPOSITE])),
        ):
            at, axis, (dx, dy) = list(department[key]), side % 2, _INWARD[side]
            at[axis] = box.low(axis) + length / 2 if side < RIGHT else box.high(axis) - length / 2
            at[1 - axis] -= sense * shared * length * 0.6
            yield Arrow((at[0], at[1]), (sense * dx, sense * dy), length, style)
