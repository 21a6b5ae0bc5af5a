"""The rows that islands report, gathered for each island."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.messages import IMPROVEMENT, MIGRATION, Progress, Report

HISTORY = np.dtype([(name, kind) for name, kind in Progress.__annotations__.items()])
_KINDS = {"history": HISTORY, "improvements": IMPROVEMENT, "migrations": MIGRATION}


class Logbook:
    def __init__(self, islands: int) -> None:
        self.latest: list[Progress | None] = [None] * islands
        self._chunks = {
            log: [[np.zeros(0, dtype)] for _ in range(islands)] for log, dtype in _KINDS.items()
        }

    def add(self, report: Report) -> None:
        self.latest[report.island] = report.progress
        for log, dtype in _KINDS.items():
            if len(rows := getattr(report, log)):
                self._chunks[log][report.island].append(np.array(rows, dtype))

    def rows(self, log: str, island: int) -> NDArray[Any]:
        return np.concatenate(self._chunks[log][island])

    def history(self, island: int) -> NDArray[Any]:
        """The rows at the marks, and a last one for where the island stopped."""
        rows, last = self.rows("history", island), self.latest[island]
        if last is None:
            return rows
        return np.append(rows[rows["generation"] < last.generation], np.array([last], HISTORY))
