"""The shortest ways, along the axes, for a square vehicle that goes round whatever is in its way.

Obstacles are grown by half the vehicle's width, so that it becomes a point. A shortest way then
runs from corner to corner with at most one bend between two, and a node need only know how far it
can see in each direction. Each flow is found by A* (Hart, Nilsson and Raphael 1968). Where there
are many corners, it looks first at those that need only a short detour.

Material leaves a station straight through the nearest side of its item, or through any side if
the station is the centre. The point at which it meets the vehicle's way is a port.
"""

import math
from itertools import groupby

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from problems.building.arrays import HIGH_X, HIGH_Y, LOW_X, LOW_Y, Plan, rectangles
from problems.building.model.job import HallJob
from problems.geometry.traffic import Traffic

NONE = -1
SIDES = 4
_GREED = 1 + 1e-12  # of the estimate, so that of equal ways the one nearly finished goes first
_FEW_CORNERS = 300  # up to which a search looks at them all at once
_DETOUR_GROWTH = 4.0
_SAFETY = 1 + 1e-9  # far more than rounding and greed can add to a way


class Ways(Struct):
    """Station `2 * point` is a point's inlet, and the next one its outlet."""

    half: float  # of the vehicle's width; 0 if distances are straight
    is_solid: int
    bounds: Floats
    obstacles: FloatTable  # a row for each side; those of the hall come first
    standing: int  # the number of those
    door_ports: FloatTable
    links: IntTable  # stations with no flow between them, which must be joined all the same
    # By node: the corners, and then the ports.
    x: Floats
    y: Floats
    sight: FloatTable  # a row for each side
    reached: Floats
    open: Floats  # a corner's estimate; infinite if it need not be visited
    before: Ints
    nearby: Ints  # the corners that the search in hand looks at
    # By station.
    first_port: Ints
    ports: Ints
    corners: int = 0
    nodes: int = 0
    nearby_count: int = 0
    last: int = NONE  # the port at which the latest way ended
    steps: int = 0  # of all searches, as a measure of their work

    @classmethod
    def of(cls, job: HallJob, plan: Plan) -> "Ways":
        hall, half, points = job.hall, (job.vehicle_width or 0) / 2, len(plan.box)
        boxes = [*hall.outside, *hall.boxes("blocked"), *hall.boxes("column") * job.is_solid]
        standing = rectangles([box.grown(half) for box in boxes * bool(half)])
        bounds = np.array(hall.bounds.grown(-half).corners())
        moving = np.zeros((len(job.items) * job.is_solid, 4))
        nodes = SIDES * (len(standing) + len(moving) + 2 * points)
        ports = [_door_port(job, door[1:], standing, bounds) for door in hall.doors if half]
        return cls(
            half=half,
            is_solid=job.is_solid,
            bounds=bounds,
            obstacles=np.concatenate([standing, moving]).T.copy(),
            standing=len(standing),
            door_ports=np.array(ports, float).reshape(-1, 2),
            links=np.array(_links(job) if half else [], np.int64).reshape(-1, 2),
            x=np.zeros(nodes),
            y=np.zeros(nodes),
            sight=np.zeros((SIDES, nodes)),
            reached=np.zeros(nodes),
            open=np.zeros(nodes),
            before=np.zeros(nodes, np.int64),
            nearby=np.zeros(nodes, np.int64),
            first_port=np.zeros(2 * points, np.int64),
            ports=np.zeros(2 * points, np.int64),
        )


def _door_port(
    job: HallJob, door: tuple[float, float], obstacles: FloatTable, bounds: Floats
) -> tuple[float, float]:
    """The nearest point at which the vehicle can stand, or else the door itself."""
    reach = (job.vehicle_width or 0) + 2 * job.hall.step * job.hall.is_slanted + job.tolerance
    edges = np.concatenate([obstacles, [bounds]])
    xs, ys = (
        [v for v in np.unique([at, *edges[:, axis::2].ravel()]) if abs(v - at) <= reach]
        for axis, at in enumerate(door)
    )
    for _, x, y in sorted((abs(x - door[0]) + abs(y - door[1]), x, y) for x in xs for y in ys):
        depth = np.minimum((x, y) - edges[:, :2], edges[:, 2:] - (x, y)).min(axis=1)
        if depth[-1] >= -job.tolerance and np.all(depth[:-1] <= job.tolerance):
            return x, y
    return door


