"""Machine layouts as data, and reading those that users bring."""

from collections.abc import Iterable
from typing import ClassVar

from pydantic import Field

from problems.building.model.entries import MachineEntry
from problems.building.reading.machines import Placement, entry_of, quarter_turns
from problems.building.reading.placements import (
    GivenLayout,
    GivenMachine,
    PlacementRow,
    PlacementTable,
)
from problems.contract.problem import Layout
from problems.families.machine_layout.instance import Instance
from problems.geometry.boxes import Point
from problems.reading import coordinates
from problems.reading.files import File


class _Machine(GivenMachine):
    """Its stations tell its turn, where that is not given."""

    inlet: Point | None = Field(None, alias="in")
    outlet: Point | None = Field(None, alias="out")

    def row(self, source: str) -> PlacementRow:
        return super().row(source)._replace(inlet=self.inlet, outlet=self.outlet)


class _Given(GivenLayout):
    KEY: ClassVar[str] = "machines"

    machines: list[_Machine]


_TABLE = PlacementTable(
    "machine", coordinates.layout_columns(("x", "y"), turn="rotation|angle|orientation"), _Given
)


def layout_of(instance: Instance, places: Iterable[Placement]) -> Layout:
    machines = zip(instance.names, instance.machines, places, strict=True)
    return {"machines": [entry_of(name, pose, place) for name, pose, place in machines]}


def machines_in(layout: Layout) -> list[MachineEntry]:
    return layout["machines"]


def places_of(layout: Layout) -> list[Placement]:
    return [
        Placement(entry["x"], entry["y"], quarter_turns(entry["turn"]))
        for entry in machines_in(layout)
    ]


def read_layout(instance: Instance, file: File) -> Layout:
    """A fixed machine may be left out, since the instance gives its place."""
    spots = _TABLE.read(file).spots(instance.items(), instance.fixed_spots())
    return layout_of(instance, [Placement.of(spot) for spot in spots])
