"""Initialiser, crossover and mutation for any genome, applied segment by segment."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from operators import crossover as cross
from operators import mutation
from operators.compiler.arrays import copy
from operators.compiler.jit import kernel
from operators.compiler.struct import Ints, Struct
from operators.genome import Permutation, Segment, offsets
from operators.rng import Rng, below, shuffle

CrossoverName = Literal["ordered", "partially_matched", "cycle", "uniform", "one_point", "blend"]
MutationName = Literal["swap", "insert", "inversion", "reset", "creep", "mixed"]
ORDERED, PARTIALLY_MATCHED, CYCLE, UNIFORM, ONE_POINT, BLEND = range(6)
SWAP, INSERT, INVERSION, RESET, CREEP, MIXED = range(6)

_FOR_PERMUTATIONS_ONLY = {"ordered", "partially_matched", "cycle", "swap", "insert", "inversion"}
_FOR_VALUES_ONLY = {"blend", "reset", "creep"}


def suits(operator: str, segment: Segment) -> bool:
    unsuited = _FOR_VALUES_ONLY if isinstance(segment, Permutation) else _FOR_PERMUTATIONS_ONLY
    return operator not in unsuited


class Variation(Struct):
    # One entry for each segment; `starts` ends with the genome's length.
    starts: Ints
    is_permutation: Ints
    crossover: Ints
    mutation: Ints
    # One entry for each gene.
    choices: Ints
    segment: Ints
    scratch: Ints
    mutable: Ints  # the genes that have more than one value

    @classmethod
    def of(
        cls, segments: Sequence[Segment], crossover: str | None = None, mutation: str | None = None
    ) -> "Variation":
        """A segment that the named operator does not suit keeps its own."""
        choices = np.concatenate([segment.choices() for segment in segments])
        return cls(
            starts=offsets(segments),
            is_permutation=np.array([isinstance(s, Permutation) for s in segments]),
            crossover=np.array([_code(CrossoverName, crossover, s.crossover, s) for s in segments]),
            mutation=np.array([_code(MutationName, mutation, s.mutation, s) for s in segments]),
            choices=choices,
            segment=np.repeat(np.arange(len(segments)), [s.length for s in segments]),
            scratch=np.zeros(len(choices), np.int64),
            mutable=np.flatnonzero(choices > 1),
        )


def _code(names: object, wanted: str | None, own: str, segment: Segment) -> int:
    name = wanted if wanted and suits(wanted, segment) else own
    if name not in get_args(names) or not suits(name, segment):
        suited = ", ".join(name for name in get_args(names) if suits(name, segment))
        raise ValueError(f"segment {segment.name}: '{name}' is not one of {suited}")
    return get_args(names).index(name)


@kernel
def initialise(variation: Variation, rng: Rng, genome: Ints) -> None:
    for s in range(len(variation.starts) - 1):
        start = variation.starts[s]
        stop = variation.starts[s + 1]
        if variation.is_permutation[s]:
            for i in range(start, stop):
                genome[i] = i - start
            shuffle(rng, genome[start:stop])
        else:
            for i in range(start, stop):
                genome[i] = below(rng, variation.choices[i])


@kernel
def recombine(variation: Variation, rng: Rng, parent_a: Ints, parent_b: Ints, genome: Ints) -> None:
    for s in range(len(variation.starts) - 1):
        start = variation.starts[s]
        stop = variation.starts[s + 1]
        a = parent_a[start:stop]
        b = parent_b[start:stop]
        child = genome[start:stop]
        operator = variation.crossover[s]
        scratch = variation.scratch
        if not variation.is_permutation[s]:
            if operator == UNIFORM:
                cross.uniform_values(rng, a, b, child)
            elif operator == ONE_POINT:
                cross.one_point_values(rng, a, b, child)
            elif operator == BLEND:
                cross.blend(rng, a, b, child, variation.choices[start:stop])
            else:
                raise NotImplementedError
        elif len(a) < 2:
            copy(a, child)
        elif operator == ORDERED:
            cross.ordered(rng, a, b, child, scratch)
        elif operator == PARTIALLY_MATCHED:
            cross.partially_matched(rng, a, b, child, scratch)
        elif operator == CYCLE:
            cross.cycle(rng, a, b, child, scratch)
        elif operator == UNIFORM:
            cross.uniform_permutation(rng, a, b, child, scratch)
        elif operator == ONE_POINT:
            cross.one_point_permutation(rng, a, b, child, scratch)
        else:
            raise NotImplementedError


@kernel
def mutate(variation: Variation, rng: Rng, genome: Ints) -> None:
    """Make one move, in a segment chosen in proportion to its length."""
    if len(variation.mutable) == 0:
        return
    gene = variation.mutable[below(rng, len(variation.mutable))]
    s = variation.segment[gene]
    operator = variation.mutation[s]
    if operator == MIXED:
        operator = SWAP + below(rng, 3) if variation.is_permutation[s] else RESET + below(rng, 2)
    genes = genome[variation.starts[s] : variation.starts[s + 1]]
    if operator == SWAP:
        mutation.swap(rng, genes)
    elif operator == INSERT:
        mutation.insert(rng, genes)
    elif operator == INVERSION:
        mutation.inversion(rng, genes)
    elif operator == RESET:
        genome[gene] = mutation.reset(rng, genome[gene], variation.choices[gene])
    else:
        genome[gene] = mutation.creep(rng, genome[gene], variation.choices[gene])
