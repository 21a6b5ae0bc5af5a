"""The best of a noisy search, whose own favourite is only its luckiest draw.

The leading members race by successive halving (Karnin, Koren and Somekh 2013), all on the same
seeds. The winner is then evaluated on fresh seeds, so that its mean is not flattered by the choice.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from islands.lineage.recorder import MEMBER_IDS
from islands.result import Estimate, Result, Solution
from islands.study import Study
from operators.candidate import NO_ID
from operators.objective import Objective, fold
from problems.contract.problem import Layout
from problems.contract.user_code import RunsUserCode

_LEADERS = 16
_CONFIDENCE = 0.95
_FIRST_ROUND = 8  # each leader gets the final's evaluations over this, and twice as many each round
_NUMBERS_PER_SEED = 4096  # between the first samples of neighbouring seeds

# The columns of a sample. The terms follow.
_VIOLATION = 0
_OBJECTIVE = 1


class _Leader(NamedTuple):
    layout: Layout
    id: int  # if the run records its lineage


class _Trials:
    """One layout's valid evaluations."""

    def __init__(self, study: Study, leader: _Leader) -> None:
        assert isinstance(study.problem, RunsUserCode)
        self._problem = study.problem
        self._objective = Objective.of(study.problem.terms, study.weights, study.objective_kind)
        self.leader = leader
        self.samples: list[tuple[float, ...]] = []
        self.invalid = 0

    def evaluate(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            score = self._problem.sample(self.leader.layout, number)
            terms = np.array(list(score.terms.values()))
            sample = (score.violation, fold(self._objective, terms), *terms)
            if np.isfinite(sample).all():
                self.samples.append(sample)
            else:
                self.invalid += 1

    def standing(self) -> tuple[float, ...]:
        """The key by which it is ranked. Lower is better."""
        if not self.samples:
            return (math.inf,)
        mean = np.mean(self.samples, axis=0)
        return self.invalid, mean[_VIOLATION], mean[_OBJECTIVE]


def settled(study: Study, result: Result) -> tuple[Result, list[str]]:
    """The result with a mean as its best, and any warning."""
    assert result.best and isinstance(study.problem, RunsUserCode)
    repeats = study.problem.repeats
    numbers = itertools.count(study.seed * _NUMBERS_PER_SEED)

    racing = [_Trials(study, leader) for leader in _leaders(study, result)]
    winner = (
        _race(racing, numbers, repeats) if racing else _Leader(result.best.layout, result.best_id)
    )
    final = _Trials(study, winner)
    final.evaluate(itertools.islice(numbers, repeats))

    warning = f"{final.invalid} of the best's {repeats} last evaluations were invalid"
    if len(final.samples) < 2:
        return replace(result, front=()), [f"{warning}, so it is only one lucky draw"]
    best, estimate = _mean_of(final, study.problem.terms)
    warnings = [warning] if final.invalid else []
    return replace(result, best=best, best_id=winner.id, front=(), estimate=estimate), warnings


def _leaders(study: Study, result: Result) -> Iterator[_Leader]:
    """The best distinct members of all islands, under the study's weights."""
    objective = Objective.of(study.problem.terms, study.weights, study.objective_kind)
    members: dict[tuple[str, bytes], tuple[float, float]] = {}
    ids: dict[tuple[str, bytes], int] = {}
    for island in result.islands:
        if not (state := island.state):
            continue
        for genome, terms, violation, member_id in zip(
            state["members.genomes"],
            state["members.terms"],
            state["members.violation"],
            state.get(MEMBER_IDS, [NO_ID] * len(state["members.genomes"])),
            strict=True,
        ):
            standing = violation, fold(objective, terms.copy())
            key = (island.setup.encoding, genome.tobytes())
            members.setdefault(key, standing)
            ids.setdefault(key, int(member_id))

    encoding = functools.cache(study.problem.encoding)
    for name, genome in sorted(members, key=members.__getitem__)[:_LEADERS]:
        layout = encoding(name).decode(np.frombuffer(genome, np.int64).copy())
        yield _Leader(layout, ids[name, genome])


def _race(racing: list[_Trials], numbers: Iterator[int], repeats: int) -> _Leader:
    """The winner. Each round drops the worse half, and doubles the evaluations of the rest."""
    evaluations = math.ceil(repeats / _FIRST_ROUND)
    while len(racing) > 1:
        shared = list(itertools.islice(numbers, evaluations))
        for trials in racing:
            trials.evaluate(shared)
        racing = sorted(racing, key=_Trials.standing)[: math.ceil(len(racing) / 2)]
        evaluations *= 2
    return racing[0].leader


def _mean_of(trials: _Trials, names: tuple[str, ...]) -> tuple[Solution, Estimate]:
    """The mean of a layout's samples, and the confidence interval of its objective."""
    from scipy.special import stdtrit  # here, as SciPy is slow to load

    samples = np.array(trials.samples)
    valid = len(samples)
    _, exponents = np.frexp(np.abs(samples).max(axis=0))
    units = np.ldexp(1.0, exponents - 1)  # powers of two, in which no sum or square overflows
    scaled = samples / units

    violation, mean, *terms = (np.mean(scaled, axis=0) * units).tolist()
    error = np.std(scaled[:, _OBJECTIVE], ddof=1) / math.sqrt(valid)
    margin = float(stdtrit(valid - 1, (1 + _CONFIDENCE) / 2) * error) * float(units[_OBJECTIVE])

    broken = np.count_nonzero(samples[:, _VIOLATION] > 0)
    notes = (f"it is infeasible in {broken} of {valid} evaluations",) if broken else ()
    mean_terms = dict(zip(names, terms, strict=True))
    solution = Solution(mean, violation, mean_terms, trials.leader.layout, notes)
    return solution, Estimate(mean - margin, mean + margin, valid)
