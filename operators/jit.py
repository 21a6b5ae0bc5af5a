"""The `kernel` decorator: numba compilation with a disk cache that cannot go stale.

numba checks only the file that defines a cached function, so a caller keeps its old copy of a
function edited in another file. Here the cache is stamped with every project file that the
kernel's module imports, directly or not.
"""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

F = TypeVar("F", bound=Callable[..., Any])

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
    dispatcher._cache = _ImportAwareCache(function)
    return dispatcher


class _ImportAwareCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename)
        root = source.parents[function.__module__.count(".")]
        stamp = (_digest(source, root), numba.config.BOUNDSCHECK)
        self._cache_file = IndexDataCacheFile(self.cache_path, self._impl.filename_base, stamp)


@functools.cache
def _digest(source: Path, root: Path) -> str:
    files, unread = {source}, [source]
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
    candidates = (root / f"{module.replace('.', '/')}.py" for module in modules)
    return {file for file in candidates if file.is_file()}


def prepare(function: Any, *arguments: Any) -> None:
    """Compile or load a kernel for arguments like these, without running it."""
    function.compile(tuple(map(numba.typeof, arguments)))
