"""A folder at a storage URI, file by file."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import pyarrow as pa
from pyarrow import fs

from experiments.results import filesystems
from experiments.results.delivery import DeliveryError
from experiments.results.redaction import redacted, without_secrets
from problems.system import leaves_its_folder

SLOW_SECONDS = 45.0  # of one request, before the user is told
_WITH_DIRECTORIES = ("local", "hdfs")  # the others are object stores
_AZURE = "abfs"
_SPARE = ".spare.partial"  # ends the name of a second copy
_NEVER_EMPTY = (".yaml", ".json")  # even a first write of these must not leave an empty file
_NO_BUCKET = re.compile("NO_SUCH_BUCKET|ContainerNotFound|specified bucket does not exist")
_REFUSALS = re.compile(
    "ACCESS_DENIED|INVALID_ACCESS_KEY|SIGNATURE_DOES_NOT|Bucket '.*' not found"  # S3
    "|PERMISSION_DENIED|UNAUTHENTICATED"  # GCS
    "|AuthenticationFailed|Authorization(Failure|PermissionMismatch)"  # Azure
    "|Permission denied|Not a directory|Read-only file system"
)

log = logging.getLogger("islands")


def is_uri(location: object) -> bool:
    return isinstance(location, str) and "://" in location


@dataclass(frozen=True)
class RemoteFolder:
    """Each method makes one attempt, and raises DeliveryError if that fails."""

    uri: str
    within: str = ""  # a subfolder of the URI
    endpoint: str | None = None  # of S3, in place of the environment's

    @property
    def name(self) -> str:
        if not self.within:
            return redacted(self.uri)
        address, mark, query = redacted(self.uri).partition("?")
        return f"{address.rstrip('/')}/{self.within}{mark}{query}"

    def __truediv__(self, subfolder: str) -> "RemoteFolder":
        return replace(self, within=f"{self.within}/{subfolder}".lstrip("/"))

    @contextmanager
    def _using(self) -> Iterator[tuple[fs.FileSystem, str]]:
        slow = threading.Timer(SLOW_SECONDS, self._warn_of_silence)
        slow.daemon = True
        slow.start()
        try:
            system, root = filesystems.opened(self.uri, self.endpoint)
            yield system, f"{root}/{self.within}" if self.within else root
        except (OSError, ValueError, pa.ArrowException) as error:
            raise self._failure(error) from None
        finally:
            slow.cancel()

    def _warn_of_silence(self) -> None:
        """Arrow lets us limit the time of a request on S3 only."""
        log.warning("%s: a request has taken %g s, and is still under way", self.name, SLOW_SECONDS)

    def _failure(self, error: Exception) -> DeliveryError:
        text = str(error).strip() or type(error).__name__
        cause = text.splitlines()[0]
        lasting = not isinstance(error, OSError) or bool(_REFUSALS.search(text))
        if _NO_BUCKET.search(text):
            cause = "there is no such bucket"
            lasting = True
        elif "NETWORK_CONNECTION" in cause:
            cause = f"the store does not answer ({cause.rpartition(', ')[2]})"
        return DeliveryError(f"{self.name}: {without_secrets(cause, self.uri)}", lasting)

    @property
    def is_object_store(self) -> bool:
        with self._using() as (system, _):
            return system.type_name not in _WITH_DIRECTORIES

    @property
    def writes_whole(self) -> bool:
        """False for Azure, where Arrow empties a blob before it writes the new contents."""
        with self._using() as (system, _):
            return system.type_name != _AZURE

    def check_bucket(self) -> None:
        """Credentials that are limited to a prefix cannot tell, and that is no fault."""
        with self._using() as (system, root):
            kind = None
            if system.type_name not in _WITH_DIRECTORIES:
                with suppress(OSError):
                    kind = system.get_file_info(root.partition("/")[0]).type
        if kind == fs.FileType.NotFound:
            raise DeliveryError(f"{self.name}: there is no such bucket", lasting=True)

    def files(self) -> dict[str, float]:
        """The time at which each file was last written, by its path within the folder."""
        with self._using() as (system, root):
            found = system.get_file_info(
                fs.FileSelector(root, allow_not_found=True, recursive=True)
            )
        files = {f.path.removeprefix(f"{root}/"): f.mtime_ns or 0 for f in found if f.is_file}
        return {
            name: nanoseconds / 1e9
            for name, nanoseconds in files.items()
            if not (leaves_its_folder(name) or name.endswith(_SPARE))
        }

    def read(self, name: str) -> bytes:
        with self._using() as (system, root):
            path = f"{root}/{name}"
            data = _read(system, path)
            if not data and system.type_name == _AZURE:
                with suppress(FileNotFoundError):
                    data = _read(system, path + _SPARE)
            return data

    def write(self, name: str, data: bytes) -> None:
        """A write that breaks off leaves the old contents, unless `writes_whole` is false.

        Even then, `read` finds the old or the new contents in a spare copy. Checkpoints have none,
        as they take turns in two slots.
        """
        with self._using() as (system, root):
            path = f"{root}/{name}"
            if system.type_name in _WITH_DIRECTORIES:
                _write_by_renaming(system, path, data)
                return
            if _needs_spare(system, path):
                _write(system, path + _SPARE, data)
            _write(system, path, data)

    def delete(self, name: str) -> None:
        """On an object store, Arrow then writes a marker for the directory, so avoid this there."""
        with self._using() as (system, root):
            path = f"{root}/{name}"
            for each in (path + _SPARE, path) if system.type_name == _AZURE else (path,):
                with suppress(FileNotFoundError):
                    system.delete_file(each)


def _needs_spare(system: fs.FileSystem, path: str) -> bool:
    if system.type_name != _AZURE or path.endswith(".ckpt"):
        return False
    size = system.get_file_info(path).size
    if size is None:
        return path.endswith(_NEVER_EMPTY)
    return size > 0  # or else the last write broke off, and the spare is the only copy


def _read(system: fs.FileSystem, path: str) -> bytes:
    """A file's contents, in the fewest requests. On GCS that way would stall all threads."""
    is_gcs = system.type_name == "gcs"
    with system.open_input_stream(path, None) if is_gcs else system.open_input_file(path) as source:
        return source.read()


def _write(system: fs.FileSystem, path: str, data: bytes) -> None:
    target = system.open_output_stream(path, None)
    try:
        with target:
            target.write(data)
    finally:
        del target  # a stream that failed to close tries again when it is dropped, so not later


def _write_by_renaming(system: fs.FileSystem, path: str, data: bytes) -> None:
    folder, _, name = path.rpartition("/")
    staged = f"{folder}/.{name}.partial"
    system.create_dir(folder)
    _write(system, staged, data)
    system.move(staged, path)
