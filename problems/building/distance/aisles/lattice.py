"""The open floor as a lattice of lines, on which the middle of a vehicle moves.

A vehicle is a square. A cheapest way along the axes needs only the lines that pass the obstacles
at half its width, those through the ports, and the middle lines of the aisles.
There is a lattice for each vehicle, and a last one for whatever can squeeze through any gap.
"""

import math

import numpy as np

from operators.compiler.arrays import fill, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import ByteTable, Floats, FloatTable, Ints, Struct
from problems.building.arrays import inlet_of, outlet_of, point_of, position
from problems.building.distance.aisles.network import Network, first_track, last_track
from problems.building.model.facility import lattice_widths
from problems.building.model.job import HallJob
from problems.building.site import SiteArrays, body_of, facility_of, front_of
from problems.geometry.corners import HIGH
from problems.geometry.sides import (
    NO_SIDE,
    Rect,
    axis_of,
    edge,
    grown,
    high,
    long_axis,
    low,
    middle,
    rect_at,
    sign_of,
    with_ends,
)

NO_NODE = -1

# What a node says of the step to the next one along x. Those along y are `_BITS` further up.
NOT_FORWARDS = 1
NOT_BACKWARDS = 2
IN_THE_MIDDLE = 4  # of an aisle
_BITS = 3
_BLOCKED = NOT_FORWARDS | NOT_BACKWARDS
REACHED = 1 << 2 * _BITS  # from the aisles

_LINES_OF_AN_ITEM = 5  # along one axis: two that pass it, and up to three through its ports
_SHELL_GAPS = (701, 301, 132, 57, 23, 10, 4, 1)


class Lattices(Struct):
    site: SiteArrays
    network: Network
    width: Floats  # by lattice
    is_laid: Ints
    door_ports: FloatTable  # by lattice, the x and y for each door in turn
    lines: FloatTable  # a row for each lattice and axis
    line_count: Ints
    flags: ByteTable  # by lattice and node. Nodes are numbered along x, row after row

    @classmethod
    def of(cls, job: HallJob, network: Network) -> "Lattices":
        site = network.site
        facility = facility_of(job)
        widths = lattice_widths(facility.vehicles, job.hall.span)
        ports = [[way.ports[k] for way in facility.doorways] for k in range(len(widths))]

        moving = _LINES_OF_AN_ITEM * len(job.items) + len(job.hall.doors)
        moving += 3 * network.most_tracks + 4 * len(site.walkways) + 2
        solids = site.fixtures[: site.solids]
        standing = [sum(len(np.unique(solids[:, k])) for k in (a, HIGH + a)) for a in (0, 1)]
        return cls(
            site=site,
            network=network,
            width=np.array(widths),
            is_laid=np.zeros(len(widths), np.int64),
            door_ports=np.array(ports, float).reshape(len(widths), -1),
            lines=np.zeros((2 * len(widths), moving + 2 * site.solids)),
            line_count=np.zeros(2 * len(widths), np.int64),
            flags=np.zeros((len(widths), math.prod(moving + k for k in standing)), np.uint8),
        )


@inlined
def squeezing(lattices: Lattices) -> int:
    """The lattice for whatever can pass any gap."""
    return len(lattices.width) - 1


@inlined
def count_lines(lattices: Lattices, lattice: int, axis: int) -> int:
    return lattices.line_count[unsigned(2 * lattice + axis)]


@inlined
def _line_at(lattices: Lattices, lattice: int, axis: int, line: int) -> float:
    """Its x or its y."""
    return lattices.lines[unsigned(2 * lattice + axis), unsigned(line)]


@inlined
def step_flags(flags: int, axis: int) -> int:
    return signed(flags) >> _BITS * axis


@inlined
def has_port(site: SiteArrays, point: int, side: int) -> bool:
    """A door has one port, a machine one at its front, and a department one at each side."""
    if point >= site.layout.items:
        return side == 0
    return side == front_of(site, point) or not site.is_machine[point]


@inlined
def port_of(lattices: Lattices, lattice: int, station: int, side: int) -> tuple[float, float]:
    """Where the middle of a vehicle stands to serve a station through one side."""
    site = lattices.site
    door = point_of(station) - site.layout.items
    if door >= 0:
        return lattices.door_ports[lattice, 2 * door], lattices.door_ports[lattice, 2 * door + 1]
    x, y = position(site.layout, station)
    outside = edge(body_of(site, point_of(station)), side)
    outside += sign_of(side) * lattices.width[lattice] / 2
    return (x, outside) if axis_of(side) else (outside, y)


