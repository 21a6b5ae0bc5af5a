"""Finding and opening a layout that the user names: a file, a run's folder, or a front's point."""

from pathlib import Path

from problems.errors import InputError
from problems.reading.files import File
from problems.reading.ledger import Ledger

RESULT = "result.json"
COORDINATES = "coordinates.csv"
POINTS = "points.parquet"
KNOWN = "known.parquet"
TODAY = Path("today")  # in place of a file: the layout that a facility's instance gives


def opened_layout(path: str | Path, ledger: Ledger) -> File:
    """The file of the layout that a path stands for."""
    path = Path(path).expanduser()
    if run := run_of_point(path):
        layout = _point_of_front(run / "front.parquet", int(path.name))
        return File(path.with_suffix(".json"), layout, ledger)
    return File.read(layout_file(path), ledger)


def layout_file(path: Path) -> Path:
    """A run's folder stands for its result."""
    return path / RESULT if path.is_dir() else path


def run_of_point(path: Path) -> Path | None:
    """The run's folder, if a path has the form RUN/front/N."""
    is_point = path.name.isdecimal() and path.parent.name == "front" and not path.exists()
    return path.parents[1] if is_point else None


def _point_of_front(table: Path, number: int) -> bytes:
    """The layout of a front's point as JSON. Points count from 1."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        source = pq.ParquetFile(pa.BufferReader(File.read(table).data), pre_buffer=False)
        layouts = source.read(["layout"], use_threads=False)["layout"]
    except (pa.ArrowException, KeyError) as error:
        raise InputError(f"{table}: not a readable front: {error}") from None
    if not 1 <= number <= len(layouts):
        raise InputError(f"{table}: there is no point {number}; it has {len(layouts)}, from 1 on")
    return layouts[number - 1].as_py().encode()
