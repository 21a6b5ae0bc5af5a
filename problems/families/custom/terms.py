"""Making sense of what a user's function returns."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from problems.contract.encoding import WrongAnswerError
from problems.errors import brief

VIOLATION = "violation"
_PLAIN_NUMBERS = (float, np.floating, np.integer)  # none is too large for a float


def labelled(returned: object) -> dict[str, object] | None:
    """The values by label, if they have labels: as in a dict, a dataclass or a pandas Series."""
    if isinstance(returned, Mapping):
        return {str(label): value for label, value in returned.items()}
    if dataclasses.is_dataclass(returned):
        return {field.name: getattr(returned, field.name) for field in dataclasses.fields(returned)}
    if isinstance(returned, SimpleNamespace):
        return vars(returned)
    return _labelled_by_its_attributes(returned)


def _labelled_by_its_attributes(returned: Any) -> dict[str, object] | None:
    """For the kinds that have no common class, or whose packages we do not import."""
    if hasattr(returned, "_fields"):  # a named tuple
        return dict(zip(returned._fields, returned, strict=True))
    if hasattr(returned, "dtype") and getattr(returned.dtype, "names", None):  # a NumPy record
        return {name: returned[name] for name in returned.dtype.names}
    if hasattr(returned, "model_dump"):  # a pydantic model
        return returned.model_dump()
    if hasattr(returned, "items"):  # a pandas Series, or a data frame of one row
        items = list(returned.items())
        return dict(items) if all(isinstance(label, str) for label, _ in items) else None
    return None


def is_from_pandas(returned: object) -> bool:
    return hasattr(returned, "iloc")


def _elements(returned: Any) -> list[object] | None:
    """The values of a list, a tuple or an array; None for a single value."""
    if isinstance(returned, list | tuple) or np.ndim(returned):
        return list(returned)
    return None


def _listed(returned: object) -> list[object]:
    elements = _elements(returned)
    return [returned] if elements is None else elements


def names_in(returned: object) -> tuple[str, ...]:
    """Names for the values of a module that does not list its `terms`."""
    by_label = labelled(returned)
    return positional_names(len(_listed(returned))) if by_label is None else tuple(by_label)


def positional_names(count: int) -> tuple[str, ...]:
    return ("cost",) if count == 1 else tuple(f"term{i}" for i in range(count))


def in_order(returned: object, names: tuple[str, ...]) -> list[object]:
    """What was returned for each name."""
    by_label = labelled(returned)
    if by_label is None:
        values = _listed(returned)
    elif set(by_label) == set(names):
        values = [by_label[name] for name in names]
    elif _may_go_by_position(returned, list(by_label), names):
        values = list(by_label.values())
    else:
        raise WrongAnswerError(f"evaluate returned the terms {list(by_label)}, not {list(names)}")

    if len(values) != len(names):
        cause = f"evaluate returned {len(values)} values for the terms {list(names)}"
        raise WrongAnswerError(cause)
    return values


def _may_go_by_position(returned: object, labels: list[str], names: tuple[str, ...]) -> bool:
    """A named tuple or a Series may have other labels, if none is a name in the wrong place."""
    if not (isinstance(returned, tuple) or is_from_pandas(returned)):
        return False
    pairs = zip(labels, names, strict=False)
    return all(label == name or label not in names for label, name in pairs)


def values_in(returned: object, names: tuple[str, ...]) -> list[float]:
    """The values in the order of `names`. Several violations count as their positive parts' sum.

    Raises:
        WrongAnswerError: It is not a number for each name.
    """
    if isinstance(returned, _PLAIN_NUMBERS) and len(names) == 1 and names[0] != VIOLATION:
        return [float(returned)]  # the usual answer, and far quicker so
    return [
        _total_violation(value) if name == VIOLATION else number(value, name)
        for name, value in zip(names, in_order(returned, names), strict=True)
    ]


def constraints(violation: object, name: str = VIOLATION) -> Iterator[tuple[str, float]]:
    """Each number in a violation, with what a message calls it."""
    if isinstance(violation, float | int):
        yield name, _as_float(violation)
    elif (by_label := labelled(violation)) is not None:
        for label, value in by_label.items():
            yield from constraints(value, f"{name} '{label}'")
    elif (elements := _elements(violation)) is not None:
        for index, value in enumerate(elements):
            yield from constraints(value, f"{name}[{index}]")
    else:
        yield name, number(violation, name)


def _total_violation(violation: object) -> float:
    total = 0.0
    for _, value in constraints(violation):
        total += max(value, 0.0) if math.isfinite(value) else math.nan
    return total


def number(value: Any, name: str) -> float:
    """A number of any type, or an array that holds just one."""
    if isinstance(value, float | int):
        return _as_float(value)
    detail = ""
    try:
        if not isinstance(value, str | Mapping) and np.size(value) == 1:
            return _as_float(np.ravel(value)[0] if np.ndim(value) else value)
    except (TypeError, ValueError) as error:
        if hasattr(value, "__float__"):  # it is meant to be a number, so its own error matters
            detail = f" ({error})"
    cause = f"evaluate must return numbers, one for each term, not {name}={brief(value)}"
    raise WrongAnswerError(cause + detail)


def _as_float(number: float) -> float:
    """A whole number or a fraction may be too large for a float, and then counts as infinite."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
