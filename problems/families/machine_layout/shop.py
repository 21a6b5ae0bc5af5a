"""The machines as arrays, and the terms of wherever they now stand."""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.building.reading.machines import TURNS
from problems.families.machine_layout.instance import TOLERANCE, Instance
from problems.geometry.traffic import Traffic, flow_cost

TERMS = ("flow_cost", "dead_space")
FLOW_COST, DEAD_SPACE = range(2)
SIZE, INLET, OUTLET = 0, 2, 4  # in a shape; each is followed by its y
FREE = -1
LEAST_VIOLATION = 0.05


class Shop(Struct):
    """Arrays of points hold x and y in turn, so `2 * machine + axis` indexes them."""

    shapes: FloatTable  # by machine and turn
    clearance: Floats
    fixed_turn: Ints  # FREE for a machine that may move
    fixed_at: Floats
    traffic: Traffic
    low: float  # the walls, less their clearance
    high: Floats
    total_area: float
    scale: float  # the side of a machine of the mean area
    tolerance: float
    turn: Ints
    corner: Floats
    size: Floats
    inlet: Floats
    outlet: Floats

    @classmethod
    def of(cls, instance: Instance) -> "Shop":
        n, wall = len(instance.names), instance.wall_clearance
        turned = [machine.turned(turn) for machine in instance.machines for turn in range(TURNS)]
        fixed_turn, fixed_at = np.full(n, FREE), np.zeros((n, 2))
        for i, place in instance.fixed.items():
            fixed_turn[i], fixed_at[i] = place.turn, place[:2]
        area = math.fsum(machine.width * machine.height for machine in instance.machines)
        return cls(
            shapes=np.array([(m.width, m.height, *m.inlet, *m.outlet) for m in turned]),
            clearance=np.array(instance.clearances),
            fixed_turn=fixed_turn,
            fixed_at=fixed_at.ravel(),
            traffic=Traffic.of(instance.flows, euclidean=False, directed=True),
            low=wall,
            high=np.array(instance.floor or (math.inf, math.inf)) - wall,
            total_area=area,
            scale=math.sqrt(area / n),
            tolerance=instance.tolerance,
            turn=np.zeros(n, np.int64),
            corner=np.zeros(2 * n),
            size=np.zeros(2 * n),
            inlet=np.zeros(2 * n),
            outlet=np.zeros(2 * n),
        )


@inlined
def set_turn(shop: Shop, machine: int, turn: int) -> None:
    shape = shop.shapes[unsigned(TURNS * machine + turn)]
    shop.turn[unsigned(machine)] = turn
    shop.size[unsigned(2 * machine)] = shape[SIZE]
    shop.size[unsigned(2 * machine + 1)] = shape[SIZE + 1]


@inlined
def excess(shop: Shop, amount: float) -> float:
    """The violation of standing `amount` beyond a limit."""
    return LEAST_VIOLATION + amount / shop.scale if amount > shop.tolerance else 0.0


@kernel
def score(shop: Shop, terms: Floats) -> None:
    corner, size, inlet, outlet = shop.corner, shop.size, shop.inlet, shop.outlet
    left = bottom = math.inf
    right = top = -math.inf
    for machine in range(len(shop.turn)):
        shape = shop.shapes[unsigned(TURNS * machine + shop.turn[machine])]
        i, j = unsigned(2 * machine), unsigned(2 * machine + 1)
        x, y = corner[i], corner[j]
        inlet[i], inlet[j] = x + shape[INLET], y + shape[INLET + 1]
        outlet[i], outlet[j] = x + shape[OUTLET], y + shape[OUTLET + 1]
        left, right = min(left, x), max(right, x + size[i])
        bottom, top = min(bottom, y), max(top, y + size[j])
    terms[FLOW_COST] = flow_cost(shop.traffic, outlet, inlet)
    dead = 1 - shop.total_area / ((right - left) * (top - bottom))
    terms[DEAD_SPACE] = dead if abs(dead) > TOLERANCE else 0.0