def _links(job: HallJob) -> list[tuple[int, int]]:
    """With the flows, these join the stations that must be reached to each other and the dock."""
    from scipy.sparse import coo_array, csgraph

    n, (source, target) = len(job.items), np.nonzero(job.flows)
    alike = [i for i in range(len(job.flows)) if i >= n or _has_one_station(job, i)]
    ends = np.array([(2 * i, 2 * i + 1) for i in alike], np.int64).reshape(-1, 2)
    a, b = np.concatenate([ends, np.column_stack([2 * source + 1, 2 * target])]).T
    size = 2 * len(job.flows)
    group = csgraph.connected_components(coo_array((np.ones(len(a)), (a, b)), (size, size)))[1]
    dock = [] if job.hall.dock is None else [2 * (n + job.hall.dock)]
    firsts: dict[int, int] = {}
    for station in (*dock, *job.stations_to_reach()):
        firsts.setdefault(group[station], station)
    stations = list(firsts.values())
    return [(stations[0], other) for other in stations[1:]]


def _has_one_station(job: HallJob, item: int) -> bool:
    return all(pose.inlet == pose.outlet for pose in job.items[item].poses)


@kernel
def _add_node(ways: Ways, x: float, y: float, slack: float) -> bool:
    """Unless the vehicle cannot stand there. Obstacles give way by `slack`."""
    bounds, obstacles = ways.bounds, ways.obstacles
    left, right = bounds[LOW_X], bounds[HIGH_X]
    down, up = bounds[LOW_Y], bounds[HIGH_Y]
    if min(x - left, right - x, y - down, up - y) < -slack:
        return False
    low_x, low_y, high_x, high_y = obstacles[0], obstacles[1], obstacles[2], obstacles[3]
    for k in range(len(low_x)):
        past_x, short_x = x - low_x[k] > slack, high_x[k] - x > slack
        past_y, short_y = y - low_y[k] > slack, high_y[k] - y > slack
        if past_y & short_y:
            if past_x & short_x:
                return False
            left = max(left, high_x[k]) if past_x else left
            right = right if past_x else min(right, low_x[k])
        elif past_x & short_x:
            down = max(down, high_y[k]) if past_y else down
            up = up if past_y else min(up, low_y[k])
    node, sight = unsigned(ways.nodes), ways.sight
    ways.x[node], ways.y[node] = x, y
    sight[LOW_X, node], sight[HIGH_X, node] = left - slack, right + slack
    sight[LOW_Y, node], sight[HIGH_Y, node] = down - slack, up + slack
    ways.nodes += 1
    return True


@kernel
def survey(ways: Ways, plan: Plan) -> None:
    """Find the corners and the ports of the items as they stand."""
    obstacles, n, slack = ways.obstacles, len(plan.area), plan.tolerance
    for i in range(n * ways.is_solid):
        for side in range(SIDES):
            margin = ways.half if side >= HIGH_X else -ways.half
            obstacles[side, ways.standing + i] = plan.box[i, side] + margin
    ways.nodes = 0
    for k in range(obstacles.shape[1]):
        for corner in range(SIDES):
            _add_node(ways, obstacles[corner & 2, k], obstacles[1 + 2 * (corner & 1), k], slack)
    ways.corners = ways.nodes
    for station in range(len(ways.ports)):
        point, (x, y) = station >> 1, position(plan, station)
        if station & 1 and (x, y) == position(plan, station - 1):
            ways.first_port[station] = ways.first_port[station - 1]
        else:
            ways.first_port[station] = ways.nodes
            if point >= n:
                _add_node(ways, ways.door_ports[point - n, 0], ways.door_ports[point - n, 1], slack)
            elif ways.is_solid:
                _add_ports(ways, plan.box[point], x, y, slack)
            else:
                _add_node(ways, x, y, slack)
        ways.ports[station] = ways.nodes - ways.first_port[station]
    ways.steps += ways.nodes * obstacles.shape[1]


