from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from operators import Binary, Integer, Permutation, Real
from operators.genome import split
from operators.rng import Rng
from operators.variation import Variation, initialise, mutate

CROSSOVERS = ["ordered", "partially_matched", "cycle", "edge", "uniform", "one_point", "blend"]
MUTATIONS = ["swap", "insert", "inversion", "reset", "creep", "mixed"]
seeds = st.integers(0, 10**6)


def family(segments, seed, **operators):
    variation, rng = Variation.of(segments, **operators), Rng.seeded(seed)
    a, b, child = np.zeros((3, len(variation.choices)), np.int64)
    initialise(variation, rng, a)
    initialise(variation, rng, b)
    variation.cross(rng, a, b, child)
    mutant = a.copy()
    mutate(variation, rng, mutant)
    return a.tolist(), b.tolist(), child.tolist(), mutant.tolist()


@given(seeds, st.integers(0, 9), st.sampled_from(CROSSOVERS), st.sampled_from(MUTATIONS))
def test_every_operator_keeps_every_segment_valid(seed, n, crossover, mutation):
    segments = [
        Permutation("p", n),
        Integer("i", 3, [-2, 5, 0], [2, 5, 1000]),
        Permutation("q", 1),
        Binary("b", n),
        Real("r", 2, -1.5, 2),
    ]
    genomes = family(segments, seed, crossover=crossover, mutation=mutation)
    for genome in genomes:
        assert all(
            map(lambda s, genes: s.holds(genes), segments, split(segments, np.array(genome)))
        )
    assert genomes[3] != genomes[0]


def textbook_ordered(a, b, i, j):
    rest = [gene for gene in b[j:] + b[:j] if gene not in a[i:j]]
    tail = len(a) - j
    return rest[tail:] + a[i:j] + rest[:tail]


def textbook_pmx(a, b, i, j):
    def resolve(gene):
        return resolve(b[a.index(gene)]) if gene in a[i:j] else gene

    return [a[k] if i <= k < j else resolve(b[k]) for k in range(len(a))]


def head_then_order(a, b, i, j):
    return a[:j] + [gene for gene in b if gene not in a[:j]]


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("ordered", textbook_ordered),
        ("partially_matched", textbook_pmx),
        ("one_point", head_then_order),
    ],
)
@given(seed=seeds, n=st.integers(2, 12))
def test_crossovers_match_their_definitions(name, plain, seed, n):
    a, b, child, _ = family([Permutation("p", n)], seed, crossover=name)
    assert child in [plain(a, b, i, j) for i, j in combinations(range(n + 1), 2)]


@given(seeds)
def test_position_keeping_crossovers(seed):
    a, b, child, _ = family([Permutation("p", 12)], seed, crossover="cycle")
    assert all(c in pair for *pair, c in zip(a, b, child, strict=True))
    a, b, child, _ = family([Permutation("p", 5)], seed, crossover="uniform")
    assert all(c == x for x, y, c in zip(a, b, child, strict=True) if x == y)
    a, b, child, _ = family([Integer("i", 8, 0, 99)], seed, crossover="one_point")
    assert child in [a[:cut] + b[cut:] for cut in range(1, 8)]
    a, b, child, _ = family([Integer("i", 8, 0, 99)], seed, crossover="uniform")
    assert all(c in pair for *pair, c in zip(a, b, child, strict=True))


def neighbours(ring, gene):
    place = ring.index(gene)
    return {ring[place - 1], ring[(place + 1) % len(ring)]}


@given(seeds, st.integers(2, 12))
def test_edge_recombination_takes_a_shared_edge_or_else_the_loneliest_neighbour(seed, n):
    a, b, child, _ = family([Permutation("p", n)], seed, crossover="edge")
    assert child[0] == a[0]
    for place in range(1, n):
        free = set(child[place:])
        in_a = neighbours(a, child[place - 1]) & free
        in_b = neighbours(b, child[place - 1]) & free
        ways_on = {g: len((neighbours(a, g) | neighbours(b, g)) & free) for g in in_a | in_b}
        loneliest = {gene for gene in ways_on if ways_on[gene] == min(ways_on.values())}
        assert child[place] in (in_a & in_b or loneliest or free)


def test_edge_recombination_keeps_a_tour_that_both_parents_share():
    a = np.array([3, 0, 5, 1, 4, 2])
    child = np.zeros(6, np.int64)
    variation = Variation.of([Permutation("p", 6)], crossover="edge")
    variation.cross(Rng.seeded(1), a, np.roll(a[::-1], 2), child)
    assert child.tolist() == a.tolist()


@given(seeds, st.sampled_from(["swap", "insert", "inversion"]))
def test_permutation_mutations_match_their_definitions(seed, name):
    a, _, _, mutant = family([Permutation("p", 9)], seed, mutation=name)
    changed = [i for i in range(9) if a[i] != mutant[i]]
    before, after = (genes[changed[0] : changed[-1] + 1] for genes in (a, mutant))
    expected = {
        "swap": [before[-1:] + before[1:-1] + before[:1]],
        "insert": [before[1:] + before[:1], before[-1:] + before[:-1]],
        "inversion": [before[::-1]],
    }
    assert after in expected[name]


def test_genes_and_values_convert_both_ways():
    real, whole = Real("r", 3, -1, 3), Integer("i", 2, -5, [0, 9])
    assert real.values(real.genes([-1, 0.25, 3])).tolist() == [-1, 0.25, 3]
    assert whole.values(whole.genes([-5, 9])).tolist() == [-5, 9]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Permutation("x", -1),
        lambda: Integer("x", 2, 3, 1),
        lambda: Integer("x", 2, 0, 1.5),
        lambda: Real("x", 2, 0, float("inf")),
        lambda: Real("x", 2, 0, [1, 2, 3]),
        lambda: Variation.of([Binary("x", 3, crossover="ordered")]),
    ],
)
def test_bad_segments_are_named(make):
    with pytest.raises(ValueError, match="segment x"):
        make()
