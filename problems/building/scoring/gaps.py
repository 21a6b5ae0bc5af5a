"""The gap between two points, as pairs and ratings measure it."""

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined
from problems.building.arrays import LayoutArrays
from problems.geometry.corners import gap_along
from problems.geometry.traffic import distance


@inlined
def gap_of(layout: LayoutArrays, a: int, b: int) -> float:
    """The straight distance between their nearest edges; 0 if they touch or overlap."""
    one = layout.box[unsigned(a)]
    other = layout.box[unsigned(b)]
    gap_x = max(gap_along(one, other, 0), 0.0)
    gap_y = max(gap_along(one, other, 1), 0.0)
    return distance(gap_x, gap_y, layout.euclidean)


def reported_gap(layout: LayoutArrays, a: int, b: int) -> float:
    """Without what rounding leaves between two things that touch."""
    gap = gap_of(layout, a, b)
    return gap if gap > layout.tolerance else 0.0
