"""The kinds of distance, by the names that `HallJob.distance` takes."""

from problems.building.distance.interface import Distance
from problems.building.distance.routed.distance import Routed
from problems.building.distance.straight import Straight
from problems.building.model.job import STRAIGHT

DISTANCES: dict[str, type[Distance]] = {
    STRAIGHT: Straight,
    "routed": Routed,
}
