"""What one entity of a drawing shows from above: lines, filled areas, or a text."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import shapely
from ezdxf import disassemble, path
from ezdxf.entities import (
    DXFEntity,
    DXFTagStorage,
    Line,
    LWPolyline,
    MLine,
    MText,
    Point,
    Polyline,
    Text,
)
from ezdxf.entities.polygon import DXFPolygon
from ezdxf.lldxf import const
from ezdxf.math import Matrix44, NonUniformScalingError, Vec3
from ezdxf.protocols import virtual_entities
from ezdxf.render.trace import TraceBuilder
from shapely import Geometry, affinity

from operators.compiler.struct import FloatTable
from problems.building.reading.cad.document import decoded
from problems.reading.sheets import tidy

TEXTS = frozenset({"TEXT", "MTEXT", "ATTRIB", "ATTDEF"})
_CURVES = frozenset({"LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "HELIX"})
_FACES = frozenset({"SOLID", "TRACE", "3DFACE"})
_SHAPES = _CURVES | _FACES | {"LINE", "POINT", "MLINE", "HATCH", "MPOLYGON", "MESH"}
_SAGITTA = 2e-4  # how far a chord may stray from a curve, as a share of the curve's size


class Figure(NamedTuple):
    """A line, a filled area, or the point at which a text stands.

    Attributes:
        centre: The centre line, if the area is a polyline with a width.
    """

    shape: Geometry
    text: str = ""
    centre: Geometry | None = None

    @property
    def is_filled(self) -> bool:
        return isinstance(self.shape, shapely.Polygon | shapely.MultiPolygon)


def is_shape(entity: DXFEntity) -> bool:
    """The objects of other programs, such as their walls, count if they bring a picture along."""
    return entity.dxftype() in _SHAPES or _has_own_picture(entity)


def _has_own_picture(entity: DXFEntity) -> bool:
    is_foreign = isinstance(entity, DXFTagStorage) or entity.dxftype() == "ACAD_PROXY_ENTITY"
    return is_foreign and bool(entity.proxy_graphic)


def figures_of(entity: DXFEntity, matrix: Matrix44 | None) -> list[Figure]:
    """`matrix` is that of the block which holds the entity, if one does."""
    if matrix is None:
        return list(_figures(entity))
    if _is_round(entity):
        # Turned before it is cut into chords, a circle still reaches its full width on each axis.
        try:
            return list(_figures(entity.copy().transform(matrix)))
        except NonUniformScalingError:
            pass
    return [transformed(figure, matrix) for figure in _figures(entity)]


def transformed(figure: Figure, matrix: Matrix44) -> Figure:
    along_x, along_y, _, offset = matrix.rows()
    factors = (along_x[0], along_y[0], along_x[1], along_y[1], offset[0], offset[1])
    shape = affinity.affine_transform(figure.shape, factors)
    centre = figure.centre and affinity.affine_transform(figure.centre, factors)
    return Figure(shape, figure.text, centre)


def _is_round(entity: DXFEntity) -> bool:
    if isinstance(entity, LWPolyline | Polyline):
        return entity.has_arc
    return entity.dxftype() in _CURVES or entity.dxftype() == "HATCH"


def _figures(entity: DXFEntity) -> Iterator[Figure]:
    if isinstance(entity, Line):
        start = entity.dxf.start
        end = entity.dxf.end
        if (start.x, start.y) != (end.x, end.y):
            yield Figure(shapely.linestrings([(start.x, start.y), (end.x, end.y)]))
    elif isinstance(entity, Point):
        yield Figure(shapely.linestrings(_flat([entity.dxf.location] * 2)))
    elif isinstance(entity, Text | MText):
        yield from _text(entity)
    elif isinstance(entity, DXFPolygon):
        yield from _hatch(entity)
    elif isinstance(entity, MLine) or _has_own_picture(entity):
        for part in virtual_entities(entity):
            if is_shape(part):
                yield from _figures(part)
    elif entity.dxftype() in _FACES:
        yield from _faces([_flat(entity.wcs_vertices())])
    elif _is_mesh(entity):
        mesh = disassemble.make_primitive(entity).mesh
        yield from _faces(map(_flat, mesh.faces_as_vertices()))
    elif isinstance(entity, LWPolyline | Polyline) and entity.has_width:
        yield from _wide_polyline(entity)
    else:
        yield from (Figure(shapely.linestrings(line)) for line in _lines(entity))


def _is_mesh(entity: DXFEntity) -> bool:
    if isinstance(entity, Polyline):
        return entity.is_poly_face_mesh or entity.is_polygon_mesh
    return entity.dxftype() == "MESH"


def _flat(points: Iterable[Vec3]) -> FloatTable:
    return np.array([(point.x, point.y) for point in points]).reshape(-1, 2)


def _lines(entity: DXFEntity) -> Iterator[FloatTable]:
    """The points of a closed line end where they begin."""
    if isinstance(entity, LWPolyline) and not entity.has_arc:  # the commonest, and quicker so
        points = _flat(entity.vertices_in_wcs())
        if len(points) and (points != points[0]).any():
            yield np.concatenate([points, points[:1]]) if entity.closed else points
    else:
        yield from _chords(path.make_path(entity))


def _chords(whole: path.Path) -> Iterator[FloatTable]:
    for part in whole.sub_paths():
        corners = _flat(part.control_vertices())
        size = np.ptp(corners, axis=0).max() if len(corners) else 0
        if not math.isfinite(size):
            raise ValueError("a coordinate is not a number")
        if size:
            yield _flat(part.flattening(size * _SAGITTA))


def _text(entity: Text | MText) -> Iterator[Figure]:
    readable = entity.copy()
    if isinstance(readable, MText):
        readable.text = decoded(readable.text)
        anchor = entity.dxf.insert
    else:
        readable.dxf.text = decoded(readable.dxf.text)
        anchor = entity.ocs().to_wcs(entity.get_placement()[1])  # mirroring gives it other axes
    words = tidy(readable.plain_text())
    if words:
        yield Figure(shapely.Point(anchor.x, anchor.y), words)


def _area_within(ring: FloatTable) -> Geometry:
    if len(ring) < 3:
        return shapely.Polygon()
    return shapely.make_valid(shapely.Polygon(ring), method="structure", keep_collapsed=False)


def _hatch(hatch: DXFPolygon) -> Iterator[Figure]:
    """Boundaries within boundaries are islands, in as many levels as the hatch's style has."""
    offset = hatch.dxf.offset_vector if hatch.dxftype() == "MPOLYGON" else Vec3()
    areas: list[Geometry] = []
    for boundary in hatch.paths:
        if not boundary.path_type_flags & const.BOUNDARY_PATH_TEXTBOX:  # left bare for a label
            outline = path.from_hatch_boundary_path(boundary, hatch.ocs(), offset=offset)
            areas += map(_area_within, _chords(outline))
    areas.sort(key=lambda area: -area.area)

    style = hatch.dxf.get("hatch_style", const.HATCH_STYLE_NESTED)
    deepest = {const.HATCH_STYLE_OUTERMOST: 1, const.HATCH_STYLE_IGNORE: 0}.get(style, math.inf)
    filled = shapely.Polygon()
    for k, area in enumerate(areas):
        depth = shapely.covers(areas[:k], area).sum()
        if depth <= deepest:
            filled = filled.difference(area) if depth % 2 else filled.union(area)
    if filled.area:
        yield Figure(filled)


