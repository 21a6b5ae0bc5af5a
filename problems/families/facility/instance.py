"""From the tables of an instance to the job of a facility."""

import math
from dataclasses import replace

import numpy as np

from problems.building.model import surroundings
from problems.building.model.facility import Doorway, Facility, Haul, lattice_widths
from problems.building.model.groups import offsets_in_group
from problems.building.model.hall import Hall
from problems.building.model.items import NOWHERE, TURNS, Spot
from problems.building.model.job import ALONG_AISLES, HallJob
from problems.building.reading import usual_sizes
from problems.building.reading.hall import HallTables, has_size
from problems.building.reading.job import JobTables
from problems.building.reading.reasons import Reason
from problems.building.reading.statements import building_tables
from problems.building.reading.vehicles import Fleet, read_fleet
from problems.building.site import facility_of
from problems.errors import InputError
from problems.families.facility import doubts
from problems.families.facility.hauls import read_hauls
from problems.families.facility.options import Options
from problems.families.facility.things import (
    FLOOR,
    SITE,
    Things,
    kind_of,
    read_things,
    rows_of_things,
)
from problems.families.facility.today import Today, read_today
from problems.reading.files import InstanceFiles
from problems.reading.instance_tables import FACILITY_TABLES, InstanceTables

MAX_AISLES = 200

_TABLES = ("machines", "departments", "flows", "floor", "site", "unit_costs", "pairs", "parts")
_FEWEST_GRID_STEPS = 4
_DOORWAY = 1.2  # in metres, the least free floor before a door
_NEEDS_A_HALL = Reason("it is a facility", "problem=facility")


def read_job(files: InstanceFiles, options: Options) -> HallJob:
    tables = InstanceTables(files, (*_TABLES, *FACILITY_TABLES), newer=building_tables())
    with tables.naming_spare_sheets():
        return _job_in(tables, options)


def _job_in(tables: InstanceTables, options: Options) -> HallJob:
    floor = tables.settings("floor", FLOOR)
    site = tables.settings("site", SITE)
    machine_rows, department_rows = rows_of_things(tables)
    hall_tables = HallTables(tables, options.box_small_areas, is_facility=True)
    job_tables = JobTables(hall_tables, options, ALONG_AISLES)
    hall = job_tables.hall(site if has_size(site) else floor, _NEEDS_A_HALL)
    if (aisles := len(hall.boxes("aisle"))) > MAX_AISLES:
        cause = f"its aisles take {aisles:,} rectangles, and the limit is {MAX_AISLES}"
        raise tables.fault(cause, "hall")

    grid = hall_tables.grid or 0.0
    if grid > min(hall.bounds.width, hall.bounds.height) / _FEWEST_GRID_STEPS:
        cause = f"a grid of {hall.length(grid)} is too coarse for a hall of {hall.size()}"
        raise tables.fault(cause, "hall")

    things = read_things(machine_rows, department_rows, floor, site, hall)
    names = job_tables.names(kind_of(things.items), things.rows, hall)
    fleet = _fleet(tables, options, hall, things)
    hauls = read_hauls(tables, names, hall, fleet, options.separator)
    today = read_today(tables, things, hall)

    flows = np.zeros((len(names), len(names)))
    for haul in hauls:
        flows[haul.source, haul.target] += haul.amount
    wall_clearance = floor.number("wall_clearance", 0, least=0) if machine_rows else 0.0
    job = job_tables.job(hall, names, things.items, flows, wall_clearance=wall_clearance)
    facility = Facility(
        demands=tuple(things.demands),
        vehicles=fleet.vehicles,
        hauls=tuple(hauls),
        doorways=_doorways(job, fleet, hauls),
        outer_walls=surroundings.outer_walls(hall),
        grid=grid,
        column_clearance=floor.number("column_clearance", 0, least=0) if machine_rows else 0.0,
        designs_aisles=_designs_aisles(options, hall, tables),
        aisle_width=_aisle_width(options, hall, fleet, grid),
        limits_moves=options.limits_moves,
        removed=today.removed if today else {},
    )
    job = _with_today(replace(job, facility=facility), today, options)
    job = replace(job, fixed=_fixed_places(job, things))
    tables.ledger.cautions += doubts.about_job(job)
    return job


def _fleet(tables: InstanceTables, options: Options, hall: Hall, things: Things) -> Fleet:
    """Without a unit, the usual vehicle is a quarter as wide as a thing of the mean area."""
    if hall.unit:
        usual = usual_sizes.in_unit(usual_sizes.VEHICLE, hall.unit)
    else:
        usual = float(f"{np.mean([item.area for item in things.items]) ** 0.5 / 4:.1g}")
    fleet = read_fleet(tables, options.vehicle_width or usual)
    if fleet.is_given and options.vehicle_width:
        raise InputError("problem.vehicle_width: the vehicles table gives each vehicle's width")
    return fleet


