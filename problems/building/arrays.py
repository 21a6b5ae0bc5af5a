"""A job as arrays, with its items wherever they now stand."""

import math

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from problems.building.model.job import NO_CELL, HallJob, Spot
from problems.geometry.boxes import Box
from problems.geometry.traffic import Traffic

LOW_X, LOW_Y, HIGH_X, HIGH_Y = range(4)  # columns of a table of rectangles
WIDTH, HEIGHT, INLET, OUTLET = 0, 1, 2, 4  # of a pose; a station's x is followed by its y
POSE = 4  # of a spot, which begins with its x, y, width and height
A, B, NEAR, FACING = range(4)  # of a pair


class Plan(Struct):
    """The points are the items and then the doors. Arrays of positions hold x and y in turn."""

    # The hall. `barriers` has what lies beyond the walls, then blocked areas, aisles and columns.
    bounds: Floats  # less the wall clearance, as is all in `barriers` that lies beyond the walls
    barriers: FloatTable
    walls: int  # the number of rows that lie beyond the walls
    loose_columns: FloatTable  # those that an item may enclose, but must otherwise keep clear of
    # By item.
    area: Floats
    narrowest: Floats  # the least side of an item with no poses
    clearance: Floats
    move_cost: Floats
    counted: Ints  # 1 if it counts among the moves
    cell: Ints
    fixed: Ints
    first_pose: Ints
    distinct: Ints  # its number of distinct poses; 0 if it takes any shape
    poses: FloatTable
    today: FloatTable  # spots; empty if they are not known
    staying: FloatTable  # the same, but each with the area that it needs
    home: FloatTable  # the spot of a fixed item
    max_moves: int
    # What ties the points together.
    between: Traffic
    within: Traffic  # the flows within a cell
    liking: Traffic
    dislike: Traffic
    reach: float  # of dislike
    pairs: IntTable
    pair_distance: Floats
    cell_gap: float
    scale: float
    tolerance: float
    # As things now stand.
    box: FloatTable
    pose: Ints
    centre: Floats
    inlet: Floats
    outlet: Floats
    placed: Ints  # 0 for an item that a search has taken up, or has found no room for
    away: Ints  # 1 for one that is not where it is today
    cell_box: FloatTable

    @classmethod
    def of(cls, job: HallJob) -> "Plan":
        hall, items, n = job.hall, job.items, len(job.items)
        outside = [box.grown(job.wall_clearance) for box in hall.outside]
        columns, has_aisles = hall.boxes("column"), job.holds_columns and job.is_solid
        barriers = [*outside, *hall.boxes("blocked"), *hall.boxes("aisle")]
        doors = np.array([door[1:] for door in hall.doors]).reshape(-1, 2)
        points = np.concatenate([np.zeros((n, 2)), doors])
        cells = np.array([*(item.cell for item in items), *[NO_CELL] * len(doors)])
        is_within = (cells[:, None] == cells) & (cells != NO_CELL)
        poses = [pose for item in items for pose in item.poses]
        is_directed = any(pose.inlet != pose.outlet for pose in poses)
        rated = np.zeros_like(job.flows)
        for pair, rating in job.relations.items():
            rated[pair] = job.ratings[rating]
        gaps = [job.least_gap(pair.a, pair.b) for pair in job.pairs]
        rules = [
            (*pair[:3], pair.distance <= gap and max(pair[:2]) < n)
            for pair, gap in zip(job.pairs, gaps, strict=True)
        ]
        return cls(
            bounds=np.array(hall.bounds.grown(-job.wall_clearance).corners()),
            barriers=rectangles(barriers + columns * (not job.holds_columns)),
            walls=len(outside),
            loose_columns=rectangles(columns * has_aisles),
            area=np.array([item.area for item in items]),
            narrowest=np.array([item.least_side for item in items]),
            clearance=np.array([item.clearance for item in items]),
            move_cost=np.array([item.move_cost or 0.0 for item in items]),
            counted=np.array([item.is_counted for item in items], np.int64),
            cell=cells[:n],
            fixed=np.array([i in job.fixed for i in range(n)], np.int64),
            first_pose=np.cumsum([0, *(len(item.poses) for item in items)]),
            distinct=np.array([item.distinct_poses() if item.poses else 0 for item in items]),
            poses=np.array([(*p[:2], *p.inlet, *p.outlet) for p in poses]).reshape(-1, 6),
            today=_spots(list(job.today or ())),
            staying=_spots(job.staying_spots()),
            home=_spots([job.fixed.get(i, Spot(Box(0, 0, 0, 0))) for i in range(n)]),
            max_moves=n if job.max_moves is None else job.max_moves,
            between=Traffic.of(job.flows * ~is_within, job.euclidean, is_directed),
            within=Traffic.of(job.flows * is_within, job.euclidean, is_directed),
            liking=Traffic.of(np.maximum(rated, 0), job.euclidean),
            dislike=Traffic.of(np.maximum(-rated, 0), job.euclidean),
            reach=job.repelling_reach,
            pairs=np.array(rules, np.int64).reshape(-1, 4),
            pair_distance=np.array(
                [max(p.distance, gap * p.near) for p, gap in zip(job.pairs, gaps, strict=True)]
            ),
            cell_gap=job.cell_gap,
            scale=job.scale,
            tolerance=job.tolerance,
            box=np.hstack([points, points]),
            pose=np.zeros(n, np.int64),
            centre=points.flatten(),
            inlet=points.flatten(),
            outlet=points.flatten(),
            placed=np.ones(len(points), np.int64),
            away=np.zeros(n, np.int64),
            cell_box=np.zeros((cells.max() + 1, 4)),
        )

    def show(self, spots: list[Spot]) -> None:
        for i, (x, y, width, height, pose) in enumerate(_spots(spots).tolist()):
            stand(self, i, x, y, width, height, int(pose))


