"""The scan placement and the operators of LADEGA (Tavakkoli-Moghaddam).

The floor is scanned row by row. At each free corner the first waiting machine that fits is put
down: as it was given, or else turned. The paper scans unit blocks; here the scan jumps from edge
to edge, which gives the same layouts and needs no whole-number sizes.

The genome is the order, and then a 1 for each machine that is given a half turn.
"""

import math

import numpy as np

from operators.compiler.arrays import copy, fill, move, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.rng import Rng, below, two_below
from problems.building.model.items import TURNS
from problems.families.machine_layout.shop import (
    FREE,
    SIZE,
    Shop,
    X,
    Y,
    excess,
    is_fixed,
    score,
    set_turn,
    shape_row,
)

_NONE_FITS = -1
_HALF_TURN = 2  # quarters
_TRIES_FOR_A_TWIN = 100
_OPEN_WIDTH = 1.15  # with no floor, rows are this many times the side of a square of all machines


class Scanner(Struct):
    """Footprints have the largest clearance added on their far sides."""

    shop: Shop
    movable: Ints  # each gene's machine
    gap: float
    right_wall: float
    waiting: Ints  # the genes that are still to be placed, in order
    # The footprints that the scan has not yet passed, from left to right.
    left: Floats
    right: Floats
    bottom: Floats
    top: Floats
    footprints: int = 0

    @classmethod
    def of(cls, shop: Shop) -> "Scanner":
        n = len(shop.turn)
        gap = float(shop.clearance.max())
        has_floor = math.isfinite(shop.high[X])
        return cls(
            shop=shop,
            movable=np.flatnonzero(shop.fixed_turn == FREE),
            gap=gap,
            right_wall=shop.high[X] + gap if has_floor else _open_width(shop, gap),
            waiting=np.zeros(n, np.int64),
            left=np.zeros(n),
            right=np.zeros(n),
            bottom=np.zeros(n),
            top=np.zeros(n),
        )


def _open_width(shop: Shop, gap: float) -> float:
    """The length of a row where there is no floor, and at least each footprint's shorter side."""
    sizes = shop.shapes[::TURNS, SIZE : SIZE + 2] + gap
    square_side = math.sqrt(math.fsum(sizes.prod(axis=1)))
    return max(_OPEN_WIDTH * square_side, sizes.min(axis=1).max())


@kernel
def evaluate(scanner: Scanner, genome: Ints, terms: Floats) -> float:
    shop = scanner.shop
    n = len(scanner.movable)
    half_turns = genome[n:]
    _put_fixed(scanner)
    copy(genome[:n], scanner.waiting)

    waiting = n
    y = shop.low
    ceiling = shop.high[Y] + scanner.gap + shop.tolerance
    while waiting:
        waiting = _scan_row(scanner, y, waiting, half_turns, ceiling)
        if scanner.footprints:
            y = _next_row(scanner)
        else:  # the floor is full: the rest stand beyond it
            ceiling = math.inf

    violation = 0.0
    if ceiling == math.inf:
        for machine in scanner.movable:
            top = shop.corner[2 * machine + Y] + shop.size[2 * machine + Y]
            violation += excess(shop, top - shop.high[Y])
    score(shop, terms)
    return violation


@inlined
def _put_fixed(scanner: Scanner) -> None:
    """Start with a floor that holds the fixed machines alone."""
    shop = scanner.shop
    scanner.footprints = 0
    for machine in range(len(shop.turn)):
        if is_fixed(shop, machine):
            x, y = shop.fixed_at[2 * machine + X], shop.fixed_at[2 * machine + Y]
            _put(scanner, machine, shop.fixed_turn[machine], x, y)


@inlined
def _put(scanner: Scanner, machine: int, turn: int, x: float, y: float) -> None:
    """Stand a machine, and insert its footprint."""
    shop = scanner.shop
    set_turn(shop, machine, turn)
    shop.corner[2 * machine + X] = x
    shop.corner[2 * machine + Y] = y

    at = scanner.footprints
    while at and scanner.left[unsigned(at - 1)] > x:
        _copy_footprint(scanner, at - 1, at)
        at -= 1
    scanner.left[at] = x
    scanner.right[at] = x + shop.size[2 * machine + X] + scanner.gap
    scanner.bottom[at] = y
    scanner.top[at] = y + shop.size[2 * machine + Y] + scanner.gap
    scanner.footprints += 1


@inlined
def _copy_footprint(scanner: Scanner, source: int, target: int) -> None:
    old, new = unsigned(source), unsigned(target)
    scanner.left[new] = scanner.left[old]
    scanner.right[new] = scanner.right[old]
    scanner.bottom[new] = scanner.bottom[old]
    scanner.top[new] = scanner.top[old]


@inlined
def _scan_row(scanner: Scanner, y: float, waiting: int, half_turns: Ints, ceiling: float) -> int:
    """Fill the row at height `y` from the left, and return how many machines still wait."""
    shop = scanner.shop
    x = shop.low
    ahead = 0  # the first footprint that is not passed
    while waiting:
        while ahead < scanner.footprints and _starts_by(scanner, ahead, x, y):
            x = max(x, scanner.right[ahead])
            ahead += 1

        room = _next_wall(scanner, ahead, y) - x + shop.tolerance
        place, turn = _first_fit(scanner, waiting, x, y, room, ceiling)
        if place != _NONE_FITS:
            gene = scanner.waiting[place]
            machine = scanner.movable[gene]
            waiting -= 1
            move(scanner.waiting, place, waiting)
            _put(scanner, machine, turn + _HALF_TURN * half_turns[gene], x, y)
            x = x + shop.size[2 * machine + X] + scanner.gap
        elif ahead < scanner.footprints:
            x = max(x, scanner.right[ahead])
            ahead += 1
        else:
            break
    return waiting


