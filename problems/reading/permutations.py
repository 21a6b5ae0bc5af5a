"""Layouts that are one permutation, as the public benchmarks write them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import create_model

from problems.reading.files import File
from problems.reading.layouts import open_layout
from problems.reading.numbers import NumberStream
from problems.schema import Schema


def read_permutation(file: File, key: str, size: int) -> dict[str, Any]:
    """A layout from JSON or YAML, or from plain numbers as in QAPLIB's `.sln` files.

    Plain numbers count from 0 or from 1, and may follow the size and a stated cost.
    """
    if file.path.suffix.lower() in (".json", ".yaml", ".yml"):
        return _from_document(file, key, size)
    return _from_numbers(NumberStream(file), key, size)


def _from_document(file: File, key: str, size: int) -> dict[str, object]:
    document, place = open_layout(file)
    fields: dict[str, Any] = {key: (list[int], ...), "stated_cost": (float | None, None)}
    layout = document.parse(create_model("Layout", __base__=Schema, **fields), *place)
    if cause := not_a_permutation(getattr(layout, key), size, first=0):
        raise document.fault(cause, *place, key)
    return layout.model_dump(exclude_none=True)


def _from_numbers(stream: NumberStream, key: str, size: int) -> dict[str, object]:
    extra = len(stream.values) - size  # the numbers before the permutation
    if extra not in (0, 1, 2) or (extra and stream.values[0] != size):
        expected = f"expected {size} entries, alone or after the size {size} and a cost"
        raise stream.fault(f"{expected}; found {len(stream.values)} numbers", 0)

    values = stream.values[extra:].tolist()
    first = 0 if 0 in values else 1
    if cause := not_a_permutation(values, size, first):
        raise stream.fault(cause, extra)

    layout: dict[str, object] = {key: [int(value) - first for value in values]}
    if extra == 2:
        layout["stated_cost"] = float(stream.values[1])
    return layout


def not_a_permutation(values: Sequence[float], size: int, first: int) -> str | None:
    """Why these are not the `size` whole numbers from `first` on, if they are not."""
    if len(values) != size:
        return f"expected {size} entries, found {len(values)}"
    for value, times in Counter(values).items():
        if value % 1 or not first <= value < first + size:
            return f"{value:g} is not a whole number from {first} to {first + size - 1}"
        if times > 1:
            return f"{value:g} is given {times} times"
    return None


def stated_cost_notes(
    layout: Mapping[str, Any], cost: float, inverse_cost: float
) -> tuple[str, ...]:
    stated = layout.get("stated_cost")
    if stated is None:
        return ()
    fits, inverse_fits = np.isclose([cost, inverse_cost], stated, rtol=1e-13, atol=0)
    if fits:
        return (f"the stated cost {stated:.15g} is right",)
    if inverse_fits:
        return (f"the stated cost {stated:.15g} fits only the inverse permutation",)
    return (
        f"the stated cost {stated:.15g} fits neither this permutation nor its inverse, "
        f"which costs {inverse_cost:.15g}",
    )
