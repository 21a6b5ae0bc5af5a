"""A first plan in a few seconds, by rules of thumb, for budgets that leave no time for stages."""

import numpy as np

from operators.compiler.struct import Floats, Ints
from problems.cellular.floorplan.strings import grids
from problems.cellular.natural import Limits, natural_cells
from problems.cellular.routings import Routings
from problems.contract.problem import Layout
from problems.families.factory.encoding import WholeFactory
from problems.families.factory.kernels import TERMS
from problems.families.factory.options import Options


def configurations(routings: Routings, options: Options) -> list[Layout]:
    """For each cell size: the natural cells, their machines in routing order, on a plain grid."""
    order = np.argsort(_mean_positions(routings), kind="stable")
    return [_on_a_grid(routings, options, order, homes) for homes in groupings(routings, options)]


def groupings(routings: Routings, options: Options) -> list[Ints]:
    """Each machine's cell, for each size that gives other natural cells."""
    trips, found = routings.charts[0][:-1, :-1], {}
    for size in options.sizes_for(len(routings.machines)):
        homes = natural_cells(trips + trips.T, Limits(1, size, None), 1, 0)
        found[homes.tobytes()] = homes
    return list(found.values())


def _mean_positions(routings: Routings) -> Floats:
    """How far along its parts' routings each machine is used, from 0 to 1, weighed by trips."""
    totals, weights = np.zeros((2, len(routings.machines)))
    for part in routings.parts:
        for step, machine in enumerate(part.routing):
            totals[machine] += part.cell_trips * (step + 0.5) / len(part.routing)
            weights[machine] += part.cell_trips
    return totals / np.where(weights, weights, 1)


def _on_a_grid(routings: Routings, options: Options, order: Ints, homes: Ints) -> Layout:
    n, terms = int(homes.max()) + 1, np.zeros(len(TERMS))
    factory, gaps = WholeFactory(routings, options, n), np.zeros(n, np.int64)

    def standing(genome: Ints) -> tuple[float, float]:
        return factory.evaluate(genome, terms), terms[TERMS.index("intercell")]

    genomes = (np.concatenate([strings, order, homes, gaps]) for strings in grids(n))
    return factory.decode(min(genomes, key=standing))
