"""Making sense of what a user's function returns for a batch.

The type of a result alone says which way it runs, so a square one cannot be misread. An array or
a list has an entry for each genome. A tuple, a dict or a data frame has a column for each term.
"""

from collections.abc import Iterator
from typing import Any, TypeAlias, TypeGuard

import numpy as np

from operators.compiler.struct import Floats, FloatTable
from problems.contract.encoding import WrongAnswerError
from problems.errors import brief, count
from problems.families.custom.terms import VIOLATION, in_order, labelled, number, values_in

# A result in the form that it would have for one genome, but with a column for each number.
Columns: TypeAlias = "Floats | list[Columns] | dict[str, Columns]"

_RULE = "With problem.batch=true it must return a value for each row"
_HOW_TO_REDUCE = "as x.sum(axis=1) does"
_HOW_TO_STACK = "Give several terms as a tuple or a dict of such columns, or by np.column_stack"


def write_values(returned: object, names: tuple[str, ...], table: FloatTable) -> None:
    """Fill a table that has a row for each genome, and a column for each name.

    Raises:
        WrongAnswerError: The result does not have a number for each of its cells.
    """
    rows = len(table)
    if _is_plain_column(returned, rows) and len(names) == 1 and names[0] != VIOLATION:
        table[:, 0] = returned  # the usual answer, and far quicker so
        return
    if isinstance(returned, list):
        table[:] = [values_in(each, names) for each in each_row(returned, rows)]
        return

    columns = _columns(returned, rows)
    given = in_order([columns] if isinstance(columns, np.ndarray) else columns, names)
    for place, (name, part) in enumerate(zip(names, given, strict=True)):
        table[:, place] = _total_violation(part) if name == VIOLATION else _only_column(part, name)


def each_row(returned: object, rows: int) -> list[object]:
    """What a function that takes one genome at a time would have returned for each."""
    if not isinstance(returned, list):
        columns = _columns(returned, rows)
        return [_row_of(columns, row) for row in range(rows)]
    if len(returned) != rows:
        raise _misshapen(f"a list of {len(returned):,}", rows, f". {_HOW_TO_STACK}")
    return returned


def _is_plain_column(returned: object, rows: int) -> TypeGuard[Floats]:
    return type(returned) is np.ndarray and returned.shape == (rows,) and returned.dtype == float


def _columns(returned: object, rows: int) -> Columns:
    by_label = _labelled(returned)
    if by_label is not None:
        return {label: _columns(part, rows) for label, part in by_label.items()}
    if isinstance(returned, tuple):
        return [_columns(part, rows) for part in returned]

    array = _numbers(returned)
    if array.ndim == 0:
        if rows > 1:
            raise _misshapen("one number", rows, f", {_HOW_TO_REDUCE}")
        return array.reshape(1)  # as `squeeze` leaves a batch of one
    if len(array) != rows or array.ndim > 2:
        advice = f", {_HOW_TO_REDUCE}" if array.ndim == 1 else f". {_HOW_TO_STACK}"
        raise _misshapen(f"an array of shape {array.shape}", rows, advice)
    return array if array.ndim == 1 else list(array.T)


def _labelled(returned: Any) -> dict[str, object] | None:
    """The columns by label, also of a data frame or an Arrow table. A Series is one column."""
    labels = getattr(returned, "column_names", None) or getattr(returned, "columns", None)
    if hasattr(returned, "shape") and labels is not None:
        are_named = all(isinstance(label, str) for label in labels)
        return {label: returned[label] for label in labels} if are_named else None
    return None if hasattr(returned, "iloc") else labelled(returned)


def _numbers(returned: Any) -> Floats:
    if isinstance(returned, np.ma.MaskedArray):
        return np.ma.filled(returned.astype(float), np.nan)
    try:
        array = np.asarray(returned)
    except (TypeError, ValueError, RuntimeError) as error:
        cause = f"evaluate must return arrays of numbers, not {brief(returned)} ({error})"
        raise WrongAnswerError(cause) from None
    if array.dtype.kind in "biuf":
        return array.astype(float, copy=False)
    return np.reshape([number(each, "value") for each in array.ravel().tolist()], array.shape)


def _misshapen(found: str, rows: int, advice: str) -> WrongAnswerError:
    batch = f"a batch of {count(rows, 'genome')}"
    return WrongAnswerError(f"evaluate returned {found} for {batch}. {_RULE}{advice}")


def _leaves(columns: Any) -> Iterator[Floats]:
    if isinstance(columns, np.ndarray):
        yield columns
        return
    for part in columns.values() if isinstance(columns, dict) else columns:
        yield from _leaves(part)


def _only_column(columns: object, name: str) -> Floats:
    leaves = list(_leaves(columns))
    if len(leaves) != 1:
        cause = f"evaluate must return one number for each row and term, not {len(leaves):,}"
        raise WrongAnswerError(f"{cause} for '{name}'")
    return leaves[0]


def _total_violation(columns: object) -> Floats | float:
    """The sum of the positive parts, or NaN if any is not finite."""
    total: Floats | float = 0.0
    for column in _leaves(columns):
        total = total + np.where(np.isfinite(column), np.maximum(column, 0.0), np.nan)
    return total


def _row_of(columns: Columns, row: int) -> object:
    if isinstance(columns, dict):
        return {label: _row_of(part, row) for label, part in columns.items()}
    if isinstance(columns, list):
        return [_row_of(part, row) for part in columns]
    return float(columns[row])
