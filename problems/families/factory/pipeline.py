"""The thesis's pipeline: form cells, lay each out, and lay out the plant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np

from problems.cellular.cell.transport import FLOW_TERMS
from problems.cellular.floorplan import model as plant_model
from problems.cellular.floorplan.model import PRODUCT, RAW
from problems.cellular.routings import Routings
from problems.contract.problem import Layout
from problems.contract.stages import RunStages, Stage
from problems.families.factory.encoding import WholeFactory
from problems.families.factory.options import Options, StageFamily

CellMachines = tuple[str, ...]
Grouping = tuple[CellMachines, ...]
Routing = tuple[int, ...]

# Beyond many cells a floorplan gets fewer children, each of which is annealed for longer.
_PLANT_GENERATIONS = 16
_MANY_CELLS = 12
_SIZE_COLUMNS = ("width", "length", "safe_before", "safe_after")


class _Branch(NamedTuple):
    """One way that a share of a part takes, with the trips that this share makes."""

    routing: Routing
    trips: float
    cell_trips: float


def formed(routings: Routings, options: Options, run: RunStages) -> list[Grouping]:
    """The different groupings of the machines that the limits on a cell's size give."""
    stages = _Stages(routings, options)
    sizes = options.sizes_for(len(routings.machines))
    layouts = run([stages.formation(size) for size in sizes])
    groupings = [tuple(tuple(cell) for cell in layout["cells"]) for layout in layouts]
    return list(dict.fromkeys(groupings))


def configurations(routings: Routings, options: Options, run: RunStages) -> list[Layout]:
    """A finished factory for each different grouping of the machines."""
    stages = _Stages(routings, options)
    groupings = formed(routings, options, run)

    distinct_cells = list(dict.fromkeys(cell for grouping in groupings for cell in grouping))
    cell_layouts = run([stages.cell_layout(cell) for cell in distinct_cells])
    layout_of = dict(zip(distinct_cells, cell_layouts, strict=True))

    factories = [
        (WholeFactory(routings, options, len(grouping)), [layout_of[cell] for cell in grouping])
        for grouping in groupings
    ]
    plants = run([stages.plant_layout(factory, cells) for factory, cells in factories])
    return [
        factory.completed(cells, plant_model.genome_of(plant, factory.names))
        for (factory, cells), plant in zip(factories, plants, strict=True)
    ]


class _Stages:
    """Describes the run of each stage."""

    def __init__(self, routings: Routings, options: Options) -> None:
        self._routings = routings
        self._options = options

    def formation(self, size: int) -> Stage:
        parts = [(branch.routing, branch.trips) for branch in self._branches()]
        instance = self._instance(range(len(self._routings.machines)), parts)
        values = {"problem": {"max_cell_size": size}}
        return self._stage(f"cells of at most {size}", "cell_formation", instance, values)

    def cell_layout(self, cell: CellMachines) -> Stage:
        """Each stretch of a routing within the cell is a part of its own there."""
        machines = [self._routings.machines.index(name) for name in cell]
        inside = set(machines)
        trips: dict[Routing, float] = defaultdict(float)
        for branch in self._branches():
            for is_inside, stretch in groupby(branch.routing, lambda machine: machine in inside):
                if is_inside:
                    trips[tuple(stretch)] += branch.cell_trips
        if not trips:  # an instance needs a part
            trips[(machines[0],)] = 0

        weights = {term: self._options.cell_weights.get(term, 0) for term in FLOW_TERMS}
        values = {"problem": self._options.cell.model_dump(), "objective.weights": weights}
        instance = self._instance(machines, trips.items())
        return self._stage(f"cell {' '.join(cell)}", "cell_layout", instance, values)

    def plant_layout(self, factory: WholeFactory, cells: list[Layout]) -> Stage:
        """Each cell is a department there."""
        n = len(cells)
        any_floorplan = np.array([*range(n), *[0] * (2 * n - 1)])
        factory.arrange(cells, any_floorplan)  # this sets the plant's sizes and flows
        plant = factory.factory.plant

        departments = {}
        for name, size in zip(factory.names, plant.floor.sizes.tolist(), strict=True):
            width, length, drop, pick, is_opposite = size
            departments[name] = {
                "width": width,
                "length": length,
                "drop": drop,
                "pick": pick,
                "stations": "opposite" if is_opposite else "front",
            }

        sources = [*factory.names, RAW]
        targets = [*factory.names, PRODUCT]
        flows = [
            [sources[i], targets[j], float(plant.flows[i, j])] for i, j in np.argwhere(plant.flows)
        ]

        generations = round(_PLANT_GENERATIONS * min(_MANY_CELLS / n, 1) ** 2)
        values = {
            "problem": self._options.floor.model_dump(),
            "default_budget": {"generations": generations},
        }
        instance: dict[str, object] = {"departments": departments, "flows": flows}
        return self._stage(f"plant of {n} cells", "plant_layout", instance, values)

    def _stage(
        self,
        name: str,
        family: StageFamily,
        instance: dict[str, object],
        values: Mapping[str, Mapping[str, object]],
    ) -> Stage:
        overrides = tuple(self._options.stages.get(family, ()))
        return Stage(name, family, instance, values, overrides)

    def _instance(
        self, machines: Iterable[int], parts: Iterable[tuple[Routing, float]]
    ) -> dict[str, object]:
        """The tables of these machines, and of parts with these routings and trips."""
        names = self._routings.machines
        sizes = self._routings.sizes
        return {
            "machines": [
                {"name": names[i], **dict(zip(_SIZE_COLUMNS, sizes[i], strict=True))}
                for i in machines
            ],
            "parts": [
                {"part": f"P{number}", "volume": trips, "machine": names[machine]}
                for number, (routing, trips) in enumerate(parts, 1)
                for machine in routing
            ],
        }

    def _branches(self) -> Iterator[_Branch]:
        for part in self._routings.parts:
            for steps, share in part.branches():
                routing = tuple(part.routing[step] for step in steps)
                yield _Branch(routing, share * part.trips, share * part.cell_trips)
