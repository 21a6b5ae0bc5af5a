"""A result's rows as Arrow tables."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from experiments.results import arrow, curves
from islands.result import Result, Solution
from operators.replacement import ACCEPTED, OUTCOMES

Columns = dict[str, arrow.Column]

FrontRow = Mapping[str, Any]
"""A row of the `front` table: `objective`, `terms.NAME` for each term, and `layout` as JSON."""


def _by_island(result: Result, rows: list[NDArray[Any]], key: str = "island") -> dict[str, Any]:
    """The islands' rows end to end, as columns, after one that names the island."""
    owners = np.repeat(np.arange(len(rows)), [len(part) for part in rows])
    joined = np.concatenate(rows)
    return {key: _names(result, owners)} | {name: joined[name] for name in joined.dtype.names or ()}


def _names(result: Result, islands: NDArray[Any]) -> pa.Array:
    return arrow.texts(island.setup.name for island in result.islands).take(arrow.numbers(islands))


def history(result: Result) -> pa.Table:
    return arrow.table(
        _by_island(result, [*map(result.logbook.history, range(len(result.islands)))])
    )


def convergence(result: Result) -> pa.Table:
    return arrow.table(curves.best_so_far(result.logbook))


def deliveries(result: Result) -> pa.Table:
    rows = [result.logbook.rows("deliveries", i) for i in range(len(result.islands))]
    columns = _by_island(result, rows, "target")
    return arrow.table(columns | {"source": _names(result, columns["source"])})


def front(result: Result, terms: tuple[str, ...]) -> pa.Table:
    columns = {"objective": np.array([solution.objective for solution in result.front])}
    columns |= {f"terms.{t}": np.array([s.terms[t] for s in result.front]) for t in terms}
    layouts = arrow.texts(json.dumps(solution.layout) for solution in result.front)
    return arrow.table(columns | {"layout": layouts})


def migrations(result: Result) -> pa.Table:
    rows = [result.logbook.rows("migrations", i) for i in range(len(result.islands))]
    columns = _by_island(result, rows, "target")
    columns["source"] = _names(result, columns["source"])
    columns["accepted"] = columns["outcome"] == ACCEPTED
    columns["outcome"] = arrow.texts(OUTCOMES).take(arrow.numbers(columns["outcome"]))
    order = np.argsort(columns["generation"], kind="stable")
    return arrow.table({"generation": None, "source": None} | columns).take(arrow.numbers(order))


def population(result: Result, terms: tuple[str, ...]) -> pa.Table:
    parts = []
    for island in result.islands:
        state = island.state or {}
        genomes = state.get("members.genomes", np.zeros((0, 0), np.int64))
        size, genes = genomes.shape
        ends = np.arange(size + 1) * genes
        values = state.get("members.terms", np.zeros((0, len(terms))))
        columns = {
            "island": arrow.texts([island.setup.name] * size),
            "rank": np.arange(size),
            "fitness": state.get("members.fitness", np.zeros(0)),
            "violation": state.get("members.violation", np.zeros(0)),
            "genome": pa.LargeListArray.from_arrays(*map(arrow.numbers, (ends, genomes.ravel()))),
        }
        parts.append(
            arrow.table(columns | {f"terms.{t}": values[:, i] for i, t in enumerate(terms)})
        )
    return pa.concat_tables(parts)


def solution_in(row: FrontRow, terms: Iterable[str]) -> Solution:
    """A row of the `front` table."""
    values = {term: row[f"terms.{term}"] for term in terms}
    return Solution(row["objective"], 0, values, json.loads(row["layout"]))
