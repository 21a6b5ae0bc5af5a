"""Carrying a sweep out: as many runs at once as the runtime can hold."""

import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from experiments import metrics, run_folder
from experiments.interrupts import catching_interrupts
from experiments.planning import Plan
from experiments.runner import Run
from experiments.runtimes import open_runtime
from experiments.sweeps.folder import member_folder
from experiments.sweeps.grid import Member, Sweep
from experiments.tracker import Tracker
from islands.inline_runtime import InlineRuntime
from islands.result import Solution
from islands.runtime import Runtime

# Runs with a budget in generations go two deep, so that one fills the cores while another
# starts, waits or writes. Runs against the clock get their cores to themselves.
_DEPTH = 2


@dataclass(frozen=True)
class Ended:
    member: Member
    best: Solution | None = None
    error: BaseException | None = None
    searched: bool = True  # False if it had been finished before


def load_of(plan: Plan, cpus: int) -> int:
    """A run's part of the `_DEPTH * cpus` that may be under way at once."""
    if plan.study.problem.has_stages:  # they are a sweep of their own
        return _DEPTH * cpus
    timed = plan.study.schedule.seconds is not None
    return min(len(plan.study.islands), cpus) * (_DEPTH if timed else 1)


def run_sweep(
    sweep: Sweep,
    folder: Path,
    parent: Tracker,
    at_once: int | None,
    on_end: Callable[[Ended], None],
) -> bool:
    """Finish every run that is not finished. False if it was interrupted."""
    waiting = []
    for index, member in enumerate(sweep.members):
        params = {metrics.key(key): str(value) for key, value in member.varied.items()}
        run = Run(
            member.plan, folder / member_folder(index, member.varied), member.name, parent, params
        )
        if finished := run.finished():
            on_end(Ended(member, finished.record.best, searched=False))
        else:
            waiting.append((member, run))
    if not waiting:
        return True
    configs = [member.plan.config.runtime for member, _ in waiting]
    with ExitStack() as stack:
        runtime = stack.enter_context(open_runtime(max(configs, key=lambda c: c.name == "ray")))
        interrupt = stack.enter_context(catching_interrupts())
        Scheduler(runtime, interrupt, at_once, on_end).run(waiting)
    return not interrupt.is_set()


@dataclass
class Scheduler:
    runtime: Runtime
    interrupt: threading.Event
    at_once: int | None
    on_end: Callable[[Ended], None]

    def run(self, waiting: list[tuple[Member, Run]]) -> None:
        cpus, room = self.runtime.capacity()
        sizes = [len(member.plan.study.islands) for member, _ in waiting]
        loads = [1 if self.at_once else load_of(member.plan, cpus) for member, _ in waiting]
        limit = self.at_once or _DEPTH * cpus
        most = max(-(-size * limit // load) for size, load in zip(sizes, loads, strict=True))
        self.runtime.reserve(min(most, sum(sizes), room))
        running: dict[Future[Ended], int] = {}
        with ThreadPoolExecutor(limit) as pool:
            for index, (member, run) in enumerate(waiting):
                while running and (
                    sum(loads[i] for i in (*running.values(), index)) > limit
                    or sum(sizes[i] for i in (*running.values(), index)) > room
                ):
                    self._collect(running)
                if self.interrupt.is_set():
                    break
                running[pool.submit(self._one, member, run)] = index
            while running:
                self._collect(running)

    def _collect(self, running: dict[Future[Ended], int]) -> None:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            del running[future]
            if not self.interrupt.is_set():
                self.on_end(future.result())

    def _one(self, member: Member, run: Run) -> Ended:
        runtime = InlineRuntime() if member.plan.config.runtime.name == "inline" else self.runtime
        try:
            with run_folder.locked(run.folder):
                try:
                    outcome = run.search(runtime, run.start(), self.interrupt, lambda report: None)
                except BaseException as error:
                    run.fail(error)
                    raise
        except (Exception, KeyboardInterrupt) as error:
            return Ended(member, error=error)
        if outcome.folder != run.folder:
            return Ended(member, error=OSError(f"its results are in {outcome.folder}"))
        return Ended(member, outcome.record.best)
