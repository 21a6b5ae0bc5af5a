"""The ability to tell, while a run is planned, that a search would be pointless."""

from collections.abc import Collection, Iterator, Mapping

from problems.contract.problem import Problem
from problems.errors import InputError


class ChecksInstance:
    """A problem that looks at its instance before a search. It overrides the checks that it has.

    Attributes:
        impossible: Why no layout can be feasible, if that is proved. The run only shows how far
            its first layouts get.
        refusal: Why the instance is refused, if an earlier release ran it. Its runs still open.
        needs_search: False if the first layout is the whole answer.
        unavailable_encodings: Those that its family has only for other instances, each with why.
    """

    impossible: str | None = None
    refusal: InputError | None = None
    needs_search = True
    unavailable_encodings: Mapping[str, str] = {}

    def rules_out(self, encoding: str) -> str | None:
        """Why the instance is beyond an encoding, if it is. A default island is then left out.

        Args:
            encoding: One of `Problem.encodings`.
        """
        return None

    def contradictions(self, encodings: Collection[str]) -> Iterator[str]:
        """The instance's rules that plainly cannot all be kept. A search is then refused.

        Args:
            encodings: Those that the islands use.
        """
        return iter(())


def checks_of(problem: Problem) -> ChecksInstance:
    """A problem's checks. One that has none passes them all."""
    return problem if isinstance(problem, ChecksInstance) else ChecksInstance()
