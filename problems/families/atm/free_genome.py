"""The genome of the `free` encoding: from it to a board and back, and its random operators.

It holds each module's x, each one's y, the straight runs of track, and the plans. It can therefore
hold any layout, with whatever gaps and detours that has. A run's gene is its number of steps, its
first cell and its direction, as one number. The runs are followed by zeros.
"""

from operators.compiler.arrays import fill, signed
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints
from operators.rng import Rng, below
from problems.families.atm.board import Board, block_modules, connect, ports, tally
from problems.families.atm.directions import DIRECTIONS, IN, OUT, offset, opposite, way
from problems.families.atm.placement import GAP, MARGIN, NO_ANCHOR, Chassis
from problems.families.atm.scoring import choose_plans
from problems.families.atm.tracks import (
    cell_of,
    is_dead_end,
    rip_up,
    set_prices,
    side_of,
    with_side,
    without_side,
)

RUNS_FOR_A_ROUTE = 5

# The prices of track that a genome lacks.
_LENGTH_PRICE = 1
_BEND_PRICE = 10
_CROSSING_PRICE = 200
_NO_LIMIT = 2**40


def run_choices(board: Board) -> int:
    """How many values the gene of a run can have."""
    return max(board.width, board.height) * len(board.tracks.ways) * DIRECTIONS


@inlined
def _run_gene(board: Board, steps: int, cell: int, direction: int) -> int:
    return with_side(steps * len(board.tracks.ways) + cell, direction)


@inlined
def _split_run(board: Board, gene: int) -> tuple[int, int, int]:
    """A run's number of steps, its first cell and its direction."""
    steps, cell = divmod(without_side(gene), len(board.tracks.ways))
    return steps, cell, side_of(gene)


@inlined
def _runs_and_plans_at(board: Board) -> tuple[int, int]:
    """Where these genes begin."""
    runs_at = 2 * board.modules
    return runs_at, runs_at + RUNS_FOR_A_ROUTE * board.routes


@inlined
def has_track(board: Board, genome: Ints) -> bool:
    runs_at, plans_at = _runs_and_plans_at(board)
    return runs_at < plans_at and genome[runs_at] != 0


@kernel
def scatter(board: Board, rng: Rng, genome: Ints) -> None:
    """A random genome, with the modules in a square and no track."""
    n = board.modules
    fill(genome, 0)
    for module in range(n):
        genome[module] = below(rng, min(board.side, board.width))
        genome[n + module] = below(rng, min(board.side, board.height))

    _, plans_at = _runs_and_plans_at(board)
    plans = genome[plans_at:]
    first_plan = board.device.first_plan
    for module in range(len(plans)):
        plans[module] = below(rng, first_plan[module + 1] - first_plan[module])


@kernel
def drop_run(board: Board, rng: Rng, genome: Ints) -> None:
    """A mutation that keeps a packing whole: one run of track is left to be laid afresh."""
    runs_at, plans_at = _runs_and_plans_at(board)
    runs = genome[runs_at:plans_at]
    count = 0
    for run in runs:
        count += run != 0

    if count > 1:
        runs[below(rng, count)] = runs[count - 1]
        runs[count - 1] = 0
    else:
        x = below(rng, min(board.side, board.width))
        module = below(rng, board.modules)
        genome[module] = x


@kernel
def evaluate(board: Board, genome: Ints, terms: Floats) -> float:
    """A route takes the genome's track where that will do, and else gets the cheapest new track."""
    runs_at, plans_at = _runs_and_plans_at(board)
    choose_plans(board.device, genome[plans_at:])
    _place_modules(board, genome)
    board.cells = 0
    block_modules(board)

    set_prices(board.tracks, _LENGTH_PRICE, _BEND_PRICE, _CROSSING_PRICE)
    _lay_runs(board, genome[runs_at:plans_at])
    board.tracks.toll = 0
    fill(board.lengths, 0)
    for route in range(board.routes):
        connect(board, route, _NO_LIMIT)
    return tally(board, terms)


