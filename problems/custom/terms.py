"""Making sense of what a user's function returns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

VIOLATION = "violation"


def names_in(returned: Any) -> tuple[str, ...]:
    """Names for the values of a module that does not list its `terms`."""
    if isinstance(returned, Mapping):
        return tuple(map(str, returned))
    if hasattr(returned, "_fields"):
        return tuple(returned._fields)
    count = np.size(returned)
    return ("cost",) if count == 1 else tuple(f"term{i}" for i in range(count))


def values_in(returned: Any, names: tuple[str, ...]) -> list[float]:
    """The values in the order of `names`."""
    if hasattr(returned, "_asdict") and set(returned._fields) == set(names):
        returned = returned._asdict()
    if isinstance(returned, Mapping):
        if set(returned) != set(names):
            raise ValueError(f"evaluate returned the terms {list(returned)}, not {list(names)}")
        returned = [returned[name] for name in names]
    values = list(returned) if np.ndim(returned) else [returned]
    if any(value is None or isinstance(value, str) for value in values):
        raise TypeError(f"evaluate must return numbers, not {returned!r}")
    if len(values) != len(names):
        raise ValueError(f"evaluate returned {len(values)} values for the terms {list(names)}")
    return [float(value) for value in values]
