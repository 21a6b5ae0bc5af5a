"""The corners and ports between which a vehicle drives.

Obstacles are grown by half the vehicle's width, so that it becomes a point. A shortest way then
runs from corner to corner with at most one bend between two, and a node need only know how far it
can see in each direction.
"""

import math

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.building.arrays import LayoutArrays, is_outlet, point_of, position
from problems.building.distance.ports import beyond, has_port, port_at
from problems.building.model.hall import Door
from problems.building.model.job import HallJob
from problems.geometry.boxes import Point
from problems.geometry.corners import HIGH, HIGH_X, HIGH_Y, LOW_X, LOW_Y, SIDES, rectangles

NO_NODE = -1


class Graph(Struct):
    layout: LayoutArrays
    half_width: float  # of the vehicle
    is_solid: int  # whether the items are obstacles
    bounds: Floats  # within which the vehicle's centre stays
    obstacles: FloatTable  # a row for each side, and a column for each obstacle
    hall_obstacles: int  # how many of them are the hall's, which come before the items
    door_ports: FloatTable

    # By station.
    first_port: Ints
    port_count: Ints

    # By node: the corners, and then the ports.
    x: Floats
    y: Floats
    sight: FloatTable  # a row for each side: how far the vehicle can drive straight that way
    corners: int = 0
    nodes: int = 0

    # The scratch memory of the search for one way.
    reached: Floats  # by node: the length of the shortest way to it so far
    estimate: Floats  # of the whole way by a corner; infinite if it need not be visited
    before: Ints  # the node from which it was reached
    nearby: Ints  # the corners that the search looks at
    nearby_count: int = 0
    last_port: int = NO_NODE  # at which the latest way ended

    @classmethod
    def of(cls, job: HallJob, layout: LayoutArrays) -> "Graph":
        assert job.vehicle_width
        hall = job.hall
        half_width = job.vehicle_width / 2
        bounds = np.array(hall.bounds.grown(-half_width).corners())

        in_the_way = [*hall.outside, *hall.boxes("blocked")]
        solid_items = 0
        if job.is_solid:
            in_the_way += hall.boxes("column")
            solid_items = len(job.items)
        hall_obstacles = rectangles(box.grown(half_width) for box in in_the_way)
        obstacles = np.concatenate([hall_obstacles, np.zeros((solid_items, SIDES))])

        door_ports = [_door_port(job, door, hall_obstacles, bounds) for door in hall.doors]
        stations = 2 * len(layout.box)
        most_nodes = SIDES * (len(obstacles) + stations)
        return cls(
            layout=layout,
            half_width=half_width,
            is_solid=job.is_solid,
            bounds=bounds,
            obstacles=obstacles.T.copy(),
            hall_obstacles=len(hall_obstacles),
            door_ports=np.array(door_ports, float).reshape(-1, 2),
            first_port=np.zeros(stations, np.int64),
            port_count=np.zeros(stations, np.int64),
            x=np.zeros(most_nodes),
            y=np.zeros(most_nodes),
            sight=np.zeros((SIDES, most_nodes)),
            reached=np.zeros(most_nodes),
            estimate=np.zeros(most_nodes),
            before=np.zeros(most_nodes, np.int64),
            nearby=np.zeros(most_nodes, np.int64),
        )

    def ports(self, station: int) -> range:
        first = int(self.first_port[station])
        return range(first, first + int(self.port_count[station]))


def _door_port(job: HallJob, door: Door, obstacles: FloatTable, bounds: Floats) -> Point:
    """The nearest point at which the vehicle can stand, or else the door itself."""
    reach = job.vehicle_width or 0
    if job.hall.is_slanted:
        reach += 2 * job.hall.step
    reach += job.tolerance
    boxes = np.concatenate([obstacles, [bounds]])

    def edges_near(at: float, axis: int) -> list[float]:
        edges = np.unique([at, *boxes[:, axis], *boxes[:, HIGH + axis]])
        return [edge for edge in edges if abs(edge - at) <= reach]

    def distance_from_door(point: Point) -> tuple[float, Point]:
        return abs(point[0] - door.x) + abs(point[1] - door.y), point

    ys = edges_near(door.y, 1)
    candidates = [(x, y) for x in edges_near(door.x, 0) for y in ys]
    for point in sorted(candidates, key=distance_from_door):
        depths = np.minimum(point - boxes[:, :HIGH], boxes[:, HIGH:] - point).min(axis=1)
        is_within_bounds = depths[-1] >= -job.tolerance
        if is_within_bounds and np.all(depths[:-1] <= job.tolerance):
            return point
    return door.x, door.y


