"""The linear system of a step in sizing, and its solution by elimination.

The unknowns are each department's x, y and shape. The two axes meet only through the shapes, so
each axis is eliminated by itself, and what is left is a system in the shapes alone.
"""

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.simd import LANES, aligned_zeros, load, padded, splat, store, total
from operators.compiler.struct import Floats, FloatTable, Struct

BANDS = 3
X, Y, SHAPE = range(BANDS)

_LOST = 1e-15  # a pivot below this share of its first value is rounding, and its unknown stays put


class System(Struct):
    """Three bands of `stride` rows: x, y and shape. Department i has row i of each.

    A row has two halves. The first holds the upper triangle within its own band. The second holds
    an axis's terms in the shapes, and in column n the right-hand side. Row n of a band stands for
    the site, which does not move, so whatever is added there is ignored.
    """

    rows: FloatTable
    pivots: Floats  # the least that count; once a band is eliminated, their inverses
    factors: Floats
    step: Floats  # the solution, by row
    n: int
    stride: int

    @classmethod
    def of(cls, n: int) -> "System":
        stride = padded(n + 1)
        return cls(
            rows=aligned_zeros((BANDS * stride, 2 * stride), np.float64),
            pivots=np.zeros(BANDS * stride),
            factors=np.zeros(stride),
            step=aligned_zeros((BANDS * stride,), np.float64),
            n=n,
            stride=stride,
        )


@inlined
def clear(system: System) -> None:
    rows = system.rows
    for at in range(0, rows.size, LANES):
        store(rows, at, splat(rows, 0.0))


@kernel
def solve(system: System) -> None:
    """Write the solution to `step`. The rows are used up."""
    rows = system.rows
    n = system.n
    stride = system.stride
    right_side = stride + n
    for band in range(BANDS):
        top = band * stride
        for k in range(n):
            system.pivots[top + k] = _LOST * rows[top + k, k]

    for axis in range(2):
        _eliminate(system, axis, stride)
        _pass_on_to_shapes(system, axis)
    _eliminate(system, SHAPE, _block_start(right_side))

    fill(system.step, 0.0)
    _substitute(system, SHAPE)
    for axis in range(2):
        for row in range(axis * stride, axis * stride + n):
            rows[row, right_side] -= _dot(system, row, stride, SHAPE, 0)
    for axis in range(2):
        _substitute(system, axis)


@inlined
def _block_start(column: int) -> int:
    """Round down to a multiple of `LANES`, which is a power of two."""
    return column & -LANES


@inlined
def _eliminate(system: System, band: int, second_half_from: int) -> None:
    """Gaussian elimination within a band. The second half is all 0 before the given column."""
    rows = system.rows
    n = system.n
    stride = system.stride
    top = band * stride
    width = 2 * stride
    for k in range(n):
        row = rows[unsigned(top + k)]
        inverse = 1 / row[k] if row[k] > system.pivots[top + k] else 0.0
        system.pivots[top + k] = inverse

        source = (top + k) * width
        for i in range(k + 1, n):
            if row[unsigned(i)] == 0:
                continue
            factor = splat(rows, row[i] * inverse)
            target = (top + i) * width
            for j in range(_block_start(i), stride, LANES):
                store(rows, target + j, load(rows, target + j) - factor * load(rows, source + j))
            for j in range(second_half_from, width, LANES):
                store(rows, target + j, load(rows, target + j) - factor * load(rows, source + j))


@inlined
def _pass_on_to_shapes(system: System, axis: int) -> None:
    """Take what an eliminated axis does to the shapes out of their band (a Schur complement)."""
    rows = system.rows
    factors = system.factors
    n = system.n
    stride = system.stride
    top = axis * stride
    width = 2 * stride
    for i in range(n):
        for k in range(n):
            source = unsigned(top + k)
            factors[k] = rows[source, unsigned(stride + i)] * system.pivots[source]

        target = (SHAPE * stride + i) * width
        for j in range(_block_start(i), stride, LANES):
            block = load(rows, target + j)
            for k in range(n):
                block = block - splat(rows, factors[k]) * load(rows, (top + k) * width + stride + j)
            store(rows, target + j, block)

        # The axis's right-hand side came along, and has landed in the first half.
        row = rows[SHAPE * stride + i]
        row[stride + n] += row[n]
        row[n] = 0.0


@inlined
def _substitute(system: System, band: int) -> None:
    """Find an eliminated band's steps, from its last row up."""
    n = system.n
    stride = system.stride
    for k in range(n - 1, -1, -1):
        row = band * stride + k
        right_side = system.rows[unsigned(row), unsigned(stride + n)]
        rest = right_side - _dot(system, row, 0, band, _block_start(k))
        system.step[unsigned(row)] = rest * system.pivots[unsigned(row)]


@inlined
def _dot(system: System, row: int, half: int, band: int, start: int) -> float:
    """The half of a row that begins at column `half`, times a band's steps from `start` on.

    The steps that are not known yet are 0.
    """
    rows = system.rows
    step = system.step
    stride = system.stride
    block = splat(step, 0.0)
    for j in range(start, stride, LANES):
        block = block + load(rows, 2 * stride * row + half + j) * load(step, band * stride + j)
    return total(block)
