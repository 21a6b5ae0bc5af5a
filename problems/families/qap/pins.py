"""Facilities that are fixed at a place. The genome assigns only the others, to the free places."""

from collections.abc import Mapping

import numpy as np

from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, Ints, Struct
from problems.families.qap import cost
from problems.families.qap.cost import Costs


class Pins(Struct):
    """Gene i gives `facilities[i]` the place `places[genome[i]]`."""

    facilities: Ints
    places: Ints
    assignment: Ints  # of all facilities; the fixed ones' entries never change

    @classmethod
    def of(cls, size: int, fixed: Mapping[int, int]) -> "Pins":
        assignment = np.zeros(size, np.int64)
        assignment[list(fixed)] = list(fixed.values())
        return cls(
            facilities=np.setdiff1d(range(size), list(fixed)),
            places=np.setdiff1d(range(size), list(fixed.values())),
            assignment=assignment,
        )

    def genome_for(self, assignment: Ints) -> Ints:
        """Facilities that stand where a fixed one belongs take the places that are left."""
        genome = np.searchsorted(self.places, assignment[self.facilities])
        displaced = ~np.isin(assignment[self.facilities], self.places)
        genome[displaced] = np.setdiff1d(range(len(genome)), genome[~displaced])
        return genome


class PinnedCosts(Struct):
    costs: Costs
    pins: Pins


@kernel
def assign(pins: Pins, genome: Ints) -> None:
    """Write a genome into `pins.assignment`."""
    for i, facility in enumerate(pins.facilities):
        pins.assignment[facility] = pins.places[genome[i]]


@kernel
def evaluate(pinned: PinnedCosts, genome: Ints, terms: Floats) -> float:
    assign(pinned.pins, genome)
    return cost.evaluate(pinned.costs, pinned.pins.assignment, terms)
