"""Results whose search was sound, but whose figures must not be reported as the search had them.

A search adds a penalty for a flow that has no way, which earlier releases have stored. It may also
call a layout feasible in which the final check finds a broken rule.
"""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from experiments.config.overrides import Setting
from experiments.config.solutions import as_checked
from experiments.results import run_folder
from experiments.results.destination import Destination
from experiments.results.record import RunRecord
from experiments.results.summary import RunSummary
from experiments.results.tables import solution_in
from islands.study import Study
from problems.corrections import Correction
from problems.errors import InputError

DISAGREEMENT = "the search scored its best layout"  # starts a warning, as it has in every release
FAMILIES_WITH_WAYS = ("factory", "machine_layout", "plant_layout", "unequal_area")

# With these, planning a stored run loads none of its user's functions.
_NO_STORED_CODE = [Setting("migration.emigrants", "best"), Setting("migration.replace", "worst")]

log = logging.getLogger("islands")


def amended(record: RunRecord, study: Study) -> RunRecord:
    """The record as it is reported: with the check's verdict, and with no penalty."""
    return with_verdict_of_check(record, study).without_penalties(study)


def with_verdict_of_check(record: RunRecord, study: Study) -> RunRecord:
    return _overruled(record, study) if _is_overruled(record.summary, study) else record


def corrections_to(record: RunRecord, study: Study) -> list[Correction]:
    """Why some figures of a stored run are wrong, even if it reproduces."""
    found = []
    if _is_overruled(record.summary, study):
        found.append(Correction.checked_verdict)
    if _may_hold_penalty(record.summary):
        plain = record.without_penalties(study)
        if list(_costs(plain.summary)) != list(_costs(record.summary)):
            found.append(Correction.penalty)
    return found


def read(folder: Path, tables: tuple[str, ...] = run_folder.ALL_TABLES) -> RunRecord:
    """A stored run, amended. Only one that may need it is planned, and no stored code runs."""
    record = RunRecord.read(folder, tables)
    if not _is_in_doubt(record.summary):
        return record
    try:
        return amended(record, run_folder.stored_plan(folder, _NO_STORED_CODE).study)
    except (InputError, KeyError, ValueError) as error:  # the run must still open
        cause = "its figures may hold a search penalty, and its layouts cannot be scored again"
        log.warning("%s: %s: %s", folder, cause, error)
        return record


def fetch_inputs(source: Destination, subfolder: str = "") -> None:
    """At a storage URI, `read` may need the run's inputs too. Its result is here already."""
    if source.remote is None:
        return
    with suppress(InputError):  # whoever reads the result says what is wrong with it
        if _is_in_doubt(RunSummary.read(source.path / subfolder / run_folder.RESULT)):
            source.fetch(subfolder, run_folder.is_input)


def _is_in_doubt(summary: RunSummary) -> bool:
    """Whether a result may need amending, as far as that can be told without its instance."""
    return _may_hold_penalty(summary) or _is_disputed(summary)


def _may_hold_penalty(summary: RunSummary) -> bool:
    if summary.is_free_of_penalties or summary.problem not in FAMILIES_WITH_WAYS:
        return False
    return not all(solution.feasible for solution in summary.solutions())


def _costs(summary: RunSummary) -> Iterator[str]:
    """All the terms of a run's solutions, as text in which rounding makes no difference."""
    for solution in summary.solutions():
        for term in solution.terms.values():
            yield f"{term:.8g}"


def _is_disputed(summary: RunSummary) -> bool:
    """Whether the run calls its best feasible, but has warned that the check disagrees."""
    if not (summary.best and summary.best.feasible):
        return False
    return any(text.startswith(DISAGREEMENT) and "violation" in text for text in summary.warnings)


def _is_overruled(summary: RunSummary, study: Study) -> bool:
    if not (summary.best and _is_disputed(summary)):
        return False
    return not as_checked(study, summary.best).feasible


def _overruled(record: RunRecord, study: Study) -> RunRecord:
    """The record with the check's verdict on the best, and on all else that was called feasible."""
    summary = record.summary
    assert summary.best
    best = as_checked(study, summary.best)
    islands = []
    for island in summary.islands:
        own_best = island.best and as_checked(study, island.best, island.weights)
        islands.append(island.model_copy(update={"best": own_best}))
    changes = {"best": best, "islands": islands, "saving": None, "broken_rules": list(best.notes)}
    tables = dict(record.tables)
    if "convergence" in tables:  # it leads to a feasible best, and the run has none
        tables["convergence"] = tables["convergence"].slice(0, 0)
    if "front" in tables:
        tables["front"] = _checked_front(tables["front"], study)
    return replace(record, summary=summary.model_copy(update=changes), tables=tables)


def _checked_front(front: pa.Table, study: Study) -> pa.Table:
    points = (solution_in(row, study.problem.terms) for row in front.to_pylist())
    are_feasible = [as_checked(study, point).feasible for point in points]
    return front.filter(pa.array(are_feasible, pa.bool_()))
