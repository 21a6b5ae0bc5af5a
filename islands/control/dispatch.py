"""The rules of a run: which island may run next, how far, and with which parcels.

There is no clock and no thread here. Unless migration is asynchronous, what an island receives
depends on generation counts alone, so the order in which reports arrive cannot change a result.
"""

import heapq
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.messages import Mail, Order, Position, Report, StopReason
from islands.migration.mailboxes import Mailboxes
from islands.schedule import FOREVER, Schedule, last_generation_for

NOT_STARTED = -1  # the generation of an island that is still making its first members


def first_hit(improvements: NDArray[Any], target: float | None) -> int | None:
    """The first generation in which an island had a feasible layout at the target."""
    if target is None:
        return None
    reached = (improvements["violation"] == 0) & (improvements["objective"] <= target)
    return int(improvements["generation"][reached].min()) if reached.any() else None


def beginning(islands: int) -> Position:
    return Position(0.0, [None] * islands, [NOT_STARTED] * islands, [0] * islands, [])


class _Patience:
    """The generation of the last new best among all islands, as far as all of them have come."""

    def __init__(self, improvements: NDArray[Any] | None) -> None:
        self.last = 0
        self._best = (math.inf, math.inf)
        self._unsettled: list[tuple[int, float, float]] = []
        if improvements is not None:
            self.note(improvements)

    def note(self, improvements: NDArray[Any]) -> None:
        for row in improvements[["generation", "violation", "objective"]].tolist():
            heapq.heappush(self._unsettled, row)

    def settle(self, generation: int) -> None:
        while self._unsettled and self._unsettled[0][0] <= generation:
            found, violation, objective = heapq.heappop(self._unsettled)
            if (violation, objective) < self._best:
                self.last = found
                self._best = (violation, objective)


class Dispatcher:
    def __init__(
        self, schedule: Schedule, start: Position | None = None, hit: int | None = None
    ) -> None:
        start = start or beginning(schedule.islands)
        self._schedule = schedule
        self._mailboxes = Mailboxes(schedule)
        self._generation = np.array(start.generation)
        self._received = list(start.received)
        for mail in start.mail:
            self._mailboxes.file(mail)
        self.hit = hit  # the first generation in which the target was reached
        self.used_up: StopReason | None = None  # the budget of which some island's share is spent
        self._running: dict[int, tuple[Order, list[Mail]]] = {}
        self._halted: set[int] = set()
        self._patience = _Patience(start.improvements)
        self._horizon = self._find_horizon()

    @property
    def running(self) -> Iterable[int]:
        return self._running.keys()

    @property
    def counted_out(self) -> StopReason:
        """The budget that ended a run in which no island can go on."""
        if self.hit is not None:
            return "target"
        is_early = self._generation.min() < (self._schedule.generations or FOREVER)
        if self._schedule.patience and is_early:
            return "patience"
        return self.used_up or "generations"

    def position(self, seconds: float, states: list[Any], last: bool) -> Position:
        generation = self._generation.tolist()
        received = list(self._received)
        return Position(
            seconds, list(states), generation, received, self._mailboxes.waiting(), last
        )

    def order_for(self, island: int, seconds: float) -> tuple[Order, list[Any]] | None:
        """The island's next order and parcels, or None if it must wait or has finished."""
        schedule = self._schedule
        mailboxes = self._mailboxes
        generation = int(self._generation[island])
        if island in self._running or island in self._halted or generation >= self._horizon:
            return None
        mail = mailboxes.collect(island, generation) if self._is_due(island) else []
        if mail is None:
            return None
        until = min(self._horizon, max(generation, 0) + (schedule.epoch or FOREVER))
        if mailboxes.sources[island] or mailboxes.targets[island]:
            until = min(until, schedule.next_migration(generation))
        order = Order(
            until, bool(mailboxes.targets[island]) and schedule.migrates_at(until), seconds
        )
        self._running[island] = order, mail
        return order, [item.parcel for item in mail]

    def record(self, report: Report, parcel: Any) -> Iterable[int]:
        """Take an island's report, and return the islands that may now be able to run."""
        island = report.island
        order, mail = self._running.pop(island)
        if self._is_due(island):
            self._received[island] = int(self._generation[island])
            self._mailboxes.clear(island, self._received[island], mail)
        if report.arrived or report.progress.generation > 0:
            self._generation[island] = report.progress.generation
        if report.halted:
            self._halted.add(island)
        woken = [island]
        if report.arrived and order.emigrate:
            self._mailboxes.send(island, order.until, parcel)
            woken += self._mailboxes.targets[island]
        if report.used_up:
            self.used_up = max(self.used_up or report.used_up, report.used_up)
            self._generation[island] = FOREVER
            self._mailboxes.retire(island)
            woken += self._mailboxes.targets[island]
        if self._schedule.patience:
            self._patience.note(report.improvements)
        if self._schedule.target is not None or self._schedule.patience:
            hits = (self.hit, first_hit(report.improvements, self._schedule.target))
            self.hit = min((hit for hit in hits if hit is not None), default=None)
            before = self._horizon
            self._horizon = self._find_horizon()
            if self._horizon > before:
                return range(self._schedule.islands)
        return woken

    def _is_due(self, island: int) -> bool:
        generation = int(self._generation[island])
        awaited = bool(self._mailboxes.sources[island]) and generation > self._received[island]
        return awaited and self._schedule.migrates_at(generation)

    def _find_horizon(self) -> int:
        """The generation beyond which no island may run, as things stand."""
        schedule = self._schedule
        horizon = FOREVER if schedule.generations is None else schedule.generations
        if schedule.patience:
            self._patience.settle(int(self._generation.min()))
            horizon = min(horizon, self._patience.last + schedule.patience)
        if schedule.target is None or schedule.asynchronous:
            return horizon
        earliest = max(int(self._generation.min()), 0)  # no hit still unreported can be earlier
        if self.hit is not None:
            earliest = min(earliest, self.hit)
        return min(horizon, last_generation_for(earliest))
