"""Beginning an island's search from the points that are known already."""

from islands.lineage.recorder import Recorder
from islands.search.loop import note_improvement
from islands.search.parts import Search
from operators.algorithms.interface import Algorithm
from operators.archive import offer
from operators.candidate import Candidate
from operators.judge import give_id, rate, score
from operators.known import Points
from operators.replacement import ACCEPTED, admit

_BEFORE_ANY_EVALUATION = -1


def seed(search: Search, known: Points, algorithm: Algorithm | None, lineage: Recorder) -> None:
    """Fill the first population with the best of them, and give the algorithm every valid one."""
    judge = search.judge
    point = search.child
    ranked = []
    for row in range(len(known.genomes)):
        _load(known, row, point)
        give_id(judge, point)
        if not score(judge, point):
            continue
        if point.violation == 0 and len(point.terms) > 1:
            offer(judge.archive, point)
        is_accepted = admit(search.replacement, search.pool, point) == ACCEPTED
        lineage.note_known(is_accepted or algorithm is not None)
        ranked.append((point.infeasibility, point.fitness, row, point.id))

    if ranked:
        search.trace.last_evaluation = _BEFORE_ANY_EVALUATION
        note_improvement(search)
    least_left = 1 if len(search.start) else 0
    search.initial_left = max(search.initial_left - search.pool.size, least_left)

    if algorithm is None:
        return
    # The worst come first, as an algorithm may heed only what beats all that it has seen.
    for _, _, row, point_id in sorted(ranked, reverse=True):
        _load(known, row, point)
        point.id = point_id
        rate(judge, point)
        algorithm.take(point)


def _load(known: Points, row: int, point: Candidate) -> None:
    point.genome[:] = known.genomes[row]
    point.terms[:] = known.terms[row]
    point.violation = known.violation[row]
