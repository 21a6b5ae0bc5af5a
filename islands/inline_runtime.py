"""The runtime that gives each island a thread. Kernels release the GIL, so all cores are used."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from islands.coordinator import Coordinator, Epoch
from islands.island import Island
from islands.messages import Order, State
from islands.study import Study


class _ThreadWorker:
    def __init__(self, island: Island) -> None:
        self._island = island

    def advance(self, order: Order, parcels: Sequence[Future[Any]]) -> Epoch:
        epoch = Epoch(Future(), Future(), Future())

        def run() -> None:
            try:
                report, parcel, state = self._island.advance(order, [p.result() for p in parcels])
            except Exception as error:
                epoch.report.set_exception(error)
            else:
                epoch.parcel.set_result(parcel)
                epoch.state.set_result(state)
                epoch.report.set_result(report)

        # A daemon, unlike a pool's thread, cannot keep the process alive in a stuck evaluation.
        threading.Thread(target=run, name="island", daemon=True).start()
        return epoch

    def halt(self) -> Future[None]:
        self._island.halt()
        done: Future[None] = Future()
        done.set_result(None)
        return done


class _InlineJob(Coordinator):
    def fetch(self, states: Sequence[Future[State] | None]) -> list[State | None]:
        return [state.result() if state else None for state in states]


class InlineRuntime:
    @contextmanager
    def launch(self, study: Study) -> Iterator[_InlineJob]:
        job = _InlineJob(study.schedule, [_ThreadWorker(Island(spec)) for spec in study.specs()])
        try:
            yield job
        finally:
            job.interrupt()
