"""A sweep's progress: a line for each run that ends, under a live bar on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from experiments.reports import wording
from experiments.sweeps.task import Ended

_RUNS_FOR_A_PACE = 5


class _Tally:
    def __init__(self, total: int) -> None:
        self.total = total
        self.ended = 0
        self._started = time.monotonic()
        self._times: list[float] = []  # at which the runs that searched have ended

    def add(self, searched: bool) -> None:
        self.ended += 1
        if searched:
            self._times.append(time.monotonic())

    def time_left(self) -> str:
        """From the pace so far. Once there are enough runs, start-up is left out of it."""
        times = self._times
        if len(times) < _RUNS_FOR_A_PACE:
            times = [self._started, *times]
        if len(times) < 2 or self.ended == self.total:
            return ""
        seconds = (times[-1] - times[0]) / (len(times) - 1) * (self.total - self.ended)
        return f"about {wording.duration(seconds)} left"


@contextmanager
def showing_sweep(total: int) -> Iterator[Callable[[Ended], None]]:
    tally = _Tally(total)
    live = sys.stderr.isatty()
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}"),
    )
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task("starting", total=total)

    def on_end(ended: Ended) -> None:
        if ended.is_interrupted:
            return
        tally.add(ended.searched)
        left = tally.time_left()
        bar.update(task, advance=1, description=left)
        line = f"[{tally.ended}/{total}] {ended.name}: {ended.verdict}"
        if left and not live:
            line += f"; {left}"
        print(line, file=sys.stderr, flush=True)

    with bar if live else nullcontext():
        yield on_end
