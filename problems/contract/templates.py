"""The ability to shape the instance file that `islands template` writes for a user to edit."""

from abc import ABC, abstractmethod
from typing import Any

from problems.contract.problem import Problem


class HasTemplate(ABC):
    """A problem whose template holds more than its built-in instance, such as empty sheets."""

    @abstractmethod
    def template_tables(self) -> dict[str, list[list[Any]]]:
        """The template as the sheets of a workbook."""

    @abstractmethod
    def template_text(self) -> bytes:
        """The template as a YAML file."""


def template_tables(problem: Problem) -> dict[str, list[list[Any]]]:
    """The sheets of a problem's template. By default they are its instance's tables."""
    return problem.template_tables() if isinstance(problem, HasTemplate) else problem.files.tables


def template_text(problem: Problem) -> bytes:
    """A problem's template in YAML. By default it is its instance's file."""
    return problem.template_text() if isinstance(problem, HasTemplate) else problem.files.main.data
