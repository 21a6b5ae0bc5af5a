"""Progress while a run searches: a live table on a terminal, plain lines otherwise."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from experiments.reports.wording import number
from islands.messages import Progress, Report
from islands.study import Study

_LINE_SECONDS = 5.0
_MOST_ROWS = 16


class _Board:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._latest: dict[int, Progress] = {}
        self._printed = -_LINE_SECONDS

    def note(self, report: Report) -> None:
        self._latest[report.island] = report.progress

    def print_line(self, report: Report) -> None:
        self.note(report)
        rows = list(self._latest.values())
        have_all_reported = len(rows) == len(self._study.islands)
        if not have_all_reported or time.monotonic() <= self._printed + _LINE_SECONDS:
            return

        self._printed = time.monotonic()
        generation = min(row.generation for row in rows)
        work = sum(row.work for row in rows)
        best = min(rows, key=lambda row: (row.violation, row.objective))
        print(
            f"{report.progress.seconds:6.1f} s  generation {generation:,}  work {work:,}"
            f"  best {_marked(best.objective, best)}",
            file=sys.stderr,
            flush=True,
        )

    def __rich__(self) -> Table | Text:
        if not self._latest:
            return Text("Starting the islands. The first run of a problem also compiles it.", "dim")
        table = Table("island", "encoding", "", box=None, header_style="bold")
        for heading in ("generation", "own best", "study best", "diversity"):
            table.add_column(heading, justify="right")
        for index, row in sorted(self._latest.copy().items())[:_MOST_ROWS]:
            setup = self._study.islands[index]
            table.add_row(
                setup.name,
                setup.encoding,
                ProgressBar(total=1, completed=self._share(row), width=12),
                f"{row.generation:,}",
                _marked(row.best_fitness, row),
                _marked(row.objective, row),
                f"{row.diversity:.0%}",
            )
        if len(self._latest) > _MOST_ROWS:
            table.caption = f"and {len(self._latest) - _MOST_ROWS} more"
        return table

    def _share(self, row: Progress) -> float:
        """How much of its budget an island has spent."""
        schedule = self._study.schedule
        spent = (
            (row.generation, schedule.generations),
            (row.seconds, schedule.seconds),
            (row.evaluations * schedule.islands, schedule.evaluations),
            (row.work * schedule.islands, schedule.work),
        )
        return max((used / limit for used, limit in spent if limit), default=0)


def _marked(value: float, row: Progress) -> str:
    return f"{number(value)} (infeasible)" if row.violation else number(value)


@contextmanager
def showing_progress(study: Study, heading: str) -> Iterator[Callable[[Report], None]]:
    board = _Board(study)
    print(heading, file=sys.stderr, flush=True)
    if sys.stderr.isatty():
        with Live(board, console=Console(stderr=True), refresh_per_second=4):
            yield board.note
    else:
        yield board.print_line
