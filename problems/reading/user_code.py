"""Users' own Python files, which travel with a run and load wherever its islands are."""

import copy
import functools
import hashlib
import os
import sys
import threading
import traceback
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, Protocol

from numba.extending import is_jitted

from problems.corrections import Correction
from problems.errors import InputError, unknown
from problems.reading.files import File, InstanceFiles
from problems.reading.opened_files import noting_opened
from problems.reading.user_modules import UserModules, is_installed, scratch
from problems.system import leaves_its_folder

_LOADING = threading.RLock()


class StandIn(Protocol):
    """Holds a function that is used in place of one of the module's own."""

    @property
    def function(self) -> Callable[..., object]: ...

    @property
    def reason(self) -> str:
        """Why its source could not be stored."""


class UserCode:
    """A module, the modules beside it that it imports, and its data files.

    Each object loads them once, and apart from all others. A copy, in this process or another,
    loads them again from the same contents.
    """

    def __init__(self, name: str, extra_files: list[str] | None = None) -> None:
        self.files = InstanceFiles(File.read(_find(name)))
        self._folder = self.files.main.path.resolve().parent
        if self.files.main.path.suffix != ".py":
            raise InputError(f"{self.files.main.path}: expected a Python file, ending in .py")
        for extra in extra_files or ():
            if leaves_its_folder(extra):
                raise InputError(f"{name}: '{extra}' must be a path within the module's folder")
            kept = extra.replace("\\", "/")
            self.files.contents[kept] = File.read(self._folder / kept).data
        self._loaded: _Loaded | None = None
        self.stand_ins: Mapping[str, StandIn] = {}  # by the name in the module

        modules = self._load().modules
        given = set(self.files.contents)
        modules.add_later_imports()
        self.files.contents |= modules.sources
        if self.files.contents.keys() - given:
            self.files.ledger.corrections.add(Correction.own_helpers)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_loaded": None}

    def module(self) -> ModuleType:
        return self._load().main

    def afresh(self) -> "UserCode":
        """The same code, to be loaded again, so that it shares no variable with this load."""
        return copy.copy(self)

    def modules(self) -> dict[str, ModuleType]:
        """Those of its modules that have been imported so far, by their files."""
        return self._load().modules.imported()

    def module_at(self, file: str) -> ModuleType:
        """One of its modules, which is imported if it has not been yet."""
        return self.modules().get(file) or self._load().modules.import_file(file)

    def defines(self, definition: Callable[..., object]) -> bool:
        """Whether a function or a class comes from this load of the code."""
        return self._load().modules.has(definition.__module__ or "")

    def attribute(self, name: str) -> Any:
        if name in self.stand_ins:
            return self.stand_ins[name].function
        module = self.module()
        if not hasattr(module, name):
            public = [key for key in vars(module) if not key.startswith("_")]
            raise InputError(f"{self.files.main.path}: {unknown('name', name, public)}")
        return getattr(module, name)

    def watched(self) -> AbstractContextManager[None]:
        """Note the data files that the code reads within this."""
        return noting_opened(self._load().opened)

    def gather(self) -> None:
        """Keep the data files that it has opened beside itself, by way of `__file__`."""
        loaded = self._load()
        for path in sorted(loaded.opened):
            if (name := loaded.name_of(path)) and name not in self.files.contents:
                with suppress(InputError):  # too large to keep, which `not_stored` then reports
                    self.files.contents[name] = File.read(path).data

    def not_stored(self, remedy: str = "add it to problem.files") -> Iterator[str]:
        """A warning for each file that the code has used, and that does not travel with a run."""
        loaded = self._load()
        main = self.files.main.path
        later = loaded.modules.sources.keys() - self.files.contents.keys()
        for path in sorted(loaded.opened | {loaded.modules.folder / name for name in later}):
            if (name := loaded.name_of(path)) is None:
                yield (
                    f"{main} reads {path}, and the run keeps no copy that it would find. Put the "
                    "file beside the module, and open it relative to __file__"
                )
            elif name not in self.files.contents:
                yield f"{main} reads {name}, which the run does not store; {remedy}"
        for path in sorted(loaded.modules.outsiders):
            if not is_installed(path.resolve()):
                yield f"{main} imports {path}, which is not beside it, and so is not stored"

    def _load(self) -> "_Loaded":
        with _LOADING:
            if self._loaded is None:
                self._loaded = self._import_afresh()
            return self._loaded

    def _import_afresh(self) -> "_Loaded":
        modules = UserModules(self._local_folder(), dict(self.files.contents))
        weakref.finalize(self, modules.forget)
        opened: set[Path] = set()
        try:
            with noting_opened(opened):
                main = modules.main(self.files.main.path.name)
        except (Exception, SystemExit) as error:
            raise InputError(describe(error, self.files.main.path)) from None
        return _Loaded(modules, main, opened)

    def _local_folder(self) -> Path:
        """The original folder if this machine has it unchanged, or else a copy."""
        files = {self._folder / name: data for name, data in self.files.contents.items()}
        if all(path.is_file() and path.read_bytes() == data for path, data in files.items()):
            return self._folder
        described = repr(sorted(self.files.contents.items())).encode()
        folder = scratch() / hashlib.sha256(described).hexdigest()[:16]
        if not folder.exists():
            self.files.write(folder)
        return folder


