"""The machines as arrays, and the terms of wherever they now stand."""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.building.model.items import TURNS
from problems.families.machine_layout.instance import TOLERANCE, Instance
from problems.geometry.traffic import Traffic, flow_cost

TERMS = ("flow_cost", "dead_space")
FLOW_COST, DEAD_SPACE = range(2)
X, Y = range(2)
SIZE, INLET, OUTLET = range(0, 6, 2)  # the columns of a shape, to which an axis is added
FREE = -1
LEAST_VIOLATION = 0.05  # of any broken limit, so that a walk is not content to nearly meet it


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
    # The machines as they now stand.
    turn: Ints
    corner: Floats
    size: Floats
    inlet: Floats
    outlet: Floats

    @classmethod
    def of(cls, instance: Instance) -> "Shop":
        n = len(instance.names)
        poses = [machine.turned(turn) for machine in instance.machines for turn in range(TURNS)]
        area = math.fsum(machine.width * machine.height for machine in instance.machines)
        floor = np.array(instance.floor or (math.inf, math.inf))

        fixed_turn = np.full(n, FREE)
        fixed_at = np.zeros((n, 2))
        for i, place in instance.fixed.items():
            fixed_turn[i] = place.turn
            fixed_at[i] = place.x, place.y

        return cls(
            shapes=np.array([(p.width, p.height, *p.inlet, *p.outlet) for p in poses]),
            clearance=np.array(instance.clearances),
            fixed_turn=fixed_turn,
            fixed_at=fixed_at.ravel(),
            traffic=Traffic.of(instance.flows, euclidean=False, directed=True),
            low=instance.wall_clearance,
            high=floor - instance.wall_clearance,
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
def shape_row(machine: int, turn: int) -> int:
    return unsigned(TURNS * machine + turn)


@inlined
def is_fixed(shop: Shop, machine: int) -> bool:
    return shop.fixed_turn[unsigned(machine)] != FREE


@inlined
def set_turn(shop: Shop, machine: int, turn: int) -> None:
    shape = shop.shapes[shape_row(machine, turn)]
    shop.turn[unsigned(machine)] = turn
    shop.size[unsigned(2 * machine + X)] = shape[SIZE + X]
    shop.size[unsigned(2 * machine + Y)] = shape[SIZE + Y]


@inlined
def excess(shop: Shop, amount: float) -> float:
    """The violation of standing `amount` beyond a limit."""
    return LEAST_VIOLATION + amount / shop.scale if amount > shop.tolerance else 0.0


@kernel
def score(shop: Shop, terms: Floats) -> None:
    """Find the machines' inlets and outlets, and write the terms."""
    corner = shop.corner
    size = shop.size
    inlet, outlet = shop.inlet, shop.outlet

    left = math.inf
    right = -math.inf
    bottom = math.inf
    top = -math.inf
    for machine in range(len(shop.turn)):
        shape = shop.shapes[shape_row(machine, shop.turn[machine])]
        at_x = unsigned(2 * machine + X)
        at_y = unsigned(2 * machine + Y)
        x, y = corner[at_x], corner[at_y]
        inlet[at_x], inlet[at_y] = x + shape[INLET + X], y + shape[INLET + Y]
        outlet[at_x], outlet[at_y] = x + shape[OUTLET + X], y + shape[OUTLET + Y]

        left = min(left, x)
        right = max(right, x + size[at_x])
        bottom = min(bottom, y)
        top = max(top, y + size[at_y])

    terms[FLOW_COST] = flow_cost(shop.traffic, outlet, inlet)
    dead = 1 - shop.total_area / ((right - left) * (top - bottom))
    terms[DEAD_SPACE] = dead if abs(dead) > TOLERANCE else 0.0
