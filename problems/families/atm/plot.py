"""A device whose modules may stand anywhere, with the tracks of its routes.

The genome of the `free` encoding holds each module's x and y, the straight runs of track, and the
plans. It can therefore hold any layout, with whatever gaps and detours that has.
"""

import numpy as np

from operators.compiler.arrays import fill, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Bytes, Floats, Int32Table, Ints, Struct
from operators.rng import Rng, below
from problems.families.atm import tracks as network
from problems.families.atm.placement import GAP, MARGIN, NO_ANCHOR
from problems.families.atm.router import DIRECTIONS, OUT_SHIFT, offset, opposite
from problems.families.atm.scoring import (
    AREA,
    BENDS,
    CROSSINGS,
    LENGTH,
    TRAVEL,
    Apertures,
    Device,
    choose_plans,
    overflow,
)
from problems.families.atm.tracks import NO_WAY, Tracks

RUNS_FOR_A_ROUTE = 5
_PRICES = (1, 10, 200)  # of length, bends and crossings, for track that a genome lacks
_STRAIGHT = tuple(1 << side | 1 << OUT_SHIFT + (side ^ 2) for side in range(DIRECTIONS))  # ways
_NO_LIMIT = 2**40
_BARRED = 2  # in `blocked`, for the time of one search


class Plot(Struct):
    """Row `2 * route + copy[route]` of `paths` is a route's path. The other row is for a trial."""

    device: Device
    tracks: Tracks
    paths: Int32Table
    lengths: Ints  # by row of `paths`
    copy: Ints
    turned: Bytes
    waiting: Ints  # by module
    width: int  # that modules and their gaps must keep within
    height: int  # likewise, until they are moved apart
    side: int  # of a square that would hold them
    runs_at: int  # where these genes begin
    plans_at: int
    has_private: int
    overflow: int = 0  # of the housing, as last fenced
    cells: int = 0  # that are in use, in whole rows

    @classmethod
    def of(cls, device: Device, width: int, height: int, side: int) -> "Plot":
        stacked = height + int(
            np.maximum.reduceat(device.plan_height + GAP, device.first_plan[:-1]).sum()
        )
        tracks, routes = Tracks.holding(width + MARGIN, stacked + MARGIN), len(device.source)
        return cls(
            device=device,
            tracks=tracks,
            paths=np.zeros((2 * routes, 4 * (width + height) + 8), np.int32),
            lengths=np.zeros(2 * routes, np.int64),
            copy=np.zeros(routes, np.int64),
            turned=np.zeros_like(tracks.ways),
            waiting=np.zeros_like(device.plan),
            width=width,
            height=height,
            side=side,
            runs_at=2 * len(device.plan),
            plans_at=2 * len(device.plan) + RUNS_FOR_A_ROUTE * routes,
            has_private=int(device.private.any()),
        )

    @property
    def run_choices(self) -> int:
        """A run's gene is its number of steps, its first cell and its direction."""
        return max(self.width, self.height) * len(self.turned) * DIRECTIONS


@kernel
def scatter(plot: Plot, rng: Rng, genome: Ints) -> None:
    """A random genome, with the modules in a square and no track."""
    n, first_plan = len(plot.waiting), plot.device.first_plan
    fill(genome, 0)
    for module in range(n):
        genome[module] = below(rng, min(plot.side, plot.width))
        genome[n + module] = below(rng, min(plot.side, plot.height))
    plans = genome[plot.plans_at :]
    for module in range(len(plans)):
        plans[module] = below(rng, first_plan[module + 1] - first_plan[module])


@inlined
def is_bare(plot: Plot, genome: Ints) -> bool:
    """Whether a genome has no track."""
    return plot.runs_at == plot.plans_at or genome[plot.runs_at] == 0


@kernel
def drop_run(plot: Plot, rng: Rng, genome: Ints) -> None:
    """A mutation that keeps a packing whole: one run of track is left to be laid afresh."""
    runs, count = genome[plot.runs_at : plot.plans_at], 0
    for run in runs:
        count += run != 0
    if count > 1:
        runs[below(rng, count)] = runs[count - 1]
        runs[count - 1] = 0
    else:
        genome[below(rng, len(plot.waiting))] = below(rng, min(plot.side, plot.width))


