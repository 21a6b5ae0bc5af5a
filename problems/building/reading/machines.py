"""The tables of machines and of their floor, which `machine_layout` and `factory` share."""

from typing import NamedTuple

from problems.building.model.entries import MachineEntry, named_box_entry
from problems.building.model.items import TURNS, Item, Pose, Spot
from problems.geometry.boxes import Box, Point
from problems.reading import headings
from problems.reading.headings import Columns, measured
from problems.reading.tables import Entry

QUARTER_TURN = 90  # degrees

_CLEARANCE = measured("clearance|(?:min(?:imum)?_|safety_)(?:clearance|distance|gap)")
_FIXED_COLUMNS = {"fixed_x": ("x",), "fixed_y": ("y",), "fixed_turn": ("turn",)}

FLOOR = Columns(
    {"width": (), "height": ("depth", "length"), "clearance": (), "wall_clearance": ()},
    required=2,
    usual={"width": headings.WIDTH, "height": headings.HEIGHT, "clearance": _CLEARANCE},
)


def machine_columns(depth: str) -> Columns:
    """`depth` is what the family calls a machine's second side."""
    return Columns(
        {
            "name": ("machine", "id"),
            "width": (),
            depth: ("depth",),
            "in_x": (),
            "in_y": (),
            "out_x": (),
            "out_y": (),
            "clearance": (),
            **_FIXED_COLUMNS,
        },
        required=3,
        usual={
            "name": headings.MACHINE,
            "width": headings.WIDTH,
            depth: headings.HEIGHT,
            "in_x": measured("(?:input|inlet|infeed|load)_x"),
            "in_y": measured("(?:input|inlet|infeed|load)_y"),
            "out_x": measured("(?:output|outlet|outfeed|unload)_x"),
            "out_y": measured("(?:output|outlet|outfeed|unload)_y"),
            "clearance": _CLEARANCE,
        },
        numbers=("width", depth, "clearance"),
    )


class Placement(NamedTuple):
    """A machine's lower left corner, and its quarter turns counter-clockwise."""

    x: float
    y: float
    turn: int

    @classmethod
    def of(cls, spot: Spot) -> "Placement":
        return cls(spot.box.x, spot.box.y, spot.pose)


def pose_in(row: Entry, depth: str) -> Pose:
    """A machine's footprint and stations before it is turned."""
    width = row.positive("width")
    height = row.positive(depth)
    inlet = station_in(row, "in", width, height)
    outlet = station_in(row, "out", width, height)
    return Pose(width, height, inlet, outlet)


def station_in(row: Entry, key: str, width: float, height: float) -> Point:
    if not (row.has(f"{key}_x") or row.has(f"{key}_y")):
        row.note_default(f"{key}_x", "the centre")
        return width / 2, height / 2
    x, y = row.number(f"{key}_x"), row.number(f"{key}_y")
    if not (0 <= x <= width and 0 <= y <= height):
        raise row.fault(
            f"the {key} point ({x:g}, {y:g}) is not on this {width:g} by {height:g} machine"
        )
    return x, y


def fixed_in(rows: list[Entry]) -> dict[int, Placement]:
    """The places of the fixed machines, by their numbers."""
    fixed = {}
    for machine, row in enumerate(rows):
        if any(row.has(column) for column in _FIXED_COLUMNS):
            turn = turn_in(row, "fixed_turn", default=0)
            x, y = row.number("fixed_x", least=0), row.number("fixed_y", least=0)
            fixed[machine] = Placement(x, y, turn)
    return fixed


def turn_in(row: Entry, column: str, default: float | None = None) -> int:
    """The quarter turns for a cell that holds degrees."""
    degrees = row.number(column, default)
    if degrees % QUARTER_TURN:
        raise row.fault(f"a turn is 0, 90, 180 or 270 degrees, not {degrees:g}")
    return quarter_turns(degrees)


def quarter_turns(degrees: float) -> int:
    return int(degrees // QUARTER_TURN) % TURNS


def as_item(name: str, pose: Pose, clearance: float, move_cost: float | None) -> Item:
    """A machine as an item whose poses are its four turns."""
    poses = tuple(pose.turned(turn) for turn in range(TURNS))
    return Item(name, pose.width * pose.height, poses, clearance=clearance, move_cost=move_cost)


def as_spot(item: Item, place: Placement) -> Spot:
    pose = item.poses[place.turn]
    return Spot(Box(place.x, place.y, pose.width, pose.height), place.turn)


def entry_of(name: str, pose: Pose, place: Placement) -> MachineEntry:
    """A machine in a layout. `pose` is that before it is turned."""
    x, y, turn = place
    turned = pose.turned(turn)
    return {
        **named_box_entry(name, Box(x, y, turned.width, turned.height)),
        "in": [x + turned.inlet[0], y + turned.inlet[1]],
        "out": [x + turned.outlet[0], y + turned.outlet[1]],
        "turn": QUARTER_TURN * turn,
    }
