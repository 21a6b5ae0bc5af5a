"""A board: a device whose modules may stand anywhere, with the tracks and paths of its routes."""

import numpy as np

from operators.compiler.arrays import fill, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Bytes, Floats, Int32Table, Ints, Struct
from problems.families.atm.directions import DOWN, LEFT, RIGHT, UP, cell_at, opposite
from problems.families.atm.placement import GAP, MARGIN, lower_right
from problems.families.atm.scoring import (
    AREA,
    BENDS,
    CROSSINGS,
    LENGTH,
    TRAVEL,
    Device,
    cell_outside,
    overflow,
)
from problems.families.atm.tracks import (
    NO_WAY,
    Tracks,
    crosses,
    extend,
    follow,
    step_cell,
    step_ways,
    straight_through,
    with_side,
)

# The bits of `blocked`.
_SOLID = 1
_BARRED = 2  # to one route, for the time of its search


class Board(Struct):
    """Each route has two rows of `paths`: one for its path, and one for a trial."""

    device: Device
    tracks: Tracks
    paths: Int32Table
    lengths: Ints  # by row of `paths`
    current: Ints  # by route: which of its two rows holds its path
    turned: Bytes
    waiting: Ints  # scratch, by module
    width: int  # that modules and their gaps must keep within
    height: int  # likewise, until they are moved apart
    side: int  # of a square that would hold them
    modules: int
    routes: int
    has_private: int
    cells: int = 0  # that are in use, in whole rows
    # As `block_modules` last found them.
    area: int = 0
    overflow: int = 0  # of the housing

    @classmethod
    def of(cls, device: Device, width: int, height: int, side: int) -> "Board":
        tallest = np.maximum.reduceat(device.plan_height + GAP, device.first_plan[:-1])
        stacked = height + int(tallest.sum())  # if all modules are moved apart into one column
        tracks = Tracks.holding(width + MARGIN, stacked + MARGIN)
        routes = len(device.source)
        longest_path = 4 * (width + height) + 8
        return cls(
            device=device,
            tracks=tracks,
            paths=np.zeros((2 * routes, longest_path), np.int32),
            lengths=np.zeros(2 * routes, np.int64),
            current=np.zeros(routes, np.int64),
            turned=np.zeros_like(tracks.ways),
            waiting=np.zeros_like(device.plan),
            width=width,
            height=height,
            side=side,
            modules=len(device.plan),
            routes=routes,
            has_private=int(device.private.any()),
        )


@inlined
def row_of(board: Board, route: int) -> int:
    """The row of `paths` that holds a route's path."""
    return 2 * route + board.current[route]


@inlined
def switch_rows(board: Board, route: int) -> None:
    board.current[route] = 1 - board.current[route]


@inlined
def cells_down_to(board: Board, bottom: int) -> int:
    """The cells in use if the modules end at `bottom`: with the margin, and a border each side."""
    return (bottom + MARGIN + 2) * board.tracks.stride


@kernel
def block_modules(board: Board) -> None:
    """Block the modules and all beyond the margin, and note their area and overflow."""
    chassis = board.device.chassis
    blocked = board.tracks.blocked
    stride = board.tracks.stride
    right, bottom = lower_right(chassis)
    board.area = (right - MARGIN) * (bottom - MARGIN)
    board.overflow = overflow(board.device, right, bottom)
    board.cells = max(board.cells, cells_down_to(board, bottom))

    fill(blocked[: board.cells], _SOLID)
    for y in range(bottom + MARGIN):
        fill(blocked[cell_at(stride, 0, y) : cell_at(stride, right + MARGIN, y)], 0)
    for m in range(len(chassis.x)):
        corner = cell_at(stride, chassis.x[m], chassis.y[m])
        for start in range(corner, corner + chassis.height[m] * stride, stride):
            for cell in range(start, start + chassis.width[m]):
                blocked[unsigned(cell)] = _SOLID


@inlined
def ports(board: Board, route: int) -> tuple[int, int]:
    """Those at which a route starts and ends."""
    device = board.device
    stride = board.tracks.stride
    start, outlet_facing = cell_outside(device, stride, device.outlets, device.source[route])
    end, inlet_facing = cell_outside(device, stride, device.inlets, device.target[route])
    return with_side(start, opposite(outlet_facing)), with_side(end, opposite(inlet_facing))


@kernel
def connect(board: Board, route: int, most: int) -> int:
    """Give a route a path, and return its toll and the cost of new track, of `most` at most."""
    tracks = board.tracks
    start, end = ports(board, route)
    row = row_of(board, route)
    if board.has_private:
        _mark_others(board, route, _BARRED)

    cost = 0
    length = NO_WAY
    if not tracks.toll:  # with a toll, new track may be cheaper than a detour along the old
        length = follow(tracks, start, end, board.paths[row])
    if length == NO_WAY:
        cost = extend(tracks, start, end, most)
        length = follow(tracks, start, end, board.paths[row])

    if board.has_private:
        _mark_others(board, route, 0)
    board.lengths[row] = max(length, 0)
    return NO_WAY if length == NO_WAY else cost


@kernel
def _mark_others(board: Board, route: int, mark: int) -> None:
    """Set or clear the mark on the cells of other routes that this one may not share.

    The cell outside an aperture is common to all routes that use it.
    """
    device = board.device
    blocked = board.tracks.blocked
    for other in range(board.routes):
        if other == route or not (device.private[route] or device.private[other]):
            continue
        row = row_of(board, other)
        first = 1 if device.source[route] == device.source[other] else 0
        stop = board.lengths[row]
        if device.target[route] == device.target[other]:
            stop = max(stop - 1, 0)
        for step in board.paths[row, first:stop]:
            cell = step_cell(step)
            blocked[cell] = (blocked[cell] & _SOLID) | mark


@kernel
def tally(board: Board, terms: Floats) -> float:
    """Keep only the track that some route uses. Write the terms, and return the violation."""
    ways = board.tracks.ways[: board.cells]
    turned = board.turned[: board.cells]
    fill(ways, 0)
    fill(turned, 0)

    unroutable = 0
    travel = 0.0
    for route in range(board.routes):
        row = row_of(board, route)
        path = board.paths[row, : board.lengths[row]]
        unroutable += len(path) == 0
        travel += board.device.weight[route] * len(path)
        for step in path:
            cell = unsigned(step_cell(step))
            passage = step_ways(step)
            ways[cell] |= passage
            turned[cell] |= _turns(passage)

    length = 0
    bends = 0
    crossings = 0
    for cell in range(len(ways)):
        length += ways[cell] != 0
        bends += turned[cell]
        crossings += crosses(signed(ways[cell]))

    terms[LENGTH] = length
    terms[BENDS] = bends
    terms[CROSSINGS] = crossings
    terms[AREA] = board.area
    if len(terms) > TRAVEL:
        terms[TRAVEL] = travel
    return np.float64(crossings + unroutable + board.overflow)


@inlined
def _turns(passage: int) -> bool:
    """Whether one way in and one way out make a bend. `&` spares the branches."""
    not_along_x = (passage != straight_through(RIGHT)) & (passage != straight_through(LEFT))
    not_along_y = (passage != straight_through(DOWN)) & (passage != straight_through(UP))
    return not_along_x & not_along_y
