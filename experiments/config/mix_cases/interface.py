"""What a case is told of a run, and what it answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from operators.genome import Segment

SearchKeys = Mapping[str, object]
"""Keys of `search`, with their values."""


@dataclass(frozen=True)
class Task:
    """A genome and a budget.

    It says nothing of the model or the count of islands, so that a sweep over those compares the
    same algorithms.

    Attributes:
        segments: Those of the genome's segments in which some gene can vary.
        dimension: The number of genes that can vary.
        evaluations: The most that all islands together may make, or None if that is not known.
    """

    segments: tuple[Segment, ...]
    dimension: int
    evaluations: float | None


@dataclass(frozen=True)
class Mix:
    """The islands that suit a task.

    Attributes:
        profiles: The kinds of island, by name. The first is the best on its own, and like islands
            all take it. One that names a built-in algorithm and no population gets the usual one.
        islands: How many there are, unless the user has a count in mind.
        suits: What it suits, in a few words that follow "to suit".
        migration: Keys of `migration`, where the user leaves them open. The interval is
            shortened if the islands then have too small a share of the budget for it.
    """

    profiles: Mapping[str, SearchKeys]
    islands: int
    suits: str
    migration: Mapping[str, object] = field(default_factory=dict)


Case = Callable[[Task], Mix | None]
"""The mix for a task, or None if the task is of another kind."""
