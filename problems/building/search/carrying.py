"""Shifting, turning or mirroring a group of items as one."""

import math

from operators.compiler.jit import inlined, kernel
from problems.building.arrays import HEIGHT, WIDTH, centre_of, stand
from problems.building.model.items import TURNS
from problems.building.search.moves import FIRM, Move, aim_at, pop_waiting
from problems.building.search.obstructions import is_free
from problems.geometry.corners import HIGH_X, HIGH_Y, LOW_X, LOW_Y

# The symmetries of a group. Those below 4 are numbers of quarter turns, counter-clockwise.
UNTURNED = 0
_MIRROR_X = 4
_MIRROR_Y = 5
SYMMETRIES = 6


@kernel
def carry(move: Move, symmetry: int, shift_x: float, shift_y: float) -> None:
    """Turn or mirror all waiting items about their middle, shift them, and put them down.

    An item that does not fit where that brings it keeps waiting, and aims at that place.
    """
    layout = move.layout
    middle_x, middle_y = _middle_of_group(move)
    for index in range(move.waiting_count - 1, -1, -1):  # backwards, since the list shrinks
        item = move.waiting[index]
        x, y = centre_of(layout, item)
        offset_x, offset_y = _transformed(x - middle_x, y - middle_y, symmetry)
        x = offset_x + middle_x + shift_x
        y = offset_y + middle_y + shift_y
        aim_at(move, item, x, y, FIRM)

        quarters = symmetry if symmetry < TURNS else 0
        width, height, pose = _turned_shape(move, item, quarters)
        left = x - width / 2
        bottom = y - height / 2
        if is_free(move.obstructions, item, left, bottom, width, height):
            pop_waiting(move, index)
            stand(layout, item, left, bottom, width, height, pose)


@inlined
def _middle_of_group(move: Move) -> tuple[float, float]:
    """The centre of the rectangle round the waiting items."""
    left = math.inf
    bottom = math.inf
    right = -math.inf
    top = -math.inf
    for item in move.waiting[: move.waiting_count]:
        box = move.layout.box[item]
        left = min(left, box[LOW_X])
        bottom = min(bottom, box[LOW_Y])
        right = max(right, box[HIGH_X])
        top = max(top, box[HIGH_Y])
    return (left + right) / 2, (bottom + top) / 2


@inlined
def _transformed(x: float, y: float, symmetry: int) -> tuple[float, float]:
    if symmetry == _MIRROR_X:
        return -x, y
    if symmetry == _MIRROR_Y:
        return x, -y
    for _ in range(symmetry):
        x, y = -y, x
    return x, y


@inlined
def _turned_shape(move: Move, item: int, quarters: int) -> tuple[float, float, int]:
    """The width, the height and the pose of an item after so many quarter turns."""
    layout = move.layout
    width = move.old_spot[item, WIDTH]
    pose = layout.pose[item]
    if layout.distinct_poses[item]:
        height = move.old_spot[item, HEIGHT]
        unturned_pose = pose - pose % TURNS  # 0, or 4 for an item that is mirrored
        pose = unturned_pose + (pose + quarters) % TURNS
    else:
        height = layout.area[item] / width
    if quarters % 2:
        width, height = height, width
    return width, height, pose
