"""Annealing of modules and tracks together.

A move is first judged by its area and by a guess at its routes, which costs little and refuses
most. Only then are its tracks mended, and that stops as soon as they are too dear. A genome with
no track is first annealed by the guess alone.
"""

import math

import numpy as np

from operators.candidate import precedes
from operators.clock import charge, tick
from operators.compiler.arrays import copy, fill, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Bytes, Floats, Ints, Struct
from operators.cooling import allowed_rise
from operators.interfaces import LocalSearchContext
from operators.objective import Objective, fold, power
from operators.rng import Rng, below, uniform
from problems.families.atm import arrangement
from problems.families.atm import plot as plots
from problems.families.atm import tracks as network
from problems.families.atm.arrangement import NOBODY, Packing, Shifter, doorstep
from problems.families.atm.placement import GAP
from problems.families.atm.plot import Plot
from problems.families.atm.router import OUT_SHIFT
from problems.families.atm.scoring import AREA, BENDS, CROSSINGS, LENGTH, TRAVEL, overflow
from problems.families.atm.tracks import NO_WAY
from problems.geometry.sequence_pairs import loosen

_STAGES = 64
_STEPS_PER_TICK = 16
_BEND_PRICE = 22  # to the router, which takes whole numbers
# Temperatures and costs are in units of a cell in which a route bends.
_SKETCH_START, _SKETCH_END = 3.0, 0.3
_COOLEST_START, _HOTTEST_START, _END = 0.65, 1.0, 0.25
_CROSSING = 4.0
_TRAVEL_SHARE = 3.0  # of a step of the mean route, in that unit
_DEAREST_TOLL = 120
_SKETCH_SHARE = 0.5  # its steps, for each step with tracks
_RECUT_SHARE = 0.05  # of the steps, which move no module
# The guess counts these shares of length, of bends, and of routes that start or end backwards.
_GUESSED_LENGTH, _GUESSED_BENDS, _GUESSED_BACKS = 0.3, 0.7, 0.25
# Tracks are mended if the move could pass with this share of the guess, and this cost for each
# module that it moves. Mending may overshoot, since unused track is taken up afterwards.
_TRUST, _DISTURBANCE, _HOPE, _OVERSHOOT = 0.5, 0.3, 1.0, 0.3
# Work, in evaluations of the `bottom_left` encoding.
_MOVE_WORK, _MENDING_WORK, _ROUTER_STEP_WORK = 0.008, 0.024, 1 / 37_000


class DeviceSearch(Struct):
    plot: Plot
    shifter: Shifter
    now: Packing
    trial: Packing
    ways: Bytes  # the tracks of `now`
    ends: Ints  # and the two ports of each route
    broken: Ints
    sketched: Ints  # a genome
    terms: Floats
    weights: Floats  # of a unit of each term, near the first layout
    least: float = 0.0  # the violation of the best layout so far
    best: float = 0.0
    unit: float = 1.0  # the weight of a cell in which a route bends
    guess: float = 0.0  # of `now`
    new_guess: float = 0.0  # of `trial`

    @classmethod
    def of(cls, plot: Plot, chooses_plans: bool, terms: int) -> "DeviceSearch":
        n, routes = len(plot.waiting), len(plot.copy)
        return cls(
            plot=plot,
            shifter=Shifter.of(plot.device, chooses_plans),
            now=Packing.blank(n),
            trial=Packing.blank(n),
            ways=np.zeros_like(plot.turned),
            ends=np.zeros(2 * routes, np.int64),
            broken=np.zeros(routes, np.int64),
            sketched=np.zeros(plot.plans_at + n * chooses_plans, np.int64),
            terms=np.zeros(terms),
            weights=np.zeros(TRAVEL + 1),
        )


