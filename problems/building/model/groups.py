"""Items that move together. They keep the offsets that they have today, and turn as one."""

from problems.building.model.items import TURNS, Spot
from problems.building.model.job import HallJob
from problems.geometry.boxes import Box


def offsets_in_group(job: HallJob, leader: int, pose: int) -> dict[int, Spot]:
    """Where each of a group stands, from its leader's lower left corner, if that has this pose."""
    assert job.facility and job.today
    quarters = (pose - job.today[leader].pose) % TURNS
    members = job.facility.group_of(leader)
    boxes = {member: _turned(job.today[member].box, quarters) for member in members}

    offsets = {}
    for member, box in boxes.items():
        own_pose = (job.today[member].pose + quarters) % TURNS if job.items[member].poses else 0
        offset = box._replace(x=box.x - boxes[leader].x, y=box.y - boxes[leader].y)
        offsets[member] = Spot(offset, own_pose)
    return offsets


def _turned(box: Box, quarters: int) -> Box:
    """Counter-clockwise, round the origin."""
    for _ in range(quarters):
        box = Box(-box.high(1), box.x, box.height, box.width)
    return box