@kernel
def node_at(lattices: Lattices, lattice: int, x: float, y: float) -> int:
    slack = lattices.site.slack
    columns = count_lines(lattices, lattice, 0)
    column = _lines_below(lattices, lattice, 0, x - slack)
    row = _lines_below(lattices, lattice, 1, y - slack)
    if column == columns or row == count_lines(lattices, lattice, 1):
        return NO_NODE
    node = row * columns + column
    node_x, node_y = place_of(lattices, lattice, node)
    return node if node_x <= x + slack and node_y <= y + slack else NO_NODE


@kernel
def _lines_below(lattices: Lattices, lattice: int, axis: int, value: float) -> int:
    least = 0
    most = count_lines(lattices, lattice, axis)
    while least < most:
        halfway = (least + most) // 2
        if _line_at(lattices, lattice, axis, halfway) < value:
            least = halfway + 1
        else:
            most = halfway
    return least


@kernel
def lay_lattice(lattices: Lattices, lattice: int) -> None:
    """For the items as they now stand."""
    site = lattices.site
    for axis in range(2):
        _gather_lines(lattices, lattice, axis)
        _sort_lines(lattices, 2 * lattice + axis)
    nodes = count_lines(lattices, lattice, 0) * count_lines(lattices, lattice, 1)
    fill(lattices.flags[lattice, :nodes], 0)

    _mark_aisles(lattices, lattice)
    half = lattices.width[lattice] / 2
    for number in range(site.solids + site.layout.items):
        item = number - site.solids
        if item < 0 or site.layout.is_placed[item]:
            rect = grown(body_of(site, item) if item >= 0 else rect_at(site.fixtures, number), half)
            for axis in range(2):
                _mark(lattices, lattice, rect, axis, _BLOCKED, 0)
    lattices.is_laid[lattice] = 1


@inlined
def vehicle_of(lattices: Lattices, lattice: int) -> int:
    """That whose aisles it has. Whatever squeezes through uses those of the narrowest."""
    if lattice == squeezing(lattices):
        return int(np.argmin(lattices.network.width))
    return lattice


@inlined
def _mark_aisles(lattices: Lattices, lattice: int) -> None:
    """Their middle lines and their directions, and the walkways, which a vehicle only crosses."""
    site = lattices.site
    network = lattices.network
    half = lattices.width[lattice] / 2
    vehicle = vehicle_of(lattices, lattice)
    for track in range(first_track(network, vehicle), last_track(network, vehicle)):
        rect = rect_at(network.tracks, track)
        axis = network.axis[track]
        line = middle(rect, 1 - axis)
        middle_line = with_ends(rect, 1 - axis, line - 2 * site.slack, line + 2 * site.slack)
        _mark(lattices, lattice, middle_line, axis, IN_THE_MIDDLE, 0)

    for aisle in range(site.given_aisles):
        direction = site.one_way[aisle]
        if direction != NO_SIDE:
            axis = axis_of(direction)
            banned = NOT_BACKWARDS if direction >= HIGH else NOT_FORWARDS
            _mark(lattices, lattice, _widened(site.aisles, aisle, axis, half), axis, banned, 0)

    if lattice != squeezing(lattices):
        for walkway in range(len(site.walkways)):
            axis = long_axis(rect_at(site.walkways, walkway))
            rect = _widened(site.walkways, walkway, axis, half)
            _mark(lattices, lattice, rect, axis, _BLOCKED, IN_THE_MIDDLE)


@inlined
def _widened(table: FloatTable, row: int, axis: int, margin: float) -> Rect:
    """A strip along an axis, with a margin on both of its long sides."""
    rect = rect_at(table, row)
    return with_ends(grown(rect, margin), axis, low(rect, axis), high(rect, axis))


@kernel
def _mark(lattices: Lattices, lattice: int, rect: Rect, axis: int, bits: int, unless: int) -> None:
    """Flag the steps along an axis that pass within a rectangle, but not along its edge."""
    slack = lattices.site.slack
    columns = count_lines(lattices, lattice, 0)
    first_step = max(_lines_below(lattices, lattice, axis, low(rect, axis) + slack) - 1, 0)
    last_step = _lines_below(lattices, lattice, axis, high(rect, axis) - slack)
    first_line = _lines_below(lattices, lattice, 1 - axis, low(rect, 1 - axis) + slack)
    last_line = _lines_below(lattices, lattice, 1 - axis, high(rect, 1 - axis) - slack)

    flags = lattices.flags[lattice]
    for line in range(first_line, last_line):
        for step in range(first_step, last_step):
            node = unsigned(step * columns + line if axis else line * columns + step)
            if not step_flags(flags[node], axis) & unless:
                flags[node] |= bits << _BITS * axis


