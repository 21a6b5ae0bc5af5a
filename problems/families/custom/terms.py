"""Making sense of what a user's function returns."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

VIOLATION = "violation"


def labelled(returned: Any) -> dict[str, Any] | None:
    """The values by label, if they have labels: as in a dict, a dataclass or a pandas Series."""
    if isinstance(returned, Mapping):
        return {str(label): value for label, value in returned.items()}
    if dataclasses.is_dataclass(returned):
        return {field.name: getattr(returned, field.name) for field in dataclasses.fields(returned)}
    if isinstance(returned, SimpleNamespace):
        return vars(returned)
    if hasattr(returned, "_fields"):
        return dict(zip(returned._fields, returned, strict=True))
    if fields := getattr(getattr(returned, "dtype", None), "names", None):
        return {name: returned[name] for name in fields}
    if hasattr(returned, "model_dump"):
        return returned.model_dump()
    if hasattr(returned, "items"):  # a pandas Series, or a data frame of one row
        items = list(returned.items())
        return dict(items) if all(isinstance(label, str) for label, _ in items) else None
    return None


def _listed(returned: Any) -> list[Any]:
    return list(returned) if isinstance(returned, list | tuple) or np.ndim(returned) else [returned]


def names_in(returned: Any) -> tuple[str, ...]:
    """Names for the values of a module that does not list its `terms`."""
    by_label = labelled(returned)
    return positional_names(len(_listed(returned))) if by_label is None else tuple(by_label)


def positional_names(count: int) -> tuple[str, ...]:
    return ("cost",) if count == 1 else tuple(f"term{i}" for i in range(count))


def in_order(returned: Any, names: tuple[str, ...]) -> list[Any]:
    """What was returned for each name. Labels that never contradict the order may differ."""
    by_label = labelled(returned)
    if by_label is not None and set(by_label) == set(names):
        return [by_label[name] for name in names]
    if by_label is not None:
        misplaced = any(a != b and a in names for a, b in zip(by_label, names, strict=False))
        if misplaced or not (isinstance(returned, tuple) or hasattr(returned, "iloc")):
            raise ValueError(f"evaluate returned the terms {list(by_label)}, not {list(names)}")
    values = _listed(returned) if by_label is None else list(by_label.values())
    if len(values) != len(names):
        raise ValueError(f"evaluate returned {len(values)} values for the terms {list(names)}")
    return values


def values_in(returned: Any, names: tuple[str, ...]) -> list[float]:
    """The values in the order of `names`. Several violations count as their positive parts' sum."""
    return [
        _total_violation(value) if name == VIOLATION else _number(value, name)
        for name, value in zip(names, in_order(returned, names), strict=True)
    ]


def constraints(violation: Any, name: str = VIOLATION) -> Iterator[tuple[str, float]]:
    """Each number in a violation, with what a message calls it."""
    if isinstance(violation, float | int):
        yield name, _as_float(violation)
    elif (by_label := labelled(violation)) is not None:
        for label, value in by_label.items():
            yield from constraints(value, f"{name} '{label}'")
    elif isinstance(violation, list | tuple) or np.ndim(violation):
        for index, value in enumerate(violation):
            yield from constraints(value, f"{name}[{index}]")
    else:
        yield name, _number(violation, name)


def _total_violation(violation: Any) -> float:
    total = 0.0
    for _, value in constraints(violation):
        total += max(value, 0.0) if math.isfinite(value) else math.nan
    return total


def _number(value: Any, name: str) -> float:
    if isinstance(value, float | int):
        return _as_float(value)
    if value is None or isinstance(value, str | Mapping) or np.size(value) != 1:
        raise TypeError(f"evaluate must return numbers, one for each term, not {name}={value!r}")
    return _as_float(np.ravel(value)[0] if np.ndim(value) else value)


def _as_float(number: Any) -> float:
    """A whole number or a fraction may be too large for a float, and then counts as infinite."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
