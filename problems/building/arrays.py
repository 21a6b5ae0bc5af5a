"""A job as the arrays that kernels read, with its items wherever they now stand.

The points are the items and then the doors. Each point has two stations: an inlet, where material
arrives, and an outlet, where it leaves. Arrays of positions hold each point's x and y in turn.
"""

import math
from collections.abc import Iterable

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.building.model.items import NOWHERE, Spot
from problems.building.model.job import HallJob, Pair
from problems.geometry.corners import (
    HIGH,
    HIGH_X,
    HIGH_Y,
    LOW_X,
    LOW_Y,
    SIDES,
    height_of,
    rectangles,
    width_of,
)

# The columns of a spot.
X, Y, WIDTH, HEIGHT, POSE = range(5)
SPOT_COLUMNS = 5
# The columns of a pose. The x of a station is followed by its y.
POSE_WIDTH = 0
POSE_HEIGHT = 1
INLET = 2
OUTLET = 4
_POSE_COLUMNS = 6


class HallArrays(Struct):
    """The wall clearance is taken off `bounds`, and added to the walls among the `barriers`."""

    bounds: Floats
    barriers: FloatTable  # what lies beyond the walls, then blocked areas, aisles and columns
    walls: int  # how many of those rows lie beyond the walls
    loose_columns: FloatTable  # those that an item may enclose, but must otherwise keep clear of
    reach: float  # half of its width and its height together

    @classmethod
    def of(cls, job: HallJob) -> "HallArrays":
        hall = job.hall
        walls = [box.grown(job.wall_clearance) for box in hall.outside]
        barriers = [*walls, *hall.boxes("blocked"), *hall.boxes("aisle")]
        loose_columns = []
        if not job.holds_columns:
            barriers += hall.boxes("column")
        elif job.is_solid:
            loose_columns = hall.boxes("column")
        return cls(
            bounds=np.array(hall.bounds.grown(-job.wall_clearance).corners()),
            barriers=rectangles(barriers),
            walls=len(walls),
            loose_columns=rectangles(loose_columns),
            reach=job.repelling_reach,
        )


class PairArrays(Struct):
    """The pairs of points that must be near each other, or apart."""

    first: Ints
    second: Ints
    is_near: Ints
    must_face: Ints  # 1 for two items that must be as near as they can be
    distance: Floats  # for a near pair, no less than the gap that the two must keep

    @classmethod
    def of(cls, job: HallJob) -> "PairArrays":
        def distance(pair: Pair) -> float:
            if pair.near:
                return max(pair.distance, job.least_gap(pair.a, pair.b))
            return pair.distance

        def must_face(pair: Pair) -> bool:
            are_items = max(pair.a, pair.b) < len(job.items)
            return are_items and pair.distance <= job.least_gap(pair.a, pair.b)

        return cls(
            first=np.array([pair.a for pair in job.pairs], np.int64),
            second=np.array([pair.b for pair in job.pairs], np.int64),
            is_near=np.array([pair.near for pair in job.pairs], np.int64),
            must_face=np.array([must_face(pair) for pair in job.pairs], np.int64),
            distance=np.array([distance(pair) for pair in job.pairs], float),
        )


