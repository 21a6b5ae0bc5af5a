"""A run's convergence as one curve over all its islands."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from islands.control.logbook import Logbook


class Curve(NamedTuple):
    """The columns of the `convergence` table."""

    evaluations: NDArray[np.int64]
    objective: NDArray[np.float64]
    work: NDArray[np.int64]


def best_so_far(logbook: Logbook) -> Curve:
    """Each new feasible best, with the evaluations and the work of all islands by then.

    Islands are lined up by generation, not by the clock, so the curve is fixed by the seed.
    """
    islands = range(len(logbook.latest))
    histories = [logbook.history(i) for i in islands]
    found = [logbook.rows("improvements", i) for i in islands]
    rows = np.concatenate(found)
    owners = np.repeat(islands, [len(part) for part in found])
    order = np.lexsort((rows["evaluations"], rows["generation"]))
    order = order[rows["violation"][order] == 0]
    order = order[_new_lows(rows["objective"][order])]
    rows = rows[order]
    owners = owners[order]

    def spent(count: str) -> NDArray[np.int64]:
        total = np.zeros(len(rows))
        for i, history in enumerate(histories):
            if len(history):
                level = np.interp(rows["generation"], history["generation"], history[count])
                others = np.where(rows["generation"] == 0, np.minimum(rows[count], level), level)
                total += np.where(owners == i, rows[count], others)
        return np.maximum.accumulate(np.rint(total).astype(np.int64))

    evaluations = spent("evaluations")
    is_last = np.append(np.diff(evaluations) > 0, True)[: len(rows)]  # of those at one count
    return Curve(
        evaluations=evaluations[is_last],
        objective=rows["objective"][is_last],
        work=spent("work")[is_last],
    )


def settled(logbook: Logbook) -> int:
    """The work up to which a live run's curve is final: that at the last mark of all islands."""
    marks = [logbook.rows("history", island) for island in range(len(logbook.latest))]
    if not all(map(len, marks)):
        return 0
    generation = min(rows["generation"][-1] for rows in marks)
    return int(sum(rows["work"][rows["generation"] <= generation][-1:].sum() for rows in marks))


def _new_lows(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each value, whether it is lower than all before it."""
    return values < np.append(np.inf, np.minimum.accumulate(values))[:-1]


def sampled(work: ArrayLike, objective: ArrayLike, at: NDArray[np.number]) -> NDArray[np.float64]:
    """A best-so-far curve's value at each of `at`; NaN before its first point."""
    return np.append(np.nan, objective)[np.searchsorted(work, at, side="right")]
