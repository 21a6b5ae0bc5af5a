"""Scoring an ATM layout as it stands, whoever made it."""

from collections.abc import Iterator

import numpy as np

from problems.contract.problem import Layout, Score
from problems.families.atm.directions import cell_at, coordinates_of
from problems.families.atm.entries import (
    ModuleEntry,
    RouteEntry,
    barred_cells,
    device_of,
    end_headings,
    end_modules,
    routable_area,
    route_order,
)
from problems.families.atm.model import Model
from problems.families.atm.placement import GAP, MARGIN
from problems.families.atm.router import RoutingGrid, is_crossing, lay, tally
from problems.families.atm.scoring import TERMS, Device, open_grid, overflow
from problems.geometry.boxes import Box, GridCell, near_pairs


def measure(model: Model, layout: Layout) -> tuple[Score, list[GridCell]]:
    """The score of a checked layout, and the cells in which routes cross."""
    modules: list[ModuleEntry] = layout["modules"]
    routes = dict(zip(route_order(model, layout["routes"]), layout["routes"], strict=True))
    device = device_of(model, modules)
    area = open_grid(device)
    for route in routes.values():
        if route["cells"]:
            _lay_route(model, device.grid, modules, route)

    terms = dict(zip(TERMS, map(float, (*tally(device.grid), area)), strict=True))
    if model.has_travel:
        weights = model.route_weights()
        terms["travel"] = sum(weights[i] * len(route["cells"][1:-1]) for i, route in routes.items())

    faults = [
        *_missing_routes(routes),
        *_placing_faults(model, modules),
        *_sharing_faults(model, routes),
        *_housing_faults(model, device, modules),
    ]
    crossings = _crossings(device.grid)
    notes = (*faults, *(f"routes cross at x={x}, y={y}" for x, y in crossings))
    return Score(terms, terms["crossings"] + len(faults), notes), crossings


def _lay_route(
    model: Model, grid: RoutingGrid, modules: list[ModuleEntry], route: RouteEntry
) -> None:
    path = [cell_at(grid.stride, x, y) for x, y in route["cells"][1:-1]]
    grid.steps = len(path)
    grid.path[: len(path)] = path
    first, last = end_headings(model, *end_modules(model, modules, route))
    lay(grid, first, last)


def _crossings(grid: RoutingGrid) -> list[GridCell]:
    used = np.flatnonzero(grid.ways).tolist()
    return [coordinates_of(grid.stride, cell) for cell in used if is_crossing(int(grid.ways[cell]))]


def _missing_routes(routes: dict[int, RouteEntry]) -> Iterator[str]:
    for route in routes.values():
        if not route["cells"]:
            yield f"there is no route {_from_to(route)}"


def _placing_faults(model: Model, modules: list[ModuleEntry]) -> Iterator[str]:
    """The rules that both placements keep by construction."""
    for entry in modules:
        if entry["name"] == model.instance.anchor and (entry["x"], entry["y"]) != (MARGIN, MARGIN):
            yield f"{entry['name']} is the anchor, but is not in the upper-left corner"
        if entry.get("plan", 1) > 1 and not model.module_selection:
            yield f"{entry['name']} has plan {entry['plan']}, but problem.module_selection is off"

    boxes = [Box(entry["x"], entry["y"], entry["width"], entry["height"]) for entry in modules]
    for i, j in near_pairs(boxes, GAP):
        yield f"{modules[i]['name']} and {modules[j]['name']} have no free cell between them"


def _sharing_faults(model: Model, routes: dict[int, RouteEntry]) -> Iterator[str]:
    cells = {i: [tuple(cell) for cell in route["cells"][1:-1]] for i, route in routes.items()}
    for i, route in routes.items():
        if model.instance.links[i].shared:
            continue
        own = set(cells[i])
        for k, other in routes.items():
            if k != i and own.intersection(barred_cells(model, i, k, cells[k])):
                yield (
                    f"the route {_from_to(route)} may not be shared, "
                    f"but that {_from_to(other)} shares its track"
                )


def _housing_faults(model: Model, device: Device, modules: list[ModuleEntry]) -> Iterator[str]:
    housing = model.instance.housing
    width, height = routable_area(modules)
    if housing and overflow(device, width - MARGIN, height - MARGIN):
        yield (
            f"with its margin the layout is {width} by {height}, "
            f"but the housing is {housing.width} by {housing.height}"
        )


def _from_to(route: RouteEntry) -> str:
    return f"from {route['from']} to {route['to']}"
