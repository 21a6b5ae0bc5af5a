"""Every load goes by way of a store at the centre of the hall."""

from operators.compiler.jit import kernel
from operators.compiler.struct import Struct
from problems.building.arrays import LayoutArrays, position
from problems.building.distance.interface import Distance, Length, Meter, Survey
from problems.building.distance.straight import no_survey
from problems.geometry.boxes import Point


class Store(Struct):
    layout: LayoutArrays
    x: float
    y: float


@kernel
def length(store: Store, source: int, target: int) -> float:
    from_x, from_y = position(store.layout, source)
    to_x, to_y = position(store.layout, target)
    way_in = abs(from_x - store.x) + abs(from_y - store.y)
    way_out = abs(to_x - store.x) + abs(to_y - store.y)
    return way_in + way_out


class ViaCentre(Distance):
    def compile(self) -> Meter:
        bounds = self.job.hall.bounds
        self.store = Store(layout=self.layout, x=bounds.middle(0), y=bounds.middle(1))
        return Meter(survey=Survey(no_survey, self.layout), length=Length(length, self.store))

    def way(self, source: int, target: int) -> list[Point]:
        from_x, from_y = position(self.layout, source)
        to_x, to_y = position(self.layout, target)
        x, y = self.store.x, self.store.y
        return [(from_x, from_y), (x, from_y), (x, y), (x, to_y), (to_x, to_y)]
