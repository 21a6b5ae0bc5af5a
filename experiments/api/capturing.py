"""A function, with all that it refers to, as the source of a module and a few data files.

What cannot be written down faithfully raises `NotCapturableError`. Nothing is ever pickled.
"""

import ast
import builtins
import dis
import functools
import inspect
import io
import linecache
import math
import sys
from collections.abc import Iterator
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

from problems.reading.files import MAX_FILE_BYTES
from problems.reading.user_modules import is_installed, parsed, parsed_expression

_LONGEST_LITERAL = 2_000_000  # characters
_HEADER = '"""The function that was given to layout_islands, with what it refers to."""\n'
_OWN: dict[type, str] = {ModuleType: "a module of your own", type: "a class of your own"}
_COMPARED = ("LOAD_CONST", "BINARY_OP", "COMPARE_OP", "IS_OP", "CONTAINS_OP")


class NotCapturableError(Exception):
    """Its message completes the words "cannot be reproduced from its folder alone, as"."""


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _essence(code: CodeType) -> list[Any]:
    """What a code object does, whether it was compiled with its whole file or as one statement."""
    steps = (step for each in _codes(code) for step in dis.get_instructions(each))
    return [
        step.argval.co_name
        if isinstance(step.argval, CodeType)
        else (type(step.argval), step.argval)
        for step in steps
        if step.opname in _COMPARED or isinstance(step.argval, str | tuple)
    ]


