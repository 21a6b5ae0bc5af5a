"""Checking and scoring an ATM layout as it stands, whoever made it."""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np
from pydantic import Field

from problems.contract.problem import Layout, Score
from problems.families.atm.instance import Variant
from problems.families.atm.model import Model, facing
from problems.families.atm.placement import GAP, MARGIN
from problems.families.atm.router import cell_at, is_crossing, lay, opposite, tally
from problems.families.atm.scoring import TERMS, Device, choose_plans, open_grid, overflow
from problems.geometry.boxes import Box, GridCell, near_pairs
from problems.reading.names import Locate, Names
from problems.schema import Fault, Schema

MAX_CELLS = 40_000_000
STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))  # by the router's directions


class PlacedModule(Schema):
    name: str
    x: int
    y: int
    width: int | None = None
    height: int | None = None
    inlet: GridCell | None = Field(None, alias="in")
    outlet: GridCell | None = Field(None, alias="out")
    plan: int | None = Field(None, ge=1)
    turn: int | None = None
    mirrored: bool | None = None


class LaidRoute(Schema):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    cells: list[GridCell]


class GivenLayout(Schema):
    modules: list[PlacedModule]
    routes: list[LaidRoute] | None = None


def complete(
    model: Model, given: GivenLayout, locate: Locate, order: list[int] | None = None
) -> Layout:
    """Check a user's layout and move it to the origin. If it has no routes, lay them in `order`."""
    indices = Names("module", model.names).each_once((m.name for m in given.modules), locate)
    modules = [
        module.model_copy(update={"name": model.names[i]})
        for i, module in zip(indices, given.modules, strict=True)
    ]
    left = min((module.x for module in given.modules), default=0) - MARGIN
    top = min((module.y for module in given.modules), default=0) - MARGIN
    layout: Layout = {"modules": _modules(model, modules, left, top)}
    width, height = _routable_area(layout)
    if width * height > MAX_CELLS:
        raise Fault(f"they span more than the limit of {MAX_CELLS:,} cells", "modules")
    if given.routes is None:
        order = order or list(range(len(model.instance.routes)))
        return routed_afresh(model, layout, order)
    waiting = list(model.instance.routes)
    layout["routes"] = []
    for index, route in enumerate(given.routes):
        if (route.source, route.target) not in waiting:
            cause = f"the instance has no (further) route from {route.source} to {route.target}"
            raise Fault(cause, "routes", index)
        waiting.remove((route.source, route.target))
        cells = [[x - left, y - top] for x, y in route.cells]
        layout["routes"].append({"from": route.source, "to": route.target, "cells": cells})
        if cells:
            _check_path(model, layout, index)
    layout["routes"] += [{"from": a, "to": b, "cells": []} for a, b in waiting]
    return layout


def routed_afresh(model: Model, layout: Layout, order: list[int]) -> Layout:
    """The modules as they stand, with the routes that the router lays in this order."""
    return model.routed_layout(_device(model, layout), order)


def _modules(model: Model, given: list[PlacedModule], left: int, top: int) -> list[Layout]:
    entries: dict[str, Layout] = {}
    for index, module in enumerate(given):
        stated = module.model_dump(by_alias=True, exclude_none=True, mode="json")
        for number in range(len(model.instance.modules[module.name].all_plans())):
            entry = Variant(1)._asdict() | model.placed(module.name, number, module.x, module.y)
            if all(entry[key] == value for key, value in stated.items()):
                entries[module.name] = model.placed(
                    module.name, number, module.x - left, module.y - top
                )
                break
        else:
            raise Fault(f"no plan of {module.name} has this size and apertures", "modules", index)
    for a, b in combinations(entries.values(), 2):
        if _covers(a, b["x"], b["y"], b["width"], b["height"]):
            raise Fault(f"{a['name']} and {b['name']} overlap", "modules")
    return [entries[name] for name in model.names]


def _covers(entry: Layout, x: int, y: int, width: int = 1, height: int = 1) -> bool:
    across = entry["x"] < x + width and x < entry["x"] + entry["width"]
    return across and entry["y"] < y + height and y < entry["y"] + entry["height"]


def _ends(model: Model, layout: Layout, route: Layout) -> tuple[Layout, int, Layout, int]:
    """A route's source and its first heading, then its target and its last heading."""
    source, target = (layout["modules"][model.names.index(route[end])] for end in ("from", "to"))
    outlet, inlet = model.plan_of(source).outlet, model.plan_of(target).inlet
    assert outlet and inlet  # the instance has checked that
    return source, facing(outlet), target, opposite(facing(inlet))


