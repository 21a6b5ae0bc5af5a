"""Each item has its size, and each fixed item is in its place. Only a user's layout can differ."""

from collections.abc import Iterator

import numpy as np

from problems.building.model.items import Item, Spot
from problems.building.scoring.rules.interface import Checked, Rule


class Sizes(Rule):
    checked = Checked.NEVER
    is_general = True

    @property
    def text(self) -> str:
        if self.job.fixed:
            return "Each has its size, and what is fixed is in its place"
        return "Each has its size"

    def violation(self) -> float:
        return len(list(self.faults()))

    def faults(self) -> Iterator[str]:
        job = self.job
        for index, (item, spot) in enumerate(zip(job.items, self.scene.spots, strict=True)):
            if not job.has_its_area(index, spot):
                yield f"{item.name} has an area of {spot.box.area:.6g}, not {item.area:.6g}"
            if index in job.fixed and not self._are_alike(item, spot, job.fixed[index]):
                yield f"{item.name} is not in its fixed place"

    def _are_alike(self, item: Item, spot: Spot, fixed: Spot) -> bool:
        if item.poses and item.poses[spot.pose] != item.poses[fixed.pose]:
            return False
        return np.allclose(spot.box, fixed.box, rtol=0, atol=self.job.tolerance)