@inlined
def _gather_lines(lattices: Lattices, lattice: int, axis: int) -> None:
    site = lattices.site
    network = lattices.network
    half = lattices.width[lattice] / 2
    lattices.line_count[2 * lattice + axis] = 0
    for solid in range(site.solids):
        _add_edges(lattices, lattice, axis, grown(rect_at(site.fixtures, solid), half))
    for walkway in range(len(site.walkways)):
        rect = rect_at(site.walkways, walkway)
        _add_edges(lattices, lattice, axis, _widened(site.walkways, walkway, long_axis(rect), half))

    vehicle = vehicle_of(lattices, lattice)
    for track in range(first_track(network, vehicle), last_track(network, vehicle)):
        rect = rect_at(network.tracks, track)
        if network.axis[track] == axis:
            _add_edges(lattices, lattice, axis, rect)
            continue
        _add_line(lattices, lattice, axis, middle(rect, axis))
        if network.one_way[track] != NO_SIDE:
            _add_edges(lattices, lattice, axis, grown(rect, half))

    for point in range(len(site.layout.box)):
        if site.layout.is_placed[point]:
            _add_lines_of_point(lattices, lattice, axis, point)


@inlined
def _add_lines_of_point(lattices: Lattices, lattice: int, axis: int, point: int) -> None:
    """A port that lies beyond a side is on the line that passes that side."""
    site = lattices.site
    if point >= site.layout.items:
        _add_line(lattices, lattice, axis, port_of(lattices, lattice, inlet_of(point), 0)[axis])
        return
    _add_edges(lattices, lattice, axis, grown(body_of(site, point), lattices.width[lattice] / 2))
    if not site.is_machine[point] or axis_of(front_of(site, point)) != axis:
        for station in (inlet_of(point), outlet_of(point)):
            _add_line(lattices, lattice, axis, position(site.layout, station)[axis])


@inlined
def _add_edges(lattices: Lattices, lattice: int, axis: int, rect: Rect) -> None:
    _add_line(lattices, lattice, axis, low(rect, axis))
    _add_line(lattices, lattice, axis, high(rect, axis))


@kernel
def _add_line(lattices: Lattices, lattice: int, axis: int, value: float) -> None:
    """Unless a vehicle on it would be in the walls round the hall."""
    site = lattices.site
    clear = grown(rect_at(site.bounds, 0), site.slack - lattices.width[lattice] / 2)
    row = 2 * lattice + axis
    if low(clear, axis) <= value <= high(clear, axis):
        lattices.lines[row, lattices.line_count[row]] = value
        lattices.line_count[row] += 1


@inlined
def _sort_lines(lattices: Lattices, row: int) -> None:
    """By Shell's method, and without those that only rounding tells apart."""
    lines = lattices.lines[row, : lattices.line_count[row]]
    for stride in _SHELL_GAPS:
        for start in range(stride, len(lines)):
            value = lines[start]
            place = start
            while place >= stride and lines[place - stride] > value:
                lines[place] = lines[place - stride]
                place -= stride
            lines[place] = value

    kept = min(len(lines), 1)
    for line in range(1, len(lines)):
        if lines[line] > lines[kept - 1] + lattices.site.slack:
            lines[kept] = lines[line]
            kept += 1
    lattices.line_count[row] = kept


@inlined
def step_from(lattices: Lattices, lattice: int, node: int, side: int) -> tuple[int, float, int]:
    """The next node in a direction, with the step's length and its flags. It may be `NO_NODE`."""
    axis = axis_of(side)
    columns = count_lines(lattices, lattice, 0)
    line = node // columns if axis else node % columns
    onward = node + columns if axis else node + 1
    if side < HIGH:
        line -= 1
        onward = node - columns if axis else node - 1
    if line < 0 or line + 1 == count_lines(lattices, lattice, axis):
        return NO_NODE, 0.0, 0
    length = _line_at(lattices, lattice, axis, line + 1) - _line_at(lattices, lattice, axis, line)
    flags = lattices.flags[unsigned(lattice), unsigned(min(node, onward))]
    return onward, length, step_flags(flags, axis)


@inlined
def is_banned(flags: int, side: int) -> bool:
    return flags & (NOT_FORWARDS if side >= HIGH else NOT_BACKWARDS) != 0


@inlined
def is_blocked(flags: int) -> bool:
    return flags & _BLOCKED == _BLOCKED


@inlined
def place_of(lattices: Lattices, lattice: int, node: int) -> tuple[float, float]:
    columns = count_lines(lattices, lattice, 0)
    x = _line_at(lattices, lattice, 0, node % columns)
    return x, _line_at(lattices, lattice, 1, node // columns)


@inlined
def port_node(lattices: Lattices, lattice: int, station: int, side: int) -> int:
    if not has_port(lattices.site, point_of(station), side):
        return NO_NODE
    x, y = port_of(lattices, lattice, station, side)
    return node_at(lattices, lattice, x, y)
