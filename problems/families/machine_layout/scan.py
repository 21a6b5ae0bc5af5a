"""The scan placement and the operators of LADEGA (Tavakkoli-Moghaddam).

The floor is scanned row by row. At each free corner the first waiting machine that fits is put
down: as it was given, or else turned. The paper scans unit blocks; here the scan jumps from edge
to edge, which gives the same layouts and needs no whole-number sizes.
"""

import math

import numpy as np

from operators.compiler.arrays import copy, fill, move, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.rng import Rng, below, two_below
from problems.building.reading.machines import TURNS
from problems.families.machine_layout.shop import FREE, SIZE, Shop, excess, score, set_turn

_TRIES_FOR_A_TWIN = 100
_OPEN_WIDTH = 1.15  # with no floor, rows are this many times the side of a square of all machines


class Scanner(Struct):
    """Footprints have the largest clearance added on their far sides."""

    shop: Shop
    movable: Ints
    gap: float
    right_wall: float
    waiting: Ints
    left: Floats
    right: Floats
    bottom: Floats
    top: Floats
    footprints: int = 0  # in the arrays above, from left to right; only those not yet passed

    @classmethod
    def of(cls, shop: Shop) -> "Scanner":
        n, gap = len(shop.turn), float(shop.clearance.max())
        sizes = shop.shapes[::TURNS, SIZE : SIZE + 2] + gap
        open_width = max(
            _OPEN_WIDTH * math.sqrt(math.fsum(sizes.prod(axis=1))), sizes.min(axis=1).max()
        )
        return cls(
            shop=shop,
            movable=np.flatnonzero(shop.fixed_turn == FREE),
            gap=gap,
            right_wall=shop.high[0] + gap if math.isfinite(shop.high[0]) else open_width,
            waiting=np.zeros(n, np.int64),
            left=np.zeros(n),
            right=np.zeros(n),
            bottom=np.zeros(n),
            top=np.zeros(n),
        )


@inlined
def _put(scanner: Scanner, machine: int, turn: int, x: float, y: float) -> None:
    shop, at = scanner.shop, scanner.footprints
    set_turn(shop, machine, turn)
    shop.corner[2 * machine], shop.corner[2 * machine + 1] = x, y
    while at and scanner.left[unsigned(at - 1)] > x:
        _copy_footprint(scanner, at - 1, at)
        at -= 1
    scanner.left[at], scanner.right[at] = x, x + shop.size[2 * machine] + scanner.gap
    scanner.bottom[at], scanner.top[at] = y, y + shop.size[2 * machine + 1] + scanner.gap
    scanner.footprints += 1


@inlined
def _copy_footprint(scanner: Scanner, source: int, target: int) -> None:
    i, j = unsigned(source), unsigned(target)
    scanner.left[j], scanner.right[j] = scanner.left[i], scanner.right[i]
    scanner.bottom[j], scanner.top[j] = scanner.bottom[i], scanner.top[i]


@inlined
def _is_clear(scanner: Scanner, x: float, y: float, width: float, height: float) -> bool:
    clear, margin = True, scanner.shop.tolerance
    for i in range(scanner.footprints):
        across = (scanner.left[i] < x + width - margin) & (scanner.right[i] > x + margin)
        clear &= not (across and scanner.bottom[i] < y + height - margin)
    return clear


@inlined
def _first_fit(
    scanner: Scanner, waiting: int, x: float, y: float, room: float, ceiling: float
) -> tuple[int, int]:
    """The place in `waiting` and the turn of the first machine that fits at a corner."""
    shop = scanner.shop
    any_fixed = len(scanner.movable) < len(shop.turn)
    for k in range(waiting):
        shape = shop.shapes[unsigned(TURNS * scanner.movable[unsigned(scanner.waiting[k])])]
        for turn in range(2):
            width, height = shape[SIZE + turn] + scanner.gap, shape[SIZE + 1 - turn] + scanner.gap
            if (
                width <= room
                and y + height <= ceiling
                and (not any_fixed or _is_clear(scanner, x, y, width, height))
            ):
                return k, turn
    return FREE, 0


