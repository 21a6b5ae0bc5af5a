"""Samples from a user's own table of results, which has a row for each run.

Column names and the words in `status` and `feasible` are read without regard to case.
"""

import logging
import math
from collections import Counter

from experiments.comparison.samples import OBJECTIVE, Sample, Samples, Selection
from experiments.sweeps.members import Varied
from problems.errors import InputError, brief, unknown
from problems.reading.headings import key_of
from problems.reading.sheets import NOTHING, Row, Sheet, is_number
from problems.reading.tables import is_total
from problems.registry import changes_cost

_VALUE_NAMES = (OBJECTIVE, "objective", "cost", "value")
_REPLICATE_NAMES = ("seed", "run", "trial", "repeat", "replicate")
_ABSENT = NOTHING | {"na", "n/a", "nan", "null", "none"}
_YES = frozenset({"", "true", "yes", "y", "1", "x", "feasible", "ok", "ja", "wahr", "oui", "vrai"})
_NO = frozenset({"false", "no", "n", "0", "infeasible", "nein", "falsch", "non", "faux"})
_ENDED_WELL = frozenset({"", "finished", "ok", "done", "success", "succeeded", "completed"})
_ENDED_BADLY = frozenset({"failed", "error", "missing", "interrupted", "killed", "crashed"})
_STATUSES = _ENDED_WELL | _ENDED_BADLY
_SUMMARY_WORDS = frozenset(
    {"total", "subtotal", "sum", "mean", "average", "avg", "median", "stdev", "mittelwert"}
)

log = logging.getLogger("islands")


class _Results:
    """A sheet, parted into its header and the rows of its runs.

    Attributes:
        columns: The index of each column, by its name in lower case.
    """

    def __init__(self, sheet: Sheet) -> None:
        start = _header_index(sheet)
        self.sheet = sheet
        self.header = sheet.rows[start]
        self.columns = {name.lower(): i for i, name in enumerate(self.header.cells) if name}

        body = [row for row in sheet.rows[start + 1 :] if row.cells != self.header.cells]
        self.rows = _without_totals(sheet, body)

        if len(self.columns) < _filled_cells(self.header):
            raise self.header_fault("two columns have one name")
        if not self.rows:
            raise self.header_fault("there are no rows under the header")

    def cell(self, row: Row, column: str) -> str:
        """A cell's text, which is empty if the table has no such column."""
        return row.at(self.columns.get(column))

    def header_fault(self, cause: str) -> InputError:
        return self.sheet.fault(cause, self.header)


def from_sheet(sheet: Sheet, selection: Selection) -> Samples:
    """A sample for each run in the sheet.

    Raises:
        InputError: The sheet is no table of results, or lacks a column that was chosen.
    """
    results = _Results(sheet)
    measures = _measure_columns(results)

    value = (selection.value or _default_value_column(results, measures)).lower()
    within = tuple(name.lower() for name in selection.within)
    by = tuple(name.lower() for name in selection.by)
    if not by:
        by = _setting_columns(results, taken=[value, *within, *measures])
    factors = by + within
    _check_columns(results, [value, *factors])

    scoring = [name for name in results.columns if "weights" in name or changes_cost(name)]
    samples = [_sample(results, row, value, factors, scoring) for row in results.rows]

    if "status" not in factors:
        _warn_of_unknown_statuses(results)
    for factor in factors:
        _warn_of_mixed_spellings(results, factor)
    return Samples(value, by, within, samples)


def _measure_columns(results: _Results) -> list[str]:
    """The columns that hold something that was measured, and so may be compared."""
    candidates = [name for name in results.columns if name not in _REPLICATE_NAMES]
    return [name for name in candidates if _is_measure(results, name)]


def _is_measure(results: _Results, name: str) -> bool:
    """Whether a column holds numbers of many different values. A setting has only a few."""
    column = results.columns[name]
    filled = [row for row in results.rows if row.peek(column).lower() not in _ABSENT]
    try:
        values = {results.sheet.number(row.at(column), row, name) for row in filled}
    except InputError:
        return False
    return len(values) > math.sqrt(len(filled))


def _default_value_column(results: _Results, measures: list[str]) -> str:
    """The column that is named like an objective, or else the only measure."""
    for name in _VALUE_NAMES:
        if name in results.columns:
            return name
    if len(measures) == 1:
        return measures[0]
    choices = ", ".join(measures or results.columns)
    raise results.header_fault(f"say which column to compare with --value: {choices}")


