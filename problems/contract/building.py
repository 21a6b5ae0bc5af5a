"""Problems whose things stand in a building. `isinstance(problem, InBuilding)` is the one test."""

from abc import ABC, abstractmethod

from problems.contract.problem import Layout, Problem
from problems.reading.ledger import Ledger


class InBuilding(ABC):
    """A problem in a building. Its terms count the moves from today's layout."""

    @property
    @abstractmethod
    def has_move_costs(self) -> bool:
        """Whether the instance puts a price on any move."""

    @abstractmethod
    def starting_from(self, layout: Layout | None) -> Problem:
        """The problem in which moves count from today's layout.

        Args:
            layout: That of `start=`, if there is one.
        """


class KnowsToday(InBuilding):
    """A problem in a building whose instance gives today's layout, so that `start=` is a start."""

    @abstractmethod
    def with_start(self, start: Layout | None, ledger: Ledger) -> "KnowsToday":
        """The problem in which what a start marks as fixed is so, after the user's changes to it.

        Args:
            start: That of `start=`, if there is one.
            ledger: The run's own, which is told where those things end up.
        """

    @abstractmethod
    def today_layout(self) -> Layout | None:
        """The baseline for moves and savings, if the instance has one."""

    @abstractmethod
    def start_for_search(self, start: Layout) -> Layout:
        """The layout from which the islands start.

        Args:
            start: That of `start=`, before any of the changes that the user asks for.
        """
