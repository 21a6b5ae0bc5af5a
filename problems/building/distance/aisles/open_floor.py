"""Ways over the open floor, for stations that the aisles alone do not join.

A vehicle prefers the aisles: it takes the cheapest way, where a length off the middle of an aisle
counts double. That way is found by the A* search (Hart, Nilsson and Raphael 1968).
"""

import math

import numpy as np

from operators.compiler.arrays import signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Bytes, Floats, Int32s, Ints, Struct
from problems.building.arrays import inlet_of, position
from problems.building.distance.aisles.lattice import (
    IN_THE_MIDDLE,
    NO_NODE,
    REACHED,
    Lattices,
    count_lines,
    is_banned,
    is_blocked,
    lay_lattice,
    place_of,
    port_node,
    step_flags,
    step_from,
)
from problems.geometry.corners import SIDES
from problems.geometry.sides import NOTHING, Rect, around_both, high, low, opposite

OFF_AISLE = 2.000001  # of two ways that are as cheap, that with less off the aisles is taken
AT_THE_START = SIDES

_SETTLED = -1


class OpenFloor(Struct):
    lattices: Lattices
    is_dock: Ints  # by door

    # By node.
    visit: Int32s  # the number of the latest search that has seen it
    cost: Floats
    estimate: Floats  # of the whole way through it
    came_by: Bytes  # the direction of the step to it, or `AT_THE_START`
    place_in_heap: Int32s

    heap: Int32s
    heap_size: int = 0
    searches: int = 0

    # Of the latest way.
    last_node: int = NO_NODE
    length: float = 0.0
    off_aisle: float = 0.0

    @classmethod
    def of(cls, lattices: Lattices, is_dock: Ints) -> "OpenFloor":
        nodes = lattices.flags.shape[1]
        return cls(
            lattices=lattices,
            is_dock=is_dock,
            visit=np.zeros(nodes, np.int32),
            cost=np.zeros(nodes),
            estimate=np.zeros(nodes),
            came_by=np.zeros(nodes, np.uint8),
            place_in_heap=np.zeros(nodes, np.int32),
            heap=np.zeros(nodes, np.int32),
        )


@kernel
def is_reached(floor: OpenFloor, lattice: int, station: int) -> bool:
    """Whether free floor joins a station to the aisles or, if there are none, to a dock."""
    lattices = floor.lattices
    if not lattices.is_laid[lattice]:
        lay_lattice(lattices, lattice)
        _flood(floor, lattice)
    for side in range(SIDES):
        node = port_node(lattices, lattice, station, side)
        if node != NO_NODE and lattices.flags[lattice, node] & REACHED:
            return True
    return False


@inlined
def _flood(floor: OpenFloor, lattice: int) -> None:
    """Flag the nodes that are reached. The heap serves as a stack."""
    lattices = floor.lattices
    nodes = count_lines(lattices, lattice, 0) * count_lines(lattices, lattice, 1)
    floor.heap_size = 0
    for node in range(nodes):
        for axis in range(2):
            flags = step_flags(lattices.flags[lattice, node], axis)
            if flags & IN_THE_MIDDLE and not is_blocked(flags):
                _reach(floor, lattice, node)
    if floor.heap_size == 0:
        _reach_docks(floor, lattice, nodes)

    while floor.heap_size:
        floor.heap_size -= 1
        node = floor.heap[floor.heap_size]
        for side in range(SIDES):
            onward, _, flags = step_from(lattices, lattice, node, side)
            if onward != NO_NODE and not is_blocked(flags):
                _reach(floor, lattice, onward)


@inlined
def _reach_docks(floor: OpenFloor, lattice: int, nodes: int) -> None:
    """With no dock either, all of the floor counts as reached."""
    lattices = floor.lattices
    has_dock = False
    for door, is_dock in enumerate(floor.is_dock):
        if is_dock:
            has_dock = True
            node = port_node(lattices, lattice, inlet_of(lattices.site.layout.items + door), 0)
            if node != NO_NODE:
                _reach(floor, lattice, node)
    for node in range(0 if has_dock else nodes):
        for side in range(SIDES):
            onward, _, flags = step_from(lattices, lattice, node, side)
            if onward != NO_NODE and not is_blocked(flags):
                lattices.flags[lattice, node] |= REACHED


@inlined
def _reach(floor: OpenFloor, lattice: int, node: int) -> None:
    flags = floor.lattices.flags[unsigned(lattice)]
    if not flags[unsigned(node)] & REACHED:
        flags[unsigned(node)] |= REACHED
        floor.heap[unsigned(floor.heap_size)] = node
        floor.heap_size += 1


