"""What planning needs to know of a problem's genomes, for each island of each run."""

import weakref
from typing import NamedTuple

from operators.genome import Segment
from problems.contract.encoding import Encoding, LocalSearchWork
from problems.contract.problem import Problem


class GenomeFacts(NamedTuple):
    """What an encoding says of itself."""

    segments: tuple[Segment, ...]
    evaluation_work: float
    local_search: dict[str, LocalSearchWork]  # for each choice of `search.operators`

    @classmethod
    def of(cls, encoding: Encoding) -> "GenomeFacts":
        return cls(
            segments=encoding.segments,
            evaluation_work=encoding.evaluation_work,
            local_search={
                "plain": encoding.local_search_work(is_structured=False),
                "structured": encoding.local_search_work(is_structured=True),
            },
        )


# An encoding is dear to make, and the runs of a sweep share their problem. The key is its id,
# since a problem need not be hashable.
_FACTS: dict[int, dict[str, GenomeFacts]] = {}


def facts_of(problem: Problem, encoding: str) -> GenomeFacts:
    if id(problem) not in _FACTS:
        weakref.finalize(problem, _FACTS.pop, id(problem), None)
    known = _FACTS.setdefault(id(problem), {})
    if encoding not in known:
        known[encoding] = GenomeFacts.of(problem.encoding(encoding))
    return known[encoding]


def segments_of(problem: Problem, encoding: str) -> tuple[Segment, ...]:
    """The parts of the genome in the encoding of this name."""
    return facts_of(problem, encoding).segments
