"""The one-by-one layout method of Abu Qudeiri, Yamamoto and Ramli.

A line is laid from the start, a gene at a time. A gene steps to the next buffer space or pick
cell, or turns a machine about its pick cell. It holds a first and a second choice of direction;
after those come the other two. If none is free, the walk backs up and takes the next choice of
the gene before, within a bound. The directions taken are written back into the genome.

So crossover and mutation only state preferences, and a child is walked once, as it is scored.
"""

from typing import NamedTuple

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

# A gene is its first choice, plus `TURNS` times which of the other directions is its second.
_OTHER_TURNS = TURNS - 1
GENE_VALUES = TURNS * _OTHER_TURNS

# The kinds of gene: a step to a buffer space, a step to a pick cell, or machine m as _MACHINE + m.
_TO_SPACE, _TO_PICK, _MACHINE = range(3)

# The columns of `pieces`: its step in cell numbers and along each axis, and its bounds.
_CELL_STEP, _X_STEP, _Y_STEP, _LEFT, _TOP, _RIGHT, _BOTTOM = range(7)

_NO_WALK = 0
_WALL = 2**62  # as if taken by a walk later than any

# A mutation draws a number from 0 to 1, and makes the first move whose bound is above it.
_EXCHANGE_STEPS = 0.35
_REDIRECT = 0.75
_TURN_THE_REST = 0.82  # above this, a stretch gets random directions
_LONGEST_STRETCH = 6  # genes


class Walker(Struct):
    """A piece is a kind of gene in one direction. Cells are numbered row by row."""

    choices: IntTable  # by gene value: the directions, in the order in which they are tried
    kinds: Ints  # by gene
    pieces: IntTable
    first_offset: Ints  # by piece
    offsets: Ints  # of the cells that each piece takes
    taken: Ints  # by cell: the walk that last took it. The plant has a border of walls.
    start_cell: int
    start_x: int
    start_y: int
    end_x: int
    end_y: int
    most_retreats: int
    # By gene.
    cell: Ints  # where it sets out from
    tried: Ints  # how many of its choices
    direction: Ints
    furthest: Ints  # the directions of the longest walk
    walk: int = 0  # counts the walks, so that `taken` need not be cleared
    exhausted: int = 0  # 1 if the last walk tried everything in vain

    @classmethod
    def of(cls, instance: Instance, most_retreats: int) -> "Walker":
        machine_cells = [cell for machine in instance.machines for cell in machine.cells]
        border = 1 + max(max(abs(x), abs(y)) for x, y in machine_cells)
        is_blocked = np.pad(instance.blocked, border, constant_values=True)
        stride = is_blocked.shape[1]

        pieces = _pieces(instance)
        kinds = _kinds(instance)
        genes = len(kinds)
        start_x, start_y = instance.start
        end_x, end_y = instance.end
        return cls(
            choices=np.array([_choices(gene) for gene in range(GENE_VALUES)]),
            kinds=np.array(kinds),
            pieces=np.array([piece.as_row(stride) for piece in pieces]),
            first_offset=np.cumsum([0, *(len(piece.cells) for piece in pieces)]),
            offsets=np.array([y * stride + x for piece in pieces for x, y in piece.cells]),
            taken=np.where(is_blocked, _WALL, _NO_WALK).ravel(),
            start_cell=(start_y + border) * stride + start_x + border,
            start_x=start_x,
            start_y=start_y,
            end_x=end_x,
            end_y=end_y,
            most_retreats=most_retreats,
            cell=np.zeros(genes + 1, np.int64),
            tried=np.zeros(genes + 1, np.int64),
            direction=np.zeros(genes, np.int64),
            furthest=np.zeros(genes, np.int64),
        )


class _Piece(NamedTuple):
    """The cells that a piece takes, and where it leads, both from where it sets out."""

    cells: tuple[GridCell, ...]
    step: GridCell

    def as_row(self, stride: int) -> tuple[int, ...]:
        x, y = self.step
        xs, ys = zip(*(self.cells or [self.step]), strict=True)
        return y * stride + x, x, y, min(xs), min(ys), max(xs), max(ys)


def _pieces(instance: Instance) -> list[_Piece]:
    """By kind, and then by direction."""
    pieces = [_Piece((step,), step) for step in STEPS]
    pieces += [_Piece((), step) for step in STEPS]  # a pick cell is taken with its machine
    for machine in instance.machines:
        for turn in range(TURNS):
            shape = machine.turned(turn)
            pieces.append(_Piece(shape.cells, shape.drop))
    return pieces


def _kinds(instance: Instance) -> list[int]:
    """Each gene's kind, from the start of the line."""
    kinds = [_MACHINE]
    for machine, spaces in enumerate(instance.buffers, 1):
        kinds += [_TO_SPACE] * spaces
        kinds += [_TO_PICK, _MACHINE + machine]
    return kinds


def _choices(gene: int) -> list[int]:
    """A gene's first direction, and then the others, clockwise from its second."""
    which_other, first = divmod(gene, TURNS)
    second = first + 1 + which_other
    clockwise = [(second + quarters) % TURNS for quarters in range(TURNS)]
    clockwise.remove(first)
    return [first, *clockwise]


@kernel
def evaluate(walker: Walker, genome: Ints, terms: Floats) -> float:
    """The violation is the number of genes that found no place."""
    placed = lay(walker, genome)
    if placed == len(genome):
        copy(walker.furthest, genome)

    lacks_its_machine = placed > 0 and walker.kinds[placed - 1] == _TO_PICK
    _measure(walker, placed - 1 if lacks_its_machine else placed, terms)
    return float(len(genome) - placed)


