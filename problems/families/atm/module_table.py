"""An ATM layout as a table with a row for each module.

Its routes are laid again on reading. Where that would give other routes, as after a search of the
routes themselves, the table also holds their corners.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from problems.contract.problem import Layout
from problems.drawing.shapes import Details
from problems.errors import InputError
from problems.families.atm.entries import ModuleEntry, RouteEntry, route_order, routed_afresh
from problems.families.atm.layouts import MAX_CELLS, GivenLayout, LaidRoute, PlacedModule, complete
from problems.families.atm.model import Model
from problems.geometry.boxes import GridCell
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.names import Locate, Names
from problems.reading.tables import Entry
from problems.schema import Fault

_COLUMNS = coordinates.layout_columns(
    ("x", "y"),
    plan="plan",
    turn="turn",
    mirrored="mirrored",
    route_order="route_order",
    route_corners="route_corners",
)
_FARTHEST = 10**9
_NO_ROUTE = "none"
_OPTIONAL_NUMBERS = {  # the least and the most of each
    "width": (1, _FARTHEST),
    "height": (1, _FARTHEST),
    "plan": (1, _FARTHEST),
    "turn": (0, 270),
    "mirrored": (0, 1),
}


def details(model: Model, layout: Layout) -> dict[str, Details]:
    """Each module's further columns, which speak of its outgoing routes in the instance's order.

    `route_order` says when each of those is laid, counting from 1.
    """
    modules: list[ModuleEntry] = layout["modules"]
    routes: list[RouteEntry] = layout["routes"]
    order = route_order(model, routes)
    needs_corners = routed_afresh(model, modules, order)["routes"] != routes

    outgoing = defaultdict(list)  # positions in `routes`
    for position in sorted(range(len(routes)), key=lambda position: order[position]):
        outgoing[routes[position]["from"]].append(position)

    found: dict[str, Details] = {}
    for entry in modules:
        positions = outgoing[entry["name"]]
        columns: dict[str, str | float] = {
            "plan": entry.get("plan", 1),
            "route_order": " ".join(str(position + 1) for position in positions),
        }
        if "turn" in entry:
            columns["turn"] = int(entry["turn"])
        if "mirrored" in entry:
            columns["mirrored"] = int(entry["mirrored"])
        if needs_corners:
            texts = [_as_text(routes[position]["cells"]) for position in positions]
            columns["route_corners"] = " | ".join(texts)
        found[entry["name"]] = columns
    return found


def _as_text(cells: list[list[int]]) -> str:
    """A route's two ends, and the cells in which it bends."""
    if not cells:
        return _NO_ROUTE
    steps = np.diff(cells, axis=0)
    bends = np.flatnonzero((steps[1:] != steps[:-1]).any(axis=1)) + 1
    corners = (cells[k] for k in (0, *bends, -1))
    return " > ".join(f"{x} {y}" for x, y in corners)


def read(model: Model, file: File) -> Layout:
    rows = coordinates.layout_rows(coordinates.layout_sheet(file, _COLUMNS), _COLUMNS)
    locate = coordinates.places_of(rows)
    by_module = coordinates.placed_rows(rows, Names("module", model.names))
    order = _route_order(model, by_module)
    modules = [_module(row) for row in rows]

    if routes := _routes(model, by_module, order):
        try:
            return complete(model, GivenLayout(modules=modules, routes=routes), locate)
        except Fault:
            file.ledger.cautions.append(
                f"{file.path}: its route_corners no longer fit the modules, so all routes are laid "
                "afresh. They may be worse than those that the search found"
            )
    file.ledger.facts.append("the layout's routes are laid afresh")
    return _without_routes(model, modules, locate, order)


def _without_routes(
    model: Model, modules: list[PlacedModule], locate: Locate, order: list[int] | None
) -> Layout:
    try:
        return complete(model, GivenLayout(modules=modules), locate, order)
    except Fault as fault:
        position = next((step for step in fault.place if isinstance(step, int)), None)
        message = f"{locate(position)}: {fault}"
        if position is not None:
            message += ". To turn it, also swap or delete its width and height"
        raise InputError(message) from None


def _module(row: Entry) -> PlacedModule:
    stated = {key: row.whole(key, -_FARTHEST, _FARTHEST) for key in ("x", "y")}
    for key, (least, most) in _OPTIONAL_NUMBERS.items():
        if row.has(key):
            stated[key] = row.whole(key, least, most)
    return PlacedModule.model_validate({"name": row.text("name")} | stated)


def _outgoing(model: Model, module: int) -> list[int]:
    """The indices of the routes that start at a module."""
    name = model.names[module]
    return [index for index, link in enumerate(model.instance.links) if link.source == name]


def _routes(model: Model, rows: dict[int, Entry], order: list[int] | None) -> list[LaidRoute]:
    """There are none if the table gives no corners."""
    if not any(row.has("route_corners") for row in rows.values()):
        return []
    routes = {}
    for module, row in rows.items():
        outgoing = _outgoing(model, module)
        texts = row.text("route_corners").split("|") if row.text("route_corners") else []
        if len(texts) != len(outgoing):
            raise row.fault(
                f"route_corners needs a route for each of {len(outgoing)} outgoing ones"
            )
        for index, text in zip(outgoing, texts, strict=True):
            source, target = model.instance.routes[index]
            route = {"from": source, "to": target, "cells": _cells(row, text.strip())}
            routes[index] = LaidRoute.model_validate(route)
    return [routes[index] for index in order or sorted(routes)]


def _cells(row: Entry, text: str) -> list[GridCell]:
    """All cells of a route that is given by its corners."""
    if text == _NO_ROUTE:
        return []
    fault = row.fault("in route_corners, a route goes along the axes, as in 3 4 > 3 9 > 7 9")
    try:
        corners = [(int(x), int(y)) for x, y in map(str.split, text.split(">"))]
    except ValueError:
        raise fault from None
    cells = corners[:1]
    for (x, y), (next_x, next_y) in pairwise(corners):
        length = abs(next_x - x) + abs(next_y - y)
        is_along_an_axis = (x == next_x) != (y == next_y)
        if not is_along_an_axis or len(cells) + length > MAX_CELLS:
            raise fault
        step_x = (next_x - x) // length
        step_y = (next_y - y) // length
        cells += [(x + k * step_x, y + k * step_y) for k in range(1, length + 1)]
    return cells


def _route_order(model: Model, rows: dict[int, Entry]) -> list[int] | None:
    """The indices of the routes in the order in which they are laid, if the table gives it."""
    if not any(row.has("route_order") for row in rows.values()):
        return None
    ranks: dict[int, int] = {}
    for module, row in rows.items():
        outgoing = _outgoing(model, module)
        words = row.text("route_order").split()
        if len(words) != len(outgoing) or not all(word.isdecimal() for word in words):
            raise row.fault(
                f"route_order needs a number for each of {len(outgoing)} outgoing routes"
            )
        ranks |= zip(outgoing, map(int, words), strict=True)
    return sorted(ranks, key=lambda route: ranks[route])
