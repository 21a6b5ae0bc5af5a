"""Straight distance, rectilinear or Euclidean, with nothing in the way."""

from operators.compiler.jit import kernel
from problems.building.arrays import LayoutArrays, position
from problems.building.distance.interface import Distance, Length, Meter, Survey
from problems.geometry.boxes import Point
from problems.geometry.traffic import distance


class Straight(Distance):
    def compile(self) -> Meter:
        return Meter(
            survey=Survey(no_survey, self.layout),
            length=Length(straight_length, self.layout),
            is_straight=1,
        )

    def way(self, source: int, target: int) -> list[Point]:
        return [position(self.layout, source), position(self.layout, target)]


@kernel
def no_survey(layout: LayoutArrays) -> None:
    """For a distance that depends on the two stations alone."""


@kernel
def straight_length(layout: LayoutArrays, source: int, target: int) -> float:
    from_x, from_y = position(layout, source)
    to_x, to_y = position(layout, target)
    return distance(from_x - to_x, from_y - to_y, layout.euclidean)
