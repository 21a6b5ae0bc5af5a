"""The rules of a run: which island may run next, how far, and with which parcels.

There is no clock and no thread here. Unless migration is asynchronous, what an island receives
depends on its counts alone, so the order in which reports arrive cannot change a result.

All points are in the schedule's unit. One offspring may take an island's work past several marks.
The island is then held to have reached only the first of them, and so takes part in every round.
"""

import heapq
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.messages import Mail, Order, Position, Report, StopReason
from islands.migration.mailboxes import Mailboxes
from islands.schedule import FOREVER, Schedule, Unit, end_after_hit, in_unit

NOT_STARTED = -1  # the point of an island that is still making its first members
RETIRED = FOREVER  # that of one which has used up its allowance


def first_hit(improvements: NDArray[Any], target: float | None, unit: Unit) -> int | None:
    """The first point at which an island had a feasible layout at the target."""
    if target is None:
        return None
    hits = improvements[(improvements["violation"] == 0) & (improvements["objective"] <= target)]
    points = [in_unit(unit, *counts) for counts in hits[["generation", "work"]].tolist()]
    return min(points, default=None)


def beginning(islands: int) -> Position:
    return Position(0.0, [None] * islands, [NOT_STARTED] * islands, [0] * islands, [])


class _LastBest:
    """The point of the last new best among all islands, as far as all of them have come."""

    def __init__(self, unit: Unit, improvements: NDArray[Any] | None) -> None:
        self.point = 0
        self._unit = unit
        self._best = (math.inf, math.inf)
        self._unsettled: list[tuple[int, float, float]] = []
        if improvements is not None:
            self.note(improvements)

    def note(self, improvements: NDArray[Any]) -> None:
        rows = improvements[["generation", "work", "violation", "objective"]].tolist()
        for generation, work, violation, objective in rows:
            found = in_unit(self._unit, generation, work)
            heapq.heappush(self._unsettled, (found, violation, objective))

    def settle(self, point: int) -> None:
        while self._unsettled and self._unsettled[0][0] <= point:
            found, violation, objective = heapq.heappop(self._unsettled)
            if (violation, objective) < self._best:
                self.point = found
                self._best = (violation, objective)


