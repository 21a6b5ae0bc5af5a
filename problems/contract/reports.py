"""The abilities that a run's report asks for: what a layout costs, and which layouts are alike."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping

from problems.contract.account import Account, Inventory, MoversSheet, drawn_neighbours
from problems.contract.drawing import Drawable
from problems.contract.problem import Layout, Problem


class Reportable(ABC):
    """A problem that says where a layout's cost comes from."""

    @abstractmethod
    def account(self, layout: Layout) -> Account:
        """A layout's terms, flow by flow and thing by thing, and its rules one by one.

        Args:
            layout: As for `Problem.score`. It may be infeasible.
        """

    def inventories(self, layout: Layout) -> list[Inventory]:
        """Further tables for a layout's report and workbook, which also become CSV files.

        Args:
            layout: As for `account`.
        """
        return []


class HasTraits(ABC):
    """A problem that says what makes two layouts alike, so that a report can offer unlike ones."""

    @abstractmethod
    def traits(self, layout: Layout) -> set[Hashable]:
        """What a layout shares with its mirror images. Two differ by the traits not in common.

        Args:
            layout: As for `Problem.score`.
        """


class SpeaksToPlanners(ABC):
    """A problem that puts a layout into a planner's words, and says how to get there from today.

    Attributes:
        periods_per_year: How many of the flows' periods make a year, if it knows.
    """

    periods_per_year: float | None

    @abstractmethod
    def caption(self, layout: Layout, terms: Mapping[str, float]) -> list[str]:
        """A few short phrases for a layout's drawing, in place of its terms.

        Args:
            layout: As for `Problem.score`.
            terms: Its terms.
        """

    @abstractmethod
    def travel_in_words(self, travel: float) -> str:
        """A length with its unit and its period.

        Args:
            travel: That of all the trips in one period of the flows.
        """

    @abstractmethod
    def movers_sheet(self, layout: Layout) -> MoversSheet | None:
        """The moves from today's layout in their order. None if there are none, or no today.

        Args:
            layout: A feasible one.
        """


def account_of(problem: Problem, layout: Layout) -> Account:
    """A layout's account, which is empty if the problem is not `Reportable`."""
    return problem.account(layout) if isinstance(problem, Reportable) else Account()


def inventories_of(problem: Problem, layout: Layout) -> list[Inventory]:
    """The family's own tables about a layout, if it has any."""
    return problem.inventories(layout) if isinstance(problem, Reportable) else []


def traits_of(problem: Problem, layout: Layout) -> set[Hashable]:
    """A layout's traits. Unless the family has its own, they are its drawing's neighbours."""
    if isinstance(problem, HasTraits):
        return problem.traits(layout)
    if isinstance(problem, Drawable):
        return drawn_neighbours(problem.draw(layout))
    return set()
