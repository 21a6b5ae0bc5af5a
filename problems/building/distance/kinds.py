"""The kinds of distance, by the names that `HallJob.distance` takes.

`problem.distance` takes them too, but calls straight distance `rectilinear` or `euclidean`. A
facility has no choice, as its vehicles always go along aisles.
"""

from pkgutil import resolve_name

from problems.building.distance.interface import Distance
from problems.building.model.job import ALONG_AISLES

DISTANCES = {
    "straight": "problems.building.distance.straight:Straight",
    "routed": "problems.building.distance.routed.distance:Routed",
}
_OF_A_FACILITY = "problems.building.distance.aisles.distance:AlongAisles"


def distance_class(kind: str) -> type[Distance]:
    return resolve_name(_OF_A_FACILITY if kind == ALONG_AISLES else DISTANCES[kind])
