"""The source code that stores what a user's numba function returns.

A result may be a number, a tuple, a named tuple, a dict, a list or an array. numba knows which
before the first call, so the code is written for that one type. `terms` does the same work for a
result in Python, and is the one to explain what is wrong with a result.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numba
import numpy as np
from numba import types

from problems.families.custom.terms import VIOLATION


class _Value(NamedTuple):
    """One value within the variable `result`."""

    expression: str
    kind: types.Type


def storing_statements(result: types.Type, names: tuple[str, ...]) -> list[str] | None:
    """Statements that copy `result` to `call.returned`, or None for a type that Python must read.

    They raise if the result has too many or too few values, and may call `total_violation`.

    Args:
        result: The type that the function returns.
        names: What it must return, in the order of `call.returned`.
    """
    values = _values_in(result, names)
    if values is None:
        return None

    statements = []
    if not _is_number(result):
        statements.append(f"assert len(result) == {len(names)}")
    for place, (name, value) in enumerate(zip(names, values, strict=True)):
        if _is_number(value.kind):
            statements.append(f"call.returned[{place}] = {value.expression}")
        elif name == VIOLATION and _is_series(value.kind):
            statements.append(f"call.returned[{place}] = total_violation({value.expression})")
        else:
            return None
    return statements


def _values_in(result: types.Type, names: tuple[str, ...]) -> list[_Value] | None:
    """Where a result of this type has the value of each name, or None if it does not fit them."""
    if _is_number(result):
        return [_Value("result", result)] if len(names) == 1 else None

    if isinstance(result, types.BaseNamedTuple):
        if set(result.fields) != set(names):
            return None
        places = [result.fields.index(name) for name in names]
        return [_Value(f"result[{place}]", result[place]) for place in places]

    if isinstance(result, types.BaseTuple):
        if len(result) != len(names):
            return None
        return [_Value(f"result[{place}]", kind) for place, kind in enumerate(result)]

    if isinstance(result, types.DictType):
        return [_Value(f"result[{name!r}]", result.value_type) for name in names]

    if _is_series(result):
        return [_Value(f"result[{place}]", result.dtype) for place in range(len(names))]
    return None


def _is_number(kind: types.Type) -> bool:
    return isinstance(kind, types.Number | types.Boolean)


def _is_series(kind: types.Type) -> bool:
    """Whether it is a list, a uniform tuple or a flat array, of numbers."""
    is_flat = isinstance(kind, types.List | types.UniTuple) or getattr(kind, "ndim", 0) == 1
    return is_flat and _is_number(kind.dtype)


@numba.njit
def total_violation(violations: Iterable[float]) -> float:
    """The sum of the positive ones, or NaN if any is not finite."""
    total = 0.0
    for value in violations:
        total += max(float(value), 0.0) if np.isfinite(value) else np.nan
    return total