class Dispatcher:
    def __init__(
        self, schedule: Schedule, start: Position | None = None, hit: int | None = None
    ) -> None:
        start = start or beginning(schedule.islands)
        self._schedule = schedule
        self._mailboxes = Mailboxes(schedule)
        self._reached = np.array(start.reached)
        self._received = list(start.received)
        for island in np.flatnonzero(self._reached == RETIRED).tolist():
            self._mailboxes.retire(island)
        for mail in start.mail:
            self._mailboxes.file(mail)
        self.hit = hit  # the first point at which the target was reached
        self.used_up = start.used_up  # the budget of which some island's share is spent
        self._running: dict[int, tuple[Order, list[Mail]]] = {}
        self._halted: set[int] = set()
        self._last_best = _LastBest(schedule.unit, start.improvements)
        self._horizon = self._find_horizon()

    @property
    def running(self) -> Iterable[int]:
        return self._running.keys()

    @property
    def counted_out(self) -> StopReason:
        """The budget that ended a run in which no island can go on."""
        if self.hit is not None:
            return "target"
        is_early = self._reached.min() < (self._schedule.end or FOREVER)
        if self._schedule.patience and is_early:
            return "patience"
        return self.used_up or "generations"

    def position(self, seconds: float, states: list[Any], last: bool) -> Position:
        return Position(
            seconds=seconds,
            states=list(states),
            reached=self._reached.tolist(),
            received=list(self._received),
            mail=self._mailboxes.waiting(),
            last=last,
            used_up=self.used_up,
        )

    def order_for(self, island: int, seconds: float) -> tuple[Order, list[Any]] | None:
        """The island's next order and parcels, or None if it must wait or has finished."""
        reached = int(self._reached[island])
        if island in self._running or island in self._halted or reached >= self._horizon:
            return None
        mail = self._mailboxes.collect(island, reached) if self._is_due(island) else []
        if mail is None:
            return None

        mark = self._next_mark(island)
        order = Order(
            until=min(self._horizon, mark),
            emigrate=bool(self._mailboxes.targets[island]) and mark <= self._horizon,
            seconds=seconds,
            round=self._schedule.rounds_by(reached) + 1,
            epoch=self._schedule.epoch or FOREVER,
        )
        self._running[island] = order, mail
        return order, [item.parcel for item in mail]

    def record(self, report: Report, parcel: Any) -> Iterable[int]:
        """Take an island's report, and return the islands that may now be able to run."""
        island = report.island
        order, mail = self._running.pop(island)
        if self._is_due(island):
            self._received[island] = int(self._reached[island])
            self._mailboxes.clear(island, self._received[island], mail)
        if report.arrived or report.progress.generation > 0:
            self._reached[island] = self._point_after(order, report)
        if report.halted and not report.arrived:  # a replay may still owe the parcels of its marks
            self._halted.add(island)

        woken = [island]
        if self._takes_part(order, report) and order.emigrate:
            self._mailboxes.send(island, order.until, parcel)
            woken += self._mailboxes.targets[island]
        if report.used_up:
            self.used_up = max(self.used_up or report.used_up, report.used_up)
        if report.used_up and not self._has_rounds_left(order, report):
            self._reached[island] = RETIRED
            self._mailboxes.retire(island)
            woken += self._mailboxes.targets[island]

        if self._moves_horizon(report):
            return range(self._schedule.islands)
        return woken

    def _next_mark(self, island: int) -> int:
        if not (self._mailboxes.sources[island] or self._mailboxes.targets[island]):
            return FOREVER
        return self._schedule.next_migration(int(self._reached[island]))

    def _point_after(self, order: Order, report: Report) -> int:
        """How far an island has come, short of any mark to which it has not yet been sent."""
        progress = report.progress
        point = in_unit(self._schedule.unit, progress.generation, progress.work)
        mark = self._next_mark(report.island)
        return min(point, mark if order.until == mark else mark - 1)

    def _takes_part(self, order: Order, report: Report) -> bool:
        """Whether an island has come to the end of its order, and may migrate there."""
        if report.used_up and self._schedule.unit == "work":
            return self._has_rounds_left(order, report)
        return report.arrived

    def _has_rounds_left(self, order: Order, report: Report) -> bool:
        """By work, an island's last offspring is still followed by the rounds that it spans."""
        share = self._schedule.allowance(report.island).work
        return self._schedule.unit == "work" and report.arrived and order.until < share

    def _is_due(self, island: int) -> bool:
        reached = int(self._reached[island])
        awaited = bool(self._mailboxes.sources[island]) and reached > self._received[island]
        return awaited and self._schedule.migrates_at(reached)

    def _moves_horizon(self, report: Report) -> bool:
        """Note what a report has found, and say whether the islands may now go further."""
        schedule = self._schedule
        if schedule.target is None and not schedule.patience:
            return False
        if schedule.patience:
            self._last_best.note(report.improvements)
        hits = (self.hit, first_hit(report.improvements, schedule.target, schedule.unit))
        self.hit = min((hit for hit in hits if hit is not None), default=None)
        before = self._horizon
        self._horizon = self._find_horizon()
        return self._horizon > before

    def _find_horizon(self) -> int:
        """The point beyond which no island may run, as things stand."""
        schedule = self._schedule
        slowest = int(self._reached.min())
        self._last_best.settle(slowest)
        horizon = min(schedule.end, schedule.end_of_patience(self._last_best.point))
        if schedule.target is None or schedule.asynchronous:
            return horizon
        earliest = max(slowest, 0)  # no hit still unreported can be earlier
        if self.hit is not None:
            earliest = min(earliest, self.hit)
        return min(horizon, end_after_hit(earliest))
