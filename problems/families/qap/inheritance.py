"""Recombination that keeps blocks whole: the offspring takes some from the second parent."""

import numpy as np

from operators.compiler.arrays import copy
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct
from operators.rng import Rng, below, uniform
from problems.families.qap.blocks import SIZE, Blocks

_LARGEST_SHARE = 0.5  # of the facilities, that come from the second parent


class Heir(Struct):
    blocks: Blocks
    by_place: int  # whether those are blocks of places, and not of facilities
    members: int  # of all blocks, counting a thing once for each block that it is in
    holder: Ints  # by place, in the offspring
    donor: Ints  # and in the second parent

    @classmethod
    def of(cls, blocks: Blocks, by_place: bool) -> "Heir":
        n = len(blocks.order)
        return cls(
            blocks=blocks,
            by_place=by_place,
            members=int(blocks.spans[:, SIZE].sum()),
            holder=np.zeros(n, np.int64),
            donor=np.zeros(n, np.int64),
        )


@kernel
def recombine(heir: Heir, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    holder = heir.holder
    copy(a, child)
    for i in range(len(a)):
        holder[a[i]] = heir.donor[b[i]] = i
    wanted = uniform(rng) * _LARGEST_SHARE * len(a)
    while wanted > 0:
        start, size = heir.blocks.spans[_any_block(heir, rng)]
        for thing in heir.blocks.order[start : start + size]:
            i = heir.donor[thing] if heir.by_place else thing
            j = holder[b[i]]
            child[i], child[j] = child[j], child[i]
            holder[child[i]], holder[child[j]] = i, j
            wanted -= 1


@inlined
def _any_block(heir: Heir, rng: Rng) -> int:
    """A block is drawn in proportion to its size."""
    spans, at, block = heir.blocks.spans, below(rng, heir.members), 0
    while at >= spans[block, SIZE]:
        at -= spans[block, SIZE]
        block += 1
    return block
