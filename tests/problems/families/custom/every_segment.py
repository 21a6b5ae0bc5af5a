"""A user's problem with each kind of segment. Its optimum is 0 + 2."""

import numba
import numpy as np

from operators import Binary, Integer, Permutation, Real

genome = [Permutation("order", 6), Real("x", 2, -1, 3), Integer("k", 2, 1, 5), Binary("b", 4)]
terms = ["cost", "violation", "count"]


@numba.njit
def evaluate(order, x, k, b):
    return np.abs(order - np.arange(6)).sum() + ((x - 0.5) ** 2).sum(), 3 - b.sum(), k.sum()
