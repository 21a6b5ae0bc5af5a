"""Operators for pymoo that take a whole population at once. Importing this needs pymoo.

Its own permutation operators keep orders, which suits tours. These keep places.
"""

from collections.abc import Callable

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation

from operators.compiler.struct import IntTable


def keeping_places(rng: np.random.Generator, first: IntTable, second: IntTable) -> IntTable:
    """Offspring with half of the first parent's places, and the second's where those are free."""
    rows = np.arange(len(first))[:, None]
    is_kept = rng.random(first.shape) < 0.5
    is_taken = np.zeros(first.shape, bool)
    is_taken[rows, first] = is_kept

    from_second = np.where(is_taken[rows, second], -1, second)
    children = np.where(is_kept, first, from_second)
    is_taken[rows, second] |= ~is_kept

    _, free_places = np.nonzero(~is_taken)
    children[children < 0] = free_places
    return children


class CrossoverBy(Crossover):
    """Two children of two parents, by a function that is called with them in each order."""

    def __init__(self, cross: Callable[[IntTable, IntTable], IntTable], rate: float) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=rate)
        self._cross = cross

    def _do(self, problem: object, parents: np.ndarray, *_: object, **__: object) -> np.ndarray:
        first, second = parents
        return np.array([self._cross(first, second), self._cross(second, first)])


class MutationBy(Mutation):
    def __init__(self, mutate: Callable[[IntTable], IntTable], rate: float) -> None:
        super().__init__(prob=rate)
        self._mutate = mutate

    def _do(self, problem: object, rows: IntTable, *_: object, **__: object) -> IntTable:
        return self._mutate(rows)
