"""The four directions on a grid, and the bits that say how routes pass through a cell.

x runs right and y down. A cell's `ways` is a byte: four bits for the ways in, one for each
direction, and then four for the ways out. The helpers are arithmetic with no branch, since the
routers call them in their innermost loops.
"""

from operators.compiler.jit import inlined

RIGHT, DOWN, LEFT, UP = range(4)
DIRECTIONS = 4
STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))  # of x and y, by direction
X, Y = range(2)  # axes

# The two senses of a way, as the first of their bits.
IN = 0
OUT = DIRECTIONS
WAY_BITS = 2 * DIRECTIONS
_ALL_DIRECTIONS = 0b1111


@inlined
def axis_of(direction: int) -> int:
    return direction & 1


@inlined
def sign_of(direction: int) -> int:
    """1 if the direction runs with its axis, and -1 if against it."""
    return 1 - (direction & 2)


@inlined
def opposite(direction: int) -> int:
    return direction ^ 2


@inlined
def offset(stride: int, direction: int) -> int:
    """From a cell's number to that of its neighbour, in a grid with rows of `stride`."""
    return (stride if axis_of(direction) == Y else 1) * sign_of(direction)


@inlined
def direction_of(cell_offset: int) -> int:
    """The reverse of `offset`."""
    return (abs(cell_offset) > 1) + 2 * (cell_offset < 0)


@inlined
def cell_at(stride: int, x: int, y: int) -> int:
    """A cell's number. The first row of a grid is a border, above y = 0."""
    return (y + 1) * stride + x


def coordinates_of(stride: int, cell: int) -> tuple[int, int]:
    """The reverse of `cell_at`."""
    row, x = divmod(cell, stride)
    return x, row - 1


@inlined
def way(sense: int, direction: int) -> int:
    """The bit of one way `IN` or `OUT`."""
    return 1 << (sense + direction)


@inlined
def has_way(ways: int, sense: int, direction: int) -> bool:
    return (ways >> (sense + direction)) & 1 == 1


@inlined
def ways_in(ways: int) -> int:
    """A set of directions, with a bit for each."""
    return ways & _ALL_DIRECTIONS


@inlined
def ways_out(ways: int) -> int:
    """A set of directions, with a bit for each."""
    return ways >> OUT


@inlined
def holds(directions: int, direction: int) -> bool:
    return (directions >> direction) & 1 == 1


@inlined
def opposites(directions: int) -> int:
    return ((directions >> 2) | (directions << 2)) & _ALL_DIRECTIONS


@inlined
def without_first(directions: int) -> int:
    return directions & (directions - 1)


@inlined
def merges_and_branches(ways: int) -> bool:
    """Whether a cell has several ways in and several ways out."""
    return (without_first(ways_in(ways)) != 0) & (without_first(ways_out(ways)) != 0)
