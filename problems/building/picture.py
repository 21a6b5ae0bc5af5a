"""A hall, the items in it and their flows, as shapes."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from problems.building.model.hall import Frame, Hall
from problems.building.scoring.rules.clearance import Clearance
from problems.building.scoring.scene import Scene
from problems.building.scoring.terms.travel import is_two_way
from problems.drawing.shapes import (
    FLOWS,
    MOVED,
    MOVED_FILL,
    PLAIN_FILL,
    SITE,
    Area,
    Drawing,
    Line,
    Marker,
    Shape,
    Style,
    main_flows,
    rectangle,
)

COLUMNS = Style("columns", "#0f172a", 0.8, legend="column")
BLOCKED = Style("blocked", "#64748b", 1.0, legend="blocked")
AISLES = Style("aisles", "#ca8a04", 0.8, dashed=True, legend="aisle")
WALKWAYS = Style("walkways", "#16a34a", 0.6, legend="walkway")
DOORS = Style("doors", "#b91c1c", legend="door")
MISPLACED = Style("misplaced", "#dc2626", 2.0, dashed=True, legend="has no room")
MISPLACED_FILL = "#fecaca88"

_ZONE_COLOURS = ("#7c3aed", "#db2777", "#0d9488", "#b45309", "#4f46e5")
_MOST_FLOWS = 40  # that are drawn
_THINNEST_FLOW = 0.12  # as a share of the thickest


def drawing_of(scene: Scene, items: Iterable[Shape]) -> Drawing:
    """`items` are the family's shapes for the scene, which must have been surveyed."""
    hall = scene.job.hall
    shapes = [
        *floor_shapes(hall),
        *_marked(scene, items),
        *flow_lines(scene),
        *upright_shapes(hall),
    ]
    frame = hall.frame or Frame((0, 0), 1, hall.unit)
    return Drawing(shapes, frame=frame, unit=hall.unit)


def floor_shapes(hall: Hall) -> Iterator[Shape]:
    """What lies beneath the items."""
    yield from wall_shapes(hall)
    yield from area_shapes(hall)


def wall_shapes(hall: Hall) -> Iterator[Shape]:
    for outer, *holes in hall.floors:
        yield Area(list(outer), SITE, "#fcfcfd")
        yield from (Area(list(ring), SITE, "white") for ring in holes)


def area_shapes(hall: Hall) -> Iterator[Shape]:
    yield from walkway_and_zone_shapes(hall)
    yield from (Area(rectangle(*box), AISLES, "#fef9c3") for box in hall.boxes("aisle"))
    yield from blocked_shapes(hall)


def walkway_and_zone_shapes(hall: Hall) -> Iterator[Shape]:
    """A zone's name is in the legend, as things stand all over it."""
    for number, zone in enumerate(hall.zones):
        colour = _ZONE_COLOURS[number % len(_ZONE_COLOURS)]
        style = Style("zones", colour, 1.2, dashed=True, legend=zone.name)
        yield from (Area(list(rings[0]), style, f"{colour}0c") for rings in zone.parts)
    yield from (Area(rectangle(*box), WALKWAYS, "#dcfce7") for box in hall.boxes("walkway"))


def blocked_shapes(hall: Hall) -> Iterator[Shape]:
    yield from (Area(rectangle(*box), BLOCKED, "#94a3b8") for box in hall.boxes("blocked"))


def upright_shapes(hall: Hall) -> Iterator[Shape]:
    """What shows above them."""
    yield from (Area(rectangle(*box), COLUMNS, COLUMNS.colour) for box in hall.boxes("column"))
    yield from (Marker((door.x, door.y), door.name, DOORS) for door in hall.doors)


def _marked(scene: Scene, shapes: Iterable[Shape]) -> Iterator[Shape]:
    """The shapes, with a look of their own for items that have moved or have no room."""
    item_named = {item.name: index for index, item in enumerate(scene.job.items)}
    misplaced = Clearance(scene).misplaced()
    for shape in shapes:
        if isinstance(shape, Area) and shape.name in item_named:
            item = item_named[shape.name]
            yield _marked_area(scene, shape, bool(scene.layout.has_moved[item]), item in misplaced)
        else:
            yield shape


def _marked_area(scene: Scene, area: Area, has_moved: bool, is_misplaced: bool) -> Area:
    style = area.style
    fill = area.fill
    if is_misplaced:
        style = MISPLACED
        fill = MISPLACED_FILL
    elif has_moved:
        style = MOVED
        if fill == PLAIN_FILL:
            fill = MOVED_FILL
    details = dict(area.details)
    if scene.job.today:
        details["moved"] = "yes" if has_moved else "no"
    return replace(area, style=replace(style, layer=area.style.layer), fill=fill, details=details)


def flow_lines(scene: Scene) -> Iterator[Line]:
    """The main flows, with the largest on top. One that has no way is left out."""
    flows = scene.job.flows
    names = scene.job.names
    merges_directions = is_two_way(scene.distance)
    most = min(3 * len(names) // 2, _MOST_FLOWS)
    for a, b, share in reversed(main_flows(flows, most=most)):
        total = flows[a, b] + flows[b, a]
        if merges_directions:
            link = "and"
            directions = [(a, b, total)]
        else:
            link = "to"
            directions = [(a, b, flows[a, b]), (b, a, flows[b, a])]
        for sender, receiver, amount in directions:
            points = scene.distance.flow_way(sender, receiver) if amount else []
            if len(points) > 1:
                thickness = max(share * amount / total, _THINNEST_FLOW)
                note = f"{names[sender]} {link} {names[receiver]}: {amount:g}"
                yield Line(points, FLOWS, thickness, note, (names[sender], names[receiver]))
