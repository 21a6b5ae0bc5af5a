"""Samples from the rows of a sweep's table."""

import json
import logging
from collections.abc import Collection, Iterable
from pathlib import Path

from experiments.comparison import hypervolume
from experiments.comparison.samples import OBJECTIVE, Sample, Samples, Selection
from experiments.reports import wording
from experiments.results import run_folder, stored_plugins
from experiments.sweeps.table import Cells, CostOptions, RunFigures, Scoring
from problems.errors import InputError, unknown
from problems.registry import changes_cost
from problems.schema import parse

_PARAMS = "problem.params"  # listed only where there are some
# Inputs that steer the search, and have no bearing on how a layout is scored.
_NOT_OF_THE_INSTANCE = (
    run_folder.START,
    run_folder.KNOWN,
    *(f"{name}/" for name in stored_plugins.FOLDERS),
)
_SHOWN_OF_A_DIGEST = 6

log = logging.getLogger("islands")


def from_rows(place: Path, rows: list[Cells], axes: list[str], selection: Selection) -> Samples:
    """A sample for each run.

    Args:
        place: The sweep's folder or its table, for messages.
        rows: A row for each run.
        axes: The keys that the sweep varied.
        selection: The columns that the user has chosen.
    """
    rows, default_value = _with_default_value(rows, axes)
    value = selection.value or default_value
    _check_columns(place, [value], _numeric_columns(rows))
    _check_columns(place, selection.by + selection.within, axes)

    scorings = _scorings(rows, axes, value)
    samples = [
        _sample(place, row, axes, value, scoring)
        for row, scoring in zip(rows, scorings, strict=True)
    ]
    by = selection.by or tuple(key for key in axes if key not in ("seed", *selection.within))
    return Samples(value, by, selection.within, samples)


def _with_default_value(rows: list[Cells], axes: list[str]) -> tuple[list[Cells], str]:
    """The rows, with a hypervolume for any fronts, and the column to compare by default."""
    have_fronts = [bool(row.get("front_terms")) for row in rows if row["status"] == "finished"]
    if not any(have_fronts):
        return rows, OBJECTIVE

    scorings = [_described(row, weighted=False) + repr(_cost_options(row, axes)) for row in rows]
    rows = hypervolume.with_gaps(rows, scorings)
    if all(have_fronts):
        return rows, hypervolume.GAP
    log.warning("to compare these runs by hypervolume, give all of them pareto.terms")
    return rows, OBJECTIVE


def _numeric_columns(rows: list[Cells]) -> list[str]:
    numeric = (name for row in rows for name, cell in row.items() if type(cell) in (int, float))
    return list(dict.fromkeys([OBJECTIVE, *numeric]))


def _check_columns(place: Path, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{place}: {unknown('column', name, known)}")


def _sample(place: Path, row: Cells, axes: list[str], value_column: str, scoring: str) -> Sample:
    value = row.get(value_column) if row["status"] == "finished" else None
    run = None if value is None else parse(RunFigures, row, lambda at: f"{place}, {at[0]}")
    factors = {key: row[key] for key in axes}
    return Sample(factors, value, scoring, bool(row.get("feasible")), run)


def _scorings(rows: list[Cells], axes: list[str], value_column: str) -> list[str]:
    """How each run's value was scored, in words. An option is named only if runs differ in it."""
    options = [_cost_options(row, axes) for row in rows]
    differing = _differing_keys(options)

    scorings = []
    for row, own in zip(rows, options, strict=True):
        text = _described(row, weighted=value_column == OBJECTIVE)
        if text:
            text += "".join(f"; {key}={own[key]}" for key in differing if key in own)
            if value_column == hypervolume.GAP and row.get("front_terms"):
                text += f"; fronts in {', '.join(json.loads(row['front_terms']))}"
        scorings.append(text)
    return scorings


def _differing_keys(options: list[CostOptions]) -> list[str]:
    """The options that do not have one value in all the runs that have them."""
    differing = []
    for key in dict.fromkeys(key for own in options for key in own):
        values = {repr(own.get(key)) for own in options if key in own or key == _PARAMS}
        if len(values) > 1:
            differing.append(key)
    return differing


def _stored_scoring(row: Cells) -> Scoring | None:
    """None for a run that has no result."""
    return json.loads(row["scoring"]) if row.get("scoring") else None


def _cost_options(row: Cells, axes: list[str]) -> CostOptions:
    """The run's options that change what a layout costs, by their keys in the config."""
    scoring = _stored_scoring(row)
    if scoring is None:
        return {}
    if "options" not in scoring:  # in release 0.1.0, only those that varied have a column
        return {key: row[key] for key in axes if changes_cost(key)}
    return {f"problem.{key}": value for key, value in scoring["options"].items()}


def _described(row: Cells, weighted: bool) -> str:
    """The run's problem and instance in words, and its objective too if that is to count."""
    scoring = _stored_scoring(row)
    if scoring is None:
        return ""

    files = [
        f"{name} ({digest[:_SHOWN_OF_A_DIGEST]})"
        for name, digest in scoring["instance"].items()
        if not name.startswith(_NOT_OF_THE_INSTANCE)
    ]
    text = f"{scoring['problem']} on {', '.join(files)}"
    if weighted:
        objective = scoring["objective"]
        text += f"; weighted {objective['kind']} of {wording.terms(objective['weights'])}"
    return text
