"""Reading a factory that stands in a hall, where machines have stations and fixed places."""

from dataclasses import replace

import numpy as np

from problems.building.model.hall import Hall
from problems.building.model.items import Item, Pose
from problems.building.model.job import HallJob
from problems.building.reading.fixed import FixedThing, fault_of_fixed, too_close
from problems.building.reading.job import JobTables, check_dock, move_costs, with_move_cost
from problems.building.reading.machines import as_item, as_spot, fixed_in, machine_columns, pose_in
from problems.building.reading.usual_sizes import warn_of_idle_keys
from problems.cellular.cell.model import CellSettings
from problems.cellular.floorplan.model import SLICING_KEYS, FloorSettings
from problems.cellular.reading import read_parts
from problems.cellular.routings import Size
from problems.corrections import Correction
from problems.errors import MisreadBeforeError
from problems.families.factory.options import Options
from problems.families.factory.shop import Shop
from problems.reading.instance_tables import InstanceTables
from problems.reading.ledger import Ledger
from problems.reading.names import Names
from problems.reading.tables import Entry

_SAFE_DISTANCES = ("safe_distance", "safe_before", "safe_after")  # each counts as a clearance
_KEYS_OF_ROWS = ("shape", "transport", "return_penalty")

_COMMON = with_move_cost(machine_columns("length"))
MACHINES = replace(_COMMON, headings={**_COMMON.headings, **dict.fromkeys(_SAFE_DISTANCES, ())})


def read_shop(
    job_tables: JobTables, hall: Hall, floor: Entry, rows: list[Entry], options: Options
) -> Shop:
    """`rows` are those of the machines."""
    tables = job_tables.tables
    names = job_tables.names("machine", rows, hall)
    machines = Names.of("machine", rows)
    gap = options.cell.safe_distance
    items = [
        as_item(name, pose_in(row, "length"), _clearance(row, gap), cost)
        for name, row, cost in zip(machines.names, rows, move_costs(rows), strict=True)
    ]

    routings, has_outside = read_parts(tables, machines, options.separator)
    sizes = [Size(item.poses[0].width, item.poses[0].height, 0, 0) for item in items]
    check_dock(tables, hall.dock, has_outside)

    job = job_tables.job(
        hall,
        names,
        items,
        np.zeros((len(names), len(names))),  # the flows depend on the cells
        fixed={i: as_spot(items[i], place) for i, place in fixed_in(rows).items()},
        wall_clearance=floor.number("wall_clearance", 0, least=0),
        cell_gap=max(options.floor.minor_aisle_width, gap),
    )
    return Shop(job, replace(routings, sizes=sizes), _buffer(options.cell.buffer_width, gap))


def _buffer(side: float, clearance: float) -> Item:
    """Moving one costs nothing, and counts as no move."""
    item = as_item("", Pose.centred(side, side), clearance, move_cost=0.0)
    return item._replace(is_counted=False)


def _clearance(row: Entry, usual: float) -> float:
    own = row.number("clearance", least=0) if row.has("clearance") else usual
    safe_distances = [row.number(key, least=0) for key in _SAFE_DISTANCES if row.has(key)]
    return max([own, *safe_distances])


def refusal_of_fixed(job: HallJob, rows: list[Entry], floor: Entry) -> MisreadBeforeError | None:
    """The refusal of two fixed machines that lack a clearance which the instance states.

    If they lack only the gap that the options add, there is a warning.
    """
    usual = floor.number("clearance", least=0) if floor.has("clearance") else 0.0
    as_planned = []
    as_stated = []
    for i, spot in job.fixed.items():
        item = job.items[i]
        thing = FixedThing(rows[i], item.name, spot.box, item.clearance)
        as_planned.append(thing)
        as_stated.append(thing._replace(clearance=_clearance(rows[i], min(usual, item.clearance))))

    if fault := fault_of_fixed("machine", as_stated, None, job.tolerance):
        return MisreadBeforeError(str(fault), Correction.fixed_overlap)

    crowded = [f"{a.name} and {b.name}" for a, b in too_close(as_planned, job.tolerance)]
    if crowded:
        sheet = rows[0].sheet
        cause = "these are fixed nearer each other than the gap that is kept between other machines"
        sheet.ledger.cautions.append(f"{sheet.place}: {cause}: {'; '.join(crowded)}")
    return None


def warn_of_idle_options(options: Options, ledger: Ledger) -> None:
    usual_floor = FloorSettings(max_floor_ratio=options.floor.max_floor_ratio)
    warn_of_idle_keys(ledger, options.floor, usual_floor, "problem.floor.", SLICING_KEYS)
    warn_of_idle_keys(ledger, options.cell, CellSettings(), "problem.cell.", _KEYS_OF_ROWS)
    warn_of_idle_keys(ledger, options, Options(), "problem.", ("cell_weights",))


def inline_move_costs(tables: InstanceTables) -> list[Entry]:
    """The machines of a table in the YAML file, with only their move costs, if it has any.

    The ledger learns nothing of this, as the table has other columns on a plain floor.
    """
    if not tables.inline("machines") or tables.is_sheet("machines"):
        return []
    sheet = tables.sheet("machines", MACHINES)
    header, *rows = sheet.rows
    for index, heading in enumerate(header.cells):
        is_move_cost = MACHINES.named(heading, sheet) == "move_cost"
        if is_move_cost and not tables.ledger.is_silenced(heading):
            return [Entry(sheet, row, {"move_cost": index}) for row in rows]
    return []


def warn_of_unused_move_costs(ledger: Ledger) -> None:
    """Stored runs planned on a plain floor despite such a column of a CSV file or a workbook."""
    for use in ledger.tables:
        if use.key != "machines":
            continue
        for heading in map(use.heading, use.unused()):
            if MACHINES.named(heading) == "move_cost" and not ledger.is_silenced(heading):
                ledger.cautions.append(
                    f"{use.place}: '{heading}' counts only in a building, which needs a floor "
                    "size; give hall.outline or hall.drawing, or a width and a height in the "
                    "floor table"
                )
