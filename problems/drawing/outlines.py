"""Sets of grid cells as outlines to draw."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from problems.drawing.shapes import Area, Style

Corner = tuple[int, int]


def cell_areas(
    cells: NDArray[np.bool_],
    size: float,
    style: Style,
    fill: str,
    name: str = "",
    corner: Corner = (0, 0),
) -> list[Area]:
    """An area for each piece, and a white one for each hole. The largest piece has the name.

    `cells` may be a part of a larger grid, in which it begins at `corner`.
    """
    left, top = corner
    loops = sorted(_loops(cells), key=lambda loop: -abs(_twice_the_area(loop)))
    areas = []
    for loop in loops:
        outline = [((left + x) * size, (top + y) * size) for x, y in loop]
        is_hole = _twice_the_area(loop) <= 0
        areas.append(Area(outline, style, "white" if is_hole else fill))
    if name:
        x, y, width, height = _inner_rectangle(cells)
        box = ((left + x) * size, (top + y) * size, width * size, height * size)
        areas[0] = replace(areas[0], name=name, label_box=box)
    return areas


def _loops(cells: NDArray[np.bool_]) -> list[list[Corner]]:
    """The boundaries, clockwise around the cells when y runs down."""
    onward = _boundary_edges(cells)
    loops = []
    for start in list(onward):
        while onward[start]:
            loop = [start, onward[start].pop()]
            while loop[-1] != start:
                loop.append(onward[loop[-1]].pop())
            loops.append(_bends(loop))
    return loops


def _boundary_edges(cells: NDArray[np.bool_]) -> dict[Corner, list[Corner]]:
    """For each corner on a boundary, the corners to which the boundary goes on from it."""
    padded = np.pad(cells, 1)
    above = padded[:-2, 1:-1]
    right = padded[1:-1, 2:]
    below = padded[2:, 1:-1]
    left = padded[1:-1, :-2]
    is_boundary = cells[..., None] & ~np.stack([above, right, below, left], axis=2)

    onward = defaultdict(list)
    for y, x, side in np.argwhere(is_boundary).tolist():
        corners = ((x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1))
        onward[corners[side]].append(corners[(side + 1) % 4])
    return onward


def _bends(loop: list[Corner]) -> list[Corner]:
    """The corners at which a loop turns. Its last corner repeats its first."""
    around = zip([loop[-2], *loop], loop, loop[1:], strict=False)
    return [
        here for before, here, after in around if before[0] != after[0] and before[1] != after[1]
    ]


def _twice_the_area(loop: list[Corner]) -> int:
    """By the shoelace formula. It is negative for the boundary of a hole."""
    return sum(a[0] * b[1] - b[0] * a[1] for a, b in zip(loop, [*loop[1:], loop[0]], strict=True))


def _inner_rectangle(cells: NDArray[np.bool_]) -> tuple[int, int, int, int]:
    """The x, y, width and height of the largest rectangle of cells, in which a name can stand.

    Row by row, it is the largest rectangle under the histogram of the cells that stand on that row.
    """
    rows = np.flatnonzero(cells.any(axis=1))
    columns = np.flatnonzero(cells.any(axis=0))
    heights = np.zeros(len(cells[0]) + 1, int)  # the last stays 0, and so ends every rectangle
    best = (0, (0, 0, 0, 0))  # an area, and its rectangle
    for y in range(rows[0], rows[-1] + 1):
        heights[:-1] = np.where(cells[y], heights[:-1] + 1, 0)
        rising: list[tuple[int, int]] = []  # the start and height of each rectangle still open
        for x in range(columns[0], columns[-1] + 2):
            start = x
            while rising and rising[-1][1] >= heights[x]:
                start, height = rising.pop()
                width = x - start
                best = max(best, (width * height, (start, y + 1 - height, width, height)))
            rising.append((start, int(heights[x])))
    return best[1]


def cells_by_owner(owners: NDArray[np.int64], count: int) -> list[NDArray[np.int64]]:
    """The x and y of each cell of the owners from 0 up to `count`. Other cells are blank."""
    order = np.argsort(owners, axis=None, kind="stable")
    starts = np.searchsorted(owners.ravel()[order], np.arange(count + 1))
    ys, xs = np.divmod(order, owners.shape[1])
    return np.split(np.column_stack([xs, ys]), starts)[1:-1]


def named_areas(
    cells: NDArray[np.int64], size: float, style: Style, fill: str, name: str
) -> list[Area]:
    """`cell_areas` of cells that are listed by their x and y."""
    left, top = cells.min(axis=0).tolist()
    mask = np.zeros(np.ptp(cells, axis=0)[::-1] + 1, bool)
    mask[cells[:, 1] - top, cells[:, 0] - left] = True
    return cell_areas(mask, size, style, fill, name, (left, top))
