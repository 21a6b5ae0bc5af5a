"""A few good layouts that really differ from the best, and from each other."""

import functools
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from islands.result import Solution
from islands.study import Study
from operators.compiler.struct import Ints
from operators.objective import Objective, fold
from problems.contract.reports import traits_of

MOST = 3
LEAST_DIFFERENCE = 0.2  # from the best and from each other, as a share of their traits
MOST_EXCESS = 0.25  # over the best's objective, as a share of it
_MOST_OF_THE_FRONT = 8
_MOST_COMPARED = 400  # members, by their genomes
_MOST_DECODED = 16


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
    candidates = [
        *_members(study, limit, population),
        *others[:: len(others) // _MOST_OF_THE_FRONT + 1],
    ]
    problem = study.problem
    chosen: list[Alternative] = []
    known = [traits_of(problem, best.layout)]
    for candidate in sorted(candidates, key=lambda solution: solution.objective):
        traits = traits_of(problem, candidate.layout)
        differences = [_difference(traits, other) for other in known]
        if min(differences) >= LEAST_DIFFERENCE:
            chosen.append(Alternative(candidate, differences[0]))
            known.append(traits)
        if len(chosen) == MOST:
            break
    return chosen


def _members(study: Study, limit: float, population: pa.Table) -> Iterator[Solution]:
    """A few of the feasible final members whose objective is within the limit."""
    problem = study.problem
    objective = Objective.of(problem.terms, study.weights, study.objective_kind)
    columns = [name for name in population.column_names if name.startswith("terms.")]
    terms = np.column_stack([population[name].to_pylist() for name in columns])

    feasible = np.flatnonzero(np.array(population["violation"].to_pylist()) == 0)
    values = np.array([fold(objective, terms[row].copy()) for row in feasible])
    is_good = values <= limit
    _, distinct = np.unique(values[is_good], return_index=True)
    good = feasible[is_good][distinct[:: len(distinct) // _MOST_COMPARED + 1]].tolist()

    of_island = {island.name: island.encoding for island in study.islands}
    encodings = {row: of_island[population["island"][row].as_py()] for row in good}
    genomes = {row: np.array(population["genome"][row].as_py()) for row in good}

    encoding_named = functools.cache(problem.encoding)
    for row in _worth_decoding(genomes, encodings):
        named = dict(zip(problem.terms, terms[row].tolist(), strict=True))
        layout = encoding_named(encodings[row]).decode(genomes[row])
        yield Solution(fold(objective, terms[row].copy()), 0.0, named, layout)


def _worth_decoding(genomes: dict[int, Ints], encodings: dict[int, str]) -> list[int]:
    """A few rows, as decoding is dear: by turns the best left, and the least like those taken.

    Args:
        genomes: By their rows, the best first.
        encodings: The encoding of each row. Only genomes of one encoding can be alike.
    """
    unlikeness = dict.fromkeys(genomes, 1.0)  # the least share of genes that differ from one taken
    taken: list[int] = []
    while unlikeness and len(taken) < _MOST_DECODED:
        if len(taken) % 2:
            row = max(unlikeness, key=lambda other: unlikeness[other])
        else:
            row = next(iter(unlikeness))
        taken.append(row)
        del unlikeness[row]

        for other in unlikeness:
            if encodings[other] == encodings[row]:
                differing = float(np.mean(genomes[other] != genomes[row]))
                unlikeness[other] = min(unlikeness[other], differing)
    return taken
