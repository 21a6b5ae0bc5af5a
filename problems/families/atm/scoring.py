"""From genome to terms: choose plans, place the modules, lay the routes, count."""

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from problems.families.atm.directions import cell_at, offset, opposite
from problems.families.atm.placement import MARGIN, Chassis, bottom_left, lower_right, rdop
from problems.families.atm.router import RoutingGrid, block, open_area, open_size, route, tally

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
    chassis = device.chassis
    right, bottom = lower_right(chassis)
    open_area(device.grid, right + MARGIN, bottom + MARGIN)
    for m in range(len(chassis.x)):
        block(device.grid, chassis.x[m], chassis.y[m], chassis.width[m], chassis.height[m])
    return (right - MARGIN) * (bottom - MARGIN)


@inlined
def overflow(device: Device, right: int, bottom: int) -> int:
    """The columns and rows by which modules that end here, and their margin, exceed the housing."""
    columns = max(right + MARGIN - device.housing_width, 0)
    rows = max(bottom + MARGIN - device.housing_height, 0)
    return columns + rows


@inlined
def cell_outside(device: Device, stride: int, apertures: Apertures, module: int) -> tuple[int, int]:
    """The cell just outside a module's aperture, and the way that the aperture faces."""
    plan = device.plan[module]
    x = device.chassis.x[module] + apertures.x[plan]
    y = device.chassis.y[module] + apertures.y[plan]
    facing = apertures.facing[plan]
    return cell_at(stride, x, y) + offset(stride, facing), facing


@kernel
def connect(device: Device, index: int) -> bool:
    """Lay one route, which is then the grid's `path`."""
    grid = device.grid
    start, outlet_facing = cell_outside(device, grid.stride, device.outlets, device.source[index])
    end, inlet_facing = cell_outside(device, grid.stride, device.inlets, device.target[index])
    return route(grid, start, outlet_facing, end, opposite(inlet_facing))


@kernel
def _route_and_score(device: Device, order: Ints, terms: Floats) -> float:
    """Lay the routes between the placed modules. Write the terms, and return the violation."""
    grid = device.grid
    terms[AREA] = open_grid(device)
    unroutable = 0
    travel = 0.0
    for index in order:
        unroutable += not connect(device, index)
        travel += device.weight[index] * grid.steps

    terms[LENGTH], terms[BENDS], terms[CROSSINGS] = tally(grid)
    if len(terms) > TRAVEL:
        terms[TRAVEL] = travel
    width, height = open_size(grid)
    excess = overflow(device, width - MARGIN, height - MARGIN)
    return np.float64(terms[CROSSINGS] + unroutable + excess)


@kernel
def evaluate_bottom_left(device: Device, genome: Ints, terms: Floats) -> float:
    """The genome is: route order, module order, strip width, plans."""
    modules_at = len(device.source)
    strip_at = modules_at + len(device.chassis.movable)
    choose_plans(device, genome[strip_at + 1 :])
    strip = device.narrowest_strip + genome[strip_at]
    bottom_left(device.chassis, genome[modules_at:strip_at], strip)
    return _route_and_score(device, genome[:modules_at], terms)


@kernel
def evaluate_rdop(device: Device, genome: Ints, terms: Floats) -> float:
    """The genome is: route order, slots, plans."""
    anchors = len(device.plan) - len(device.chassis.movable)
    slots_at = len(device.source)
    plans_at = slots_at + device.columns**2 - anchors
    choose_plans(device, genome[plans_at:])
    rdop(device.chassis, genome[slots_at:plans_at], device.columns)
    return _route_and_score(device, genome[:slots_at], terms)
