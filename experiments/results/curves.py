"""A run's convergence as one curve over all its islands."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from islands.control.logbook import Logbook
from islands.schedule import Unit

_Rows = NDArray[np.void]
_COLUMN = {"generations": "generation", "work": "work"}  # of the logs, for each unit


class Curve(NamedTuple):
    """The columns of the `convergence` table."""

    evaluations: NDArray[np.int64]
    objective: NDArray[np.float64]
    work: NDArray[np.int64]


def best_so_far(logbook: Logbook, unit: Unit) -> Curve:
    """Each new feasible best, with the evaluations and the work of all islands by then.

    Islands are lined up in the unit in which they migrate, and not by the clock, so the curve is
    fixed by the seed.
    """
    islands = range(len(logbook.latest))
    histories = [logbook.history(i) for i in islands]
    found = [logbook.rows("improvements", i) for i in islands]
    rows = np.concatenate(found)
    owners = np.repeat(islands, [len(part) for part in found])
    order = np.lexsort((rows["evaluations"], rows[_COLUMN[unit]]))
    order = order[rows["violation"][order] == 0]
    order = order[_new_lows(rows["objective"][order])]
    rows = rows[order]
    owners = owners[order]
    level = _level_by_work if unit == "work" else _level_by_generation

    def spent(count: str) -> NDArray[np.int64]:
        total = np.zeros(len(rows))
        for i, history in enumerate(histories):
            if len(history):
                total += np.where(owners == i, rows[count], level(rows, history, count))
        return np.maximum.accumulate(np.rint(total).astype(np.int64))

    evaluations = spent("evaluations")
    work = spent("work")
    steps = work if unit == "work" else evaluations
    is_last = np.append(np.diff(steps) > 0, True)[: len(rows)]  # of those at one count
    return Curve(
        evaluations=evaluations[is_last], objective=rows["objective"][is_last], work=work[is_last]
    )


def _level_by_generation(rows: _Rows, history: _Rows, count: str) -> NDArray[np.float64]:
    """An island's count in the generation of each row."""
    level = np.interp(rows["generation"], history["generation"], history[count])
    return np.where(rows["generation"] == 0, np.minimum(rows[count], level), level)


def _level_by_work(rows: _Rows, history: _Rows, count: str) -> NDArray[np.float64]:
    """An island's count when it had done the work of each row, or else when it stopped."""
    return np.interp(rows["work"], np.append(0, history["work"]), np.append(0, history[count]))


def settled(logbook: Logbook, unit: Unit) -> int:
    """The work up to which a live run's curve is final: that at the last mark of all islands."""
    marks = [logbook.rows("history", island) for island in range(len(logbook.latest))]
    if not all(map(len, marks)):
        return 0
    slowest = min(rows[_COLUMN[unit]][-1] for rows in marks)
    if unit == "work":
        return int(slowest) * len(marks)
    return int(sum(rows["work"][rows["generation"] <= slowest][-1:].sum() for rows in marks))


def _new_lows(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each value, whether it is lower than all before it."""
    return values < np.append(np.inf, np.minimum.accumulate(values))[:-1]


def sampled(work: ArrayLike, objective: ArrayLike, at: NDArray[np.number]) -> NDArray[np.float64]:
    """A best-so-far curve's value at each of `at`; NaN before its first point."""
    return np.append(np.nan, objective)[np.searchsorted(work, at, side="right")]
