"""The runtime that gives each island a Ray actor, and the coordinator another."""

import math
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from islands.coordinator import Event
from islands.island import compile_once
from islands.messages import Finished, IslandError, State
from islands.ray_actors import CoordinatorActor, IslandActor
from islands.study import Study


class RayJob:
    def __init__(self, coordinator: Any, islands: list[Any]) -> None:
        self.coordinator, self.islands = coordinator, islands
        self.finished: Finished | None = None

    def poll(self, timeout: float) -> list[Event]:
        events: list[Event] = ray.get(self.coordinator.poll.remote(timeout))
        if events and isinstance(events[-1], Finished):
            self.finished = events[-1]
        return events

    def interrupt(self) -> None:
        ray.get(self.coordinator.interrupt.remote())

    def fetch(self, states: Sequence[Any]) -> list[State | None]:
        return [None if state is None else ray.get(state) for state in states]


class RayRuntime:
    """Lends actors to runs, and keeps them for the next. Ray must be connected."""

    def __init__(self, islands_at_once: int, embedded: bool) -> None:
        # An actor that asks for more CPU than is left would wait for ever, so they share it out.
        share = ray.cluster_resources().get("CPU", 0) / islands_at_once
        self._cpus = min(math.floor(share * 1e4) / 1e4, 1)
        self._surroundings = (os.environ.get("HOME"), str(Path.cwd())) if embedded else (None, None)
        self._idle_islands: list[Any] = []
        self._idle_coordinators: list[Any] = []
        self._lock = threading.Lock()

    @contextmanager
    def launch(self, study: Study) -> Iterator[RayJob]:
        specs = study.specs()
        job = self._lend(len(specs))
        try:
            compile_once(specs)
            loads = zip(job.islands, specs, strict=True)
            ray.get([actor.load.remote(spec, None) for actor, spec in loads])
            ray.get(job.coordinator.start.remote(study.schedule, job.islands))
            yield job
        except RayTaskError as error:
            raise error.cause from None
        except RayError as error:
            raise IslandError(
                f"a Ray worker was lost: {type(error).__name__}", str(error)
            ) from None
        finally:
            self._take_back(job)

    def close(self) -> None:
        for actor in self._idle_islands + self._idle_coordinators:
            ray.kill(actor)

    def _lend(self, count: int) -> RayJob:
        actor: Any = IslandActor.options(num_cpus=self._cpus, scheduling_strategy="SPREAD")  # type: ignore[attr-defined]
        with self._lock:
            idle = self._idle_islands
            islands = [
                idle.pop() if idle else actor.remote(*self._surroundings) for _ in range(count)
            ]
            idle = self._idle_coordinators
            return RayJob(idle.pop() if idle else CoordinatorActor.remote(), islands)  # type: ignore[attr-defined]

    def _take_back(self, job: RayJob) -> None:
        if job.finished and not (job.finished.busy or job.finished.error):
            with self._lock:
                self._idle_islands += job.islands
                self._idle_coordinators.append(job.coordinator)
        else:
            for actor in (*job.islands, job.coordinator):
                ray.kill(actor)
