"""A sweep's folder: `sweep.json`, the inputs of its runs, and a folder for each run.

In a local folder, each run's own folder holds its inputs from the start. To be sent over a network
they are kept together instead, in `inputs/`: every config in one file, and each instance once. A
run's folder is then made when the run starts.
"""

import gzip
import hashlib
import io
import json
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import Field

from experiments.config.compose import ConfigLayers
from experiments.config.files import GivenValues
from experiments.config.overrides import Setting
from experiments.config.planning import RunPlan, plan_run
from experiments.results import amending, run_folder, storage
from experiments.results.destination import Destination
from experiments.results.storage import Stored
from experiments.sweeps.members import Member, Sweep, Varied, member_folder
from problems.contract.problem import Problem
from problems.errors import InputError
from problems.schema import Schema, parse

INPUTS = "inputs"
_CONFIGS = f"{INPUTS}/configs.jsonl.gz"  # a line for each run


class Manifest(Stored):
    """What `sweep.json` holds."""

    name: str
    runs: list[Varied] = Field(min_length=1)
    constant: Varied = {}  # the declared axes that have only one value


class _Inputs(Schema):
    files: str = Field(pattern="^[0-9a-f]+$")  # the folder in `inputs/` that its paths start from
    config: dict[str, Any]


def write_sweep(sweep: Sweep, folder: Path, together: bool) -> None:
    """Write every run's inputs, so that the folder alone is enough to carry the sweep out."""
    if together:
        keep_inputs_together(sweep, folder)
    else:
        for index, member in enumerate(sweep.members):
            own = run_folder.claim(folder / member_folder(index, member.varied), "")
            run_folder.write_inputs(own, member.plan)
    runs = [member.varied for member in sweep.members]
    manifest = Manifest(name=sweep.name, runs=runs, constant=sweep.constant)
    manifest.write(folder / run_folder.SWEEP)


def keep_inputs_together(sweep: Sweep, folder: Path) -> None:
    buffer = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=buffer, mode="wb", mtime=0) as stream:
            for member in sweep.members:
                plan = member.plan
                digests = json.dumps(run_folder.input_digests(plan))
                files = hashlib.sha256(digests.encode()).hexdigest()[:16]
                if not (folder / INPUTS / files).exists():
                    run_folder.write_input_files(folder / INPUTS / files, plan)

                line = json.dumps({"files": files, "config": run_folder.stored_config(plan)})
                line = line.replace("${", "\\\\${")  # or it would be read as an interpolation
                stream.write(line.encode() + b"\n")
        storage.write(folder / _CONFIGS, buffer.getvalue())
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None


def is_own_file(name: str) -> bool:
    """Whether a file is the sweep's, and not that of one of its runs."""
    return not name.startswith("runs/")


def is_outcome(name: str) -> bool:
    """Whether a file under `runs/` is one of the few that say how a run ended."""
    files = (run_folder.RESULT, run_folder.ERROR, run_folder.CONFIG, run_folder.TRACKING)
    tables = ("convergence.parquet", "front.parquet")
    return PurePosixPath(name).parts[1:] in [(file,) for file in (*files, *tables)]


def fetch_outcomes(destination: Destination, seconds: float = 0) -> None:
    """Fetch all that it takes to make the sweep's table."""
    destination.fetch("runs", is_outcome, seconds)
    for index, varied in enumerate(read_manifest(destination.path).runs):
        amending.fetch_inputs(destination, member_folder(index, varied))


def read_manifest(folder: Path) -> Manifest:
    return Manifest.read(folder / run_folder.SWEEP)


def read_sweep(destination: Destination, settings: list[Setting]) -> Sweep:
    """A stored sweep, planned again with `settings`, which a later resumption keeps too."""
    folder = destination.path
    problems: dict[str, Problem] = {}
    manifest = read_manifest(folder)
    is_together = (folder / _CONFIGS).exists()
    if is_together:
        plans = _plans_kept_together(folder, settings, problems)
    else:
        destination.fetch("runs", lambda name: run_folder.is_input(name.partition("/")[2]))
        owns = (folder / member_folder(i, varied) for i, varied in enumerate(manifest.runs))
        plans = (run_folder.stored_plan(own, settings, problems) for own in owns)
    members = [Member.of(varied, plan) for varied, plan in zip(manifest.runs, plans, strict=False)]
    sweep = Sweep(manifest.name, members, manifest.constant)
    if len(sweep.members) < len(manifest.runs):
        raise InputError(f"{folder / _CONFIGS}: it lacks some runs of {run_folder.SWEEP}")
    if settings and is_together:
        keep_inputs_together(sweep, folder)
    return sweep


def _plans_kept_together(
    folder: Path, settings: list[Setting], problems: dict[str, Problem]
) -> Iterator[RunPlan]:
    path = folder / _CONFIGS
    try:
        with gzip.open(path) as stream:
            for number, line in enumerate(stream, 1):
                place = f"{path}, line {number}"
                inputs = parse(_Inputs, json.loads(line), lambda _, place=place: place)  # type: ignore[misc]
                config = folder / INPUTS / inputs.files / run_folder.CONFIG
                given = GivenValues(config, inputs.config, place)
                yield plan_run(ConfigLayers(settings, given), problems)
    except (OSError, EOFError, json.JSONDecodeError) as error:
        raise InputError(f"{path}: it is damaged: {error}") from None
