"""The points that a caller gives as `known`, as the file or the folder that a run takes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from experiments.api.results import Run
from experiments.config.layout_files import KNOWN, POINTS
from experiments.results import storage
from experiments.results.destination import existing
from operators.labels import label_of, spelling
from problems.errors import InputError
from problems.reading.files import File

_ORIGIN = "arguments, known"


def write_known(known: object, folder: Path) -> Path:
    """Write a run's points, or a table of them, into a folder. Returns the path to give."""
    if not isinstance(known, Run):
        storage.write(folder / KNOWN, storage.table_bytes(_as_table(known)))
        return folder / KNOWN

    if known.points is None:
        raise InputError(f"{_ORIGIN}: that run has kept no points, as it lacked points=True")
    storage.write(folder / POINTS, storage.table_bytes(known.points))
    if KNOWN in vars(known)["_record"].summary.instance:
        with existing(vars(known)["_location"], lambda name: name == KNOWN) as stored:
            storage.write(folder / KNOWN, File.read(stored.path / KNOWN).data)
    return folder


def _as_table(known: Any) -> pa.Table:
    if hasattr(known, "iloc") and known.ndim == 2:
        named = [name for name in known.index.names if name is not None]
        known = known.reset_index(named) if named else known
    elif hasattr(known, "__arrow_c_stream__") and hasattr(known, "schema"):
        return pa.table(known)
    elif not isinstance(known, Mapping):
        kind = type(known).__name__
        raise InputError(f"{_ORIGIN}: expected a Run, a path or a data frame, not a {kind}")

    try:
        columns = [_column(cells) for _, cells in known.items()]
        return pa.table(columns, names=[str(name) for name in known])
    except (TypeError, ValueError, OverflowError, pa.ArrowException) as error:
        raise InputError(f"{_ORIGIN}: not a table of points: {error}") from None


def _column(cells: Any) -> pa.Array:
    """Choices of several types, or objects, become text."""
    try:
        return pa.array(cells, from_pandas=True)
    except (TypeError, pa.ArrowInvalid):
        return pa.array([spelling(label_of(cell)) for cell in cells])
