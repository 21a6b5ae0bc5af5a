"""The order crossover as a user would bring it, for the benchmark `plugins`.

It makes the draws and the children of the built-in one, so that both searches do the same work.
Like that one, it marks its indices as not negative. Unlike it, it allocates its table of marks.
"""

import numba
import numpy as np

from operators.compiler.struct import Ints
from operators.rng import Rng


def plain(a: Ints, b: Ints, rng: Rng) -> Ints:
    """It writes the child over its copy of `a`."""
    length = len(a)
    first = rng.below(length + 1)
    second = rng.below(length)
    second += second >= first
    start = min(first, second)
    stop = max(first, second)

    is_missing = np.empty_like(a)
    for i in range(length):
        is_missing[np.uint64(a[i])] = (i < start) | (i >= stop)

    read = stop if stop < length else 0
    write = read
    missing = length - (stop - start)
    while missing:
        gene = b[np.uint64(read)]
        a[np.uint64(write)] = gene
        missing -= is_missing[np.uint64(gene)]
        write += is_missing[np.uint64(gene)]
        write = write if write < length else 0
        read = read + 1 if read + 1 < length else 0
    return a


in_place = numba.njit(plain)


@numba.njit
def in_a_new_array(a: Ints, b: Ints, rng: Rng) -> Ints:
    return in_place(a.copy(), b, rng)
