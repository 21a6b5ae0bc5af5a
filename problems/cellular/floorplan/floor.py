"""Realising a floorplan: the size of the floor, and where its cuts, departments and stations are.

Lines are the cuts, followed by the four borders. A line's ends rest on two other lines. Each node
of the slicing tree has a cell, which is its part of the floor.
"""

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from problems.cellular.floorplan.strings import Strings

X, Y = range(2)  # the axes
BOX_WIDTH, BOX_HEIGHT = 2, 3  # the columns of `box` that follow x and y

# The sides of a cell. `side % 2` is the axis that a side bounds, so an even one is a vertical line.
LEFT, BOTTOM, RIGHT, TOP = range(4)
_HIGH = 2  # an axis has the low side `axis`, and the high side `axis + _HIGH`

# The columns of `sizes`. DROP and PICK are where the stations lie along the width. OPPOSITE is 1
# if the pick-up station is at the back, and 0 if both are at the front.
WIDTH, LENGTH, DROP, PICK, OPPOSITE = range(5)

# A department has the stations `2 * department + DROP_OFF` and `2 * department + PICK_UP`.
DROP_OFF, PICK_UP = range(2)

# An orientation counts quarter turns clockwise. Those from TURNS on are the mirror images.
TURNS = 4
LAST_ORIENTATION = 2 * TURNS - 1
FRONTS = (BOTTOM, LEFT, TOP, RIGHT)  # by turn
BACKS = (TOP, RIGHT, BOTTOM, LEFT)


class Floor(Struct):
    strings: Strings
    sizes: FloatTable  # by department
    aisle_widths: Floats  # by level; the last holds for all deeper ones
    # By node.
    need: FloatTable  # the size that it needs, by axis
    cell: FloatTable  # where each side of its cell is, without the aisles
    around: IntTable  # the line at each side of its cell
    first_half: Ints  # of a cut; its second half is the node before it
    # By line.
    at: Floats  # x if it is vertical, and otherwise y
    width: Floats
    vertical: Ints
    rests_on: IntTable  # the lines at its low end and at its high end
    # By department.
    box: FloatTable
    # By station.
    station_line: Ints
    station_at: Floats  # along its line
    spur: Floats  # from a station to its aisle, where a cell is longer than its department

    @classmethod
    def of(cls, sizes: FloatTable, aisle_widths: list[float], orientations: int) -> "Floor":
        departments = len(sizes)
        cuts = departments - 1
        nodes = departments + cuts
        lines = cuts + 4
        stations = 2 * departments
        return cls(
            strings=Strings.of(departments, orientations),
            sizes=sizes,
            aisle_widths=np.array(aisle_widths),
            need=np.zeros((nodes, 2)),
            cell=np.zeros((nodes, 4)),
            around=np.zeros((nodes, 4), np.int64),
            first_half=np.zeros(nodes, np.int64),
            at=np.zeros(lines),
            width=np.zeros(lines),
            vertical=np.zeros(lines, np.int64),
            rests_on=np.zeros((lines, 2), np.int64),
            box=np.zeros((departments, 4)),
            station_line=np.zeros(stations, np.int64),
            station_at=np.zeros(stations),
            spur=np.zeros(stations),
        )

    def extent(self) -> tuple[float, float]:
        """The width and the height of the floor last realised."""
        cuts = len(self.sizes) - 1
        return float(self.at[cuts + RIGHT]), float(self.at[cuts + TOP])


@kernel
def realise(floor: Floor, levels: Ints, orientations: Ints) -> None:
    """Size each block from its halves, then place them from the lower left."""
    tree = floor.strings.tree
    departments = len(orientations)
    root = len(tree) - 1

    _size_blocks(floor, levels, orientations)
    _draw_borders(floor, root, departments - 1)
    for node in range(root, -1, -1):
        token = tree[node]
        if token >= departments:
            _divide(floor, node, token - departments)
        else:
            _occupy(floor, node, token, orientations[token])