@kernel
def improve(search: DeviceSearch, context: LocalSearchContext, genome: Ints) -> None:
    plot, steps, objective = search.plot, context.effort * len(genome), context.judge.own.objective
    if len(plot.waiting) < 2 or not tick(context.clock):
        return
    violation = plots.evaluate(plot, genome, search.terms)
    search.least, search.best = violation, fold(objective, search.terms)
    _weigh(search, objective)
    arrangement.read(search.shifter, search.now)
    if plots.is_bare(plot, genome):
        _sketch(search, context, int(steps * _SKETCH_SHARE))
        arrangement.show(search.shifter, search.now)
        plot.cells = 0
        plots.write(plot, search.sketched)
        violation = plots.evaluate(plot, search.sketched, search.terms)
        _offer(search, objective, violation, genome)
    _anneal(search, context, genome, violation, int(steps))


@inlined
def _offer(search: DeviceSearch, objective: Objective, violation: float, genome: Ints) -> None:
    """Write the layout as it stands to the genome, if it is the best so far."""
    value = fold(objective, search.terms)
    if precedes(violation, value, search.least, search.best):
        search.least, search.best = violation, value
        plots.write(search.plot, genome)


@inlined
def _weigh(search: DeviceSearch, objective: Objective) -> None:
    """The objective may be a product, so each weight is taken as a slope. None counts below 0."""
    terms, weights = search.terms, search.weights
    base = fold(objective, terms)
    for k in range(len(terms)):
        terms[k] += 1
        slope = fold(objective, terms) - base
        terms[k] -= 1
        weights[k] = slope if 0 < slope < np.inf else 0.0
    travel = 0.0
    for weight in search.plot.device.weight:
        travel += weights[TRAVEL] * weight / len(search.broken)
    cell = weights[LENGTH] + weights[BENDS] + _TRAVEL_SHARE * travel
    search.unit = max(cell, weights[AREA] * search.plot.side / 8) or 1.0
    weights[CROSSINGS] = _CROSSING * search.unit


@kernel
def _guess(search: DeviceSearch, layout: Packing) -> float:
    """What the routes may cost. Long ones share track, so only near neighbours save bends."""
    device, length, bends, backs, travel = search.plot.device, 0, 0, 0, 0.0
    for route in range(len(device.source)):
        x, y, out = doorstep(layout, device.outlets, device.source[route])
        end_x, end_y, facing = doorstep(layout, device.inlets, device.target[route])
        dx, dy = end_x - x, end_y - y
        onward = (dy if out & 1 else dx) * (1 - (out & 2))
        inward = (dy if facing & 1 else dx) * ((facing & 2) - 1)
        apart, is_ahead = abs(dx) + abs(dy), (onward >= 0) & (inward >= 0)
        is_straight = (out ^ facing == 2) & (onward == apart) & (apart < 4)
        length, travel = length + apart, travel + device.weight[route] * apart
        bends += 2 - 2 * is_straight - (is_ahead & ((out ^ facing) & 1 == 1))
        backs += (onward < 0) + (inward < 0)
    turns = _GUESSED_BENDS * bends + _GUESSED_BACKS * backs
    track = _GUESSED_LENGTH * search.weights[LENGTH] * length + search.weights[BENDS] * turns
    return track + search.weights[TRAVEL] * travel


@inlined
def _growth(search: DeviceSearch) -> float:
    """What the area of `trial` costs more than that of `now`, with any excess over the housing."""
    old, new, device = search.now.extent, search.trial.extent, search.plot.device
    cells = (new[0] - GAP) * (new[1] - GAP) - (old[0] - GAP) * (old[1] - GAP)
    excess = overflow(device, new[0], new[1]) - overflow(device, old[0], old[1])
    return search.weights[AREA] * cells + search.weights[CROSSINGS] * excess


@kernel
def _try_move(search: DeviceSearch, rng: Rng, is_tight: bool, most: float) -> bool:
    """Make `trial` a neighbour of `now`, unless its area alone costs over `most` more."""
    now, trial, plot = search.now, search.trial, search.plot
    loosen(rng, now.first, now.second, now.low, now.high, 2)
    copy(now.state, trial.state)
    arrangement.propose(search.shifter, rng, trial)
    for axis, least in enumerate(arrangement.measure(search.shifter, trial, NOBODY)):
        trial.extent[axis] = least if is_tight else max(least, trial.extent[axis])
    fits = trial.extent[0] <= plot.width and trial.extent[1] <= plot.height
    if not fits or _growth(search) > most:
        return False
    arrangement.make_room(search.shifter, trial)
    return True