def _node_of(function: FunctionType) -> ast.FunctionDef | ast.Lambda:
    """Its definition, if the file or the cell still holds the one that is running."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    try:
        tree = parsed(source)
        whole = compile(tree, code.co_filename, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, True)
    except SyntaxError:
        raise NotCapturableError(f"the source of {code.co_name} is not at hand") from None
    twins = [
        c
        for c in _codes(whole)
        if (c.co_name, c.co_firstlineno) == (code.co_name, code.co_firstlineno)
    ]
    nodes = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and min(n.lineno for n in (node, *getattr(node, "decorator_list", ())))
        == code.co_firstlineno
    ]
    if len(twins) != 1 or len(nodes) != 1:
        cause = "shares its line with another" if len(nodes) > 1 else "is not at hand"
        raise NotCapturableError(f"the source of {code.co_name} {cause}")
    if _essence(twins[0]) != _essence(code):
        raise NotCapturableError(f"the source of {code.co_name} has changed since it was loaded")
    return nodes[0]


def _is_library(module: object) -> bool:
    if not isinstance(module, ModuleType) or module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    return (
        is_installed(Path(file).resolve()) if file else module.__name__ in sys.builtin_module_names
    )


class Capture:
    """`files` holds the data files, and `source` gives the module."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self._bound: dict[str, Any] = {}
        self._imports, self._lines = dict[str, None](), list[str]()
        self._mentioned: set[str] = set()  # the names in the functions so far

    def source(self) -> str:
        return "\n".join([_HEADER, *self._imports, "", *self._lines]) + "\n"

    def bind(self, name: str, value: Any) -> None:
        """Give the module a global of this name and value."""
        if name in self._bound:
            same = self._bound[name]
            if same is not value and not (
                type(same) in (int, float, str) and repr(same) == repr(value)
            ):
                raise NotCapturableError(f"the name '{name}' stands for two things in it")
            return
        twin = next((other for other, known in self._bound.items() if known is value), None)
        self._bound[name] = value
        if isinstance(value, ModuleType) and _is_library(value):
            self._lines.append(f"import {value.__name__} as {name}")
            for sub in sorted(f"{value.__name__}.{each}" for each in self._mentioned):
                if sub in sys.modules:  # as after `import scipy.sparse`
                    self._imports[f"__import__({sub!r})"] = None
        elif twin and not callable(value):
            self._lines.append(f"{name} = {twin}")
        elif is_jitted(value) and not self._imported(value):
            if not value._can_compile:
                raise NotCapturableError(f"numba has compiled '{name}' for fixed types")
            self._define(name, value.py_func, value.targetoptions)
        elif isinstance(value, FunctionType) and not self._imported(value):
            self._define(name, value, None)
        else:
            self._lines.append(f"{name} = {self._expression(value, name)}")

    def _define(self, name: str, function: FunctionType, jit: dict[str, Any] | None) -> None:
        node, code = _node_of(function), function.__code__
        steps = [step for each in _codes(code) for step in dis.get_instructions(each)]
        own = {name for each in _codes(code) for name in each.co_cellvars}
        if any(s.opname in ("STORE_DEREF", "STORE_GLOBAL") and s.argval not in own for s in steps):
            raise NotCapturableError(f"{code.co_name} assigns to a variable outside itself")
        if any(not key.startswith("__") for key in vars(function)):
            raise NotCapturableError(f"{code.co_name} has attributes of its own")
        self._mentioned |= {each for inner in _codes(code) for each in inner.co_names}
        used = [s.argval for s in steps if s.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
        cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
        try:
            outer = {key: cell.cell_contents for key, cell in cells}
        except ValueError:
            raise NotCapturableError(f"{code.co_name} uses a variable that is not set") from None
        for key in dict.fromkeys(used):
            if key in function.__globals__:
                self.bind(key, function.__globals__[key])
            elif hasattr(builtins, key) and self._bound.setdefault(
                key, getattr(builtins, key)
            ) is not getattr(builtins, key):
                raise NotCapturableError(f"the name '{key}' stands for two things in it")
        for key, value in outer.items():
            self.bind(key, value)
        self._lines += ["", self._definition(name, node, function)]
        if jit is not None:
            self._imports["import numba as _numba"] = None
            options = self._expression({k: v for k, v in jit.items() if v is not None}, name)
            self._lines.append(f"{name} = _numba.jit(**{options})({name})")
        self._lines.append("")

    def _definition(
        self, name: str, node: ast.FunctionDef | ast.Lambda, function: FunctionType
    ) -> str:
        """Without decorators and annotations, and with its defaults as they were evaluated."""

        def default(value: Any) -> ast.expr:
            return parsed_expression(self._expression(value, name))

        given, keyword_defaults = node.args, function.__kwdefaults__ or {}
        for argument in (each for each in ast.walk(given) if isinstance(each, ast.arg)):
            argument.annotation = None
        given.defaults = [*map(default, function.__defaults__ or ())]
        given.kw_defaults = [
            default(keyword_defaults[a.arg]) if a.arg in keyword_defaults else None
            for a in given.kwonlyargs
        ]
        if isinstance(node, ast.Lambda):
            return f"{name} = {ast.unparse(node)}"
        node.name, node.decorator_list, node.returns = name, [], None
        return ast.unparse(node)

    def _imported(self, value: Any) -> str | None:
        """An expression for something that a library offers under its own name."""
        name = getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
        home = getattr(value, "__module__", None) or (
            "numpy" if isinstance(value, np.ufunc) else ""
        )
        module = sys.modules.get(home) if isinstance(home, str) else None
        if not (
            isinstance(name, str) and _is_library(module) and getattr(module, name, None) is value
        ):
            return None
        self._imports["from importlib import import_module as _module"] = None
        return f"_module({home!r}).{name}"

    def _file(self, suffix: str, data: bytes, name: str) -> str:
        if len(data) > MAX_FILE_BYTES:
            raise NotCapturableError(f"'{name}' is larger than {MAX_FILE_BYTES >> 20} MB")
        self.files[file := f"data{len(self.files)}.{suffix}"] = data
        self._imports["from pathlib import Path as _Path"] = None
        return f"_Path(__file__).with_name({file!r})"

    def _expression(self, value: Any, name: str) -> str:
        """`name` is the variable that holds it, for messages."""
        kind, inner = type(value), functools.partial(self._expression, name=name)
        if kind in (type(None), bool, int, str, bytes, range) or (
            kind is float and math.isfinite(value)
        ):
            return repr(value)
        if kind is float:
            return f"float({str(value)!r})"
        if kind in (list, tuple, dict) or (
            kind in (set, frozenset) and all(type(v) is int for v in value)
        ):
            if kind is dict:
                text = "{" + "".join(f"{inner(k)}: {inner(v)}, " for k, v in value.items()) + "}"
            else:
                text = "(" + "".join(f"{inner(item)}, " for item in value) + ")"
                if kind is not tuple:
                    text = f"[{text[1:-1]}]" if kind is list else f"{kind.__name__}({text})"
            if len(text) > _LONGEST_LITERAL:
                raise NotCapturableError(
                    f"'{name}' is a very long {kind.__name__}, and not an array"
                )
            return text
        if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
            np.save(stream := io.BytesIO(), value, allow_pickle=False)
            self._imports["import numpy as _numpy"] = None
            loaded = (
                f"_numpy.load({self._file('npy', stream.getvalue(), name)}, allow_pickle=False)"
            )
            return loaded if kind is np.ndarray else f"{loaded}[()]"
        if kind.__module__.startswith("pandas") and kind.__name__ in ("DataFrame", "Series"):
            return self._frame(value, name)
        if isinstance(value, PurePath):
            return f"{inner(kind)}({str(value)!r})"
        if kind is functools.partial:
            given = f"*{inner(value.args)}, **{inner(value.keywords)}"
            return f"{inner(kind)}({inner(value.func)}, {given})"
        if imported := self._imported(value):
            return imported
        if inspect.isfunction(value) or is_jitted(value):
            known = next((key for key, each in self._bound.items() if each is value), None)
            self.bind(own := known or f"_function{len(self._bound)}", value)
            return own
        what = _OWN.get(kind, f"a {kind.__name__}")
        raise NotCapturableError(
            f"'{name}' is or holds {what}, which cannot be stored as source or data"
        )

    def _frame(self, value: Any, name: str) -> str:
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
        return (
            f"{loaded}['values'].rename({self._expression(value.name, name)})"
            if is_series
            else loaded
        )
