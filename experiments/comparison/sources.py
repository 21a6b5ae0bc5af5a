"""Opening what is to be compared: a sweep's folder, or a table."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from experiments.comparison import moves, sheet_samples, sweep_samples
from experiments.comparison.samples import Samples, Selection
from experiments.results import run_folder, storage
from experiments.results.destination import Destination, existing
from experiments.sweeps import table
from experiments.sweeps.folder import fetch_outcomes, read_manifest
from experiments.sweeps.table import Cells
from problems.errors import InputError
from problems.reading.files import File
from problems.reading.spreadsheets import read_sheets

log = logging.getLogger("islands")


class Source(NamedTuple):
    """What is to be compared. `folder` is None for a table."""

    name: str
    samples: Samples
    folder: Destination | None
    offers: list[moves.MoveOffer]


@contextmanager
def opened(location: str, selection: Selection) -> Iterator[Source]:
    with existing(location, lambda name: name == run_folder.SWEEP) as source:
        path = source.path
        if not path.is_dir():
            yield Source(path.name, from_file(path, selection), None, [])
            return
        if not (path / run_folder.SWEEP).exists():
            raise InputError(f"{path}: not a sweep's folder; it has no {run_folder.SWEEP}")

        fetch_outcomes(source)
        rows = list(table.rows(path))
        samples = from_sweep(path, selection, rows)
        yield Source(read_manifest(path).name, samples, source, moves.offers(rows, source))


def from_sweep(folder: Path, selection: Selection, rows: list[Cells] | None = None) -> Samples:
    """The runs of a sweep. Without `rows`, they are read from the runs' folders."""
    axes = list(read_manifest(folder).runs[0])
    return sweep_samples.from_rows(folder, rows or list(table.rows(folder)), axes, selection)


def from_file(path: Path, selection: Selection) -> Samples:
    """The runs in a sweep's `runs.parquet`, or in the first sheet of a user's own table."""
    if path.suffix == ".parquet":
        runs = storage.read_table(path)
        if not {"folder", "status"} <= set(runs.column_names):
            raise InputError(f"{path}: not a sweep's {table.RUNS}")
        return sweep_samples.from_rows(path, runs.to_pylist(), table.axes_of(runs), selection)

    first, *others = read_sheets(File.read(path))
    if others:
        names = ", ".join(f"'{sheet.name}'" for sheet in others)
        log.warning("%s: only the first sheet is compared, and not %s", path, names)
    return sheet_samples.from_sheet(first, selection)