@kernel
def stand(plot: Plot, genome: Ints) -> None:
    """Place the modules from the top down. One that finds its place taken goes further down."""
    chassis, waiting, n = plot.device.chassis, plot.waiting, len(plot.waiting)
    x, y, width, height = chassis.x, chassis.y, chassis.width, chassis.height
    choose_plans(plot.device, genome[plot.plans_at :])
    for m in range(n):
        x[m], y[m], waiting[m] = min(genome[m], plot.width - width[m] - GAP), genome[n + m], 1
    if chassis.anchor != NO_ANCHOR:
        x[chassis.anchor] = y[chassis.anchor] = waiting[chassis.anchor] = 0
    for _ in range(len(chassis.movable)):
        m = NO_ANCHOR
        for other in range(n):
            m = other if waiting[other] and (m < 0 or y[other] < y[m]) else m
        settled = False
        while not settled:
            settled = True
            for k in range(n):
                across = (x[k] < x[m] + width[m] + GAP) & (x[m] < x[k] + width[k] + GAP)
                along = (y[k] < y[m] + height[m] + GAP) & (y[m] < y[k] + height[k] + GAP)
                if across & along & (waiting[k] == 0):
                    y[m], settled = y[k] + height[k] + GAP, False
        waiting[m] = 0
    for places in (x, y):
        least = places[0]
        for place in places:
            least = min(least, place)
        for m in range(n):
            places[m] += MARGIN - least


@kernel
def fence(plot: Plot) -> int:
    """Block the modules and all beyond the margin, and return the area of their rectangle."""
    chassis, blocked, stride = plot.device.chassis, plot.tracks.blocked, plot.tracks.stride
    right = bottom = 0
    for m in range(len(chassis.x)):
        right = max(right, chassis.x[m] + chassis.width[m])
        bottom = max(bottom, chassis.y[m] + chassis.height[m])
    plot.overflow = overflow(plot.device, right, bottom)
    plot.cells = max(plot.cells, (bottom + MARGIN + 2) * stride)
    fill(blocked[: plot.cells], 1)
    for row in range(1, bottom + MARGIN + 1):
        fill(blocked[row * stride : row * stride + right + MARGIN], 0)
    for m in range(len(chassis.x)):
        corner = (chassis.y[m] + 1) * stride + chassis.x[m]
        for start in range(corner, corner + chassis.height[m] * stride, stride):
            for cell in range(start, start + chassis.width[m]):
                blocked[unsigned(cell)] = 1
    return (right - MARGIN) * (bottom - MARGIN)


@inlined
def _port(plot: Plot, apertures: Apertures, module: int) -> int:
    chassis, plan, stride = plot.device.chassis, plot.device.plan[module], plot.tracks.stride
    x, y = chassis.x[module] + apertures.x[plan], chassis.y[module] + apertures.y[plan]
    facing = apertures.facing[plan]
    return (y + 1) * stride + x + offset(stride, facing) << 2 | opposite(facing)


@inlined
def ports(plot: Plot, route: int) -> tuple[int, int]:
    device = plot.device
    start = _port(plot, device.outlets, device.source[route])
    return start, _port(plot, device.inlets, device.target[route])


@kernel
def _bar_others(plot: Plot, route: int, mark: int) -> None:
    """Set or clear the mark on the cells of other routes that this one may not share."""
    device, blocked = plot.device, plot.tracks.blocked
    for other in range(len(plot.copy)):
        if other != route and (device.private[route] or device.private[other]):
            row = row_of(plot, other)
            first = signed(device.source[route] == device.source[other])
            last = plot.lengths[row] - (device.target[route] == device.target[other])
            for step in plot.paths[row, first : max(last, 0)]:
                blocked[step >> 8] = blocked[step >> 8] & 1 | mark


@kernel
def connect(plot: Plot, route: int, most: int) -> int:
    """Give a route a path, and return its toll and the cost of new track, of `most` at most."""
    (start, end), row, cost = ports(plot, route), row_of(plot, route), 0
    if plot.has_private:
        _bar_others(plot, route, _BARRED)
    length = (
        NO_WAY if plot.tracks.toll else network.follow(plot.tracks, start, end, plot.paths[row])
    )
    if length == NO_WAY:
        cost = network.extend(plot.tracks, start, end, most)
        length = network.follow(plot.tracks, start, end, plot.paths[row])
    if plot.has_private:
        _bar_others(plot, route, 0)
    plot.lengths[row] = max(length, 0)
    return NO_WAY if length == NO_WAY else cost