def _designs_aisles(options: Options, hall: Hall, tables: InstanceTables) -> bool:
    if options.aisles:
        return options.aisles == "design"
    if hall.boxes("aisle") or options.limits_moves:
        return False
    tables.ledger.facts.append("the hall has no aisles, so the search designs them")
    return True


def _aisle_width(options: Options, hall: Hall, fleet: Fleet, grid: float) -> float:
    """By default it is a whole number of the grid's steps, so that both its rows can touch it."""
    widest = max(fleet.vehicles, key=lambda vehicle: vehicle.width)
    if options.aisle_width is None:
        is_only_usual = not (fleet.is_given or options.vehicle_width)
        width = widest.width * (usual_sizes.AISLE / usual_sizes.VEHICLE if is_only_usual else 1)
        return round(grid * math.ceil(width / grid - 1e-9), 12) if grid else width
    if options.aisle_width < widest.width:
        raise InputError(f"problem.aisle_width: {widest.name} needs {hall.length(widest.width)}")
    return options.aisle_width


def _doorways(job: HallJob, fleet: Fleet, hauls: list[Haul]) -> tuple[Doorway, ...]:
    """The floor before a door has room for a person, and for any vehicle that uses it."""
    hall = job.hall
    widths = lattice_widths(fleet.vehicles, hall.span)
    least = usual_sizes.in_unit(_DOORWAY, hall.unit) if hall.unit else min(widths[:-1])
    doorways = []
    for point, door in enumerate(hall.doors, len(job.items)):
        used = [widths[haul.vehicle] for haul in hauls if point in (haul.source, haul.target)]
        doorways.append(surroundings.doorway(hall, door, max([least, *used]), widths))
    return tuple(doorways)


def _with_today(job: HallJob, today: Today | None, options: Options) -> HallJob:
    """To install a new thing is no move."""
    if today is None:
        for key in ("max_moves", "payback_years"):
            if getattr(options, key) is not None:
                raise InputError(
                    f"problem.{key}: it needs today's layout. Give that in the instance, as the "
                    "table today or as hall.layers.today. A facility's start= is only a start"
                )
        return job
    items = [
        item._replace(is_counted=False, move_cost=None) if spot == NOWHERE else item
        for item, spot in zip(job.items, today.spots, strict=True)
    ]
    return replace(job, items=tuple(items), today=tuple(today.spots))


def _fixed_places(job: HallJob, things: Things) -> dict[int, Spot]:
    """What is fixed also fixes all that moves with it."""
    facility = facility_of(job)
    for item, row in enumerate(things.rows):
        is_in_today = job.today is not None and not job.is_new(item)
        if len(facility.group_of(item)) > 1 and not is_in_today:
            raise row.fault(
                "moves_with keeps the offset of today, so today's layout must have this"
            )
        if things.is_fixed_as_today(item) and not is_in_today:
            raise row.fault("it is fixed, but neither its row nor today's layout says where")

    fixed: dict[int, Spot] = {}
    for item, row in enumerate(things.rows):
        spot = things.fixed.get(item)
        if job.today and things.is_fixed_as_today(item):
            spot = job.today[item]
        elif job.today and spot and not row.has("fixed_turn") and job.items[item].poses:
            is_where_it_is = np.allclose(spot.box[:2], job.today[item].box[:2], 0, job.tolerance)
            spot = job.today[item] if is_where_it_is and not job.is_new(item) else spot
        if spot:
            fixed = group_round(job, item, spot) | fixed | {item: spot}
    return fixed


def group_round(job: HallJob, item: int, spot: Spot) -> dict[int, Spot]:
    """Where all that moves with an item stands, if that item has this spot."""
    facility = facility_of(job)
    leader = facility.leader_of(item)
    if len(facility.group_of(item)) == 1:
        return {item: spot}
    if job.today and spot == job.today[item]:
        return {member: job.today[member] for member in facility.group_of(item)}

    def unlikeness(offsets: dict[int, Spot]) -> tuple[bool, float]:
        return offsets[item].pose != spot.pose, abs(offsets[item].box.width - spot.box.width)

    offsets = min((offsets_in_group(job, leader, pose) for pose in range(TURNS)), key=unlikeness)
    x = spot.box.x - offsets[item].box.x
    y = spot.box.y - offsets[item].box.y
    return {
        member: Spot(own.box._replace(x=x + own.box.x, y=y + own.box.y), own.pose)
        for member, own in offsets.items()
    }
