"""The coordinator: it keeps islands busy as the dispatcher allows, and passes on their reports."""

import queue
import threading
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, wait
from typing import Any, NamedTuple, Protocol

from islands.dispatch import Dispatcher
from islands.messages import Finished, Order, Report, StopReason
from islands.schedule import Schedule

GRACE_SECONDS = 1.0  # after a halt, how long an island in mid-evaluation is waited for

Event = Report | Finished


class Epoch(NamedTuple):
    """An epoch under way. The coordinator passes the handles on without opening them."""

    report: Future[Report]
    parcel: Any
    state: Any


class Worker(Protocol):
    """An island, wherever it runs. Neither call blocks."""

    def advance(self, order: Order, parcels: Sequence[Any]) -> Epoch: ...

    def halt(self) -> Future[None]: ...


class Coordinator:
    """Runs in a thread of its own, so that a slow reader of `poll` never holds up an island."""

    def __init__(self, schedule: Schedule, workers: Sequence[Worker]) -> None:
        self._schedule, self._workers = schedule, workers
        self._dispatcher = Dispatcher(schedule)
        self._states: list[Any] = [None] * len(workers)
        self._done: queue.SimpleQueue[Epoch | None] = queue.SimpleQueue()  # None: interrupt
        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._halts: list[Future[None]] = []
        self._reason: StopReason | None = None
        self._started = time.perf_counter()
        self._deadline = schedule.seconds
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
            self._halt("error")
            self._reason = "error"
        seconds = self._seconds()
        wait(self._halts, GRACE_SECONDS)  # a late halt must not reach a worker's next run
        reason = self._reason or ("generations" if self._dispatcher.hit is None else "target")
        busy = frozenset(self._dispatcher.running)
        self._events.put(Finished(reason, seconds, self._states, busy, error))

    def _step(self) -> bool:
        """Wait for the next thing to happen. False when the islands left are given up on."""
        left = None if self._deadline is None else self._deadline - self._seconds()
        if left is not None and left <= 0:
            if self._reason is None:
                self._halt("seconds")
            elif self._reason == "interrupt" or any(s is not None for s in self._states):
                return False
            else:  # there is no result at all yet
                self._deadline = self._seconds() + GRACE_SECONDS
            return True
        try:
            epoch = self._done.get(timeout=left)
        except queue.Empty:
            return True
        if epoch is None:
            self._halt("interrupt")
            self._reason = "interrupt"
            return True
        report = epoch.report.result()
        self._states[report.island] = epoch.state
        self._events.put(report)
        woken = self._dispatcher.record(report, epoch.parcel)
        if self._reason is None:
            self._dispatch(woken)
        return True

    def _dispatch(self, islands: Iterable[int]) -> None:
        for island in islands:
            if task := self._dispatcher.order_for(island, self._seconds()):
                epoch = self._workers[island].advance(*task)
                epoch.report.add_done_callback(lambda _, epoch=epoch: self._done.put(epoch))  # type: ignore[misc]

    def _halt(self, reason: StopReason) -> None:
        if self._reason is None:
            self._reason, self._deadline = reason, self._seconds() + GRACE_SECONDS
            self._halts = [self._workers[island].halt() for island in self._dispatcher.running]
