"""What the rules about the places of a facility's items have in common."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from problems.building.arrays import is_excused
from problems.building.distance.aisles.distance import AlongAisles
from problems.building.scoring.rules.interface import Checked, Rule
from problems.building.scoring.scene import Scene
from problems.building.site import facility_of


class Breach(NamedTuple):
    """A way in which a rule is broken. It is tolerated only while all of its `items` stay."""

    text: str
    items: tuple[int, ...] = ()
    is_tolerable: bool = True  # False if something new has a part in it, such as an added aisle


class FacilityRule(Rule):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        assert isinstance(scene.distance, AlongAisles)
        self.distance = scene.distance
        self.site = scene.distance.site
        self.facility = facility_of(scene.job)
        self.length = scene.job.hall.length


class PlacementRule(FacilityRule):
    """A rule that the encoding keeps for each item for which it finds a place."""

    checked = Checked.NEVER

    @abstractmethod
    def breaches(self) -> Iterator[Breach]:
        """All of them, whether or not they are tolerated."""

    def untolerated(self) -> Iterator[Breach]:
        for breach in self.breaches():
            stay = all(is_excused(self.layout, item) for item in breach.items)
            if not (breach.items and breach.is_tolerable and stay):
                yield breach

    def faults(self) -> Iterator[str]:
        return (breach.text for breach in self.untolerated())

    def notes(self) -> list[str]:
        return list(dict.fromkeys(self.faults()))

    def violation(self) -> float:
        return len(self.notes())

    def placed(self) -> list[int]:
        return [item for item in range(self.layout.items) if self.layout.is_placed[item]]

    def name(self, item: int) -> str:
        return self.job.items[item].name
