"""The members of a population, kept in rank order and indexed by genome."""

import numpy as np

from operators.candidate import Candidate, precedes
from operators.compiler.arrays import copy, differences, fill, move, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from operators.rng import Rng, next_word

NOBODY = -1
_BUCKETS_PER_MEMBER = 4


class Pool(Struct):
    """A member stays in one slot, a row of the tables, for life; its rank changes."""

    genomes: IntTable
    terms: FloatTable
    violation: Floats
    infeasibility: Floats
    fitness: Floats
    ids: Ints
    slots: Ints  # by rank, best first; the free slots follow
    # A hash table of genomes, with a chain of slots in each bucket.
    multipliers: Ints
    buckets: Ints
    chain: Ints
    size: int = 0

    @classmethod
    def empty(cls, capacity: int, genes: int, terms: int) -> "Pool":
        multipliers = np.zeros(genes, np.int64)
        _randomise(Rng.seeded("genome hash"), multipliers)
        return cls(
            genomes=np.zeros((capacity, genes), np.int64),
            terms=np.zeros((capacity, terms)),
            violation=np.zeros(capacity),
            infeasibility=np.zeros(capacity),
            fitness=np.zeros(capacity),
            ids=np.zeros(capacity, np.int64),
            slots=np.arange(capacity),
            multipliers=multipliers,
            buckets=np.full(1 << (capacity * _BUCKETS_PER_MEMBER).bit_length(), NOBODY),
            chain=np.full(capacity, NOBODY),
        )


@kernel
def _randomise(rng: Rng, multipliers: Ints) -> None:
    for i in range(len(multipliers)):
        multipliers[i] = next_word(rng) | unsigned(1)


@inlined
def _bucket(pool: Pool, genome: Ints) -> int:
    multipliers = pool.multipliers
    total = unsigned(0)
    for i in range(len(genome)):
        total += unsigned(genome[i]) * unsigned(multipliers[i])
    return (total >> unsigned(32)) & unsigned(len(pool.buckets) - 1)


@kernel
def has_genome(pool: Pool, genome: Ints) -> bool:
    slot = pool.buckets[_bucket(pool, genome)]
    while slot != NOBODY and differences(pool.genomes[slot], genome):
        slot = pool.chain[slot]
    return slot != NOBODY


@inlined
def outranks(pool: Pool, candidate: Candidate, rank: int) -> bool:
    slot = pool.slots[rank]
    return precedes(
        candidate.infeasibility, candidate.fitness, pool.infeasibility[slot], pool.fitness[slot]
    )


@kernel
def rank_of(pool: Pool, candidate: Candidate) -> int:
    """The rank that `candidate` would take: after every member that is as good."""
    low = 0
    high = pool.size
    while low < high:
        middle = (low + high) // 2
        if outranks(pool, candidate, middle):
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def has_terms(pool: Pool, candidate: Candidate) -> bool:
    for rank in range(rank_of(pool, candidate) - 1, -1, -1):
        slot = pool.slots[rank]
        if pool.fitness[slot] != candidate.fitness:
            break
        same_terms = differences(pool.terms[slot], candidate.terms) == 0
        if same_terms and pool.violation[slot] == candidate.violation:
            return True
    return False


@kernel
def add(pool: Pool, candidate: Candidate) -> None:
    """Add a member to a pool that has a free slot."""
    slot = pool.slots[pool.size]
    bucket = _bucket(pool, candidate.genome)
    move(pool.slots, pool.size, rank_of(pool, candidate))
    pool.size += 1
    copy(candidate.genome, pool.genomes[slot])
    copy(candidate.terms, pool.terms[slot])
    pool.violation[slot] = candidate.violation
    pool.infeasibility[slot] = candidate.infeasibility
    pool.fitness[slot] = candidate.fitness
    pool.ids[slot] = candidate.id
    pool.chain[slot] = pool.buckets[bucket]
    pool.buckets[bucket] = slot


@kernel
def remove(pool: Pool, rank: int) -> None:
    slot = pool.slots[rank]
    bucket = _bucket(pool, pool.genomes[slot])
    link = pool.buckets[bucket]
    if link == slot:
        pool.buckets[bucket] = pool.chain[slot]
    else:
        while pool.chain[link] != slot:
            link = pool.chain[link]
        pool.chain[link] = pool.chain[slot]
    pool.size -= 1
    move(pool.slots, rank, pool.size)


@kernel
def take_best(source: Pool, count: int, target: Pool, carrier: Candidate) -> None:
    """Make `target` hold just the best `count` members of `source`."""
    fill(target.buckets, NOBODY)
    target.size = 0
    for slot in source.slots[: min(count, source.size)]:
        copy(source.genomes[slot], carrier.genome)
        copy(source.terms[slot], carrier.terms)
        carrier.violation = source.violation[slot]
        carrier.infeasibility = source.infeasibility[slot]
        carrier.fitness = source.fitness[slot]
        carrier.id = source.ids[slot]
        add(target, carrier)


@kernel
def is_worse(a: Pool, b: Pool) -> bool:
    """By their best members, and between equals by their mean fitness."""
    if a.size == 0 or b.size == 0:
        return a.size < b.size
    first_a = a.slots[0]
    first_b = b.slots[0]
    keys_a = (
        a.infeasibility[first_a],
        a.fitness[first_a],
        _mean(a, a.infeasibility),
        _mean(a, a.fitness),
    )
    return keys_a > (
        b.infeasibility[first_b],
        b.fitness[first_b],
        _mean(b, b.infeasibility),
        _mean(b, b.fitness),
    )


@inlined
def _mean(pool: Pool, values: Floats) -> float:
    total = 0.0
    for slot in pool.slots[: pool.size]:
        total += values[slot]
    return total / pool.size


@kernel
def sort_again(pool: Pool) -> None:
    """Put the members in order, after their fitness has changed."""
    slots = pool.slots
    infeasibility = pool.infeasibility
    fitness = pool.fitness
    for rank in range(1, pool.size):
        slot = slots[rank]
        at = rank
        while at and precedes(
            infeasibility[slot], fitness[slot], infeasibility[slots[at - 1]], fitness[slots[at - 1]]
        ):
            slots[at] = slots[at - 1]
            at = at - 1
        slots[at] = slot
