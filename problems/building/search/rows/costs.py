"""A quick estimate of the fitness, of which a move changes only the parts that it touches.

A way over open floor is taken to run straight, and a move does not change its neighbours' slivers.
So a plan is scored in full before it is trusted.
"""

import math

import numpy as np

from operators.compiler.arrays import copy, fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from operators.objective import Objective
from problems.building.arrays import point_of, position
from problems.building.distance.aisles.entries import (
    Entries,
    find_entries,
    length_by_aisles,
    set_entry,
    spur_through,
)
from problems.building.distance.aisles.network import first_track, last_track, survey_network
from problems.building.distance.straight import straight_length
from problems.building.model.job import HallJob
from problems.building.scoring import measures
from problems.building.scoring.rules.pairs import pair_violation
from problems.building.scoring.terms.closeness import centre_distance, nearness
from problems.building.scoring.terms.moving import count_moves, moves_of
from problems.building.scoring.terms.tidiness import floor_lost_by, measure_aisles
from problems.building.scoring.terms.transport import Transport
from problems.building.search.rows.floor import Floor, members_of
from problems.building.site import body_of, facility_of, front_of
from problems.geometry.corners import SIDES
from problems.geometry.sides import axis_of, clamped, edge, extent, high, low, rect_at, sign_of

# The parts of the cost. Each item has one of its own.
HAUL, RATING, PAIR, OWN = range(4)

_AGAINST_THE_AISLES = 1.5  # the length of a way that the aisles do not give, over the straight one


class Costs(Struct):
    floor: Floor
    entries: Entries
    transport: Transport
    measure_of: Ints  # by term
    weights: Floats  # by measure
    values: Floats  # scratch, by measure
    ratings: Floats

    # By part.
    kind: Ints
    number: Ints  # among those of its kind
    one: Ints  # the points at its two ends
    other: Ints
    pull: Floats  # what a unit of length between those costs
    cost: Floats
    breach: Floats  # its violation
    stamp: Ints  # the latest move that changed it

    first_part: Ints  # by point
    parts: Ints
    open_length: Floats  # by call, of the way from its station to an aisle that it is not on

    # What the move in hand has changed.
    changed: Ints
    old_cost: Floats
    old_breach: Floats
    old_rows: FloatTable
    old_count: Ints
    old_open_length: Floats
    changed_count: int = 0
    moves_made: int = 0

    detour: float = 1.0  # by which a way over open floor is taken to be longer than the straight
    fitness: float = 0.0
    violation: float = 0.0

    @classmethod
    def of(cls, job: HallJob, floor: Floor, transport: Transport, measure_of: Ints) -> "Costs":
        hauls = facility_of(job).hauls
        rated = [(pair, job.ratings[rating]) for pair, rating in job.relations.items()]
        parts = [(HAUL, k, haul.source, haul.target) for k, haul in enumerate(hauls)]
        parts += [(RATING, k, *pair) for k, (pair, _) in enumerate(rated)]
        parts += [(PAIR, k, pair.a, pair.b) for k, pair in enumerate(job.pairs)]
        parts += [(OWN, item, item, item) for item in range(len(job.items))]
        by_point: list[list[int]] = [[] for _ in job.names]
        for part, (_, _, one, other) in enumerate(parts):
            for point in {one, other}:
                by_point[point].append(part)

        kind, number, one, other = np.array(parts, np.int64).T
        entries = transport.routes.entries
        return cls(
            floor=floor,
            entries=entries,
            transport=transport,
            measure_of=measure_of,
            weights=np.zeros(measures.COUNT),
            values=np.zeros(measures.COUNT),
            ratings=np.array([value for _, value in rated], float),
            kind=kind,
            number=number,
            one=one,
            other=other,
            pull=np.zeros(len(parts)),
            cost=np.zeros(len(parts)),
            breach=np.zeros(len(parts)),
            stamp=np.zeros(len(parts), np.int64),
            first_part=np.cumsum([0, *map(len, by_point)]),
            parts=np.array([part for own in by_point for part in own], np.int64),
            open_length=np.zeros(len(entries.count)),
            changed=np.zeros(len(parts), np.int64),
            old_cost=np.zeros(len(parts)),
            old_breach=np.zeros(len(parts)),
            old_rows=np.zeros_like(entries.rows),
            old_count=np.zeros_like(entries.count),
            old_open_length=np.zeros(len(entries.count)),
        )


