"""Where a run's or a sweep's files go: a local folder, or a storage URI by way of a local copy."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TypeVar

from experiments.results import heartbeat, run_folder
from experiments.results.delivery import DeliveryError, in_job, patiently
from experiments.results.heartbeat import Heartbeat
from experiments.results.mirror import Mirror
from experiments.results.remote import RemoteFolder, is_uri
from problems.errors import InputError

T = TypeVar("T")

Wanted = Callable[[str], bool]
"""Whether a file is needed, by its path within the folder."""


class Destination:
    """A local folder.

    Attributes:
        path: Where to read and write.
        temporary: Whether it is a job's own, which its user cannot reach.
        remote: The folder that it stands for, if any.
        token: What the heartbeat there holds.
    """

    remote: RemoteFolder | None = None
    token = b""

    def __init__(self, path: Path, temporary: bool = False) -> None:
        self.path = path
        self.temporary = temporary

    @property
    def name(self) -> str:
        """Where the user finds it."""
        return self.path.as_uri() if self.temporary else str(self.path)

    def push(self) -> None:
        """Make one attempt to send what has changed. Raises DeliveryError if it fails."""

    def deliver(self, seconds: float) -> None:
        """Keep trying to send what has changed."""
        patiently(self.push, seconds)

    def fetch(self, subfolder: str, wanted: Wanted, seconds: float = 0) -> Path:
        """The local path of a subfolder, which then holds at least the wanted files."""
        return self.path / subfolder


class Mirrored(Destination):
    """A folder at a storage URI, with a temporary local copy to work in."""

    remote: RemoteFolder

    def __init__(self, remote: RemoteFolder) -> None:
        super().__init__(Path(tempfile.mkdtemp(prefix="islands-")))
        self.remote = remote
        self.mirror = Mirror(remote, self.path)
        self.is_delivered = True  # so far as is known

    @property
    def name(self) -> str:
        return self.remote.name

    def push(self) -> None:
        self.is_delivered = False
        self.mirror.push()
        self.is_delivered = True

    def fetch(self, subfolder: str, wanted: Wanted, seconds: float = 0) -> Path:
        def attempt() -> None:
            remote = self.remote / subfolder if subfolder else self.remote
            names = filter(wanted, remote.files())
            self.mirror.pull([f"{subfolder}/{name}".lstrip("/") for name in names])

        patiently(attempt, seconds)
        return self.path / subfolder

    def discard(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)


def is_content(name: str) -> bool:
    return name != heartbeat.FILE and not name.endswith(".partial")


def check_spelling(remote: RemoteFolder) -> None:
    """Refuse a # or a space. What follows would be dropped, and so name another folder."""
    if "#" in remote.name or (" " in remote.name and not remote.name.startswith("file:")):
        raise InputError(f"{remote.name}: in a URI, write # as %23 and a space as %20")


def check_vacant(remote: RemoteFolder) -> None:
    """Raises InputError if the folder holds files, and DeliveryError if it cannot be listed."""
    check_spelling(remote)
    if any(map(is_content, remote.files())):
        raise InputError(f"{remote.name}: it already holds files, which are never overwritten")


@contextmanager
def claimed(
    output: str | None, label: str, seconds: float, marker: str = run_folder.CONFIG
) -> Iterator[Destination]:
    """A new folder: `output`, or one under runs/ whose name ends in `label`."""
    if output is None or not is_uri(output):
        yield Destination(run_folder.claim(output, label, marker))
        return
    with _copy_of(RemoteFolder(output)) as destination:
        pulse = Heartbeat(destination.remote)

        def claim() -> None:
            check_vacant(destination.remote)
            pulse.beat()

        at_the_start(claim, seconds)
        with _kept_up(destination, pulse, seconds):
            yield destination


@contextmanager
def existing(
    location: str, wanted: Wanted = is_content, writing: bool = False, seconds: float = 0
) -> Iterator[Destination]:
    """A folder that exists. Only if `writing` do changes go back to a storage URI."""
    if not is_uri(location):
        yield Destination(Path(location).expanduser())
        return
    with _copy_of(RemoteFolder(location)) as destination:
        remote = destination.remote
        pulse = Heartbeat(destination.remote)

        def listed() -> dict[str, float]:
            files = remote.files()
            if not any(map(is_content, files)):
                raise InputError(f"{remote.name}: there is nothing here")
            if writing:
                pulse.refuse_if_live(files)
                pulse.beat()
            return files

        # A job outwaits the heartbeat of one that has died.
        files = at_the_start(listed, max(seconds, heartbeat.LIVE_SECONDS + 5))
        names = [name for name in files if is_content(name) and wanted(name)]
        with _kept_up(destination, pulse, seconds) if writing else nullcontext():
            at_the_start(lambda: destination.mirror.pull(names), seconds)
            yield destination


def at_the_start(attempt: Callable[[], T], seconds: float) -> T:
    """Make a first use of a destination. A user is told of a failure at once, but a job waits."""
    try:
        return patiently(attempt, seconds if in_job() else 0, starting=True)
    except DeliveryError as error:
        if in_job() and not error.lasting:
            raise
        raise InputError(str(error)) from None


@contextmanager
def _copy_of(remote: RemoteFolder) -> Iterator[Mirrored]:
    """A local copy of a folder, which is kept only if it holds what could not be delivered."""
    destination = Mirrored(remote)
    try:
        yield destination
    except InputError as error:  # the copy is about to go, so the message must not name it
        message = str(error).replace(str(destination.path), remote.name)
        raise InputError(message) from None
    except DeliveryError as error:
        if destination.is_delivered:
            raise
        where = " on the cluster's head node" if in_job() else ""
        raise DeliveryError(
            f"the results were not delivered: {error}. They are kept in {destination.path}{where}, "
            "to be copied there by hand; resuming instead goes on from the last checkpoint that "
            "arrived"
        ) from None
    finally:
        if destination.is_delivered:
            destination.discard()


@contextmanager
def _kept_up(destination: Mirrored, pulse: Heartbeat, seconds: float) -> Iterator[None]:
    """Send changes and the heartbeat while the block runs, and the rest however it ends."""
    destination.token = pulse.token
    try:
        with destination.mirror.pushing(pulse.beat):
            yield
    except DeliveryError:  # which has had its time
        with suppress(DeliveryError):
            destination.push()
        raise
    except BaseException as error:
        with suppress(DeliveryError):  # the first fault is the one to report
            is_stop = isinstance(error, KeyboardInterrupt)
            destination.deliver(0 if is_stop and not in_job() else seconds)
        raise
    else:
        destination.deliver(seconds)
    finally:
        if destination.is_delivered:
            with suppress(DeliveryError):
                pulse.end()
