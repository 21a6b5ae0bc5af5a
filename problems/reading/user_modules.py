"""Importing a user's modules afresh, and apart from every other copy of them in the process.

Each load is a package with a name of its own. Its modules get an `__import__` that finds the files
beside them within that package, so two runs can each have their own `import prices`.
"""

import argparse
import ast
import builtins
import functools
import gc
import importlib
import itertools
import site
import sys
import sysconfig
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import NoReturn

import numba

_OURS = ("experiments", "islands", "operators", "problems")
_RESERVED = frozenset({*sys.stdlib_module_names, *_OURS})  # no user's module takes their place
_INSTALLED = tuple(
    Path(str(path)).resolve()
    for path in (
        *(sysconfig.get_path(kind) for kind in ("stdlib", "platstdlib", "purelib", "platlib")),
        *site.getsitepackages(),
        site.getusersitepackages(),
        *(Path(__file__).parents[2] / name for name in _OURS),
    )
)
_LOADING = threading.RLock()
_NUMBERS = itertools.count()


def is_installed(path: Path) -> bool:
    return any(path.is_relative_to(root) for root in _INSTALLED)


def parsed(source: str | bytes) -> ast.Module:
    """`ast.parse`, for any thread.

    Some releases of Python count the depth of a tree in one place for all threads, and fail if two
    build a tree at once. A thread gives way in the middle only if garbage is collected there.
    """
    with _LOADING:
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return ast.parse(source)
        finally:
            if was_collecting:
                gc.enable()


def parsed_expression(source: str) -> ast.expr:
    (statement,) = parsed(source).body
    assert isinstance(statement, ast.Expr)
    return statement.value


