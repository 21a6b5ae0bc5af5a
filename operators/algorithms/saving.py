"""The fields of a struct as plain arrays, and back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from operators.algorithms.interface import Arrays
from operators.compiler.struct import Struct


def save_fields(
    prefix: str, owner: Struct, names: str, rows: int | None = None
) -> dict[str, NDArray[Any]]:
    """Copies of the fields whose `names` are parted by spaces, or of their first `rows`."""
    state = {}
    for name in names.split():
        field = getattr(owner, name)
        state[f"{prefix}.{name}"] = np.array(field if rows is None else field[:rows])
    return state


def restore_fields(prefix: str, owner: Struct, state: Arrays) -> None:
    """Set each field that `state` has under `prefix`. An array may hold only its first rows."""
    for key, saved in state.items():
        saved_prefix, _, name = key.partition(".")
        if saved_prefix != prefix:
            continue
        if saved.ndim:
            getattr(owner, name)[: len(saved)] = saved
        else:
            setattr(owner, name, saved.item())
