"""The shape of a problem's genomes, which planning needs for each island of each run."""

from weakref import WeakKeyDictionary

from operators.genome import Segment
from problems.contract.problem import Problem

# An encoding is dear to make, and the runs of a sweep share their problem.
_SEGMENTS: WeakKeyDictionary[Problem, dict[str, tuple[Segment, ...]]] = WeakKeyDictionary()


def segments_of(problem: Problem, encoding: str) -> tuple[Segment, ...]:
    """The parts of the genome in the encoding of this name."""
    known = _SEGMENTS.setdefault(problem, {})
    if encoding not in known:
        known[encoding] = problem.encoding(encoding).segments
    return known[encoding]
