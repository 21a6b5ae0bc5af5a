"""The runs to compare, whether they come from a sweep or from a table of results."""

from dataclasses import dataclass

from experiments.sweeps.members import Varied
from experiments.sweeps.table import RunFigures

OBJECTIVE = "best_objective"  # the column that is compared by default


@dataclass(frozen=True)
class Sample:
    """One run. Only samples of one `scoring` are ever ranked against each other."""

    factors: Varied
    value: float | None  # None if the run is missing or failed
    scoring: str = ""
    feasible: bool = True
    run: RunFigures | None = None  # if it comes from a sweep, and has a value


@dataclass(frozen=True)
class Selection:
    """The columns that the user has chosen. What is left empty is worked out from the data.

    Attributes:
        value: The column to compare.
        by: The columns whose values make a group.
        within: The columns for each of whose values there is a separate comparison.
    """

    value: str | None = None
    by: tuple[str, ...] = ()
    within: tuple[str, ...] = ()


@dataclass(frozen=True)
class Samples:
    """The runs, with the columns that were settled on. See `Selection`."""

    value_name: str
    by: tuple[str, ...]
    within: tuple[str, ...]
    samples: list[Sample]
