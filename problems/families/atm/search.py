"""Annealing of modules and tracks together.

A move is first judged by its area and by an estimate of its routes, which costs little and refuses
most. Only then is it rerouted, and that stops as soon as the tracks are too dear. A genome with no
track is first annealed by the estimate alone.
"""

import numpy as np

from operators.candidate import precedes
from operators.clock import charge, tick
from operators.compiler.arrays import copy
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.cooling import Cooling, allowed_rise, cool, draw_start, start_cooling
from operators.interfaces import LocalSearchContext
from operators.objective import Objective, fold
from operators.rng import Rng, below, uniform
from problems.families.atm import arrangement, free_genome, rerouting
from problems.families.atm.arrangement import NOBODY, Packer, Packing, outside_aperture
from problems.families.atm.board import Board, cells_down_to, tally
from problems.families.atm.directions import X, Y, axis_of, opposite, sign_of
from problems.families.atm.placement import GAP
from problems.families.atm.rerouting import Rerouter
from problems.families.atm.scoring import AREA, BENDS, CROSSINGS, LENGTH, TRAVEL, overflow
from problems.families.atm.tracks import set_prices
from problems.geometry.sequence_pairs import loosen

_STAGES = 64
_STEPS_PER_TICK = 16
_LOOSENINGS = 2  # tries before each move
_UNROUTED_SHARE = 0.5  # of steps by the estimate alone, for each step with tracks
_RIP_UP_SHARE = 0.05  # of the steps with tracks, which move no module

# The unit of temperatures and costs is a cell in which a route bends.
_UNIT_PRICE = 22  # to the router, which takes whole numbers
_TRAVEL_SHARE = 3.0  # steps of the mean route, that count towards the unit
_SIDE_SHARE = 1 / 8  # of a row of cells along the device's side, whose area is the least unit
_CROSSING = 4.0
_UNROUTED_START = 3.0
_UNROUTED_END = 0.3
_COOLEST_START = 0.65
_HOTTEST_START = 1.0
_END = 0.25

# The estimate counts these shares of length, of bends, and of routes that start or end backwards.
_ESTIMATED_LENGTH = 0.3
_ESTIMATED_BENDS = 0.7
_ESTIMATED_REVERSALS = 0.25
_NEAR = 4  # cells, below which two apertures that face each other save their bends
_UNROUTED_SAVING = 3  # units, the most that an estimate is expected to fall in one move

# A move is rerouted if it could pass with this share of the estimate's change, this cost for each
# module that it moves, and this saving by luck.
_TRUST = 0.5
_DISTURBANCE = 0.3
_LUCK = 1.0
_OVERSHOOT = 0.3  # of the budget for rerouting, since unused track is ripped up afterwards

# Work, in evaluations of the `bottom_left` encoding.
_MOVE_WORK = 0.008
_REROUTING_WORK = 0.024
_ROUTER_STEP_WORK = 1 / 37_000


class DeviceSearch(Struct):
    board: Board
    packer: Packer
    rerouter: Rerouter
    cooling: Cooling
    current: Packing
    trial: Packing
    unrouted: Ints  # a genome
    terms: Floats
    weights: Floats  # of a unit of each term, near the first layout
    best_violation: float = 0.0
    best_fitness: float = 0.0
    unit: float = 1.0  # the weight of a cell in which a route bends
    current_estimate: float = 0.0
    trial_estimate: float = 0.0

    @classmethod
    def of(cls, board: Board, chooses_plans: bool, genes: int, terms: int) -> "DeviceSearch":
        return cls(
            board=board,
            packer=Packer.of(board.device, chooses_plans),
            rerouter=Rerouter.of(board),
            cooling=Cooling(),
            current=Packing.blank(board.modules),
            trial=Packing.blank(board.modules),
            unrouted=np.zeros(genes, np.int64),
            terms=np.zeros(terms),
            weights=np.zeros(TRAVEL + 1),
        )


@kernel
def improve(search: DeviceSearch, context: LocalSearchContext, genome: Ints) -> None:
    """Anneal, with `effort` moves for each gene."""
    board = search.board
    objective = context.judge.own.objective
    steps = context.effort * len(genome)
    if board.modules < 2 or not tick(context.clock):
        return

    violation = free_genome.evaluate(board, genome, search.terms)
    search.best_violation = violation
    search.best_fitness = fold(objective, search.terms)
    _set_weights(search, objective)
    arrangement.from_device(search.packer, search.current)

    if not free_genome.has_track(board, genome):
        _anneal_unrouted(search, context, int(steps * _UNROUTED_SHARE))
        arrangement.to_device(search.packer, search.current)
        board.cells = 0  # so that no track is written
        free_genome.write(board, search.unrouted)
        violation = free_genome.evaluate(board, search.unrouted, search.terms)
        _write_if_best(search, objective, violation, genome)
    _anneal_routed(search, context, genome, violation, int(steps))


