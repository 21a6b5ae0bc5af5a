"""Making a finished run's drawings, workbook and report again, if they have been cut short."""

import logging
import os
import zipfile
from pathlib import Path

from experiments.config.planning import RunPlan
from experiments.reports import files
from experiments.results import run_folder, storage
from experiments.results.record import RunRecord
from experiments.results.summary import RunSummary

_DRAWINGS = (run_folder.DRAWING, run_folder.COORDINATES, run_folder.DXF)
_TABLES = (run_folder.COORDINATES, "exceptional_parts.csv", "bottleneck_machines.csv")
_ENDINGS = {".html": b"</html>", ".svg": b"</svg>", ".dxf": b"EOF", ".json": b"}"}
_TAIL_BYTES = 64

log = logging.getLogger("islands")


def damaged(folder: Path, summary: RunSummary) -> set[str]:
    """The files that lack their end, and the drawings that are missing. It takes no scoring."""
    others = [
        f"{run_folder.ALTERNATIVES}/{path.name}"
        for path in (folder / run_folder.ALTERNATIVES).glob("[0-9].json")
    ]
    names = [*_DRAWINGS, *_TABLES, run_folder.WORKBOOK, run_folder.REPORT, *others]
    found = {name for name in names if _lacks_its_end(folder / name)}
    if summary.best:
        found |= {name for name in _DRAWINGS if not (folder / name).exists()}
    return found


def mend(folder: Path, plan: RunPlan, record: RunRecord, brief: bool) -> None:
    """Write the damaged files again. No other is touched, as the user may have edited it."""
    broken = damaged(folder, record.summary)
    waiting = set(broken)
    if not brief:  # only its full text shows that a table is cut at the end of a line
        waiting |= {name for name in _TABLES if (folder / name).exists()}
    if not waiting:
        return

    is_brief = brief and run_folder.WORKBOOK not in broken
    for name, data in files.of_run(plan, record, is_brief):
        if name not in waiting:
            continue
        path = folder / name
        if name not in _TABLES or _is_a_beginning_of(path, data):
            storage.write(path, data)
            log.warning("%s was cut short or missing, and has been made again", path)
        elif name in broken:
            log.warning("%s has been edited or cut short. To make it again, delete it first", path)
        waiting.remove(name)
        if not waiting:
            return


def _lacks_its_end(path: Path) -> bool:
    if not path.is_file():
        return False
    if path.suffix == ".xlsx":
        return not zipfile.is_zipfile(path)
    with path.open("rb") as stream:
        size = stream.seek(0, os.SEEK_END)
        stream.seek(max(size - _TAIL_BYTES, 0))
        tail = stream.read()
    if path.suffix == ".csv":
        return not tail.endswith(b"\n")
    return not tail.rstrip().endswith(_ENDINGS[path.suffix])


def _is_a_beginning_of(path: Path, data: bytes) -> bool:
    stored = path.read_bytes() if path.exists() else b""
    return len(stored) < len(data) and data.startswith(stored)
