"""Making, recombining and mutating the genomes of several rows. `Rows` is only their scratch."""

from operators.compiler.arrays import copy, fill, move
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints
from operators.rng import Rng, below, shuffle
from problems.families.row.several import Rows, append


@kernel
def initialise(rows: Rows, rng: Rng, genome: Ints) -> None:
    n = len(rows.lengths)
    for f in range(n):
        genome[f] = f
    shuffle(rng, genome[:n])
    deal(rows, genome)


@kernel
def deal(rows: Rows, genome: Ints) -> None:
    """Give each facility, in the genome's order, to the row that is then the shortest."""
    n = len(rows.lengths)
    fill(rows.sizes, 0)
    for f in genome[:n]:
        append(rows, _shortest(rows), f)
    copy(rows.row, genome[n:])


@inlined
def _shortest(rows: Rows) -> int:
    best = 0
    for row in range(len(rows.sizes)):
        if rows.edges[row, rows.sizes[row]] < rows.edges[best, rows.sizes[best]]:
            best = row
    return best


@kernel
def recombine(rows: Rows, rng: Rng, parent_a: Ints, parent_b: Ints, child: Ints) -> None:
    """One parent up to some distance from the wall, and the rest in the order of the other."""
    n = len(rows.lengths)
    rank_in_a = rows.rank
    for k in range(n):
        rank_in_a[parent_a[k]] = k
    agreement = 0  # below 0 if the second parent is more like the first one's mirror image
    for k in range(n):
        agreement += (2 * k - n + 1) * rank_in_a[parent_b[k]]

    cut = below(rng, n)
    fill(rows.sizes, 0)
    for k in range(cut):
        f = parent_a[k]
        append(rows, parent_a[n + f], f)
        child[k] = f

    count = cut
    for k in range(n):
        f = parent_b[k if agreement >= 0 else n - 1 - k]
        if rank_in_a[f] >= cut:
            row = parent_a[n + f] if rows.spacing else _shortest(rows)
            append(rows, row, f)
            child[count] = f
            count += 1
    copy(rows.row, child[n:])


@kernel
def mutate(rows: Rows, rng: Rng, genome: Ints) -> None:
    """Move a facility anywhere."""
    n = len(rows.lengths)
    source = below(rng, n)
    genome[n + genome[source]] = below(rng, len(rows.sizes))
    move(genome[:n], source, below(rng, n))
