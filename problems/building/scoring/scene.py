"""What the terms and the rules look at."""

from collections.abc import Sequence

from problems.building.arrays import LayoutArrays
from problems.building.distance.kinds import distance_class
from problems.building.model.items import Spot
from problems.building.model.job import HallJob
from problems.building.scoring.terms.travel import Travel


class Scene:
    """A job with its items on their spots, and the distances between them.

    A search gives no spots, and moves the items in `layout` itself.
    """

    def __init__(self, job: HallJob, spots: Sequence[Spot] = ()) -> None:
        self.job = job
        self.spots = spots
        self.layout = LayoutArrays.of(job)
        self.layout.place(spots)
        self.distance = distance_class(job.distance)(job, self.layout)
        self.travel = Travel.of(self.distance)

    @classmethod
    def surveyed(cls, job: HallJob, spots: Sequence[Spot]) -> "Scene":
        """One whose ways can be asked for, without scoring it."""
        scene = cls(job, spots)
        scene.distance.meter.survey()
        return scene