@kernel
def survey(graph: Graph) -> None:
    """Find the corners and the ports of the items as they stand."""
    layout = graph.layout
    obstacles = graph.obstacles
    if graph.is_solid:
        for item in range(layout.items):
            for side in range(SIDES):
                edge = beyond(layout.box[item], side, graph.half_width)
                obstacles[side, graph.hall_obstacles + item] = edge

    graph.nodes = 0
    for obstacle in range(obstacles.shape[1]):
        for x_side in (LOW_X, HIGH_X):
            for y_side in (LOW_Y, HIGH_Y):
                _add_node(graph, obstacles[x_side, obstacle], obstacles[y_side, obstacle])
    graph.corners = graph.nodes

    for station in range(len(graph.first_port)):
        if is_outlet(station) and position(layout, station) == position(layout, station - 1):
            graph.first_port[station] = graph.first_port[station - 1]  # those of its inlet
        else:
            graph.first_port[station] = graph.nodes
            _add_ports(graph, station)
        graph.port_count[station] = graph.nodes - graph.first_port[station]
    layout.steps += graph.nodes * obstacles.shape[1]


@inlined
def _add_ports(graph: Graph, station: int) -> None:
    layout = graph.layout
    point = point_of(station)
    x, y = position(layout, station)
    if point >= layout.items:
        door = point - layout.items
        _add_node(graph, graph.door_ports[door, 0], graph.door_ports[door, 1])
    elif graph.is_solid:
        box = layout.box[point]
        for side in range(SIDES):
            if has_port(box, x, y, side, layout.tolerance):
                port_x, port_y = port_at(box, x, y, side, graph.half_width)
                _add_node(graph, port_x, port_y)
    else:
        _add_node(graph, x, y)


@kernel
def _add_node(graph: Graph, x: float, y: float) -> None:
    """Add a node with its lines of sight, unless the vehicle cannot stand there."""
    slack = graph.layout.tolerance
    left = graph.bounds[LOW_X]
    right = graph.bounds[HIGH_X]
    down = graph.bounds[LOW_Y]
    up = graph.bounds[HIGH_Y]
    if min(x - left, right - x, y - down, up - y) < -slack:
        return

    low_x = graph.obstacles[LOW_X]
    low_y = graph.obstacles[LOW_Y]
    high_x = graph.obstacles[HIGH_X]
    high_y = graph.obstacles[HIGH_Y]
    for k in range(len(low_x)):  # `&` spares this hot loop the branches of `and`
        is_past_x = x - low_x[k] > slack
        is_past_y = y - low_y[k] > slack
        spans_x = is_past_x & (high_x[k] - x > slack)
        spans_y = is_past_y & (high_y[k] - y > slack)
        if spans_y:
            if spans_x:
                return
            left = max(left, high_x[k]) if is_past_x else left
            right = right if is_past_x else min(right, low_x[k])
        elif spans_x:
            down = max(down, high_y[k]) if is_past_y else down
            up = up if is_past_y else min(up, low_y[k])

    node = unsigned(graph.nodes)
    graph.x[node] = x
    graph.y[node] = y
    graph.sight[LOW_X, node] = left - slack
    graph.sight[HIGH_X, node] = right + slack
    graph.sight[LOW_Y, node] = down - slack
    graph.sight[HIGH_Y, node] = up + slack
    graph.nodes += 1


@inlined
def joins_x_first(graph: Graph, node: int, other: int) -> bool:
    """Whether the vehicle can drive from one node along x, and then along y to the other."""
    start = unsigned(node)
    end = unsigned(other)
    bend_x = graph.x[end]
    bend_y = graph.y[start]
    sight = graph.sight
    start_sees_bend = (sight[LOW_X, start] <= bend_x) & (bend_x <= sight[HIGH_X, start])
    end_sees_bend = (sight[LOW_Y, end] <= bend_y) & (bend_y <= sight[HIGH_Y, end])
    return start_sees_bend & end_sees_bend


@inlined
def hop(graph: Graph, node: int, other: int) -> float:
    """The length of a way between two nodes with one bend at most; infinite if there is none."""
    is_joined = joins_x_first(graph, node, other) | joins_x_first(graph, other, node)
    length = distance_to(graph, node, graph.x[unsigned(other)], graph.y[unsigned(other)])
    return length if is_joined else math.inf


@inlined
def distance_to(graph: Graph, node: int, x: float, y: float) -> float:
    """From a node to a point, along the axes, with nothing in the way."""
    return abs(graph.x[unsigned(node)] - x) + abs(graph.y[unsigned(node)] - y)


@kernel
def mark_reachable(graph: Graph, start: int, is_reached: Ints) -> None:
    """Set the flag of each node to which the vehicle can drive from `start`."""
    waiting = graph.nearby
    fill(is_reached, 0)
    is_reached[start] = 1
    waiting[0] = start
    count = 1
    while count:
        count -= 1
        node = waiting[count]
        for other in range(graph.nodes):
            if not is_reached[other] and hop(graph, node, other) < math.inf:
                is_reached[other] = 1
                waiting[count] = other
                count += 1
