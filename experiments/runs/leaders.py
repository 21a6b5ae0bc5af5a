"""The best of a noisy search, whose own favourite is only its luckiest draw.

The leading members race by successive halving (Karnin, Koren and Somekh 2013), all on the same
seeds. The winner is then evaluated on fresh seeds, so that its mean is not flattered by the choice.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from islands.result import Estimate, Result, Solution
from islands.study import Study
from operators.objective import Objective, fold
from problems.contract.problem import Layout
from problems.contract.user_code import RunsUserCode

_LEADERS, _CONFIDENCE = 16, 0.95
_FIRST_ROUND = 8  # each leader gets the final's evaluations over this, and twice as many each round


class _Trials:
    """One layout's valid evaluations."""

    def __init__(self, study: Study, layout: Layout) -> None:
        assert isinstance(study.problem, RunsUserCode)
        self._problem, self.layout, self.invalid = study.problem, layout, 0
        self._objective = Objective.of(study.problem.terms, study.weights, study.objective_kind)
        self.rows: list[tuple[float, ...]] = []  # violation, objective and terms

    def evaluate(self, numbers: Iterable[int]) -> None:
        for score in (self._problem.sample(self.layout, number) for number in numbers):
            terms = np.array(list(score.terms.values()))
            row = (score.violation, fold(self._objective, terms), *terms)
            if np.isfinite(row).all():
                self.rows.append(row)
            else:
                self.invalid += 1

    def standing(self) -> tuple[float, ...]:
        return (self.invalid, *np.mean(self.rows, axis=0)[:2]) if self.rows else (math.inf,)


def _leaders(study: Study, result: Result) -> Iterator[Layout]:
    objective = Objective.of(study.problem.terms, study.weights, study.objective_kind)
    members: dict[tuple[str, bytes], tuple[float, float]] = {}
    for island in result.islands:
        if state := island.state:
            columns = (state[f"members.{name}"] for name in ("genomes", "terms", "violation"))
            for genome, terms, violation in zip(*columns, strict=True):
                standing = violation, fold(objective, terms.copy())
                members.setdefault((island.setup.encoding, genome.tobytes()), standing)
    encoding = functools.cache(study.problem.encoding)
    for name, genome in sorted(members, key=members.__getitem__)[:_LEADERS]:
        yield encoding(name).decode(np.frombuffer(genome, np.int64).copy())


def settled(study: Study, result: Result) -> tuple[Result, list[str]]:
    """The result with a mean as its best, and any warning."""
    from scipy.special import stdtrit  # here, as SciPy is slow to load

    assert result.best and isinstance(study.problem, RunsUserCode)
    repeats, numbers = study.problem.repeats, itertools.count(study.seed << 12)
    racing = [_Trials(study, layout) for layout in _leaders(study, result)]
    each = math.ceil(repeats / _FIRST_ROUND)
    while len(racing) > 1:
        shared = [*itertools.islice(numbers, each)]
        for trials in racing:
            trials.evaluate(shared)
        racing, each = sorted(racing, key=_Trials.standing)[: (len(racing) + 1) // 2], 2 * each
    final = _Trials(study, racing[0].layout if racing else result.best.layout)
    final.evaluate(itertools.islice(numbers, repeats))
    warnings = [f"{final.invalid} of the best's {repeats} last evaluations were invalid"]
    if (valid := len(final.rows)) < 2:
        return replace(result, front=()), [f"{warnings[0]}, so it is only one lucky draw"]
    rows = np.array(final.rows)
    _, exponents = np.frexp(np.abs(rows).max(axis=0))
    units = np.ldexp(1.0, exponents - 1)  # powers of two, in which no sum or square overflows
    scaled = rows / units
    violation, mean, *terms = (np.mean(scaled, axis=0) * units).tolist()
    error = np.std(scaled[:, 1], ddof=1) / math.sqrt(valid)
    margin = float(stdtrit(valid - 1, (1 + _CONFIDENCE) / 2) * error) * float(units[1])
    broken = sum(row[0] > 0 for row in final.rows)
    notes = (f"it is infeasible in {broken} of {valid} evaluations",) * bool(broken)
    named = dict(zip(study.problem.terms, terms, strict=True))
    best, estimate = (
        Solution(mean, violation, named, final.layout, notes),
        Estimate(mean - margin, mean + margin, valid),
    )
    return replace(result, best=best, front=(), estimate=estimate), warnings * bool(final.invalid)
