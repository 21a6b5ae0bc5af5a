"""What the Python interface returns."""

import base64
import html
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import overload

import pyarrow as pa

from experiments.config.planning import RunPlan
from experiments.reports import cad, svg, wording
from experiments.reports.listing import Listing
from experiments.reports.templating import filled
from experiments.results import amending, run_folder
from experiments.results.destination import existing
from experiments.results.record import RunRecord
from experiments.results.remote import is_uri
from experiments.results.tables import solution_in
from experiments.runs import outputs
from experiments.sweeps import stored_table
from experiments.sweeps.table import RUNS, axes_of
from islands.result import Solution
from problems.contract.drawing import draw
from problems.errors import InputError


@dataclass(frozen=True)
class Picture:
    """The drawing of a layout, which Jupyter shows.

    Attributes:
        svg: The drawing as the text of an SVG file.
    """

    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True)
class Run:
    """A finished run, as `run`, `minimize`, `resume` and `load` return it.

    Each of its solutions has an `objective`, is `feasible` or has a `violation` above 0, and holds
    its raw `terms` by name and its `layout` as plain data. Jupyter shows a run with its drawing.

    Attributes:
        best: The best solution under the study's weights, or `None` if no evaluation was valid.
        islands: Each island's best solution under its own weights, by the island's name.
        evaluations: How many genomes were evaluated, on all islands together.
        invalid_evaluations: How many of those gave NaN or infinity, or raised and were skipped.
        seconds: The time that the search took, without start-up.
        stopped_by: What ended the run: `"generations"`, `"evaluations"`, `"work"`, `"seconds"`,
            `"target"`, `"patience"` or `"callback"`. A stored run may also have `"interrupt"`.
        fingerprint: A hash of the final populations. Equal runs have equal fingerprints.
        folder: Where the files are: a URI if `output` was one, and `None` if no disk had room.
        mlflow_run_id: The run's id in MLflow, or `None` if it was not tracked.
        was_read: What was read from the instance, in a line for each table.
        warnings: The warnings that were logged about the input and the result.
        work: The evaluations and the local search of all islands, counted in evaluations.
        interval: For a noisy problem, the 95% confidence interval of the best's mean objective.
    """

    best: Solution | None
    islands: dict[str, Solution | None]
    evaluations: int
    invalid_evaluations: int
    seconds: float
    stopped_by: str
    fingerprint: str
    folder: Path | str | None
    mlflow_run_id: str | None
    was_read: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    work: int = 0
    interval: tuple[float, float] | None = None

    @classmethod
    def of(cls, record: RunRecord, folder: Path | str | None) -> "Run":
        """The run that a record holds. This is for the package's own use."""
        summary = record.summary
        estimate = record.summary.estimate
        run = cls(
            best=summary.best,
            islands={island.name: island.best for island in summary.islands},
            evaluations=summary.evaluations,
            invalid_evaluations=summary.invalid_evaluations,
            seconds=summary.seconds,
            stopped_by=summary.stopped_by,
            fingerprint=summary.fingerprint,
            folder=folder,
            mlflow_run_id=summary.mlflow_run_id,
            was_read=tuple(summary.was_read),
            warnings=tuple(summary.warnings),
            work=summary.curve_end,
            interval=(estimate.low, estimate.high) if estimate else None,
        )
        vars(run).update(_record=record, _location=location_of(folder))
        return run

    @property
    def tables(self) -> dict[str, pa.Table]:
        """The run's Arrow tables, by name.

        They are `history`, `convergence`, `migrations`, `deliveries`, `population` and `front`,
        and `lineage` and `points` if they were recorded.
        """
        return vars(self)["_record"].tables

    @property
    def lineage(self) -> pa.Table | None:
        """The best layout's ancestors, and last the best itself. It needs `lineage=true`."""
        return self.tables.get(run_folder.LINEAGE)

    @property
    def points(self) -> pa.Table | None:
        """Every point that the search has evaluated, if `problem.points` was true."""
        return self.tables.get(run_folder.POINTS)

    @cached_property
    def front(self) -> list[Solution]:
        """The feasible solutions that no other beats in every term, the best objective first."""
        terms = vars(self)["_record"].summary.objective.weights
        return [solution_in(row, terms) for row in self.tables["front"].to_pylist()]

    def positions(self, solution: Solution | None = None) -> pa.Table:
        """Give the position and the size of each thing in a layout.

        Args:
            solution: A solution of this run. By default it is the best.

        Returns:
            The rows of `coordinates.csv`, as an Arrow table.

        Raises:
            ValueError: No solution was given, and the run has no best.
            InputError: The config or the instance in the run's folder cannot be read.
        """
        with self._plan() as plan:
            chosen = self._chosen(solution)
            header, *rows = cad.positions(draw(plan.study.problem, chosen.layout), chosen.feasible)

        columns = {}
        for index, name in enumerate(header):
            columns[str(name)] = [None if row[index] == "" else row[index] for row in rows]
        return pa.table(columns)

    def draw(self, solution: Solution | None = None) -> Picture:
        """Draw a layout.

        Args:
            solution: A solution of this run. By default it is the best.

        Returns:
            The drawing, which Jupyter shows. Its attribute `svg` is the text of an SVG file.

        Raises:
            ValueError: No solution was given, and the run has no best.
            InputError: The config or the instance in the run's folder cannot be read.
        """
        with self._plan() as plan:
            canvas = svg.canvas_for(plan.study.problem, self._chosen(solution))
            return Picture(str(svg.picture(canvas)))

    def export(self, solution: Solution, folder: str | Path) -> Path:
        """Write a solution's drawings, workbook and report.

        Args:
            solution: A solution of this run, such as a point of its front.
            folder: Where to write them. It is made if it does not exist.

        Returns:
            The path of the folder.

        Raises:
            InputError: The folder cannot be written or already holds results, or the config or the
                instance in the run's folder cannot be read.
        """
        with self._plan() as plan:
            path = run_folder.claim(folder, "")
            outputs.write_evaluation(path, plan, solution)
        return path

    def _chosen(self, solution: Solution | None) -> Solution:
        if not (chosen := solution or self.best):
            raise ValueError("this run has no solution, as no evaluation was valid")
        return chosen

    @contextmanager
    def _plan(self) -> Iterator[RunPlan]:
        with existing(vars(self)["_location"], run_folder.is_input) as stored:
            yield run_folder.stored_plan(stored.path, [])

    def _repr_html_(self) -> str:
        """The result for Jupyter. It shows the stored drawing, so that no stored code runs."""
        line = wording.caption(self.best) if self.best else "No evaluation was valid"
        line += f"; {wording.effort(self.evaluations, self.work)} in {self.seconds:.1f} s"
        parts = [f"<p>{html.escape(text)}</p>" for text in (line, *self.warnings)]
        with (
            suppress(InputError, OSError),
            existing(vars(self)["_location"], lambda name: name == run_folder.DRAWING) as stored,
        ):
            data = base64.b64encode((stored.path / run_folder.DRAWING).read_bytes()).decode()
            parts.append(f'<img style="max-width: 100%" src="data:image/svg+xml;base64,{data}">')
        return "".join(parts)


