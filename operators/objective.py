"""Folding raw terms into one number: a weighted sum, a product, or a distance from an ideal."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Struct

ObjectiveKind = Literal["sum", "product"]

_LN2 = 0.6931471805599453
_AUGMENTATION = 0.01
_SERIES_TERMS = 20  # enough for double precision over the reduced ranges in `power`
_MAX_LOG = 1000.0  # beyond this a power is 0 or infinite in double precision


class Objective(Struct):
    weights: Floats
    is_product: int
    ideal: Floats  # empty, unless the objective aims at one point of a front

    @classmethod
    def of(
        cls, terms: Sequence[str], weights: Mapping[str, float], kind: ObjectiveKind = "sum"
    ) -> "Objective":
        """Terms that `weights` leaves out weigh 0."""
        vector = np.array([weights.get(term, 0.0) for term in terms])
        return cls(weights=vector, is_product=kind == "product", ideal=np.zeros(0))


@inlined
def fold(objective: Objective, terms: Floats) -> float:
    weights = objective.weights
    if objective.is_product:
        return _product(weights, terms)
    if len(objective.ideal):
        return _chebyshev(weights, objective.ideal, terms)
    total = 0.0
    for i in range(len(weights)):
        total += weights[i] * terms[i]
    return total


@kernel
def _chebyshev(weights: Floats, ideal: Floats, terms: Floats) -> float:
    """The augmented weighted Chebyshev distance (Steuer and Choo 1983).

    Unlike a sum, it can be least on a concave part of a front. It is scaled and shifted to be about
    as large as the sum, which some local searches go by.
    """
    base = 0.0
    total = 0.0
    worst = -math.inf
    used = 0
    for i in range(len(weights)):
        if weights[i]:
            excess = weights[i] * (terms[i] - ideal[i])
            base = base + weights[i] * ideal[i]
            total = total + excess
            worst = max(worst, excess)
            used = used + 1
    return base + (1 - _AUGMENTATION) * used * worst + _AUGMENTATION * total


@kernel
def _product(weights: Floats, terms: Floats) -> float:
    total = 1.0
    for i in range(len(weights)):
        total *= power(terms[i], weights[i])
    return total


@kernel
def power(base: float, exponent: float) -> float:
    """`base ** exponent` from the four basic operations.

    Those are rounded alike everywhere. The C library's `pow` is not, and one differing bit
    would send two machines down different searches.
    """
    if exponent == 0 or exponent == 1:
        return base if exponent else 1.0
    if exponent == -1:
        return 1 / base
    if base <= 0 or not math.isfinite(base):
        return 0.0 if base == 0 and exponent > 0 else math.nan
    mantissa, binary_exponent = math.frexp(base)
    z = (mantissa - 1) / (mantissa + 1)
    series = 0.0
    for k in range(_SERIES_TERMS, -1, -1):
        series = series * z * z + 1 / (2 * k + 1)
    log = min(max(exponent * (2 * z * series + binary_exponent * _LN2), -_MAX_LOG), _MAX_LOG)
    doublings = round(log / _LN2)
    rest = log - doublings * _LN2
    series = 1.0
    for k in range(_SERIES_TERMS, 0, -1):
        series = 1 + series * rest / k
    return math.ldexp(series, doublings)
