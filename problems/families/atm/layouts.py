"""Checking an ATM layout that the user brings, and filling in what it leaves out."""

from itertools import combinations, pairwise

from pydantic import Field

from problems.contract.problem import Layout
from problems.families.atm.directions import STEPS
from problems.families.atm.entries import (
    ModuleEntry,
    RouteEntry,
    end_headings,
    end_modules,
    module_entry,
    routable_area,
    routed_afresh,
)
from problems.families.atm.instance import Variant
from problems.families.atm.model import Model
from problems.families.atm.placement import MARGIN
from problems.geometry.boxes import GridCell
from problems.reading.names import Locate, Names
from problems.schema import Fault, Schema

MAX_CELLS = 40_000_000
_SHORTEST_ROUTE = 3  # cells: one of each module, and one between them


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
    named = [
        module.model_copy(update={"name": model.names[i]})
        for i, module in zip(indices, given.modules, strict=True)
    ]
    left = min((module.x for module in named), default=0) - MARGIN
    top = min((module.y for module in named), default=0) - MARGIN
    modules = _modules(model, named, left, top)
    width, height = routable_area(modules)
    if width * height > MAX_CELLS:
        raise Fault(f"they span more than the limit of {MAX_CELLS:,} cells", "modules")

    if given.routes is None:
        return routed_afresh(model, modules, order or list(range(len(model.instance.routes))))
    return {"modules": modules, "routes": _routes(model, modules, given.routes, left, top)}


def _modules(model: Model, given: list[PlacedModule], left: int, top: int) -> list[ModuleEntry]:
    """In the instance's order, with `left` and `top` moved to 0."""
    entries = {}
    for index, module in enumerate(given):
        number = _matching_plan(model, module)
        if number is None:
            raise Fault(f"no plan of {module.name} has this size and apertures", "modules", index)
        x, y = module.x - left, module.y - top
        entries[module.name] = module_entry(model, module.name, number, x, y)

    for a, b in combinations(entries.values(), 2):
        if _covers(a, b["x"], b["y"], b["width"], b["height"]):
            raise Fault(f"{a['name']} and {b['name']} overlap", "modules")
    return [entries[name] for name in model.names]


def _matching_plan(model: Model, module: PlacedModule) -> int | None:
    """The number of the first plan that agrees with all that is stated of a module."""
    stated = module.model_dump(by_alias=True, exclude_none=True, mode="json")
    defaults = Variant(plan=1)._asdict()
    for number in range(len(model.instance.modules[module.name].all_plans())):
        entry = {**defaults, **module_entry(model, module.name, number, module.x, module.y)}
        if all(entry[key] == value for key, value in stated.items()):
            return number
    return None


def _covers(entry: ModuleEntry, x: int, y: int, width: int = 1, height: int = 1) -> bool:
    """Whether a module covers any cell of a box."""
    overlaps_x = entry["x"] < x + width and x < entry["x"] + entry["width"]
    return overlaps_x and entry["y"] < y + height and y < entry["y"] + entry["height"]


def _routes(
    model: Model, modules: list[ModuleEntry], given: list[LaidRoute], left: int, top: int
) -> list[RouteEntry]:
    """The given routes, moved like the modules, and then those that are left out, with no cells."""
    waiting = list(model.instance.routes)
    routes: list[RouteEntry] = []
    for index, route in enumerate(given):
        if (route.source, route.target) not in waiting:
            cause = f"the instance has no (further) route from {route.source} to {route.target}"
            raise Fault(cause, "routes", index)
        waiting.remove((route.source, route.target))

        cells = [[x - left, y - top] for x, y in route.cells]
        entry: RouteEntry = {"from": route.source, "to": route.target, "cells": cells}
        if cells:
            _check_ends(model, modules, entry, index)
            _check_cells(modules, cells, index)
        routes.append(entry)

    for source, target in waiting:
        routes.append({"from": source, "to": target, "cells": []})
    return routes


def _steps(cells: list[list[int]]) -> list[tuple[int, int]]:
    return [(to_x - x, to_y - y) for (x, y), (to_x, to_y) in pairwise(cells)]


def _check_ends(model: Model, modules: list[ModuleEntry], route: RouteEntry, index: int) -> None:
    place = ("routes", index, "cells")
    cells = route["cells"]
    steps = _steps(cells)
    source, target = end_modules(model, modules, route)
    first, last = end_headings(model, source, target)
    if len(cells) < _SHORTEST_ROUTE or cells[0] != source["out"] or steps[0] != STEPS[first]:
        raise Fault(f"it must leave {route['from']} through its 'out' aperture", *place, 0)
    if cells[-1] != target["in"] or steps[-1] != STEPS[last]:
        raise Fault(f"it must enter {route['to']} through its 'in' aperture", *place, len(steps))


def _check_cells(modules: list[ModuleEntry], cells: list[list[int]], index: int) -> None:
    place = ("routes", index, "cells")
    steps = _steps(cells)
    width, height = routable_area(modules)
    for number, (x, y) in enumerate(cells[1:-1], 1):
        if steps[number - 1] not in STEPS:
            raise Fault("this cell does not adjoin the one before", *place, number)
        if not (0 <= x < width and 0 <= y < height):
            raise Fault("this cell is beyond the one-cell margin", *place, number)
        if any(_covers(entry, x, y) for entry in modules):
            raise Fault("this cell is inside a module", *place, number)
    if len(cells) > width * height:
        raise Fault("it has more cells than the layout", *place)
