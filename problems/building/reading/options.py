"""The keys of the families that plan in a hall."""

from typing import Annotated, ClassVar

from pydantic import Field, field_validator

from problems.building.model.job import Rating
from problems.reading.options import PlanningOptions

RATINGS: dict[Rating, float] = {"A": 8, "E": 4, "I": 2, "O": 1, "U": 0, "X": -8}


class HallOptions(PlanningOptions):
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