@kernel
def _sketch(search: DeviceSearch, context: LocalSearchContext, steps: int) -> None:
    now, trial, rng = search.now, search.trial, context.rng
    guess, temperature = _guess(search, now), _SKETCH_START * search.unit
    cooling = power(_SKETCH_END / _SKETCH_START, 1 / _STAGES)
    for _ in range(_STAGES):
        for step in range(-(-steps // _STAGES)):
            if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
                return
            charge(context.clock, _MOVE_WORK)
            allowed = allowed_rise(rng, temperature)
            if _try_move(search, rng, True, allowed + 3 * search.unit):
                new = _guess(search, trial)
                if _growth(search) + new - guess <= allowed:
                    copy(trial.state, now.state)
                    guess = new
        temperature *= cooling


@inlined
def _cost(search: DeviceSearch, violation: float) -> float:
    terms, weights = search.terms, search.weights
    cost = weights[LENGTH] * terms[LENGTH] + weights[BENDS] * terms[BENDS]
    cost += weights[TRAVEL] * terms[TRAVEL] if len(terms) > TRAVEL else 0.0
    return cost + weights[AREA] * terms[AREA] + weights[CROSSINGS] * violation


@kernel
def _anneal(
    search: DeviceSearch, context: LocalSearchContext, genome: Ints, violation: float, steps: int
) -> None:
    plot, rng, weights = search.plot, context.rng, search.weights
    scale = _BEND_PRICE / search.unit
    length, bend = max(round(scale * weights[LENGTH]), 1), round(scale * weights[BENDS])
    network.set_prices(plot.tracks, length, bend, round(scale * weights[CROSSINGS]))
    cost, search.guess = _cost(search, violation), _guess(search, search.now)
    _keep(search)
    hot = _COOLEST_START * power(_HOTTEST_START / _COOLEST_START, uniform(rng))
    temperature, cooling = hot * search.unit, power(_END / hot, 1 / _STAGES)
    for _ in range(_STAGES):
        for step in range(-(-steps // _STAGES)):
            if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
                return
            charge(context.clock, _MOVE_WORK)
            allowed = allowed_rise(rng, temperature)
            is_recut = uniform(rng) < _RECUT_SHARE and len(search.broken) > 0
            if is_recut:
                copy(search.now.state, search.trial.state)
                search.new_guess = search.guess
            elif not _is_promising(search, rng, allowed):
                continue
            most = allowed - _growth(search) + _OVERSHOOT * search.unit
            plot.tracks.steps = 0
            broken, mended = _mend(search, rng, is_recut, int(scale * most))
            charge(context.clock, _MENDING_WORK + _ROUTER_STEP_WORK * plot.tracks.steps)
            violation = plots.count(plot, search.terms) if mended else 0.0
            if not mended or _cost(search, violation) - cost > allowed:
                for route in search.broken[:broken]:
                    plot.copy[route] ^= 1
                continue
            cost, search.guess = _cost(search, violation), search.new_guess
            copy(search.trial.state, search.now.state)
            _keep(search)
            _offer(search, context.judge.own.objective, violation, genome)
        temperature *= cooling


@inlined
def _is_promising(search: DeviceSearch, rng: Rng, allowed: float) -> bool:
    """Make a move, and say whether its tracks are worth mending."""
    now, trial, moved = search.now, search.trial, 0
    if not _try_move(search, rng, below(rng, 2) == 0, allowed + (_HOPE + 1) * search.unit):
        return False
    for m in range(len(now.plan)):
        shifted = (now.low[0, m] != trial.low[0, m]) | (now.low[1, m] != trial.low[1, m])
        moved += shifted | (now.plan[m] != trial.plan[m])
    if moved == 0:  # only the orders differ
        copy(trial.state, now.state)
        return False
    search.new_guess = _guess(search, trial)
    rise = _growth(search) + _TRUST * (search.new_guess - search.guess)
    return rise + search.unit * (_DISTURBANCE * moved - _HOPE) <= allowed


@inlined
def _keep(search: DeviceSearch) -> None:
    plot = search.plot
    plot.cells = (search.now.extent[1] + 3) * plot.tracks.stride
    copy(plot.tracks.ways[: plot.cells], search.ways)
    for route in range(len(plot.copy)):
        search.ends[2 * route], search.ends[2 * route + 1] = plots.ports(plot, route)


@kernel
def _mend(search: DeviceSearch, rng: Rng, is_recut: bool, most: int) -> tuple[int, bool]:
    """Fit the tracks to `trial`, at a cost of `most` at most.

    Returns how many routes were given their other copy, and whether it could be done.
    """
    plot, tracks, routes = search.plot, search.plot.tracks, len(search.broken)
    ways, blocked = tracks.ways, tracks.blocked
    plot.cells = known = (search.now.extent[1] + 3) * tracks.stride
    arrangement.show(search.shifter, search.trial)
    search.terms[AREA] = plots.fence(plot)
    copy(search.ways[:known], ways)
    fill(ways[known : plot.cells], 0)
    for route in range(routes):
        for end, port in enumerate(plots.ports(plot, route)):
            if port != search.ends[2 * route + end]:
                most += network.close_port(tracks, search.ends[2 * route + end], end * OUT_SHIFT)
    if is_recut:
        most += _recut(search, rng)
    for row in range(0, known, 64):
        hit = 0
        for cell in range(row, min(row + 64, known)):
            hit |= ways[unsigned(cell)] * blocked[unsigned(cell)]
        for cell in range(row, min(row + 64, known) if hit else row):
            if ways[cell] and blocked[cell]:
                most += network.take_up(tracks, cell)
    broken = 0
    shortcut = below(rng, 2 * routes) if is_recut and search.weights[TRAVEL] else NOBODY
    for route in range(routes):
        row = plots.row_of(plot, route)
        path = plot.paths[row, : plot.lengths[row]]
        lost = signed(len(path) == 0 or route == shortcut)
        for step in path:
            lost |= step & 255 & ~signed(ways[unsigned(step >> 8)])
        if lost:
            most += _toll(search, route) * len(path)
            plot.copy[route] ^= 1
            plot.lengths[plots.row_of(plot, route)] = 0
            k = below(rng, broken + 1)
            search.broken[broken], search.broken[k] = search.broken[k], route
            broken += 1
    for route in search.broken[:broken]:
        tracks.toll = _toll(search, route)
        cost = plots.connect(plot, route, most)
        if cost == NO_WAY:
            return broken, False
        most -= cost
    return broken, True


@inlined
def _toll(search: DeviceSearch, route: int) -> int:
    toll = _BEND_PRICE / search.unit * search.weights[TRAVEL] * search.plot.device.weight[route]
    return min(math.ceil(toll), _DEAREST_TOLL)


@inlined
def _recut(search: DeviceSearch, rng: Rng) -> int:
    """Take up the track round a cell of some route, and perhaps bar that cell."""
    plot, tracks, saving = search.plot, search.plot.tracks, 0
    row = plots.row_of(plot, below(rng, len(search.broken)))
    path = plot.paths[row, : plot.lengths[row]]
    if len(path):
        centre, reach = path[below(rng, len(path))] >> 8, below(rng, 5)
        for dy in range(-reach, reach + 1):
            for dx in range(-reach, reach + 1):
                cell = centre + dy * tracks.stride + dx
                if 0 <= cell < plot.cells and tracks.ways[cell]:
                    saving += network.take_up(tracks, cell)
        tracks.blocked[centre] = below(rng, 3) == 0
    return saving
