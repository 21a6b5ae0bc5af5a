"""A factory's flows, within its cells and between them, one by one."""

import numpy as np

from operators.compiler.struct import FloatTable
from problems.cellular.cell import account as cell_account
from problems.cellular.floorplan import account as plant_account
from problems.cellular.floorplan.model import WAREHOUSE_NAMES, genome_of
from problems.contract.account import Account, Flows, other_rules
from problems.contract.problem import Layout
from problems.families.factory.cells import buffer_names, in_buffer, out_buffer
from problems.families.factory.encoding import WholeFactory

_RULES = "The cells keep their sizes, aisles join them, and the floor keeps its limits"


def of(whole: WholeFactory, layout: Layout) -> Account:
    """Its things are the machines, the buffers and the two warehouses."""
    score = whole.arrange(layout["cells"], genome_of(layout, whole.names))
    factory = whole.factory

    carried = cell_account.carried(factory.transport, _trips_within_cells(whole))
    costs = carried.terms @ factory.flow_weights
    way = cell_account.straight_way(layout["cells"], whole.machines)
    within = Flows(
        "intracell", carried.source, carried.target, carried.trips, carried.distance, costs, way
    )

    cell_of_flow = factory.transport.cells.cell[carried.source]
    loads = np.bincount(cell_of_flow, carried.trips, len(whole.names))
    aisles = [
        cell_account.aisle_of(cell, f"The aisle of {cell['name']}", load)
        for cell, load in zip(layout["cells"], loads.tolist(), strict=True)
    ]

    buffers = [name for cell in whole.names for name in buffer_names(cell)]
    return Account(
        [*whole.machines, *buffers, *WAREHOUSE_NAMES],
        "machine",
        [within, _between_cells(whole)],
        rules=[other_rules(_RULES, score.notes)],
        aisles=aisles,
    )


def _trips_within_cells(whole: WholeFactory) -> FloatTable:
    """A from-to chart of the machines and the buffers, for the cells as they are placed."""
    factory = whole.factory
    machines = len(whole.machines)
    cells = len(whole.names)
    outside = machines
    cell_of = [*factory.transport.cells.cell[:machines].tolist(), cells]  # outside is in no cell

    points = machines + 2 * cells
    chart = np.zeros((points, points))
    flows = zip(factory.source, factory.target, factory.cell_trips, strict=True)
    for source, target, trips in flows:
        if cell_of[source] == cell_of[target]:
            chart[source, target] += trips
            continue
        if source != outside:
            chart[source, out_buffer(machines, cell_of[source])] += trips
        if target != outside:
            chart[in_buffer(machines, cell_of[target]), target] += trips
    return chart


def _between_cells(whole: WholeFactory) -> Flows:
    """From out buffers and the raw-material warehouse, to in buffers and that of products."""
    machines = len(whole.machines)
    cells = range(len(whole.names))
    raw = machines + 2 * len(cells)
    product = raw + 1
    senders = np.array([*(out_buffer(machines, cell) for cell in cells), raw])
    receivers = np.array([*(in_buffer(machines, cell) for cell in cells), product])
    return plant_account.flows("intercell", whole.factory.plant, senders, receivers)
