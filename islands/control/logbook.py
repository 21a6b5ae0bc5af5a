"""The rows that islands report, gathered for each island."""

import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.control import dispatch
from islands.messages import DELIVERY, IMPROVEMENT, MIGRATION, Progress, Report
from islands.schedule import Unit

HISTORY = np.dtype([(name, kind) for name, kind in Progress.__annotations__.items()])
LOGS = {
    "history": HISTORY,
    "improvements": IMPROVEMENT,
    "migrations": MIGRATION,
    "deliveries": DELIVERY,
}


class Logbook:
    """It has the logs of `LOGS`, and any further one from the first report that brings it."""

    def __init__(self, islands: int) -> None:
        self.latest: list[Progress | None] = [None] * islands
        self.warnings: list[str] = []  # about the user's code, each once
        self._chunks = {
            log: [[np.zeros(0, dtype)] for _ in range(islands)] for log, dtype in LOGS.items()
        }

    def add(self, report: Report) -> None:
        self.latest[report.island] = report.progress
        self.warnings += [text for text in report.warnings if text not in self.warnings]
        for log in LOGS:
            self.extend(log, report.island, getattr(report, log))
        for log, rows in report.further_logs.items():
            self.extend(log, report.island, rows)

    @property
    def further_logs(self) -> list[str]:
        return sorted(self._chunks.keys() - LOGS.keys())

    def extend(self, log: str, island: int, rows: Any) -> None:
        if log not in self._chunks:
            self._chunks[log] = [[np.zeros(0, rows.dtype)] for _ in self.latest]
        chunks = self._chunks[log][island]
        if len(rows):
            chunks.append(np.array(rows, chunks[0].dtype))

    def replace(self, log: str, by_island: list[NDArray[Any]]) -> None:
        self._chunks[log] = [[rows] for rows in by_island]

    def copy(self) -> "Logbook":
        twin = copy.copy(self)
        twin.latest = list(self.latest)
        twin.warnings = list(self.warnings)
        islands = range(len(self.latest))
        twin._chunks = {log: [[self.rows(log, i)] for i in islands] for log in self._chunks}
        return twin

    def rows(self, log: str, island: int) -> NDArray[Any]:
        chunks = self._chunks[log][island]
        if len(chunks) > 1:
            chunks[:] = [np.concatenate(chunks)]
        return chunks[0]

    def of_all_islands(self, log: str) -> list[NDArray[Any]]:
        return [self.rows(log, island) for island in range(len(self.latest))]

    def first_hit(self, target: float | None, unit: Unit = "generations") -> int | None:
        """The first point at which any island had a feasible layout at the target."""
        return dispatch.first_hit(self.improvements(), target, unit)

    def improvements(self) -> NDArray[Any]:
        return np.concatenate(self.of_all_islands("improvements"))

    def history(self, island: int) -> NDArray[Any]:
        """The rows at the marks, and a last one for where the island stopped."""
        rows = self.rows("history", island)
        last = self.latest[island]
        if last is None:
            return rows
        return np.append(rows[rows["generation"] < last.generation], np.array([last], HISTORY))
