"""Opening what is to be compared: a sweep's folder, or a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from experiments.comparison import moves, samples
from experiments.comparison.samples import Samples, Selection
from experiments.results import run_folder
from experiments.results.destination import Destination, existing
from experiments.sweeps import table
from experiments.sweeps.folder import fetch_outcomes, read_manifest
from problems.errors import InputError


class Source(NamedTuple):
    """`folder` is None for a table."""

    name: str
    samples: Samples
    folder: Destination | None
    offers: list[moves.MoveOffer]


@contextmanager
def opened(location: str, selection: Selection) -> Iterator[Source]:
    with existing(location, run_folder.SWEEP.__eq__) as source:
        if not (path := source.path).is_dir():
            yield Source(path.name, samples.from_file(path, selection), None, [])
            return
        if not (path / run_folder.SWEEP).exists():
            raise InputError(f"{path}: not a sweep's folder; it has no {run_folder.SWEEP}")
        fetch_outcomes(source)
        rows = list(table.rows(path))
        found = samples.from_sweep(path, selection, rows)
        yield Source(read_manifest(path).name, found, source, moves.offers(rows, source))
