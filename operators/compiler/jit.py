"""The `kernel` decorator: numba compilation with a disk cache that cannot go stale.

numba checks only the file that defines a cached function, so a caller keeps its old copy of a
function edited in another file. Here the cache is stamped with every project file that the
kernel's module imports, directly or not, except for those of `NEVER_COMPILED`.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])

# No kernel uses a function or a constant of these, so an edit to them need not compile anything.
NEVER_COMPILED = (
    "problems.building.reading",
    "problems.contract",
    "problems.corrections",
    "problems.drawing",
    "problems.errors",
    "problems.reading",
    "problems.schema",
    "problems.system",
)

_IMPORT = re.compile(r"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


def kernel(function: F) -> F:
    """Compile `function` on first use, or load it from disk.

    Kernels release the GIL and cannot allocate, so memory stays flat and no time goes to
    reference counts. There is no fast-math: results are the same on every processor.
    """
    return _compile(function, inline=False)


def inlined(function: F) -> F:
    """A `kernel` that is small or hot enough to be copied into each caller."""
    return _compile(function, inline=True)


def _compile(function: Any, inline: bool) -> Any:
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", forceinline=inline, no_cfunc_wrapper=True, _nrt=False
    )(function)
    try:
        _expect(dispatcher, "_cache")
        dispatcher._cache = _cache_for(function)
    except _ChangedNumbaError as error:
        _warn_once(
            f"numba {numba.__version__} has no {error}, so compiled code is not kept, and every "
            "run compiles again. Install a version of numba that layout-islands accepts"
        )
    except (RuntimeError, OSError):
        _warn_once("no folder can hold compiled code, so every run compiles; set NUMBA_CACHE_DIR")
    return dispatcher


class _ChangedNumbaError(Exception):
    """A private name has gone. To set or override it would do nothing, and say nothing."""


def _expect(owner: object, *names: str) -> None:
    for name in names:
        if not hasattr(owner, name):
            raise _ChangedNumbaError(f"attribute {name}")


@functools.cache
def _warn_once(message: str) -> None:
    logging.getLogger("islands").warning("%s", message)


def _cache_for(function: Any) -> FunctionCache:
    """numba tries the source's folder and the home directory. Last comes a temporary folder."""
    try:
        return _ImportAwareCache(function)
    except RuntimeError:
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = str(_temporary_folder())
        return _ImportAwareCache(function)


def _temporary_folder() -> Path:
    """One in which nobody else can put code."""
    if sys.platform == "win32":  # where each user has a temporary folder of their own
        return Path(tempfile.gettempdir(), "layout-islands-kernels")
    folder = Path(tempfile.gettempdir(), f"layout-islands-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"others can write to {folder}")
    return folder


class _ImportAwareCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        _expect(self, "_cache_file", "_load_overload", "_guard_against_spurious_io_errors")
        source = Path(function.__code__.co_filename)
        root = source.parents[function.__module__.count(".")]
        name = f"{source.stem}.{function.__name__}.{sys.implementation.cache_tag}"
        if numba.config.BOUNDSCHECK:  # both kinds are kept, as tests go back and forth
            name = f"{name}-checked"
        stamp = _short_hash((_digest(source, root), numba.__version__))
        self._cache_file = _Files(self.cache_path, name, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Without first importing all of numba's compiler, and with it SciPy, as numba does."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


class _Files(IndexDataCacheFile):
    """Each compilation in a file named by its key.

    numba numbers its files through a shared index, so two processes that compile at once can
    leave one signature pointing at the other's code.
    """

    def __init__(self, folder: str, name: str, stamp: str) -> None:
        super().__init__(folder, name, stamp)
        _expect(self, "_load_data", "_save_data")
        self._folder = Path(folder)
        self._name = name
        self._prefix = f"{name}.{stamp}."

    def load(self, key: Any) -> Any:
        try:
            return self._load_data(f"{self._prefix}{_short_hash(key)}.nbc")
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def save(self, key: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs time, and no more
            for old in self._folder.glob(f"{self._name}.*.nbc"):
                if not old.name.startswith(self._prefix):
                    old.unlink(missing_ok=True)
            self._save_data(f"{self._prefix}{_short_hash(key)}.nbc", data)


def _short_hash(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@functools.cache
def _digest(source: Path, root: Path) -> str:
    files = {source}
    unread = [source]
    while unread:
        found = _imported_files(unread.pop(), root) - files
        files |= found
        unread += found
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()


@functools.cache
def _imported_files(source: Path, root: Path) -> set[Path]:
    modules = []
    for package, names, plain in _IMPORT.findall(source.read_text(encoding="utf-8")):
        modules += [package or plain, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    followed = [module for module in modules if not module.startswith(NEVER_COMPILED)]
    candidates = (root / f"{module.replace('.', '/')}.py" for module in followed)
    return {file for file in candidates if file.is_file()}


def prepare(function: Any, *arguments: Any) -> Any:
    """Compile or load a kernel for arguments like these, and return its entry point."""
    return function.compile(tuple(map(numba.typeof, arguments)))
