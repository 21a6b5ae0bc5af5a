"""A genome with so few values that a budget of evaluations would never be spent.

A genetic island does not evaluate a copy of a member, and it may hold every genome there is.
"""

from collections.abc import Sequence

from islands.study import Study
from operators.algorithms.kinds import GENETIC
from operators.genome import Permutation, Segment

_GENERATIONS_PER_GENOME = 100  # ample to meet each of them


def generations_to_try_all(study: Study, segments: Sequence[Segment]) -> int | None:
    """A limit for a study that needs one, as nothing else is sure to end it."""
    schedule = study.schedule
    is_counted = schedule.evaluations is not None or schedule.work is not None
    other_limits = (schedule.generations, schedule.seconds, schedule.patience)
    if not is_counted or any(limit is not None for limit in other_limits):
        return None

    populations = [
        island.search.population
        for island in study.islands
        if island.search.algorithm == GENETIC and island.search.duplicates != "allow"
    ]
    genomes = _count_genomes(segments, most=max(populations, default=0))
    return None if genomes is None else _GENERATIONS_PER_GENOME * genomes


def _count_genomes(segments: Sequence[Segment], most: int) -> int | None:
    """None if there are more than `most`."""
    genomes = 1
    for segment in segments:
        is_permutation = isinstance(segment, Permutation)
        for choices in range(1, segment.length + 1) if is_permutation else segment.choices():
            genomes *= int(choices)
            if genomes > most:
                return None
    return genomes
