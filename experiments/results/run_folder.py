"""A run's folder: its names, claiming and locking it, and the inputs that it keeps."""

import copy
import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from experiments.config import layout_files
from experiments.config.compose import ConfigLayers
from experiments.config.files import as_yaml
from experiments.config.formats import CONFIG_FORMAT
from experiments.config.overrides import Setting
from experiments.config.planning import RunPlan, plan_run
from experiments.results import points, provenance, storage, stored_plugins
from experiments.results.redaction import redacted
from problems.contract.problem import Layout, Problem
from problems.contract.user_code import source_key
from problems.errors import InputError

CONFIG = "config.yaml"
INSTANCE = "instance"
CHECKPOINTS = "checkpoints"
STAGES = "stages"
RESULT = layout_files.RESULT
DRAWING = "layout.svg"
REPORT = "report.html"
ERROR = "error.txt"
DXF = "layout.dxf"
COORDINATES = layout_files.COORDINATES
START = "start.json"
KNOWN = layout_files.KNOWN
WORKBOOK = "layout.xlsx"
MOVERS_PDF = "movers.pdf"
MOVERS_DXF = "movers.dxf"
MOVERS_STEPS = "movers.csv"
ALTERNATIVES = "alternatives"
TRIALS = "trials.parquet"
TUNED = "tuned.yaml"
SWEEP = "sweep.json"
TRACKING = "tracking.json"
LOCK = ".lock"
TABLES = ("history", "convergence", "migrations", "deliveries", "population", "front")
LINEAGE = "lineage"
POINTS = "points"
PACING = "pacing"
OPTIONAL_TABLES = (LINEAGE, POINTS, PACING)
ALL_TABLES = (*TABLES, *OPTIONAL_TABLES)

_LONGEST_LABEL = 80
_CONTENTS = (
    *(
        CONFIG,
        INSTANCE,
        *stored_plugins.FOLDERS,
        START,
        KNOWN,
        RESULT,
        DRAWING,
        DXF,
        COORDINATES,
        REPORT,
        ERROR,
    ),
    *("exceptional_parts.csv", "bottleneck_machines.csv"),
    *(MOVERS_PDF, MOVERS_DXF, MOVERS_STEPS),
    *(WORKBOOK, ALTERNATIVES, SWEEP, "runs.parquet", TRIALS, TUNED),
    *(f"{name}.parquet" for name in ALL_TABLES),
)
_STEERING = ("seed", "model", "encoding", "islands", "profiles", "objective", "search", "migration")


def claim(output: str | Path | None, label: str, marker: str = CONFIG) -> Path:
    """Make `output` ours, or else a new folder under runs/ whose name ends in `label`."""
    if output:
        folder = Path(output).expanduser()
        if held := _try_to_claim(folder, marker):
            raise InputError(f"{output}: it already holds {held}, which is never overwritten")
        return folder

    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{label}"
    folder = Path("runs", stem)
    number = 1
    while _try_to_claim(folder, marker):
        number += 1
        folder = Path("runs", f"{stem}-{number}")
    return folder


def _try_to_claim(folder: Path, marker: str) -> str | None:
    """Create `marker`, which settles a race, or return the file that is in the way."""
    try:
        for name in (*_CONTENTS, CHECKPOINTS, STAGES):
            if (folder / name).exists():
                return name
        folder.mkdir(parents=True, exist_ok=True)
        (folder / marker).touch(exist_ok=False)
    except OSError as error:
        if isinstance(error, FileExistsError) and error.filename == str(folder / marker):
            return marker
        raise InputError(f"{folder}: cannot be the output: {error.strerror}") from None
    return None


