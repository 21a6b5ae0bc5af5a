"""The cost of an assignment p: the sum of A[i, j] * B[p[i], p[j]]."""

import numpy as np
from numpy.typing import DTypeLike, NDArray

from operators.compiler.arrays import unsigned
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, Ints, NumberTable, Struct

Matrix = NDArray[np.float64]

_MOST_EXACT_SUM = 2**62


class Costs(Struct):
    """If `triangle` is set, each pair's cost is held once, at j <= i."""

    a: NumberTable
    b: NumberTable
    triangle: int

    @classmethod
    def of(cls, a: Matrix, b: Matrix) -> "Costs":
        """Whole numbers are summed exactly wherever 64 bits can hold the sum."""
        if is_symmetric(b):
            a = folded(a)
        elif is_symmetric(a):
            b = folded(b)
        dtype = _narrowest_type(a, b)
        triangle = is_symmetric(a) and is_symmetric(b)
        return cls(a=a.astype(dtype), b=b.astype(dtype), triangle=triangle)


def _narrowest_type(a: Matrix, b: Matrix) -> DTypeLike:
    largest_sum = (np.abs(a).sum() + 1) * (np.abs(b).max() + 1)
    if not (is_whole(a) and is_whole(b) and largest_sum < _MOST_EXACT_SUM):
        return np.float64
    largest_entry = max(np.abs(a).max(), np.abs(b).max())
    return np.int32 if largest_entry <= np.iinfo(np.int32).max else np.int64


def is_symmetric(matrix: Matrix) -> bool:
    return np.array_equal(matrix, matrix.T)


def is_whole(matrix: Matrix) -> bool:
    return np.array_equal(matrix, np.rint(matrix))


def folded(matrix: Matrix) -> Matrix:
    """Both directions of each pair added up, with the diagonal as it was."""
    return matrix + matrix.T - np.diag(np.diag(matrix))


@kernel
def evaluate(costs: Costs, p: Ints, terms: Floats) -> float:
    a, b = costs.a, costs.b
    total = a[0, 0] * 0  # a zero of the matrices' kind, whole or not
    for i in range(len(p)):
        flows = a[i]
        distances = b[unsigned(p[i])]
        for j in range(i + 1 if costs.triangle else len(p)):
            total += flows[j] * distances[unsigned(p[j])]
    terms[0] = total
    return 0.0