class _Loaded(NamedTuple):
    modules: UserModules
    main: ModuleType
    opened: set[Path]

    def name_of(self, path: Path) -> str | None:
        """A file's path within the module's folder, if a copy there would be opened instead."""
        plain = Path(os.path.normpath(path))
        inside = plain.is_relative_to(self.modules.folder)
        return plain.relative_to(self.modules.folder).as_posix() if inside else None


@dataclass(frozen=True)
class UserFunction:
    """`file.py:function`, or a class, in a form that can be sent to another machine.

    Attributes:
        reference: How the config names it.
        is_compiled: Whether it is a numba function.
    """

    code: UserCode
    name: str
    reference: str
    is_compiled: bool

    @classmethod
    def within(cls, code: UserCode, name: str, reference: str) -> "UserFunction":
        function = code.attribute(name)
        if not callable(function):
            raise InputError(f"{code.files.main.path}: {name} is not a function")
        return cls(code, name, reference, is_jitted(function))

    def __str__(self) -> str:
        return f"{self.code.files.main.path.name}:{self.name}"

    def compiled(self) -> Any:
        """The numba function, from a load that the whole process shares, so it compiles once."""
        with _LOADING:
            return _first_with(_Contents(self.code)).attribute(self.name)


class _Contents:
    """Code that is equal to any other with the same files."""

    def __init__(self, code: UserCode) -> None:
        self.code = code
        self._files = (code.files.main.path.name, *sorted(code.files.contents.items()))

    def __hash__(self) -> int:
        return hash(self._files)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Contents) and self._files == other._files


@functools.lru_cache(maxsize=16)
def _first_with(contents: _Contents) -> UserCode:
    return contents.code


def describe_raised(error: BaseException, path: Path) -> str:
    """An exception, with the line of a user's file at which it arose, if that is known."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if Path(frame.filename).name == path.name]
    place = f" in line {lines[-1]}" if lines else ""
    return f"{type(error).__name__}{place}: {error}"


def describe(error: BaseException, path: Path) -> str:
    """An exception in a user's file, as one line that names the place."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if Path(frame.filename).name == path.name]
    if isinstance(error, SyntaxError) and not lines:
        return f"{path}, line {error.lineno}: SyntaxError: {error.msg}"
    if isinstance(error, SystemExit):
        argument = "" if error.code is None else repr(error.code)
        error = SystemExit(f"it calls sys.exit({argument})")
    place = f"{path}, line {lines[-1]}" if lines else path
    return f"{place}: {type(error).__name__}: {error}"


def _find(name: str) -> Path:
    """A path, or a dotted module name in the current directory or on Python's path."""
    if not name.endswith(".py") and all(part.isidentifier() for part in name.split(".")):
        *packages, last = name.split(".")
        roots = [str(Path(root, *packages)) for root in (str(Path.cwd()), *sys.path)]
        PathFinder.invalidate_caches()  # the file may be newer than Python's listing of its folder
        spec = PathFinder.find_spec(last, roots)
        if spec and spec.origin:
            return Path(spec.origin)
    return Path(name)
