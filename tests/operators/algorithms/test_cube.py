"""Genomes as points of the unit cube, and the sort behind random keys and ranks."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from operators.algorithms.cube import Cube, to_genome, to_point
from operators.algorithms.sorting import sort_rows
from operators.genome import Binary, Categorical, Integer, Permutation, Real, split

SEGMENTS = [
    Integer("some fixed", 3, [0, 4, -2], [9, 4, 2]),
    Permutation("alone", 1),
    Permutation("order", 7),
    Binary("none", 0),
    Real("x", 2, 0, [0, 1]),
    Categorical("kind", ["a", "b", "c"]),
    Permutation("pair", 2),
]
GENES = sum(segment.length for segment in SEGMENTS)


@given(st.integers(0, 300), st.integers(0, 2**32))
def test_rows_are_sorted_by_both_keys(rows, seed):
    first, second = np.random.default_rng(seed).choice([0, 1, 2.5, np.inf], (2, rows))
    order = np.zeros(rows, np.int64)
    sort_rows(order, first, second)
    assert sorted(order) == list(range(rows))
    assert [(first[row], second[row]) for row in order] == sorted(zip(first, second, strict=True))


@given(st.lists(st.sampled_from([0, 1]) | st.floats(0, 1), min_size=13, max_size=13))
def test_any_point_gives_a_valid_genome_which_gives_itself_back(coordinates):
    cube = Cube.of(SEGMENTS)
    point = np.array(coordinates, float)
    assert len(point) == len(cube.cells)
    genome = np.full(GENES, -1)
    to_genome(cube, point, genome)
    assert all(map(lambda segment, genes: segment.holds(genes), SEGMENTS, split(SEGMENTS, genome)))
    assert np.all(np.diff(point[2:9][genome[4:11]]) >= 0)

    again = np.full(GENES, -1)
    to_point(cube, genome, point)
    to_genome(cube, point, again)
    is_real = np.arange(GENES) == 12
    assert np.all(np.abs(again - genome) <= is_real)