def _check_path(model: Model, layout: Layout, index: int) -> None:
    route = layout["routes"][index]
    cells, place = route["cells"], ("routes", index, "cells")
    source, first, target, last = _ends(model, layout, route)
    steps = [(bx - ax, by - ay) for (ax, ay), (bx, by) in pairwise(cells)]
    if len(cells) < 3 or cells[0] != source["out"] or steps[0] != STEPS[first]:
        raise Fault(f"it must leave {route['from']} through its 'out' aperture", *place, 0)
    if cells[-1] != target["in"] or steps[-1] != STEPS[last]:
        raise Fault(f"it must enter {route['to']} through its 'in' aperture", *place, len(steps))
    width, height = _routable_area(layout)
    for number, (x, y) in enumerate(cells[1:-1], 1):
        if steps[number - 1] not in STEPS:
            raise Fault("this cell does not adjoin the one before", *place, number)
        if not (0 <= x < width and 0 <= y < height):
            raise Fault("this cell is beyond the one-cell margin", *place, number)
        if any(_covers(entry, x, y) for entry in layout["modules"]):
            raise Fault("this cell is inside a module", *place, number)
    if len(cells) > width * height:
        raise Fault("it has more cells than the layout", *place)


def _routable_area(layout: Layout) -> tuple[int, int]:
    right = max(entry["x"] + entry["width"] for entry in layout["modules"])
    return right + MARGIN, max(e["y"] + e["height"] for e in layout["modules"]) + MARGIN


def _device(model: Model, layout: Layout) -> Device:
    device, entries = model.device(_routable_area(layout)), layout["modules"]
    choose_plans(device, np.array([*map(model.number_of, entries)]))
    device.chassis.x[:] = [entry["x"] for entry in entries]
    device.chassis.y[:] = [entry["y"] for entry in entries]
    return device


def measure(model: Model, layout: Layout) -> tuple[Score, list[GridCell]]:
    """The score of a checked layout, and the cells in which routes cross."""
    device, size = _device(model, layout), _routable_area(layout)
    area, grid, notes = open_grid(device), device.grid, []
    for route in layout["routes"]:
        if route["cells"]:
            _, first, _, last = _ends(model, layout, route)
            grid.steps = len(route["cells"]) - 2
            grid.path[: grid.steps] = [cell_at(grid, x, y) for x, y in route["cells"][1:-1]]
            lay(grid, first, last)
        else:
            notes.append(f"there is no route from {route['from']} to {route['to']}")
    used = np.flatnonzero(grid.ways).tolist()
    crossings = [
        (cell % grid.stride, cell // grid.stride - 1)
        for cell in used
        if is_crossing(int(grid.ways[cell]))
    ]
    terms = dict(zip(TERMS, map(float, (*tally(grid), area)), strict=True))
    laid = dict(zip(model.route_order(layout), layout["routes"], strict=True))
    if model.has_travel:
        weights = model.route_weights()
        terms["travel"] = sum(weights[i] * len(route["cells"][1:-1]) for i, route in laid.items())
    notes += [*_placing_faults(model, layout["modules"]), *_sharing_faults(model, laid)]
    if (housing := model.instance.housing) and overflow(device, *(s - MARGIN for s in size)):
        needed, given = (" by ".join(map(str, s)) for s in (size, (housing.width, housing.height)))
        notes.append(f"with its margin the layout is {needed}, but the housing is {given}")
    violation = terms["crossings"] + len(notes)
    notes += [f"routes cross at x={x}, y={y}" for x, y in crossings]
    return Score(terms, violation, tuple(notes)), crossings


def _sharing_faults(model: Model, laid: dict[int, Layout]) -> Iterator[str]:
    cells = {i: [*map(tuple, route["cells"][1:-1])] for i, route in laid.items()}
    for i in (i for i in laid if not model.instance.links[i].shared):
        own = set(cells[i])
        for k in (k for k in laid if k != i and own.intersection(model.barred(i, k, cells[k]))):
            one, other = (f"from {laid[each]['from']} to {laid[each]['to']}" for each in (i, k))
            yield f"the route {one} may not be shared, but that {other} shares its track"


def _placing_faults(model: Model, entries: list[Layout]) -> Iterator[str]:
    """The rules that both placements keep by construction."""
    for entry in entries:
        if entry["name"] == model.instance.anchor and (entry["x"], entry["y"]) != (MARGIN, MARGIN):
            yield f"{entry['name']} is the anchor, but is not in the upper-left corner"
        if entry.get("plan", 1) > 1 and not model.module_selection:
            yield f"{entry['name']} has plan {entry['plan']}, but problem.module_selection is off"
    for i, j in near_pairs([Box(*(entry[key] for key in Box._fields)) for entry in entries], GAP):
        yield f"{entries[i]['name']} and {entries[j]['name']} have no free cell between them"
