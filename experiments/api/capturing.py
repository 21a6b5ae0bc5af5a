"""A function, with all that it refers to, as the source of a module and a few data files.

What cannot be written down faithfully raises `NotCapturableError`. Nothing is ever pickled.
"""

import ast
import builtins
import copy
import dis
import functools
import inspect
import io
import itertools
import linecache
import math
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numba.extending import is_jitted

from problems.reading.files import MAX_FILE_BYTES
from problems.reading.user_modules import is_installed, parsed, parsed_expression

if TYPE_CHECKING:
    import pandas

_LONGEST_LITERAL = 2_000_000  # characters
_HEADER = '"""The function that was given to layout_islands, with what it refers to."""\n'
_OWN: dict[type, str] = {ModuleType: "a module of your own", type: "a class of your own"}
_COMPARED = ("LOAD_CONST", "BINARY_OP", "COMPARE_OP", "IS_OP", "CONTAINS_OP")
_LITERALS = (type(None), bool, int, str, bytes, range)  # whose `repr` is their source
_BRACKETS: dict[type, tuple[str, str]] = {
    list: ("[", "]"),
    tuple: ("(", ")"),
    dict: ("{", "}"),
    set: ("set((", "))"),
    frozenset: ("frozenset((", "))"),
}


class NotCapturableError(Exception):
    """Its message completes the words "cannot be reproduced from its folder alone, as"."""


def _codes(code: CodeType) -> Iterator[CodeType]:
    """A code object, and those of all the functions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _instructions(code: CodeType) -> list[dis.Instruction]:
    return [step for each in _codes(code) for step in dis.get_instructions(each)]


def _essence(code: CodeType) -> list[object]:
    """What a code object does, whether it was compiled with its whole file or as one statement."""
    essence: list[object] = []
    for step in _instructions(code):
        if step.opname not in _COMPARED and not isinstance(step.argval, str | tuple):
            continue
        if isinstance(step.argval, CodeType):
            essence.append(step.argval.co_name)
        else:
            essence.append((type(step.argval), step.argval))
    return essence


def _node_of(function: FunctionType) -> ast.FunctionDef | ast.Lambda:
    """A function's definition, if the file or the cell still holds the one that is running."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    try:
        tree = parsed(source)
        flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
        whole = compile(tree, code.co_filename, "exec", flags, dont_inherit=True)
    except SyntaxError:
        raise NotCapturableError(f"the source of {code.co_name} is not at hand") from None

    place = (code.co_name, code.co_firstlineno)
    recompiled = [each for each in _codes(whole) if (each.co_name, each.co_firstlineno) == place]
    nodes = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.Lambda) and _name_and_line(node) == place
    ]
    if len(recompiled) != 1 or len(nodes) != 1:
        cause = "shares its line with another" if len(nodes) > 1 else "is not at hand"
        raise NotCapturableError(f"the source of {code.co_name} {cause}")
    if _essence(recompiled[0]) != _essence(code):
        raise NotCapturableError(f"the source of {code.co_name} has changed since it was loaded")
    return nodes[0]


def _name_and_line(node: ast.FunctionDef | ast.Lambda) -> tuple[str, int]:
    """The name and the first line that a definition's code object has."""
    if isinstance(node, ast.Lambda):
        return "<lambda>", node.lineno
    return node.name, min([node.lineno, *(each.lineno for each in node.decorator_list)])


def _is_library(module: object) -> bool:
    """Whether this is a module that can be imported again anywhere: one installed, or built in."""
    if not isinstance(module, ModuleType) or module.__name__ == "__main__":
        return False
    if file := getattr(module, "__file__", None):
        return is_installed(Path(file).resolve())
    return module.__name__ in sys.builtin_module_names


def _is_same(known: object, value: object) -> bool:
    return known is value or (type(known) in (int, float, str) and repr(known) == repr(value))


