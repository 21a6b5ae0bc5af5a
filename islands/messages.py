"""What passes between islands, the coordinator and the driver."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from islands.schedule import FOREVER

if TYPE_CHECKING:  # the coordinator imports this module, and needs no numba
    from problems.contract.problem import Layout

State = dict[str, NDArray[Any]]
"""All that an island needs to go on exactly where it was."""

StopReason = Literal[
    "generations",
    "seconds",
    "target",
    "evaluations",
    "work",
    "patience",
    "callback",
    "interrupt",
    "error",
]

NOT_LOGGED = -1  # in a column that the release which made a checkpoint did not have

IMPROVEMENT = np.dtype(
    [
        ("generation", "i8"),
        ("evaluations", "i8"),
        ("objective", "f8"),
        ("violation", "f8"),
        ("work", "i8"),
    ]
)
DELIVERY = np.dtype(
    [
        ("generation", "i8"),
        ("source", "i4"),
        ("source_generation", "i8"),
        ("round", "i8"),
        ("source_round", "i8"),
    ]
)
MIGRATION = np.dtype(
    [
        ("generation", "i8"),
        ("source", "i4"),
        ("source_generation", "i8"),
        ("source_rank", "i4"),
        ("source_fitness", "f8"),
        ("target_fitness", "f8"),
        ("violation", "f8"),
        ("converted", "?"),
        ("outcome", "i1"),
        ("became_leader", "?"),
        ("work", "i8"),
    ]
)
BIRTHS = "births"  # the further log of a run that records its lineage
BIRTH = np.dtype(
    [
        ("id", "i8"),
        ("parents", "i8", (4,)),  # as many as a `Batch` can name
        ("making", "i1"),
        ("generation", "i8"),
        ("work", "i8"),
        ("objective", "f8"),
        ("violation", "f8"),
    ]
)


POINTS = "points"  # the further log of every evaluation


class Progress(NamedTuple):
    """An island at one moment."""

    generation: int
    evaluations: int
    seconds: float
    best_fitness: float  # of the population, under the island's weights
    mean_fitness: float
    objective: float  # the best that it has seen under the study's weights
    violation: float  # of that best
    diversity: float
    restarts: int
    work: int  # the evaluations, and the local search counted in evaluations


class Best(NamedTuple):
    """The best that an island has seen under the study's weights."""

    violation: float
    objective: float
    terms: NDArray[np.float64]
    genome: NDArray[np.int64]

    @classmethod
    def in_state(cls, state: State) -> "Best":
        return cls(
            violation=float(state["study.violation"]),
            objective=float(state["study.fitness"]),
            terms=state["study.terms"],
            genome=state["study.genome"],
        )


@dataclass(frozen=True)
class Order:
    """Take in the parcels that come with this, and run to `until` or for a while.

    Attributes:
        until: A generation, or an amount of work if that is the schedule's unit.
        emigrate: Whether to send emigrants on reaching `until`.
        seconds: The search time so far.
        round: The number of the island's next round of migration, from 1. The parcels that come
            with the order are taken in as the end of the round before.
        epoch: The most generations to make before reporting.
    """

    until: int
    emigrate: bool = False
    seconds: float = 0.0
    round: int = 1
    epoch: int = FOREVER


@dataclass(frozen=True)
class Parcel:
    """Emigrants. Their fitness is for the log only: the receiver works out its own."""

    source: int
    generation: int
    encoding: str
    ranks: NDArray[np.int64]
    genomes: NDArray[np.int64]
    terms: NDArray[np.float64]
    violation: NDArray[np.float64]
    fitness: NDArray[np.float64]
    layouts: "list[Layout] | None"  # given if some receiver has another encoding
    round: int = NOT_LOGGED  # in which it was sent
    rows_for: list[list[int]] | None = None  # those for each island; by default all are for all
    ids: list[int] | None = None  # given if the run records its lineage


@dataclass(frozen=True)
class Report:
    """What an island did in one epoch."""

    island: int
    progress: Progress
    arrived: bool  # it has come as far as the order said
    halted: bool = False
    epoch_seconds: float = 0.0
    used_up: StopReason | None = None  # its share of this budget is spent
    history: list[Progress] = field(default_factory=list)
    improvements: NDArray[Any] = field(default_factory=lambda: np.zeros(0, IMPROVEMENT))
    migrations: NDArray[Any] = field(default_factory=lambda: np.zeros(0, MIGRATION))
    deliveries: list[tuple[int, ...]] = field(default_factory=list)
    best: Best | None = None  # if it is better than in the last report
    warnings: tuple[str, ...] = ()  # about the user's code, each in one report only
    # The rows of the logs that only some runs keep, by name. Each has a record type of its own.
    further_logs: dict[str, NDArray[Any]] = field(default_factory=dict)


class Unreported(NamedTuple):
    """The points that an island has evaluated in an epoch which a failure has cut short."""

    island: int
    points: NDArray[Any]


class Mail(NamedTuple):
    """A parcel that waits for an island."""

    target: int
    source: int
    mark: int  # at which it was sent
    parcel: Any


@dataclass(frozen=True)
class Position:
    """A whole run between two reports. From here it can go on as if it had never stopped.

    States and parcels are the runtime's handles, or else the things themselves.
    """

    seconds: float
    states: list[Any]  # None for an island that has not reported yet
    reached: list[int]  # by each island, in the schedule's unit
    received: list[int]  # the last mark at which each island has taken parcels in
    mail: list[Mail]
    last: bool = False  # the run is ending, or an island is about to use up its allowance
    used_up: StopReason | None = None  # once one has, the position holds for this budget only
    improvements: NDArray[Any] | None = None  # those so far, of all islands, if patience counts

    def mapped(self, convert: Callable[[Any], Any]) -> "Position":
        """The same position with each state and each parcel converted, once."""
        parcels = {(item.source, item.mark): item.parcel for item in self.mail}
        parcels = {key: convert(parcel) for key, parcel in parcels.items()}
        return replace(
            self,
            states=[None if state is None else convert(state) for state in self.states],
            mail=[item._replace(parcel=parcels[item.source, item.mark]) for item in self.mail],
        )


@dataclass(frozen=True)
class Finished:
    reason: StopReason
    seconds: float
    states: list[Any]  # handles that the runtime resolves; None for an island that never reported
    busy: frozenset[int]  # islands given up on in the middle of an epoch
    error: BaseException | None = None
    unreported: tuple[Unreported, ...] = ()
