"""Telling a caller how a run is going, and letting it stop the run."""

import copy
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event

from experiments.config.solutions import without_penalty
from islands.control.checkpoint import Checkpoint
from islands.messages import Best, Progress, Report
from islands.result import Solution
from islands.study import Study

_CHANGES_BEST = (
    "the callback changes the best solution that it is given. That is a copy, so the change does "
    "not count"
)


@dataclass(frozen=True)
class Standing:
    """A run's progress, over all its islands.

    Attributes:
        generation: That of the slowest island.
        evaluations: Those of all islands.
        work: The evaluations and the local search, counted in evaluations.
        seconds: The search time so far.
        objective: That of the best layout so far.
        feasible: Whether that layout is feasible.
        best: That layout as a solution, or None while no evaluation has been valid.
    """

    generation: int
    evaluations: int
    work: int
    seconds: float
    objective: float
    feasible: bool
    best: Solution | None = field(default=None, repr=False, compare=False)


Callback = Callable[[Standing], object]


class Watcher:
    """Calls back with each report, and sets the event that stops the run if it is asked to.

    Attributes:
        has_stopped: Whether the callback has returned something true, or raised StopIteration.
        warnings: About what the callback has done.
    """

    def __init__(
        self, callback: Callback, study: Study, start: Checkpoint | None, stop: Event
    ) -> None:
        self._callback = callback
        self._study = study
        self._stop = stop
        self._encoding = functools.cache(study.problem.encoding)
        self._latest: dict[int, Progress] = {}
        self._to_beat = (math.inf, math.inf)  # the best's violation and objective in the search
        self._best: Solution | None = None
        self._lent: Solution | None = None  # a copy of the best
        self.has_stopped = False
        self.warnings: list[str] = []
        if start:
            self._go_on_from(start)

    def _go_on_from(self, start: Checkpoint) -> None:
        for island, state in enumerate(start.position.states):
            progress = start.logbook.latest[island]
            if state and progress:
                self._latest[island] = progress
                self._offer(island, Best.in_state(state))

    def __call__(self, report: Report) -> None:
        if self._stop.is_set():
            return
        self._latest[report.island] = report.progress
        if report.best:
            self._offer(report.island, report.best)
        try:
            self.has_stopped = bool(self._callback(self._standing()))
        except StopIteration:
            self.has_stopped = True
        if self.has_stopped:
            self._stop.set()
        if not _is_same(self._lent, self._best):
            self.warnings = [_CHANGES_BEST]
            self._lent = copy.deepcopy(self._best)

    def _offer(self, island: int, found: Best) -> None:
        if (found.violation, found.objective) < self._to_beat:
            self._to_beat = (found.violation, found.objective)
            encoding = self._encoding(self._study.islands[island].encoding)
            terms = dict(zip(self._study.problem.terms, found.terms.tolist(), strict=True))
            layout = encoding.decode(found.genome.copy())
            searched = Solution(found.objective, found.violation, terms, layout)
            self._best = without_penalty(self._study, searched)
            self._lent = copy.deepcopy(self._best)

    def _standing(self) -> Standing:
        rows = self._latest.values()
        have_all_reported = len(rows) == len(self._study.islands)
        return Standing(
            generation=min(row.generation for row in rows) if have_all_reported else 0,
            evaluations=sum(row.evaluations for row in rows),
            work=sum(row.work for row in rows),
            seconds=max(row.seconds for row in rows),
            objective=self._best.objective if self._best else math.inf,
            feasible=bool(self._best and self._best.feasible),
            best=self._lent,
        )


def _is_same(lent: Solution | None, best: Solution | None) -> bool:
    try:
        return lent == best
    except ValueError:  # an array has been put in, which has no single truth value
        return False