def location_of(folder: Path | str | None) -> str:
    """A folder's URI or absolute path, which holds whatever the working directory is."""
    return str(folder) if is_uri(str(folder)) else str(Path(folder or "").expanduser().absolute())


@dataclass(frozen=True)
class SweepResult:
    """A sweep that has ended, as `sweep`, `resume` and `load` return it.

    `len` counts its runs, and indexing it reads a `Run`, or a list of them for a slice. Iterating
    over it gives the runs that have a result. Jupyter shows it as a table.

    Attributes:
        folder: Where its files are: a path, or a storage URI.
        table: An Arrow table with a row for each run. Its columns include each key that varied,
            `status`, `best_objective`, `feasible`, and `terms.NAME` for each term.
    """

    folder: Path | str
    table: pa.Table = field(repr=False)

    def __len__(self) -> int:
        return self.table.num_rows

    @overload
    def __getitem__(self, index: int) -> Run: ...
    @overload
    def __getitem__(self, index: slice) -> list[Run]: ...
    def __getitem__(self, index: int | slice) -> Run | list[Run]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]

        location = str(self.folder)
        name = self.table["folder"][index].as_py()
        if not is_uri(location):
            return read_run(f"{location.rstrip('/')}/{name}")
        address, mark, query = location.partition("?")
        return read_run(f"{address.rstrip('/')}/{name}{mark}{query}")

    def __iter__(self) -> Iterator[Run]:
        statuses = self.table["status"].to_pylist()
        return (
            self[k] for k, status in enumerate(statuses) if status in ("finished", "interrupted")
        )

    def _repr_html_(self) -> str:
        scores = [name for name in self.table.column_names if name.startswith(("best_", "terms."))]
        return as_html(self.table.select([*axes_of(self.table), "status", *scores]))


def read_run(location: str) -> Run:
    with existing(
        location, lambda name: name == run_folder.RESULT or name.endswith(".parquet")
    ) as stored:
        if not (stored.path / "history.parquet").exists():
            raise InputError(f"{stored.name}: it holds no result of a search, and no sweep")
        amending.fetch_inputs(stored)
        return Run.of(amending.read(stored.path), location if stored.remote else stored.path)


def read(location: str) -> Run | SweepResult:
    with existing(location, lambda name: name in (RUNS, run_folder.SWEEP)) as stored:
        if (stored.path / run_folder.SWEEP).exists():
            folder = location if stored.remote else Path(location_of(stored.path))
            if not (stored.path / RUNS).exists():
                raise InputError(f"{stored.name}: this sweep has not ended; resume it")
            return SweepResult(folder, stored_table.read(stored))
    return read_run(location)


def as_html(table: pa.Table) -> str:
    rows = [
        [str(v) if isinstance(v, bool) else v for v in row.values()] for row in table.to_pylist()
    ]
    return str(filled("table.html", listing=Listing(table.column_names, rows)))
