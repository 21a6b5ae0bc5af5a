"""The latest genomes that have been evaluated, by their hashes, so that none is paid for twice."""

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct

_CAPACITY = 2048
_MULTIPLIER = 0x5851F42D4C957F2D  # any large odd number that mixes the bits well


class Tried(Struct):
    hashes: Ints  # the newest takes the place of the oldest
    count: int = 0

    @classmethod
    def empty(cls) -> "Tried":
        return cls(hashes=np.zeros(_CAPACITY, np.int64))


@inlined
def _hash(genome: Ints) -> int:
    total = unsigned(1)
    for gene in genome:
        total = (total + unsigned(gene)) * unsigned(_MULTIPLIER)
        total ^= total >> unsigned(32)
    return int(total >> unsigned(1))


@kernel
def is_tried(tried: Tried, genome: Ints) -> bool:
    wanted = _hash(genome)
    for known in tried.hashes[: tried.count]:
        if known == wanted:
            return True
    return False


@kernel
def note_tried(tried: Tried, genome: Ints) -> None:
    tried.hashes[tried.count % _CAPACITY] = _hash(genome)
    tried.count += 1
