"""What a genome is made of.

A genome is one array of 64-bit integers, cut into named segments. Every gene counts from 0:
an integer gene from its lower bound, a real gene in `REAL_STEPS` equal steps between its bounds.
Operators therefore need whole-number arithmetic only, which every machine does alike.
"""

import operator
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from operators.compiler.struct import Ints
from operators.labels import is_data, label_of, place_among, spelling

REAL_STEPS = 2**52
MAX_GENES = 1_000_000


@dataclass(frozen=True)
class Segment:
    """A run of genes of one kind, with the operators that suit it unless an island says so."""

    name: str
    length: int
    crossover: str = field(default="uniform", kw_only=True)
    mutation: str = field(default="reset", kw_only=True)

    def __post_init__(self) -> None:
        if not 0 <= operator.index(self.length) <= MAX_GENES:
            raise ValueError(f"segment {self.name}: the length must be from 0 to {MAX_GENES:,}")

    def choices(self) -> Ints:
        """How many values each gene can take."""
        raise NotImplementedError

    def values(self, genes: Ints) -> NDArray[Any]:
        """What `genes` stand for."""
        return genes.copy()

    def genes(self, values: ArrayLike) -> Ints:
        """The genes that stand for `values`."""
        return np.array(values, np.int64)

    def holds(self, genes: Ints) -> bool:
        if genes.shape != (self.length,):
            return False
        return bool(np.all((genes >= 0) & (genes < self.choices())))


@dataclass(frozen=True)
class Permutation(Segment):
    """The numbers 0 to `length - 1`, each once.

    Args:
        name: The segment's name in a layout, and in messages.
        length: The number of genes.
        crossover: "ordered", "partially_matched", "cycle", "edge", "uniform" or "one_point".
        mutation: "swap", "insert", "inversion", or "mixed" for any of those.
    """

    crossover: str = field(default="ordered", kw_only=True)
    mutation: str = field(default="mixed", kw_only=True)

    def choices(self) -> Ints:
        return np.full(self.length, self.length, np.int64)

    def holds(self, genes: Ints) -> bool:
        return np.array_equal(np.sort(genes), np.arange(self.length))


@dataclass(frozen=True)
class Binary(Segment):
    """Zeros and ones.

    Args:
        name: The segment's name in a layout, and in messages.
        length: The number of genes.
        crossover: "uniform", "one_point" or "blend". An island's `search.crossover` outranks it.
        mutation: "reset", "creep" or "mixed". An island's `search.mutation` outranks it.
    """

    def choices(self) -> Ints:
        return np.full(self.length, 2, np.int64)


