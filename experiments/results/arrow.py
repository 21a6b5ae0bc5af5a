"""Arrow arrays from their buffers, as `pyarrow.array` imports pandas, which slows a short run."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Column = NDArray[np.generic] | pa.Array


def numbers(values: NDArray[Any]) -> pa.Array:
    """Of a one-dimensional array of numbers or booleans."""
    data = np.packbits(values, bitorder="little") if values.dtype == bool else values.copy()
    return pa.Array.from_buffers(
        pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(data)]
    )


def texts(values: Iterable[str]) -> pa.Array:
    encoded = [value.encode() for value in values]
    ends = np.cumsum([0, *map(len, encoded)])
    if ends[-1] >= 2**31:
        return pa.array(encoded, pa.string())  # which is then in chunks
    buffers = [None, pa.py_buffer(ends.astype(np.int32)), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def table(columns: Mapping[str, Any]) -> pa.Table:
    """Each column is an array of NumPy's or of Arrow's."""
    return pa.table({k: numbers(v) if isinstance(v, np.ndarray) else v for k, v in columns.items()})
