"""Rip-up and reroute: fitting a board's tracks to modules that have moved.

Costs are in the router's prices. What is ripped up adds to the budget for new track, and rerouting
stops as soon as that is spent.
"""

import math

import numpy as np

from operators.compiler.arrays import copy, fill, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Bytes, Ints, Struct
from operators.rng import Rng, below
from problems.families.atm.board import Board, block_modules, connect, ports, row_of, switch_rows
from problems.families.atm.directions import IN, OUT
from problems.families.atm.tracks import NO_WAY, close_port, rip_up, step_cell, step_ways

_DEAREST_TOLL = 120
_FURTHEST_RIP_UP = 4  # cells from the centre of a patch
_BARRED_ONE_IN = 3  # of the patches, whose centre is barred to the new track
_CHUNK = 64  # cells that are checked at once for track under a module
_NO_ROUTE = -1


class Rerouter(Struct):
    board: Board
    # The layout that was last kept, from which each rerouting starts.
    kept_ways: Bytes
    kept_starts: Ints  # ports, by route
    kept_ends: Ints
    broken: Ints  # the routes that the last rerouting found broken, in a random order
    kept_cells: int = 0
    broken_count: int = 0
    toll_rate: float = 0.0  # the price of a step of a route whose weight is 1

    @classmethod
    def of(cls, board: Board) -> "Rerouter":
        return cls(
            board=board,
            kept_ways=np.zeros_like(board.tracks.ways),
            kept_starts=np.zeros(board.routes, np.int64),
            kept_ends=np.zeros(board.routes, np.int64),
            broken=np.zeros(board.routes, np.int64),
        )


@inlined
def keep(rerouter: Rerouter, cells: int) -> None:
    """Start further reroutings from the board as it stands, which uses so many cells."""
    board = rerouter.board
    board.cells = cells
    rerouter.kept_cells = cells
    copy(board.tracks.ways[:cells], rerouter.kept_ways)
    for route in range(board.routes):
        start, end = ports(board, route)
        rerouter.kept_starts[route] = start
        rerouter.kept_ends[route] = end


@inlined
def undo(rerouter: Rerouter) -> None:
    """Give the routes the paths that they had before the last rerouting."""
    for route in rerouter.broken[: rerouter.broken_count]:
        switch_rows(rerouter.board, route)


@kernel
def reroute(rerouter: Rerouter, rng: Rng, rips_up_patch: bool, budget: int) -> bool:
    """Fit the kept tracks to the modules as they stand. Returns whether the budget sufficed."""
    board = rerouter.board
    tracks = board.tracks
    kept_cells = rerouter.kept_cells
    board.cells = kept_cells
    block_modules(board)
    copy(rerouter.kept_ways[:kept_cells], tracks.ways)
    fill(tracks.ways[kept_cells : board.cells], 0)

    budget += _close_moved_ports(rerouter)
    if rips_up_patch:
        budget += _rip_up_patch(board, rng)
    budget += _rip_up_blocked(board, kept_cells)

    # If travel counts, half the time one more route looks for a shorter way.
    shortened = _NO_ROUTE
    if rips_up_patch and rerouter.toll_rate:
        shortened = below(rng, 2 * board.routes)
    budget += _list_broken(rerouter, rng, shortened)

    for route in rerouter.broken[: rerouter.broken_count]:
        tracks.toll = _toll(rerouter, route)
        cost = connect(board, route, budget)
        if cost == NO_WAY:
            return False
        budget -= cost
    return True


@inlined
def _close_moved_ports(rerouter: Rerouter) -> int:
    """Close the kept ports of the routes whose ends have moved. Returns the saving."""
    board = rerouter.board
    saving = 0
    for route in range(board.routes):
        start, end = ports(board, route)
        if start != rerouter.kept_starts[route]:
            saving += close_port(board.tracks, rerouter.kept_starts[route], IN)
        if end != rerouter.kept_ends[route]:
            saving += close_port(board.tracks, rerouter.kept_ends[route], OUT)
    return saving


@inlined
def _rip_up_patch(board: Board, rng: Rng) -> int:
    """Rip up the track round a cell of some route, and perhaps bar it. Returns the saving."""
    tracks = board.tracks
    row = row_of(board, below(rng, board.routes))
    path = board.paths[row, : board.lengths[row]]
    if len(path) == 0:
        return 0

    centre = step_cell(path[below(rng, len(path))])
    reach = below(rng, _FURTHEST_RIP_UP + 1)
    saving = 0
    for dy in range(-reach, reach + 1):
        for dx in range(-reach, reach + 1):
            cell = centre + dy * tracks.stride + dx
            if 0 <= cell < board.cells and tracks.ways[cell]:
                saving += rip_up(tracks, cell)
    tracks.blocked[centre] = below(rng, _BARRED_ONE_IN) == 0
    return saving


@inlined
def _rip_up_blocked(board: Board, cells: int) -> int:
    """Rip up the track in those of the first `cells` that are blocked. Returns the saving."""
    tracks = board.tracks
    ways = tracks.ways
    blocked = tracks.blocked
    saving = 0
    for first in range(0, cells, _CHUNK):
        stop = min(first + _CHUNK, cells)
        clashes = 0
        for cell in range(first, stop):  # with no branch, so that it is vectorised
            clashes |= ways[unsigned(cell)] * blocked[unsigned(cell)]
        if not clashes:
            continue
        for cell in range(first, stop):
            if ways[cell] and blocked[cell]:
                saving += rip_up(tracks, cell)
    return saving


@inlined
def _list_broken(rerouter: Rerouter, rng: Rng, shortened: int) -> int:
    """List `shortened` and the routes that have lost track, and give each an empty trial path.

    Returns the tolls of their old paths.
    """
    board = rerouter.board
    ways = board.tracks.ways
    broken = rerouter.broken
    count = 0
    tolls = 0
    for route in range(board.routes):
        row = row_of(board, route)
        path = board.paths[row, : board.lengths[row]]
        lost = signed(len(path) == 0 or route == shortened)
        for step in path:  # with no branch
            lost |= step_ways(step) & ~signed(ways[unsigned(step_cell(step))])
        if not lost:
            continue

        tolls += _toll(rerouter, route) * len(path)
        switch_rows(board, route)
        board.lengths[row_of(board, route)] = 0
        position = below(rng, count + 1)
        broken[count] = broken[position]
        broken[position] = route
        count += 1
    rerouter.broken_count = count
    return tolls


@inlined
def _toll(rerouter: Rerouter, route: int) -> int:
    """The price of each step of a route."""
    toll = rerouter.toll_rate * rerouter.board.device.weight[route]
    return min(math.ceil(toll), _DEAREST_TOLL)
