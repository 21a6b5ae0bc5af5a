"""Every load goes by way of the store whose place the table `store` gives."""

from collections.abc import Iterator
from typing import NamedTuple

from operators.compiler.jit import kernel
from operators.compiler.struct import Struct
from problems.building.arrays import LayoutArrays, position
from problems.building.distance.interface import Distance, Length, Meter, Survey
from problems.building.distance.straight import no_survey
from problems.geometry.boxes import Point
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names


class Store(NamedTuple):
    x: float
    y: float


class StoreArrays(Struct):
    layout: LayoutArrays
    x: float
    y: float


@kernel
def length(store: StoreArrays, source: int, target: int) -> float:
    from_x, from_y = position(store.layout, source)
    to_x, to_y = position(store.layout, target)
    way_in = abs(from_x - store.x) + abs(from_y - store.y)
    way_out = abs(to_x - store.x) + abs(to_y - store.y)
    return way_in + way_out


class ViaStore(Distance):
    table = "store"
    columns = Columns({"x": (), "y": ()}, required=2)

    @classmethod
    def read(cls, tables: InstanceTables, items: Names) -> Iterator[Store]:
        given = tables.settings(cls.table, cls.columns)
        yield Store(given.number("x"), given.number("y"))

    def compile(self) -> Meter:
        x, y = self.job.stated(Store)[0]
        store = StoreArrays(layout=self.layout, x=x, y=y)
        return Meter(survey=Survey(no_survey, self.layout), length=Length(length, store))

    def way(self, source: int, target: int) -> list[Point]:
        from_x, from_y = position(self.layout, source)
        to_x, to_y = position(self.layout, target)
        x, y = self.job.stated(Store)[0]
        return [(from_x, from_y), (x, from_y), (x, y), (x, to_y), (to_x, to_y)]
