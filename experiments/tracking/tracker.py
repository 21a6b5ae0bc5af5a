"""One MLflow run, kept up to date in the background.

A store that fails never stops a search. Each attempt logs whatever the store still lacks, so a
later attempt, or `islands resume`, catches up without doubling a row.
"""

import hashlib
import secrets
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from experiments.results import provenance, run_folder
from experiments.results.delivery import DeliveryError
from experiments.results.destination import Destination
from experiments.results.redaction import without_secrets
from experiments.results.storage import Stored
from experiments.tracking import metrics
from experiments.tracking.location import ARTIFACTS, Target, is_database, local_path
from experiments.tracking.metrics import InstanceDigest, MetricPoint
from experiments.tracking.stores import connection_to
from experiments.tracking.views import PARENT_TAG
from problems.errors import InputError

if TYPE_CHECKING:
    from experiments.tracking.client import OpenRun, Store

FILES_TAG = "files"  # the storage URI of the run's folder
_KEY_TAG = "islands.key"  # finds a run again whose id was lost with a node, or with an answer


Work = Callable[["Store", "OpenRun"], None]


class Parent(Protocol):
    def opened(self) -> str | None:
        """The id of its MLflow run, or None if the store cannot be used just now."""


@dataclass(frozen=True)
class Identity:
    """What a run is logged as."""

    name: str
    params: Mapping[str, str]
    parent: Parent | None = None
    key: str = ""  # what tells it from its parent's other runs
    may_exist: bool = False  # another process may have begun it
    tags: Mapping[str, str] = field(default_factory=dict)
    instance: InstanceDigest | None = None


class TrackingNote(Stored):
    """What `tracking.json` holds, so that a resumed run goes on in the same MLflow run."""

    run_id: str | None
    up_to_date: bool

    @classmethod
    def found_in(cls, folder: Path) -> "TrackingNote":
        with suppress(InputError):
            return cls.read(folder / run_folder.TRACKING)
        return cls(run_id=None, up_to_date=False)


