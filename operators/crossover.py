"""Crossovers. Each writes one child of the parents `a` and `b`.

Each is a `Recombine` for one segment, which if it is a permutation has two genes or more.
`operators/named.py` gives it its name in a config.
"""

from operators.compiler.arrays import copy, fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints
from operators.rng import Rng, below, next_word, shuffle, two_below, uniform
from operators.workspace import Workspace

_EMPTY = -1
_BLEND_REACH = 0.5  # how far past its parents a child may lie, as a share of their distance


@inlined
def _coin(rng: Rng) -> bool:
    return next_word(rng) >> unsigned(63) != 0


@inlined
def _slice(rng: Rng, length: int) -> tuple[int, int]:
    i, j = two_below(rng, length + 1)
    return min(i, j), max(i, j)


@kernel
def _keep_slice(a: Ints, b: Ints, child: Ints, scratch: Ints, start: int, stop: int) -> None:
    """Keep `a[start:stop]`; from `stop` on, wrapping around, the rest follow in `b`'s order."""
    length = len(a)
    for i in range(length):
        scratch[unsigned(a[i])] = (i < start) | (i >= stop)
    read = write = stop if stop < length else 0
    missing = length - (stop - start)
    while missing:  # written without a branch on the gene, which could not be predicted
        gene = b[unsigned(read)]
        child[unsigned(write)] = gene
        missing -= scratch[unsigned(gene)]
        write += scratch[unsigned(gene)]
        write = write if write < length else 0
        read = read + 1 if read + 1 < length else 0
    copy(a[start:stop], child[start:stop])


@kernel
def ordered(space: Workspace, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    """Order crossover (Davis 1985): a slice of `a` in place, the other genes in `b`'s order."""
    start, stop = _slice(rng, len(a))
    _keep_slice(a, b, child, space.scratch, start, stop)


@kernel
def partially_matched(space: Workspace, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    """PMX (Goldberg and Lingle 1985): `b`, with genes swapped until a slice equals `a`'s."""
    scratch = space.scratch
    start, stop = _slice(rng, len(a))
    copy(b, child)
    for i in range(len(b)):
        scratch[b[i]] = i
    for i in range(start, stop):
        j = scratch[a[i]]
        child[i], child[j] = child[j], child[i]
        scratch[child[j]] = j


@kernel
def cycle(space: Workspace, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    """Cycle crossover (Oliver, Smith and Holland 1987): each cycle comes whole from one parent."""
    scratch = space.scratch
    fill(child, _EMPTY)
    for i in range(len(a)):
        scratch[a[i]] = i
    for start in range(len(a)):
        if child[start] == _EMPTY:
            parent = a if _coin(rng) else b
            i = start
            while child[i] == _EMPTY:
                child[i] = parent[i]
                i = scratch[b[i]]


@kernel
def uniform_permutation(space: Workspace, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    """Each position takes a parent's gene while that is free; the gaps are filled at random."""
    scratch = space.scratch
    length = len(a)
    fill(scratch[:length], 0)
    for i in range(length):
        first, second = (a[i], b[i]) if _coin(rng) else (b[i], a[i])
        gene = first if not scratch[first] else second if not scratch[second] else _EMPTY
        child[i] = gene
        if gene != _EMPTY:
            scratch[gene] = 1
    unused = 0
    for gene in range(length):
        if not scratch[gene]:
            scratch[unused] = gene
            unused += 1
    shuffle(rng, scratch[:unused])
    for i in range(length):
        if child[i] == _EMPTY:
            unused -= 1
            child[i] = scratch[unused]


@kernel
def one_point_permutation(space: Workspace, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    """The head of `a`, then the other genes in the order that they have in `b`."""
    scratch = space.scratch
    cut = 1 + below(rng, len(a) - 1)
    for i in range(len(a)):
        scratch[a[i]] = i >= cut
    copy(a[:cut], child)
    for gene in b:
        if scratch[gene]:
            child[cut] = gene
            cut += 1


@kernel
def uniform_values(space: Workspace, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    """Uniform crossover (Syswerda 1989): a coin chooses the parent of each gene."""
    for i in range(len(a)):
        child[i] = a[i] if _coin(rng) else b[i]


@kernel
def one_point_values(space: Workspace, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    """The genes of `a` up to a random cut, and those of `b` after it."""
    cut = 1 + below(rng, max(len(a) - 1, 1))
    copy(a[:cut], child)
    copy(b[cut:], child[cut:])


@kernel
def blend(space: Workspace, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    """BLX (Eshelman and Schaffer 1993): each gene lies between its parents' or a little beyond."""
    choices = space.choices
    for i in range(len(a)):
        share = uniform(rng) * (1 + 2 * _BLEND_REACH) - _BLEND_REACH
        child[i] = min(max(a[i] + round(share * (b[i] - a[i])), 0), choices[i] - 1)


@kernel
def first_parent(space: Workspace, rng: Rng, a: Ints, b: Ints, child: Ints) -> None:
    """For a permutation that is too short to cross."""
    copy(a, child)