def rectangles(boxes: list[Box]) -> FloatTable:
    return np.array([box.corners() for box in boxes], float).reshape(-1, 4)


def _spots(spots: list[Spot]) -> FloatTable:
    return np.array([(*spot.box, spot.pose) for spot in spots], float).reshape(-1, 5)


@inlined
def pose_row(plan: Plan, item: int, pose: int) -> int:
    return unsigned(plan.first_pose[unsigned(item)] + pose)


@kernel
def stand(
    plan: Plan, item: int, x: float, y: float, width: float, height: float, pose: int
) -> None:
    i, at, up = unsigned(item), unsigned(2 * item), unsigned(2 * item + 1)
    box, distinct = plan.box[i], plan.distinct[i]
    box[LOW_X], box[LOW_Y], box[HIGH_X], box[HIGH_Y] = x, y, x + width, y + height
    plan.pose[i], plan.placed[i] = pose, 1
    plan.centre[at] = plan.inlet[at] = plan.outlet[at] = x + width / 2
    plan.centre[up] = plan.inlet[up] = plan.outlet[up] = y + height / 2
    if distinct:
        shape = plan.poses[pose_row(plan, item, pose)]
        plan.inlet[at], plan.inlet[up] = x + shape[INLET], y + shape[INLET + 1]
        plan.outlet[at], plan.outlet[up] = x + shape[OUTLET], y + shape[OUTLET + 1]
    if len(plan.today):
        was = plan.today[i]
        shift = max(abs(x - was[0]), abs(y - was[1]), abs(width - was[2]), abs(height - was[3]))
        is_turned = distinct > 0 and (pose - int(was[POSE])) % distinct != 0
        plan.away[i] = shift > plan.tolerance or is_turned


@inlined
def stand_at(plan: Plan, item: int, spot: Floats) -> None:
    stand(plan, item, spot[0], spot[1], spot[2], spot[3], int(spot[POSE]))


@inlined
def gap_along(a: Floats, b: Floats, axis: int) -> float:
    """Between two rectangles; negative if they overlap along this axis."""
    return max(a[axis] - b[axis + 2], b[axis] - a[axis + 2])


@inlined
def gap_between(a: Floats, b: Floats) -> float:
    """The wider of the gaps along the two axes."""
    return max(gap_along(a, b, 0), gap_along(a, b, 1))


@inlined
def overhang(inner: Floats, outer: Floats) -> float:
    """How far one rectangle sticks out of another."""
    low = max(outer[LOW_X] - inner[LOW_X], outer[LOW_Y] - inner[LOW_Y])
    return max(low, inner[HIGH_X] - outer[HIGH_X], inner[HIGH_Y] - outer[HIGH_Y])


@kernel
def frame_cells(plan: Plan) -> None:
    """Set the rectangle round each cell's placed items. An empty one's is inside out."""
    for frame in plan.cell_box:
        fill(frame[:2], math.inf)
        fill(frame[2:], -math.inf)
    for i in range(len(plan.area) if len(plan.cell_box) else 0):
        if plan.placed[i]:
            frame, box = plan.cell_box[unsigned(plan.cell[i])], plan.box[i]
            for axis in range(2):
                frame[axis] = min(frame[axis], box[axis])
                frame[axis + 2] = max(frame[axis + 2], box[axis + 2])
