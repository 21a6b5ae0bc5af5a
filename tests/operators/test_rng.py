from collections import Counter

import numpy as np
from scipy.stats import chisquare

from operators.rng import Rng, next_word, shuffle, two_below


def test_words_are_those_of_xoshiro256_star_star():
    rng = Rng(a=1, b=2, c=3, d=4)
    assert [next_word(rng) for _ in range(4)] == [11520, 0, 1509978240, 1215971899390074240]


def test_a_key_fixes_a_stream_and_keys_do_not_run_together():
    def first(*key):
        return Rng.seeded(*key).uniform()

    assert first(1, 23) == first(1, 23)
    assert len({first(1, 23), first(12, 3), first(23, 1), first(1, 24)}) == 4


def test_shuffles_and_pairs_are_uniform():
    rng, orders = Rng.seeded(1), Counter()
    for _ in range(6000):
        values = np.arange(4)
        shuffle(rng, values)
        orders[tuple(values)] += 1
    pairs = Counter(two_below(rng, 4) for _ in range(6000))
    assert (len(orders), len(pairs)) == (24, 12)
    assert chisquare(list(orders.values())).pvalue > 0.001
    assert chisquare(list(pairs.values())).pvalue > 0.001
