"""Problems that are first solved in stages, each a run of some other problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from problems.protocol import Layout, Problem


@dataclass(frozen=True)
class Stage:
    name: str
    problem: str
    instance: dict[str, Any]  # as it would stand in a YAML file
    values: Mapping[str, Mapping[str, Any]]  # keys and values, by section of the config
    overrides: tuple[str, ...]  # the user's, which come last


RunStages = Callable[[list[Stage]], list["Layout"]]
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

    problem: "Problem"
    start: "Layout"
    findings: Findings | None = None