class UserModules:
    """One load of the modules in `folder`.

    Attributes:
        sources: The source of each module, by its path within the folder. Those given at the
            start are used in place of the files, and each that is read from a file is added.
        outsiders: The files of modules from elsewhere that are neither installed nor Python's.
    """

    def __init__(self, folder: Path, sources: dict[str, bytes]) -> None:
        self.folder = folder
        self.sources = sources
        self.outsiders: set[Path] = set()
        self._imported: dict[str, ModuleType] = {}
        self._package = f"_islands_user_{next(_NUMBERS)}"
        self._stems: dict[str, PurePosixPath | None] = {}  # by top-level name
        self._builtins = vars(builtins) | {"__import__": self._import}
        self._importlib = ModuleType("importlib")
        vars(self._importlib).update(
            import_module=self._import_module, __getattr__=lambda name: getattr(importlib, name)
        )
        self._cache = tempfile.mkdtemp(dir=scratch())
        _FINDER.loads[self._package] = self
        sys.modules[self._package] = module_from_spec(
            ModuleSpec(self._package, None, is_package=True)
        )

    def main(self, file: str) -> ModuleType:
        name = PurePosixPath(file).stem.replace(".", "_")
        if name in _RESERVED:
            name += "_"
        self._stems[name] = PurePosixPath(file.removesuffix(".py"))
        with _LOADING, _parsers_raising():
            return importlib.import_module(f"{self._package}.{name}")

    def has(self, module: str) -> bool:
        """Whether the module of this full name belongs to this load."""
        return module.partition(".")[0] == self._package

    def imported(self) -> dict[str, ModuleType]:
        """The modules that have been run so far, by their paths within the folder."""
        return dict(self._imported)

    def import_file(self, file: str) -> ModuleType:
        name = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        return importlib.import_module(f"{self._package}.{name}")

    def forget(self) -> None:
        for name in list(sys.modules):
            if self.has(name):
                sys.modules.pop(name, None)

    def add_later_imports(self) -> None:
        """Add the sources of the modules that are imported only inside functions."""
        scanned: set[str] = set()
        while unscanned := {path for path in self.sources if path.endswith(".py")} - scanned:
            for path in sorted(unscanned):
                scanned.add(path)
                for stem in self._stems_imported_by(path):
                    self._add_with_packages(stem)

    def _add_with_packages(self, stem: PurePosixPath) -> None:
        packages = stem.parents[:-1]
        for each in (stem, *packages):
            if found := self._file_of(each):
                self._source(found)

    def _stems_imported_by(self, path: str) -> Iterator[PurePosixPath]:
        with suppress(SyntaxError, ValueError):  # it is reported if it is ever imported
            for node in ast.walk(parsed(self.sources[path])):
                if isinstance(node, ast.Import):
                    yield from filter(None, (self._stem(alias.name) for alias in node.names))
                elif isinstance(node, ast.ImportFrom) and (stem := self._stem_from(node, path)):
                    yield from (stem / alias.name for alias in node.names)

    def _stem_from(self, node: ast.ImportFrom, path: str) -> PurePosixPath | None:
        """The module that `from ... import` names, in the file at `path`."""
        module = node.module or ""
        folders = PurePosixPath(path).parents
        if 1 <= node.level <= len(folders):
            return folders[node.level - 1].joinpath(*module.split("."))
        return self._stem(module)

    def _stem(self, name: str) -> PurePosixPath | None:
        """Where the module of a dotted name would be, without `.py`, if it is the user's own."""
        top, *rest = name.split(".")
        if not self._stems.get(top) and top.isidentifier():
            self._stems[top] = None if top in _RESERVED else self._find(top)
        stem = self._stems.get(top)
        return stem and stem.joinpath(*rest)

    def _find(self, top: str) -> PurePosixPath | None:
        """Beside the main module, or in a folder below it that the user has put on the path."""
        roots = (Path(entry).resolve() for entry in sys.path if entry.startswith(str(self.folder)))
        below = [
            root.relative_to(self.folder)
            for root in roots
            if root.is_relative_to(self.folder) and not is_installed(root)
        ]
        for root in (Path(), *below):
            stem = PurePosixPath(root, top)
            if self._file_of(stem):
                return stem
            if any((self.folder / stem).glob("*.py")) and not _is_regular_elsewhere(top):
                return stem
        return None

    def _file_of(self, stem: PurePosixPath) -> str | None:
        files = (f"{stem}/__init__.py", f"{stem}.py")
        return next((f for f in files if f in self.sources or (self.folder / f).is_file()), None)

    def _source(self, file: str) -> bytes:
        if file not in self.sources:
            self.sources[file] = (self.folder / file).read_bytes()
        return self.sources[file]

    def spec(self, private: str) -> ModuleSpec | None:
        stem = self._stem(private.partition(".")[2])
        if stem is None:
            return None
        file = self._file_of(stem)
        if file is None and not (self.folder / stem).is_dir():
            return None

        is_package = file is None or file.endswith("/__init__.py")
        spec = ModuleSpec(private, self, is_package=is_package, loader_state=file)  # type: ignore[arg-type]
        if file:
            spec.origin = str(self.folder / file)
            spec.has_location = True
        if is_package:
            spec.submodule_search_locations = [str(self.folder / stem)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's default will do."""

    def exec_module(self, module: ModuleType) -> None:
        """numba's disk cache would not notice an edited helper, so each load has an empty one."""
        if file := module.__spec__ and module.__spec__.loader_state:
            code = compile(self._source(file), str(self.folder / file), "exec", dont_inherit=True)
            self._imported[file] = module
            vars(module)["__builtins__"] = self._builtins
            with _LOADING, _replaced(numba.config, "CACHE_DIR", self._cache):
                exec(code, vars(module))

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        """The `__import__` of the user's modules."""
        if level or self._is_foreign(name):
            module = builtins.__import__(name, globals, locals, fromlist or (), level)
            if not level:
                self._note_outsider(module)
            is_from_c_code = isinstance(fromlist, list)
            if module is importlib and not is_from_c_code:
                return self._importlib
            return module

        private = f"{self._package}.{name}"
        builtins.__import__(private, globals, locals, fromlist or ())
        if fromlist == []:  # from C code such as pickle's, which then looks for the plain name
            sys.modules[name] = sys.modules[private]
        if fromlist:
            return sys.modules[private]
        top = name.partition(".")[0]
        return sys.modules[f"{self._package}.{top}"]

    def _is_foreign(self, name: str) -> bool:
        """What was found elsewhere once is not looked for again at every call."""
        top = name.partition(".")[0]
        if top in self._stems and not self._stems[top] and top in sys.modules:
            return True
        return self._stem(name) is None

    def _import_module(self, name: str, package: str | None = None) -> ModuleType:
        own = not name.startswith(".") and self._stem(name) is not None
        return importlib.import_module(f"{self._package}.{name}" if own else name, package)

    def _note_outsider(self, module: ModuleType) -> None:
        if isinstance(file := vars(module).get("__file__"), str) and file.endswith(".py"):
            self.outsiders.add(Path(file))


class _Finder:
    def __init__(self) -> None:
        self.loads = weakref.WeakValueDictionary[str, UserModules]()

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        load = self.loads.get(name.partition(".")[0])
        return load.spec(name) if load else None


_FINDER = _Finder()
sys.meta_path.insert(0, _FINDER)


def _is_regular_elsewhere(top: str) -> bool:
    """A plain folder counts as a package only if no real one has its name."""
    spec = PathFinder.find_spec(top)
    return bool(spec and spec.origin)


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="islands-code-")


def scratch() -> Path:
    """A folder that lasts as long as this process."""
    with _LOADING:  # or two threads might each make one, of which only one would be kept
        return Path(_scratch().name)


@contextmanager
def _replaced(owner: object, name: str, value: object) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


def _parsers_raising() -> AbstractContextManager[None]:
    """A script's argparse would take our command line for its own, and exit in our name."""

    def error(_: object, message: str) -> NoReturn:
        raise RuntimeError(
            f"it parses the command line as it loads ({message}); "
            "move that under `if __name__ == '__main__':`"
        )

    return _replaced(argparse.ArgumentParser, "error", error)
