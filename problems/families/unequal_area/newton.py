"""The linear system of a step in sizing, and its solution by elimination.

The unknowns are each department's x, y and shape. The two axes meet only through the shapes, so
each axis is eliminated by itself, and what is left is a system in the shapes alone.
"""

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.simd import LANES, aligned_zeros, load, padded, splat, store, total
from operators.compiler.struct import Floats, FloatTable, Struct

SHAPE = 2  # after the two axes
_LOST = 1e-15  # a pivot below this share of its first value is rounding, and its unknown stays put


class System(Struct):
    """Three bands of `stride` rows: x, y and shape. Department i has row i of each.

    A row has two halves. The first holds the upper triangle within its own band. The second holds
    an axis's terms in the shapes, and in column n the right-hand side. Row n of a band stands for
    the site, which does not move, so whatever is added there is ignored.
    """

    rows: FloatTable
    pivots: Floats  # their inverses, once a band is eliminated
    factors: Floats
    step: Floats  # the solution, by row
    n: int
    stride: int

    @classmethod
    def of(cls, n: int) -> "System":
        stride = padded(n + 1)
        return cls(
            rows=aligned_zeros((3 * stride, 2 * stride), np.float64),
            pivots=np.zeros(3 * stride),
            factors=np.zeros(stride),
            step=aligned_zeros((3 * stride,), np.float64),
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
    rows, step, n, stride = system.rows, system.step, system.n, system.stride
    for band in range(3):
        for k in range(band * stride, band * stride + n):
            system.pivots[k] = _LOST * rows[k, k - band * stride]
    for axis in range(2):
        _eliminate(system, axis, stride)
        _pass_on(system, axis)
    _eliminate(system, SHAPE, stride + n - n % LANES)
    fill(step, 0.0)
    _substitute(system, SHAPE)
    for axis in range(2):
        for k in range(axis * stride, axis * stride + n):
            rows[k, stride + n] -= _dot(system, k, stride, SHAPE, 0)
    for axis in range(2):
        _substitute(system, axis)


@inlined
def _eliminate(system: System, band: int, second_half: int) -> None:
    rows, n, stride = system.rows, system.n, system.stride
    top, width = band * stride, 2 * stride
    for k in range(n):
        row = rows[unsigned(top + k)]
        inverse = 1 / row[k] if row[k] > system.pivots[top + k] else 0.0
        system.pivots[top + k] = inverse
        for i in range(k + 1, n):
            if row[unsigned(i)] != 0:
                factor, source, target = (
                    splat(rows, row[i] * inverse),
                    (top + k) * width,
                    (top + i) * width,
                )
                for j in range(i & -LANES, stride, LANES):
                    store(
                        rows, target + j, load(rows, target + j) - factor * load(rows, source + j)
                    )
                for j in range(second_half, width, LANES):
                    store(
                        rows, target + j, load(rows, target + j) - factor * load(rows, source + j)
                    )


@inlined
def _pass_on(system: System, axis: int) -> None:
    """Take what an eliminated axis does to the shapes out of their band."""
    rows, factors, n, stride = system.rows, system.factors, system.n, system.stride
    top, width = axis * stride, 2 * stride
    for i in range(n):
        for k in range(n):
            factors[k] = (
                rows[unsigned(top + k), unsigned(stride + i)] * system.pivots[unsigned(top + k)]
            )
        target = (SHAPE * stride + i) * width
        for j in range(i & -LANES, stride, LANES):
            block = load(rows, target + j)
            for k in range(n):
                block = block - splat(rows, factors[k]) * load(rows, (top + k) * width + stride + j)
            store(rows, target + j, block)
        row = rows[SHAPE * stride + i]
        row[stride + n] += row[n]
        row[n] = 0.0


@inlined
def _dot(system: System, row: int, half: int, band: int, start: int) -> float:
    """A half of a row times a band's steps. The steps that are not known yet are 0."""
    rows, stride, block = system.rows, system.stride, splat(system.step, 0.0)
    for j in range(start, stride, LANES):
        block = block + load(rows, 2 * stride * row + half + j) * load(
            system.step, band * stride + j
        )
    return total(block)


@inlined
def _substitute(system: System, band: int) -> None:
    n, stride = system.n, system.stride
    for k in range(n - 1, -1, -1):
        row = band * stride + k
        rest = system.rows[unsigned(row), unsigned(stride + n)] - _dot(
            system, row, 0, band, k & -LANES
        )
        system.step[unsigned(row)] = rest * system.pivots[unsigned(row)]