@kernel
def lay(walker: Walker, genome: Ints) -> int:
    """Walk the line, and return how many genes were placed. `furthest` holds their directions."""
    kinds = walker.kinds
    cell = walker.cell
    tried = walker.tried
    direction = walker.direction
    walker.walk += 1
    cell[0] = walker.start_cell
    tried[0] = 0

    gene = 0
    longest = 0
    saved = 0  # so many directions of this walk are in `furthest` already
    retreats_left = walker.most_retreats
    while 0 <= gene < len(genome) and retreats_left >= 0:
        i = unsigned(gene)
        if tried[i] == TURNS:  # a dead end
            if gene > longest:
                copy(direction[saved:gene], walker.furthest[saved:gene])
                longest = gene
                saved = gene
            gene -= 1
            retreats_left -= 1
            saved = min(saved, gene)
            if gene >= 0:
                _mark(walker, TURNS * kinds[gene] + direction[gene], cell[gene], _NO_WALK)
            continue

        direction[i] = walker.choices[unsigned(genome[i]), unsigned(tried[i])]
        tried[i] += 1
        piece = TURNS * kinds[i] + direction[i]
        if _fits(walker, piece, cell[i]):
            _mark(walker, piece, cell[i], walker.walk)
            gene += 1
            cell[unsigned(gene)] = cell[i] + walker.pieces[unsigned(piece), _CELL_STEP]
            tried[unsigned(gene)] = 0

    walker.exhausted = gene < 0
    if gene < len(genome):
        return longest
    copy(direction, walker.furthest)
    return gene


@inlined
def _fits(walker: Walker, piece: int, cell: int) -> bool:
    """Whether the cell that a piece leads to is free, and all that it takes."""
    taken = walker.taken
    offsets = walker.offsets
    walk = walker.walk
    if taken[unsigned(cell + walker.pieces[unsigned(piece), _CELL_STEP])] >= walk:
        return False
    for i in range(walker.first_offset[unsigned(piece)], walker.first_offset[unsigned(piece + 1)]):
        if taken[unsigned(cell + offsets[unsigned(i)])] >= walk:
            return False
    return True


@inlined
def _mark(walker: Walker, piece: int, cell: int, walk: int) -> None:
    """Note a piece's cells as taken by a walk."""
    for i in range(walker.first_offset[unsigned(piece)], walker.first_offset[unsigned(piece + 1)]):
        walker.taken[unsigned(cell + walker.offsets[unsigned(i)])] = walk


@inlined
def _measure(walker: Walker, genes: int, terms: Floats) -> None:
    """Write the terms of the first so many genes of the longest walk."""
    x, y = walker.start_x, walker.start_y
    left = x
    right = x
    top = y
    bottom = y
    for i in range(genes):
        piece = walker.pieces[unsigned(TURNS * walker.kinds[i] + walker.furthest[i])]
        left = min(left, x + piece[_LEFT])
        right = max(right, x + piece[_RIGHT])
        top = min(top, y + piece[_TOP])
        bottom = max(bottom, y + piece[_BOTTOM])
        x += piece[_X_STEP]
        y += piece[_Y_STEP]

    terms[AREA] = (right - left + 1) * (bottom - top + 1)
    terms[END_DISTANCE] = abs(x - walker.end_x) + abs(y - walker.end_y)


@kernel
def recombine(walker: Walker, rng: Rng, parent_a: Ints, parent_b: Ints, genome: Ints) -> None:
    """The first parent's line up to a point, and then the second's directions where they fit."""
    cut = below(rng, len(genome))
    for i in range(len(genome)):
        if i <= cut:
            genome[i] = parent_a[i]
        else:
            genome[i] = _preferring(_first_choice(parent_b[i]), _first_choice(parent_a[i]))


@inlined
def _first_choice(gene: int) -> int:
    """`gene % TURNS`, since that is a power of two."""
    return gene & (TURNS - 1)


@inlined
def _preferring(first: int, second: int) -> int:
    """The gene with these two choices. If they are the same, its second is the next clockwise."""
    which_other = (second - first - 1) % TURNS % _OTHER_TURNS
    return first + TURNS * which_other


@kernel
def mutate(walker: Walker, rng: Rng, genome: Ints) -> None:
    """Exchange two steps, redirect one gene, turn the rest of the line, or let a stretch wander."""
    first = below(rng, len(genome))
    roll = uniform(rng)
    last = min(first + 1 + below(rng, _LONGEST_STRETCH), len(genome) - 1)

    if roll < _EXCHANGE_STEPS and _are_different_steps(walker, genome, first, last):
        genome[first], genome[last] = genome[last], genome[first]  # the line after them stays put
    elif roll < _REDIRECT:
        direction = (genome[first] + 1 + below(rng, _OTHER_TURNS)) % TURNS
        genome[first] = direction + TURNS * below(rng, _OTHER_TURNS)
    elif roll < _TURN_THE_REST:
        quarters = 1 + below(rng, _OTHER_TURNS)
        for i in range(first, len(genome)):
            genome[i] = (genome[i] + quarters) % TURNS
    else:
        for i in range(first, last + 1):
            genome[i] = below(rng, GENE_VALUES)


@inlined
def _are_different_steps(walker: Walker, genome: Ints, i: int, j: int) -> bool:
    return walker.kinds[i] < _MACHINE and walker.kinds[j] < _MACHINE and genome[i] != genome[j]
