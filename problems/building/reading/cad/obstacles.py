"""The columns, blocked areas, aisles and walkways of a drawing."""

import numpy as np
import shapely
from shapely import Geometry, Polygon

from operators.compiler.struct import FloatTable
from problems.building.model.hall import Hall, Kind, Obstacle
from problems.building.reading.cad import linework
from problems.building.reading.cad.figures import Figure
from problems.building.reading.cad.named_layers import NamedLayers, filled, lines_of
from problems.building.reading.cad.sizes import Sizes
from problems.building.reading.cad.walls import shares_along, width_of
from problems.errors import count
from problems.geometry import polygons
from problems.geometry.boxes import Box

MAX_RECTANGLES = 20_000  # of each kind

_MANY_CORNERS = 2000  # the rectangles for more would slow a search down
_SMALL = 4  # steps across; the box round such a circle reaches less than a step beyond it
_FILLS_ITS_BOX = 0.7  # a circle covers more of the box round it than this
_ROUND = 20  # an outline with more corners is a curve
_WHOLLY = 0.99  # of a perimeter
_STRIPS: tuple[Kind, ...] = ("aisle", "walkway")


def read_obstacles(
    layers: NamedLayers, hall: Hall, sizes: Sizes, wall: float, box_small_areas: bool
) -> list[Obstacle]:
    """Those that reach into the hall. `wall` is how far beyond its floor the building may end."""
    floor = hall.shape()
    shapely.prepare(floor)
    columns = _columns(layers, sizes)
    _warn_of_outliers(layers, "column", [polygons.union_of([box]) for box in columns], floor, wall)
    obstacles = _on_the_floor("column", columns, layers, floor)
    kinds: tuple[Kind, ...] = ("blocked", "aisle", "walkway")
    for kind in kinds:
        if kind in layers.layers:
            area = _area(layers, kind, sizes)
            _warn_of_outliers(layers, kind, list(shapely.get_parts(area)), floor, wall)
            if box_small_areas and shapely.get_num_coordinates(area) > _MANY_CORNERS:
                area = _with_small_parts_boxed(layers, kind, area, hall)
            fewest_rectangles = shapely.get_num_coordinates(area) // 4
            _check_size(layers, kind, fewest_rectangles)  # covering so many would take long
            obstacles += _on_the_floor(kind, polygons.covering(area, hall.step), layers, floor)
    return obstacles


def with_whole_aisles(obstacles: list[Obstacle]) -> list[Obstacle]:
    """The same floor, with each aisle and each walkway as long as it runs straight on."""
    whole = [each for each in obstacles if each.kind not in _STRIPS]
    for kind in _STRIPS:
        pieces = [each.box for each in obstacles if each.kind == kind]
        whole += [Obstacle(box, kind) for box in polygons.largest_boxes(pieces)]
    return whole


def _with_small_parts_boxed(
    layers: NamedLayers, kind: Kind, area: Geometry, hall: Hall
) -> Geometry:
    parts = shapely.get_parts(area)
    boxes = shapely.envelope(parts)
    is_small = shapely.length(boxes) <= 4 * _SMALL * hall.step
    fills_its_box = shapely.area(parts) > _FILLS_ITS_BOX * shapely.area(boxes)
    is_boxed = is_small & fills_its_box & (shapely.get_num_coordinates(parts) > _ROUND)
    if is_boxed.any():
        layers.note(f"{count(is_boxed.sum(), 'small round area')} taken as boxes")
    return shapely.union_all(np.where(is_boxed, boxes, parts))


def _check_size(layers: NamedLayers, kind: Kind, rectangles: int) -> None:
    if rectangles > MAX_RECTANGLES:
        raise layers.fault(
            kind,
            f"it takes at least {rectangles:,} rectangles, and the limit is {MAX_RECTANGLES:,}. "
            "A circle takes over 50, so draw one outline round each group of small things",
        )


def _on_the_floor(
    kind: Kind, boxes: list[Box], layers: NamedLayers, floor: Geometry
) -> list[Obstacle]:
    _check_size(layers, kind, len(boxes))
    rounded = np.round(np.reshape(boxes, (-1, 4)), layers.digits)
    x, y, width, height = rounded.T
    shapes = shapely.box(x, y, x + width, y + height)
    is_on_it = shapely.intersects(floor, shapes) & ~shapely.touches(floor, shapes)
    return [Obstacle(Box(*box), kind) for box in rounded[is_on_it].tolist()]


def _warn_of_outliers(
    layers: NamedLayers, kind: Kind, shapes: list[Geometry], floor: Geometry, wall: float
) -> None:
    outside = [shape for shape in shapes if not floor.dwithin(shape, wall)]
    if outside:
        things = count(len(outside), "column" if kind == "column" else "area")
        where = layers.where(outside[0].bounds[:2])
        layers.warn_of_unused(kind, f"{things} outside the hall, as at {where}")


