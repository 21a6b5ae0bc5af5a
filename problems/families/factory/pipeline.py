"""The thesis's pipeline: form cells, lay each out, lay out the plant, and rank the outcomes."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np

from problems.cellular.cell.transport import FLOW_TERMS
from problems.cellular.floorplan import model as plant_model
from problems.cellular.floorplan.model import PRODUCT, RAW
from problems.cellular.routings import Part, Routings
from problems.contract.problem import Layout, Score
from problems.contract.stages import Findings, RunStages, Stage
from problems.families.factory.encoding import WholeFactory, cell_names
from problems.families.factory.options import Options

CellMachines = tuple[str, ...]

# Beyond many cells a floorplan gets fewer children, each of which is annealed for longer.
_PLANT_GENERATIONS, _MANY_CELLS = 16, 12


def formed(routings: Routings, options: Options, run: RunStages) -> list[tuple[CellMachines, ...]]:
    """The different groupings of the machines that the limits on a cell's size give."""
    pipeline, sizes = _Pipeline(routings, options), options.sizes_for(len(routings.machines))
    layouts = run([pipeline.formation(size) for size in sizes])
    return list(dict.fromkeys(tuple(map(tuple, layout["cells"])) for layout in layouts))


def configurations(routings: Routings, options: Options, run: RunStages) -> list[Layout]:
    """A finished factory for each different grouping of the machines."""
    pipeline, groupings = _Pipeline(routings, options), formed(routings, options, run)
    cells = list(dict.fromkeys(cell for grouping in groupings for cell in grouping))
    arranged = dict(zip(cells, run([pipeline.cell_layout(cell) for cell in cells]), strict=True))
    each = [[arranged[cell] for cell in grouping] for grouping in groupings]
    factories = [WholeFactory(routings, options, len(grouping)) for grouping in groupings]
    plants = run([pipeline.plant_layout(*pair) for pair in zip(factories, each, strict=True)])
    return [
        factory.completed(cells, plant_model.genome_of(plant, factory.names))
        for factory, cells, plant in zip(factories, each, plants, strict=True)
    ]


class _Pipeline:
    """Makes each stage's run."""

    def __init__(self, routings: Routings, options: Options) -> None:
        self._routings, self._options = routings, options

    def _stage(
        self, name: str, problem: Any, instance: dict[str, Any], values: Mapping[str, Any]
    ) -> Stage:
        return Stage(name, problem, instance, values, tuple(self._options.stages.get(problem, ())))

    def _instance(
        self, machines: Iterable[int], parts: Iterable[tuple[tuple[int, ...], float]]
    ) -> dict[str, Any]:
        names, sizes = self._routings.machines, self._routings.sizes
        keys = ("width", "length", "safe_before", "safe_after")
        return {
            "machines": [
                {"name": names[i]} | dict(zip(keys, sizes[i], strict=True)) for i in machines
            ],
            "parts": [
                {"part": f"P{number}", "volume": trips, "machine": names[machine]}
                for number, (routing, trips) in enumerate(parts, 1)
                for machine in routing
            ],
        }

    def _branches(self) -> Iterator[tuple[Part, tuple[int, ...], float]]:
        for part in self._routings.parts:
            for steps, share in part.branches():
                yield part, tuple(part.routing[step] for step in steps), share

    def formation(self, size: int) -> Stage:
        parts = ((routing, share * part.trips) for part, routing, share in self._branches())
        instance = self._instance(range(len(self._routings.machines)), parts)
        return self._stage(
            f"cells of at most {size}",
            "cell_formation",
            instance,
            {"problem": {"max_cell_size": size}},
        )

    def cell_layout(self, cell: CellMachines) -> Stage:
        """Each stretch of a routing within the cell is a part of its own there."""
        inside = [self._routings.machines.index(name) for name in cell]
        visits = Counter[tuple[int, ...]]()
        for part, routing, share in self._branches():
            for is_inside, stretch in groupby(routing, set(inside).__contains__):
                if is_inside:
                    visits[tuple(stretch)] += share * part.cell_trips  # type: ignore[assignment]
        weights = {term: self._options.cell_weights.get(term, 0) for term in FLOW_TERMS}
        values = {"problem": self._options.cell.model_dump(), "objective.weights": weights}
        instance = self._instance(inside, visits.items() or [((inside[0],), 0)])
        return self._stage(f"cell {' '.join(cell)}", "cell_layout", instance, values)

    def plant_layout(self, factory: WholeFactory, cells: list[Layout]) -> Stage:
        n, plant = len(cells), factory.factory.plant
        factory.arrange(cells, np.array([*range(n), *[0] * (2 * n - 1)]))  # for the sizes and flows
        departments = {
            name: {
                "width": width,
                "length": length,
                "drop": drop,
                "pick": pick,
                "stations": "opposite" if opposite else "front",
            }
            for name, (width, length, drop, pick, opposite) in zip(
                factory.names, plant.floor.sizes.tolist(), strict=True
            )
        }
        sources, targets = [*cell_names(n), RAW], [*cell_names(n), PRODUCT]
        flows = [
            [sources[i], targets[j], float(plant.flows[i, j])] for i, j in np.argwhere(plant.flows)
        ]
        generations = round(_PLANT_GENERATIONS * min(_MANY_CELLS / n, 1) ** 2)
        values = {
            "problem": self._options.floor.model_dump(),
            "default_budget": {"generations": generations},
        }
        return self._stage(
            f"plant of {n} cells",
            "plant_layout",
            {"departments": departments, "flows": flows},
            values,
        )


