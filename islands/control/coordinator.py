"""The coordinator: it keeps islands busy as the dispatcher allows, and passes on their reports."""

import queue
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple, Protocol

from islands.control.dispatch import Dispatcher
from islands.errors import IslandError
from islands.messages import POINTS, Finished, Order, Position, Report, StopReason, Unreported
from islands.schedule import Schedule

GRACE_SECONDS = 0.5  # after a halt, how long an island in mid-evaluation is waited for

Event = Report | Position | Finished


class Epoch(NamedTuple):
    """An epoch under way. The coordinator passes the handles on without opening them."""

    report: Future[Report]
    parcel: Any
    state: Any


class Worker(Protocol):
    """An island, wherever it runs. Neither call blocks."""

    def advance(self, order: Order, parcels: Sequence[Any]) -> Epoch:
        """Start an epoch under `order`. `parcels` are the handles of the migrants to take in."""

    def halt(self) -> None:
        """End the epoch under way as soon as possible."""


class Coordinator:
    """Runs in a thread of its own, so that a slow reader of `poll` never holds up an island."""

    def __init__(
        self, schedule: Schedule, workers: Sequence[Worker], start: Position, hit: int | None
    ) -> None:
        self._schedule = schedule
        self._workers = workers
        self._dispatcher = Dispatcher(schedule, start, hit)
        self._states = list(start.states)
        self._done: queue.SimpleQueue[Epoch | None] = queue.SimpleQueue()  # None: interrupt
        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._reason: StopReason | None = None
        self._started = time.perf_counter() - start.seconds
        self._reported = start.seconds
        self._saved = start.seconds
        self._deadline = schedule.seconds
        self._is_saving = schedule.checkpoint_seconds is not None
        threading.Thread(target=self._run, name="coordinator", daemon=True).start()

    def poll(self, timeout: float) -> list[Event]:
        """The events since the last call, waiting up to `timeout` for one. `Finished` is last."""
        try:
            events = [self._events.get(timeout=timeout)]
        except queue.Empty:
            return []
        return events + [self._events.get() for _ in range(self._events.qsize())]

    def interrupt(self) -> None:
        self._done.put(None)

    def _seconds(self) -> float:
        return time.perf_counter() - self._started

    def _run(self) -> None:
        error = None
        try:
            self._dispatch(range(len(self._workers)))
            while self._dispatcher.running and self._step():
                pass
        except Exception as failure:
            error = failure
        seconds = self._seconds()
        self._halt("error" if error else self._dispatcher.counted_out)
        assert self._reason
        busy = frozenset(self._dispatcher.running)
        unreported = tuple(self._unreported_after(error))
        self._events.put(Finished(self._reason, seconds, self._states, busy, error, unreported))

    def _unreported_after(self, error: BaseException | None) -> Iterator[Unreported]:
        """The points of an island that has failed, and of the others if they halt in time."""
        if not (isinstance(error, IslandError) and error.unreported):
            return
        yield error.unreported

        deadline = self._seconds() + GRACE_SECONDS
        for _ in range(len(set(self._dispatcher.running)) - 1):
            try:
                epoch = self._done.get(timeout=max(deadline - self._seconds(), 0))
            except queue.Empty:
                return
            if epoch is None:
                return
            failure = epoch.report.exception()
            if failure is None:
                report = epoch.report.result()
                yield Unreported(report.island, report.further_logs[POINTS])
            elif isinstance(failure, IslandError) and failure.unreported:
                yield failure.unreported

    def _step(self) -> bool:
        """Wait for the next thing to happen. False when the islands left are given up on."""
        left = None if self._deadline is None else self._deadline - self._seconds()
        if left is not None and left <= 0:
            if self._reason is None:
                self._halt("seconds")
            elif self._reason == "interrupt" or self._has_a_result():
                return False
            else:
                self._deadline = self._seconds() + GRACE_SECONDS
            return True
        try:
            epoch = self._done.get(timeout=left)
        except queue.Empty:
            return True
        if epoch is None:
            self._halt("interrupt")
            self._reason = "interrupt"
        else:
            self._take(epoch)
        return True

    def _has_a_result(self) -> bool:
        return any(state is not None for state in self._states)

    def _take(self, epoch: Epoch) -> None:
        report = epoch.report.result()
        if report.used_up and not self._dispatcher.used_up:
            self._announce_position(last=True)
        self._states[report.island] = epoch.state
        self._reported = self._seconds()
        self._events.put(report)
        woken = self._dispatcher.record(report, epoch.parcel)
        if self._schedule.asynchronous and self._dispatcher.hit is not None:
            self._halt("target")
        if self._reason is None:
            self._dispatch(woken)
            interval = self._schedule.checkpoint_seconds
            if interval is not None and self._reported - self._saved >= interval:
                self._announce_position(last=False)

    def _dispatch(self, islands: Iterable[int]) -> None:
        for island in islands:
            if task := self._dispatcher.order_for(island, self._seconds()):
                epoch = self._workers[island].advance(*task)
                epoch.report.add_done_callback(partial(self._arrived, epoch))

    def _arrived(self, epoch: Epoch, _: Future[Report]) -> None:
        self._done.put(epoch)

    def _announce_position(self, last: bool) -> None:
        """A halt or a spent share may cut a child short, so the position before each is `last`."""
        if self._is_saving:
            self._saved = self._reported
            self._events.put(self._dispatcher.position(self._reported, self._states, last))

    def _halt(self, reason: StopReason) -> None:
        if self._reason is None:
            self._reason = reason
            self._deadline = self._seconds() + GRACE_SECONDS
            for island in self._dispatcher.running:
                self._workers[island].halt()
            is_all_spent = self._dispatcher.used_up and not self._dispatcher.running
            if not is_all_spent:
                self._announce_position(last=True)
            self._is_saving = False