class LayoutArrays(Struct):
    hall: HallArrays
    pairs: PairArrays
    items: int
    max_moves: int
    cell_gap: float
    euclidean: int  # whether straight distances and gaps are Euclidean, and not rectilinear
    scale: float  # the side of an item of the mean area
    tolerance: float
    tolerates: int  # whether a rule may stay broken, as long as the things concerned stay

    # By item.
    area: Floats
    least_side: Floats  # of an item that may take any shape
    clearance: Floats
    move_cost: Floats
    is_counted: Ints  # among the moves
    cell: Ints
    is_fixed: Ints
    fixed_spot: FloatTable
    today: FloatTable  # empty if today's layout is not known
    staying: FloatTable  # the same spots, but each with the area that its item needs
    first_pose: Ints  # its first row of `poses`
    distinct_poses: Ints  # 0 if it may take any shape
    poses: FloatTable

    # As things now stand.
    box: FloatTable  # by point
    centre: Floats
    inlet: Floats
    outlet: Floats
    is_placed: Ints  # 0 for an item that a search has taken up, or has found no room for
    pose: Ints
    has_moved: Ints  # 1 for an item that is not where it is today
    cell_box: FloatTable  # as `frame_cells` last found them

    steps: int = 0  # a measure of the work that has been done on it, which a search charges for

    @classmethod
    def of(cls, job: HallJob) -> "LayoutArrays":
        items = job.items
        count = len(items)
        points = _first_positions(job)
        cells = max(item.cell for item in items) + 1  # 0 if all have NO_CELL
        return cls(
            hall=HallArrays.of(job),
            pairs=PairArrays.of(job),
            items=count,
            max_moves=count if job.max_moves is None else job.max_moves,
            cell_gap=job.cell_gap,
            euclidean=job.euclidean,
            scale=job.scale,
            tolerance=job.tolerance,
            tolerates=job.tolerates,
            area=np.array([item.area for item in items]),
            least_side=np.array([item.least_side for item in items]),
            clearance=np.array([item.clearance for item in items]),
            move_cost=np.array([item.move_cost or 0.0 for item in items]),
            is_counted=np.array([item.is_counted for item in items], np.int64),
            cell=np.array([item.cell for item in items]),
            is_fixed=np.array([item in job.fixed for item in range(count)], np.int64),
            fixed_spot=_spot_rows(job.fixed.get(item, NOWHERE) for item in range(count)),
            today=_spot_rows(job.today or ()),
            staying=_spot_rows(job.staying_spots()),
            first_pose=np.cumsum([0, *(len(item.poses) for item in items)]),
            distinct_poses=np.array([item.distinct_poses() for item in items]),
            poses=_pose_rows(job),
            box=np.hstack([points, points]),
            centre=points.flatten(),
            inlet=points.flatten(),
            outlet=points.flatten(),
            is_placed=np.ones(len(points), np.int64),
            pose=np.zeros(count, np.int64),
            has_moved=np.zeros(count, np.int64),
            cell_box=np.zeros((cells, SIDES)),
        )

    def place(self, spots: Iterable[Spot]) -> None:
        """Stand each item on its spot."""
        for item, row in enumerate(_spot_rows(spots)):
            stand_at(self, item, row)
            if not row.any():  # it is NOWHERE
                self.is_placed[item] = 0


def _first_positions(job: HallJob) -> FloatTable:
    """The doors are where they stay, and the items at the origin."""
    doors = [(door.x, door.y) for door in job.hall.doors]
    return np.array([(0.0, 0.0)] * len(job.items) + doors, float)


def _spot_rows(spots: Iterable[Spot]) -> FloatTable:
    rows = [(*spot.box, spot.pose) for spot in spots]
    return np.array(rows, float).reshape(-1, SPOT_COLUMNS)


def _pose_rows(job: HallJob) -> FloatTable:
    poses = [pose for item in job.items for pose in item.poses]
    rows = [(pose.width, pose.height, *pose.inlet, *pose.outlet) for pose in poses]
    return np.array(rows, float).reshape(-1, _POSE_COLUMNS)


@inlined
def inlet_of(point: int) -> int:
    return 2 * point


@inlined
def outlet_of(point: int) -> int:
    return 2 * point + 1


@inlined
def point_of(station: int) -> int:
    return station >> 1


@inlined
def is_outlet(station: int) -> bool:
    return station & 1 == 1


@inlined
def position(layout: LayoutArrays, station: int) -> tuple[float, float]:
    positions = layout.outlet if is_outlet(station) else layout.inlet
    point = point_of(station)
    return positions[unsigned(2 * point)], positions[unsigned(2 * point + 1)]


