"""An unequal-area instance, and reading it from tables."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from operators.compiler.struct import Floats, FloatTable
from problems.building.model.items import Spot
from problems.building.model.job import Pair
from problems.building.reading.departments import fixed_box, limit_in
from problems.building.reading.fixed import FixedThing, fault_of_fixed
from problems.building.reading.job import flows_or_routings
from problems.building.reading.pairs import read_pairs
from problems.errors import unknown
from problems.geometry.boxes import Box
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.tables import Entry

MAX_DEPARTMENTS = 2000
TOLERANCE = 1e-9  # relative, for limits that a layout meets exactly

_METRICS = ("rectilinear", "manhattan", "euclidean")
TABLES = ("departments", "flows", "site", "unit_costs", "pairs")


@dataclass(frozen=True)
class Instance:
    """Departments with their areas and limits on shape, and the site that holds them."""

    width: float
    height: float
    names: list[str]
    areas: Floats
    max_ratio: Floats  # infinite for no limit
    min_side: Floats
    flows: FloatTable
    euclidean: bool = False
    cell_size: float = 1.0  # of grid layouts
    fixed: dict[int, Box] = field(default_factory=dict)
    pairs: tuple[Pair, ...] = ()
    fillers: tuple[str, ...] = ()  # those of a benchmark file that count as spare floor

    def fixed_spots(self) -> dict[int, Spot]:
        return {i: Spot(box) for i, box in self.fixed.items()}


def on_its_site(
    tables: InstanceTables, site: Entry, rows: list[Entry], separator: str | None
) -> Instance:
    """The whole instance, on a plain rectangle."""
    if not tables.has("site"):
        raise tables.missing("site", "it gives the width and the height")
    floor = Box(0, 0, site.positive("width"), site.positive("height"))
    instance = read_departments(site, rows, floor)

    names = Names("department", instance.names)
    flows = flows_or_routings(tables, names, separator)
    pairs = read_pairs(tables, names)
    check_area(instance, site)
    return replace(instance, flows=flows, pairs=pairs)


def read_departments(site: Entry, rows: list[Entry], floor: Box) -> Instance:
    """An instance with no flows and no pairs. `floor` is the site, or the bounds of a hall."""
    names = Names.of("department", rows).names
    fixed = _fixed_in(rows, names, floor)
    max_ratio = site.number("max_aspect_ratio", math.inf, least=1)
    min_side = site.number("min_side", 0, least=0)
    areas = [fixed[i].area if i in fixed else row.positive("area") for i, row in enumerate(rows)]
    instance = Instance(
        width=floor.width,
        height=floor.height,
        names=names,
        areas=np.array(areas),
        max_ratio=np.array([limit_in(row, "max_aspect_ratio", max_ratio, least=1) for row in rows]),
        min_side=np.array([limit_in(row, "min_side", min_side, least=0) for row in rows]),
        flows=np.zeros((len(rows), len(rows))),
        euclidean=_is_euclidean(site),
        fixed=fixed,
    )

    for i, row in enumerate(rows):
        side = instance.min_side[i]
        if i not in fixed and side**2 > areas[i] * (1 + TOLERANCE):
            raise row.fault(f"no rectangle of this area has sides of {side:g} or more")
    return instance


def check_area(instance: Instance, site: Entry) -> None:
    needed = instance.areas.sum()
    available = instance.width * instance.height
    if needed > available * (1 + TOLERANCE):
        cause = f"the departments need an area of {needed:.10g}, but the site has {available:.10g}"
        raise site.fault(cause)


def _is_euclidean(site: Entry) -> bool:
    metric = site.word("distance", "rectilinear")
    if metric not in _METRICS:
        raise site.fault(unknown("distance", metric, _METRICS))
    return metric == "euclidean"


def _fixed_in(rows: list[Entry], names: list[str], floor: Box) -> dict[int, Box]:
    """The places of the fixed departments, by their numbers."""
    fixed = {}
    for i, row in enumerate(rows):
        if box := fixed_box(row):
            fixed[i] = box

    things = [FixedThing(rows[i], names[i], box) for i, box in fixed.items()]
    tolerance = TOLERANCE * max(floor.width, floor.height)
    if fault := fault_of_fixed("department", things, floor, tolerance, TOLERANCE * floor.area):
        raise fault
    return fixed
