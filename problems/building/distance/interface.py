"""What scoring, searching and drawing need of a kind of distance.

A search steers by straight distance, which is quick, and asks any other kind only about moves that
look promising. So no way should be shorter than the straight one.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from operators.compiler.struct import Callback, Struct
from problems.building.arrays import LayoutArrays, inlet_of, outlet_of
from problems.building.model.job import HallJob
from problems.building.model.statements import MayHaveTable
from problems.geometry.boxes import Point


class Survey(Callback):
    """Prepare for the items as they now stand. It comes before any `Length` is asked for."""

    def __call__(self) -> None:
        raise NotImplementedError


class Length(Callback):
    """The length of the way from one station to another; infinite if there is none."""

    def __call__(self, source: int, target: int) -> float:
        raise NotImplementedError


class Meter(Struct):
    """The compiled part of a distance. Its kernels add their work to `LayoutArrays.steps`."""

    survey: Survey
    length: Length
    is_straight: int = 0  # if so, the quick terms of a search are the true ones
    work: float = 0.0  # about how many steps it takes to survey a layout and measure all flows


class Distance(MayHaveTable, ABC):
    """A kind of distance, for one layout. `kinds.py` lists the subclasses.

    Attributes:
        has_vehicle: Whether its ways need the width of a vehicle, which a search then leaves free.
        is_symmetric: Whether a way is always as long as the way back.
    """

    has_vehicle: ClassVar[bool] = False
    is_symmetric: ClassVar[bool] = True

    def __init__(self, job: HallJob, layout: LayoutArrays) -> None:
        self.job = job
        self.layout = layout
        self.meter = self.compile()

    @abstractmethod
    def compile(self) -> Meter:
        """Its kernels, bound to `self.layout`."""

    @abstractmethod
    def way(self, source: int, target: int) -> list[Point]:
        """The points of the way from one station to another; empty if there is none."""

    def warnings(self) -> Iterator[str]:
        """What a planner should know of the ways, although every flow has one."""
        return iter(())

    def flow_length(self, sender: int, receiver: int) -> float:
        """From the outlet of one point to the inlet of another."""
        return self.meter.length(outlet_of(sender), inlet_of(receiver))

    def flow_way(self, sender: int, receiver: int) -> list[Point]:
        return self.way(outlet_of(sender), inlet_of(receiver))