@inlined
def _size_blocks(floor: Floor, levels: Ints, orientations: Ints) -> None:
    """Set what each node needs, from the leaves up, and the direction and width of each cut."""
    need = floor.need
    stack = floor.strings.stack
    departments = len(orientations)
    depth = 0
    for node, token in enumerate(floor.strings.tree):
        if token < departments:
            along_x = orientations[token] % 2  # WIDTH, or LENGTH after an odd number of turns
            need[node, X] = floor.sizes[token, along_x]
            need[node, Y] = floor.sizes[token, 1 - along_x]
            depth += 1
        else:
            depth -= 1
            line = token - departments
            first = stack[depth - 1]
            second = node - 1
            axis = levels[line] % 2  # along which the halves follow each other
            floor.first_half[node] = first
            floor.vertical[line] = 1 - axis
            floor.width[line] = floor.aisle_widths[min(levels[line], len(floor.aisle_widths) - 1)]
            need[node, axis] = need[first, axis] + floor.width[line] + need[second, axis]
            need[node, 1 - axis] = max(need[first, 1 - axis], need[second, 1 - axis])
        stack[depth - 1] = node


@inlined
def _draw_borders(floor: Floor, root: int, cuts: int) -> None:
    """The root's cell is the whole floor."""
    for side in range(4):
        axis = side % 2
        border = cuts + side
        at = floor.need[root, axis] if side >= _HIGH else 0.0
        floor.around[root, side] = border
        floor.cell[root, side] = at
        floor.at[border] = at
        floor.vertical[border] = 1 - axis


@inlined
def _divide(floor: Floor, node: int, line: int) -> None:
    """Cut a node's cell in two. The first half gets what it needs, and the second the rest."""
    cell = floor.cell
    around = floor.around
    axis = 1 - floor.vertical[line]
    first = floor.first_half[node]
    second = node - 1

    for side in range(4):
        at = cell[node, side]
        cell[first, side] = at
        cell[second, side] = at
        neighbour = around[node, side]
        around[first, side] = neighbour
        around[second, side] = neighbour

    end_of_first = cell[node, axis] + floor.need[first, axis]
    cell[first, axis + _HIGH] = end_of_first
    cell[second, axis] = end_of_first + floor.width[line]
    around[first, axis + _HIGH] = line
    around[second, axis] = line

    floor.at[line] = end_of_first + floor.width[line] / 2
    floor.rests_on[line, 0] = around[node, 1 - axis]
    floor.rests_on[line, 1] = around[node, 1 - axis + _HIGH]


@inlined
def _occupy(floor: Floor, node: int, department: int, orientation: int) -> None:
    """A department stands against its front, at the low end of its cell."""
    size = floor.sizes[department]
    box = floor.box[department]
    cell = floor.cell[node]
    front = FRONTS[orientation % TURNS]
    facing = front % 2  # the axis from its front to its back
    along = 1 - facing

    box[BOX_WIDTH] = floor.need[node, X]
    box[BOX_HEIGHT] = floor.need[node, Y]
    box[along] = cell[along]
    box[facing] = cell[facing] if front < _HIGH else cell[front] - size[LENGTH]

    is_mirrored = orientation >= TURNS
    runs_backward = ((front == LEFT) | (front == TOP)) != is_mirrored  # `|` has no branch
    for kind, offset in enumerate((size[DROP], size[PICK])):
        station = 2 * department + kind
        floor.station_at[station] = box[along] + (size[WIDTH] - offset if runs_backward else offset)
        if kind == PICK_UP and size[OPPOSITE] != 0:
            floor.station_line[station] = floor.around[node, _side_opposite(front)]
            floor.spur[station] = max(cell[facing + _HIGH] - cell[facing] - size[LENGTH], 0.0)
        else:
            floor.station_line[station] = floor.around[node, front]
            floor.spur[station] = 0.0


@inlined
def _side_opposite(side: int) -> int:
    return side ^ _HIGH
