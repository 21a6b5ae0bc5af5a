"""Making runs side by side: as many at once as the runtime can hold, as it grows and shrinks."""

import queue
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from experiments.config.planning import RunPlan
from islands.runtimes.base import Runtime
from problems.contract.stages import HasStages

T = TypeVar("T")

# Runs with a budget in generations go two deep, so that one fills the cores while another
# starts, waits or writes. Runs against the clock get their cores to themselves.
_DEPTH = 2
_MOST_AT_ONCE = 4096
_LOOK_SECONDS = 1.0  # between looks at the runtime's capacity


class Demand(NamedTuple):
    """What a run asks of a runtime."""

    islands: int
    is_timed: bool
    has_stages: bool
    overhead: int = 0  # memory beyond its islands', counted in islands

    @classmethod
    def of(cls, plan: RunPlan) -> "Demand":
        study = plan.study
        return cls(
            len(study.islands),
            study.schedule.seconds is not None,
            isinstance(study.problem, HasStages),
        )

    def load(self, cpus: int) -> int:
        """Its part of the `_DEPTH * cpus` that may be under way at once."""
        if self.has_stages:  # they are a sweep of their own
            return _DEPTH * cpus
        return min(self.islands, cpus) * (_DEPTH if self.is_timed else 1)

    @property
    def memory(self) -> int:
        return self.islands + self.overhead


@dataclass
class Scheduler(Generic[T]):
    """Starts runs in their order, each on a thread of its own.

    Attributes:
        runtime: Whose capacity is shared out.
        halted: Once this holds, no further run starts.
        at_once: How many runs to make at once, whatever the cores.
        on_end: Called with what each run returns, on the thread that called `run`.
    """

    runtime: Runtime
    halted: Callable[[], bool]
    at_once: int | None
    on_end: Callable[[T], None]

    def run(self, runs: Iterable[tuple[Demand, Callable[[], T]]]) -> None:
        waiting, running = deque(runs), dict[Future[T], Demand]()
        ended = queue.SimpleQueue[Future[T]]()
        sizes = {size for size, _ in waiting}
        total = backlog = sum(size.islands for size, _ in waiting)
        with ThreadPoolExecutor(_MOST_AT_ONCE) as threads:
            while running or (waiting and not self.halted()):
                cpus, room = self.runtime.capacity()
                limit = self.at_once or _DEPTH * cpus
                load = sum(self._load(size, cpus) for size in running.values())
                memory = sum(size.memory for size in running.values())
                starting: list[tuple[Demand, Callable[[], T]]] = []
                while waiting and not self.halted():
                    size = waiting[0][0]
                    load, memory = load + self._load(size, cpus), memory + size.memory
                    if (running or starting) and (load > limit or memory > room):
                        break
                    starting.append(waiting.popleft())
                    backlog -= size.islands
                if starting or not any(size.has_stages for size in running.values()):
                    most = max(-(-s.islands * limit // self._load(s, cpus)) for s in sizes)
                    could_grow = not (self.at_once or self.halted() or memory > room)
                    self.runtime.reserve(min(most, total, room), backlog * could_grow)
                for size, run in starting:
                    running[future := threads.submit(run)] = size
                    future.add_done_callback(ended.put)
                with suppress(queue.Empty):
                    del running[future := ended.get(timeout=_LOOK_SECONDS)]
                    self.on_end(future.result())

    def _load(self, size: Demand, cpus: int) -> int:
        return 1 if self.at_once else size.load(cpus)