@kernel
def _place_modules(board: Board, genome: Ints) -> None:
    """Place the modules from the top down. One that finds its place taken goes further down."""
    chassis = board.device.chassis
    waiting = board.waiting
    n = board.modules
    for m in range(n):
        chassis.x[m] = min(genome[m], board.width - chassis.width[m] - GAP)
        chassis.y[m] = genome[n + m]
        waiting[m] = 1
    if chassis.anchor != NO_ANCHOR:
        chassis.x[chassis.anchor] = 0
        chassis.y[chassis.anchor] = 0
        waiting[chassis.anchor] = 0

    for _ in range(len(chassis.movable)):
        m = _topmost(chassis.y, waiting)
        _sink(chassis, waiting, m)
        waiting[m] = 0

    _shift_to_margin(chassis.x)
    _shift_to_margin(chassis.y)


@inlined
def _topmost(y: Ints, waiting: Ints) -> int:
    """Of the modules that are waiting."""
    topmost = -1
    for m in range(len(waiting)):
        if waiting[m] and (topmost < 0 or y[m] < y[topmost]):
            topmost = m
    return topmost


@inlined
def _sink(chassis: Chassis, waiting: Ints, m: int) -> None:
    """Move a module down until it is clear of all that are placed. `&` spares the branches."""
    x, y = chassis.x, chassis.y
    width, height = chassis.width, chassis.height
    settled = False
    while not settled:
        settled = True
        for k in range(len(waiting)):
            overlaps_x = (x[k] < x[m] + width[m] + GAP) & (x[m] < x[k] + width[k] + GAP)
            overlaps_y = (y[k] < y[m] + height[m] + GAP) & (y[m] < y[k] + height[k] + GAP)
            if overlaps_x & overlaps_y & (waiting[k] == 0):
                y[m] = y[k] + height[k] + GAP
                settled = False


@inlined
def _shift_to_margin(coordinates: Ints) -> None:
    least = coordinates[0]
    for coordinate in coordinates:
        least = min(least, coordinate)
    for m in range(len(coordinates)):
        coordinates[m] += MARGIN - least


@inlined
def _lay_runs(board: Board, runs: Ints) -> None:
    """Each as far as it is clear of modules. Track that leads nowhere is then ripped up."""
    tracks = board.tracks
    ways = tracks.ways
    blocked = tracks.blocked
    fill(ways[: board.cells], 0)

    for run in runs:
        steps, cell, direction = _split_run(board, run)
        ahead = offset(tracks.stride, direction)
        while steps and cell < board.cells and not (blocked[cell] or blocked[cell + ahead]):
            ways[cell] |= way(OUT, direction)
            ways[cell + ahead] |= way(IN, opposite(direction))
            cell += ahead
            steps -= 1

    for route in range(board.routes):
        start, end = ports(board, route)
        ways[cell_of(start)] |= way(IN, side_of(start))
        ways[cell_of(end)] |= way(OUT, side_of(end))

    for cell in range(board.cells):
        if is_dead_end(signed(ways[cell])):
            rip_up(tracks, cell)


@kernel
def write(board: Board, genome: Ints) -> None:
    """Write the genome of the modules and the tracks as they stand."""
    device = board.device
    n = board.modules
    for m in range(n):
        genome[m] = min(device.chassis.x[m] - MARGIN, board.width - 1)
        genome[n + m] = min(device.chassis.y[m] - MARGIN, board.height - 1)

    runs_at, plans_at = _runs_and_plans_at(board)
    _write_runs(board, genome[runs_at:plans_at])
    plans = genome[plans_at:]
    for m in range(len(plans)):
        plans[m] = device.plan[m] - device.first_plan[m]


@inlined
def _write_runs(board: Board, runs: Ints) -> None:
    """Those for which there is no gene are left out."""
    ways = board.tracks.ways
    stride = board.tracks.stride
    most_steps = max(board.width, board.height) - 1
    fill(runs, 0)

    written = 0
    for cell in range(board.cells):
        if not ways[cell]:
            continue
        for direction in range(DIRECTIONS):
            ahead = offset(stride, direction)
            onward = way(OUT, direction)
            if ways[cell - ahead] & onward:  # the run starts before this cell
                continue
            steps = 0
            while ways[cell + steps * ahead] & onward and ways[cell + (steps + 1) * ahead]:
                steps += 1
            if steps and written < len(runs):
                runs[written] = _run_gene(board, min(steps, most_steps), cell, direction)
                written += 1