def winning_ranges(costs: list[tuple[float, float]]) -> list[tuple[float, float] | None]:
    """For each intracell and intercell cost, the range of gamma in which its total is least."""
    ranges: list[tuple[float, float] | None] = []
    for i, (intra, inter) in enumerate(costs):
        low, high = 0.0, math.inf
        for j, (other_intra, other_inter) in enumerate(costs):
            if inter < other_inter:
                low = max(low, (intra - other_intra) / (other_inter - inter))
            elif inter > other_inter:
                high = min(high, (other_intra - intra) / (inter - other_inter))
            elif (other_intra, j) < (intra, i):
                high = -math.inf
        ranges.append((low, high) if low < high else None)
    return ranges


def ranked(
    scored: list[tuple[Score, Layout]], weights: Mapping[str, float]
) -> tuple[Layout, Findings]:
    """The best configuration, and a comparison of those that are as feasible as it is."""
    scored.sort(key=lambda s: (s[0].violation, sum(weights[t] * s[0].terms[t] for t in weights)))
    kept = [
        (score, layout) for score, layout in scored if score.violation == scored[0][0].violation
    ]
    reported = [score.reported_terms for score, _ in kept]
    costs = [(terms["intracell"], terms["intercell"]) for terms in reported]
    gamma = weights["intercell"] / (weights["intracell"] or 1)
    return kept[0][1], findings(
        [layout for _, layout in kept], costs, gamma, not kept[0][0].violation
    )


def findings(
    layouts: list[Layout], costs: list[tuple[float, float]], gamma: float, feasible: bool
) -> Findings:
    """`layouts` are in order of rank, and are either all feasible or all not."""
    ranges, table, lines = winning_ranges(costs), [], {}
    reach = 1.5 * max([gamma, 1, *(low for low, _ in filter(None, ranges))])
    for layout, (intra, inter), span in zip(layouts, costs, ranges, strict=True):
        largest = max(len(cell["machines"]) for cell in layout["cells"])
        name = f"{len(layout['cells'])} cell{'s' * (len(layout['cells']) > 1)} of up to {largest}"
        name += "" if feasible else " (infeasible)"
        wins = (
            "never"
            if span is None
            else f"from {span[0]:.3g}" + (f" to {span[1]:.3g}" if span[1] < math.inf else " on")
        )
        table.append([name, intra, inter, intra + gamma * inter, wins])
        lines[name] = [(x, intra + x * inter) for x in (0, reach)]
    header: list[Any] = [
        "configuration",
        "intracell",
        "intercell",
        f"total at γ = {gamma:g}",
        "best for γ",
    ]
    return Findings("Cell configurations", [header, *table], ("γ", "total cost"), lines)