class Tracker:
    """Without a target it does nothing.

    Attributes:
        run_id, experiment_id: None until the store has made the run.
        up_to_date: Whether the store has all of the run.
        error: Why the last attempt failed.
        artifacts_are_local: Whether the run's files go to the disk of whoever logs them.
    """

    def __init__(self, target: Target | None, destination: Destination, identity: Identity) -> None:
        self.target = target
        self._destination = destination
        self._identity = identity
        self.run_id: str | None = None
        self.experiment_id: str | None = None
        self.up_to_date = target is None
        self.error: DeliveryError | None = None
        self.artifacts_are_local = False
        self._noted = TrackingNote.found_in(destination.path)
        if target:
            self.run_id = self._noted.run_id
            self.up_to_date = self._noted.up_to_date
        self._run: OpenRun | None = None  # None until the store has been asked
        self._key = identity.key or secrets.token_hex(8)
        self._may_exist = identity.may_exist
        self._busy = threading.RLock()
        self._noting = threading.Lock()
        self._is_confirmed = False
        self._is_closed = False  # so that an update which starts late cannot open the run again

    def update(
        self, points: Callable[[], Iterable[MetricPoint]] = tuple, further: Work | None = None
    ) -> None:
        """Log in the background, unless the last update is still under way."""

        def log(store: "Store", run: "OpenRun") -> None:
            self._log(store, run, points())
            if further:
                further(store, run)

        def attempt() -> None:
            if self._busy.acquire(blocking=False):
                try:
                    if not self._is_closed:
                        self._attempt(log)
                finally:
                    self._busy.release()

        if self.target:
            _in_background(attempt)

    def opened(self) -> str | None:
        """The run's id, if the store has it. The store is asked only if that is not known."""
        if not self._is_confirmed:
            self._attempt(lambda store, run: None)
        return self.run_id if self._is_confirmed else None

    def try_out(self, file: Path) -> None:
        """Open the run and upload a file. Raises DeliveryError if the store does not take them."""
        self._attempt(lambda store, run: self._upload(store, run, [file]), insist=True, quiet=True)
        if self.error:
            raise self.error

    def fall_behind(self) -> None:
        """Note that the folder is about to hold more than the store, and stop updating."""
        if self.target:
            self._is_closed = True
            self._note(up_to_date=False)

    def close(
        self,
        status: str,
        points: Iterable[MetricPoint] = (),
        tags: Mapping[str, str] | None = None,
        files: Callable[[str], Path | None] = lambda run_id: None,
        patience: float | None = None,
        insist: bool = False,
        further: Work | None = None,
    ) -> None:
        """Log the rest, upload the run's files and end the run.

        Args:
            status: MLflow's word for how it ended.
            points: All its metrics, of which those that are logged already are passed over.
            tags: Its last tags.
            files: Given the run's id, the folder to upload, if that is not the run's own.
            patience: The most seconds to wait.
            insist: Whether to try a store that has just failed.
            further: What else to log, such as pictures and views.
        """

        def finish(store: "Store", run: "OpenRun") -> None:
            self._log(store, run, points, tags)
            self._upload(store, run, run_folder.contents(files(run.id) or self._destination.path))
            if further:
                further(store, run)
            store.set_status(run.id, status)
            self._note(up_to_date=True)

        if self.target:
            self.fall_behind()
            _in_background(lambda: self._attempt(finish, insist)).join(patience)

    def _attempt(self, work: Work, insist: bool = False, quiet: bool = False) -> None:
        """Do some work on the run in the store. A failure is kept in `error`, and not raised."""
        if not self.target:
            return
        with self._busy:
            connection = connection_to(self.target.uri)
            self.error = None
            parent = self._identity.parent
            if parent and not parent.opened():
                self.error = DeliveryError("MLflow does not have the parent of this run")
                return

            store = None
            try:
                store = connection.store(insist)
                work(store, self._run or self._open(store, self.target))
            except Exception as error:  # MLflow passes on its drivers' errors, of any type
                if store is None and isinstance(error, DeliveryError):  # the connection knows of it
                    self.error = error
                else:
                    self.error = connection.failed(error)
                self._run = None
                self._may_exist = True
                if not quiet:
                    connection.warn(self.error)

    def _open(self, store: "Store", target: Target) -> "OpenRun":
        known = store.run(self.run_id) if self.run_id else None
        run = known or self._find_or_create(store, target)
        self.run_id = run.id
        self.artifacts_are_local = bool(local_path(run.artifacts))
        self.experiment_id = run.experiment_id
        self._note(up_to_date=False)
        if run.params:
            store.set_status(run.id, "RUNNING")
        params = {k: v for k, v in self._identity.params.items() if k not in run.params}
        if params and self._identity.instance:
            store.log_instance(run, self._identity.instance)
        store.log(run, params=params)
        self._run = run
        self._is_confirmed = True
        return run

    def _find_or_create(self, store: "Store", target: Target) -> "OpenRun":
        identity = self._identity
        remote = self._destination.remote
        experiment = store.experiment_id(target.experiment, self._artifacts_for(target))
        parent = identity.parent.opened() if identity.parent else None
        key = hashlib.sha256(f"{parent}/{self._key}".encode()).hexdigest()[:16]
        if self._may_exist and (found := store.run_tagged(experiment, _KEY_TAG, key)):
            return found
        tags = {f"version.{name}": version for name, version in provenance.versions().items()}
        tags |= identity.tags
        tags[_KEY_TAG] = key
        if parent:
            tags[PARENT_TAG] = parent
        if remote:
            tags[FILES_TAG] = remote.name
        return store.create_run(experiment, identity.name[: metrics.LONGEST_NAME], tags)

    def _artifacts_for(self, target: Target) -> str | None:
        """Where a new experiment keeps its files. That must not be a job's own disk."""
        if target.artifacts or not (target.in_job and is_database(target.uri)):
            return target.artifacts
        if remote := self._destination.remote:
            return f"{remote.name.partition('?')[0].rstrip('/')}/{ARTIFACTS}"
        raise _nowhere_for_files("a database")

    def keeps_files(self, run: "OpenRun") -> bool:
        """False if a run's artifacts would go to a job's own disk."""
        target = self.target
        return not (target and target.in_job and not target.artifacts and local_path(run.artifacts))

    def _upload(self, store: "Store", run: "OpenRun", paths: list[Path]) -> None:
        is_lost = not self.keeps_files(run)
        if is_lost and self._destination.temporary:
            raise _nowhere_for_files(f"this experiment, whose files go to {run.artifacts},")
        if not is_lost:  # or else the `files` tag leads to them
            store.upload(run, paths)

    def _log(
        self,
        store: "Store",
        run: "OpenRun",
        points: Iterable[MetricPoint],
        tags: Mapping[str, str] | None = None,
    ) -> None:
        fresh = []
        for name, step, value in points:
            if step > run.last_steps.get(name, -1):
                run.last_steps[name] = step
                fresh.append((name, step, value))
        tags = {k: without_secrets(v)[: metrics.LONGEST_VALUE] for k, v in (tags or {}).items()}
        if fresh or tags:
            store.log(run, fresh, tags=tags)

    def _note(self, up_to_date: bool) -> None:
        with self._noting, suppress(OSError):  # the search's own files report a full disk
            self.up_to_date = up_to_date
            if (note := TrackingNote(run_id=self.run_id, up_to_date=up_to_date)) != self._noted:
                note.write(self._destination.path / run_folder.TRACKING)
                self._noted = note


def _nowhere_for_files(what: str) -> DeliveryError:
    return DeliveryError(
        f"{what} cannot take a job's files. Add output=URI, or give a new experiment a place for "
        "them with tracking.experiment=NAME tracking.artifacts=URI",
        lasting=True,
    )


def _in_background(work: Callable[[], None]) -> threading.Thread:
    """Start work on a daemon thread, so that a store that hangs cannot keep the process alive."""
    thread = threading.Thread(target=work, name="tracking", daemon=True)
    thread.start()
    return thread