@inlined
def row_of(plot: Plot, route: int) -> int:
    return 2 * route + plot.copy[route]


@kernel
def count(plot: Plot, terms: Floats) -> float:
    """Keep only the track that some route uses. Write its terms, and return the violation."""
    ways, turned = plot.tracks.ways[: plot.cells], plot.turned[: plot.cells]
    fill(ways, 0)
    fill(turned, 0)
    unroutable, travel, (a, b, c, d) = 0, 0.0, _STRAIGHT
    for route in range(len(plot.copy)):
        row = row_of(plot, route)
        path = plot.paths[row, : plot.lengths[row]]
        unroutable += len(path) == 0
        travel += plot.device.weight[route] * len(path)
        for step in path:
            cell, way = unsigned(step >> 8), step & 255
            ways[cell] |= way
            turned[cell] |= (way != a) & (way != b) & (way != c) & (way != d)
    length = bends = crossings = 0
    for cell in range(len(ways)):
        length += ways[cell] != 0
        bends += turned[cell]
        crossings += network.crosses(signed(ways[cell]))
    terms[LENGTH], terms[BENDS], terms[CROSSINGS] = length, bends, crossings
    if len(terms) > TRAVEL:
        terms[TRAVEL] = travel
    return np.float64(crossings + unroutable + plot.overflow)


@inlined
def _lay_runs(plot: Plot, runs: Ints) -> None:
    """Each as far as it is clear of modules. Track that leads nowhere is then taken up."""
    tracks, ways, blocked = plot.tracks, plot.tracks.ways, plot.tracks.blocked
    fill(ways[: plot.cells], 0)
    for run in runs:
        side, (steps, cell) = run & 3, divmod(run >> 2, len(ways))
        ahead = offset(tracks.stride, side)
        while steps and cell < plot.cells and not (blocked[cell] or blocked[cell + ahead]):
            ways[cell] |= 1 << OUT_SHIFT + side
            ways[cell + ahead] |= 1 << opposite(side)
            cell, steps = cell + ahead, steps - 1
    for route in range(len(plot.copy)):
        start, end = ports(plot, route)
        ways[start >> 2] |= 1 << (start & 3)
        ways[end >> 2] |= 1 << OUT_SHIFT + (end & 3)
    for cell in range(plot.cells):
        if network.is_dead_end(signed(ways[cell])):
            network.take_up(tracks, cell)


@kernel
def write(plot: Plot, genome: Ints) -> None:
    """The genome of the modules and the tracks as they stand. Surplus runs are left out."""
    device, ways, stride, n = plot.device, plot.tracks.ways, plot.tracks.stride, len(plot.waiting)
    runs, plans, written = genome[plot.runs_at : plot.plans_at], genome[plot.plans_at :], 0
    for m in range(n):
        genome[m] = min(device.chassis.x[m] - MARGIN, plot.width - 1)
        genome[n + m] = min(device.chassis.y[m] - MARGIN, plot.height - 1)
    for m in range(len(plans)):
        plans[m] = device.plan[m] - device.first_plan[m]
    fill(runs, 0)
    for cell in range(plot.cells):
        for side in range(DIRECTIONS if ways[cell] else 0):
            ahead, bit, steps = offset(stride, side), 1 << OUT_SHIFT + side, 0
            if ways[cell - ahead] & bit:
                continue
            while ways[cell + steps * ahead] & bit and ways[cell + (steps + 1) * ahead]:
                steps += 1
            if steps and written < len(runs):
                steps = min(steps, max(plot.width, plot.height) - 1)
                runs[written] = steps * len(ways) + cell << 2 | side
                written += 1


@kernel
def evaluate(plot: Plot, genome: Ints, terms: Floats) -> float:
    """A route takes the genome's track where that will do, and else gets the cheapest new track."""
    stand(plot, genome)
    plot.cells = 0
    terms[AREA] = fence(plot)
    network.set_prices(plot.tracks, *_PRICES)
    _lay_runs(plot, genome[plot.runs_at : plot.plans_at])
    plot.tracks.toll = 0
    fill(plot.lengths, 0)
    for route in range(len(plot.copy)):
        connect(plot, route, _NO_LIMIT)
    return count(plot, terms)
