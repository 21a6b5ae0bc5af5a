"""A facility's plan as shapes: its aisles and zones, its things and their fronts, and flows."""

from collections.abc import Iterator
from dataclasses import replace

from problems.building import picture
from problems.building.model.hall import Frame, Hall, Obstacle
from problems.building.model.items import NOWHERE, Spot
from problems.building.model.job import HallJob
from problems.building.reading.machines import QUARTER_TURN
from problems.building.scoring.facility import FacilityInspection
from problems.building.site import facility_of, front_of_pose
from problems.building.targets import free_zones_of
from problems.drawing.shapes import (
    BLOCKS,
    FIXED,
    FIXED_FILL,
    FREE_ZONES,
    MOVED,
    MOVED_FILL,
    PLAIN_FILL,
    Area,
    Arrow,
    Drawing,
    Line,
    Shape,
    Style,
    rectangle,
)
from problems.families.facility import layouts
from problems.geometry import polygons
from problems.geometry.boxes import Box
from problems.geometry.corners import HIGH

_AISLE_EDGE = "#ca8a04"
GIVEN_AISLES = Style(layouts.AISLES, _AISLE_EDGE, 0.0, legend="aisle")
NEW_AISLES = Style(layouts.AISLES, _AISLE_EDGE, 0.0, legend="new aisle")
LANES = Style(layouts.LANES, _AISLE_EDGE, 0.8, dashed=True, legend="way kept free for vehicles")
AISLE_EDGES = Style("aisle_edges", _AISLE_EDGE, 0.9)
ONE_WAY = Style("one_way", "#ca8a04", legend="one way")
FRONTS = Style("fronts", "#0369a1", 3.5, legend="front")
NEW = Style("new", "#15803d", 2.4, legend="new")
REMOVED = Style("removed", "#64748b", 1.2, dashed=True, legend="to be removed")

_FILLS = {GIVEN_AISLES: "#fef9c3", NEW_AISLES: "#fde68a", LANES: "#fffdf0"}
_NEW_FILL = "#dcfce7"
_NAME_OF_AN_AISLE = 3.0  # the length that it gets, in the aisle's widths
_BETWEEN_ARROWS = 4.0  # likewise


def drawing_of(inspection: FacilityInspection) -> Drawing:
    scene = inspection.scene
    job = scene.job
    misplaced = inspection.misplaced()
    placed = [(item, spot) for item, spot in enumerate(scene.spots) if spot != NOWHERE]
    shapes = [
        *ground_shapes(job),
        *(shape for item, spot in placed for shape in _free_zones(job, item, spot)),
        *_removed(inspection),
        *(_thing(inspection, item, item in misplaced) for item, _ in placed),
        *(front_line(spot) for item, spot in placed if job.items[item].poses),
        *picture.flow_lines(scene),
        *picture.upright_shapes(job.hall),
    ]
    return framed(shapes, job.hall)


def framed(shapes: list[Shape], hall: Hall) -> Drawing:
    return Drawing(shapes, frame=hall.frame or Frame((0, 0), 1, hall.unit), unit=hall.unit)


def ground_shapes(job: HallJob) -> Iterator[Shape]:
    """What lies beneath the things."""
    hall = job.hall
    yield from picture.wall_shapes(hall)
    yield from picture.walkway_and_zone_shapes(hall)
    yield from _aisles(job)
    yield from _arrows(hall)
    yield from picture.blocked_shapes(hall)


def _aisles(job: HallJob) -> Iterator[Shape]:
    """One line runs round all of them, so that a junction has none across it."""
    facility = facility_of(job)
    aisles = layouts.named_aisles(job, facility.added, facility.are_lanes)
    given = len(aisles) - len(facility.added)
    added_style = LANES if facility.are_lanes else NEW_AISLES
    for number in [*range(given, len(aisles)), *range(given)]:
        aisle = aisles[number]
        style = GIVEN_AISLES if number < given else added_style
        name_box = _room_for_name(aisle, aisles)
        area = Area(rectangle(*aisle.box), style, _FILLS[style], aisle.name, label_box=name_box)
        yield replace(area, is_symbol=True, is_aside=True)

    marked = aisles[:given] if facility.are_lanes else aisles
    if not marked:
        return
    for rings in polygons.parts_of(polygons.union_of(each.box for each in marked)):
        yield from (Line([*ring, ring[0]], AISLE_EDGES) for ring in rings)


