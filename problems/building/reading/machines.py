"""The tables of machines and of their floor, which `machine_layout` and `factory` share."""

from typing import NamedTuple

from problems.building.model.job import Item, Pose, Spot
from problems.contract.problem import Layout
from problems.geometry.boxes import Box
from problems.geometry.polygons import Point
from problems.reading import headings
from problems.reading.headings import Columns, measured
from problems.reading.tables import Entry

TURNS = 4

_SIDES = {"width": headings.WIDTH, "height": headings.HEIGHT}
_CLEARANCE = measured("clearance|(?:min(?:imum)?_|safety_)(?:clearance|distance|gap)")
FLOOR = Columns(
    {"width": (), "height": ("depth", "length"), "clearance": (), "wall_clearance": ()},
    required=2,
    usual={**_SIDES, "clearance": _CLEARANCE},
)


def machine_columns(depth: str) -> Columns:
    """`depth` is what the family calls a machine's second side."""
    return Columns(
        {
            "name": ("machine", "id"),
            "width": (),
            depth: ("depth",),
            **dict.fromkeys(("in_x", "in_y", "out_x", "out_y", "clearance"), ()),
            **{f"fixed_{key}": (key,) for key in ("x", "y", "turn")},
        },
        required=3,
        usual={
            "name": headings.MACHINE,
            "width": headings.WIDTH,
            depth: headings.HEIGHT,
            **{f"in_{a}": measured(f"(?:input|inlet|infeed|load)_{a}") for a in "xy"},
            **{f"out_{a}": measured(f"(?:output|outlet|outfeed|unload)_{a}") for a in "xy"},
            "clearance": _CLEARANCE,
        },
        numbers=("width", depth, "clearance"),
    )


class Placement(NamedTuple):
    x: float
    y: float
    turn: int


def pose_in(row: Entry, depth: str) -> Pose:
    width, height = row.positive("width"), row.positive(depth)

    def point(key: str) -> Point:
        if not (row.has(f"{key}_x") or row.has(f"{key}_y")):
            row.note_default(f"{key}_x", "the centre")
            return width / 2, height / 2
        x, y = row.number(f"{key}_x"), row.number(f"{key}_y")
        if not (0 <= x <= width and 0 <= y <= height):
            raise row.fault(
                f"the {key} point ({x:g}, {y:g}) is not on this {width:g} by {height:g} machine"
            )
        return x, y

    return Pose(width, height, point("in"), point("out"))


def fixed_in(rows: list[Entry]) -> dict[int, Placement]:
    keys = [f"fixed_{key}" for key in Placement._fields]
    return {i: _place(row) for i, row in enumerate(rows) if any(map(row.has, keys))}


def _place(row: Entry) -> Placement:
    if (degrees := row.number("fixed_turn", 0)) % 90:
        raise row.fault(f"a turn is 0, 90, 180 or 270 degrees, not {degrees:g}")
    return Placement(
        row.number("fixed_x", least=0), row.number("fixed_y", least=0), int(degrees // 90) % TURNS
    )


def as_item(name: str, pose: Pose, clearance: float, move_cost: float | None) -> Item:
    poses = tuple(pose.turned(turn) for turn in range(TURNS))
    return Item(name, pose.width * pose.height, poses, 0.0, clearance, move_cost)


def as_spot(item: Item, place: Placement) -> Spot:
    return Spot(Box(place.x, place.y, *item.poses[place.turn][:2]), place.turn)


def entry_of(name: str, pose: Pose, place: Placement) -> Layout:
    """A machine in a layout. `pose` is that before it is turned."""
    shape, (x, y, turn) = pose.turned(place.turn), place
    points = {
        key: [x + dx, y + dy] for key, (dx, dy) in (("in", shape.inlet), ("out", shape.outlet))
    }
    size = {"width": shape.width, "height": shape.height}
    return {"name": name, "x": x, "y": y, **size, **points, "turn": 90 * turn}