@inlined
def centre_of(layout: LayoutArrays, point: int) -> tuple[float, float]:
    return layout.centre[unsigned(2 * point)], layout.centre[unsigned(2 * point + 1)]


@inlined
def pose_row(layout: LayoutArrays, item: int, pose: int) -> int:
    return unsigned(layout.first_pose[unsigned(item)] + pose)


@inlined
def knows_today(layout: LayoutArrays) -> bool:
    return len(layout.today) > 0


@inlined
def is_excused(layout: LayoutArrays, point: int) -> bool:
    """Whether a point is where it is today, so that the rules which it breaks are tolerated."""
    if not layout.tolerates:
        return False
    return point >= layout.items or not layout.has_moved[unsigned(point)]


@inlined
def is_turned(layout: LayoutArrays, item: int, pose: int, other_pose: int) -> bool:
    """Whether two poses of an item differ, which those of a symmetric machine may not."""
    distinct = layout.distinct_poses[unsigned(item)]
    return distinct > 0 and (pose - other_pose) % distinct != 0


@kernel
def stand(
    layout: LayoutArrays, item: int, x: float, y: float, width: float, height: float, pose: int
) -> None:
    """Put an item down with its lower left corner at `x`, `y`."""
    row = unsigned(item)
    box = layout.box[row]
    box[LOW_X] = x
    box[LOW_Y] = y
    box[HIGH_X] = x + width
    box[HIGH_Y] = y + height
    layout.pose[row] = pose
    layout.is_placed[row] = 1

    _set_position(layout.centre, item, x + width / 2, y + height / 2)
    if layout.distinct_poses[row]:
        shape = layout.poses[pose_row(layout, item, pose)]
        _set_position(layout.inlet, item, x + shape[INLET], y + shape[INLET + 1])
        _set_position(layout.outlet, item, x + shape[OUTLET], y + shape[OUTLET + 1])
    else:
        _set_position(layout.inlet, item, x + width / 2, y + height / 2)
        _set_position(layout.outlet, item, x + width / 2, y + height / 2)

    if knows_today(layout):
        today = layout.today[row]
        shift = max(abs(x - today[X]), abs(y - today[Y]))
        stretch = max(abs(width - today[WIDTH]), abs(height - today[HEIGHT]))
        is_shifted = max(shift, stretch) > layout.tolerance
        layout.has_moved[row] = is_shifted or is_turned(layout, item, pose, int(today[POSE]))


@inlined
def _set_position(positions: Floats, point: int, x: float, y: float) -> None:
    positions[unsigned(2 * point)] = x
    positions[unsigned(2 * point + 1)] = y


@inlined
def stand_at(layout: LayoutArrays, item: int, spot: Floats) -> None:
    stand(layout, item, spot[X], spot[Y], spot[WIDTH], spot[HEIGHT], int(spot[POSE]))


@inlined
def copy_spot(layout: LayoutArrays, item: int, spot: Floats) -> None:
    """Write where an item stands into `spot`."""
    box = layout.box[item]
    spot[X] = box[LOW_X]
    spot[Y] = box[LOW_Y]
    spot[WIDTH] = width_of(box)
    spot[HEIGHT] = height_of(box)
    spot[POSE] = layout.pose[item]


@kernel
def frame_cells(layout: LayoutArrays) -> None:
    """Set the rectangle round each cell's placed items. An empty one's is inside out."""
    if len(layout.cell_box) == 0:
        return
    for frame in layout.cell_box:
        fill(frame[:HIGH], math.inf)
        fill(frame[HIGH:], -math.inf)
    for item in range(layout.items):
        if layout.is_placed[item]:
            frame = layout.cell_box[unsigned(layout.cell[item])]
            box = layout.box[item]
            for axis in range(2):
                frame[axis] = min(frame[axis], box[axis])
                frame[HIGH + axis] = max(frame[HIGH + axis], box[HIGH + axis])
