"""The checkpoints in a run's folder."""

import hashlib
import json
import logging
from pathlib import Path

from experiments.config.planning import RunPlan
from experiments.results import run_folder, storage
from islands.control import checkpoint
from islands.control.checkpoint import Checkpoint, DamagedCheckpointError, NewerCheckpointError
from problems.errors import InputError

log = logging.getLogger("islands")


class Checkpoints:
    def __init__(self, folder: Path, plan: RunPlan) -> None:
        self._folder = folder / run_folder.CHECKPOINTS
        self._keep = plan.config.checkpoint.keep
        inputs = json.dumps([run_folder.config_digest(plan), run_folder.input_digests(plan)])
        self._digest = hashlib.sha256(inputs.encode()).hexdigest()
        self._failing = False

    def _paths(self) -> list[Path]:
        """The checkpoint files, the newest first."""
        paths = (path for path in self._folder.glob("*.ckpt") if path.stem.isdigit())
        return sorted(paths, key=lambda path: int(path.stem), reverse=True)

    def save(self, latest: Checkpoint) -> None:
        """Write a checkpoint, and delete the oldest. If the disk fails, warn once and go on."""
        try:
            self._folder.mkdir(exist_ok=True)
            paths = self._paths()
            number = int(paths[0].stem) + 1 if paths else 1
            storage.write(
                self._folder / f"{number:06}.ckpt", checkpoint.to_bytes(latest, self._digest)
            )
            for path in paths[self._keep - 1 :]:
                storage.when_closed(path.unlink)
            self._failing = False
        except OSError as error:
            if not self._failing:
                log.warning("%s: no checkpoint was written: %s", self._folder, error.strerror)
            self._failing = True

    def load(self) -> Checkpoint | None:
        """The newest checkpoint that is whole, if there is one."""
        paths = self._paths()
        for path in paths:
            try:
                found, digest = checkpoint.from_bytes(path.read_bytes())
            except NewerCheckpointError as error:
                raise InputError(f"{path}: {error}") from None
            except (DamagedCheckpointError, OSError) as error:
                fallback = "starting again" if path == paths[-1] else "trying the one before"
                log.warning("%s is damaged: %s; %s", path, error, fallback)
                continue
            if digest != self._digest:
                raise InputError(
                    f"{path}: the config or the instance has changed since this was made"
                )
            return found
        return None