def _columns(layers: NamedLayers, sizes: Sizes) -> list[Box]:
    boxes = linework.boxes_round([figure.shape for figure in layers.shapes("column")], 0)
    for box in boxes:
        if not box.area:
            cause = f"the column at {layers.where(box[:2])} has no size"
            raise layers.fault("column", cause, box[:2])
    large = [box for box in boxes if max(box.width, box.height) > sizes.largest_column]
    if large:
        layers.warn(
            "column",
            f"all that touches the shape at {layers.where(large[0][:2])} is taken as one large "
            "column. If grid lines or beams join the columns, move those to another layer",
        )
    return boxes


def _area(layers: NamedLayers, kind: Kind, sizes: Sizes) -> Geometry:
    """What is filled, and what the outlines enclose."""
    figures = [_as_meant(figure, kind, sizes) for figure in layers.shapes(kind)]
    lines = lines_of([figure.shape for figure in figures])
    network = linework.network_of(lines, sizes)
    faces = np.array(linework.faces_of(network), dtype=object)
    _check_closed(layers, kind, network, faces, sizes)

    points = shapely.point_on_surface(faces)
    is_enclosed = _is_within_outlines(faces, lines, sizes)
    if kind in _STRIPS:  # an aisle may be a loop, while nothing is free within a blocked outline
        is_enclosed &= linework.nesting_depths(list(faces)) % 2 == 0
    is_filled = shapely.contains(filled(figures), points)
    is_island = _is_island(faces, figures)
    chosen = faces[is_filled | (is_enclosed & ~is_island)]

    if kind == "aisle" and (wide := [f for f in chosen if width_of(f) > sizes.widest_aisle]):
        where = layers.where(wide[0].representative_point().coords[0])
        cause = f"all of the wide area at {where} is taken as an aisle"
        layers.warn(kind, f"{cause}. If aisles only surround it, draw each as a closed polyline")
    return shapely.union_all(chosen)


def _as_meant(figure: Figure, kind: Kind, sizes: Sizes) -> Figure:
    """A polyline that is too narrow to walk on is the bold outline of an aisle."""
    if kind in _STRIPS and figure.centre and _stroke_width(figure) < sizes.usual_wall:
        return Figure(figure.centre)
    return figure


def _stroke_width(figure: Figure) -> float:
    return figure.shape.area / figure.centre.length if figure.centre else 0.0


def _check_closed(
    layers: NamedLayers, kind: Kind, network: Geometry, faces: np.ndarray, sizes: Sizes
) -> None:
    parts = shapely.get_parts(network)
    on_a_face = shapely.STRtree(faces).query(parts, "covered_by")[0]
    others = shapely.multilinestrings(np.delete(parts, on_a_face))
    if not others.is_empty:
        stray = others.difference(shapely.union_all(faces).buffer(2 * sizes.gap))
        if not stray.is_empty:
            end = linework.a_loose_end(stray)
            cause = f"an area must be closed, but a line ends at {layers.where(end)}"
            raise layers.fault(kind, cause, end)


def _is_within_outlines(faces: np.ndarray, lines: list[FloatTable], sizes: Sizes) -> np.ndarray:
    """Closed outlines may cross, and so enclose floor that is in none of them."""
    closed = [line for line in lines if linework.is_closed(line)]
    outlines = shapely.make_valid(np.array([Polygon(line) for line in closed], dtype=object))
    within = shapely.STRtree(outlines).query(shapely.point_on_surface(faces), "within")[0]
    is_within = np.bincount(within, minlength=len(faces)) > 0
    if len(closed) < len(lines):  # and the other lines enclose areas too
        rings = shapely.multilinestrings([shapely.linestrings(line) for line in closed])
        others = list(faces[~is_within])
        is_within[~is_within] = shares_along(others, rings, 2 * sizes.askew) < _WHOLLY
    return is_within


def _is_island(faces: np.ndarray, figures: list[Figure]) -> np.ndarray:
    """Which faces are the holes of a hatch. A bold outline round a blocked area is no hatch."""
    fills = [figure.shape for figure in figures if figure.is_filled and not figure.centre]
    parts = shapely.get_parts(np.array(fills, dtype=object))
    holes = np.array([Polygon(ring) for part in parts for ring in part.interiors], dtype=object)
    face, hole = shapely.STRtree(holes).query(shapely.point_on_surface(faces), "within")
    whole_faces = shapely.polygons(shapely.get_exterior_ring(faces[face]))
    fills_it = shapely.area(whole_faces) > 0.5 * shapely.area(holes[hole])
    return np.bincount(face[fills_it], minlength=len(faces)) > 0
