"""Folding raw terms into one number: a weighted sum, a product, or a distance from an ideal."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Struct
from operators.elementary import exp, log

ObjectiveKind = Literal["sum", "product"]

_AUGMENTATION = 0.01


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
    """`base ** exponent` with the same result on every processor, unlike the C library's `pow`."""
    if exponent == 0 or exponent == 1:
        return base if exponent else 1.0
    if exponent == -1:
        return 1 / base
    if base <= 0 or not math.isfinite(base):
        return 0.0 if base == 0 and exponent > 0 else math.nan
    return exp(exponent * log(base))