@inlined
def _write_if_best(
    search: DeviceSearch, objective: Objective, violation: float, genome: Ints
) -> None:
    """Write the board as it stands to the genome, if it is the best so far."""
    fitness = fold(objective, search.terms)
    if precedes(violation, fitness, search.best_violation, search.best_fitness):
        search.best_violation = violation
        search.best_fitness = fitness
        free_genome.write(search.board, genome)


@inlined
def _set_weights(search: DeviceSearch, objective: Objective) -> None:
    """The objective may be a product, so each weight is taken as a slope. None counts below 0."""
    board = search.board
    terms = search.terms
    weights = search.weights
    base = fold(objective, terms)
    for k in range(len(terms)):
        terms[k] += 1
        slope = fold(objective, terms) - base
        terms[k] -= 1
        weights[k] = slope if 0 < slope < np.inf else 0.0

    mean_step = 0.0
    for weight in board.device.weight:
        mean_step += weights[TRAVEL] * weight / board.routes
    bend = weights[LENGTH] + weights[BENDS] + _TRAVEL_SHARE * mean_step
    search.unit = max(bend, weights[AREA] * board.side * _SIDE_SHARE) or 1.0
    weights[CROSSINGS] = _CROSSING * search.unit


@inlined
def _steps_of_a_stage(steps: int) -> int:
    return (steps + _STAGES - 1) // _STAGES


@kernel
def _anneal_unrouted(search: DeviceSearch, context: LocalSearchContext, steps: int) -> None:
    """Anneal `current` by its area and the estimate of its routes."""
    current = search.current
    trial = search.trial
    cooling = search.cooling
    rng = context.rng
    estimate = _estimate(search, current)
    start_cooling(cooling, _UNROUTED_START * search.unit, _UNROUTED_END / _UNROUTED_START, _STAGES)

    for _ in range(_STAGES):
        for step in range(_steps_of_a_stage(steps)):
            if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
                return
            charge(context.clock, _MOVE_WORK)
            allowed = allowed_rise(rng, cooling.temperature)
            if not _try_move(search, rng, True, allowed + _UNROUTED_SAVING * search.unit):
                continue
            trial_estimate = _estimate(search, trial)
            if _area_rise(search) + trial_estimate - estimate <= allowed:
                copy(trial.state, current.state)
                estimate = trial_estimate
        cool(cooling)


@kernel
def _anneal_routed(
    search: DeviceSearch, context: LocalSearchContext, genome: Ints, violation: float, steps: int
) -> None:
    """Anneal the board, and write each best layout to `genome`."""
    cooling = search.cooling
    rng = context.rng
    scale = _UNIT_PRICE / search.unit
    _set_router_prices(search, scale)
    cost = _cost(search, violation)
    search.current_estimate = _estimate(search, search.current)
    _keep_tracks(search)
    start = draw_start(rng, _COOLEST_START, _HOTTEST_START)
    start_cooling(cooling, start * search.unit, _END / start, _STAGES)

    for _ in range(_STAGES):
        for step in range(_steps_of_a_stage(steps)):
            if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
                return
            charge(context.clock, _MOVE_WORK)
            allowed = allowed_rise(rng, cooling.temperature)
            is_rip_up = uniform(rng) < _RIP_UP_SHARE and search.board.routes > 0
            if is_rip_up:
                copy(search.current.state, search.trial.state)
                search.trial_estimate = search.current_estimate
            elif not _try_promising_move(search, rng, allowed):
                continue

            budget = allowed - _area_rise(search) + _OVERSHOOT * search.unit
            if not _route_trial(search, context, is_rip_up, int(scale * budget)):
                rerouting.undo(search.rerouter)
                continue
            violation = tally(search.board, search.terms)
            trial_cost = _cost(search, violation)
            if trial_cost - cost > allowed:
                rerouting.undo(search.rerouter)
                continue

            cost = trial_cost
            search.current_estimate = search.trial_estimate
            copy(search.trial.state, search.current.state)
            _keep_tracks(search)
            _write_if_best(search, context.judge.own.objective, violation, genome)
        cool(cooling)


@inlined
def _set_router_prices(search: DeviceSearch, scale: float) -> None:
    weights = search.weights
    length = max(round(scale * weights[LENGTH]), 1)
    bend = round(scale * weights[BENDS])
    crossing = round(scale * weights[CROSSINGS])
    set_prices(search.board.tracks, length, bend, crossing)
    search.rerouter.toll_rate = scale * weights[TRAVEL]


@inlined
def _keep_tracks(search: DeviceSearch) -> None:
    """Take the board's tracks as those of `current`."""
    rerouting.keep(search.rerouter, cells_down_to(search.board, search.current.extent[Y]))


