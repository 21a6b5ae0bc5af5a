"""The public format of unequal-area benchmarks, and of their published layouts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from operators.compiler.struct import FloatTable
from problems.errors import count, unknown
from problems.families.unequal_area.instance import MAX_DEPARTMENTS, TABLES, Instance, check_area
from problems.geometry.boxes import Box
from problems.reading.files import File
from problems.reading.instance_tables import refuse_lone_table
from problems.reading.ledger import TableUse
from problems.reading.names import Names
from problems.reading.sheets import Row, Sheet, Typed
from problems.reading.tables import Entry

# The lines of an instance. The departments follow, and in the sparse form the flows after them.
_SIZE, _KIND_OF_LIMIT, _METRIC, _BEST_COST, _SITE, _FORM, _FIRST_DEPARTMENT = range(7)

_LAYOUT_COLUMNS = {"name": 0, "x": 1, "y": 2, "centre x": 3, "centre y": 4}
_BETTER_FIT = 1e-3  # of the site's width and height: by this much a turned layout must fit better


def word_sheet(file: File) -> Sheet:
    """A file of words apart by spaces or commas."""
    lines = file.text().replace(",", " ").split("\n")
    rows = (
        Row(number, [_cell(word) for word in line.split()]) for number, line in enumerate(lines, 1)
    )
    return Sheet(str(file.path), rows, file.ledger)


def _cell(word: str) -> str:
    return Typed(word) if word.replace(".", "", 1).isdecimal() else word


def read_instance(file: File, keep_fillers: bool) -> Instance:
    refuse_lone_table(file, TABLES)
    instance = _instance_in(word_sheet(file))
    return instance if keep_fillers else _without_fillers(instance, file)


def _instance_in(sheet: Sheet) -> Instance:
    if len(sheet.rows) <= _FIRST_DEPARTMENT:
        raise sheet.fault("expected a .yaml or .xlsx instance, or the public benchmark format")
    n = _line(sheet, _SIZE, "size").whole("size", 1, MAX_DEPARTMENTS)
    limits_ratio = _word(sheet, _KIND_OF_LIMIT, "ratio", "side") == "ratio"
    is_full = _word(sheet, _FORM, "full", "sparse") == "full"
    found = len(sheet.rows) - _FIRST_DEPARTMENT
    if found < n or (is_full and found > n):
        raise sheet.fault(f"expected {n} departments, found {found}", sheet.rows[-1])

    flow_columns = [f"flow {j + 1}" for j in range(n)] if is_full else []
    rows = [
        _line(sheet, _FIRST_DEPARTMENT + i, "name", *flow_columns, "area", "limit")
        for i in range(n)
    ]
    names = Names.of("department", rows)
    flows = _full_flows(rows, flow_columns) if is_full else _sparse_flows(sheet, names)
    sheet.ledger.facts.append(f"{count(n, 'department')}; total flow {flows.sum():,.10g}")

    limits = np.array([row.number("limit", least=0) for row in rows])  # 0 for none
    site = _line(sheet, _SITE, "width", "height")
    instance = Instance(
        width=site.positive("width"),
        height=site.positive("height"),
        names=names.names,
        areas=np.array([row.positive("area") for row in rows]),
        max_ratio=np.where(limits > 0, limits, math.inf) if limits_ratio else np.full(n, math.inf),
        min_side=np.zeros(n) if limits_ratio else limits,
        flows=flows,
        euclidean=_word(sheet, _METRIC, "rectilinear", "euclidean") == "euclidean",
    )
    check_area(instance, site)
    return instance


def _line(sheet: Sheet, index: int, *columns: str) -> Entry:
    """A line that holds a value for each of these columns, and no more."""
    row = sheet.rows[index]
    if len(row.cells) != len(columns):
        raise sheet.fault(f"expected {len(columns)} values, found {len(row.cells)}", row)
    return Entry(sheet, row, {name: i for i, name in enumerate(columns)})


def _word(sheet: Sheet, index: int, *known: str) -> str:
    line = _line(sheet, index, "word")
    word = line.text("word").lower()
    if word not in known:
        raise line.fault(unknown("word", word, known))
    return word


def _full_flows(rows: Sequence[Entry], columns: Sequence[str]) -> FloatTable:
    return np.array([[row.number(column, least=0) for column in columns] for row in rows])


def _sparse_flows(sheet: Sheet, names: Names) -> FloatTable:
    flows = np.zeros((len(names), len(names)))
    for index in range(_FIRST_DEPARTMENT + len(names), len(sheet.rows)):
        line = _line(sheet, index, "from", "to", "flow")
        source, target = names.named_in(line, "from"), names.named_in(line, "to")
        flows[source, target] += line.number("flow", least=0)
    return flows


def _without_fillers(instance: Instance, file: File) -> Instance:
    """A filler has no flow and no limit on its shape. It stands for floor that may stay empty."""
    has_flow = (instance.flows + instance.flows.T).any(axis=0)
    is_real = has_flow | np.isfinite(instance.max_ratio) | (instance.min_side > 0)
    if is_real.all() or not has_flow.any():
        return instance

    names = np.array(instance.names)
    fillers = tuple(names[~is_real].tolist())
    counted = count(len(fillers), "filler")
    file.ledger.facts.append(f"{counted}, with no flow and no limit, taken as spare floor")
    return replace(
        instance,
        names=names[is_real].tolist(),
        areas=instance.areas[is_real],
        max_ratio=instance.max_ratio[is_real],
        min_side=instance.min_side[is_real],
        flows=instance.flows[is_real][:, is_real],
        fillers=fillers,
    )


def solution_in(instance: Instance, sheet: Sheet) -> list[tuple[Entry, Box]]:
    """Each row of a published layout with its rectangle, or none if it is another kind of file."""
    n = _departments_listed(instance, sheet)
    if not n:
        return []
    rows = [Entry(sheet, row, _LAYOUT_COLUMNS) for row in sheet.rows[1 : n + 1]]
    sheet.note(TableUse("layout", sheet.place, n))
    return list(zip(rows, _boxes_in(instance, rows), strict=True))


def _departments_listed(instance: Instance, sheet: Sheet) -> int:
    """A published layout begins with this number, padded with zeros. 0 for any other file."""
    first, *padding = sheet.rows[0].cells
    for n in (len(instance.names), len(instance.names) + len(instance.fillers)):
        is_whole = len(sheet.rows) > n and len(sheet.rows[1].cells) >= len(_LAYOUT_COLUMNS)
        if first == str(n) and set(padding) <= {"0"} and is_whole:
            return n
    return 0


def _boxes_in(instance: Instance, rows: list[Entry]) -> list[Box]:
    """Some of these files have the site on its side, which changes no distance."""
    boxes = []
    for row in rows:
        x, y = row.number("x"), row.number("y")
        width = 2 * (row.number("centre x") - x)
        height = 2 * (row.number("centre y") - y)
        if min(width, height) <= 0:
            raise row.fault("the centre must lie beyond the corner")
        boxes.append(Box(x, y, width, height))

    right = max(box.high(0) for box in boxes)
    top = max(box.high(1) for box in boxes)
    misfit = abs(right - instance.width) + abs(top - instance.height)
    misfit_on_its_side = abs(top - instance.width) + abs(right - instance.height)
    if misfit_on_its_side < misfit - _BETTER_FIT * (instance.width + instance.height):
        return [box.transposed() for box in boxes]
    return boxes
