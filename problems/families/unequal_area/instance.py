"""An unequal-area instance, from tables or from the public benchmark format."""

import math
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from operators.compiler.struct import Floats, FloatTable
from problems.building.model.job import Pair
from problems.building.reading.job import flows_or_routings
from problems.building.reading.pairs import read_pairs
from problems.errors import count, unknown
from problems.geometry.boxes import Box
from problems.reading import headings
from problems.reading.files import File
from problems.reading.headings import Columns, measured
from problems.reading.instance_tables import InstanceTables, refuse_lone_table
from problems.reading.names import Names
from problems.reading.sheets import Row, Sheet, Typed
from problems.reading.tables import Entry

MAX_DEPARTMENTS = 2000
TOLERANCE = 1e-9  # relative, for limits that a layout meets exactly
AREA_TOLERANCE = 1e-3  # for rectangles that people have typed

_METRICS = {"rectilinear": False, "manhattan": False, "euclidean": True}
_LIMITS = {"max_aspect_ratio": ("aspect_ratio", "max_ratio"), "min_side": ("least_side",)}
_USUAL_LIMITS = {
    "max_aspect_ratio": "max(?:imum)?_(?:aspect|aspect_ratio|side_ratio)",
    "min_side": measured("min(?:imum)?_(?:side|side_length|width|dimension)"),
}
SITE = Columns(
    {"width": (), "height": ("depth", "length"), "distance": ("metric",), **_LIMITS},
    required=2,
    usual={"width": headings.WIDTH, "height": headings.HEIGHT, **_USUAL_LIMITS},
)
_FIXED = {f"fixed_{key}": (key,) for key in Box._fields}
DEPARTMENTS = Columns(
    {"name": ("department", "dept", "id"), "area": (), **_LIMITS, **_FIXED},
    required=2,
    usual={
        "name": headings.DEPARTMENT,
        "area": measured("(?:required_|floor_)?(?:area|space)(?:_required|_needed)?|m2|sqm|sq_ft"),
        **_USUAL_LIMITS,
    },
    numbers=("area", *_LIMITS),
)
TABLES = ("departments", "flows", "site", "unit_costs", "pairs")


@dataclass(frozen=True)
class Instance:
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


def read_benchmark(file: File, keep_fillers: bool) -> Instance:
    refuse_lone_table(file, TABLES)
    instance = _read_benchmark(file)
    return instance if keep_fillers else _without_fillers(instance, file)


def read_departments(site: Entry, rows: list[Entry], floor: Box) -> Instance:
    """With no flows and no pairs."""
    names = Names.of("department", rows)
    fixed = {i: _fixed_box(row, floor) for i, row in enumerate(rows) if any(map(row.has, _FIXED))}
    for (i, a), (j, b) in combinations(fixed.items(), 2):
        if a.overlap(b) > TOLERANCE * floor.area:
            raise rows[j].fault(f"this fixed place overlaps that of {names.names[i]}")
    ratio = site.number("max_aspect_ratio", math.inf, least=1)
    side = site.number("min_side", 0, least=0)
    instance = Instance(
        width=floor.width,
        height=floor.height,
        names=names.names,
        areas=np.array(
            [fixed[i].area if i in fixed else row.positive("area") for i, row in enumerate(rows)]
        ),
        max_ratio=np.array([_limit(row, "max_aspect_ratio", ratio, 1) for row in rows]),
        min_side=np.array([_limit(row, "min_side", side, 0) for row in rows]),
        flows=np.zeros((len(rows), len(rows))),
        euclidean=_is_euclidean(site),
        fixed=fixed,
    )
    for i, row in enumerate(rows):
        if i not in fixed and instance.min_side[i] ** 2 > instance.areas[i] * (1 + TOLERANCE):
            raise row.fault(
                f"no rectangle of this area has sides of {instance.min_side[i]:g} or more"
            )
    return instance


def on_its_site(
    tables: InstanceTables, site: Entry, rows: list[Entry], separator: str | None
) -> Instance:
    """The whole instance, on a plain rectangle."""
    if not tables.has("site"):
        raise tables.missing("site", "it gives the width and the height")
    instance = read_departments(
        site, rows, Box(0, 0, site.positive("width"), site.positive("height"))
    )
    names = Names("department", instance.names)
    flows, pairs = flows_or_routings(tables, names, separator), read_pairs(tables, names)
    if cause := overfull(instance):
        raise site.fault(cause)
    return replace(instance, flows=flows, pairs=pairs)


def _limit(row: Entry, column: str, for_the_site: float, least: float) -> float:
    return row.number(column, least=least) if row.has(column) else for_the_site


