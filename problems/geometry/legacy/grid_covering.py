"""Covering polygons with rectangles on the grid through all their corners.

`sweep.py` finds the same rectangles for any number of corners, but for the last digit. Stored runs
depend on that digit, so this method serves wherever it is able to.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from problems.geometry.boxes import Box, Point

if TYPE_CHECKING:
    from shapely import Polygon

_MOST_CELLS = 4_000_000


def covering(parts: Sequence["Polygon"], stairs: list[tuple[Point, Point]]) -> list[Box] | None:
    """None if the grid is too large. `stairs` are the pieces of the slanted edges."""
    import shapely

    corners = np.concatenate([shapely.get_coordinates(parts), np.reshape(stairs, (-1, 2))])
    xs = np.unique(corners[:, 0])
    ys = np.unique(corners[:, 1])
    if len(xs) * len(ys) > _MOST_CELLS:
        return None

    middles = np.meshgrid((xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2)
    covered = shapely.contains_xy(shapely.multipolygons(parts), *middles)
    for a, b in stairs:
        left, right = np.searchsorted(xs, sorted((a[0], b[0])))
        bottom, top = np.searchsorted(ys, sorted((a[1], b[1])))
        covered[bottom:top, left:right] = True
    return _merged(covered, xs.tolist(), ys.tolist())


def _merged(cells: NDArray[np.bool_], xs: list[float], ys: list[float]) -> list[Box]:
    """Each run of cells in a row, joined with the same runs in the rows above."""
    boxes = []
    bottoms: dict[tuple[int, int], int] = {}  # of the runs that are still growing
    empty_row = np.zeros(0, bool)  # which ends them all
    for row, line in enumerate([*cells, empty_row]):
        ends = np.flatnonzero(np.diff(line, prepend=False, append=False)).tolist()
        runs = zip(ends[::2], ends[1::2], strict=True)
        growing = {run: bottoms.pop(run, row) for run in runs}
        for (left, right), bottom in bottoms.items():
            boxes.append(Box(xs[left], ys[bottom], xs[right] - xs[left], ys[row] - ys[bottom]))
        bottoms = growing
    return sorted(boxes)
