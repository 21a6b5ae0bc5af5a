"""Mutations. Each changes its genes in place, and always makes a change."""

from operators.compiler.arrays import move, reverse
from operators.compiler.jit import kernel
from operators.compiler.struct import Ints
from operators.rng import Rng, below, two_below
from operators.workspace import Workspace


@kernel
def swap(rng: Rng, genes: Ints) -> None:
    i, j = two_below(rng, len(genes))
    genes[i], genes[j] = genes[j], genes[i]


@kernel
def insert(rng: Rng, genes: Ints) -> None:
    source, target = two_below(rng, len(genes))
    move(genes, source, target)


@kernel
def inversion(rng: Rng, genes: Ints) -> None:
    i, j = two_below(rng, len(genes))
    reverse(genes[min(i, j) : max(i, j) + 1])


@kernel
def reset(rng: Rng, gene: int, choices: int) -> int:
    """Any other value of a gene that has two `choices` or more."""
    value = below(rng, choices - 1)
    return value + (value >= gene)


@kernel
def creep(rng: Rng, gene: int, choices: int) -> int:
    """A nearby value. Steps are spread over all scales, so no step size needs tuning."""
    reach = max(choices // 2, 1)
    scales = 0
    while reach >> scales:
        scales += 1
    halvings = min(below(rng, scales), below(rng, scales))  # coarse steps are the likelier
    step = 1 + below(rng, reach >> halvings)
    upward = gene == 0 or (gene < choices - 1 and below(rng, 2) == 1)
    return min(gene + step, choices - 1) if upward else max(gene - step, 0)


# The same as moves within one segment, which `operators/named.py` names. Each is given the place of
# a gene that was drawn at random. Those for permutations draw their own.


@kernel
def by_swap(space: Workspace, rng: Rng, genes: Ints, place: int) -> None:
    swap(rng, genes)


@kernel
def by_insertion(space: Workspace, rng: Rng, genes: Ints, place: int) -> None:
    insert(rng, genes)


@kernel
def by_inversion(space: Workspace, rng: Rng, genes: Ints, place: int) -> None:
    inversion(rng, genes)


@kernel
def mixed_permutation(space: Workspace, rng: Rng, genes: Ints, place: int) -> None:
    choice = below(rng, 3)
    if choice == 0:
        swap(rng, genes)
    elif choice == 1:
        insert(rng, genes)
    else:
        inversion(rng, genes)


@kernel
def by_reset(space: Workspace, rng: Rng, genes: Ints, place: int) -> None:
    genes[place] = reset(rng, genes[place], space.choices[place])


@kernel
def by_creep(space: Workspace, rng: Rng, genes: Ints, place: int) -> None:
    genes[place] = creep(rng, genes[place], space.choices[place])


@kernel
def mixed_values(space: Workspace, rng: Rng, genes: Ints, place: int) -> None:
    if below(rng, 2) == 0:
        by_reset(space, rng, genes, place)
    else:
        by_creep(space, rng, genes, place)
