"""A factory's flows, within its cells and between them, one by one."""

import numpy as np

from problems.cellular.cell import account as cell_account
from problems.cellular.floorplan import account as plant_account
from problems.cellular.floorplan.model import WAREHOUSE_NAMES, genome_of
from problems.contract.account import Account, Flows, other_rules
from problems.contract.problem import Layout
from problems.families.factory.encoding import WholeFactory


def of(whole: WholeFactory, layout: Layout) -> Account:
    notes = whole.arrange(layout["cells"], genome_of(layout, whole.names)).notes
    factory, m, cells = whole.factory, len(whole.machines), len(whole.names)
    buffers = [f"{name} {end}" for name in whole.names for end in ("in", "out")]
    homes = [*factory.transport.cells.cell[:m].tolist(), cells]  # the last is outside
    chart = np.zeros([m + 2 * cells] * 2)
    for a, b, trips in zip(factory.source, factory.target, factory.cell_trips, strict=True):
        if homes[a] == homes[b]:
            chart[a, b] += trips
            continue
        if a < m:
            chart[a, m + 2 * homes[a] + 1] += trips
        if b < m:
            chart[m + 2 * homes[b], b] += trips
    found = cell_account.carried(factory.transport, chart)
    way = cell_account.straight_way(layout["cells"], whole.machines)
    within = Flows("intracell", *found[:4], found.terms @ factory.flow_weights, way)
    ways_in = m + 2 * np.arange(cells)
    stations = np.append(ways_in + 1, len(chart)), np.append(ways_in, len(chart) + 1)
    between = plant_account.flows("intercell", factory.plant, *stations)
    loads = np.bincount(factory.transport.cells.cell[found.source], found.trips, cells)
    aisles = [
        cell_account.aisle_of(cell, f"The aisle of {cell['name']}", load)
        for cell, load in zip(layout["cells"], loads.tolist(), strict=True)
    ]
    text = "The cells keep their sizes, aisles join them, and the floor keeps its limits"
    return Account(
        [*whole.machines, *buffers, *WAREHOUSE_NAMES],
        "machine",
        [within, between],
        rules=[other_rules(text, notes)],
        aisles=aisles,
    )
