"""Problems whose things stand in a building. `isinstance(problem, InBuilding)` is the one test."""

from abc import ABC, abstractmethod

from problems.contract.problem import Layout, Problem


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
