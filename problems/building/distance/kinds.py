"""The kinds of distance, by the names that `HallJob.distance` takes.

`problem.distance` takes them too, but calls straight distance `rectilinear` or `euclidean`.
"""

from pkgutil import resolve_name

from problems.building.distance.interface import Distance

DISTANCES = {
    "straight": "problems.building.distance.straight:Straight",
    "routed": "problems.building.distance.routed.distance:Routed",
}


def distance_class(kind: str) -> type[Distance]:
    return resolve_name(DISTANCES[kind])
