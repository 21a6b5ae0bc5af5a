"""Problems that are scored by a user's function, which may be slow, noisy or keep state."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from operators.compiler.struct import Ints
from operators.rng import Rng
from problems.contract.problem import Layout, Problem, Score


class RunsUserCode(ABC):
    """A problem whose `score` calls a function of the user's. Its option `module` names the file.

    Attributes:
        repeats: If it is noisy, how many evaluations make a layout's mean; otherwise 0.
        is_timed: Whether an evaluation that takes too long is given up, and counts as invalid.
        is_batched: Whether a search evaluates many genomes in one call.
        has_violation: Whether the function returns one.
        wants_points: Whether to keep every evaluated point, if the config says so.
        known_points: The path of the points that earlier runs have evaluated, if there are any.
    """

    repeats: int
    is_timed: bool
    is_batched: bool
    has_violation: bool
    wants_points: bool | None
    known_points: str | None

    @abstractmethod
    def digest(self) -> str:
        """A hash of the function's code, data and parameters."""

    @abstractmethod
    def seeds(self, rng: Rng, evaluations: Ints) -> Ints:
        """The seeds that a noisy function was given on one island.

        Args:
            rng: A stream like the one that the island gave to `Encoding.evaluate_on`.
            evaluations: The numbers of the evaluations there, from 1.
        """

    @abstractmethod
    def sample(self, layout: Layout, number: int) -> Score:
        """One evaluation of a noisy problem, whose terms are NaN if it is invalid.

        Args:
            layout: As for `Problem.score`.
            number: Equal numbers give equal seeds, none of which a search uses.
        """

    @abstractmethod
    def gather_files(self) -> Mapping[str, object]:
        """Add the files that it turned out to read to `files`, and return options to name them."""

    @abstractmethod
    def for_run(self) -> Problem:
        """The problem for one run. The runs of a sweep must share nothing that a run can change."""


def is_noisy(problem: Problem) -> bool:
    """Whether a layout's score differs from one evaluation to the next."""
    return isinstance(problem, RunsUserCode) and problem.repeats > 0


def for_run(problem: Problem) -> Problem:
    """The problem for one run. Only a user's code has state that a run can change."""
    return problem.for_run() if isinstance(problem, RunsUserCode) else problem


def source_key(problem: Problem) -> str:
    """The option that names the problem's main file."""
    return "module" if isinstance(problem, RunsUserCode) else "instance"
