"""Edge recombination (Whitley, Starkweather and Fuquay 1989), a crossover for tours.

Each parent is read as a ring, and an edge is two numbers that stand side by side in it.
"""

from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints
from operators.rng import Rng, below
from operators.workspace import Workspace

_NONE = -1
_MOST_NEIGHBOURS = 4


@kernel
def recombine_edges(space: Workspace, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    """Start where `a` does, and follow the parents' edges for as long as one is open."""
    is_free = space.scratch
    fill(is_free, 1)
    for place in range(len(a)):
        space.places[0, a[place]] = place
        space.places[1, b[place]] = place

    gene = a[0]
    for place in range(len(a)):
        if gene == _NONE:
            gene = _any_free(rng, is_free)
        child[place] = gene
        is_free[gene] = 0
        gene = _next_gene(space, rng, a, b, gene)


@inlined
def _neighbours(space: Workspace, a: Ints, b: Ints, gene: int) -> tuple[int, int, int, int]:
    """The numbers after and before `gene` in `a`, and then in `b`."""
    in_a = space.places[0, gene]
    in_b = space.places[1, gene]
    length = len(a)
    return a[in_a + 1 - length], a[in_a - 1], b[in_b + 1 - length], b[in_b - 1]


@inlined
def _next_gene(space: Workspace, rng: Rng, a: Ints, b: Ints, gene: int) -> int:
    """A free neighbour in both parents, or else the one that is nearest to being stranded."""
    is_free = space.scratch
    neighbours = _neighbours(space, a, b, gene)
    for neighbour in neighbours[:2]:
        if is_free[neighbour] and neighbour in neighbours[2:]:
            return neighbour

    chosen = _NONE
    fewest = _MOST_NEIGHBOURS
    ties = 0
    for neighbour in neighbours:
        if not is_free[neighbour]:
            continue
        ways_on = _free_neighbours(space, a, b, neighbour)
        if ways_on < fewest:
            fewest = ways_on
            ties = 0
        if ways_on == fewest:
            ties += 1
            if below(rng, ties) == 0:
                chosen = neighbour
    return chosen


@inlined
def _free_neighbours(space: Workspace, a: Ints, b: Ints, gene: int) -> int:
    is_free = space.scratch
    neighbours = _neighbours(space, a, b, gene)
    count = is_free[neighbours[0]] + is_free[neighbours[1]]
    for neighbour in neighbours[2:]:
        if neighbour not in neighbours[:2]:
            count += is_free[neighbour]
    return count


@inlined
def _any_free(rng: Rng, is_free: Ints) -> int:
    """The first free number from a random one on."""
    gene = below(rng, len(is_free))
    while not is_free[gene]:
        gene = (gene + 1) % len(is_free)
    return gene
