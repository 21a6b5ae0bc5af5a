"""The rules of a run: which island may run next, how far, and with which parcels.

There is no clock and no thread here. What an island receives depends on generation counts alone,
so the order in which reports arrive cannot change a result.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from islands.messages import Order, Report
from islands.schedule import FOREVER, Schedule, last_generation_for

NOT_FOUNDED = -1  # the generation of an island that is still making its first members


class Dispatcher:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        count = schedule.islands
        self._sources: list[list[int]] = [[] for _ in range(count)]
        self._targets: list[list[int]] = [[] for _ in range(count)]
        for source, target in schedule.edges:
            self._sources[target].append(source)
            self._targets[source].append(target)
        self.generation = np.full(count, NOT_FOUNDED)
        self.received = np.zeros(count, np.int64)  # the last migration that each has taken in
        self.inbox: list[dict[int, dict[int, Any]]] = [{} for _ in range(count)]
        self.hit: int | None = None  # the first generation in which the target was reached
        self._running: dict[int, Order] = {}
        self._halted: set[int] = set()
        self._horizon = self._find_horizon()

    @property
    def running(self) -> Iterable[int]:
        return self._running.keys()

    def order_for(self, island: int, seconds: float) -> tuple[Order, list[Any]] | None:
        """The island's next order and parcels, or None if it must wait or has finished."""
        schedule, generation = self._schedule, int(self.generation[island])
        if island in self._running or island in self._halted or generation >= self._horizon:
            return None
        parcels = []
        if self._is_due(island):
            arrived = self.inbox[island].get(generation, {})
            if len(arrived) < len(self._sources[island]):
                return None
            parcels = [arrived[source] for source in self._sources[island]]
        until = min(self._horizon, max(generation, 0) + (schedule.epoch or FOREVER))
        if self._sources[island] or self._targets[island]:
            until = min(until, schedule.next_migration(generation))
        emigrate = bool(self._targets[island]) and schedule.migrates_at(until)
        self._running[island] = order = Order(until, emigrate, seconds)
        return order, parcels

    def record(self, report: Report, parcel: Any) -> Iterable[int]:
        """Take an island's report, and return the islands that may now be able to run."""
        island, order = report.island, self._running.pop(report.island)
        if self._is_due(island):
            self.received[island] = self.generation[island]
            del self.inbox[island][int(self.generation[island])]
        if report.arrived or report.progress.generation > 0:
            self.generation[island] = report.progress.generation
        if report.halted:
            self._halted.add(island)
        woken = [island]
        if report.arrived and order.emigrate:
            for target in self._targets[island]:
                self.inbox[target].setdefault(order.until, {})[island] = parcel
            woken += self._targets[island]
        if self._schedule.target is not None:
            self._note_hit(report, self._schedule.target)
            before, self._horizon = self._horizon, self._find_horizon()
            if self._horizon > before:
                return range(self._schedule.islands)
        return woken

    def _is_due(self, island: int) -> bool:
        generation = int(self.generation[island])
        awaited = bool(self._sources[island]) and generation > self.received[island]
        return awaited and self._schedule.migrates_at(generation)

    def _note_hit(self, report: Report, target: float) -> None:
        rows = report.improvements
        hits = rows["generation"][(rows["violation"] == 0) & (rows["objective"] <= target)]
        if len(hits):
            self.hit = min(int(hits[0]), FOREVER if self.hit is None else self.hit)

    def _find_horizon(self) -> int:
        """The generation beyond which no island may run, as things stand."""
        schedule = self._schedule
        horizon = FOREVER if schedule.generations is None else schedule.generations
        if schedule.target is None:
            return horizon
        earliest = max(int(self.generation.min()), 0)  # no hit still unreported can be earlier
        if self.hit is not None:
            earliest = min(earliest, self.hit)
        return min(horizon, last_generation_for(earliest))
