"""From genome to terms: choose plans, place the modules, lay the routes, count."""

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from problems.families.atm.placement import MARGIN, Chassis, bottom_left, rdop
from problems.families.atm.router import (
    RoutingGrid,
    block,
    cell_at,
    offset,
    open_area,
    opposite,
    route,
    tally,
)

TERMS = ("length", "bends", "crossings", "area")
LENGTH, BENDS, CROSSINGS, AREA, TRAVEL = range(5)  # the last is a term only if it is asked for
NO_HOUSING = 2**40


class Apertures(Struct):
    """One kind of aperture, by plan: its cell within the module, and the way it faces."""

    x: Ints
    y: Ints
    facing: Ints


class Device(Struct):
    # By plan. A module's plans are numbered together, from its `first_plan`.
    plan_width: Ints
    plan_height: Ints
    inlets: Apertures
    outlets: Apertures
    # By module.
    first_plan: Ints
    plan: Ints
    # By route.
    source: Ints
    target: Ints
    weight: Floats
    private: Ints  # 1 if it may share no track
    housing_width: int
    housing_height: int
    chassis: Chassis
    grid: RoutingGrid
    narrowest_strip: int
    columns: int


@inlined
def choose_plans(device: Device, choices: Ints) -> None:
    """Give each module its chosen plan, or its first if `choices` is empty."""
    for module in range(len(device.plan)):
        plan = device.first_plan[module] + (choices[module] if len(choices) else 0)
        device.plan[module] = plan
        device.chassis.width[module] = device.plan_width[plan]
        device.chassis.height[module] = device.plan_height[plan]


@kernel
def open_grid(device: Device) -> int:
    """Block the placed modules on a clear grid, and return the area of their rectangle."""
    chassis, right, bottom = device.chassis, 0, 0
    for module in range(len(chassis.x)):
        right = max(right, chassis.x[module] + chassis.width[module])
        bottom = max(bottom, chassis.y[module] + chassis.height[module])
    open_area(device.grid, right + MARGIN, bottom + MARGIN)
    for m in range(len(chassis.x)):
        block(device.grid, chassis.x[m], chassis.y[m], chassis.width[m], chassis.height[m])
    return (right - MARGIN) * (bottom - MARGIN)


@inlined
def overflow(device: Device, right: int, bottom: int) -> int:
    """The columns and rows by which modules that end here, and their margin, exceed the housing."""
    return max(right + MARGIN - device.housing_width, 0) + max(
        bottom + MARGIN - device.housing_height, 0
    )


@inlined
def _doorstep(device: Device, apertures: Apertures, module: int) -> tuple[int, int]:
    """The cell just outside a module's aperture, and the way the aperture faces."""
    plan, chassis, grid = device.plan[module], device.chassis, device.grid
    cell = cell_at(
        grid, chassis.x[module] + apertures.x[plan], chassis.y[module] + apertures.y[plan]
    )
    return cell + offset(grid.stride, apertures.facing[plan]), apertures.facing[plan]


@kernel
def connect(device: Device, index: int) -> bool:
    """Lay one route, which is then the grid's `path`."""
    start, first = _doorstep(device, device.outlets, device.source[index])
    end, facing = _doorstep(device, device.inlets, device.target[index])
    return route(device.grid, start, first, end, opposite(facing))


@kernel
def _finish(device: Device, order: Ints, terms: Floats) -> float:
    terms[AREA] = open_grid(device)
    grid, unroutable, travel = device.grid, 0, 0.0
    for index in order:
        unroutable += not connect(device, index)
        travel += device.weight[index] * grid.steps
    terms[LENGTH], terms[BENDS], terms[CROSSINGS] = tally(grid)
    if len(terms) > TRAVEL:
        terms[TRAVEL] = travel
    right, bottom = grid.stride - 1 - MARGIN, grid.cells // grid.stride - 2 - MARGIN
    return np.float64(terms[CROSSINGS] + unroutable + overflow(device, right, bottom))


@kernel
def evaluate_bottom_left(device: Device, genome: Ints, terms: Floats) -> float:
    """The genome is: route order, module order, strip width, plans."""
    modules = len(device.source)
    strip = modules + len(device.chassis.movable)
    choose_plans(device, genome[strip + 1 :])
    bottom_left(device.chassis, genome[modules:strip], device.narrowest_strip + genome[strip])
    return _finish(device, genome[:modules], terms)


@kernel
def evaluate_rdop(device: Device, genome: Ints, terms: Floats) -> float:
    """The genome is: route order, slots, plans."""
    slots = len(device.source)
    anchors = len(device.plan) - len(device.chassis.movable)
    plans = slots + device.columns**2 - anchors
    choose_plans(device, genome[plans:])
    rdop(device.chassis, genome[slots:plans], device.columns)
    return _finish(device, genome[:slots], terms)