def _room_for_name(aisle: Obstacle, aisles: list[Obstacle]) -> Box:
    """Near one end, between junctions, and beside the middle line, along which the flows run."""
    box = aisle.box
    axis = box.long_axis
    width = box.extent(1 - axis)
    length = min(_NAME_OF_AN_AISLE * width, box.extent(axis))
    half = box.between(1 - axis, box.middle(1 - axis), box.high(1 - axis))
    starts = [box.low(axis) + k * width for k in range(1, int((box.extent(axis) - length) / width))]
    rooms = (half.between(axis, start, start + length) for start in starts)
    others = [each.box for each in aisles if each != aisle]
    return next((room for room in rooms if not any(map(room.overlap, others))), half)


def _arrows(hall: Hall) -> Iterator[Arrow]:
    for box, _, _, one_way in hall.of_kind("aisle"):
        if one_way is None:
            continue
        axis = one_way % 2
        width = box.extent(1 - axis)
        count = max(round(box.extent(axis) / (_BETWEEN_ARROWS * width)), 1)
        sign = 1.0 if one_way >= HIGH else -1.0
        for k in range(count):
            along = box.low(axis) + (k + 0.5) * box.extent(axis) / count
            at = (box.middle(0), along) if axis else (along, box.middle(1))
            yield Arrow(at, (0.0, sign) if axis else (sign, 0.0), width / 2, ONE_WAY)


def _free_zones(job: HallJob, item: int, spot: Spot) -> Iterator[Area]:
    for box in free_zones_of(job, item, spot):
        yield Area(rectangle(*box), FREE_ZONES, "#bae6fd66")


def front_line(spot: Spot) -> Line:
    left, bottom, right, top = spot.box.side(front_of_pose(spot.pose)).corners()
    return Line([(left, bottom), (right, top)], FRONTS)


def _removed(inspection: FacilityInspection) -> Iterator[Area]:
    """Today's layout shows what is to be removed, if its size is known."""
    job = inspection.scene.job
    if list(inspection.scene.spots) == list(job.today or ()):
        for name, spot in facility_of(job).removed.items():
            if spot.box.area:
                yield Area(rectangle(*spot.box), REMOVED, "white", name)


def _thing(inspection: FacilityInspection, item: int, is_misplaced: bool) -> Area:
    job = inspection.scene.job
    spot = inspection.scene.spots[item]
    has_moved = bool(inspection.scene.layout.has_moved[item])
    style, fill = look_of(job, item, has_moved, is_misplaced)

    details: dict[str, str | float] = {"turn": QUARTER_TURN * spot.pose}
    details["front"] = layouts.front_name(spot.pose) if job.items[item].poses else ""
    details["fixed"] = "yes" if item in job.fixed else ""
    if job.today:
        details["moved"] = "new" if job.is_new(item) else "yes" if has_moved else "no"
    return Area(rectangle(*spot.box), style, fill, job.items[item].name, details=details)


def look_of(job: HallJob, item: int, has_moved: bool, is_misplaced: bool) -> tuple[Style, str]:
    """A thing's style and its fill. In a plan that is all new, to move is nothing special."""
    layer = "machines" if job.items[item].poses else "departments"
    if is_misplaced:
        style, fill = replace(picture.MISPLACED, legend="breaks a rule"), picture.MISPLACED_FILL
    elif job.is_new(item):
        style, fill = NEW, _NEW_FILL
    elif item in job.fixed:
        style, fill = FIXED, FIXED_FILL
    elif has_moved and facility_of(job).limits_moves:
        style, fill = MOVED, MOVED_FILL
    else:
        style, fill = BLOCKS, PLAIN_FILL
    return replace(style, layer=layer), fill
