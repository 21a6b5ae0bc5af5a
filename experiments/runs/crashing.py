"""A run that kills its own process half-way, for `islands verify`.

Its arguments are the run's folder, and the ticks after which the next checkpoint is the last.
"""

import sys
from pathlib import Path
from threading import Event

import psutil

from experiments.results import run_folder
from experiments.results.checkpoints import Checkpoints
from experiments.runs.stages import after_stages
from islands.control.checkpoint import Checkpoint
from islands.runtimes.base import Hooks, run_study
from islands.runtimes.inline import InlineRuntime


def main(folder: Path, ticks: int) -> None:
    plan = run_folder.stored_plan(folder, [])
    checkpoints = Checkpoints(folder, plan)

    def save_and_die(checkpoint: Checkpoint) -> None:
        if checkpoint.ticks >= ticks or checkpoint.position.last:
            checkpoints.save(checkpoint)
            psutil.Process().kill()

    runtime = InlineRuntime()
    study = after_stages(plan, folder, runtime, Event(), None).study
    run_study(study, runtime, Hooks(on_checkpoint=save_and_die, takes_every_checkpoint=True))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