def _faces(rings: Iterable[FloatTable]) -> Iterator[Figure]:
    """An upright face, such as the side of a wall, is a line from above."""
    areas = []
    lines = []
    for ring in rings:
        area = _area_within(ring)
        if area.area:
            areas.append(area)
        elif len(ring) and (ring != ring[0]).any():
            lines.append(shapely.linestrings(ring))
    filled = shapely.union_all(areas)
    if areas:
        yield Figure(filled)
    yield from (Figure(line) for line in lines if not filled.covers(line))


def _wide_polyline(polyline: LWPolyline | Polyline) -> Iterator[Figure]:
    for points in _lines(polyline):
        centre = shapely.linestrings(points)
        if width := _constant_width(polyline):
            body = centre.buffer(width / 2, cap_style="flat", join_style="mitre")
        else:
            trace = TraceBuilder.from_polyline(polyline)
            faces = trace.faces_wcs(polyline.ocs(), elevation=0)
            body = shapely.union_all([_area_within(_flat(face)) for face in faces])
        if body.area:
            yield Figure(body, centre=centre)
        if not width:
            bare = centre.difference(body)  # the stretches that have no width
            yield from (Figure(line) for line in shapely.get_parts(bare) if line.length)


def _constant_width(polyline: LWPolyline | Polyline) -> float | None:
    if isinstance(polyline, LWPolyline):
        if polyline.dxf.const_width:
            return polyline.dxf.const_width
        usual = (0.0, 0.0)
        own = polyline.get_points("se")
        is_closed = polyline.closed
    else:
        usual = (polyline.dxf.default_start_width, polyline.dxf.default_end_width)
        own = [(vertex.dxf.start_width, vertex.dxf.end_width) for vertex in polyline.vertices]
        is_closed = polyline.is_closed
    stretches = own if is_closed else own[:-1]
    widths = {width for pair in stretches for width in (pair if any(pair) else usual)}
    return widths.pop() if len(widths) == 1 else None


def as_lines(parts: np.ndarray) -> np.ndarray:
    """The lines among these single shapes, and then the rings round the areas."""
    is_area = shapely.get_dimensions(parts) == 2
    return np.concatenate([parts[~is_area], shapely.get_rings(parts[is_area])])
