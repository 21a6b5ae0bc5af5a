"""The shortest way between two stations, by A* (Hart, Nilsson and Raphael 1968).

Where there are many corners, it looks first at those that need only a short detour.
"""

import math

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from problems.building.arrays import position
from problems.building.distance.routed.graph import NO_NODE, Graph, distance_to, hop

FEW_CORNERS = 300  # up to which a search looks at them all at once
_GREED = 1 + 1e-12  # of the estimate, so that of equal ways the one nearly finished goes first
_DETOUR_GROWTH = 4.0
_SAFETY = 1 + 1e-9  # far more than rounding and greed can add to a way


@kernel
def shortest(graph: Graph, source: int, target: int) -> float:
    """From station to station, as last surveyed; infinite if there is no way.

    A search that ends within its limit has taken the very steps that one with no limit takes.
    """
    has_ports = graph.port_count[source] > 0 and graph.port_count[target] > 0
    if graph.corners <= FEW_CORNERS or not has_ports:
        return shortest_within(graph, source, target, math.inf)

    layout = graph.layout
    steps_before = layout.steps
    from_x, from_y = position(layout, source)
    to_x, to_y = position(layout, target)
    straight = abs(to_x - from_x) + abs(to_y - from_y)
    detour = 2 * layout.scale + 4 * graph.half_width
    limit = straight + detour
    while True:
        length = shortest_within(graph, source, target, limit)
        sufficient_limit = length * _SAFETY + layout.tolerance
        if sufficient_limit <= limit or graph.nearby_count == graph.corners:
            return length
        layout.steps = steps_before
        detour *= _DETOUR_GROWTH
        limit = min(straight + detour, sufficient_limit * _SAFETY)


@kernel
def shortest_within(graph: Graph, source: int, target: int, limit: float) -> float:
    """The shortest way by those corners that a way no longer than `limit` might pass."""
    from_x, from_y = position(graph.layout, source)
    to_x, to_y = position(graph.layout, target)
    ports = _ports_of(graph, source)
    graph.nearby_count = 0

    # First, the ways from port to port with one bend at most.
    best = math.inf
    for port in ports:
        graph.reached[unsigned(port)] = distance_to(graph, port, from_x, from_y)
        graph.before[unsigned(port)] = NO_NODE
        best = _arrive(graph, port, target, to_x, to_y, best)
    straight = abs(to_x - from_x) + abs(to_y - from_y)
    if best <= straight + graph.layout.tolerance or graph.port_count[target] == 0:
        return best

    # Then, the ways round corners.
    _list_nearby(graph, source, target, limit)
    for port in ports:
        if graph.reached[unsigned(port)] + distance_to(graph, port, to_x, to_y) < best:
            _expand(graph, port, to_x, to_y)
    while True:
        corner, estimate = _most_promising(graph, best)
        if corner == NO_NODE:
            return best
        graph.estimate[unsigned(corner)] = math.inf
        best = _arrive(graph, corner, target, to_x, to_y, best)
        if best > estimate:
            _expand(graph, corner, to_x, to_y)


@inlined
def _ports_of(graph: Graph, station: int) -> range:
    first = graph.first_port[unsigned(station)]
    return range(first, first + graph.port_count[unsigned(station)])


@kernel
def _arrive(graph: Graph, node: int, target: int, x: float, y: float, best: float) -> float:
    """The shorter of `best` and a way from a reached node to the station at `x`, `y`."""
    so_far = graph.reached[unsigned(node)]
    for port in _ports_of(graph, target):
        length = so_far + hop(graph, node, port) + distance_to(graph, port, x, y)
        if length < best:
            best = length
            graph.last_port = port
            graph.before[unsigned(port)] = node if node != port else NO_NODE
    return best


@kernel
def _list_nearby(graph: Graph, source: int, target: int, limit: float) -> None:
    """List the corners that a way no longer than `limit` might pass, as not yet reached."""
    from_x, from_y = position(graph.layout, source)
    to_x, to_y = position(graph.layout, target)
    count = 0
    for corner in range(graph.corners):
        from_source = distance_to(graph, corner, from_x, from_y)
        if from_source + distance_to(graph, corner, to_x, to_y) <= limit:
            graph.nearby[unsigned(count)] = corner
            graph.reached[corner] = math.inf
            graph.estimate[corner] = math.inf
            count += 1
    graph.nearby_count = count


@kernel
def _expand(graph: Graph, node: int, x: float, y: float) -> None:
    """Reach each nearby corner from a node, if that is shorter. The target is at `x`, `y`."""
    reached = graph.reached
    so_far = reached[unsigned(node)]
    for corner in graph.nearby[: graph.nearby_count]:
        at = unsigned(corner)
        length = so_far + hop(graph, node, corner)
        if length * _GREED < reached[at]:
            reached[at] = length
            graph.before[at] = node
            graph.estimate[at] = length + _GREED * distance_to(graph, corner, x, y)
    graph.layout.steps += graph.corners


@inlined
def _most_promising(graph: Graph, best: float) -> tuple[int, float]:
    """The corner with the lowest estimate below `best`, and that estimate."""
    estimates = graph.estimate
    chosen = NO_NODE
    lowest = best
    for corner in graph.nearby[: graph.nearby_count]:
        if estimates[unsigned(corner)] < lowest:
            chosen = corner
            lowest = estimates[unsigned(corner)]
    return chosen, lowest
