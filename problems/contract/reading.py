"""The ability to read a layout that the user brings, to `islands evaluate` or as `start=`."""

from abc import ABC, abstractmethod

from operators.compiler.struct import Ints
from operators.genome import split
from problems.contract.encoding import Encoding
from problems.contract.problem import Layout, Problem
from problems.errors import count
from problems.reading.documents import Document
from problems.reading.files import File
from problems.reading.layouts import open_layout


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
    """The layout in a file that the user brings.

    Unless the problem `ReadsLayouts`, the file is a run's result, or JSON or YAML in the form that
    the first encoding's `decode` gives.
    """
    if isinstance(problem, ReadsLayouts):
        return problem.read_layout(file)

    document, place = open_layout(file)
    given = Document(file, typed=True).data
    for key in place:
        given = given[key]

    encoding = problem.encoding(problem.encodings[0])
    try:
        genome = encoding.encode(given)
    except KeyError as error:
        raise document.fault(f"not a layout of this instance: it lacks {error}", *place) from None
    except (TypeError, ValueError, IndexError, OverflowError) as error:
        raise document.fault(f"not a layout of this instance: {error}", *place) from None
    if cause := _misfit(encoding, genome):
        raise document.fault(f"not a layout of this instance: {cause}", *place)

    layout = encoding.decode(genome)
    if layout != given:
        file.ledger.cautions.append(f"{file.path}: the nearest layout that a genome gives is taken")
    return layout


def _misfit(encoding: Encoding, genome: Ints) -> str | None:
    """Why a genome is not valid, if it is not. Compiled code would read past its arrays."""
    length = sum(segment.length for segment in encoding.segments)
    if genome.shape != (length,):
        return f"expected a list of {count(length, 'value')}"
    for segment, genes in zip(encoding.segments, split(encoding.segments, genome), strict=True):
        if not segment.holds(genes):
            return f"'{segment.name}' has a value that is out of range or repeated"
    return None


def goes_by_position(problem: Problem) -> bool:
    """Whether a layout means something else once the instance's rows are in another order."""
    return isinstance(problem, ReadsLayouts) and problem.goes_by_position
