"""What tests in several folders share."""

import json
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from experiments.benchmarks.common import study_of
from islands.runtimes.base import Hooks, run_study
from islands.runtimes.inline import InlineRuntime
from operators import variation
from operators.rng import Rng

ROOT = Path(__file__).parents[1]
COMMAND = str(Path(sys.executable).with_name("islands"))
LOCAL = ("runtime=inline", "tracking=none")
SMALL = (
    "search.population=30",
    "budget.generations=600",
    "migration.first=100",
    "migration.interval=150",
    "migration.count=4",
)


def shared(*parts):
    """A file of public benchmark data, which the repository does not hold."""
    path = ROOT.parent.joinpath("shared", "data", *parts)
    if not path.exists():
        pytest.skip(f"needs the public data in ../shared/data/{'/'.join(parts)}")
    return path


def solve(*overrides):
    return run_study(study_of(*overrides), InlineRuntime())


def at_every_checkpoint(on_checkpoint):
    """Plain hooks pass over checkpoints by the clock, so a busy machine would see fewer."""
    return Hooks(on_checkpoint=on_checkpoint, takes_every_checkpoint=True)


def problem_of(*overrides):
    return study_of(*overrides).problem


def result_in(folder):
    return json.loads(Path(folder, "result.json").read_text())


def random_genome(encoding, seed):
    generic = variation.Variation.of(encoding.segments)
    genome, rng = np.zeros(len(generic.choices), np.int64), Rng.seeded(seed)
    if encoding.initialise:
        encoding.initialise(rng, genome)
    else:
        variation.initialise(generic, rng, genome)
    return genome


def assert_ends(*processes):
    """Within a minute. A zombie has ended, and only waits for its parent to notice."""
    deadline = time.monotonic() + 60
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            while process.status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline, process.cmdline()
                time.sleep(0.02)


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path.resolve()