@inlined
def _route_trial(
    search: DeviceSearch, context: LocalSearchContext, is_rip_up: bool, budget: int
) -> bool:
    """Put `trial` on the board and reroute it. Returns whether the budget sufficed."""
    tracks = search.board.tracks
    tracks.steps = 0
    arrangement.to_device(search.packer, search.trial)
    is_routed = rerouting.reroute(search.rerouter, context.rng, is_rip_up, budget)
    charge(context.clock, _REROUTING_WORK + _ROUTER_STEP_WORK * tracks.steps)
    return is_routed


@inlined
def _try_promising_move(search: DeviceSearch, rng: Rng, allowed: float) -> bool:
    """Make `trial` a neighbour of `current`, and say whether it is worth rerouting."""
    is_tight = below(rng, 2) == 0
    if not _try_move(search, rng, is_tight, allowed + (_LUCK + 1) * search.unit):
        return False
    moved = arrangement.count_moved(search.current, search.trial)
    if moved == 0:  # only the orders differ
        copy(search.trial.state, search.current.state)
        return False
    search.trial_estimate = _estimate(search, search.trial)
    rise = _area_rise(search) + _TRUST * (search.trial_estimate - search.current_estimate)
    return rise + search.unit * (_DISTURBANCE * moved - _LUCK) <= allowed


@kernel
def _try_move(search: DeviceSearch, rng: Rng, is_tight: bool, most: float) -> bool:
    """Make `trial` a neighbour of `current`, unless its area alone costs over `most` more.

    A tight one is as small as its orders allow. Any other may use all the room that there was.
    """
    current = search.current
    trial = search.trial
    board = search.board
    loosen(rng, current.first, current.second, current.low, current.high, _LOOSENINGS)
    copy(current.state, trial.state)
    arrangement.propose(search.packer, rng, trial)

    for axis, least in enumerate(arrangement.measure(search.packer, trial, NOBODY)):
        trial.extent[axis] = least if is_tight else max(least, trial.extent[axis])
    fits = trial.extent[X] <= board.width and trial.extent[Y] <= board.height
    if not fits or _area_rise(search) > most:
        return False
    arrangement.make_room(search.packer, trial)
    return True


@inlined
def _cost(search: DeviceSearch, violation: float) -> float:
    """The weighted sum of `terms`, in which every violation weighs as much as a crossing."""
    terms = search.terms
    weights = search.weights
    cost = weights[LENGTH] * terms[LENGTH] + weights[BENDS] * terms[BENDS]
    if len(terms) > TRAVEL:
        cost += weights[TRAVEL] * terms[TRAVEL]
    return cost + weights[AREA] * terms[AREA] + weights[CROSSINGS] * violation


@inlined
def _area_rise(search: DeviceSearch) -> float:
    """How much dearer the area of `trial` is than that of `current`, with any overflow."""
    device = search.board.device
    old = search.current.extent
    new = search.trial.extent
    cells = (new[X] - GAP) * (new[Y] - GAP) - (old[X] - GAP) * (old[Y] - GAP)
    excess = overflow(device, new[X], new[Y]) - overflow(device, old[X], old[Y])
    return search.weights[AREA] * cells + search.weights[CROSSINGS] * excess


@kernel
def _estimate(search: DeviceSearch, packing: Packing) -> float:
    """What the routes may cost. Long ones share track, so only near neighbours save bends.

    The loop runs for every move, so it adds up flags and has no branch.
    """
    device = search.board.device
    length = 0
    bends = 0
    reversals = 0
    travel = 0.0
    for route in range(len(device.source)):
        x, y, leaving = outside_aperture(packing, device.outlets, device.source[route])
        end_x, end_y, facing = outside_aperture(packing, device.inlets, device.target[route])
        arriving = opposite(facing)
        dx, dy = end_x - x, end_y - y
        distance = abs(dx) + abs(dy)
        ahead_of_start = _progress(dx, dy, leaving)
        ahead_of_end = _progress(dx, dy, arriving)

        is_straight = (leaving == arriving) & (ahead_of_start == distance) & (distance < _NEAR)
        is_forward = (ahead_of_start >= 0) & (ahead_of_end >= 0)
        is_one_bend = is_forward & (axis_of(leaving) != axis_of(arriving))
        length += distance
        travel += device.weight[route] * distance
        bends += 2 - 2 * is_straight - is_one_bend
        reversals += (ahead_of_start < 0) + (ahead_of_end < 0)

    weights = search.weights
    turns = _ESTIMATED_BENDS * bends + _ESTIMATED_REVERSALS * reversals
    track = _ESTIMATED_LENGTH * weights[LENGTH] * length + weights[BENDS] * turns
    return track + weights[TRAVEL] * travel


@inlined
def _progress(dx: int, dy: int, direction: int) -> int:
    """How far a displacement goes in a direction."""
    return (dy if axis_of(direction) == Y else dx) * sign_of(direction)
