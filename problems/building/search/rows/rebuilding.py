"""Changing the aisles under a plan, and finding new places for the things that this displaces."""

import math

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import FloatTable, Struct
from operators.rng import Rng, below, uniform
from problems.building.arrays import centre_of
from problems.building.search.rows.aisles import remove
from problems.building.search.rows.fitting import NONE_YIELD, can_stay, fits
from problems.building.search.rows.floor import (
    JOURNAL_COLUMNS,
    Floor,
    claim_floor,
    lift,
    note_spot,
    restore_spot,
    stays,
)
from problems.building.search.rows.genes import RowGenes
from problems.building.search.rows.joining import complete_network
from problems.building.search.rows.nearest import put_nearest
from problems.building.search.rows.networks import (
    add_aisle,
    move_end,
    random_added,
    random_item,
    shift_aisle,
)
from problems.building.site import NO_AISLE, rounded
from problems.geometry.sides import rect_at, set_rect

ADD, SHIFT, LENGTHEN, SHORTEN, REMOVE = range(5)  # the changes to a network


class Rebuilder(Struct):
    """It holds a copy of one plan, to which a change can be taken back."""

    genes: RowGenes
    floor: Floor
    spots: FloatTable
    aisles: FloatTable
    aisle_count: int = 0
    missed_doors: int = 0

    @classmethod
    def of(cls, genes: RowGenes) -> "Rebuilder":
        floor = genes.floor
        return cls(
            genes=genes,
            floor=floor,
            spots=np.zeros((floor.layout.items, JOURNAL_COLUMNS)),
            aisles=np.zeros_like(floor.site.aisles),
        )


@kernel
def remember_plan(rebuilder: Rebuilder) -> None:
    floor = rebuilder.floor
    rebuilder.aisle_count = floor.site.aisle_count
    rebuilder.missed_doors = rebuilder.genes.missed_doors
    for aisle in range(floor.site.aisle_count):
        set_rect(rebuilder.aisles, aisle, rect_at(floor.site.aisles, aisle))
    for item in floor.movable:
        note_spot(floor, item, rebuilder.spots[item])


@kernel
def restore_plan(rebuilder: Rebuilder) -> None:
    floor = rebuilder.floor
    floor.site.aisle_count = rebuilder.aisle_count
    rebuilder.genes.missed_doors = rebuilder.missed_doors
    for aisle in range(rebuilder.aisle_count):
        set_rect(floor.site.aisles, aisle, rect_at(rebuilder.aisles, aisle))
    for item in floor.movable:
        restore_spot(floor, item, rebuilder.spots[item])
    find_rows(floor)


@kernel
def find_rows(floor: Floor) -> None:
    """After the aisles have changed."""
    for item in range(floor.layout.items):
        if floor.layout.is_placed[item]:
            claim_floor(floor, item)


@kernel
def change_network(rebuilder: Rebuilder, rng: Rng, change: int, item: int, spread: float) -> bool:
    """False if the change has come to nothing. The plan may have to be restored even so.

    Args:
        rebuilder: Whose plan is changed.
        rng: The island's.
        change: Its kind.
        item: The one that a new aisle is to suit, or -1 for any.
        spread: The furthest that an aisle is shifted.
    """
    genes = rebuilder.genes
    floor = rebuilder.floor
    paving = genes.joiner.paving
    aisle = random_added(floor.site, rng)
    if change == ADD:
        is_changed = add_aisle(paving, floor, rng, item if item >= 0 else random_item(floor, rng))
    elif aisle == NO_AISLE:
        is_changed = False
    elif change == SHIFT:
        shift = max(rounded(floor.site, spread * uniform(rng) * uniform(rng)), floor.site.step)
        _lift_rows_of(floor, aisle)
        is_changed = shift_aisle(paving, aisle, shift if below(rng, 2) else -shift)
    elif change == REMOVE:
        remove(floor.site, aisle)
        is_changed = True
    else:
        is_changed = move_end(paving, rng, aisle, change == LENGTHEN)

    if is_changed:
        genes.missed_doors = complete_network(genes.joiner)
    return is_changed


@inlined
def _lift_rows_of(floor: Floor, aisle: int) -> None:
    for item in floor.movable:
        if floor.row[item] == aisle and not stays(floor, item):
            lift(floor, item)


@kernel
def refit(rebuilder: Rebuilder, most_homeless: int) -> bool:
    """Put what no longer fits at the nearest place. It gives up once too many find none."""
    floor = rebuilder.floor
    find_rows(floor)
    for item in floor.movable:
        if not floor.layout.is_placed[item]:
            continue
        is_fine = can_stay(floor, item, NONE_YIELD) if stays(floor, item) else fits(floor, item)
        if not is_fine:
            lift(floor, item)

    for item in floor.movable:
        if floor.layout.is_placed[item]:
            continue
        x, y = centre_of(floor.layout, item)
        if not put_nearest(rebuilder.genes.finder, item, x, y, math.inf):
            most_homeless -= 1
            if most_homeless < 0:
                return False
    return True


@inlined
def count_homeless(floor: Floor) -> int:
    homeless = 0
    for item in floor.movable:
        homeless += not floor.layout.is_placed[item]
    return homeless