@dataclass(frozen=True)
class _Bounded(Segment):
    low: float | Sequence[float]
    high: float | Sequence[float]
    mutation: str = field(default="mixed", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(np.shape(bound) not in ((), (self.length,)) for bound in (self.low, self.high)):
            raise ValueError(f"segment {self.name}: give one bound, or one for each gene")
        low, high = self.bounds()
        if not (np.all(np.isfinite(low) & np.isfinite(high)) and np.all(low <= high)):
            raise ValueError(f"segment {self.name}: bounds must be finite, with low <= high")

    def bounds(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return np.full(self.length, self.low, float), np.full(self.length, self.high, float)


@dataclass(frozen=True)
class Integer(_Bounded):
    """Whole numbers from `low` to `high`, both included.

    Args:
        name: The segment's name in a layout, and in messages.
        length: The number of genes.
        low: The least value: one number, or one for each gene.
        high: The greatest value, given likewise.
        crossover: "uniform", "one_point" or "blend". An island's `search.crossover` outranks it.
        mutation: "reset", "creep" or "mixed". An island's `search.mutation` outranks it.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        bounds = np.concatenate(self.bounds())
        if np.any(bounds % 1) or np.any(np.abs(bounds) >= REAL_STEPS):
            raise ValueError(f"segment {self.name}: bounds must be whole numbers below 2**52")

    def choices(self) -> Ints:
        low, high = self.bounds()
        return (high - low + 1).astype(np.int64)

    def values(self, genes: Ints) -> Ints:
        return genes + self.bounds()[0].astype(np.int64)

    def genes(self, values: ArrayLike) -> Ints:
        return np.array(values, np.int64) - self.bounds()[0].astype(np.int64)


@dataclass(frozen=True)
class Real(_Bounded):
    """Real numbers from `low` to `high`, in 2**52 equal steps.

    Args:
        name: The segment's name in a layout, and in messages.
        length: The number of genes.
        low: The least value: one number, or one for each gene.
        high: The greatest value, given likewise.
        crossover: "uniform", "one_point" or "blend". An island's `search.crossover` outranks it.
        mutation: "reset", "creep" or "mixed". An island's `search.mutation` outranks it.
    """

    crossover: str = field(default="blend", kw_only=True)
    mutation: str = field(default="creep", kw_only=True)

    def choices(self) -> Ints:
        low, high = self.bounds()
        return np.where(low < high, REAL_STEPS + 1, 1)

    def values(self, genes: Ints) -> NDArray[np.float64]:
        low, high = self.bounds()
        return np.minimum(low + genes * ((high - low) / REAL_STEPS), high)

    def genes(self, values: ArrayLike) -> Ints:
        low, high = self.bounds()
        share = (np.asarray(values, float) - low) / np.where(low < high, high - low, 1)
        return np.rint(share * REAL_STEPS).astype(np.int64)


@dataclass(frozen=True, init=False)
class Categorical(Segment):
    """One of several choices, which have no order. `evaluate` gets the choice itself.

    Its one gene is the place of the choice. A layout holds the choice's label, which is the choice
    itself if that is text, a number, a boolean or None. A tuple's label is a list, and a function,
    a class or a member of an enum goes by its name.

    Args:
        name: The segment's name in a layout, and in messages.
        choices: A list of them.
        labels: What a layout calls each choice. Other objects than those above need them.
        crossover: "uniform" or "one_point", which both take one parent's choice.
        mutation: "reset", which takes any other choice.
    """

    options: tuple[object, ...]
    labels: tuple[object, ...]

    def __init__(
        self,
        name: str,
        choices: Iterable[object],
        *,
        labels: Iterable[object] | None = None,
        crossover: str = "uniform",
        mutation: str = "reset",
    ) -> None:
        super().__init__(name, 1, crossover=crossover, mutation=mutation)
        object.__setattr__(self, "options", self._listed(choices, "choices"))
        named = self.options if labels is None else self._listed(labels, "labels")
        object.__setattr__(self, "labels", self._labels_of(named))

    def _listed(self, given: Iterable[object], what: str) -> tuple[object, ...]:
        """With Python's own numbers and text in the place of NumPy's."""
        if isinstance(given, Set):
            raise ValueError(f"segment {self.name}: a set has no fixed order, so list the {what}")
        if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
            raise ValueError(f"segment {self.name}: the {what} must be a list, not {given!r:.60}")
        listed = tuple(each.item() if isinstance(each, np.generic) else each for each in given)
        if not listed:
            raise ValueError(f"segment {self.name}: the list of {what} is empty")
        return listed

    def _labels_of(self, named: tuple[object, ...]) -> tuple[object, ...]:
        if len(named) != len(self.options):
            raise ValueError(f"segment {self.name}: give one label for each choice")
        try:
            labels = tuple(label_of(each) for each in named)
        except ValueError as error:
            raise ValueError(f"segment {self.name}: {error}. Name the choices in labels=") from None

        seen = set()
        for spelled in map(spelling, labels):
            if spelled in seen:
                raise ValueError(f"segment {self.name}: two choices are both {spelled}")
            seen.add(spelled)
        return labels

    @property
    def is_data(self) -> bool:
        """Whether no choice is or holds an object, such as a function."""
        return is_data(self.options)

    def choices(self) -> Ints:
        return np.array([len(self.options)], np.int64)

    def gene_of(self, label: object) -> int:
        """The gene that stands for the choice with that label.

        Raises:
            ValueError: No choice has it.
        """
        place = place_among(self.labels, label)
        if place is None:
            raise ValueError(f"{spelling(label)} is not one of {spelling(self.labels):.200}")
        return place


def offsets(segments: Sequence[Segment]) -> Ints:
    """Where each segment starts, and last the genome's length."""
    return np.cumsum([0, *(segment.length for segment in segments)], dtype=np.int64)


def split(segments: Sequence[Segment], genome: Ints) -> list[Ints]:
    return np.split(genome, offsets(segments)[1:-1])