def numbered(index: int, label: str) -> str:
    """The name of one run's folder among those of a sweep, or of a run's stages."""
    slug = re.sub(r"[^\w.=-]+", "_", label, flags=re.ASCII)[-_LONGEST_LABEL:]
    return f"{index:03}-{slug}".rstrip("-")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder. The system drops the lock if this process dies."""
    lock = FileLock(folder / LOCK, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: a live run is using this folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def contents(folder: Path) -> list[Path]:
    """What makes up a run, without its checkpoints or any files of the user's beside them."""
    return [folder / name for name in _CONTENTS if (folder / name).exists()]


def is_input(name: str) -> bool:
    """Whether a file, by its path within a run's folder, is needed to plan the run."""
    return name.partition("/")[0] in (CONFIG, INSTANCE, *stored_plugins.FOLDERS, START, KNOWN)


def stored_config(plan: RunPlan) -> dict[str, Any]:
    """The config that repeats this run from the files in its folder."""
    values: dict[str, Any] = {"format": CONFIG_FORMAT} | copy.deepcopy(plan.values)
    values |= {"output": None, "sweep": {}, "start": START if plan.config.start else None}
    problem = plan.study.problem
    values["problem"][source_key(problem)] = f"{INSTANCE}/{problem.files.main.path.name}"
    if plan.study.known is not None:
        values["problem"]["known"] = KNOWN
    stored_plugins.name_the_copies(values, plan.study)
    return without_credentials(values)


def without_credentials(values: dict[str, Any]) -> dict[str, Any]:
    """A config's values, fit to be stored or shown."""

    def clean(section: dict[str, Any], *keys: str) -> dict[str, Any]:
        return section | {key: redacted(section[key]) for key in keys if section.get(key)}

    return clean(values, "output") | {"tracking": clean(values["tracking"], "uri", "artifacts")}


def config_digest(plan: RunPlan) -> str:
    """A hash of the settings that steer the search, which the budget does not."""
    values = stored_config(plan)
    steering = {key: values[key] for key in ("problem", *_STEERING)}
    if chosen := plan.config.pareto.model_dump(exclude_none=True):
        steering["pareto"] = chosen
    if plan.config.lineage:  # it steers nothing, but checkpoints with and without it differ
        steering["lineage"] = True
    return hashlib.sha256(json.dumps(steering, sort_keys=True).encode()).hexdigest()


def input_digests(plan: RunPlan) -> dict[str, str]:
    digests = provenance.digests(plan.study.problem.files)
    if plan.start_to_store and plan.config.start:
        digests[START] = hashlib.sha256(_start_bytes(plan.start_to_store)).hexdigest()
    if plan.study.known is not None:
        digests[KNOWN] = hashlib.sha256(points.as_bytes(plan.study.known)).hexdigest()
    return digests | stored_plugins.digests(plan.study)


def _start_bytes(layout: Layout) -> bytes:
    return storage.json_bytes({"layout": layout})


def write_inputs(folder: Path, plan: RunPlan) -> None:
    try:
        write_input_files(folder, plan)
        write_config(folder, plan)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None


def write_input_files(folder: Path, plan: RunPlan) -> None:
    """The files that the stored config names."""
    plan.study.problem.files.write(folder / INSTANCE)
    stored_plugins.write(folder, plan.study)
    if plan.study.known is not None:
        known = points.known(plan.study, plan.known_functions)
        storage.write(folder / KNOWN, storage.table_bytes(known))
    if plan.start_to_store:
        storage.write(folder / START, _start_bytes(plan.start_to_store))


def write_config(folder: Path, plan: RunPlan) -> None:
    text = as_yaml(stored_config(plan))
    storage.write(folder / CONFIG, storage.text_bytes(text))


def label(plan: RunPlan) -> str:
    """The end of a new folder's name."""
    return f"{plan.problem_name}-seed{plan.config.seed}"


def stored_plan(
    folder: Path, settings: list[Setting], problems: dict[str, Problem] | None = None
) -> RunPlan:
    if not (folder / CONFIG).is_file():
        raise InputError(f"{folder}: not a run's folder; it has no {CONFIG}")
    return plan_run(ConfigLayers.open(settings, folder / CONFIG), problems)
