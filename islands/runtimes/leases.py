"""An actor serves one run after another, and a lost run's calls may still arrive late."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from islands.island import Island


class LeasedIsland:
    """The island of the latest lease. Each new run, or new attempt at one, has a higher lease."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._latest = -1
        self._islands: dict[int, Island] = {}

    def load(self, lease: int, make: Callable[[], "Island"]) -> None:
        """Making an island takes a while, during which a later lease may overtake this one."""
        with self._lock:
            if lease < self._latest:
                return
            self._latest = lease
            for earlier in self._islands.values():
                earlier.halt()
            self._islands = {}
        island = make()
        with self._lock:
            if lease == self._latest:
                self._islands = {lease: island}

    def of(self, lease: int) -> "Island":
        return self._islands[lease]

    def halt(self, lease: int) -> None:
        if island := self._islands.get(lease):
            island.halt()
