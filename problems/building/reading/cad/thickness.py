"""Measuring a building's outer wall from outside, before any of its openings is closed."""

import numpy as np
import shapely
from shapely import Geometry

from operators.compiler.struct import Floats, FloatTable
from problems.building.reading.cad.sizes import Sizes

_MOST_EDGES = 300  # the longest ones are measured
_PLACES = np.array([0.13, 0.38, 0.62, 0.87])  # along each, as shares
_LEAST_DOUBLE = 0.4  # of the outside's length, for a building whose walls have two lines
_THICKER_PARTS = 0.7  # this quantile is taken, as the thinner parts may be windows


def outer_thickness(lines: list[FloatTable], network: Geometry, sizes: Sizes) -> float:
    """That of the outer wall with all its layers, or 0 if the wall is a single line."""
    points, outward, lengths = _outside(lines, network, sizes)
    tree = shapely.STRtree(shapely.get_parts(network))
    depths = np.array([_depth(tree, p, -n, sizes) for p, n in zip(points, outward, strict=True)])
    is_double = depths > 0
    if lengths[is_double].sum() <= _LEAST_DOUBLE * lengths.sum():
        return 0.0
    weights = lengths[is_double]
    usual = np.quantile(depths[is_double], _THICKER_PARTS, weights=weights, method="inverted_cdf")
    return float(usual)


def _outside(
    lines: list[FloatTable], network: Geometry, sizes: Sizes
) -> tuple[FloatTable, FloatTable, Floats]:
    """Points from which one can look straight out, that direction, and the length of their edge."""
    starts = np.concatenate([line[:-1] for line in lines])
    edges = np.concatenate([np.diff(line, axis=0) for line in lines])
    lengths = np.hypot(*edges.T)
    longest = np.argsort(-lengths, kind="stable")[: min(_MOST_EDGES, np.count_nonzero(lengths))]

    chosen = np.tile(longest, 2 * len(_PLACES))
    places = np.tile(_PLACES.repeat(len(longest)), 2)
    sides = np.repeat([1, -1], len(chosen) // 2)
    points = starts[chosen] + places[:, None] * edges[chosen]
    outward = edges[chosen, ::-1] * (-1, 1) * (sides / lengths[chosen])[:, None]

    views = np.stack([points + sizes.hairline * outward, points + 2 * sizes.span * outward], axis=1)
    shapely.prepare(network)
    is_clear = ~shapely.intersects(network, shapely.linestrings(views))
    return points[is_clear], outward[is_clear], lengths[chosen][is_clear]


def _depth(lines: shapely.STRtree, point: Floats, inward: Floats, sizes: Sizes) -> float:
    """How far the lines follow each other closely. The first layer may be as thick as any wall."""
    ray = shapely.LineString([point, point + sizes.thickest_wall * inward])
    crossed = lines.geometries[lines.query(ray, "intersects")]
    depths = np.sort((shapely.get_coordinates(shapely.intersection(crossed, ray)) - point) @ inward)
    depths = depths[depths > sizes.hairline]
    if not len(depths):
        return 0.0
    is_room = np.diff(depths, append=np.inf) > sizes.wall_layer
    return float(depths[np.argmax(is_room)])
