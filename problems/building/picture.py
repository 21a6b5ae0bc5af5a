"""A hall and the flows in it, as shapes."""

from collections.abc import Iterator

import numpy as np

from problems.building.distance.ways import position
from problems.building.model.hall import Hall
from problems.building.model.job import HallJob
from problems.building.scoring.flows import way_between
from problems.building.scoring.scorer import Scorer
from problems.drawing.shapes import (
    FLOWS,
    SITE,
    Area,
    Line,
    Marker,
    Point,
    Shape,
    Style,
    main_flows,
    rectangle,
)

COLUMNS = Style("columns", "#0f172a", 0.8, legend="column")
BLOCKED = Style("blocked", "#64748b", 1.0, legend="blocked")
AISLES = Style("aisles", "#ca8a04", 0.8, dashed=True, legend="aisle")
DOORS = Style("doors", "#b91c1c", legend="door")
MISPLACED = Style("misplaced", "#dc2626", 2.0, dashed=True, legend="has no room")
MISPLACED_FILL = "#fecaca88"


def floor_shapes(hall: Hall) -> Iterator[Shape]:
    """What lies beneath the items."""
    for outer, *holes in hall.floors:
        yield Area(list(outer), SITE, "#fcfcfd")
        yield from (Area(list(ring), SITE, "white") for ring in holes)
    yield from area_shapes(hall)


def area_shapes(hall: Hall) -> Iterator[Shape]:
    yield from (Area(rectangle(*box), AISLES, "#fef9c3") for box in hall.boxes("aisle"))
    yield from (Area(rectangle(*box), BLOCKED, "#94a3b8") for box in hall.boxes("blocked"))


def upright_shapes(hall: Hall) -> Iterator[Shape]:
    """What shows above them."""
    yield from (Area(rectangle(*box), COLUMNS, COLUMNS.colour) for box in hall.boxes("column"))
    yield from (Marker((door.x, door.y), door.name, DOORS) for door in hall.doors)


def flow_lines(job: HallJob, scorer: Scorer) -> Iterator[Line]:
    """The main flows of a plan that has just been scored. One that has no way is left out."""
    flows, names, plan = job.flows, job.names, scorer.plan
    merges = np.array_equal(plan.inlet, plan.outlet)
    for i, j, share in reversed(main_flows(flows, most=min(3 * len(names) // 2, 40))):
        both = flows[i, j] + flows[j, i]
        for a, b, amount in (
            [(i, j, both)] if merges else [(i, j, flows[i, j]), (j, i, flows[j, i])]
        ):
            if amount and len(points := _drawn_way(job, scorer, a, b)) > 1:
                note = f"{names[a]} {'and' if merges else 'to'} {names[b]}: {amount:g}"
                yield Line(
                    points, FLOWS, max(share * amount / both, 0.12), note, (names[a], names[b])
                )


def _drawn_way(job: HallJob, scorer: Scorer, source: int, target: int) -> list[Point]:
    if job.vehicle_width:
        return way_between(scorer, source, target)
    return [position(scorer.plan, 2 * source + 1), position(scorer.plan, 2 * target)]
