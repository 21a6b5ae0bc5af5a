import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from operators.archive import CAPACITY, Archive, offer
from operators.candidate import Candidate


def kept(points, weights):
    archive = Archive.empty(1, np.array(weights))
    for point in points:
        offer(archive, Candidate(genome=np.zeros(1), terms=np.array(point)))
    return {tuple(row) for row in archive.terms[: archive.size]}


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), max_size=60))
def test_it_keeps_just_the_points_that_none_beats(points):
    def beats(a, b):
        return a != b and a[0] <= b[0] and a[1] <= b[1] and a[2] >= b[2]

    assert kept(points, [1, 0, -1]) == {b for b in points if not any(beats(a, b) for a in points)}


def test_a_full_archive_keeps_the_extremes_and_spreads_the_rest():
    front = kept([(x, 999 - x) for x in np.random.default_rng(1).permutation(1000)], [1, 1])
    xs = sorted(x for x, _ in front)
    assert (len(xs), xs[0], xs[-1]) == (CAPACITY, 0, 999) and max(np.diff(xs)) < 80
