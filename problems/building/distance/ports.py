"""Where a vehicle stands to serve a station.

Material leaves a station straight through the nearest side of its item, or through any side if
the station is the centre. The point at which it meets the vehicle's way is a port.
"""

from operators.compiler.jit import inlined
from operators.compiler.struct import Floats
from problems.geometry.corners import HIGH_X, HIGH_Y, LOW_X, LOW_Y


@inlined
def has_port(box: Floats, x: float, y: float, side: int, slack: float) -> bool:
    """Whether material may leave the station at `x`, `y` through this side of its item."""
    depths = (x - box[LOW_X], y - box[LOW_Y], box[HIGH_X] - x, box[HIGH_Y] - y)
    off_centre = max(abs(depths[LOW_X] - depths[HIGH_X]), abs(depths[LOW_Y] - depths[HIGH_Y]))
    return off_centre <= slack or depths[side] <= min(depths) + slack


@inlined
def beyond(box: Floats, side: int, margin: float) -> float:
    """The x or the y that lies `margin` outside one side of a rectangle."""
    return box[side] + (margin if side >= HIGH_X else -margin)


@inlined
def port_at(box: Floats, x: float, y: float, side: int, half_width: float) -> tuple[float, float]:
    """The centre of a vehicle that serves the station at `x`, `y` through this side."""
    edge = beyond(box, side, half_width)
    if side == LOW_Y or side == HIGH_Y:  # noqa: SIM109
        return x, edge
    return edge, y
