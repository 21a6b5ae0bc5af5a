"""A factory's machines in a hall, and the job that a grouping into cells makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from problems.building.model.job import HallJob, Item
from problems.cellular.routings import Routings


@dataclass(frozen=True)
class Shop:
    """`machines` is the job without cells. Each cell gets two items like `buffer`."""

    machines: HallJob
    routings: Routings
    buffer: Item

    def job_for(self, homes: Sequence[int]) -> HallJob:
        """`homes` gives each machine's cell. Whatever enters or leaves one goes by its buffers."""
        job, m, cells = self.machines, len(homes), max(homes) + 1
        items = [item._replace(cell=home) for item, home in zip(job.items, homes, strict=True)]
        for cell in range(cells):
            names = (f"C{cell + 1} {end}" for end in ("in", "out"))
            items += [self.buffer._replace(name=name, cell=cell) for name in names]

        def moved_up(point: int) -> int:
            return point if point < m else point + 2 * cells

        flows = np.zeros([len(job.flows) + 2 * cells] * 2)
        dock = None if job.hall.dock is None else len(items) + job.hall.dock
        trips, cell_trips, moves = self.routings.charts
        for a, b in np.argwhere(moves).tolist():
            if max(a, b) < m and homes[a] == homes[b]:
                flows[a, b] += cell_trips[a, b]
                continue
            way_out = m + 2 * homes[a] + 1 if a < m else dock
            way_in = m + 2 * homes[b] if b < m else dock
            if a < m:
                flows[a, way_out] += cell_trips[a, b]
            if b < m:
                flows[way_in, b] += cell_trips[a, b]
            if way_out is not None and way_in is not None:
                flows[way_out, way_in] += trips[a, b]
        return replace(
            job,
            items=tuple(items),
            flows=flows,
            pairs=tuple(p._replace(a=moved_up(p.a), b=moved_up(p.b)) for p in job.pairs),
            relations={(moved_up(a), moved_up(b)): r for (a, b), r in job.relations.items()},
        )
