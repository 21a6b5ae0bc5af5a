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
from problems.families.atm.layouts import (
    MAX_CELLS,
    GivenLayout,
    LaidRoute,
    PlacedModule,
    complete,
    routed_afresh,
)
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


def details(model: Model, layout: Layout) -> dict[str, Details]:
    """`route_order` says when each of a module's outgoing routes is laid, counting from 1."""
    turns: dict[str, list[str]] = defaultdict(list)
    order = model.route_order(layout)
    for index, turn in sorted((index, turn) for turn, index in enumerate(order, 1)):
        turns[model.instance.routes[index][0]].append(str(turn))
    found: dict[str, Details] = {
        entry["name"]: {"plan": entry.get("plan", 1), "route_order": " ".join(turns[entry["name"]])}
        | {key: int(entry[key]) for key in ("turn", "mirrored") if key in entry}
        for entry in layout["modules"]
    }
    if routed_afresh(model, layout, order)["routes"] == layout["routes"]:
        return found
    corners = defaultdict(list)
    for _, route in sorted(zip(order, layout["routes"], strict=True), key=lambda pair: pair[0]):
        corners[route["from"]].append(_as_text(route["cells"]))
    return {
        name: {**own, "route_corners": " | ".join(corners[name])} for name, own in found.items()
    }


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
    modules = [*map(_module, rows)]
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
        advice = (
            "" if position is None else ". To turn it, also swap or delete its width and height"
        )
        raise InputError(f"{locate(position)}: {fault}{advice}") from None


def _module(row: Entry) -> PlacedModule:
    stated = {key: row.whole(key, -_FARTHEST, _FARTHEST) for key in ("x", "y")}
    stated |= {k: row.whole(k, 1, _FARTHEST) for k in ("width", "height", "plan") if row.has(k)}
    stated |= {
        k: row.whole(k, 0, most) for k, most in (("turn", 270), ("mirrored", 1)) if row.has(k)
    }
    return PlacedModule.model_validate({"name": row.text("name")} | stated)


def _outgoing(model: Model, module: int) -> list[int]:
    routes = enumerate(model.instance.routes)
    return [index for index, (source, _) in routes if source == model.names[module]]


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
    """From corner to corner."""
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
        if (x == next_x) == (y == next_y) or len(cells) + length > MAX_CELLS:
            raise fault
        step_x = (next_x - x) // length
        step_y = (next_y - y) // length
        cells += [(x + k * step_x, y + k * step_y) for k in range(1, length + 1)]
    return cells


def _route_order(model: Model, rows: dict[int, Entry]) -> list[int] | None:
    if not any(row.has("route_order") for row in rows.values()):
        return None
    turns: dict[int, int] = {}
    for module, row in rows.items():
        outgoing = _outgoing(model, module)
        words = row.text("route_order").split()
        if len(words) != len(outgoing) or not all(word.isdecimal() for word in words):
            raise row.fault(
                f"route_order needs a number for each of {len(outgoing)} outgoing routes"
            )
        turns |= zip(outgoing, map(int, words), strict=True)
    return sorted(turns, key=turns.__getitem__)
