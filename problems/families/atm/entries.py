"""An ATM layout as plain data: an entry for each of its `modules`, and for each of its `routes`."""

from collections import defaultdict
from typing import NotRequired, TypedDict, TypeVar

import numpy as np

from problems.contract.problem import Layout
from problems.families.atm.directions import coordinates_of, opposite
from problems.families.atm.instance import Aperture, ModuleShape, Variant, facing
from problems.families.atm.model import Model
from problems.families.atm.placement import MARGIN
from problems.families.atm.router import BLOCKED
from problems.families.atm.scoring import Device, choose_plans, connect, open_grid

T = TypeVar("T")

ModuleEntry = TypedDict(
    "ModuleEntry",
    {
        "name": str,
        "x": int,  # of its upper-left cell
        "y": int,
        "width": int,
        "height": int,
        "in": list[int] | None,  # the x and y of its own cell at this aperture
        "out": list[int] | None,
        "plan": NotRequired[int],  # counted from 1
        "turn": NotRequired[int],
        "mirrored": NotRequired[bool],
    },
)

RouteEntry = TypedDict("RouteEntry", {"from": str, "to": str, "cells": list[list[int]]})
"""The cells run from the source's own to the target's own. A route that is not laid has none."""


def module_entry(model: Model, name: str, number: int, x: int, y: int) -> ModuleEntry:
    """The entry of a module in its plan `number`, counted from 0."""
    shape = model.instance.modules[name].all_plans()[number]

    def cell(aperture: Aperture | None) -> list[int] | None:
        return list(shape.cell(aperture, x, y)) if aperture else None

    entry: ModuleEntry = {
        "name": name,
        "x": x,
        "y": y,
        "width": shape.width,
        "height": shape.height,
        "in": cell(shape.inlet),
        "out": cell(shape.outlet),
    }
    if model.variants:
        variant = model.variants[name][number]
        entry["plan"] = variant.plan
        entry["turn"] = variant.turn
        entry["mirrored"] = variant.mirrored
    elif model.module_selection or number:
        entry["plan"] = number + 1
    return entry


def plan_number(model: Model, entry: ModuleEntry) -> int:
    """The `number` that `module_entry` was given."""
    if model.variants:
        variant = Variant(entry["plan"], entry["turn"], entry["mirrored"])
        return model.variants[entry["name"]].index(variant)
    return entry.get("plan", 1) - 1


def shape_of(model: Model, entry: ModuleEntry) -> ModuleShape:
    return model.instance.modules[entry["name"]].all_plans()[plan_number(model, entry)]


def in_instance_order(model: Model, modules: list[ModuleEntry]) -> list[ModuleEntry]:
    by_name = {entry["name"]: entry for entry in modules}
    return [by_name[name] for name in model.names]


def routable_area(modules: list[ModuleEntry]) -> tuple[int, int]:
    """The width and height of the modules with the margin round them."""
    right = max(entry["x"] + entry["width"] for entry in modules)
    bottom = max(entry["y"] + entry["height"] for entry in modules)
    return right + MARGIN, bottom + MARGIN


def route_order(model: Model, routes: list[RouteEntry]) -> list[int]:
    """The instance's index of each route."""
    waiting: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, ends in enumerate(model.instance.routes):
        waiting[ends].append(index)
    return [waiting[route["from"], route["to"]].pop(0) for route in routes]


def barred_cells(model: Model, route: int, other: int, path: list[T]) -> list[T]:
    """The cells of another's path that a route may not use. An aperture's cell is common."""
    own, theirs = model.instance.links[route], model.instance.links[other]
    if own.shared and theirs.shared:
        return []
    first = 1 if own.source == theirs.source else 0
    stop = len(path) - 1 if own.target == theirs.target else len(path)
    return path[first:stop]


def layout_of(model: Model, device: Device, paths: dict[int, list[int]], stride: int) -> Layout:
    """The modules as they stand in `device`, and each route's cells on a grid."""
    numbers = (device.plan - device.first_plan[:-1]).tolist()
    xs, ys = device.chassis.x.tolist(), device.chassis.y.tolist()
    modules = {
        name: module_entry(model, name, number, x, y)
        for name, number, x, y in zip(model.names, numbers, xs, ys, strict=True)
    }

    routes: list[RouteEntry] = []
    for index, path in paths.items():
        source, target = model.instance.routes[index]
        cells = []
        if path:
            outlet, inlet = modules[source]["out"], modules[target]["in"]
            assert outlet and inlet  # the instance has checked that
            outside = [list(coordinates_of(stride, cell)) for cell in path]
            cells = [list(outlet), *outside, list(inlet)]
        routes.append({"from": source, "to": target, "cells": cells})
    return {"modules": list(modules.values()), "routes": routes}


def routed_layout(model: Model, device: Device, order: list[int]) -> Layout:
    """The modules as they stand in `device`, with the routes laid in `order`."""
    open_grid(device)
    grid = device.grid
    has_private = model.has_private_routes
    paths: dict[int, list[int]] = {}
    for route in order:
        barred = []
        if has_private:
            for other, path in paths.items():
                barred += barred_cells(model, route, other, path)

        before = grid.blank[barred]
        grid.blank[barred] = BLOCKED
        paths[route] = grid.path[: grid.steps].tolist() if connect(device, route) else []
        grid.blank[barred] = before
    return layout_of(model, device, paths, grid.stride)


def device_of(model: Model, modules: list[ModuleEntry]) -> Device:
    """A device in which the modules stand as their entries say."""
    device = model.device(routable_area(modules))
    choose_plans(device, np.array([plan_number(model, entry) for entry in modules]))
    device.chassis.x[:] = [entry["x"] for entry in modules]
    device.chassis.y[:] = [entry["y"] for entry in modules]
    return device


def routed_afresh(model: Model, modules: list[ModuleEntry], order: list[int]) -> Layout:
    """The modules as they stand, with the routes that the router lays in this order."""
    return routed_layout(model, device_of(model, modules), order)


def end_modules(
    model: Model, modules: list[ModuleEntry], route: RouteEntry
) -> tuple[ModuleEntry, ModuleEntry]:
    """A route's source and its target."""
    return modules[model.names.index(route["from"])], modules[model.names.index(route["to"])]


def end_headings(model: Model, source: ModuleEntry, target: ModuleEntry) -> tuple[int, int]:
    """The directions in which a route leaves its source and enters its target."""
    outlet, inlet = shape_of(model, source).outlet, shape_of(model, target).inlet
    assert outlet and inlet  # the instance has checked that
    return facing(outlet), opposite(facing(inlet))
