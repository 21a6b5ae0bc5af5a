"""Waiting for an MLflow server that limits its clients' requests, with status 429.

MLflow's own retries are cut to one (see `QUIET`), so that a server that is down delays nothing.
A server that asks for patience is up, and gets it here.
"""

import functools
import logging
import random
import re
import time
from collections.abc import Callable
from typing import Any

PATIENCE_SECONDS = 120.0  # in which no request at all gets through
FIRST_PAUSE = 1.0
_LONGEST_PAUSE = 16.0
_THROTTLED = re.compile(r"too many 429 |429 Client Error|error code 429|REQUEST_LIMIT_EXCEEDED")

log = logging.getLogger("islands")


def is_throttled(error: Exception) -> bool:
    return bool(_THROTTLED.search(str(error)))


class PatientClient:
    """An `MlflowClient` whose calls are made again for as long as the server says 429.

    A call is made again from its start, so callers keep each to one request or a few.
    All callers share the patience, so a server that refuses for good is waited for only once.
    """

    def __init__(self, client: Any) -> None:
        self.impatient = client
        self._refused_since: float | None = None
        self._has_warned = False

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return functools.partial(self._call, getattr(self.impatient, name))

    def _call(self, method: Callable[..., Any], *arguments: object, **keywords: object) -> Any:
        pause = FIRST_PAUSE
        while True:
            try:
                answer = method(*arguments, **keywords)
            except Exception as error:  # MLflow passes on its drivers' errors, of any type
                if not is_throttled(error):
                    self._refused_since = None
                    raise
                if not self._has_patience():
                    raise
            else:
                self._refused_since = None
                return answer
            time.sleep(pause * random.SystemRandom().uniform(0.5, 1))  # so that runs fall apart
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _has_patience(self) -> bool:
        if not self._has_warned:
            self._has_warned = True
            log.warning("MLflow limits its clients' requests (status 429), so logging is slower")
        now = time.monotonic()
        since = self._refused_since or now
        self._refused_since = since
        return now - since < PATIENCE_SECONDS
