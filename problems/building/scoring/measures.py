"""What can be measured of a layout. A family gives its own names to those that are its terms."""

from collections.abc import Mapping

# These three pull items towards each other.
BETWEEN = 0  # the travel between cells, which is all travel if there are no cells
WITHIN = 1  # the travel within cells
CLOSENESS = 2
PULLING = (BETWEEN, WITHIN, CLOSENESS)

MOVE_COST = 3
MOVES = 4

# These four describe shapes, and are measured together.
SHAPE_RATIO = 5
AREA_USE = 6
DEAD_SPACE = 7
FLOOR_AREA = 8

# These are a facility's.
OFF_AISLE = 9  # the part of the travel that lies on open floor
TRANSPORT_COST = 10
AISLES = 11
AISLE_AREA = 12
JOGS = 13
LOST_FLOOR = 14
POCKETS = 15

COUNT = 16

Measures = Mapping[str, int]
"""The measure of each of a family's terms, in the order of its terms."""
