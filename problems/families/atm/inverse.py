"""From placed modules back to the genes that place them there, or nearest to it."""

from operators.compiler.arrays import copy, fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct
from problems.families.atm.placement import MARGIN, Chassis, clear, drift, put, slide, slot_size

_WORST = 2**62
_EMPTY = -1


class Targets(Struct):
    """Where each module should be."""

    x: Ints
    y: Ints
    genes: Ints  # scratch, as long as the genes being sought
    used: Ints  # scratch, by gene


@inlined
def _miss(targets: Targets, module: int, x: int, y: int) -> int:
    """How far a module at `x`, `y` is from where it should be."""
    return abs(x - targets.x[module]) + abs(y - targets.y[module])


@kernel
def _greedy_order(chassis: Chassis, targets: Targets, strip: int, leftmost_first: bool) -> int:
    """Slide in next whichever module lands nearest its place. Returns the total miss."""
    clear(chassis)
    fill(targets.used, 0)
    total = 0
    for i in range(len(chassis.movable)):
        best = (_WORST, 0, 0, 0)
        for gene, module in enumerate(chassis.movable):
            if not targets.used[gene]:
                x, y = slide(chassis, module, strip)
                first, second = (x, y) if leftmost_first else (y, x)
                option = (_miss(targets, module, x, y), first, second, gene)
                if option < best:
                    best = option

        miss, _, _, gene = best
        x, y = slide(chassis, chassis.movable[gene], strip)
        put(chassis, chassis.movable[gene], x, y)
        targets.genes[i] = gene
        targets.used[gene] = 1
        total += miss
    return total


@kernel
def nearest_order(
    chassis: Chassis, targets: Targets, narrowest: int, widest: int, order: Ints
) -> int:
    """Write the bottom-left order for `targets`, and return its strip width."""
    least = _WORST
    chosen = narrowest
    for strip in range(narrowest, widest + 1):
        for leftmost_first in (False, True):
            miss = _greedy_order(chassis, targets, strip, leftmost_first)
            if miss < least:
                least = miss
                chosen = strip
                copy(targets.genes, order)
            if miss == 0:
                return strip
    return chosen


@kernel
def _fill_slots(chassis: Chassis, targets: Targets, columns: int, tolerance: int) -> int:
    """Give each slot in turn the module that drifts nearest its place, if within `tolerance`."""
    clear(chassis)
    fill(targets.used, 0)
    slot_width, slot_height = slot_size(chassis)
    anchors = chassis.placed
    unplaced = len(chassis.movable)
    total = 0
    for slot in range(len(targets.genes)):
        row, column = divmod(slot + anchors, columns)
        slot_x = MARGIN + column * slot_width
        slot_y = MARGIN + row * slot_height
        best = (_WORST, 0, 0, 0)
        for gene, module in enumerate(chassis.movable):
            if not targets.used[gene]:
                x, y = drift(chassis, module, slot_x, slot_y)
                option = (_miss(targets, module, x, y), y, x, gene)
                if option < best:
                    best = option

        miss, y, x, gene = best
        targets.genes[slot] = _EMPTY
        needs_every_slot = unplaced == len(targets.genes) - slot
        if miss <= tolerance or needs_every_slot:
            put(chassis, chassis.movable[gene], x, y)
            targets.genes[slot] = gene
            targets.used[gene] = 1
            unplaced -= 1
            total += miss
    return total


@kernel
def nearest_slots(chassis: Chassis, targets: Targets, columns: int, slots: Ints) -> None:
    """Write the RDOP slots for `targets`."""
    least = _WORST
    tolerance = 0
    while least > 0 and tolerance <= 2 * max(slot_size(chassis)):
        miss = _fill_slots(chassis, targets, columns, tolerance)
        if miss < least:
            least = miss
            copy(targets.genes, slots)
        tolerance = 2 * tolerance + 1

    filler = len(chassis.movable)  # the first gene that stands for an empty slot
    for slot in range(len(slots)):
        if slots[slot] == _EMPTY:
            slots[slot] = filler
            filler += 1
