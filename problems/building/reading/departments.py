"""The tables of departments and of their site, which `unequal_area` and `facility` share."""

from problems.building.model.job import AREA_TOLERANCE
from problems.geometry.boxes import Box
from problems.reading import headings
from problems.reading.headings import Columns, measured
from problems.reading.tables import Entry

_LIMITS = {"max_aspect_ratio": ("aspect_ratio", "max_ratio"), "min_side": ("least_side",)}
_USUAL_LIMITS = {
    "max_aspect_ratio": "max(?:imum)?_(?:aspect|aspect_ratio|side_ratio)",
    "min_side": measured("min(?:imum)?_(?:side|side_length|width|dimension)"),
}
SITE = Columns(
    {"width": (), "height": ("depth", "length"), "distance": ("metric",), **_LIMITS},
    required=2,
    usual={"width": headings.WIDTH, "height": headings.HEIGHT, **_USUAL_LIMITS},
)
_FIXED = {f"fixed_{key}": (key,) for key in Box._fields}
DEPARTMENTS = Columns(
    {"name": ("department", "dept", "id"), "area": (), **_LIMITS, **_FIXED},
    required=2,
    usual={
        "name": headings.DEPARTMENT,
        "area": measured("(?:required_|floor_)?(?:area|space)(?:_required|_needed)?|m2|sqm|sq_ft"),
        **_USUAL_LIMITS,
    },
    numbers=("area", *_LIMITS),
)


def limit_in(row: Entry, column: str, for_the_site: float, least: float) -> float:
    return row.number(column, least=least) if row.has(column) else for_the_site


def fixed_box(row: Entry) -> Box | None:
    """A department's fixed place, if it has one."""
    if not any(row.has(column) for column in _FIXED):
        return None
    x, y = row.number("fixed_x"), row.number("fixed_y")
    box = Box(x, y, row.positive("fixed_width"), row.positive("fixed_height"))
    if row.has("area") and abs(row.number("area") - box.area) > AREA_TOLERANCE * box.area:
        raise row.fault(f"the fixed place has an area of {box.area:g}, not {row.text('area')}")
    return box
