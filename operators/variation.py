"""Initialiser, crossover and mutation for any genome, applied segment by segment."""

from collections.abc import Mapping, Sequence

import numpy as np

from operators.compiler.jit import kernel
from operators.compiler.struct import Callback, Ints, Struct
from operators.crossover import first_parent
from operators.genome import Permutation, Segment, offsets
from operators.interfaces import Recombine
from operators.named import CROSSOVERS, MUTATIONS, Kernel, Operator
from operators.rng import Rng, below, shuffle
from operators.workspace import Workspace


class Move(Callback):
    """One mutation of some genes, at or about the gene at `place`."""

    def __call__(self, rng: Rng, genes: Ints, place: int) -> None:
        raise NotImplementedError


class _Halves(Struct):
    """The operators of the genes before `cut`, and of the rest. Each may have halves again."""

    cut: int
    cross_head: Recombine
    cross_tail: Recombine
    move_head: Move
    move_tail: Move


class Variation(Struct):
    # One entry for each segment; `starts` ends with the genome's length.
    starts: Ints
    is_permutation: Ints
    # One entry for each gene.
    choices: Ints
    mutable: Ints  # the genes that have more than one value
    # For the whole genome.
    cross: Recombine
    move: Move

    @classmethod
    def of(
        cls, segments: Sequence[Segment], crossover: str | None = None, mutation: str | None = None
    ) -> "Variation":
        """A segment that the named operator does not suit keeps its own."""
        choices = np.concatenate([segment.choices() for segment in segments])
        cross, move = _operators(segments, crossover, mutation)
        return cls(
            starts=offsets(segments),
            is_permutation=np.array([isinstance(s, Permutation) for s in segments]),
            choices=choices,
            mutable=np.flatnonzero(choices > 1),
            cross=cross,
            move=move,
        )


def _operators(
    segments: Sequence[Segment], crossover: str | None, mutation: str | None
) -> tuple[Recombine, Move]:
    if len(segments) == 1:
        return _operators_of_one(segments[0], crossover, mutation)

    middle = len(segments) // 2
    cross_head, move_head = _operators(segments[:middle], crossover, mutation)
    cross_tail, move_tail = _operators(segments[middle:], crossover, mutation)
    halves = _Halves(
        cut=sum(segment.length for segment in segments[:middle]),
        cross_head=cross_head,
        cross_tail=cross_tail,
        move_head=move_head,
        move_tail=move_tail,
    )
    return Recombine(_cross_halves, halves), Move(_move_in_half, halves)


def _operators_of_one(
    segment: Segment, crossover: str | None, mutation: str | None
) -> tuple[Recombine, Move]:
    cross = _kernel(CROSSOVERS, crossover, segment.crossover, segment)
    move = _kernel(MUTATIONS, mutation, segment.mutation, segment)
    if isinstance(segment, Permutation) and segment.length < 2:
        cross = first_parent
    space = Workspace.of(segment)
    return Recombine(cross, space), Move(move, space)


def _kernel(
    named: Mapping[str, Operator], wanted: str | None, own: str, segment: Segment
) -> Kernel:
    for name in (wanted, own):
        if name and name in named and (found := named[name].kernel_for(segment)):
            return found
    suited = ", ".join(name for name, operator in named.items() if operator.kernel_for(segment))
    raise ValueError(f"segment {segment.name}: '{own}' is not one of {suited}")


@kernel
def _cross_halves(halves: _Halves, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    cut = halves.cut
    halves.cross_head(rng, a[:cut], b[:cut], child[:cut])
    halves.cross_tail(rng, a[cut:], b[cut:], child[cut:])


@kernel
def _move_in_half(halves: _Halves, rng: Rng, genes: Ints, place: int) -> None:
    cut = halves.cut
    if place < cut:
        halves.move_head(rng, genes[:cut], place)
    else:
        halves.move_tail(rng, genes[cut:], place - cut)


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
def mutate(variation: Variation, rng: Rng, genome: Ints) -> None:
    """Make one move, in a segment chosen in proportion to its length."""
    if len(variation.mutable):
        place = variation.mutable[below(rng, len(variation.mutable))]
        variation.move(rng, genome, place)
