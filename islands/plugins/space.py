"""Genomes as users' code sees them: the values of all segments, end to end, in one array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from islands.plugins.conversion import Scales, write_values
from operators import variation
from operators.genome import Integer, Permutation, Real, Segment, offsets
from operators.rng import Rng
from problems.errors import brief

Values = NDArray[Any]

_MOST_SPELLED_OUT = 12


class Space:
    """The genomes that an island may hold.

    A genome is one array with the values of all segments, end to end. It holds whole numbers,
    unless a segment is `Real`. The value of a `Categorical` is the place of its choice.

    Attributes:
        segments: The parts of a genome, in order.
        has_reals: Whether any of them is `Real`.
        low: The least value of each gene.
        high: The greatest value of each gene.
    """

    def __init__(self, segments: Sequence[Segment]) -> None:
        self.segments = tuple(segments)
        self.has_reals = any(isinstance(segment, Real) for segment in segments)
        bounds = np.concatenate([_bounds_of(segment) for segment in segments], axis=1)
        bounds = bounds.astype(np.float64 if self.has_reals else np.int64)
        bounds.flags.writeable = False
        self.low: Values = bounds[0]
        self.high: Values = bounds[1]
        self._scales = Scales.of(self.segments, self.low, self.high)
        self._variation = variation.Variation.of(self.segments)

    def __len__(self) -> int:
        return len(self.low)

    def random(self, rng: Rng) -> Values:
        """A genome that is drawn evenly from all that there are.

        Args:
            rng: The island's random stream.
        """
        genes = np.zeros(len(self), np.int64)
        variation.initialise(self._variation, rng, genes)
        return self.values(genes)

    def values(self, genes: ArrayLike) -> Values:
        """The genome that an island's own genes stand for, such as those which a rule gets.

        Args:
            genes: Those of one genome, or a table with a row for each of several.
        """
        table = np.array(genes, np.int64, order="C")
        if table.shape[-1:] != (len(self),):
            raise ValueError(f"expected rows of {len(self)} genes, not the shape {table.shape}")
        values = np.zeros(table.shape, self.low.dtype)
        for row in np.ndindex(table.shape[:-1]):
            write_values(self._scales, table[row], values[row])
        return values

    def split(self, genome: Values) -> dict[str, Values]:
        """The parts of a genome by the names of their segments. To change one changes the genome.

        Args:
            genome: An array with a value for each gene.
        """
        parts = np.split(genome, offsets(self.segments)[1:-1])
        return {segment.name: part for segment, part in zip(self.segments, parts, strict=True)}


def spelled_out(segments: Sequence[Segment]) -> str:
    """The first segments, as in "Permutation 'order' of 6, Binary 'turned' of 6"."""
    parts = [f"{type(each).__name__} '{each.name}' of {each.length}" for each in segments]
    if len(parts) > _MOST_SPELLED_OUT:
        parts[_MOST_SPELLED_OUT:] = ["and more"]
    return ", ".join(parts)


def _bounds_of(segment: Segment) -> tuple[Values, Values]:
    if isinstance(segment, Integer | Real):
        return segment.bounds()
    return np.zeros(segment.length), segment.choices() - 1


def scales_of(space: Space) -> Scales:
    """What kernels need to turn the space's genes into values, and back."""
    return space._scales


def as_numbers(given: object) -> Values | None:
    """A flat array of 64-bit numbers, or None for what is no list of numbers."""
    try:
        array = np.asarray(given)
    except (TypeError, ValueError):
        return None
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        return None
    return np.array(array, np.float64 if array.dtype.kind == "f" else np.int64)


def fault_of(space: Space, given: object) -> str:
    """Why something that is no genome of this space is none."""
    values = as_numbers(given)
    if values is None:
        return f"{'None' if given is None else brief(given)} is not one array of numbers"
    if len(values) != len(space):
        return fault_of_length(space, len(values))

    starts = offsets(space.segments)
    for segment, start in zip(space.segments, starts, strict=False):
        for gene in range(start, start + segment.length):
            if cause := _fault_of_gene(segment, values[gene], space.low[gene], space.high[gene]):
                return f"gene {gene}, in '{segment.name}', is {values[gene]}, {cause}"
        if isinstance(segment, Permutation):
            counts = np.bincount(values[start : start + segment.length].astype(np.int64))
            if counts.max(initial=0) > 1:
                return (
                    f"'{segment.name}' is a permutation, but holds {counts.argmax()} "
                    f"{counts.max()} times"
                )
    raise AssertionError("the genome is valid")


def fault_of_length(space: Space, length: int) -> str:
    return f"it has {length} genes, and not {len(space)} ({spelled_out(space.segments)})"


def _fault_of_gene(segment: Segment, value: float, low: float, high: float) -> str | None:
    if not low <= value <= high:
        return f"which is not from {low} to {high}"
    if value % 1 and not isinstance(segment, Real):
        return "which is not a whole number"
    return None