def overfull(instance: Instance) -> str | None:
    total, site = instance.areas.sum(), instance.width * instance.height
    if total <= site * (1 + TOLERANCE):
        return None
    return f"the departments need an area of {total:.10g}, but the site has {site:.10g}"


def _is_euclidean(settings: Entry) -> bool:
    metric = settings.word("distance", "rectilinear")
    if metric not in _METRICS:
        raise settings.fault(unknown("distance", metric, _METRICS))
    return _METRICS[metric]


def _fixed_box(row: Entry, floor: Box) -> Box:
    box = Box(
        row.number("fixed_x"),
        row.number("fixed_y"),
        row.positive("fixed_width"),
        row.positive("fixed_height"),
    )
    if box.overlap(floor) < box.area * (1 - TOLERANCE):
        raise row.fault("this fixed place is not within the site")
    if row.has("area") and abs(row.number("area") - box.area) > AREA_TOLERANCE * box.area:
        raise row.fault(f"the fixed place has an area of {box.area:g}, not {row.text('area')}")
    return box


def word_sheet(file: File) -> Sheet:
    """A file of words apart by spaces or commas."""
    lines = enumerate(file.text().replace(",", " ").split("\n"), 1)
    return Sheet(
        str(file.path),
        (Row(number, [*map(_word, line.split())]) for number, line in lines),
        file.ledger,
    )


def _word(text: str) -> str:
    return Typed(text) if text.replace(".", "", 1).isdecimal() else text


def _read_benchmark(file: File) -> Instance:
    """Lines of: n; ratio or side; the metric; a cost; the site; full or sparse; the departments."""
    sheet = word_sheet(file)
    if len(sheet.rows) < 7:
        raise sheet.fault("expected a .yaml or .xlsx instance, or the public benchmark format")

    def entry(index: int, *columns: str) -> Entry:
        row = sheet.rows[index]
        if len(row.cells) != len(columns):
            raise sheet.fault(f"expected {len(columns)} values, found {len(row.cells)}", row)
        return Entry(sheet, row, {name: i for i, name in enumerate(columns)})

    def word(index: int, *known: str) -> str:
        if (found := entry(index, "word").text("word").lower()) not in known:
            raise sheet.fault(unknown("word", found, known), sheet.rows[index])
        return found

    n = entry(0, "size").whole("size", 1, MAX_DEPARTMENTS)
    by_ratio, full = word(1, "ratio", "side") == "ratio", word(5, "full", "sparse") == "full"
    if len(sheet.rows) < 6 + n or (full and len(sheet.rows) > 6 + n):
        raise sheet.fault(f"expected {n} departments, found {len(sheet.rows) - 6}", sheet.rows[-1])
    targets = [f"flow {j + 1}" for j in range(n * full)]
    rows = [entry(6 + i, "name", *targets, "area", "limit") for i in range(n)]
    names, flows = Names.of("department", rows), np.zeros((n, n))
    if full:
        flows[:] = [[row.number(target, least=0) for target in targets] for row in rows]
    for index in range(6 + n, len(sheet.rows)):
        row = entry(index, "from", "to", "flow")
        flows[names.named_in(row, "from"), names.named_in(row, "to")] += row.number("flow", least=0)
    file.ledger.facts.append(f"{count(n, 'department')}; total flow {flows.sum():,.10g}")
    limits = np.array([row.number("limit", least=0) for row in rows])
    site = entry(4, "width", "height")
    instance = Instance(
        width=site.positive("width"),
        height=site.positive("height"),
        names=names.names,
        areas=np.array([row.positive("area") for row in rows]),
        max_ratio=np.where(by_ratio & (limits > 0), limits, math.inf),
        min_side=limits * (not by_ratio),
        flows=flows,
        euclidean=word(2, "rectilinear", "euclidean") == "euclidean",
    )
    if cause := overfull(instance):
        raise site.fault(cause)
    return instance


def _without_fillers(instance: Instance, file: File) -> Instance:
    """A filler has no flow and no limit on its shape. It stands for floor that may stay empty."""
    has_flow = (instance.flows + instance.flows.T).any(axis=0)
    real = has_flow | np.isfinite(instance.max_ratio) | (instance.min_side > 0)
    if real.all() or not has_flow.any():
        return instance
    names = np.array(instance.names)
    fillers = count(int(np.sum(~real)), "filler")
    file.ledger.facts.append(f"{fillers}, with no flow and no limit, taken as spare floor")
    return replace(
        instance,
        names=names[real].tolist(),
        areas=instance.areas[real],
        max_ratio=instance.max_ratio[real],
        min_side=instance.min_side[real],
        flows=instance.flows[real][:, real],
        fillers=tuple(names[~real].tolist()),
    )
