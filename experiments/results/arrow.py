"""Arrow arrays from their buffers, as `pyarrow.array` imports pandas, which slows a short run."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

_MOST_TEXT_BYTES = 2**31  # that offsets of 32 bits can reach

Column: TypeAlias = NDArray[np.generic] | pa.Array


def numbers(values: NDArray[np.generic]) -> pa.Array:
    """An Arrow array from a one-dimensional array of numbers or booleans."""
    data = (
        np.packbits(values.view(np.uint8), bitorder="little")
        if values.dtype == bool
        else values.copy()
    )
    return pa.Array.from_buffers(
        pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(data)]
    )


def texts(values: Iterable[str]) -> pa.Array:
    encoded = [value.encode() for value in values]
    ends = np.cumsum([0, *map(len, encoded)])
    if ends[-1] >= _MOST_TEXT_BYTES:
        return pa.array(encoded, pa.string())  # which is then in chunks
    buffers = [None, pa.py_buffer(ends.astype(np.int32)), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def table(columns: Mapping[str, Column]) -> pa.Table:
    arrays = {
        name: numbers(column) if isinstance(column, np.ndarray) else column
        for name, column in columns.items()
    }
    return pa.table(arrays)
