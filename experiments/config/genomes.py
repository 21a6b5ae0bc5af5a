"""The shape of a problem's genomes, which planning needs for each island of each run."""

import weakref

from operators.genome import Segment
from problems.contract.problem import Problem

# An encoding is dear to make, and the runs of a sweep share their problem. The key is its id,
# since a problem need not be hashable.
_SEGMENTS: dict[int, dict[str, tuple[Segment, ...]]] = {}


def segments_of(problem: Problem, encoding: str) -> tuple[Segment, ...]:
    """The parts of the genome in the encoding of this name."""
    if id(problem) not in _SEGMENTS:
        weakref.finalize(problem, _SEGMENTS.pop, id(problem), None)
    known = _SEGMENTS.setdefault(id(problem), {})
    if encoding not in known:
        known[encoding] = problem.encoding(encoding).segments
    return known[encoding]
