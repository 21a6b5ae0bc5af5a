"""Layouts scored under a study's weights, as they are reported."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from experiments.config.layout_files import COORDINATES, RESULT
from islands.result import Solution
from islands.study import Study
from operators.objective import Objective, fold
from problems.contract.problem import Layout
from problems.contract.reading import goes_by_position, read_layout
from problems.contract.terms import term_facts
from problems.contract.user_code import RunsUserCode
from problems.errors import InputError
from problems.reading.files import File


def solution_of(
    study: Study, layout: Layout, weights: Mapping[str, float] | None = None
) -> Solution:
    """A layout under the study's weights or others, as it is reported: with no search penalty."""
    score = study.problem.score(layout)
    terms = score.reported_terms
    objective = Objective.of(list(terms), weights or study.weights, study.objective_kind)
    value = fold(objective, np.array(list(terms.values())))
    lacks_ways = score.unpenalised is not None
    return Solution(value, score.violation, terms, layout, score.notes, score.moved, lacks_ways)


def without_penalty(
    study: Study, solution: Solution, weights: Mapping[str, float] | None = None
) -> Solution:
    """A solution of a search, or a stored one, without the penalty for flows that have no way."""
    if solution.feasible or not term_facts(study.problem).may_lack_ways:
        return solution
    again = solution_of(study, solution.layout, weights)
    return replace(again, violation=solution.violation) if again.lacks_ways else solution


def as_checked(
    study: Study, solution: Solution, weights: Mapping[str, float] | None = None
) -> Solution:
    """A solution of a search, which is feasible only if scoring its layout agrees."""
    if not solution.feasible or isinstance(study.problem, RunsUserCode):
        return solution
    again = solution_of(study, solution.layout, weights)
    return solution if again.feasible else again


def read_solution(study: Study, file: File) -> Solution:
    """The layout in a user's file, scored."""
    solution = solution_of(study, read_layout(study.problem, file))
    if not math.isfinite(solution.objective + solution.violation):
        raise InputError(f"{file.path}: its score is not a finite number: {solution.terms}")
    if goes_by_position(study.problem) and file.path.name == RESULT:
        _warn_if_reordered(study, file, solution)
    return solution


def _warn_if_reordered(study: Study, result: File, solution: Solution) -> None:
    """The table beside a run's result has the names that its numbers stood for."""
    table = result.path.with_name(COORDINATES)
    with suppress(InputError):
        by_name = solution_of(study, read_layout(study.problem, File.read(table)))
        if not math.isclose(by_name.objective, solution.objective):
            result.ledger.cautions.append(
                f"{result.path} goes by the order of the instance's rows, which seems to have "
                f"changed. By their names, as in {table}, the layout's objective is "
                f"{by_name.objective:.10g} and not {solution.objective:.10g}; give that instead"
            )
