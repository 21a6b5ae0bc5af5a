"""Recombination that keeps blocks whole: the offspring takes some from the second parent."""

import numpy as np

from operators.compiler.arrays import copy
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct
from operators.rng import Rng, below, uniform
from problems.families.qap.blocks import SIZE, Blocks

_LARGEST_SHARE = 0.5  # of the facilities, that come from the second parent


class BlockCrossover(Struct):
    blocks: Blocks
    by_place: int  # whether those are blocks of places, and not of facilities
    members: int  # of all blocks, counting a thing once for each block that it is in
    # The facility at each place.
    in_child: Ints
    in_second_parent: Ints

    @classmethod
    def of(cls, blocks: Blocks, by_place: bool) -> "BlockCrossover":
        n = len(blocks.order)
        return cls(
            blocks=blocks,
            by_place=by_place,
            members=int(blocks.spans[:, SIZE].sum()),
            in_child=np.zeros(n, np.int64),
            in_second_parent=np.zeros(n, np.int64),
        )


@kernel
def recombine(crossover: BlockCrossover, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    """Start from `a`, and swap the facilities of some blocks to their places in `b`."""
    blocks = crossover.blocks
    in_child = crossover.in_child
    copy(a, child)
    for i in range(len(a)):
        in_child[a[i]] = i
        crossover.in_second_parent[b[i]] = i

    wanted = uniform(rng) * _LARGEST_SHARE * len(a)
    while wanted > 0:
        start, size = blocks.spans[_any_block(crossover, rng)]
        for thing in blocks.order[start : start + size]:
            i = crossover.in_second_parent[thing] if crossover.by_place else thing
            j = in_child[b[i]]
            child[i], child[j] = child[j], child[i]
            in_child[child[i]] = i
            in_child[child[j]] = j
            wanted -= 1


@inlined
def _any_block(crossover: BlockCrossover, rng: Rng) -> int:
    """A block is drawn in proportion to its size."""
    spans = crossover.blocks.spans
    member = below(rng, crossover.members)
    block = 0
    while member >= spans[block, SIZE]:
        member -= spans[block, SIZE]
        block += 1
    return block
