"""Moving: how many items leave their places of today, and what that costs."""

import numpy as np

from operators.compiler.jit import inlined
from operators.compiler.struct import Floats
from problems.building.arrays import LayoutArrays
from problems.building.scoring.measures import MOVE_COST, MOVES


@inlined
def _move_cost(layout: LayoutArrays, item: int) -> float:
    return layout.has_moved[item] * layout.move_cost[item]


@inlined
def moves_of(layout: LayoutArrays, item: int) -> int:
    """1 if the item has moved, and is one of those whose moves are counted."""
    return layout.has_moved[item] * layout.is_counted[item]


@inlined
def count_moves(layout: LayoutArrays) -> int:
    moves = 0
    for item in range(len(layout.today)):
        moves += moves_of(layout, item)
    return moves


@inlined
def measure_moving(layout: LayoutArrays, values: Floats) -> None:
    cost = 0.0
    for item in range(len(layout.today)):
        cost += _move_cost(layout, item)
    values[MOVE_COST] = cost
    values[MOVES] = count_moves(layout)


def moving_charges(layout: LayoutArrays) -> dict[int, Floats]:
    """By measure, and then by point."""
    items = range(layout.items)
    doors = (0, len(layout.box) - layout.items)
    return {
        MOVE_COST: np.pad([_move_cost(layout, item) for item in items], doors),
        MOVES: np.pad([moves_of(layout, item) for item in items], doors),
    }
