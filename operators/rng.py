"""Random numbers: xoshiro256** (Blackman and Vigna 2021), the same on every platform."""

import hashlib
import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct, Word
from operators.elementary import log

_UNIT = 2.0**-53


class Rng(Struct):
    """One random stream."""

    a: Word
    b: Word
    c: Word
    d: Word

    @classmethod
    def seeded(cls, *key: int | str) -> "Rng":
        """The stream named by `key`. Different keys give unrelated streams."""
        digest = hashlib.sha256("/".join(map(str, key)).encode()).digest()
        a, b, c, d = np.frombuffer(digest, "<u8")
        return cls(a=a, b=b, c=c, d=d)

    def below(self, bound: int) -> int:
        """A whole number from 0 to `bound - 1`."""
        return below(self, bound)

    def uniform(self) -> float:
        """A number from 0 up to, but not including, 1."""
        return uniform(self)

    def normal(self) -> float:
        """A number from the normal distribution, with mean 0 and standard deviation 1."""
        return polar_normal(self)

    def shuffle(self, values: Ints | list[object]) -> None:
        """Put an array or a list into a random order, in place."""
        order = np.arange(len(values))
        shuffle(self, order)
        if isinstance(values, np.ndarray):
            values[:] = values[order]
        else:
            values[:] = [values[i] for i in order]


@inlined
def _rotate(word: Word, bits: int) -> Word:
    return (word << unsigned(bits)) | (word >> unsigned(64 - bits))


@inlined
def next_word(rng: Rng) -> Word:
    a = rng.a
    b = rng.b
    c = rng.c ^ a
    d = rng.d ^ b
    rng.a = a ^ d
    rng.b = b ^ c
    rng.c = c ^ (b << unsigned(17))
    rng.d = _rotate(d, 45)
    return _rotate(b * unsigned(5), 7) * unsigned(9)


@inlined
def uniform(rng: Rng) -> float:
    return float(np.int64(next_word(rng) >> unsigned(11))) * _UNIT


@inlined
def below(rng: Rng, bound: int) -> int:
    return int(uniform(rng) * bound)


@inlined
def two_below(rng: Rng, bound: int) -> tuple[int, int]:
    """Two different numbers below `bound`, which must be at least 2."""
    first = below(rng, bound)
    second = below(rng, bound - 1)
    return first, second + (second >= first)


@kernel
def polar_normal(rng: Rng) -> float:
    """A normal deviate by the polar method, which needs no table."""
    while True:
        x = 2 * uniform(rng) - 1
        y = 2 * uniform(rng) - 1
        square = x * x + y * y
        if 0 < square < 1:
            return x * math.sqrt(-2 * log(square) / square)


@kernel
def shuffle(rng: Rng, values: Ints) -> None:
    for i in range(len(values) - 1, 0, -1):
        j = below(rng, i + 1)
        values[i], values[j] = values[j], values[i]
