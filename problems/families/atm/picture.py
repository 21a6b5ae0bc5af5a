"""An ATM layout as a drawing: modules, apertures, and routes with their direction."""

from itertools import pairwise

import numpy as np

from problems.contract.account import Account, Flows, other_rules
from problems.contract.problem import Layout
from problems.drawing.shapes import (
    BLOCKS,
    GRID_CELLS,
    INLETS,
    OUTLETS,
    OUTLINE,
    PLAIN_FILL,
    Area,
    Arrow,
    Drawing,
    Line,
    Point,
    Style,
    rectangle,
)
from problems.families.atm.layouts import STEPS, measure
from problems.families.atm.model import Model, facing
from problems.families.atm.placement import MARGIN
from problems.geometry.boxes import GridCell

ROUTES = Style("routes", "#1d4ed8", 2.6, legend="route")
CROSSINGS = Style("crossings", "#dc2626", 2.0, legend="crossing")
HOUSING = Style("housing", "#0f172a", 2.0, legend="housing")
_MOST_STEPS_WITH_ARROWS = 20_000


def draw(model: Model, layout: Layout) -> Drawing:
    entries = layout["modules"]
    width = max(entry["x"] + entry["width"] for entry in entries) - MARGIN
    height = max(entry["y"] + entry["height"] for entry in entries) - MARGIN
    drawing = Drawing(
        [Area(rectangle(MARGIN, MARGIN, width, height), OUTLINE)],
        y_down=True,
        grid=1,
        unit=GRID_CELLS,
    )
    if housing := model.instance.housing:
        drawing.shapes.append(Area(rectangle(0, 0, housing.width, housing.height), HOUSING))
    for entry in entries:
        module = model.instance.modules[entry["name"]]
        label = f"{module.label or ''} {_variant(model, entry)}"
        outline = rectangle(entry["x"], entry["y"], entry["width"], entry["height"])
        drawing.shapes.append(Area(outline, BLOCKS, PLAIN_FILL, entry["name"], label.strip()))
    for route in layout["routes"]:
        if route["cells"]:
            ends = route["from"], route["to"]
            drawing.shapes.append(
                Line(_corners(route["cells"]), ROUTES, 1, " to ".join(ends), ends)
            )
    drawing.shapes += _direction_arrows(layout)
    for entry in entries:
        plan = model.plan_of(entry)
        for aperture, style, sense in ((plan.inlet, INLETS, -1), (plan.outlet, OUTLETS, 1)):
            if aperture:
                x, y = plan.cell(aperture, entry["x"], entry["y"])
                dx, dy = STEPS[facing(aperture)]
                at = (x + 0.5 + 0.42 * dx, y + 0.5 + 0.42 * dy)
                drawing.shapes.append(Arrow(at, (sense * dx, sense * dy), 0.55, style))
    for x, y in measure(model, layout)[1]:
        drawing.shapes.append(Area(rectangle(x + 0.1, y + 0.1, 0.8, 0.8), CROSSINGS))
    return drawing


def account(model: Model, layout: Layout) -> Account:
    """A route's amount is its weight in `travel`. Routes share their length, bends and area."""
    routes = zip(model.route_order(layout), layout["routes"], strict=True)
    laid = [(i, route) for i, route in routes if route["cells"]]
    weights, number = model.route_weights(), {name: i for i, name in enumerate(model.names)}
    ways = {(number[r["from"]], number[r["to"]]): r["cells"] for _, r in laid}
    source, target = (np.array([number[r[e]] for _, r in laid], int) for e in ("from", "to"))
    amount = np.array([weights[i] for i, _ in laid], float)
    length = np.array([len(route["cells"]) - 2 for _, route in laid], float)
    flows = Flows(
        "travel" * model.has_travel,
        source,
        target,
        amount,
        length,
        amount * length,
        lambda a, b: _corners(ways[a, b]),
    )
    notes = measure(model, layout)[0].notes
    crossings = [note for note in notes if note.startswith("routes cross")]
    housed = ", within the housing" * bool(model.instance.housing)
    rules = [
        other_rules("No routes cross", crossings),
        other_rules(
            f"Every route is laid as asked, and the modules stand apart{housed}",
            notes[: len(notes) - len(crossings)],
        ),
    ]
    return Account(model.names, "module", [flows], rules=rules)


def _variant(model: Model, entry: Layout) -> str:
    names_plan = entry["plan"] > 1 if model.variants else "plan" in entry
    words = [f"plan {entry.get('plan')}"] * names_plan + ["mirrored"] * entry.get("mirrored", 0)
    words += [f"turned {entry.get('turn')}°"] * bool(entry.get("turn"))
    return f"({', '.join(words)})" if words else ""


def _corners(cells: list[GridCell]) -> list[Point]:
    """Where a route begins, turns and ends. Its ends lie on the modules' edges."""
    points = [(x + 0.5, y + 0.5) for x, y in cells]
    around = zip(points, points[1:], points[2:], strict=False)
    turns = [here for before, here, after in around if _between(before, after) != here]
    return [_between(*points[:2]), *turns, _between(*points[-2:])]


def _between(a: Point, b: Point) -> Point:
    return (a[0] + b[0]) / 2, (a[1] + b[1]) / 2


def _direction_arrows(layout: Layout) -> list[Arrow]:
    """An arrow on every third step, and on the first after each turn or junction.

    In a device so large that they could not be seen, only the apertures show the direction.
    """
    if sum(len(route["cells"]) for route in layout["routes"]) > _MOST_STEPS_WITH_ARROWS:
        return []
    steps: dict[tuple[GridCell, GridCell], None] = {}
    for route in layout["routes"]:
        steps |= dict.fromkeys(pairwise(map(tuple, route["cells"][1:-1])))
    arrows = []
    for (ax, ay), (bx, by) in steps:
        dx, dy = bx - ax, by - ay
        if (ax + ay) % 3 == 0 or ((ax - dx, ay - dy), (ax, ay)) not in steps:
            arrows.append(Arrow((ax + 0.5 + dx / 2, ay + 0.5 + dy / 2), (dx, dy), 0.34, ROUTES))
    return arrows
