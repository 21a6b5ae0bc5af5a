"""How a layout writes the things in it, as JSON. Points are lists of x and y."""

from typing import TypedDict

from problems.geometry.boxes import Box


class FloorEntry(TypedDict):
    width: float
    height: float


class BoxEntry(TypedDict):
    """`x` and `y` are the lower left corner, and the size is that as the thing stands."""

    x: float
    y: float
    width: float
    height: float


class NamedBoxEntry(BoxEntry):
    name: str


# "in" is a keyword, so a class cannot declare it.
_Stations = TypedDict("_Stations", {"in": list[float], "out": list[float]})


class MachineEntry(NamedBoxEntry, _Stations):
    """`turn` is in degrees, counter-clockwise."""

    turn: int


class DepartmentEntry(NamedBoxEntry):
    """A department of a fixed size, with its drop-off and pick-up stations.

    `orientation` counts quarter turns clockwise, and adds 4 for the mirror image.
    """

    orientation: int
    drop: list[float]
    pick: list[float]


def box_in(entry: BoxEntry) -> Box:
    return Box(entry["x"], entry["y"], entry["width"], entry["height"])


def box_entry(box: Box) -> BoxEntry:
    return {"x": box.x, "y": box.y, "width": box.width, "height": box.height}


def named_box_entry(name: str, box: Box) -> NamedBoxEntry:
    return {"name": name, **box_entry(box)}


def floor_entry(bounds: Box) -> FloorEntry:
    return {"width": bounds.width, "height": bounds.height}
