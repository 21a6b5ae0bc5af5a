"""A factory's machines in a hall, and the job that a grouping into cells makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from operators.compiler.struct import FloatTable
from problems.building.model.items import Item
from problems.building.model.job import HallJob
from problems.cellular.routings import Routings
from problems.families.factory.cells import buffer_names, cell_name, in_buffer, out_buffer


@dataclass(frozen=True)
class Shop:
    """`machines` is the job without cells. Each cell gets two items like `buffer`."""

    machines: HallJob
    routings: Routings
    buffer: Item

    def job_for(self, cell_of: Sequence[int]) -> HallJob:
        """The job in which each machine is in this cell. The buffers follow the machines."""
        job = self.machines
        machines = len(cell_of)
        items = [item._replace(cell=cell) for item, cell in zip(job.items, cell_of, strict=True)]
        for cell in range(max(cell_of) + 1):
            for name in buffer_names(cell_name(cell)):
                items.append(self.buffer._replace(name=name, cell=cell))

        def renumbered(point: int) -> int:
            """The doors come after the buffers."""
            return point if point < machines else point - machines + len(items)

        pairs = [pair._replace(a=renumbered(pair.a), b=renumbered(pair.b)) for pair in job.pairs]
        relations = {
            (renumbered(a), renumbered(b)): rating for (a, b), rating in job.relations.items()
        }
        flows = self._flows(cell_of, len(items))
        return replace(
            job, items=tuple(items), flows=flows, pairs=tuple(pairs), relations=relations
        )

    def _flows(self, cell_of: Sequence[int], items: int) -> FloatTable:
        """Whatever enters or leaves a cell goes by its buffers, and the factory by the dock."""
        hall = self.machines.hall
        machines = len(cell_of)
        outside = machines  # in the routings' charts
        dock = None if hall.dock is None else items + hall.dock
        points = items + len(hall.doors)
        flows = np.zeros((points, points))

        trips, cell_trips, moves = self.routings.charts
        for source, target in np.argwhere(moves).tolist():
            if outside not in (source, target) and cell_of[source] == cell_of[target]:
                flows[source, target] += cell_trips[source, target]
                continue
            way_out = dock
            if source != outside:
                way_out = out_buffer(machines, cell_of[source])
                flows[source, way_out] += cell_trips[source, target]
            way_in = dock
            if target != outside:
                way_in = in_buffer(machines, cell_of[target])
                flows[way_in, target] += cell_trips[source, target]
            if way_out is not None and way_in is not None:
                flows[way_out, way_in] += trips[source, target]
        return flows
