"""What is allowed in a job or in its start, but is more likely a slip."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from problems.building.model.job import HallJob
from problems.building.site import facility_of
from problems.building.targets import free_zones_of
from problems.families.facility.layouts import Plan


def about_job(job: HallJob) -> Iterator[str]:
    yield from _about_vehicles(job)
    yield from _about_groups(job)


def _about_vehicles(job: HallJob) -> Iterator[str]:
    facility = facility_of(job)
    widths = [min(box.width, box.height) for box in job.hall.boxes("aisle")]
    for number in sorted({haul.vehicle for haul in facility.hauls}):
        vehicle = facility.vehicles[number]
        if widths and vehicle.width > max(widths) + job.tolerance:
            yield (
                f"{vehicle.name} needs {job.hall.length(vehicle.width)}, and can use none of the "
                f"hall's aisles, as the widest has {job.hall.length(max(widths))}"
            )


def _about_groups(job: HallJob) -> Iterator[str]:
    """No rule holds between things that move together."""
    facility = facility_of(job)
    leaders = sorted({own.leader for own in facility.demands if own.leader is not None})
    for leader in leaders:
        assert job.today
        for one, other in permutations(facility.group_of(leader), 2):
            body = job.today[one].box.grown(-job.tolerance)
            name = job.items[one].name
            other_name = job.items[other].name
            if one < other and body.overlap(job.today[other].box):
                yield f"{name} and {other_name} overlap today, and move together just so"
            elif any(map(body.overlap, free_zones_of(job, other, job.today[other]))):
                yield f"{name} is in a free zone of {other_name} today, and moves with it just so"


def about_start(job: HallJob, start: Plan) -> Iterator[str]:
    for item, spot in job.fixed.items():
        if not np.allclose(start.spots[item].box, spot.box, 0, job.tolerance):
            yield f"start: the instance fixes {job.items[item].name} elsewhere, and that holds"
    if start.added and not (start.are_lanes or facility_of(job).designs_aisles):
        yield "start: the aisles that it adds are not kept, unless you set problem.aisles=design"