def _setting_columns(results: _Results, taken: list[str]) -> tuple[str, ...]:
    """The columns that are not `taken`, and neither number the runs nor tell how they ended."""
    excluded = {*taken, *_REPLICATE_NAMES, "feasible"}

    # With other words in it, a column named `status` is a setting like any other.
    status = results.columns.get("status")
    if all(row.peek(status).lower() in _STATUSES for row in results.rows):
        excluded.add("status")

    return tuple(name for name in results.columns if name not in excluded)


def _check_columns(results: _Results, names: list[str]) -> None:
    for name in names:
        if name not in results.columns:
            raise results.header_fault(unknown("column", name, results.columns))


def _sample(
    results: _Results,
    row: Row,
    value_column: str,
    factor_columns: tuple[str, ...],
    scoring_columns: list[str],
) -> Sample:
    if len(row.cells) > len(results.header.cells):
        raise results.sheet.fault("this row has more cells than the header", row)

    value = _number(results, row, value_column)
    scoring = ", ".join(f"{name}={results.cell(row, name)}" for name in scoring_columns)
    feasible = _is_feasible(results, row)
    if results.cell(row, "status").lower() in _ENDED_BADLY:
        value = None
    factors: Varied = {name: results.cell(row, name) for name in factor_columns}
    return Sample(factors, value, scoring, feasible)


def _number(results: _Results, row: Row, column: str) -> float | None:
    """A cell's number, or None if the cell is blank or says that there is none."""
    text = results.cell(row, column)
    if text.lower() in _ABSENT:
        return None
    return results.sheet.number(text, row, column)


def _is_feasible(results: _Results, row: Row) -> bool:
    word = results.cell(row, "feasible").lower()
    if word in _YES:
        return True
    if word in _NO:
        return False
    raise results.sheet.fault(f"feasible must be yes or no, not {brief(word)}", row)


def _warn_of_unknown_statuses(results: _Results) -> None:
    statuses = {results.cell(row, "status").lower() for row in results.rows}
    if others := sorted(statuses - _STATUSES):
        log.warning("%s: runs of status %s count as finished", results.sheet.place, brief(others))


def _warn_of_mixed_spellings(results: _Results, column: str) -> None:
    spellings = {results.cell(row, column) for row in results.rows}
    for word, times in Counter(text.casefold() for text in spellings).items():
        if times > 1:
            message = "%s: %s '%s' is spelt in several ways, which are kept apart"
            log.warning(message, results.sheet.place, column, word)


def _header_index(sheet: Sheet) -> int:
    """The index of the first row that is more than half full. Those above it are titles."""
    widest = max(len(row.cells) for row in sheet.rows)
    return next(i for i, row in enumerate(sheet.rows) if 2 * _filled_cells(row) > widest)


def _filled_cells(row: Row) -> int:
    return sum(1 for cell in row.cells if cell)


def _without_totals(sheet: Sheet, body: list[Row]) -> list[Row]:
    """The rows without those that hold totals or means, of which a warning is given."""
    label_counts = Counter(_label(row) for row in body)
    totals = {row.number for row in body if _sums_up(row, body, label_counts)}
    if totals:
        listed = ", ".join(str(number) for number in sorted(totals))
        log.warning("%s: taken for totals, and left out: row %s", sheet.place, listed)
    return [row for row in body if row.number not in totals]


def _label(row: Row) -> str:
    """The first cell that holds text."""
    return next((cell for cell in row.cells if cell and not is_number(cell)), "")


def _sums_up(row: Row, body: list[Row], label_counts: Counter[str]) -> bool:
    """Whether a row sums up others. A group of runs may be called "mean" or "total" too."""
    label = _label(row)
    if label_counts[label] > 1:
        return label.lower() == "subtotal"

    if row is body[-1]:
        is_unlabelled_sum = not label and len(body) > 2
        if is_total(label) or is_unlabelled_sum:
            return True

    words = key_of(label).split("_")
    names_a_summary = is_total(label) or words[0] in _SUMMARY_WORDS or words[-1] in _SUMMARY_WORDS
    return names_a_summary and max(label_counts.values()) > 1  # as groups have several rows
