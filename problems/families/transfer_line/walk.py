"""The one-by-one layout method of Abu Qudeiri, Yamamoto and Ramli.

A line is laid from the start, a gene at a time. A gene steps to the next buffer space or pick
cell, or turns a machine about its pick cell. It holds a first and a second choice of direction;
after those come the other two. If none is free, the walk backs up and takes the next choice of
the gene before, within a bound. The directions taken are written back into the genome.

So crossover and mutation only state preferences, and a child is walked once, as it is scored.
"""

import numpy as np

from operators.compiler.arrays import copy, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, IntTable, Struct
from operators.rng import Rng, below, uniform
from problems.families.transfer_line.instance import TURNS, Instance
from problems.geometry.boxes import GridCell

TERMS = ("area", "end_distance")
AREA, END_DISTANCE = range(2)
STEPS: tuple[GridCell, ...] = ((1, 0), (0, 1), (-1, 0), (0, -1))
GENE_VALUES = 12  # four first choices, each with three second ones

_WALL = 2**62
_SPACE, _DOOR = range(2)  # the kinds of gene; machine m is of kind _MACHINE + m
_MACHINE = 2
_MOVE, _X, _Y, _LEFT, _TOP, _RIGHT, _BOTTOM = range(7)  # columns of `pieces`

# A mutation draws a number from 0 to 1, and makes the first move whose bound is above it.
_EXCHANGE_STEPS = 0.35
_REDIRECT = 0.75
_TURN_THE_REST = 0.82  # above this, a stretch gets random directions
_LONGEST_STRETCH = 6  # genes


