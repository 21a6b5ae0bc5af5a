"""Warning of an island that has been inside one evaluation for long."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from operators.clock import Clock

FIRST_WARNING_SECONDS = 10.0
_LATER_WARNINGS = 6  # times as long, so that a slow simulator is not reported at every call
_LOOKS = 10  # in the time to the first warning

log = logging.getLogger("islands")


class Watchdog:
    """It watches the island's clock, which stands still during an evaluation."""

    def __init__(self, island: str, clock: Clock) -> None:
        self._island = island
        self._clock = clock
        self._patience = FIRST_WARNING_SECONDS

    @contextmanager
    def watching(self) -> Iterator[None]:
        over = threading.Event()
        threading.Thread(target=self._watch, args=(over,), name="watchdog", daemon=True).start()
        try:
            yield
        finally:
            over.set()

    def _watch(self, over: threading.Event) -> None:
        ticks = self._clock.ticks
        since = time.monotonic()
        while not over.wait(FIRST_WARNING_SECONDS / _LOOKS):
            if self._clock.ticks != ticks:
                ticks = self._clock.ticks
                since = time.monotonic()
            elif (waited := time.monotonic() - since) >= self._patience:
                self._patience *= _LATER_WARNINGS
                log.warning(
                    "island '%s' has been inside one call of evaluate for %.0f s. If it is stuck, "
                    "Ctrl-C ends the run and keeps the best that has been reported. A new run "
                    "with problem.timeout=SECONDS would drop such calls",
                    self._island,
                    waited,
                )
