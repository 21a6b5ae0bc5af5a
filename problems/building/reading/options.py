"""The keys of the families that plan in a hall."""

from typing import Annotated, ClassVar

from pydantic import AfterValidator, Field, field_validator

from problems.building.distance.kinds import DISTANCES
from problems.building.model.job import STRAIGHT, Rating
from problems.errors import unknown
from problems.reading.options import PlanningOptions
from problems.schema import Fault

RATINGS: dict[Rating, float] = {"A": 8, "E": 4, "I": 2, "O": 1, "U": 0, "X": -8}


def known_distance(*straight: str) -> AfterValidator:
    """Checks `problem.distance`: a family's names for straight distance, or a building's kinds."""

    def check(name: str) -> str:
        known = [*straight, *(kind for kind in DISTANCES if kind != STRAIGHT)]
        if name not in known:
            raise Fault(unknown("value", name, known))
        return name

    return AfterValidator(check)


def distance_kind(name: str | None) -> str:
    """The kind of distance that a value of `problem.distance` asks for."""
    return name if name in DISTANCES else STRAIGHT


class HallOptions(PlanningOptions):
    """The defaults here are those of runs that were stored before a key was added.

    Attributes:
        max_moves: The most things that may leave today's places.
        vehicle_width: That of the ways, for routed distance.
        reach_unused_stations: Whether a way must also lead to a station that no flow uses.
        tight_pairs: Whether a near pair may stand closer than the vehicle is wide.
        box_small_areas: Whether a drawing's many small round areas may be taken as boxes.
        ratings: The value of each rating. Those that are left out keep their usual ones.
    """

    COST_KEYS: ClassVar[tuple[str, ...]] = (*PlanningOptions.COST_KEYS, "vehicle_width", "ratings")

    max_moves: int | None = Field(None, ge=0)
    vehicle_width: float | None = Field(None, gt=0, le=1e12)
    reach_unused_stations: bool = True
    tight_pairs: bool = False
    box_small_areas: bool = False
    ratings: dict[Rating, Annotated[float, Field(ge=-1e12, le=1e12)]] = RATINGS

    @field_validator("ratings")
    @classmethod
    def _complete(cls, given: dict[Rating, float]) -> dict[Rating, float]:
        return RATINGS | given
