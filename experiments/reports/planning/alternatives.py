"""A few good layouts that really differ from the best, and from each other."""

import functools
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from islands.result import Solution
from islands.study import Study
from operators.objective import Objective, fold
from problems.contract.reports import traits_of

MOST, LEAST_DIFFERENCE, MOST_EXCESS = 3, 0.2, 0.25
_MOST_DECODED, _MOST_COMPARED = 16, 400


class Alternative(NamedTuple):
    """`difference` is the share of its traits and the best's that they do not have in common."""

    solution: Solution
    difference: float


def _difference(a: set[Hashable], b: set[Hashable]) -> float:
    return len(a ^ b) / (len(a) + len(b) or 1)


def among(
    study: Study, best: Solution, population: pa.Table, front: list[Solution]
) -> list[Alternative]:
    """The best of the final members and of the front that differ enough, and cost little more."""
    limit = best.objective + MOST_EXCESS * abs(best.objective)
    others = [solution for solution in front if solution.objective <= limit]
    candidates = [*_members(study, limit, population), *others[:: len(others) // 8 + 1]]
    problem, chosen = study.problem, list[Alternative]()
    known = [traits_of(problem, best.layout)]
    for candidate in sorted(candidates, key=lambda solution: solution.objective):
        traits = traits_of(problem, candidate.layout)
        if min(differences := [_difference(traits, other) for other in known]) >= LEAST_DIFFERENCE:
            chosen.append(Alternative(candidate, differences[0]))
            known.append(traits)
        if len(chosen) == MOST:
            break
    return chosen


def _members(study: Study, limit: float, population: pa.Table) -> Iterator[Solution]:
    """Decoding is dear, so each is the best left or, in turn, the least like those taken."""
    problem, encodings = study.problem, {island.name: island.encoding for island in study.islands}
    objective = Objective.of(problem.terms, study.weights, study.objective_kind)
    columns = [name for name in population.column_names if name.startswith("terms.")]
    terms = np.column_stack([population[name].to_pylist() for name in columns])
    rows = np.flatnonzero(np.array(population["violation"].to_pylist()) == 0)
    values = np.array([fold(objective, terms[row].copy()) for row in rows])
    is_good = values <= limit
    distinct = np.unique(values[is_good], return_index=True)[1]
    good = rows[is_good][distinct[:: len(distinct) // _MOST_COMPARED + 1]].tolist()
    kinds = {row: encodings[population["island"][row].as_py()] for row in good}
    genomes = {row: np.array(population["genome"][row].as_py()) for row in good}
    unlike, taken = dict.fromkeys(good, 1.0), list[int]()
    while unlike and len(taken) < _MOST_DECODED:
        row = max(unlike, key=unlike.__getitem__) if len(taken) % 2 else next(iter(unlike))
        taken.append(row)
        del unlike[row]
        for other in (other for other in unlike if kinds[other] == kinds[row]):
            unlike[other] = min(unlike[other], float(np.mean(genomes[other] != genomes[row])))
    encoding = functools.cache(problem.encoding)
    for row in taken:
        named = dict(zip(problem.terms, terms[row].tolist(), strict=True))
        layout = encoding(kinds[row]).decode(genomes[row])
        yield Solution(fold(objective, terms[row].copy()), 0.0, named, layout)
