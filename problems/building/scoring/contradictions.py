"""Rules that plainly cannot all be kept in a hall, so that no search need try."""

import math
from collections import defaultdict
from collections.abc import Iterator

from problems.building.arrays import Plan
from problems.building.model.hall import Hall
from problems.building.model.job import HallJob, Pair, Spot
from problems.building.scoring import scorer as scoring
from problems.building.scoring.inspection import against_the_hall
from problems.geometry.boxes import Box

_LEAST_UNIT_ERROR = 4  # a wrong unit makes the floor too small by more than this factor


def lack_of_room(job: HallJob, things: str) -> str | None:
    """Each item takes half of the least clearance on every side, which a wall may give back."""
    hall, half = job.hall, min(item.clearance for item in job.items) / 2
    sizes = [item.poses[0][:2] if item.poses else [math.sqrt(item.area)] * 2 for item in job.items]
    bare = math.fsum(item.area for item in job.items), hall.floor_area("blocked", "aisle")
    spaced = math.fsum((w + 2 * half) * (h + 2 * half) for w, h in sizes)
    advice = _advice(hall, needed=bare[0])
    for needed, room, how in (
        (*bare, ""),
        (spaced, hall.floor_area(margin=job.wall_clearance - half), " with the gaps between them"),
    ):
        if needed > room * (1 + 1e-9):
            return (
                f"the {things} need at least {hall.area(needed)}{how}, which is "
                f"{hall.area(needed - room)} more than there is room for in the hall of "
                f"{hall.size()}{advice}"
            )
    inner = hall.bounds.grown(-job.wall_clearance)
    for item, size in zip(job.items, sizes, strict=True):
        short, long = sorted(size) if item.poses else (item.least_side, 0)
        if (miss := max(short - min(inner[2:]), long - max(inner[2:]))) > job.tolerance:
            return f"{item.name} misses the hall of {hall.size()} by {hall.length(miss)}{advice}"
    return None


def _advice(hall: Hall, needed: float) -> str:
    if not hall.frame:
        return ""
    if needed > _LEAST_UNIT_ERROR * hall.bounds.area:
        return ". If that size is wrong, set hall.drawing_unit"
    return ". `islands check` shows how the drawing was read"


def of_rules(job: HallJob) -> Iterator[str]:
    plan, names, n = Plan.of(job), job.names, len(job.items)
    plan.show([job.fixed.get(i, Spot(Box(0, 0, 1, 1))) for i in range(n)])
    for i in job.fixed:
        yield from (f"{names[i]} is fixed, but {fault}" for fault in against_the_hall(job, plan, i))
    rules: dict[tuple[int, int], list[Pair]] = defaultdict(list)
    for k, pair in enumerate(job.pairs):
        rules[min(pair.a, pair.b), max(pair.a, pair.b)].append(pair)
        if all(i in job.fixed or i >= n for i in pair[:2]) and scoring.pair_violation(plan, k):
            rule = "near each other" if pair.near else "further apart"
            yield f"{names[pair.a]} and {names[pair.b]} cannot move, but must be {rule}"
    for (a, b), pairs in rules.items():
        both, gap = f"{names[a]} and {names[b]}", job.least_gap(a, b)
        most = min((max(pair.distance, gap) for pair in pairs if pair.near), default=math.inf)
        least = max((pair.distance for pair in pairs if not pair.near), default=-math.inf)
        if least > most or least == most == 0:
            yield f"{both} must be both near (at most {most:g}) and apart (at least {least:g})"
        elif least >= 2 * job.repelling_reach:
            yield f"{both} must be {least:g} apart, which is further than the hall reaches"
