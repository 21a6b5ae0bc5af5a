"""The checkpoints in a run's folder.

The numbered ones hold for any budget. Once an island has used up its share, the others go on
without it, as they would not under a larger budget. So later checkpoints go to a file of their own,
which serves only a run whose shares are the same.
"""

import hashlib
import json
import logging
from pathlib import Path

from experiments.config.planning import RunPlan
from experiments.results import run_folder, storage
from islands.control import checkpoint
from islands.control.checkpoint import Checkpoint, DamagedCheckpointError, NewerCheckpointError
from problems.errors import InputError

_LATE = "late.ckpt"

log = logging.getLogger("islands")


class Checkpoints:
    def __init__(self, folder: Path, plan: RunPlan) -> None:
        self._folder = folder / run_folder.CHECKPOINTS
        self._keep = plan.config.checkpoint.keep
        inputs = json.dumps([run_folder.config_digest(plan), run_folder.input_digests(plan)])
        self._digest = hashlib.sha256(inputs.encode()).hexdigest()
        schedule = plan.study.schedule
        shares = (schedule.generations, schedule.evaluations, schedule.work)
        self._late_digest = f"{self._digest} {shares}"
        self._failing = False

    def _paths(self) -> list[Path]:
        """The checkpoint files, the newest first."""
        paths = (path for path in self._folder.glob("*.ckpt") if path.stem.isdigit())
        return sorted(paths, key=lambda path: int(path.stem), reverse=True)

    def save(self, latest: Checkpoint) -> None:
        """Write a checkpoint, and delete the oldest. If the disk fails, warn once and go on."""
        try:
            self._folder.mkdir(exist_ok=True)
            if latest.position.used_up:
                storage.write(self._folder / _LATE, checkpoint.to_bytes(latest, self._late_digest))
            else:
                self._save_numbered(latest)
            self._failing = False
        except OSError as error:
            if not self._failing:
                log.warning("%s: no checkpoint was written: %s", self._folder, error.strerror)
            self._failing = True

    def _save_numbered(self, latest: Checkpoint) -> None:
        paths = self._paths()
        number = int(paths[0].stem) + 1 if paths else 1
        storage.write(self._folder / f"{number:06}.ckpt", checkpoint.to_bytes(latest, self._digest))
        outdated = [*paths[self._keep - 1 :], *self._folder.glob(_LATE)]
        for path in outdated:
            storage.when_closed(path.unlink)

    def _load_late(self) -> Checkpoint | None:
        try:
            found, digest = checkpoint.from_bytes((self._folder / _LATE).read_bytes())
        except (DamagedCheckpointError, NewerCheckpointError, OSError):  # a numbered one serves
            return None
        return found if digest == self._late_digest else None

    def load(self) -> Checkpoint | None:
        """The newest checkpoint that is whole and that suits the budget, if there is one."""
        if late := self._load_late():
            return late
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
