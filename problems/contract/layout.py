"""A solution of a problem, and its score."""

from dataclasses import dataclass
from typing import Any

Layout = dict[str, Any]
"""A solution as plain JSON data, the same whichever encoding made it."""


@dataclass(frozen=True)
class Score:
    """A layout's raw terms by name, and by how much it breaks the rules: 0 if it is feasible.

    `terms` are as the search has them, so a flow that has no way adds a penalty to them.
    `unpenalised` is then given too. It counts such a flow as its straight distance.
    """

    terms: dict[str, float]
    violation: float = 0.0
    notes: tuple[str, ...] = ()  # what a user should know about the layout, such as what it breaks
    warnings: tuple[str, ...] = ()  # about the way in which it was scored
    moved: tuple[str, ...] = ()  # the things that are not where they stand today
    unpenalised: dict[str, float] | None = None

    @property
    def reported_terms(self) -> dict[str, float]:
        return self.unpenalised or self.terms
