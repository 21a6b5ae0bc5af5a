"""The ability to fit the config's defaults to an instance, while a new run is planned."""

from collections.abc import Mapping
from dataclasses import dataclass

from problems.contract.problem import Problem


@dataclass(frozen=True)
class Shortened:
    """A problem that is fitted to a short budget, the options that say so, and a warning."""

    problem: Problem
    options: Mapping[str, object]
    warning: str


class FitsDefaults:
    """A problem whose best settings depend on the instance. It overrides those that do.

    What the user sets always wins, and the run's stored config holds the outcome.

    Attributes:
        tuning: The files in `conf/tuning` whose defaults suit this instance.
        fitted_options: Options that suit it better than the defaults, by their dotted keys.
        papers_encodings: Islands that use only these repeat a paper's study, and so migrate by
            generations as it did.
    """

    tuning: tuple[str, ...] = ()
    fitted_options: Mapping[str, object] = {}
    papers_encodings: tuple[str, ...] = ()

    def defaults_for_size(self) -> dict[str, int]:
        """Config keys, such as `search.population`, whose defaults depend on the instance."""
        return {}

    def own_instance_encoding(self) -> str | None:
        """The encoding for like islands to use on a user's instance, in place of a paper's study.

        It applies only if the user sets nothing that is meant for the paper's islands.
        """
        return None

    def shortened(self, seconds: float) -> Shortened | None:
        """A quicker way to a first feasible layout, if the usual one takes far over the budget.

        The choice rests on the instance's size and never on a clock, so that the run reproduces.

        Args:
            seconds: The run's `budget.seconds`.
        """
        return None


def defaults_of(problem: Problem) -> FitsDefaults:
    """The defaults that a problem fits to its instance, which may be none."""
    return problem if isinstance(problem, FitsDefaults) else FitsDefaults()
