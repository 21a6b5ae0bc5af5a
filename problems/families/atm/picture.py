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
from problems.families.atm.directions import STEPS
from problems.families.atm.entries import (
    ModuleEntry,
    RouteEntry,
    routable_area,
    route_order,
    shape_of,
)
from problems.families.atm.instance import facing
from problems.families.atm.measuring import measure
from problems.families.atm.model import Model
from problems.families.atm.placement import MARGIN
from problems.geometry.boxes import GridCell

ROUTES = Style("routes", "#1d4ed8", 2.6, legend="route")
CROSSINGS = Style("crossings", "#dc2626", 2.0, legend="crossing")
HOUSING = Style("housing", "#0f172a", 2.0, legend="housing")
_MOST_STEPS_WITH_ARROWS = 20_000
_STEPS_PER_ARROW = 3

# Lengths, in cells.
_APERTURE_ARROW = 0.55
_APERTURE_OFFSET = 0.42  # of its arrow, from the middle of its cell
_ROUTE_ARROW = 0.34
_CROSSING_INSET = 0.1
_CROSSING_SIDE = 0.8


def draw(model: Model, layout: Layout) -> Drawing:
    modules: list[ModuleEntry] = layout["modules"]
    routes: list[RouteEntry] = layout["routes"]
    width, height = routable_area(modules)
    outline = rectangle(MARGIN, MARGIN, width - 2 * MARGIN, height - 2 * MARGIN)
    drawing = Drawing([Area(outline, OUTLINE)], y_down=True, grid=1, unit=GRID_CELLS)
    if housing := model.instance.housing:
        drawing.shapes.append(Area(rectangle(0, 0, housing.width, housing.height), HOUSING))

    drawing.shapes += [_module_area(model, entry) for entry in modules]
    drawing.shapes += [_route_line(route) for route in routes if route["cells"]]
    drawing.shapes += _direction_arrows(routes)
    for entry in modules:
        drawing.shapes += _aperture_arrows(model, entry)

    _, crossings = measure(model, layout)
    for x, y in crossings:
        mark = rectangle(x + _CROSSING_INSET, y + _CROSSING_INSET, _CROSSING_SIDE, _CROSSING_SIDE)
        drawing.shapes.append(Area(mark, CROSSINGS))
    return drawing


def account(model: Model, layout: Layout) -> Account:
    score, crossings = measure(model, layout)
    faults = len(score.notes) - len(crossings)  # the notes on crossings come last
    general_rule = "Every route is laid as asked, and the modules stand apart"
    if model.instance.housing:
        general_rule += ", within the housing"
    rules = [
        other_rules("No routes cross", score.notes[faults:]),
        other_rules(general_rule, score.notes[:faults]),
    ]
    return Account(model.names, "module", [_flows(model, layout["routes"])], rules=rules)


def _flows(model: Model, routes: list[RouteEntry]) -> Flows:
    """A route's amount is its weight in `travel`. Routes share their length, bends and area."""
    indexed = zip(route_order(model, routes), routes, strict=True)
    laid = {index: route for index, route in indexed if route["cells"]}
    number = {name: i for i, name in enumerate(model.names)}
    sources = [number[route["from"]] for route in laid.values()]
    targets = [number[route["to"]] for route in laid.values()]
    cells = {
        (number[route["from"]], number[route["to"]]): route["cells"] for route in laid.values()
    }

    weights = model.route_weights()
    amount = np.array([weights[index] for index in laid], float)
    length = np.array([len(route["cells"][1:-1]) for route in laid.values()], float)
    return Flows(
        term="travel" if model.has_travel else "",
        source=np.array(sources, int),
        target=np.array(targets, int),
        amount=amount,
        distance=length,
        cost=amount * length,
        way=lambda source, target: _corners(cells[source, target]),
    )


def _module_area(model: Model, entry: ModuleEntry) -> Area:
    module = model.instance.modules[entry["name"]]
    label = f"{module.label or ''} {_variant(model, entry)}"
    outline = rectangle(entry["x"], entry["y"], entry["width"], entry["height"])
    return Area(outline, BLOCKS, PLAIN_FILL, entry["name"], label.strip())


def _variant(model: Model, entry: ModuleEntry) -> str:
    """How a module stands, such as "(plan 2, mirrored)"."""
    words = []
    names_plan = entry["plan"] > 1 if model.variants else "plan" in entry
    if names_plan:
        words.append(f"plan {entry['plan']}")
    if entry.get("mirrored"):
        words.append("mirrored")
    if entry.get("turn"):
        words.append(f"turned {entry['turn']}°")
    return f"({', '.join(words)})" if words else ""


def _aperture_arrows(model: Model, entry: ModuleEntry) -> list[Arrow]:
    shape = shape_of(model, entry)
    arrows = []
    for aperture, style, outwards in ((shape.inlet, INLETS, -1), (shape.outlet, OUTLETS, 1)):
        if aperture:
            x, y = shape.cell(aperture, entry["x"], entry["y"])
            dx, dy = STEPS[facing(aperture)]
            at = (x + 0.5 + _APERTURE_OFFSET * dx, y + 0.5 + _APERTURE_OFFSET * dy)
            arrows.append(Arrow(at, (outwards * dx, outwards * dy), _APERTURE_ARROW, style))
    return arrows


def _route_line(route: RouteEntry) -> Line:
    ends = (route["from"], route["to"])
    return Line(_corners(route["cells"]), ROUTES, 1, " to ".join(ends), ends)


def _corners(cells: list[list[int]]) -> list[Point]:
    """Where a route begins, turns and ends. Its ends lie on the modules' edges."""
    points = [(x + 0.5, y + 0.5) for x, y in cells]
    around = zip(points, points[1:], points[2:], strict=False)
    turns = [here for before, here, after in around if _between(before, after) != here]
    return [_between(*points[:2]), *turns, _between(*points[-2:])]


def _between(a: Point, b: Point) -> Point:
    return (a[0] + b[0]) / 2, (a[1] + b[1]) / 2


def _direction_arrows(routes: list[RouteEntry]) -> list[Arrow]:
    """An arrow on every third step, and on the first after each turn or junction.

    In a device so large that they could not be seen, only the apertures show the direction.
    """
    if sum(len(route["cells"]) for route in routes) > _MOST_STEPS_WITH_ARROWS:
        return []
    steps: dict[tuple[GridCell, GridCell], None] = {}  # a set that keeps its order
    for route in routes:
        steps |= dict.fromkeys(pairwise((x, y) for x, y in route["cells"][1:-1]))

    arrows = []
    for (x, y), (to_x, to_y) in steps:
        dx, dy = to_x - x, to_y - y
        goes_straight_on = ((x - dx, y - dy), (x, y)) in steps
        if (x + y) % _STEPS_PER_ARROW == 0 or not goes_straight_on:
            at = (x + 0.5 + dx / 2, y + 0.5 + dy / 2)
            arrows.append(Arrow(at, (dx, dy), _ROUTE_ARROW, ROUTES))
    return arrows
