"""A population and a migrant, as Python and migration policies see them."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable
from operators.pool import Pool

_DIVERSITY_SAMPLE = 128


class Population:
    """A view of an island's members. Each array is a copy in rank order, best first."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool

    def __len__(self) -> int:
        return self._pool.size

    @property
    def _slots(self) -> Ints:
        return self._pool.slots[: len(self)]

    def _column(self, name: str) -> NDArray[Any]:
        return getattr(self._pool, name)[self._slots]

    @property
    def genomes(self) -> IntTable:
        return self._column("genomes")

    @property
    def terms(self) -> FloatTable:
        return self._column("terms")

    @property
    def violation(self) -> Floats:
        return self._column("violation")

    @property
    def fitness(self) -> Floats:
        return self._column("fitness")

    def diversity(self) -> float:
        """The share of genes in which two members differ, over pairs spread across the ranks."""
        sample = self._slots[:: len(self) // _DIVERSITY_SAMPLE + 1]
        genomes = self._pool.genomes
        genes = len(sample) * genomes.shape[1]
        differing = _differing_genes(genomes, sample.copy())
        return differing / genes if genes else 0.0


@kernel
def _differing_genes(genomes: IntTable, slots: Ints) -> int:
    """Each member is compared with the one that is half the ranks away."""
    count = 0
    for i in range(len(slots)):
        one = genomes[slots[i]]
        other = genomes[slots[i - len(slots) // 2]]
        for gene in range(len(one)):
            count += one[gene] != other[gene]
    return count


class Migrant(NamedTuple):
    """An immigrant, in the receiver's encoding and scored under the receiver's weights."""

    genome: Ints
    terms: Floats
    violation: float
    fitness: float
    rank: int  # the rank it would take: it is better than the members from this rank on
