"""The ability to make a good first layout without a search."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from problems.contract.problem import Layout, Problem


class HasHeuristic(ABC):
    """A problem that gives the islands a layout to start from, if the user brings none."""

    @abstractmethod
    def first_layout(self, weights: Mapping[str, float], seed: int) -> Layout | None:
        """The heuristic's layout, or None if the options ask for a random start.

        Args:
            weights: The study's weight of each term.
            seed: The study's seed, and the heuristic's only source of randomness.
        """


def first_layout(problem: Problem, weights: Mapping[str, float], seed: int) -> Layout | None:
    """The layout of the problem's heuristic, if it has one."""
    return problem.first_layout(weights, seed) if isinstance(problem, HasHeuristic) else None
