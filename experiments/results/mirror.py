"""A local copy of a folder at a storage URI. Work happens in it, and is sent on as it changes."""

import re
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from experiments.results import run_folder, slots
from experiments.results.delivery import DeliveryError
from experiments.results.remote import RemoteFolder
from experiments.results.slots import Slots

_PUSH_SECONDS = 5.0
_CHECKPOINT = re.compile(rf"((?:.*/)?{run_folder.CHECKPOINTS})/(\d+)\.ckpt")
# Each of these vouches for the files beside it, so it is sent after them.
_LAST = {run_folder.CONFIG: 1, run_folder.SWEEP: 2, run_folder.RESULT: 3}


class _Stamp(NamedTuple):
    """What changes when a file is written or replaced."""

    modified: int
    inode: int
    size: int


class Mirror:
    """`pull` and `push` make one attempt, and the next goes on where that one failed."""

    def __init__(self, remote: RemoteFolder, local: Path) -> None:
        self.remote = remote
        self.local = local
        self._sent: dict[str, _Stamp] = {}
        self._slots: dict[str, Slots] = {}  # on an object store, for each folder of checkpoints
        self._lock = threading.RLock()

    def pull(self, names: list[str]) -> None:
        for folder, checkpoints in self._slotted(names).items():
            if folder not in self._slots:
                self._pull_best(folder, checkpoints)
            names = [name for name in names if name not in checkpoints]
        for name in names:
            if name not in self._sent:
                self._keep(name, self.remote.read(name))

    def _pull_best(self, folder: str, checkpoints: list[str]) -> None:
        """Fetch the most advanced checkpoint alone, as a run takes the highest number for it."""
        contents = {name: self.remote.read(name) for name in checkpoints}
        ranked = sorted(checkpoints, key=lambda name: slots.progress(contents[name]))
        self._keep(ranked[-1], contents[ranked[-1]])
        self._slots[folder] = self._new_slots(ranked)

    def _keep(self, name: str, data: bytes) -> None:
        path = self.local / name
        with self._lock:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
            self._sent[name] = _stamp(path)

    def push(self, midway: bool = False) -> None:
        """Send what has changed. `midway`, a result is held back until its report is written."""
        with self._lock:
            present = self._listing()
            for name in self._in_sending_order(present):
                is_early = name.endswith(run_folder.RESULT) and _report_of(name) not in present
                if self._sent.get(name) != present[name] and not (midway and is_early):
                    with suppress(FileNotFoundError):  # a checkpoint that has just been replaced
                        self._send(name, (self.local / name).read_bytes())
                        self._sent[name] = present[name]
            for name in self._sent.keys() - present.keys():
                if not self._slotted([name]):
                    self.remote.delete(name)
                del self._sent[name]

    def _send(self, name: str, data: bytes) -> None:
        folder = next(iter(self._slotted([name])), None)
        if folder is None:
            self.remote.write(name, data)
            return
        own = self._slots.setdefault(folder, self._new_slots([]))
        target = own.name_for(name)
        self.remote.write(target, data)
        own.filled(target)

    def _in_sending_order(self, present: Collection[str]) -> list[str]:
        """The files to send, in order. Of a run's checkpoints, an object store gets the newest."""
        older = {name for names in self._slotted(present).values() for name in names[:-1]}
        wanted = (name for name in present if name not in older)
        return sorted(wanted, key=lambda name: _LAST.get(PurePosixPath(name).name, 0))

    def _slotted(self, names: Collection[str]) -> dict[str, list[str]]:
        """The checkpoints among these that go into slots, by folder and in order of number."""
        folders: dict[str, list[str]] = {}
        for name in sorted(names, key=_checkpoint_number):
            if found := _CHECKPOINT.fullmatch(name):
                folders.setdefault(found[1], []).append(name)
        return folders if folders and self.remote.is_object_store else {}

    def _new_slots(self, taken: list[str]) -> Slots:
        return Slots(1 if self.remote.writes_whole else 2, taken)

    def _listing(self) -> dict[str, _Stamp]:
        stamps = {}
        for path in self.local.rglob("*"):
            is_ours = path.name == run_folder.LOCK or path.match(".*.partial")
            with suppress(FileNotFoundError):
                if path.is_file() and not is_ours and "__pycache__" not in path.parts:
                    stamps[path.relative_to(self.local).as_posix()] = _stamp(path)
        return stamps

    @contextmanager
    def pushing(self, also: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Push every few seconds. A failure is made up for by the next push, or by the last."""
        over = threading.Event()

        def keep_pushing() -> None:
            while not over.wait(_PUSH_SECONDS):
                with suppress(DeliveryError, OSError), self._lock:
                    if not over.is_set():
                        also()
                        self.push(midway=True)

        threading.Thread(target=keep_pushing, name="storage", daemon=True).start()
        try:
            yield
        finally:
            over.set()


def _stamp(path: Path) -> _Stamp:
    stat = path.stat()
    return _Stamp(stat.st_mtime_ns, stat.st_ino, stat.st_size)


def _checkpoint_number(name: str) -> int:
    return int(found[2]) if (found := _CHECKPOINT.fullmatch(name)) else 0


def _report_of(result: str) -> str:
    return PurePosixPath(result).with_name(run_folder.REPORT).as_posix()
