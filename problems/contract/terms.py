"""What a problem knows of its terms beyond their names, by which weights are checked."""

from collections.abc import Mapping

from problems.contract.problem import Problem


class DescribesTerms:
    """A problem that knows more of its terms than their names. It sets the facts that hold.

    Attributes:
        minimised: The terms that its local search lowers whatever their weight, which therefore
            cannot be negative.
        maximised: The terms of which more is better, as a front has to know if they weigh 0.
        only_maximised: Those of them whose weight cannot be positive.
        optional_terms: Terms that it has only if an option is on, each with that option.
        unavailable_terms: Terms that the family has only for other instances, each with the reason.
        former_terms: Names that an earlier release gave to terms, with their present names.
        may_lack_ways: Whether a flow may have no way, for which the search adds a penalty.
    """

    minimised: tuple[str, ...] = ()
    maximised: tuple[str, ...] = ()
    only_maximised: tuple[str, ...] = ()
    optional_terms: Mapping[str, str] = {}
    unavailable_terms: Mapping[str, str] = {}
    former_terms: Mapping[str, str] = {}
    may_lack_ways = False


def term_facts(problem: Problem) -> DescribesTerms:
    """What is known of a problem's terms, which may be nothing."""
    return problem if isinstance(problem, DescribesTerms) else DescribesTerms()
