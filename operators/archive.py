"""A bounded archive of feasible genomes that no other beats in every term."""

import math

import numpy as np

from operators.candidate import Candidate
from operators.compiler.arrays import copy, fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct


class Archive(Struct):
    """It has one row more than it keeps, for a newcomer."""

    genomes: IntTable
    terms: FloatTable
    ids: Ints
    sense: Floats  # 1 for a term to be lowered, -1 for one to be raised, 0 for one to ignore
    scale: Floats
    spared: Ints
    pair: Ints  # two terms, if the archive goes by the area that they dominate
    order: Ints
    size: int = 0

    @classmethod
    def empty(cls, genes: int, sense: Floats, capacity: int, by_area: bool = False) -> "Archive":
        used = np.flatnonzero(sense)
        return cls(
            genomes=np.zeros((capacity + 1, genes), np.int64),
            terms=np.zeros((capacity + 1, len(sense))),
            ids=np.zeros(capacity + 1, np.int64),
            sense=sense,
            scale=np.zeros(len(sense)),
            spared=np.zeros(capacity + 1, np.int64),
            pair=used if by_area and len(used) == 2 else used[:0],
            order=np.arange(capacity + 1),
        )


@inlined
def _covers(sense: Floats, a: Floats, b: Floats) -> bool:
    """Whether `a` is as good as `b` in every term."""
    covers = True
    for t in range(len(sense)):
        covers &= sense[t] * a[t] <= sense[t] * b[t]
    return covers


@kernel
def offer(archive: Archive, candidate: Candidate) -> None:
    for i in range(archive.size):
        if _covers(archive.sense, archive.terms[i], candidate.terms):
            return
    for i in range(archive.size - 1, -1, -1):
        if _covers(archive.sense, candidate.terms, archive.terms[i]):
            _drop(archive, i)
    copy(candidate.genome, archive.genomes[archive.size])
    copy(candidate.terms, archive.terms[archive.size])
    archive.ids[archive.size] = candidate.id
    archive.size += 1
    if archive.size == len(archive.terms):
        _drop(archive, _least_area(archive) if len(archive.pair) else _most_crowded(archive))


@inlined
def _drop(archive: Archive, i: int) -> None:
    archive.size -= 1
    copy(archive.genomes[archive.size], archive.genomes[i])
    copy(archive.terms[archive.size], archive.terms[i])
    archive.ids[i] = archive.ids[archive.size]


@kernel
def _most_crowded(archive: Archive) -> int:
    """The member nearest to another, sparing the first that is best in each term."""
    terms = archive.terms
    scale = archive.scale
    spared = archive.spared
    fill(spared, 0)
    for t in range(len(scale)):
        best = 0
        worst = 0
        for i in range(archive.size):
            best = i if archive.sense[t] * (terms[i, t] - terms[best, t]) < 0 else best
            worst = i if archive.sense[t] * (terms[i, t] - terms[worst, t]) > 0 else worst
        spread = abs(terms[worst, t] - terms[best, t])
        scale[t] = 1 / spread if spread > 0 else 0.0
        spared[best] |= archive.sense[t] != 0
    chosen = archive.size - 1
    nearest = math.inf
    for i in range(archive.size):
        for j in range(archive.size):
            distance = 0.0
            for t in range(len(scale)):
                distance += abs(terms[i, t] - terms[j, t]) * scale[t]
            if i != j and distance < nearest and not spared[i]:
                chosen = i
                nearest = distance
    return chosen


@kernel
def _least_area(archive: Archive) -> int:
    """The member that alone dominates the least, but for the two ends (Knowles and Corne 2003)."""
    terms = archive.terms
    order = archive.order
    a = archive.pair[0]
    b = archive.pair[1]
    for k in range(1, len(order)):  # it is nearly in order from the last time
        member = order[k]
        at = k
        while at and terms[order[at - 1], a] > terms[member, a]:
            order[at] = order[at - 1]
            at = at - 1
        order[at] = member
    chosen = order[1]
    least = math.inf
    for k in range(1, len(order) - 1):
        worse_in_a = order[k + 1] if archive.sense[a] > 0 else order[k - 1]
        worse_in_b = order[k - 1] if archive.sense[a] > 0 else order[k + 1]
        area = terms[worse_in_a, a] - terms[order[k], a]
        area = abs(area * (terms[worse_in_b, b] - terms[order[k], b]))
        if area < least:
            chosen = order[k]
            least = area
    return chosen
