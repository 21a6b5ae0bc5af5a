"""The cost of an assignment p: the sum of A[i, j] * B[p[i], p[j]]."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from operators.compiler.arrays import unsigned
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, Ints, NumberTable, Struct

Matrix = NDArray[np.float64]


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
        dtype: Any = np.float64
        if is_whole(a) and is_whole(b) and (np.abs(a).sum() + 1) * (np.abs(b).max() + 1) < 2**62:
            dtype = np.int32 if max(np.abs(a).max(), np.abs(b).max()) < 2**31 else np.int64
        return cls(
            a=a.astype(dtype), b=b.astype(dtype), triangle=is_symmetric(a) and is_symmetric(b)
        )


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
    total = a[0, 0] * 0
    for i in range(len(p)):
        from_i, from_pi = a[i], b[unsigned(p[i])]
        for j in range(i + 1 if costs.triangle else len(p)):
            total += from_i[j] * from_pi[unsigned(p[j])]
    terms[0] = total
    return 0.0
