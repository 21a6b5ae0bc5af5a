"""What follows from a hall's outline: its outer walls, and the floor before its doors."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from problems.building.model.facility import Doorway, OuterWall
from problems.building.model.hall import METRES, Door, Hall
from problems.geometry import polygons
from problems.geometry.boxes import Box, Point
from problems.geometry.corners import HIGH, SIDES

_THICKEST_PARTITION = 0.6  # in metres
_PROBE = 1e-4  # of the hall's side


def _ahead(point: Point, side: int, distance: float) -> Point:
    moved = list(point)
    moved[side % 2] += distance if side >= HIGH else -distance
    return moved[0], moved[1]


def outer_walls(hall: Hall) -> tuple[OuterWall, ...]:
    """Those along the axes that have no floor behind them. A courtyard's walls are among them."""
    import shapely

    floor = hall.shape()
    probe = _PROBE * hall.span
    thickness = _THICKEST_PARTITION / METRES[hall.unit] if hall.unit else hall.step

    def is_floor(point: Point) -> bool:
        return bool(shapely.contains_xy(floor, *point))

    walls = []
    for box in _straight_edges(hall):
        middle = box.middle(0), box.middle(1)
        across = 1 - box.long_axis
        outwards = across if is_floor(_ahead(middle, HIGH + across, probe)) else HIGH + across
        if not is_floor(_ahead(middle, outwards, thickness)):
            walls.append(OuterWall(box, outwards))
    return tuple(walls)


def _straight_edges(hall: Hall) -> Iterator[Box]:
    for ring in (ring for rings in hall.floors for ring in rings):
        for (x, y), (next_x, next_y) in pairwise((*ring, ring[0])):
            if x == next_x or y == next_y:
                yield Box(min(x, next_x), min(y, next_y), abs(next_x - x), abs(next_y - y))


def doorway(hall: Hall, door: Door, size: float, vehicle_widths: Sequence[float]) -> Doorway:
    """A square of this size before the door, or as wide as the door is drawn."""
    width = dict(hall.door_widths).get(door.name, size)
    floor = hall.shape()

    def box_towards(side: int) -> Box:
        axis = side % 2
        point = door.x, door.y
        ends = sorted((point[axis], _ahead(point, side, size)[axis]))
        return Box(*point, 0, 0).grown(width / 2).between(axis, *ends)

    def floor_in(side: int) -> float:
        return polygons.union_of([box_towards(side)]).intersection(floor).area

    inwards = max(range(SIDES), key=floor_in)
    ports = tuple(_port(hall, door, each) for each in vehicle_widths)
    return Doorway(box_towards(inwards), inwards, size, ports)


def _port(hall: Hall, door: Door, width: float) -> Point:
    """The nearest place to a door at which the middle of a vehicle is clear of the walls."""
    import shapely
    from shapely.ops import nearest_points

    inner = hall.bounds.grown(-width / 2)
    walls = polygons.union_of(box.grown(width / 2) for box in hall.outside)
    clear = polygons.union_of([inner]).difference(walls)
    if min(inner.width, inner.height) <= 0 or clear.is_empty:
        return door.x, door.y
    nearest = nearest_points(clear, shapely.Point(door.x, door.y))[0]
    return nearest.x, nearest.y
