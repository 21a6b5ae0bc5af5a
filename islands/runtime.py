"""Running a study on a runtime."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, Protocol

from islands.coordinator import Event
from islands.logbook import Logbook
from islands.messages import Finished, Report, State
from islands.result import Result, summarise
from islands.study import Study

_POLL_SECONDS = 2.0
_WATCH_SECONDS = 0.05


class Job(Protocol):
    """A study under way."""

    def poll(self, timeout: float) -> list[Event]: ...

    def interrupt(self) -> None: ...

    def fetch(self, states: Sequence[Any]) -> list[State | None]:
        """Open the state handles that the coordinator gave."""


class Runtime(Protocol):
    def launch(self, study: Study) -> AbstractContextManager[Job]:
        """Start the islands and their coordinator; release them on leaving."""


def run_study(
    study: Study,
    runtime: Runtime,
    on_report: Callable[[Report], None] = lambda report: None,
    interrupt: threading.Event | None = None,
) -> Result:
    """Run to the end of the budget, or until `interrupt` is set. An island's error is raised."""
    logbook = Logbook(len(study.islands))
    with runtime.launch(study) as job, _passing_on(interrupt, job):
        while True:
            for event in job.poll(_POLL_SECONDS):
                if isinstance(event, Finished):
                    if event.error:
                        raise event.error
                    return summarise(study, event, job.fetch(event.states), logbook)
                logbook.add(event)
                on_report(event)


@contextmanager
def _passing_on(interrupt: threading.Event | None, job: Job) -> Iterator[None]:
    """Interrupt the job as soon as the event is set, even during a poll."""
    over = threading.Event()

    def watch() -> None:
        while interrupt and not over.wait(_WATCH_SECONDS):
            if interrupt.is_set():
                with suppress(Exception):  # a job that has died says so through its poll
                    job.interrupt()
                return

    watcher = threading.Thread(target=watch, name="interrupts", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        over.set()
        watcher.join()
