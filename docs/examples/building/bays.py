"""Each thing that the table `bays` names stands within its bay, such as the reach of a crane."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from operators.compiler.jit import kernel
from operators.compiler.struct import FloatTable, Ints, Struct
from problems.building.arrays import LayoutArrays
from problems.building.scoring.rules.interface import Check, Rule, violation_by
from problems.geometry.boxes import Box
from problems.geometry.corners import overhang, rectangles
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names


class Bay(NamedTuple):
    item: int
    box: Box


class BayArrays(Struct):
    layout: LayoutArrays
    item: Ints
    box: FloatTable


@kernel
def bay_violation(bays: BayArrays, bay: int) -> float:
    box = bays.layout.box[bays.item[bay]]
    return violation_by(bays.layout, overhang(box, bays.box[bay]))


@kernel
def check(bays: BayArrays, so_far: float) -> float:
    for bay in range(len(bays.item)):
        so_far += bay_violation(bays, bay)
    return so_far


class Bays(Rule):
    text = "Each stands within its bay"
    table = "bays"
    columns = Columns(dict.fromkeys(("name", *Box._fields), ()), required=5)

    @classmethod
    def read(cls, tables: InstanceTables, items: Names) -> Iterator[Bay]:
        for row in tables.filled_entries(cls.table, cls.columns):
            box = Box(*(row.number(key) for key in Box._fields))
            yield Bay(items.named_in(row, "name"), box)

    def applies(self) -> bool:
        return bool(self.job.stated(Bay))

    def arrays(self) -> BayArrays:
        bays = self.job.stated(Bay)
        items = np.array([bay.item for bay in bays])
        return BayArrays(layout=self.layout, item=items, box=rectangles(bay.box for bay in bays))

    def compile(self) -> Check:
        return Check(check, self.arrays())

    def faults(self) -> Iterator[str]:
        bays = self.arrays()
        for bay, item in enumerate(bays.item):
            if bay_violation(bays, bay):
                yield f"{self.job.names[item]} is not within its bay"
