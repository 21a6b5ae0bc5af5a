"""The stores that this process uses, and whether each answers.

All runs share that knowledge, so a server that is silent is waited for once, and not by each.
"""

import importlib
import logging
import math
import threading
import time
from typing import TYPE_CHECKING

from experiments.results.delivery import DeliveryError
from experiments.tracking.location import failure, sqlite_path

if TYPE_CHECKING:
    from experiments.tracking.client import Store

ANSWER_SECONDS = 20.0
_REST_SECONDS = 5.0  # after a failure, before the store is tried again
_WARNING_SECONDS = 120.0  # before a warning is repeated

log = logging.getLogger("islands")


class Connection:
    """One store, which is asked in the background whether it answers."""

    def __init__(self, uri: str) -> None:
        self.uri = uri
        self._store: Store | None = None
        self._error: DeliveryError | None = None
        self._answers = False
        self._failed_at = -math.inf
        self._warned_at = -math.inf
        self._probe: threading.Thread | None = None
        self._asked_at = 0.0
        self._lock = threading.Lock()

    def store(self, insist: bool = False, seconds: float | None = None) -> "Store":
        """The store, if it answers.

        Args:
            insist: Whether to wait for a store that has failed before.
            seconds: How long after it was asked its answer may come, if less than usual.

        Raises:
            DeliveryError: It has not answered.
        """
        importlib.import_module("experiments.tracking.client")  # takes seconds, which do not count
        self._ask_if_due(insist)
        if not self._answers and self._probe and (insist or not self._error):
            left = max(self._asked_at + (seconds or ANSWER_SECONDS) - time.monotonic(), 0)
            self._probe.join(None if sqlite_path(self.uri) else left)
        if self._answers and self._store:
            return self._store
        error = self._error or failure(self.uri, TimeoutError())
        if not seconds:
            self._error = error
        raise DeliveryError(str(error), error.lasting)

    def _ask_if_due(self, insist: bool) -> None:
        with self._lock:
            is_being_asked = self._probe is not None and self._probe.is_alive()
            if self._answers or is_being_asked:
                return
            if insist or time.monotonic() > self._failed_at + _REST_SECONDS:
                self._asked_at = time.monotonic()
                self._probe = threading.Thread(target=self._try, name="tracking", daemon=True)
                self._probe.start()

    def _try(self) -> None:
        from experiments.tracking.client import Store

        try:
            self._store = self._store or Store(self.uri)
            self._store.ping()
        except Exception as error:  # MLflow passes on its drivers' errors, of any type
            self.failed(error)
        else:
            self._answers = True
            self._error = None

    def failed(self, error: Exception) -> DeliveryError:
        """Note that the store has failed, and return why in words."""
        known = failure(self.uri, error)
        self._error = known
        self._answers = False
        self._failed_at = time.monotonic()
        return known

    def warn(self, error: DeliveryError) -> None:
        if time.monotonic() > self._warned_at + _WARNING_SECONDS:
            self._warned_at = time.monotonic()
            log.warning("%s; the search goes on without it", error)


_CONNECTIONS: dict[str, Connection] = {}


def connection_to(uri: str) -> Connection:
    return _CONNECTIONS.setdefault(uri, Connection(uri))


def open_store(uri: str) -> "Store":
    """Raises DeliveryError if the store does not answer."""
    return connection_to(uri).store(insist=True)
