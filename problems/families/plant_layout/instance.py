"""The tables of a plant: its departments, its aisles, and its flows from and to the warehouses."""

from typing import NamedTuple

import numpy as np

from operators.compiler.struct import FloatTable
from problems.cellular.floorplan.model import PRODUCT, RAW
from problems.cellular.reading import read_parts
from problems.corrections import Correction
from problems.errors import MisreadBeforeError, unknown
from problems.reading import headings
from problems.reading.flows import has_flows, read_flows
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.sheets import is_number
from problems.reading.tables import Entry

MAX_DEPARTMENTS = 500

TABLES = ("departments", "flows", "unit_costs", "aisle_widths")
DEPARTMENTS = Columns(
    {
        "name": ("department", "id"),
        "width": (),
        "length": (),
        "stations": (),
        "drop": (),
        "pick": (),
    },
    required=3,
    usual={"name": headings.DEPARTMENT, "width": headings.WIDTH, "length": headings.LENGTH},
    numbers=("width", "length"),
)

_AISLES = Columns({"width": ("aisle_width",), "level": ()}, required=1)
_STATIONS = ("front", "opposite")


class Size(NamedTuple):
    """A department before it is turned. Its fields are the columns of a floorplan's `sizes`.

    Attributes:
        drop, pick: How far along the width its two stations are.
        is_opposite: Whether the pick-up station is at the back, and not at the front.
    """

    width: float
    length: float
    drop: float
    pick: float
    is_opposite: bool


def size_in(row: Entry) -> Size:
    width = row.positive("width")
    stations = row.word("stations", "front")
    if stations not in _STATIONS:
        raise row.fault(unknown("kind of stations", stations, _STATIONS))
    if row.text("name").lower() in (RAW, PRODUCT):
        raise row.fault(f"'{row.text('name')}' is the name of a warehouse")

    drop = row.number("drop", width / 2, least=0)
    pick = row.number("pick", width / 2, least=0)
    if max(drop, pick) > width:
        raise row.fault("a station must lie within the department's width")
    return Size(width, row.positive("length"), drop, pick, is_opposite=stations == "opposite")


def read_aisle_widths(tables: InstanceTables) -> list[float]:
    """From the main aisles down: in the order of the rows, unless they give their levels."""
    rows = tables.entries("aisle_widths", _AISLES, least=0)
    widths = [row.number("width", least=0) for row in rows]
    if not rows or not all(is_number(row.text("level")) for row in rows):
        return widths

    levels = [row.number("level") for row in rows]
    first = 0 if 0 in levels else 1
    if sorted(levels) != list(range(first, first + len(rows))):
        cause = f"the levels must count from 1 to {len(rows)}, each once"
        raise MisreadBeforeError(f"{rows[0].sheet.place}: {cause}", Correction.aisle_levels)
    if levels != sorted(levels):
        tables.ledger.corrections.add(Correction.aisle_levels)
    return [width for _, width in sorted(zip(levels, widths, strict=True))]


def flows_between_warehouses(tables: InstanceTables, names: list[str]) -> FloatTable:
    """The last row is from the raw-material warehouse, and the last column to that of products."""
    if tables.has("parts") and not has_flows(tables):
        routings, _ = read_parts(tables, Names("department", names), None)
        return routings.charts[0]

    chart = read_flows(tables, Names("department", [*names, RAW, PRODUCT]))
    raw = len(names)
    product = raw + 1
    if chart[:, raw].any() or chart[product].any():
        raise tables.fault(f"nothing flows into '{RAW}' or out of '{PRODUCT}'", "flows")
    return np.delete(chart[:product], raw, axis=1)
