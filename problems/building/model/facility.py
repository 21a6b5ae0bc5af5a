"""What a job of `problem=facility` has beyond its hall and its items."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from problems.building.model.items import Spot
from problems.geometry.boxes import Box, Point

SECONDS_AN_HOUR = 3600

_NARROWEST_GAP = 1e-4  # of the hall's side, through which something can squeeze


class FreeZones(NamedTuple):
    """The depth of the free zone along each side of a machine, in the order of its sides."""

    left: float = 0.0
    front: float = 0.0
    right: float = 0.0
    rear: float = 0.0


class Demands(NamedTuple):
    """What one item asks of its place.

    Attributes:
        inside, outside_of: The numbers of zones of the hall.
        leader: The item with which it moves. That item has no leader itself.
        most_area, max_ratio: Limits on the shape of a department.
    """

    free_zones: FreeZones = FreeZones()
    inside: int | None = None
    outside_of: int | None = None
    is_against_wall: bool = False
    leader: int | None = None
    most_area: float = 0.0
    max_ratio: float = 0.0


class Vehicle(NamedTuple):
    """A kind of vehicle. What the instance leaves open is None.

    Attributes:
        width: The width that its way needs.
        may_leave_aisles: Whether it may use any free floor of its width.
        speed: In units of length a second.
        handling_seconds: For loading and unloading, on each trip.
        empty_return: The share of its trips after which it comes back empty.
        hours: Those that one vehicle works in a year.
    """

    name: str
    width: float
    may_leave_aisles: bool = True
    speed: float | None = None
    handling_seconds: float = 0.0
    empty_return: float = 0.0
    hours: float | None = None
    cost_per_hour: float | None = None

    def hours_for(self, trips: float, travel: float) -> float | None:
        """`travel` is the length of all the loaded trips together."""
        if not self.speed:
            return None
        driving = travel * (1 + self.empty_return) / self.speed
        return (driving + trips * self.handling_seconds) / SECONDS_AN_HOUR

    def cost_of(self, trips: float, travel: float) -> float | None:
        hours = self.hours_for(trips, travel)
        if hours is None or self.cost_per_hour is None:
            return None
        return hours * self.cost_per_hour


def lattice_widths(vehicles: Iterable[Vehicle], span: float) -> list[float]:
    """Those for which ways are sought: each vehicle's, and last that of the narrowest gap."""
    return [*(vehicle.width for vehicle in vehicles), _NARROWEST_GAP * span]


class Haul(NamedTuple):
    """The trips of one kind of vehicle from one point to another."""

    source: int
    target: int
    vehicle: int
    trips: float
    amount: float  # the trips times their unit cost


class Doorway(NamedTuple):
    """The floor before a door, which is kept free.

    Attributes:
        inwards: The direction from the door into the hall.
        depth: How far the free floor reaches in that direction.
        ports: Where the middle of a vehicle stands in the door, for each of `lattice_widths`.
    """

    box: Box
    inwards: int
    depth: float
    ports: tuple[Point, ...]


class OuterWall(NamedTuple):
    """A straight piece of outer wall, as a box with no thickness."""

    box: Box
    outwards: int  # the direction from the floor to the wall


class Excuses(NamedTuple):
    """Where vehicles have no way today. That is tolerated while the things concerned stay."""

    calls: frozenset[tuple[int, int]] = frozenset()  # a station, and a vehicle
    hauls: frozenset[tuple[int, int, int]] = frozenset()  # a source, a target and a vehicle
    walled_in: frozenset[tuple[int, int, int]] = frozenset()  # hauls with no way even on foot


@dataclass(frozen=True)
class Facility:
    """The rules of a real building, and its vehicles.

    Attributes:
        demands: By item.
        doorways: By door.
        grid: The spacing of the grid on which corners lie, or 0 if there is none.
        designs_aisles: Whether the search adds aisles. Otherwise it may only keep lanes free.
        aisle_width: That of an aisle or a lane that the search adds.
        limits_moves: Whether moves are limited or must pay, so that most things stay.
        is_today: Whether the layout in hand is today's, which may lack what is new.
        added: The aisles that a layout adds to the hall's.
        are_lanes: Whether those are only lanes over free floor, which are not marked as aisles.
        removed: What only today's layout has, with its place. A size that is not known is 0.
    """

    demands: tuple[Demands, ...]
    vehicles: tuple[Vehicle, ...]
    hauls: tuple[Haul, ...]
    doorways: tuple[Doorway, ...]
    outer_walls: tuple[OuterWall, ...]
    grid: float
    column_clearance: float
    designs_aisles: bool
    aisle_width: float
    limits_moves: bool
    is_today: bool = False
    excuses: Excuses = field(default_factory=Excuses)
    added: tuple[Box, ...] = ()
    are_lanes: bool = False
    removed: Mapping[str, Spot] = field(default_factory=dict)

    @property
    def widest_vehicle(self) -> float:
        return max(vehicle.width for vehicle in self.vehicles)

    def leader_of(self, item: int) -> int:
        """The item with which it moves, or else itself."""
        leader = self.demands[item].leader
        return item if leader is None else leader

    def group_of(self, item: int) -> list[int]:
        """All that move with an item, and the item itself. Their leader comes first."""
        leader = self.leader_of(item)
        followers = [other for other, each in enumerate(self.demands) if each.leader == leader]
        return [leader, *followers]
