"""From placed modules back to the genes that place them there, or nearest to it."""

from operators.compiler.arrays import copy, fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct
from problems.families.atm.placement import MARGIN, Chassis, clear, drift, put, slide, slot_size

_WORST = 1 << 62
_EMPTY = -1


class Wanted(Struct):
    """Where each module should be."""

    x: Ints
    y: Ints
    genes: Ints  # scratch, as long as the genes being sought
    used: Ints  # scratch, by gene


@inlined
def _miss(wanted: Wanted, module: int, x: int, y: int) -> int:
    return abs(x - wanted.x[module]) + abs(y - wanted.y[module])


@kernel
def _greedy_order(chassis: Chassis, wanted: Wanted, strip: int, leftmost_first: bool) -> int:
    """Slide in next whichever module lands nearest its place. Returns the total miss."""
    clear(chassis)
    fill(wanted.used, 0)
    total = 0
    for i in range(len(chassis.movable)):
        best = (_WORST, 0, 0, 0)
        for gene, module in enumerate(chassis.movable):
            if not wanted.used[gene]:
                x, y = slide(chassis, module, strip)
                first, second = (x, y) if leftmost_first else (y, x)
                option = (_miss(wanted, module, x, y), first, second, gene)
                best = option if option < best else best
        miss, _, _, gene = best
        x, y = slide(chassis, chassis.movable[gene], strip)
        put(chassis, chassis.movable[gene], x, y)
        wanted.genes[i], wanted.used[gene] = gene, 1
        total += miss
    return total


@kernel
def nearest_order(
    chassis: Chassis, wanted: Wanted, narrowest: int, widest: int, order: Ints
) -> int:
    """Write the bottom-left order for `wanted`, and return its strip width."""
    least, chosen = _WORST, narrowest
    for strip in range(narrowest, widest + 1):
        for variant in range(2):
            miss = _greedy_order(chassis, wanted, strip, variant == 1)
            if miss < least:
                least, chosen = miss, strip
                copy(wanted.genes, order)
            if miss == 0:
                return strip
    return chosen


@kernel
def _fill_slots(chassis: Chassis, wanted: Wanted, columns: int, tolerance: int) -> int:
    """Give each slot in turn the module that drifts nearest its place, if within `tolerance`."""
    clear(chassis)
    fill(wanted.used, 0)
    slot_width, slot_height = slot_size(chassis)
    anchors, left, total = chassis.placed, len(chassis.movable), 0
    for slot in range(len(wanted.genes)):
        row, column = divmod(slot + anchors, columns)
        best = (_WORST, 0, 0, 0)
        for gene, module in enumerate(chassis.movable):
            if not wanted.used[gene]:
                x, y = drift(
                    chassis, module, MARGIN + column * slot_width, MARGIN + row * slot_height
                )
                option = (_miss(wanted, module, x, y), y, x, gene)
                best = option if option < best else best
        miss, y, x, gene = best
        wanted.genes[slot] = _EMPTY
        if miss <= tolerance or left == len(wanted.genes) - slot:
            put(chassis, chassis.movable[gene], x, y)
            wanted.genes[slot], wanted.used[gene] = gene, 1
            left, total = left - 1, total + miss
    return total


@kernel
def nearest_slots(chassis: Chassis, wanted: Wanted, columns: int, slots: Ints) -> None:
    """Write the RDOP slots for `wanted`."""
    least, tolerance = _WORST, 0
    while least > 0 and tolerance <= 2 * max(slot_size(chassis)):
        miss = _fill_slots(chassis, wanted, columns, tolerance)
        if miss < least:
            least = miss
            copy(wanted.genes, slots)
        tolerance = 2 * tolerance + 1
    filler = len(chassis.movable)
    for slot in range(len(slots)):
        if slots[slot] == _EMPTY:
            slots[slot] = filler
            filler += 1
