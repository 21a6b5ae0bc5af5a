"""A planning job: rectangles to place in a hall, and all that ties them together."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

from operators.compiler.struct import FloatTable
from problems.building.model.facility import Facility
from problems.building.model.hall import Hall, Obstacle
from problems.building.model.items import NOWHERE, Item, Spot
from problems.geometry.boxes import Box

MAX_ITEMS = 1000
MAX_ROUTED = 400  # routing a layout takes cubic time, and cannot be interrupted
STRAIGHT = "straight"  # the kind of distance that nothing stands in the way of
ALONG_AISLES = "aisles"  # the kind of distance of a facility
TOLERANCE = 1e-8  # a limit that is missed by less than this share of the hall's side is kept
AREA_TOLERANCE = 1e-3  # for rectangles that people have typed
SURVEY_TOLERANCE = 0.02  # for the area of a department that stands as it was measured today

Rating = Literal["A", "E", "I", "O", "U", "X"]
Relations = dict[tuple[int, int], Rating]  # the lower index comes first
Statement = TypeVar("Statement")


class Pair(NamedTuple):
    """The gap between two things is at most `distance` if `near`, or else at least."""

    a: int
    b: int
    near: bool
    distance: float


@dataclass(frozen=True)
class HallJob:
    """Flows, pairs and relations number the items, and after them the hall's doors.

    Attributes:
        holds_columns: Whether a column may stand inside an item.
        cell_gap: The least gap between the rectangles round two cells.
        distance: The kind of distance that material travels.
        euclidean: Whether straight distances are Euclidean, and not rectilinear.
        vehicle_width: That of the ways, if the kind of distance has a vehicle.
        today: Where the items stand now, if the user has said.
        reach_unused_stations: Whether a way must also lead to a station that no flow uses.
        tight_pairs: Whether the search leaves no way between two that must be nearer than that.
        statements: What the rules and the distance have read from tables of their own.
        facility: The further rules and the vehicles of `problem=facility`.
    """

    hall: Hall
    items: tuple[Item, ...]
    flows: FloatTable
    pairs: tuple[Pair, ...] = ()
    relations: Relations = field(default_factory=dict)
    ratings: Mapping[Rating, float] = field(default_factory=dict)
    fixed: Mapping[int, Spot] = field(default_factory=dict)
    holds_columns: bool = False
    wall_clearance: float = 0.0
    cell_gap: float = 0.0
    distance: str = STRAIGHT
    euclidean: bool = False
    vehicle_width: float | None = None
    today: tuple[Spot, ...] | None = None
    max_moves: int | None = None
    reach_unused_stations: bool = True
    tight_pairs: bool = False
    statements: tuple[object, ...] = ()
    facility: Facility | None = None

    def stated(self, kind: type[Statement]) -> list[Statement]:
        """The statements of one rule, or of the kind of distance."""
        return [statement for statement in self.statements if isinstance(statement, kind)]

    @property
    def names(self) -> list[str]:
        return [*(item.name for item in self.items), *(door.name for door in self.hall.doors)]

    @property
    def tolerance(self) -> float:
        return TOLERANCE * self.hall.span

    @property
    def scale(self) -> float:
        """The side of an item of the mean area."""
        return math.sqrt(math.fsum(item.area for item in self.items) / len(self.items))

    @property
    def tolerates(self) -> bool:
        """Whether a rule that today's layout breaks may stay broken, while its things stay."""
        return bool(self.today and self.facility)

    def is_new(self, item: int) -> bool:
        """Whether today's layout is known, and lacks this item."""
        return self.today is not None and self.today[item] == NOWHERE

    @property
    def is_solid(self) -> bool:
        """Whether material must go round the items. It crosses departments that have no aisles."""
        return not self.holds_columns or any(item.clearance for item in self.items)

    @property
    def repelling_reach(self) -> float:
        """The distance beyond which a rating of X costs nothing."""
        return (self.hall.bounds.width + self.hall.bounds.height) / 2

    def barriers(self) -> list[Obstacle]:
        """The obstacles on which no item may stand."""
        obstacles = self.hall.obstacles
        return [each for each in obstacles if not (self.holds_columns and each.kind == "column")]

    def can_move(self, point: int) -> bool:
        return point < len(self.items) and point not in self.fixed

    def has_its_area(self, item: int, spot: Spot) -> bool:
        is_as_today = self.today is not None and spot == self.today[item]
        tolerance = SURVEY_TOLERANCE if is_as_today else AREA_TOLERANCE
        wanted = self.items[item].area
        return abs(spot.box.area - wanted) <= tolerance * wanted

    def to_resize(self) -> list[int]:
        """The departments that cannot stay as they are, since they need another area."""
        if self.facility:  # which tolerates today's
            return []
        return [i for i, spot in enumerate(self.today or ()) if not self.has_its_area(i, spot)]

    def staying_spots(self) -> list[Spot]:
        """Today's, with those that need another area grown or shrunk from their corner."""
        spots = list(self.today or ())
        for item in self.to_resize():
            x, y, width, height = spots[item].box
            factor = math.sqrt(self.items[item].area / (width * height))
            spots[item] = Spot(Box(x, y, width * factor, height * factor))
        return spots

    def stations_to_reach(self) -> list[int]:
        """Station `2 * item` is an item's inlet, and the next one its outlet."""
        stations = []
        for item in range(len(self.items)):
            if self.reach_unused_stations or self.flows[:, item].any():
                stations.append(2 * item)
            if self.reach_unused_stations or self.flows[item].any():
                stations.append(2 * item + 1)
        return stations

    def stations_to_join(self) -> list[int]:
        """Those that one network of ways must join. The dock's comes first, if there is one."""
        if self.hall.dock is None:
            return self.stations_to_reach()
        dock = len(self.items) + self.hall.dock
        return [2 * dock, *self.stations_to_reach()]

    def is_in_use(self, door: int) -> bool:
        """`door` is its number among the points."""
        is_dock = door - len(self.items) in (self.hall.dock, self.hall.dock_out)
        return bool(is_dock or self.flows[door].any() or self.flows[:, door].any())

    def doorway(self, point: int) -> float:
        """The room that a vehicle needs before a door, if it uses that door."""
        if self.facility:
            return self.facility.doorways[point - len(self.items)].depth
        return (self.vehicle_width or 0) if self.is_solid and self.is_in_use(point) else 0

    def least_gap(self, a: int, b: int) -> float:
        """Between two items, or between an item and a door."""
        if max(a, b) >= len(self.items):
            return max(self.wall_clearance, self.doorway(max(a, b)))
        one = self.items[a]
        other = self.items[b]
        cell_gap = self.cell_gap if one.cell != other.cell else 0.0
        return max(one.clearance, other.clearance, cell_gap)
