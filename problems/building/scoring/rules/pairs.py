"""The two points of each pair are as near, or as far apart, as the table `pairs` asks."""

from collections.abc import Iterator

from operators.compiler.jit import kernel
from problems.building.arrays import LayoutArrays, is_excused
from problems.building.model.gap_limits import gap_limits
from problems.building.model.job import Pair
from problems.building.scoring.gaps import gap_of, reported_gap
from problems.building.scoring.rules.interface import LEAST_VIOLATION, Check, Rule
from problems.contract import account
from problems.geometry.corners import gap_along


class Pairs(Rule):
    text = "Each pair is as near, or as far apart, as it must be"

    def applies(self) -> bool:
        return bool(self.job.pairs)

    def compile(self) -> Check:
        return Check(_check, self.layout)

    def faults(self) -> Iterator[str]:
        length = self.job.hall.length
        for pair in self._broken_pairs():
            how = "too far apart" if pair.near else "too near"
            if self.job.facility:
                gap = length(reported_gap(self.layout, pair.a, pair.b))
                how += f": the gap is {gap}, and the limit is {length(pair.distance)}"
            yield f"{self._both(pair)} are {how}"

    def verdicts(self) -> Iterator[account.Rule]:
        names = self.job.names
        length = self.job.hall.length
        for index, pair in enumerate(self.job.pairs):
            yield account.pair_rule(
                names[pair.a],
                names[pair.b],
                pair.near,
                distance=length(pair.distance) if pair.distance else None,
                kept=not pair_violation(self.layout, index),
                gap=length(reported_gap(self.layout, pair.a, pair.b)),
            )

    def contradictions(self) -> Iterator[str]:
        job = self.job
        for pair in self._broken_pairs():
            if not (job.can_move(pair.a) or job.can_move(pair.b)):
                how = "near each other" if pair.near else "further apart"
                yield f"{self._both(pair)} cannot move, but must be {how}"
        reach = job.hall.bounds.width + job.hall.bounds.height
        for limits in gap_limits(job.pairs, job.least_gap):
            if cause := limits.contradiction(job.names, reach, "hall"):
                yield cause

    def _broken_pairs(self) -> Iterator[Pair]:
        for index, pair in enumerate(self.job.pairs):
            if pair_violation(self.layout, index):
                yield pair

    def _both(self, pair: Pair) -> str:
        return f"{self.job.names[pair.a]} and {self.job.names[pair.b]}"


@kernel
def _check(layout: LayoutArrays, so_far: float) -> float:
    for pair in range(len(layout.pairs.first)):
        so_far += pair_violation(layout, pair)
    return so_far


@kernel
def pair_violation(layout: LayoutArrays, pair: int) -> float:
    pairs = layout.pairs
    if is_excused(layout, pairs.first[pair]) and is_excused(layout, pairs.second[pair]):
        return 0.0
    slack = layout.tolerance
    wanted = pairs.distance[pair]
    gap = gap_of(layout, pairs.first[pair], pairs.second[pair])
    if not pairs.is_near[pair]:
        is_broken = gap < wanted - slack or gap <= slack
    elif pairs.must_face[pair]:
        one = layout.box[pairs.first[pair]]
        other = layout.box[pairs.second[pair]]
        are_diagonal = min(gap_along(one, other, 0), gap_along(one, other, 1)) > -slack
        is_broken = gap > wanted + slack or are_diagonal
    else:
        is_broken = gap > wanted + slack
    return LEAST_VIOLATION + abs(gap - wanted) / layout.scale if is_broken else 0.0
