"""Blocks: groups of facilities with nearly the same flows, or of places with the same distances.

The places of one building are such a block. No single swap can move a group of facilities from one
building to another, because every step on the way is far worse than either end.
"""

import numpy as np

from operators.compiler.struct import Floats, Ints, IntTable, Struct
from problems.families.qap.cost import Matrix

START, SIZE = range(2)  # the columns of `spans`
SMALLEST = 2  # things in a block
_STANDING_OUT = 1.5  # a block is this many times further from all else than its parts are apart
_LARGEST_SHARE = 1 / 3  # of all things, that one block may hold
_EXACT_BITS = 18  # sums of products of such numbers are exact, in whatever order they are added


class Blocks(Struct):
    """Each block is a stretch of `order`. They are listed from the smallest to the largest."""

    order: Ints
    spans: IntTable

    @classmethod
    def of(cls, matrix: Matrix) -> "Blocks":
        order, links = _single_linkage(_dissimilarity(matrix))
        spans = sorted(_clear_groups(links), key=lambda span: (span[SIZE], span[START]))
        return cls(order=order, spans=np.array(spans, np.int64).reshape(-1, 2))

    @property
    def covered(self) -> int:
        """How many things are in some block."""
        return len({at for start, size in self.spans.tolist() for at in range(start, start + size)})


def _dissimilarity(matrix: Matrix) -> Matrix:
    """The distance between each two rows, leaving out what the two have with each other."""
    rows = matrix + matrix.T
    np.fill_diagonal(rows, 0)
    rows = np.rint(rows / (np.abs(rows).max(initial=0) or 1) * 2**_EXACT_BITS)
    products = rows @ rows.T
    own = np.diag(products)
    return np.sqrt(own[:, None] + own - 2 * products - 2 * rows**2)


def _single_linkage(apart: Matrix) -> tuple[Ints, Floats]:
    """The order of Prim's algorithm, in which every cluster is a stretch, and each thing's link."""
    n = len(apart)
    order = np.zeros(n, np.int64)
    links = np.zeros(n)
    nearest = np.full(n, np.inf)
    waiting = np.ones(n, bool)
    for step in range(n):
        chosen = np.argmin(nearest)
        order[step] = chosen
        links[step] = nearest[chosen]
        waiting[chosen] = False
        nearest = np.where(waiting, np.minimum(nearest, apart[chosen]), np.inf)
    return order, links


def _clear_groups(links: Floats) -> list[tuple[int, int]]:
    """The start and size of each stretch whose links are all well below those at its two ends."""
    n = len(links)
    most = int(_LARGEST_SHARE * n)
    links = np.append(links, np.inf)
    found = []
    for start in range(n - 1):
        following = links[start + 1 : start + most + 1]
        widest = np.maximum.accumulate(following[:-1])
        clear = _STANDING_OUT * widest < np.minimum(links[start], following[1:])
        found += [(start, size) for size in (np.flatnonzero(clear) + SMALLEST).tolist()]
    return found