def _check_stateless(function: FunctionType) -> None:
    """Refuse a function that keeps state outside itself, which a copy would not share."""
    code = function.__code__
    own = {name for each in _codes(code) for name in each.co_cellvars}
    for step in _instructions(code):
        if step.opname in ("STORE_DEREF", "STORE_GLOBAL") and step.argval not in own:
            raise NotCapturableError(f"{code.co_name} assigns to a variable outside itself")


def _closure_of(function: FunctionType) -> dict[str, object]:
    code = function.__code__
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    try:
        return {name: cell.cell_contents for name, cell in cells}
    except ValueError:
        raise NotCapturableError(f"{code.co_name} uses a variable that is not set") from None


def _make_global(definition: ast.FunctionDef, outer: tuple[str, ...]) -> None:
    """The variables of a closure become the module's, so `nonlocal` must become `global`."""

    class Rewriter(ast.NodeTransformer):
        def visit_Nonlocal(self, node: ast.Nonlocal) -> list[ast.stmt]:
            return [ast.Global([n]) if n in outer else ast.Nonlocal([n]) for n in node.names]

    Rewriter().visit(definition)


def _is_plain_collection(value: Any) -> bool:
    """Whether a collection's copy would behave the same. A set of text may change its order."""
    if type(value) in (set, frozenset):
        return all(type(item) is int for item in value)
    return type(value) in (list, tuple, dict)


