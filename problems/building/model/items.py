"""The things that are placed, and where they stand."""

from typing import NamedTuple

from problems.geometry.boxes import Box, Point

# An item's poses are its quarter turns, and then those of its mirror image, if it may be mirrored.
TURNS = 4
NO_CELL = -1


class Pose(NamedTuple):
    """A footprint, with its stations as offsets from its corner of least x and y."""

    width: float
    height: float
    inlet: Point
    outlet: Point

    @classmethod
    def centred(cls, width: float, height: float) -> "Pose":
        return cls(width, height, (width / 2, height / 2), (width / 2, height / 2))

    def turned(self, quarters: int) -> "Pose":
        """Counter-clockwise, with y running up."""
        if quarters == 0:
            return self
        inlet = self._turned_point(self.inlet)
        outlet = self._turned_point(self.outlet)
        return Pose(self.height, self.width, inlet, outlet).turned(quarters - 1)

    def _turned_point(self, point: Point) -> Point:
        x, y = point
        return self.height - y, x


class Item(NamedTuple):
    """A thing to place. With no poses it has only an area, and may take any shape."""

    name: str
    area: float
    poses: tuple[Pose, ...] = ()
    least_side: float = 0.0
    clearance: float = 0.0  # two items keep the larger of their two apart
    move_cost: float | None = None  # None if the instance gives none
    cell: int = NO_CELL
    is_counted: bool = True  # among the moves
    has_front: bool = False  # if so, each of its turns differs from the others

    def distinct_poses(self) -> int:
        """After how many its poses repeat, as those of a symmetric machine do."""
        if self.has_front:
            return len(self.poses)
        for period in (1, 2, 4):
            if self.poses and self.poses[period:] == self.poses[:-period]:
                return period
        return len(self.poses)

    @property
    def has_one_station(self) -> bool:
        """Whether material leaves it where it arrives."""
        return all(pose.inlet == pose.outlet for pose in self.poses)


class Spot(NamedTuple):
    """Where an item stands."""

    box: Box
    pose: int = 0


NOWHERE = Spot(Box(0, 0, 0, 0))  # the spot of an item that a layout lacks
