"""Rules that plainly cannot all be kept in a hall, so that no search need try."""

from collections.abc import Iterator

from problems.building.model.items import Spot
from problems.building.model.job import HallJob
from problems.building.scoring.rules.kinds import rules_of
from problems.building.scoring.scene import Scene
from problems.geometry.boxes import Box

_ANYWHERE = Spot(Box(0, 0, 1, 1))


def contradictions_of(job: HallJob) -> Iterator[str]:
    spots = [job.fixed.get(item, _ANYWHERE) for item in range(len(job.items))]
    for rule in rules_of(Scene(job, spots)):
        yield from rule.contradictions()