@kernel
def weigh(costs: Costs, objective: Objective) -> None:
    weights = costs.weights
    fill(weights, 0.0)
    for term, measure in enumerate(costs.measure_of):
        weights[measure] = objective.weights[term]
    for part, number in enumerate(costs.number):
        costs.pull[part] = 0.0
        if costs.kind[part] == HAUL:
            costs.pull[part] = weights[measures.BETWEEN] * costs.transport.amount[number]
            costs.pull[part] += weights[measures.TRANSPORT_COST] * costs.transport.price[number]
        elif costs.kind[part] == RATING:
            costs.pull[part] = weights[measures.CLOSENESS] * costs.ratings[number]


@kernel
def rate_all(costs: Costs) -> None:
    """After the aisles have changed, or many things."""
    floor = costs.floor
    survey_network(costs.entries.network)
    for call in range(len(costs.open_length)):
        _enter(costs, call)

    measure_aisles(floor.site, costs.values)
    costs.fitness = 0.0
    for measure in (measures.AISLES, measures.AISLE_AREA, measures.JOGS):
        costs.fitness += costs.weights[measure] * costs.values[measure]
    costs.violation = 0.0
    for part in range(len(costs.cost)):
        _rate_part(costs, part)
        costs.fitness += costs.cost[part]
        costs.violation += costs.breach[part]


@inlined
def excess_of_moves(costs: Costs) -> int:
    layout = costs.floor.layout
    if layout.max_moves >= layout.items:
        return 0
    return max(count_moves(layout) - layout.max_moves, 0)


@kernel
def rate_move(costs: Costs) -> tuple[float, float]:
    """By how much the move in hand changes the fitness and the violation."""
    floor = costs.floor
    entries = costs.entries
    for leader in floor.touched[: floor.touched_count]:
        for place in members_of(floor, leader):
            item = floor.members[unsigned(place)]
            for call in range(entries.first_call[item], entries.first_call[item + 1]):
                _copy_entries(entries.rows, costs.old_rows, call, entries.count[call])
                costs.old_count[call] = entries.count[call]
                costs.old_open_length[call] = costs.open_length[call]
                _enter(costs, call)

    costs.moves_made += 1
    costs.changed_count = 0
    for leader in floor.touched[: floor.touched_count]:
        for place in members_of(floor, leader):
            _rate_parts_of(costs, floor.members[unsigned(place)])

    fitness = 0.0
    violation = 0.0
    for part in costs.changed[: costs.changed_count]:
        fitness += costs.cost[unsigned(part)] - costs.old_cost[unsigned(part)]
        violation += costs.breach[unsigned(part)] - costs.old_breach[unsigned(part)]
    return fitness, violation


@inlined
def _rate_parts_of(costs: Costs, item: int) -> None:
    for part in costs.parts[costs.first_part[item] : costs.first_part[item + 1]]:
        if costs.stamp[unsigned(part)] != costs.moves_made:
            costs.stamp[unsigned(part)] = costs.moves_made
            costs.changed[unsigned(costs.changed_count)] = part
            costs.changed_count += 1
            costs.old_cost[unsigned(part)] = costs.cost[unsigned(part)]
            costs.old_breach[unsigned(part)] = costs.breach[unsigned(part)]
            _rate_part(costs, part)


@kernel
def unrate_move(costs: Costs) -> None:
    """Before the floor takes the move back."""
    floor = costs.floor
    entries = costs.entries
    for part in costs.changed[: costs.changed_count]:
        costs.cost[unsigned(part)] = costs.old_cost[unsigned(part)]
        costs.breach[unsigned(part)] = costs.old_breach[unsigned(part)]
    for leader in floor.touched[: floor.touched_count]:
        for place in members_of(floor, leader):
            item = floor.members[unsigned(place)]
            for call in range(entries.first_call[item], entries.first_call[item + 1]):
                _copy_entries(costs.old_rows, entries.rows, call, costs.old_count[call])
                entries.count[call] = costs.old_count[call]
                costs.open_length[call] = costs.old_open_length[call]


@inlined
def _copy_entries(source: FloatTable, target: FloatTable, call: int, count: int) -> None:
    for row in range(SIDES * call, SIDES * call + count):
        copy(source[unsigned(row)], target[unsigned(row)])


