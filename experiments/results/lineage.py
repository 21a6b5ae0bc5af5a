"""The table of the best layout's ancestors, and the main line through them."""

import functools
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from experiments.results import arrow
from islands.lineage import tracing
from islands.lineage.graph import NO_ROW
from islands.lineage.names import MIGRATION, OperatorNames
from islands.lineage.tracing import Ancestry
from islands.messages import BIRTH, BIRTHS
from islands.result import Result, Solution
from islands.study import Study
from operators.compiler.struct import Floats, Ints


def table(study: Study, result: Result, best: Solution | None) -> pa.Table:
    """The last row is `best`, which is the result's best with the figures that the run reports."""
    by_island = result.logbook.of_all_islands(BIRTHS) if best else [np.zeros(0, BIRTH)]
    ancestry = tracing.ancestry_of(result.best_id, by_island)
    births = ancestry.births
    if best:
        births["objective"][-1] = best.objective
        births["violation"][-1] = best.violation

    is_parent = ancestry.parents != NO_ROW
    ends = np.append(0, np.cumsum(is_parent.sum(axis=1))).astype(np.int32)
    parents = arrow.numbers(ancestry.parents[is_parent])
    names = arrow.texts(island.name for island in study.islands)
    return arrow.table(
        {
            "id": np.arange(len(births)),
            "parents": pa.ListArray.from_arrays(arrow.numbers(ends), parents),
            "island": names.take(arrow.numbers(ancestry.islands)),
            "operator": _operators(study, ancestry),
            "work": births["work"],
            "objective": births["objective"],
            "violation": births["violation"],
            "generation": births["generation"],
        }
    )


def _operators(study: Study, ancestry: Ancestry) -> pa.Array:
    encoding = functools.cache(study.problem.encoding)

    @functools.cache
    def names_on(island: int) -> OperatorNames:
        setup = study.islands[island]
        return OperatorNames.of(setup, encoding(setup.encoding))

    islands = len(study.islands)
    codes = ancestry.births["making"].astype(np.int64) * islands + ancestry.islands
    distinct, places = np.unique(codes, return_inverse=True)

    names = []
    for code in distinct.tolist():
        making, island = divmod(code, islands)
        names.append(names_on(island).of_making(making))
    return arrow.texts(names).take(arrow.numbers(places))


@dataclass(frozen=True)
class Lineage:
    """A table of ancestors as arrays. Islands and operators are indices into the lists of names.

    Attributes:
        best_parent: The row of each one's best parent, or `NO_ROW`. A migrant has only one.
        main_line: The rows that lead to the best layout from best parent to child, oldest first.
        steps: The places in `main_line` of the rows that are better than all before them.
        gains: By how much each of those steps has lowered the objective, as a share of the whole.
    """

    islands: list[str]
    operators: list[str]
    island: Ints
    operator: Ints
    is_migrant: NDArray[np.bool_]
    work: Ints
    objective: Floats
    violation: Floats
    best_parent: Ints
    main_line: Ints
    steps: Ints
    gains: Floats

    @classmethod
    def of(cls, ancestors: pa.Table, islands: list[str]) -> "Lineage":
        """`ancestors` must have a row, and `islands` are the names of all the run's islands."""
        objective = ancestors["objective"].to_numpy()
        violation = ancestors["violation"].to_numpy()
        best_parent = _best_parents(ancestors["parents"].combine_chunks(), violation, objective)
        main_line = _line_to_last(best_parent)
        steps = _new_bests(violation[main_line], objective[main_line])
        step_rows = main_line[steps]

        operators = sorted(ancestors["operator"].unique().to_pylist())
        operator = _indices(ancestors["operator"], operators)
        return cls(
            islands=islands,
            operators=operators,
            island=_indices(ancestors["island"], islands),
            operator=operator,
            is_migrant=np.array([name == MIGRATION for name in operators])[operator],
            work=ancestors["work"].to_numpy(),
            objective=objective,
            violation=violation,
            best_parent=best_parent,
            main_line=main_line,
            steps=steps,
            gains=_gains(violation[step_rows], objective[step_rows]),
        )


def _indices(column: pa.ChunkedArray, names: list[str]) -> Ints:
    encoded = column.combine_chunks().dictionary_encode()
    index_of = {name: index for index, name in enumerate(names)}
    indices = np.array([index_of[name] for name in encoded.dictionary.to_pylist()])
    return indices[encoded.indices.to_numpy()]


def _best_parents(parents: pa.ListArray, violation: Floats, objective: Floats) -> Ints:
    """Of equal parents, the earliest counts as the best."""
    best_first = np.lexsort((objective, violation))
    rank = np.argsort(best_first)
    children = np.repeat(np.arange(len(rank)), np.diff(parents.offsets.to_numpy()))

    best_rank = np.full(len(rank), len(rank))  # beyond all, for a row with no parent
    np.minimum.at(best_rank, children, rank[parents.flatten().to_numpy()])
    return np.append(best_first, NO_ROW)[best_rank]


def _line_to_last(best_parent: Ints) -> Ints:
    line = [len(best_parent) - 1]
    while best_parent[line[-1]] != NO_ROW:
        line.append(int(best_parent[line[-1]]))
    return np.array(line[::-1])


def _new_bests(violation: Floats, objective: Floats) -> Ints:
    """The places at which a sequence is better than ever before. The first is one of them."""
    rank = np.argsort(np.lexsort((objective, violation)))
    return np.flatnonzero(rank == np.minimum.accumulate(rank))


def _gains(violation: Floats, objective: Floats) -> Floats:
    """Gains count once the violation is final. If there are none, the last step has it all."""
    counted = np.flatnonzero(violation == violation[-1])
    gains = np.zeros(len(objective))
    gains[counted[1:]] = -np.diff(objective[counted] / 2)  # halved, so that none overflows
    if not gains.any():
        gains[-1] = 1
    return gains / gains.sum()
