"""The Ray actors. Each outlives a run, and can take on the next."""

import os
from collections.abc import Sequence
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any

import ray

from islands.coordinator import Coordinator, Epoch, Event
from islands.messages import Order, Parcel, Report, State
from islands.schedule import Schedule

if TYPE_CHECKING:
    from islands.study import IslandSpec


@ray.remote(max_concurrency=2)  # `halt` must get through while `advance` runs
class IslandActor:
    def __init__(self, home: str | None, directory: str | None) -> None:
        """An embedded Ray starts in a scratch directory; users' code expects their own."""
        if home:
            os.environ["HOME"] = home
        if directory:
            os.chdir(directory)

    def load(self, spec: "IslandSpec", state: State | None) -> None:
        from islands.island import Island  # here, so that coordinators never import numba

        self._island = Island(spec, state)

    @ray.method(num_returns=3)
    def advance(self, order: Order, *parcels: Parcel) -> tuple[Report, Parcel | None, State]:
        return self._island.advance(order, parcels)

    def halt(self) -> None:
        self._island.halt()

    def pid(self) -> int:
        return os.getpid()


class _ActorWorker:
    def __init__(self, actor: Any) -> None:
        self._actor = actor

    def advance(self, order: Order, parcels: Sequence[Any]) -> Epoch:
        """Parcels are object references: Ray brings their contents straight to the island."""
        report, parcel, state = self._actor.advance.remote(order, *parcels)
        return Epoch(report.future(), parcel, state)

    def halt(self) -> Future[None]:
        return self._actor.halt.remote().future()


@ray.remote(num_cpus=0, max_concurrency=2)  # `interrupt` must get through while `poll` waits
class CoordinatorActor:
    def start(self, schedule: Schedule, islands: list[Any]) -> None:
        self._coordinator = Coordinator(schedule, [_ActorWorker(actor) for actor in islands])

    def poll(self, timeout: float) -> list[Event]:
        return self._coordinator.poll(timeout)

    def interrupt(self) -> None:
        self._coordinator.interrupt()

    def pid(self) -> int:
        return os.getpid()