@inlined
def _starts_by(scanner: Scanner, footprint: int, x: float, y: float) -> bool:
    """Whether a footprint's low corner is neither right of a point nor above it."""
    tolerance = scanner.shop.tolerance
    return scanner.left[footprint] <= x + tolerance and scanner.bottom[footprint] <= y + tolerance


@inlined
def _next_wall(scanner: Scanner, footprint: int, y: float) -> float:
    """Where the free stretch of a row ends: at this footprint or a later one, or at the wall."""
    while footprint < scanner.footprints and scanner.bottom[footprint] > y + scanner.shop.tolerance:
        footprint += 1  # a fixed machine further up, which `_is_clear` sees to
    if footprint < scanner.footprints:
        return min(scanner.left[footprint], scanner.right_wall)
    return scanner.right_wall


@inlined
def _first_fit(
    scanner: Scanner, waiting: int, x: float, y: float, room: float, ceiling: float
) -> tuple[int, int]:
    """The place in `waiting` and the turn of the first machine that fits at a corner."""
    shop = scanner.shop
    any_fixed = len(scanner.movable) < len(shop.turn)
    for place in range(waiting):
        machine = scanner.movable[unsigned(scanner.waiting[place])]
        shape = shop.shapes[shape_row(machine, 0)]
        for turn in range(2):  # a quarter turn exchanges the two sides
            width = shape[SIZE + turn] + scanner.gap
            height = shape[SIZE + 1 - turn] + scanner.gap
            if width > room or y + height > ceiling:
                continue
            if not any_fixed or _is_clear(scanner, x, y, width, height):
                return place, turn
    return _NONE_FITS, 0


@inlined
def _is_clear(scanner: Scanner, x: float, y: float, width: float, height: float) -> bool:
    """Whether a rectangle on the present row overlaps no footprint."""
    margin = scanner.shop.tolerance
    is_clear = True
    for i in range(scanner.footprints):  # with no early exit, which could not be predicted
        is_in_line = (scanner.left[i] < x + width - margin) & (scanner.right[i] > x + margin)
        is_clear &= not (is_in_line and scanner.bottom[i] < y + height - margin)
    return is_clear


@inlined
def _next_row(scanner: Scanner) -> float:
    """Move up to the lowest top edge, and forget the footprints that end there."""
    y = math.inf
    for i in range(scanner.footprints):
        y = min(y, scanner.top[i])

    kept = 0
    for i in range(scanner.footprints):  # each is copied, and counted if it stays: no branch
        _copy_footprint(scanner, i, kept)
        kept += scanner.top[i] > y + scanner.shop.tolerance
    scanner.footprints = kept
    return y


@kernel
def recombine(scanner: Scanner, rng: Rng, parent_a: Ints, parent_b: Ints, genome: Ints) -> None:
    """Machines between two points come from the first parent, the rest in the second's order."""
    n = len(scanner.movable)
    copy(parent_b, genome)
    if n == 0:
        return

    one, other = two_below(rng, n + 1)
    start = min(one, other)
    stop = max(one, other)
    is_taken = scanner.waiting  # which is free between evaluations
    fill(is_taken, 0)
    for i in range(start, stop):
        gene = unsigned(parent_a[i])
        half_turn = unsigned(n) + gene
        is_taken[gene] = 1
        genome[half_turn] = parent_a[half_turn]

    written = 0
    for i in range(n):  # without a branch on the gene, which could not be predicted
        written = stop if written == start else written
        if written < n:
            genome[unsigned(written)] = parent_b[i]
        written += 1 - is_taken[unsigned(parent_b[i])]
    copy(parent_a[start:stop], genome[start:stop])


@kernel
def mutate(scanner: Scanner, rng: Rng, genome: Ints) -> None:
    """Swap two machines of one size, if a coin says so and there are any; else half-turn one."""
    n = len(scanner.movable)
    if n == 0:
        return
    if n > 1 and below(rng, 2) and _swap_twins(scanner, rng, genome[:n]):
        return
    half_turn = n + below(rng, n)
    genome[half_turn] = 1 - genome[half_turn]


@inlined
def _swap_twins(scanner: Scanner, rng: Rng, order: Ints) -> bool:
    """Try random pairs until two machines have one size. Returns whether any were swapped."""
    for _ in range(min(_TRIES_FOR_A_TWIN, len(order))):
        i, j = two_below(rng, len(order))
        one = scanner.shop.shapes[shape_row(scanner.movable[order[i]], 0)]
        other = scanner.shop.shapes[shape_row(scanner.movable[order[j]], 0)]
        if one[SIZE + X] == other[SIZE + X] and one[SIZE + Y] == other[SIZE + Y]:
            order[i], order[j] = order[j], order[i]
            return True
    return False
