"""A first plan in a few seconds, by rules of thumb, for budgets that leave no time for stages."""

import numpy as np

from operators.compiler.struct import Floats, Ints
from problems.cellular.floorplan.strings import grids
from problems.cellular.natural import Limits, natural_cells
from problems.cellular.routings import Routings
from problems.contract.problem import Layout
from problems.families.factory.encoding import WholeFactory
from problems.families.factory.kernels import INTERCELL, TERMS
from problems.families.factory.options import Options


def configurations(routings: Routings, options: Options) -> list[Layout]:
    """For each cell size: the natural cells, their machines in routing order, on a plain grid."""
    order = np.argsort(_mean_positions(routings), kind="stable")
    return [
        _on_a_grid(routings, options, order, cell_of) for cell_of in groupings(routings, options)
    ]


def groupings(routings: Routings, options: Options) -> list[Ints]:
    """Each machine's cell, for each size that gives other natural cells."""
    trips = routings.charts[0][:-1, :-1]  # between machines
    distinct = {}
    for size in options.sizes_for(len(routings.machines)):
        limits = Limits(smallest=1, largest=size, cells=None)
        cell_of = natural_cells(trips + trips.T, limits, passes=1, seed=0)
        distinct[cell_of.tobytes()] = cell_of
    return list(distinct.values())


def _mean_positions(routings: Routings) -> Floats:
    """How far along its parts' routings each machine is used, from 0 to 1, weighed by trips."""
    totals = np.zeros(len(routings.machines))
    weights = np.zeros(len(routings.machines))
    for part in routings.parts:
        for step, machine in enumerate(part.routing):
            totals[machine] += part.cell_trips * (step + 0.5) / len(part.routing)
            weights[machine] += part.cell_trips
    return totals / np.where(weights, weights, 1)


def _on_a_grid(routings: Routings, options: Options, order: Ints, cell_of: Ints) -> Layout:
    """These cells on the grid that has the least cost between them."""
    cells = int(cell_of.max()) + 1
    factory = WholeFactory(routings, options, cells)
    terms = np.zeros(len(TERMS))

    def standing(genome: Ints) -> tuple[float, float]:
        violation = factory.evaluate(genome, terms)
        return violation, terms[INTERCELL]

    gaps = np.zeros(cells, np.int64)
    genomes = (np.concatenate([strings, order, cell_of, gaps]) for strings in grids(cells))
    return factory.decode(min(genomes, key=standing))