def _choices(gene: int) -> list[int]:
    first, second = gene % 4, (gene % 4 + 1 + gene // 4) % 4
    return [
        first,
        second,
        *(d % 4 for d in range(second, second + 4) if d % 4 not in (first, second)),
    ]


class Walker(Struct):
    """A piece is a kind of gene in one direction: the cells that it takes, and where it leads."""

    choices: IntTable  # by gene value
    kinds: Ints  # by gene
    first_cell: Ints  # by piece, into `offsets`
    offsets: Ints
    pieces: IntTable
    taken: Ints  # by cell: the walk that last took it. The plant has a border of walls.
    start: Ints  # its cell, x and y
    end: Ints
    bound: int  # on backward steps
    # By gene.
    cell: Ints  # where it sets out from
    tried: Ints
    direction: Ints
    furthest: Ints  # the directions of the longest walk, when none is whole
    walk: int = 0
    exhausted: int = 0  # 1 if the last walk tried everything in vain

    @classmethod
    def of(cls, instance: Instance, bound: int) -> "Walker":
        border = 1 + max(
            abs(v) for machine in instance.machines for cell in machine.cells for v in cell
        )
        taken = np.pad(instance.blocked, border, constant_values=True) * _WALL
        stride = taken.shape[1]
        shapes: list[tuple[tuple[GridCell, ...], GridCell]] = [((step,), step) for step in STEPS]
        shapes += [((), step) for step in STEPS]  # a pick cell is taken with its machine
        shapes += [machine.turned(turn) for machine in instance.machines for turn in range(TURNS)]
        pieces = []
        for cells, (x, y) in shapes:
            xs, ys = zip(*cells or [(x, y)], strict=True)
            pieces.append((y * stride + x, x, y, min(xs), min(ys), max(xs), max(ys)))
        kinds = [_MACHINE]
        for machine, spaces in enumerate(instance.buffers, 1):
            kinds += [*[_SPACE] * spaces, _DOOR, _MACHINE + machine]
        (x, y), genes = instance.start, len(kinds)
        return cls(
            choices=np.array([*map(_choices, range(GENE_VALUES))]),
            kinds=np.array(kinds),
            first_cell=np.cumsum([0, *(len(cells) for cells, _ in shapes)]),
            offsets=np.array([dy * stride + dx for cells, _ in shapes for dx, dy in cells]),
            pieces=np.array(pieces),
            taken=taken.ravel(),
            start=np.array([(y + border) * stride + x + border, x, y]),
            end=np.array(instance.end),
            bound=bound,
            cell=np.zeros(genes + 1, np.int64),
            tried=np.zeros(genes + 1, np.int64),
            direction=np.zeros(genes, np.int64),
            furthest=np.zeros(genes, np.int64),
        )


@inlined
def _fits(walker: Walker, piece: int, cell: int) -> bool:
    taken, offsets, walk = walker.taken, walker.offsets, walker.walk
    if taken[unsigned(cell + walker.pieces[unsigned(piece), _MOVE])] >= walk:
        return False
    for i in range(walker.first_cell[unsigned(piece)], walker.first_cell[unsigned(piece + 1)]):
        if taken[unsigned(cell + offsets[unsigned(i)])] >= walk:
            return False
    return True


@inlined
def _mark(walker: Walker, piece: int, cell: int, walk: int) -> None:
    for i in range(walker.first_cell[unsigned(piece)], walker.first_cell[unsigned(piece + 1)]):
        walker.taken[unsigned(cell + walker.offsets[unsigned(i)])] = walk


@kernel
def lay(walker: Walker, genome: Ints) -> int:
    """Walk the line, and return how many genes were placed. `furthest` holds their directions."""
    kinds, cell, tried, direction = walker.kinds, walker.cell, walker.tried, walker.direction
    walker.walk += 1
    gene, longest, agreed, retreats = 0, 0, 0, walker.bound
    cell[0], tried[0] = walker.start[0], 0
    while 0 <= gene < len(genome) and retreats >= 0:
        i = unsigned(gene)
        if tried[i] == TURNS:
            if gene > longest:
                copy(direction[agreed:gene], walker.furthest[agreed:gene])
                longest = agreed = gene
            gene, retreats = gene - 1, retreats - 1
            agreed = min(agreed, gene)
            if gene >= 0:
                _mark(walker, TURNS * kinds[gene] + direction[gene], cell[gene], 0)
            continue
        direction[i] = walker.choices[unsigned(genome[i]), unsigned(tried[i])]
        tried[i] += 1
        piece = TURNS * kinds[i] + direction[i]
        if _fits(walker, piece, cell[i]):
            _mark(walker, piece, cell[i], walker.walk)
            gene += 1
            cell[unsigned(gene)] = cell[i] + walker.pieces[unsigned(piece), _MOVE]
            tried[unsigned(gene)] = 0
    walker.exhausted = gene < 0
    if gene < len(genome):
        return longest
    copy(direction, walker.furthest)
    return gene


@kernel
def evaluate(walker: Walker, genome: Ints, terms: Floats) -> float:
    """The violation is the number of genes that found no place."""
    placed = lay(walker, genome)
    if placed == len(genome):
        copy(walker.furthest, genome)
    left = right = x = walker.start[1]
    top = bottom = y = walker.start[2]
    for i in range(placed - (placed > 0 and walker.kinds[placed - 1] == _DOOR)):
        piece = walker.pieces[unsigned(TURNS * walker.kinds[i] + walker.furthest[i])]
        left, right = min(left, x + piece[_LEFT]), max(right, x + piece[_RIGHT])
        top, bottom = min(top, y + piece[_TOP]), max(bottom, y + piece[_BOTTOM])
        x, y = x + piece[_X], y + piece[_Y]
    terms[AREA] = (right - left + 1) * (bottom - top + 1)
    terms[END_DISTANCE] = abs(x - walker.end[0]) + abs(y - walker.end[1])
    return float(len(genome) - placed)


@inlined
def _preferring(first: int, second: int) -> int:
    return first + 4 * ((second - first - 1) % 4 % 3)


@kernel
def recombine(walker: Walker, rng: Rng, parent_a: Ints, parent_b: Ints, genome: Ints) -> None:
    """The first parent's line up to a point, and then the second's directions where they fit."""
    cut = below(rng, len(genome))
    for i in range(len(genome)):
        genome[i] = _preferring(parent_b[i] & 3, parent_a[i] & 3) if i > cut else parent_a[i]


@kernel
def mutate(walker: Walker, rng: Rng, genome: Ints) -> None:
    """Redirect one gene, exchange two steps, turn the rest of the line, or let a stretch wander."""
    i, roll = below(rng, len(genome)), uniform(rng)
    j = min(i + 1 + below(rng, _LONGEST_STRETCH), len(genome) - 1)
    if (
        roll < _EXCHANGE_STEPS
        and walker.kinds[i] < _MACHINE
        and walker.kinds[j] < _MACHINE
        and genome[i] != genome[j]
    ):
        genome[i], genome[j] = genome[j], genome[i]  # the line after them stays where it is
    elif roll < _REDIRECT:
        genome[i] = (genome[i] + 1 + below(rng, 3)) % 4 + 4 * below(rng, 3)
    elif roll < _TURN_THE_REST:
        quarters = 1 + below(rng, 3)
        for k in range(i, len(genome)):
            genome[k] = (genome[k] + quarters) % 4
    else:
        for k in range(i, j + 1):
            genome[k] = below(rng, GENE_VALUES)