@inlined
def _scan_row(scanner: Scanner, y: float, waiting: int, half_turns: Ints, ceiling: float) -> int:
    shop, x, i = scanner.shop, scanner.shop.low, 0
    while waiting:
        while (
            i < scanner.footprints
            and scanner.left[i] <= x + shop.tolerance
            and scanner.bottom[i] <= y + shop.tolerance
        ):
            x, i = max(x, scanner.right[i]), i + 1
        wall = i
        while wall < scanner.footprints and scanner.bottom[wall] > y + shop.tolerance:
            wall += 1  # a fixed machine further up, which `_is_clear` sees to
        stop = (
            min(scanner.left[wall], scanner.right_wall)
            if wall < scanner.footprints
            else scanner.right_wall
        )
        k, turn = _first_fit(scanner, waiting, x, y, stop - x + shop.tolerance, ceiling)
        if k != FREE:
            gene, waiting = scanner.waiting[k], waiting - 1
            move(scanner.waiting, k, waiting)
            _put(scanner, scanner.movable[gene], turn + 2 * half_turns[gene], x, y)
            x = x + shop.size[2 * scanner.movable[gene]] + scanner.gap
        elif i < scanner.footprints:
            x, i = max(x, scanner.right[i]), i + 1
        else:
            break
    return waiting


@inlined
def _next_row(scanner: Scanner) -> float:
    """Move up to the lowest top edge, and forget the footprints that end there."""
    y, kept = math.inf, 0
    for i in range(scanner.footprints):
        y = min(y, scanner.top[i])
    for i in range(scanner.footprints):
        _copy_footprint(scanner, i, kept)
        kept += scanner.top[i] > y + scanner.shop.tolerance
    scanner.footprints = kept
    return y


@kernel
def evaluate(scanner: Scanner, genome: Ints, terms: Floats) -> float:
    """The genome is the order, and then a 1 for each machine that is given a half turn."""
    shop, n = scanner.shop, len(scanner.movable)
    scanner.footprints = 0
    for machine in range(len(shop.turn)):
        if shop.fixed_turn[machine] != FREE:
            _put(
                scanner,
                machine,
                shop.fixed_turn[machine],
                shop.fixed_at[2 * machine],
                shop.fixed_at[2 * machine + 1],
            )
    copy(genome[:n], scanner.waiting)
    y, waiting, ceiling, violation = shop.low, n, shop.high[1] + scanner.gap + shop.tolerance, 0.0
    while waiting:
        waiting = _scan_row(scanner, y, waiting, genome[n:], ceiling)
        if scanner.footprints:
            y = _next_row(scanner)
        else:  # the floor is full: the rest stand beyond it
            ceiling = math.inf
    if ceiling == math.inf:
        for machine in scanner.movable:
            violation += excess(
                shop, shop.corner[2 * machine + 1] + shop.size[2 * machine + 1] - shop.high[1]
            )
    score(shop, terms)
    return violation


@kernel
def recombine(scanner: Scanner, rng: Rng, parent_a: Ints, parent_b: Ints, genome: Ints) -> None:
    """Machines between two points come from the first parent, the rest in the second's order."""
    n, taken = len(scanner.movable), scanner.waiting
    copy(parent_b, genome)
    if n == 0:
        return
    first, second = two_below(rng, n + 1)
    start, stop = min(first, second), max(first, second)
    fill(taken, 0)
    for i in range(start, stop):
        gene = unsigned(parent_a[i])
        taken[gene], genome[unsigned(n) + gene] = 1, parent_a[unsigned(n) + gene]
    written = 0
    for i in range(n):  # without a branch on the gene, which could not be predicted
        written = stop if written == start else written
        if written < n:
            genome[unsigned(written)] = parent_b[i]
        written += 1 - taken[unsigned(parent_b[i])]
    copy(parent_a[start:stop], genome[start:stop])


@kernel
def mutate(scanner: Scanner, rng: Rng, genome: Ints) -> None:
    """Swap two machines of one size, if a coin says so and there are any; else half-turn one."""
    n, shapes = len(scanner.movable), scanner.shop.shapes
    for _ in range(min(_TRIES_FOR_A_TWIN, n) * below(rng, 2) if n > 1 else 0):
        i, j = two_below(rng, n)
        a = shapes[TURNS * scanner.movable[genome[i]]]
        b = shapes[TURNS * scanner.movable[genome[j]]]
        if a[SIZE] == b[SIZE] and a[SIZE + 1] == b[SIZE + 1]:
            genome[i], genome[j] = genome[j], genome[i]
            return
    if n:
        genome[n + below(rng, n)] ^= 1
