"""The keys of `problem=facility`."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, field_validator

from problems.building.reading.machines import QUARTER_TURN
from problems.building.reading.options import HallOptions

_Positive = Annotated[float, Field(gt=0, le=1e12)]


class Options(HallOptions):
    """Those of a hall, and these.

    Attributes:
        aisles: By default they are designed only if the hall has none, and moves are not limited.
        aisle_width: That of an added aisle. By default it is that of the widest vehicle.
        payback_years: The time in which moves must pay. The objective is then money a year.
        periods_per_year: How many of the flows' periods make a year.
        keep, swap, turn: The changes to `start`, after which the things concerned are fixed.
    """

    COST_KEYS: ClassVar[tuple[str, ...]] = (*HallOptions.COST_KEYS, "separator")

    instance: str = "workshop"
    separator: str | None = Field(None, min_length=1)
    aisles: Literal["given", "design"] | None = None
    aisle_width: _Positive | None = None
    payback_years: _Positive | None = None
    periods_per_year: _Positive | None = None
    keep: list[str] = []
    swap: list[tuple[str, str]] = []
    turn: dict[str, Annotated[int, Field(multiple_of=QUARTER_TURN)]] = {}

    @property
    def limits_moves(self) -> bool:
        return self.max_moves is not None or self.payback_years is not None

    @field_validator("keep", mode="before")
    @classmethod
    def _one_or_several_names(cls, given: object) -> object:
        if given is None:
            return []
        return given if isinstance(given, list) else [given]

    @field_validator("swap", mode="before")
    @classmethod
    def _one_or_several_pairs(cls, given: object) -> object:
        if given is None:
            return []
        is_one_pair = isinstance(given, list) and given and not isinstance(given[0], list)
        return [given] if is_one_pair else given

    @field_validator("turn", mode="before")
    @classmethod
    def _by_a_quarter(cls, given: object) -> object:
        if given is None:
            return {}
        if isinstance(given, dict):
            return {str(name): degrees for name, degrees in given.items()}
        names = given if isinstance(given, list) else [given]
        return {str(name): QUARTER_TURN for name in names}
