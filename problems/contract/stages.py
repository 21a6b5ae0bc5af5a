"""The ability to build on runs of other problems, as a factory does on cells and their layouts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from problems.contract.problem import Layout, Problem


@dataclass(frozen=True)
class Stage:
    """A run of another problem, which a staged problem needs before its own search.

    Attributes:
        name: What the run is called in its folder's name and in MLflow.
        problem: Its family.
        instance: Its instance, as it would stand in a YAML file.
        values: Its config's keys and values, by section.
        overrides: The user's overrides for this stage, which apply last.
    """

    name: str
    problem: str
    instance: Mapping[str, object]
    values: Mapping[str, Mapping[str, object]]
    overrides: tuple[str, ...]


RunStages = Callable[[list[Stage]], list[Layout]]
"""Makes the runs side by side, and gives each one's best layout."""


@dataclass(frozen=True)
class Findings:
    """What the stages showed: a table whose first row is the header, and lines to chart."""

    title: str
    table: list[list[str | float]]
    axes: tuple[str, str]
    lines: dict[str, list[tuple[float, float]]]


@dataclass(frozen=True)
class Staged:
    """The problem for the search that follows, and the layout that it starts from."""

    problem: Problem
    start: Layout
    findings: Findings | None = None


class HasStages(ABC):
    """A problem whose stages come before its own search."""

    @abstractmethod
    def run_stages(
        self, run: RunStages, weights: Mapping[str, float], start: Layout | None
    ) -> Staged:
        """Make the runs of other problems that the search builds on.

        Args:
            run: Makes a list of stages side by side. It may be called several times.
            weights: The study's weight of each term.
            start: The layout that the user brings, if any.
        """

    @abstractmethod
    def after_stages(self, start: Layout) -> Problem:
        """The problem that `run_stages` gave, without making the stages again.

        Args:
            start: The layout that it gave with it.
        """
