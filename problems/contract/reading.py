"""The ability to read a layout that the user brings, to `islands evaluate` or as `start=`."""

from abc import ABC, abstractmethod

from problems.contract.problem import Layout, Problem
from problems.errors import InputError
from problems.reading.files import File


class ReadsLayouts(ABC):
    """A problem that reads layouts in forms of its own, such as a table of coordinates.

    Attributes:
        goes_by_position: Whether its layouts give things by their numbers, and not by name.
    """

    goes_by_position = False

    @abstractmethod
    def read_layout(self, file: File) -> Layout:
        """A layout that the user brings, checked against the instance.

        Args:
            file: The file given to `islands evaluate` or to `start=`.

        Raises:
            InputError: The file does not describe a layout of this instance.
        """


def read_layout(problem: Problem, file: File) -> Layout:
    """The layout in a file that the user brings."""
    if isinstance(problem, ReadsLayouts):
        return problem.read_layout(file)
    raise InputError(f"{file.path}: this problem reads no layouts")


def goes_by_position(problem: Problem) -> bool:
    """Whether a layout means something else once the instance's rows are in another order."""
    return isinstance(problem, ReadsLayouts) and problem.goes_by_position
