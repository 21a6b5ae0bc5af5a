"""The points that a run has evaluated, and those that it knew, as Arrow tables."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

from experiments.config import point_columns
from experiments.config.genomes import segments_of
from experiments.config.point_columns import FUNCTIONS, TERM
from experiments.results import arrow
from islands.control.logbook import Logbook
from islands.messages import POINTS
from islands.search.assembly import noise_stream
from islands.study import Study
from operators.compiler.struct import IntTable
from operators.genome import Categorical, Segment, offsets
from operators.known import Points
from operators.objective import Objective, fold
from problems.contract.user_code import RunsUserCode


def evaluated(study: Study, logbook: Logbook) -> pa.Table | None:
    """A row for each evaluation, island by island. None if no island has reported any such log."""
    problem = study.problem
    if POINTS not in logbook.further_logs or not isinstance(problem, RunsUserCode):
        return None
    islands = range(len(study.islands))
    parts = [logbook.rows(POINTS, island) for island in islands]
    rows = np.concatenate(parts)
    points = Points(rows["genome"], np.ascontiguousarray(rows["terms"]), rows["violation"])

    owners = np.repeat(islands, [len(part) for part in parts])
    names = arrow.texts(setup.name for setup in study.islands)
    columns: dict[str, arrow.Column] = {
        "island": names.take(arrow.numbers(owners)),
        "evaluation": rows["evaluation"],
        **_columns(study, points),
        **_verdicts(study, points),
    }
    if problem.repeats:
        seeds = [
            problem.seeds(noise_stream(study.seed, island), parts[island]["evaluation"])
            for island in islands
        ]
        columns["seed"] = np.concatenate(seeds)
    return _table(columns, [problem.digest()])


def known(study: Study, functions: Iterable[str]) -> pa.Table:
    """The points that a study starts with, which the functions of those digests have scored."""
    assert study.known is not None
    return _table(_columns(study, study.known), sorted(functions))


def as_bytes(points: Points) -> bytes:
    """For a hash, which a Parquet file would make depend on Arrow's version."""
    scores = np.column_stack([points.terms, points.violation])
    scores[np.isnan(scores)] = np.nan  # which has many patterns of bits
    return points.genomes.astype("<i8").tobytes() + scores.astype("<f8").tobytes()


def _table(columns: dict[str, arrow.Column], functions: Sequence[str]) -> pa.Table:
    table = arrow.table(columns)
    place = table.schema.get_field_index("violation")
    field = table.field(place).with_metadata({FUNCTIONS: " ".join(functions).encode()})
    return table.set_column(place, field, table.column(place))


def _columns(study: Study, points: Points) -> dict[str, arrow.Column]:
    segments = segments_of(study.problem, study.problem.encodings[0])
    parts = np.split(points.genomes, offsets(segments)[1:-1], axis=1)
    columns: dict[str, arrow.Column] = {}
    for segment, genes in zip(segments, parts, strict=True):
        columns[point_columns.name_of(segment)] = _values(segment, genes)
    for place, term in enumerate(study.problem.terms):
        columns[TERM + term] = points.terms[:, place]
    columns["violation"] = points.violation
    return columns


def _values(segment: Segment, genes: IntTable) -> pa.Array:
    if isinstance(segment, Categorical):
        cells = list(point_columns.cells_of(segment))
        return pa.array(cells).take(arrow.numbers(genes[:, 0]))
    ends = np.arange(len(genes) + 1) * segment.length
    values = segment.values(genes).ravel()
    return pa.LargeListArray.from_arrays(arrow.numbers(ends), arrow.numbers(values))


def _verdicts(study: Study, points: Points) -> dict[str, arrow.Column]:
    """An invalid point's objective is NaN, so that it is never the least."""
    weighing = Objective.of(study.problem.terms, study.weights, study.objective_kind)
    objective = np.array([fold(weighing, terms) for terms in points.terms], float)
    valid = np.isfinite(points.terms).all(axis=1)
    valid &= np.isfinite(objective) & np.isfinite(points.violation)
    return {"objective": np.where(valid, objective, np.nan), "valid": valid}