@inlined
def position(plan: Plan, station: int) -> tuple[float, float]:
    at = plan.outlet if station & 1 else plan.inlet
    return at[unsigned(station & ~1)], at[unsigned(station | 1)]


@inlined
def has_port(box: Floats, x: float, y: float, side: int, slack: float) -> bool:
    """Whether material may leave the station at `x`, `y` through this side of its item."""
    depths = x - box[LOW_X], y - box[LOW_Y], box[HIGH_X] - x, box[HIGH_Y] - y
    is_centre = max(abs(depths[0] - depths[2]), abs(depths[1] - depths[3])) <= slack
    return is_centre or depths[side] <= min(depths) + slack


@inlined
def port_at(box: Floats, x: float, y: float, side: int, half: float) -> tuple[float, float]:
    """Where a vehicle of twice this width stands, to serve a station through this side."""
    edge = box[side] + (half if side >= HIGH_X else -half)
    return (x, edge) if side & 1 else (edge, y)


@inlined
def _add_ports(ways: Ways, box: Floats, x: float, y: float, slack: float) -> None:
    for side in range(SIDES):
        if has_port(box, x, y, side, slack):
            port_x, port_y = port_at(box, x, y, side, ways.half)
            _add_node(ways, port_x, port_y, slack)


@inlined
def _hop(ways: Ways, node: int, other: int) -> float:
    """The length of a way with one bend at most; infinite if there is none."""
    a, b, sight = unsigned(node), unsigned(other), ways.sight
    x, y, far_x, far_y = ways.x[a], ways.y[a], ways.x[b], ways.y[b]
    across = (sight[LOW_X, a] <= far_x) & (far_x <= sight[HIGH_X, a])
    across &= (sight[LOW_Y, b] <= y) & (y <= sight[HIGH_Y, b])
    along = (sight[LOW_Y, a] <= far_y) & (far_y <= sight[HIGH_Y, a])
    along &= (sight[LOW_X, b] <= x) & (x <= sight[HIGH_X, b])
    return abs(x - far_x) + abs(y - far_y) if across | along else math.inf


@inlined
def _stub(ways: Ways, node: int, x: float, y: float) -> float:
    return abs(ways.x[unsigned(node)] - x) + abs(ways.y[unsigned(node)] - y)


@kernel
def _arrive(ways: Ways, node: int, target: int, x: float, y: float, best: float) -> float:
    """The shorter of `best` and a way from a reached node to the station at `x`, `y`."""
    first = ways.first_port[unsigned(target)]
    for port in range(first, first + ways.ports[unsigned(target)]):
        length = ways.reached[unsigned(node)] + _hop(ways, node, port) + _stub(ways, port, x, y)
        if length < best:
            best, ways.last = length, port
            ways.before[unsigned(port)] = node if node != port else NONE
    return best


@kernel
def _spread(ways: Ways, node: int, x: float, y: float) -> None:
    reached, so_far = ways.reached, ways.reached[unsigned(node)]
    for corner in ways.nearby[: ways.nearby_count]:
        at = unsigned(corner)
        length = so_far + _hop(ways, node, corner)
        if length * _GREED < reached[at]:
            reached[at], ways.before[at] = length, node
            ways.open[at] = length + _GREED * _stub(ways, corner, x, y)
    ways.steps += ways.corners


@kernel
def _open_nearby(ways: Ways, plan: Plan, source: int, target: int, limit: float) -> None:
    """List the corners that a way no longer than `limit` might pass, as not yet reached."""
    (from_x, from_y), (x, y) = position(plan, source), position(plan, target)
    count = 0
    for corner in range(ways.corners):
        if _stub(ways, corner, from_x, from_y) + _stub(ways, corner, x, y) <= limit:
            ways.nearby[unsigned(count)] = corner
            ways.reached[corner] = math.inf
            ways.open[corner] = math.inf
            count += 1
    ways.nearby_count = count