class Capture:
    """Builds the module. `source` gives its text, and `files` holds the data that it loads.

    Args:
        keeps_state: Whether the copy is meant to have state of its own, as an island's plug-in has.
            Its functions may then assign to outer variables, and it may have plain classes.
    """

    def __init__(self, keeps_state: bool = False) -> None:
        self._keeps_state = keeps_state
        self.files: dict[str, bytes] = {}
        self._homes: dict[str, set[int]] = {}  # the ids of the cells and modules with that name
        self._assigned: set[str] = set()
        self._bound: dict[str, object] = {}
        self._imports: dict[str, None] = {}  # a set of statements, in their order
        self._lines: list[str] = []
        self._mentioned: set[str] = set()  # the names in the functions so far

    def source(self) -> str:
        return "\n".join([_HEADER, *self._imports, "", *self._lines]) + "\n"

    def copy(self) -> "Capture":
        """One to bind more names in, which leaves this one as it is if that fails."""
        twin = copy.copy(self)
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items()})
        twin._homes = copy.deepcopy(self._homes)
        return twin

    def free_name(self, wanted: str, value: object) -> str:
        """That name, or one with a number, which stands for nothing but `value`."""
        names = itertools.chain([wanted], (f"{wanted}{n}" for n in itertools.count(2)))
        return next(name for name in names if self._bound.get(name, value) is value)

    def bind(self, name: str, value: Any) -> None:
        """Give the module a global of this name and value."""
        if name in self._bound:
            if not _is_same(self._bound[name], value):
                raise NotCapturableError(f"the name '{name}' stands for two things in it")
            return

        twin = self._name_of(value)
        self._bound[name] = value
        if _is_library(value):
            self._import(name, value)
        elif twin and not callable(value):
            self._lines.append(f"{name} = {twin}")
        elif is_jitted(value) and not self._imported(value):
            if not value._can_compile:
                raise NotCapturableError(f"numba has compiled '{name}' for fixed types")
            self._define(name, value.py_func, value.targetoptions)
        elif isinstance(value, FunctionType) and not self._imported(value):
            self._define(name, value, None)
        elif self._keeps_state and isinstance(value, type) and not self._imported(value):
            self._define_class(name, value)
        else:
            self._lines.append(f"{name} = {self._expression(value, name)}")

    def _name_of(self, value: object) -> str | None:
        """The name that the module has for this very object, if it has one."""
        return next((name for name, known in self._bound.items() if known is value), None)

    def _import(self, name: str, module: ModuleType) -> None:
        self._lines.append(f"import {module.__name__} as {name}")
        for submodule in sorted(f"{module.__name__}.{each}" for each in self._mentioned):
            if submodule in sys.modules:  # as after `import scipy.sparse`
                self._imports[f"__import__({submodule!r})"] = None

    def _define(self, name: str, function: FunctionType, jit: Mapping[str, object] | None) -> None:
        """Define a function after all that it refers to. `jit` holds numba's options for it."""
        node = _node_of(function)
        if self._keeps_state:
            self._check_apart(function)
        else:
            _check_stateless(function)
        if any(not key.startswith("__") for key in vars(function)):
            raise NotCapturableError(f"{function.__code__.co_name} has attributes of its own")
        self._mentioned |= {each for code in _codes(function.__code__) for each in code.co_names}

        closure = _closure_of(function)
        self._bind_globals(function)
        for key, value in closure.items():
            self.bind(key, value)

        self._lines += ["", self._definition(name, node, function)]
        if jit is not None:
            self._imports["import numba as _numba"] = None
            options = self._expression({k: v for k, v in jit.items() if v is not None}, name)
            self._lines.append(f"{name} = _numba.jit(**{options})({name})")
        self._lines.append("")

    def _check_apart(self, function: FunctionType) -> None:
        """Two variables of one name become one, which is wrong if either is assigned to."""
        code = function.__code__
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        for step in _instructions(code):
            name = step.argval
            if step.opname in ("LOAD_GLOBAL", "STORE_GLOBAL"):
                home = id(function.__globals__)
            elif step.opname in ("LOAD_DEREF", "STORE_DEREF") and name in cells:
                home = id(cells[name])
            else:
                continue

            self._homes.setdefault(name, set()).add(home)
            if step.opname.startswith("STORE"):
                self._assigned.add(name)
            if name in self._assigned and len(self._homes[name]) > 1:
                raise NotCapturableError(f"the name '{name}' stands for two things in it")

    def _define_class(self, name: str, given: type) -> None:
        """Its methods become functions of the module, so they cannot use `super()`."""
        if given.__bases__ != (object,) or type(given) is not type:
            raise NotCapturableError(f"the class {given.__name__} has a base class")
        members = {}
        for key, value in vars(given).items():
            if inspect.isfunction(value) or not key.startswith("__"):
                members[key] = value
        self._lines.append(f"{name} = type({name!r}, (), {self._expression(members, name)})")

    def _bind_globals(self, function: FunctionType) -> None:
        """Bind the globals that a function reads, and reserve the names of the builtins."""
        steps = _instructions(function.__code__)
        used = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
        for name in dict.fromkeys(used):
            if name in function.__globals__:
                self.bind(name, function.__globals__[name])
            elif hasattr(builtins, name):
                builtin = getattr(builtins, name)
                if self._bound.setdefault(name, builtin) is not builtin:
                    raise NotCapturableError(f"the name '{name}' stands for two things in it")

    def _definition(
        self, name: str, node: ast.FunctionDef | ast.Lambda, function: FunctionType
    ) -> str:
        """A function's source, without decorators and annotations, and with evaluated defaults."""

        def default(value: object) -> ast.expr:
            return parsed_expression(self._expression(value, name))

        given = node.args
        keyword_defaults = function.__kwdefaults__ or {}
        for each in ast.walk(given):
            if isinstance(each, ast.arg):
                each.annotation = None
        given.defaults = [*map(default, function.__defaults__ or ())]
        given.kw_defaults = [
            default(keyword_defaults[a.arg]) if a.arg in keyword_defaults else None
            for a in given.kwonlyargs
        ]
        if isinstance(node, ast.Lambda):
            return f"{name} = {ast.unparse(node)}"
        _make_global(node, function.__code__.co_freevars)
        node.name = name
        node.decorator_list = []
        node.returns = None
        return ast.unparse(node)

    def _imported(self, value: object) -> str | None:
        """An expression for something that a library offers under its own name."""
        name = getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
        home = getattr(value, "__module__", None)
        if not home and isinstance(value, np.ufunc):
            home = "numpy"
        if not (isinstance(name, str) and isinstance(home, str)):
            return None

        module = sys.modules.get(home)
        if not (_is_library(module) and getattr(module, name, None) is value):
            return None
        self._imports["from importlib import import_module as _module"] = None
        return f"_module({home!r}).{name}"

    def _file(self, suffix: str, data: bytes, name: str) -> str:
        """Add a data file, and return an expression for its path."""
        if len(data) > MAX_FILE_BYTES:
            raise NotCapturableError(f"'{name}' is larger than {MAX_FILE_BYTES // 2**20} MB")
        file = f"data{len(self.files)}.{suffix}"
        self.files[file] = data
        self._imports["from pathlib import Path as _Path"] = None
        return f"_Path(__file__).with_name({file!r})"

    def _expression(self, value: Any, name: str) -> str:
        """Source that gives a copy of a value. `name` is its variable, for messages."""
        kind = type(value)
        if kind in _LITERALS:
            return repr(value)
        if kind is float:
            return repr(value) if math.isfinite(value) else f"float({str(value)!r})"
        if _is_plain_collection(value):
            return self._collection(value, name)
        if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
            return self._array(value, name)
        if kind.__module__.startswith("pandas") and kind.__name__ in ("DataFrame", "Series"):
            return self._frame(value, name)
        if isinstance(value, PurePath):
            return f"{self._expression(kind, name)}({str(value)!r})"
        if kind is functools.partial:
            return self._partial(value, name)
        return self._imported(value) or self._function(value, name)

    def _collection(self, value: Any, name: str) -> str:
        kind = type(value)
        inner = functools.partial(self._expression, name=name)
        if kind is dict:
            items = "".join(f"{inner(key)}: {inner(item)}, " for key, item in value.items())
        else:
            items = "".join(f"{inner(item)}, " for item in value)

        opening, closing = _BRACKETS[kind]
        text = f"{opening}{items}{closing}"
        if len(text) > _LONGEST_LITERAL:
            raise NotCapturableError(f"'{name}' is a very long {kind.__name__}, and not an array")
        return text

    def _array(self, value: np.ndarray | np.generic, name: str) -> str:
        stream = io.BytesIO()
        np.save(stream, value, allow_pickle=False)
        self._imports["import numpy as _numpy"] = None
        loaded = f"_numpy.load({self._file('npy', stream.getvalue(), name)}, allow_pickle=False)"
        return loaded if isinstance(value, np.ndarray) else f"{loaded}[()]"

    def _partial(self, value: "functools.partial[object]", name: str) -> str:
        inner = functools.partial(self._expression, name=name)
        given = f"*{inner(value.args)}, **{inner(value.keywords)}"
        return f"{inner(functools.partial)}({inner(value.func)}, {given})"

    def _function(self, value: object, name: str) -> str:
        """Define a function of the user's, and return its name. Any other object is refused."""
        if not (inspect.isfunction(value) or is_jitted(value)):
            what = _OWN.get(type(value), f"a {type(value).__name__}")
            raise NotCapturableError(
                f"'{name}' is or holds {what}, which cannot be stored as source or data"
            )
        own = self._name_of(value) or f"_function{len(self._bound)}"
        self.bind(own, value)
        return own

    def _frame(self, value: "pandas.DataFrame | pandas.Series", name: str) -> str:
        import pandas as pd
        import pyarrow as pa

        is_series = isinstance(value, pd.Series)
        frame = value.to_frame("values") if is_series else value
        try:
            data = frame.to_parquet()
            pd.testing.assert_frame_equal(
                pd.read_parquet(io.BytesIO(data)), frame, check_exact=True
            )
        except (AssertionError, ValueError, TypeError, pa.ArrowException):
            raise NotCapturableError(f"the data frame '{name}' does not survive Parquet") from None
        self._imports["import pandas as _pandas"] = None
        loaded = f"_pandas.read_parquet({self._file('parquet', data, name)})"
        if is_series:
            return f"{loaded}['values'].rename({self._expression(value.name, name)})"
        return loaded
