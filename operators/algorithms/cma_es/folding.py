"""Bounds for a search that knows none: every number stands for a coordinate of the unit cube.

Numbers are mirrored just outside the bounds, and bent into a parabola near them. A minimum on a
bound is then as smooth as any other.
"""

import math

import numpy as np

from operators.compiler.jit import inlined

_MARGIN = 0.005  # from a bound to its mirror; a wider one would bend more valleys
_PERIOD = 2 + 4 * _MARGIN
_BEND = 1 / (4 * _MARGIN)


@inlined
def fold(position: float) -> float:
    shifted = position + _MARGIN
    from_low_mirror = abs(shifted - _PERIOD * np.rint(shifted * (1 / _PERIOD)))
    from_high_mirror = _PERIOD / 2 - from_low_mirror
    if from_low_mirror < 2 * _MARGIN:
        return _BEND * from_low_mirror * from_low_mirror
    if from_high_mirror < 2 * _MARGIN:
        return 1 - _BEND * from_high_mirror * from_high_mirror
    return from_low_mirror - _MARGIN


@inlined
def unfold(coordinate: float) -> float:
    """A number that `fold` turns into this coordinate."""
    if coordinate < _MARGIN:
        return math.sqrt(coordinate / _BEND) - _MARGIN
    if coordinate > 1 - _MARGIN:
        return 1 + _MARGIN - math.sqrt((1 - coordinate) / _BEND)
    return coordinate