@kernel
def shortest(ways: Ways, plan: Plan, source: int, target: int) -> float:
    """From station to station, as last surveyed; infinite if there is no way.

    A search that ends within its limit has taken the very steps that one with no limit takes.
    """
    if ways.corners <= _FEW_CORNERS or not ways.ports[source] or not ways.ports[target]:
        return _shortest_within(ways, plan, source, target, math.inf)
    (from_x, from_y), (x, y) = position(plan, source), position(plan, target)
    straight = abs(x - from_x) + abs(y - from_y)
    steps = ways.steps
    detour = 2 * plan.scale + 4 * ways.half
    limit = straight + detour
    while True:
        length = _shortest_within(ways, plan, source, target, limit)
        enough = length * _SAFETY + plan.tolerance
        if enough <= limit or ways.nearby_count == ways.corners:
            return length
        ways.steps = steps
        detour *= _DETOUR_GROWTH
        limit = min(straight + detour, enough * _SAFETY)


@kernel
def _shortest_within(ways: Ways, plan: Plan, source: int, target: int, limit: float) -> float:
    """The shortest way by those corners that a way no longer than `limit` might pass."""
    (from_x, from_y), (x, y) = position(plan, source), position(plan, target)
    first, best = ways.first_port[unsigned(source)], math.inf
    ports = range(first, first + ways.ports[unsigned(source)])
    ways.nearby_count = 0
    for port in ports:
        ways.reached[unsigned(port)] = _stub(ways, port, from_x, from_y)
        ways.before[unsigned(port)] = NONE
        best = _arrive(ways, port, target, x, y, best)
    if best <= abs(x - from_x) + abs(y - from_y) + plan.tolerance or not ways.ports[target]:
        return best
    _open_nearby(ways, plan, source, target, limit)
    estimates = ways.open
    for port in ports:
        if ways.reached[unsigned(port)] + _stub(ways, port, x, y) < best:
            _spread(ways, port, x, y)
    while True:
        nearest, least = NONE, best
        for corner in ways.nearby[: ways.nearby_count]:
            if estimates[unsigned(corner)] < least:
                nearest, least = corner, estimates[unsigned(corner)]
        if nearest == NONE:
            return best
        estimates[unsigned(nearest)] = math.inf
        best = _arrive(ways, nearest, target, x, y, best)
        if best > least:
            _spread(ways, nearest, x, y)


@kernel
def routed_cost(ways: Ways, plan: Plan, traffic: Traffic) -> tuple[float, int]:
    """With the number of flows that have no way. The search adds a trip across the hall to each."""
    cost, lost = 0.0, 0
    for k, amount in enumerate(traffic.amount):
        if amount:
            source, target = 2 * traffic.source[k] + 1, 2 * traffic.target[k]
            length = shortest(ways, plan, source, target)
            if length == math.inf:
                (x, y), (far_x, far_y) = position(plan, source), position(plan, target)
                length, lost = abs(x - far_x) + abs(y - far_y) + 2 * plan.reach, lost + 1
            cost += amount * length
    return cost, lost


def way_of(ways: Ways, plan: Plan, source: int, target: int) -> list[tuple[float, float]]:
    """The points of a shortest way, as last surveyed; empty if there is none."""
    if shortest(ways, plan, source, target) == math.inf:
        return []
    node, points = ways.last, [position(plan, target)]
    while node != NONE:
        x, y, before = float(ways.x[node]), float(ways.y[node]), int(ways.before[node])
        points.append((x, y))
        if before != NONE:
            far_x, far_y = float(ways.x[before]), float(ways.y[before])
            left, _, right, _ = ways.sight[:, node]
            _, down, _, up = ways.sight[:, before]
            points.append((far_x, y) if left <= far_x <= right and down <= y <= up else (x, far_y))
        node = before
    points.append(position(plan, source))
    return _along_the_axes([point for point, _ in groupby(reversed(points))])


def _along_the_axes(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """With a bend between a door and its port, if they are not in line."""
    way = points[:1]
    for x, y in points[1:]:
        last_x, last_y = way[-1]
        if x != last_x and y != last_y:
            way.append((x, last_y))
        way.append((x, y))
    return way
