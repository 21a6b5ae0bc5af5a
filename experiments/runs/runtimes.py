"""Opening the runtime that a config names, and keeping Ray for the next run of this process."""

import atexit
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.config.compiling import saying_when_compiling
from experiments.config.schema import RuntimeConfig
from experiments.results.delivery import say_waiting
from islands.runtimes.base import Runtime
from islands.runtimes.inline import InlineRuntime
from islands.runtimes.ray_cluster import connected

if TYPE_CHECKING:
    from islands.runtimes.ray import RayRuntime

_KEEPS = ContextVar("keeps", default=False)


class _Connection:
    """Ray and its actors. They are closed when their last user leaves, unless they are kept."""

    def __init__(self) -> None:
        self._ray = ExitStack()
        self._actors = ExitStack()
        self._lock = threading.RLock()
        self._runtime: RayRuntime | None = None
        self._cluster: object = None
        self._surroundings: object = None
        self._users = 0
        self._is_kept = False
        self._embedded = False

    @contextmanager
    def used(self, config: RuntimeConfig) -> Iterator["RayRuntime"]:
        with self._lock:
            runtime = self._runtime if self._users and self._runtime else self._opened(config)
            self._users += 1
            if _KEEPS.get() and not self._is_kept:
                self._is_kept = True
                atexit.register(self.close)  # after Ray's own, so that it runs first
        try:
            yield runtime
        finally:
            with self._lock:
                self._users -= 1
                if not self._users and self._is_kept:
                    runtime.forget_runs()
                elif not self._users:
                    self.close()

    def _opened(self, config: RuntimeConfig) -> "RayRuntime":
        """The runtime, with as much of the last one as still suits: its actors, or Ray itself."""
        cluster = config.address or os.environ.get("RAY_ADDRESS"), config.cpus
        if not (self._runtime and self._cluster == cluster and self._runtime.is_connected()):
            self.close()
            self._embedded = self._ray.enter_context(connected(config.address, config.cpus))
            self._cluster = cluster

        surroundings = Path.cwd(), config.start_seconds
        if not (self._runtime and self._surroundings == surroundings):
            from islands.runtimes.ray import RayRuntime  # only `connected` may import Ray first

            self._actors.close()
            self._runtime = RayRuntime(self._embedded, config.start_seconds, say_waiting)
            self._actors.callback(self._runtime.close)
            self._surroundings = surroundings
        return self._runtime

    def close(self) -> None:
        with self._lock, self._ray:
            self._runtime = None
            self._is_kept = False
            atexit.unregister(self.close)
            self._actors.close()


_CONNECTION = _Connection()


@contextmanager
def keeping_ray() -> Iterator[None]:
    """Ray that is opened within this stays up until `release_ray`, or until the process ends."""
    token = _KEEPS.set(True)
    try:
        yield
    finally:
        _KEEPS.reset(token)


def release_ray() -> None:
    _CONNECTION.close()


@contextmanager
def open_runtime(config: RuntimeConfig) -> Iterator[Runtime]:
    opened = nullcontext(InlineRuntime()) if config.name == "inline" else _CONNECTION.used(config)
    with opened as runtime, saying_when_compiling():
        yield runtime
