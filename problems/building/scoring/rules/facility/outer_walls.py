"""What must stand at an outer wall does so: a machine by its rear, a department by any side."""

from collections.abc import Iterator

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from problems.building.scoring.rules.facility.placement import Breach, PlacementRule
from problems.building.site import SiteArrays, distance_to_wall, front_of
from problems.geometry.corners import HIGH_Y, SIDES
from problems.geometry.sides import opposite


@inlined
def least_wall_gap(site: SiteArrays, item: int) -> float:
    """The room that it needs behind it."""
    if not site.is_machine[unsigned(item)]:
        return 0.0
    return max(site.wall_clearance, site.zone_depth[unsigned(item), HIGH_Y])


@kernel
def is_at_wall(site: SiteArrays, item: int) -> bool:
    """It may be one step of the grid further off than it must be."""
    limit = least_wall_gap(site, item) + site.grid + site.slack
    for side in range(SIDES):
        counts = side == opposite(front_of(site, item)) or not site.is_machine[item]
        if counts and distance_to_wall(site, item, side) <= limit:
            return True
    return False


class OuterWalls(PlacementRule):
    text = "What must stand against an outer wall does so"

    def applies(self) -> bool:
        return bool(self.site.is_against_wall.any())

    def breaches(self) -> Iterator[Breach]:
        site = self.site
        for item in self.placed():
            if site.is_against_wall[item] and not is_at_wall(site, item):
                what = "its rear" if site.is_machine[item] else "a side"
                yield Breach(f"{self.name(item)} does not have {what} at an outer wall", (item,))