@kernel
def find_way(floor: OpenFloor, lattice: int, source: int, target: int) -> bool:
    """Whether there is a way from one station to another. Its lengths are left in `floor`."""
    lattices = floor.lattices
    if is_reached(floor, lattice, source) != is_reached(floor, lattice, target):
        return False
    goal = _around_ports(lattices, lattice, target)
    _start_search(floor, lattice, source, goal)

    cheapest = math.inf
    while floor.heap_size and floor.estimate[floor.heap[0]] < cheapest:
        node = _pop(floor)
        cost = floor.cost[unsigned(node)]
        if floor.estimate[unsigned(node)] == cost:  # it lies among the target's ports
            whole = cost + _spur_to(lattices, lattice, target, node)
            if whole < cheapest:
                cheapest = whole
                floor.last_node = node
        for side in range(SIDES):
            onward, length, flags = step_from(lattices, lattice, node, side)
            if onward != NO_NODE and not is_banned(flags, side):
                price = 1.0 if flags & IN_THE_MIDDLE else OFF_AISLE
                _offer(floor, lattice, onward, cost + price * length, side, goal)

    if cheapest < math.inf:
        _measure_way(floor, lattice, source, target)
    return cheapest < math.inf


@inlined
def _around_ports(lattices: Lattices, lattice: int, station: int) -> Rect:
    around = NOTHING
    for side in range(SIDES):
        node = port_node(lattices, lattice, station, side)
        if node != NO_NODE:
            x, y = place_of(lattices, lattice, node)
            around = around_both(around, (x, y, x, y))
    return around


@kernel
def _spur_to(lattices: Lattices, lattice: int, station: int, node: int) -> float:
    """The length between a station and a node; infinite unless that is one of its ports."""
    for side in range(SIDES):
        if port_node(lattices, lattice, station, side) == node:
            x, y = position(lattices.site.layout, station)
            port_x, port_y = place_of(lattices, lattice, node)
            return abs(port_x - x) + abs(port_y - y)
    return math.inf


@inlined
def _start_search(floor: OpenFloor, lattice: int, source: int, goal: Rect) -> None:
    floor.searches = floor.searches % np.iinfo(np.int32).max + 1
    floor.heap_size = 0
    for side in range(SIDES):
        node = port_node(floor.lattices, lattice, source, side)
        if node != NO_NODE:
            spur = _spur_to(floor.lattices, lattice, source, node)
            _offer(floor, lattice, node, spur, AT_THE_START, goal)


@inlined
def _measure_way(floor: OpenFloor, lattice: int, source: int, target: int) -> None:
    lattices = floor.lattices
    node = floor.last_node
    floor.length = _spur_to(lattices, lattice, target, node)
    floor.off_aisle = 0.0
    while floor.came_by[node] != AT_THE_START:
        backwards = opposite(signed(floor.came_by[node]))
        node, length, flags = step_from(lattices, lattice, node, backwards)
        floor.length += length
        if not flags & IN_THE_MIDDLE:
            floor.off_aisle += length
    floor.length += _spur_to(lattices, lattice, source, node)


@kernel
def _offer(floor: OpenFloor, lattice: int, node: int, cost: float, side: int, goal: Rect) -> None:
    """Note a way to a node, if it is the cheapest so far."""
    index = unsigned(node)
    if floor.visit[index] != floor.searches:
        floor.visit[index] = floor.searches
        floor.place_in_heap[index] = floor.heap_size
        floor.heap_size += 1
    elif floor.place_in_heap[index] == _SETTLED or cost >= floor.cost[index]:
        return

    x, y = place_of(floor.lattices, lattice, node)
    along_x = max(low(goal, 0) - x, x - high(goal, 0), 0.0)
    along_y = max(low(goal, 1) - y, y - high(goal, 1), 0.0)
    floor.cost[index] = cost
    floor.estimate[index] = cost + along_x + along_y
    floor.came_by[index] = side

    place = signed(floor.place_in_heap[index])
    while place:
        above = (place - 1) // 2
        if floor.estimate[unsigned(floor.heap[unsigned(above)])] <= floor.estimate[index]:
            break
        _put_in_heap(floor, place, floor.heap[unsigned(above)])
        place = above
    _put_in_heap(floor, place, node)


@inlined
def _pop(floor: OpenFloor) -> int:
    """Take the node with the least estimate out of the heap."""
    heap = floor.heap
    first = signed(heap[0])
    floor.heap_size -= 1
    last = heap[unsigned(floor.heap_size)]
    place = 0
    while 2 * place + 1 < floor.heap_size:
        below = 2 * place + 1
        has_two = below + 1 < floor.heap_size
        if has_two and _estimate_at(floor, below + 1) < _estimate_at(floor, below):
            below += 1
        if floor.estimate[unsigned(last)] <= _estimate_at(floor, below):
            break
        _put_in_heap(floor, place, heap[unsigned(below)])
        place = below
    _put_in_heap(floor, place, last)
    floor.place_in_heap[unsigned(first)] = _SETTLED
    return first


@inlined
def _estimate_at(floor: OpenFloor, place: int) -> float:
    return floor.estimate[unsigned(floor.heap[unsigned(place)])]


@inlined
def _put_in_heap(floor: OpenFloor, place: int, node: int) -> None:
    floor.heap[unsigned(place)] = node
    floor.place_in_heap[unsigned(node)] = place