@kernel
def _enter(costs: Costs, call: int) -> None:
    """A station that opens on no aisle gets an entry on the nearest."""
    entries = costs.entries
    network = entries.network
    find_entries(entries, call, False)
    costs.open_length[call] = 0.0
    point = point_of(entries.station[call])
    if entries.count[call] or not costs.floor.layout.is_placed[point]:
        return

    x, y = position(costs.floor.layout, entries.station[call])
    vehicle = entries.vehicle[call]
    costs.open_length[call] = math.inf
    for track in range(first_track(network, vehicle), last_track(network, vehicle)):
        rect = rect_at(network.tracks, track)
        gate_x = clamped(x, low(rect, 0), high(rect, 0))
        gate_y = clamped(y, low(rect, 1), high(rect, 1))
        spur = spur_through(network, track, x, y, gate_x, gate_y)
        spur += _way_round(costs, point, network.width[vehicle], gate_x, gate_y)
        if spur < costs.open_length[call]:
            costs.open_length[call] = spur
            entries.count[call] = 1
            set_entry(entries, SIDES * call, track, spur, gate_x, gate_y)


@inlined
def _way_round(costs: Costs, point: int, vehicle_width: float, x: float, y: float) -> float:
    """What it adds to a way that a place lies behind a machine's front."""
    site = costs.floor.site
    if point >= site.layout.items or not site.is_machine[point]:
        return 0.0
    front = front_of(site, point)
    body = body_of(site, point)
    ahead = sign_of(front) * ((y if axis_of(front) else x) - edge(body, front))
    if ahead >= 0:
        return max(vehicle_width - 2 * ahead, 0.0)
    along = 1 - axis_of(front)
    is_right_behind = low(body, along) <= (y if along else x) <= high(body, along)
    return vehicle_width + (extent(body, along) + vehicle_width) * is_right_behind


@kernel
def _rate_part(costs: Costs, part: int) -> None:
    layout = costs.floor.layout
    index = unsigned(part)
    one = costs.one[index]
    other = costs.other[index]
    kind = costs.kind[index]
    pull = costs.pull[index]
    costs.breach[index] = 0.0
    if kind == OWN:
        _rate_item(costs, part, one)
    elif not (layout.is_placed[unsigned(one)] and layout.is_placed[unsigned(other)]):
        costs.cost[index] = abs(pull) * layout.hall.reach
    elif kind == HAUL:
        _rate_haul(costs, part)
    elif kind == PAIR:
        costs.cost[index] = 0.0
        costs.breach[index] = pair_violation(layout, costs.number[index])
    elif pull >= 0:
        costs.cost[index] = pull * centre_distance(layout, one, other)
    else:
        costs.cost[index] = -pull * nearness(layout, one, other)


@inlined
def _rate_item(costs: Costs, part: int, item: int) -> None:
    floor = costs.floor
    layout = floor.layout
    weights = costs.weights
    cost = weights[measures.MOVE_COST] * layout.has_moved[item] * layout.move_cost[item]
    cost += weights[measures.MOVES] * moves_of(layout, item)
    if layout.is_placed[item]:
        before, shut_in = floor_lost_by(costs.entries, item)
        cost += weights[measures.LOST_FLOOR] * before + weights[measures.POCKETS] * shut_in
    else:  # a small thing with no demands is the easiest to find a place for later
        is_choosy = floor.site.is_against_wall[item] or floor.site.inside[item] >= 0
        costs.breach[part] = 0.5 + math.sqrt(layout.area[item]) / layout.scale + is_choosy
    costs.cost[part] = cost


@inlined
def _rate_haul(costs: Costs, part: int) -> None:
    entries = costs.entries
    haul = unsigned(costs.number[unsigned(part)])
    source = costs.transport.routes.source[haul]
    target = costs.transport.routes.target[haul]
    pull = costs.pull[unsigned(part)]
    length = length_by_aisles(entries, source, target)
    open_length = costs.open_length[unsigned(source)] + costs.open_length[unsigned(target)]
    if open_length == 0 and length < math.inf:
        costs.cost[unsigned(part)] = pull * length
        return

    vehicle = entries.vehicle[source]
    layout = costs.floor.layout
    open_pull = costs.weights[measures.OFF_AISLE] * costs.transport.amount[haul]
    direct = straight_length(layout, entries.station[source], entries.station[target])
    direct = costs.detour * (direct + entries.network.width[vehicle])
    if open_length == 0:
        direct *= _AGAINST_THE_AISLES
        costs.breach[part] = not entries.network.may_leave_aisles[vehicle]
    costs.cost[part] = (pull + open_pull) * direct
    if length < math.inf:
        by_aisles = pull * (length - open_length) + (pull + open_pull) * costs.detour * open_length
        costs.cost[part] = min(costs.cost[part], by_aisles)
