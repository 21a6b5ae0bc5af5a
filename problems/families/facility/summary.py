"""A plan in a planner's words: its caption, and what its figures rest on."""

import re
from collections.abc import Iterator, Mapping

from problems.building.distance.aisles import entries
from problems.building.distance.aisles.lattice import has_port, port_of
from problems.building.distance.aisles.network import point_on
from problems.building.distance.aisles.routing import SQUEEZED
from problems.building.model.calls import calls_of
from problems.building.model.items import NOWHERE
from problems.building.model.job import HallJob
from problems.building.scoring.facility import FacilityInspection
from problems.building.site import facility_of
from problems.building.targets import AisleRoom
from problems.contract.account import Aisle, Landmark
from problems.errors import count, some_of
from problems.families.facility import layouts
from problems.geometry.corners import SIDES

_PERIOD = re.compile(r"hour|shift|day|week|month|quarter")
_LONG_UNITS = {"m": (1000, "km"), "cm": (1e5, "km"), "mm": (1e6, "km"), "ft": (5280, "miles")}


def period_in(heading: str | None) -> str:
    """The words for the period of the flows, from a heading that names one."""
    if heading is None:
        return "a year"
    found = _PERIOD.search(heading.lower().replace("daily", "day"))
    if not found:
        return "in a period"
    return f"{'an' if found[0] == 'hour' else 'a'} {found[0]}"


def long_length(value: float, unit: str | None) -> str:
    """To three figures, in kilometres or miles if it is long."""
    factor, long_unit = _LONG_UNITS.get(unit or "", (0, ""))
    if factor and value >= 10 * factor:
        return f"{float(f'{value / factor:.3g}'):,.10g} {long_unit}"
    return f"{float(f'{value:.3g}'):,.10g} {unit or ''}".rstrip()


def caption_parts(job: HallJob, terms: Mapping[str, float], period: str) -> Iterator[str]:
    """`job` is that of the layout which has these terms."""
    facility = facility_of(job)
    if terms["flow_cost"]:
        has_unit_costs = any(haul.amount != haul.trips for haul in facility.hauls)
        what = "Travel, weighted by its unit costs," if has_unit_costs else "Loaded travel"
        yield f"{what} {long_length(terms['flow_cost'], job.hall.unit)} {period}"
        share = terms["off_aisle"] / terms["flow_cost"]
        if share:
            yield f"{max(share, 0.01):.0%} of it over open floor"
        elif facility.are_lanes and facility.added:
            yield "all of it along aisles and lanes"
        else:
            yield "all of it along aisles"
    if job.today and not facility.is_today:
        yield count(round(terms["moves"]), "move")
    if facility.added and not facility.are_lanes:
        width = job.hall.length(min(min(box.width, box.height) for box in facility.added))
        yield f"{count(len(facility.added), 'new aisle')}, {width} wide"


def cautions(inspection: FacilityInspection, whole_job: HallJob) -> Iterator[str]:
    """`whole_job` has the flows of what the layout lacks, too."""
    job = inspection.scene.job
    facility = facility_of(job)
    where = "Today" if facility.is_today else "In this plan"
    hauls = zip(facility.hauls, inspection.distance.routes.how, strict=True)
    if squeezed := [haul for haul, how in hauls if how >= SQUEEZED]:
        trips = sum(haul.trips for haul in squeezed)
        yield (
            f"{where}, {trips:,.0f} trips in {count(len(squeezed), 'flow')} have no way of their "
            "vehicle's width. They are counted by the way that a person would take."
        )

    if facility.designs_aisles:
        room = AisleRoom(job)
        cut_off = (k for k in room.doors_to_reach() if not room.is_on(k, list(facility.added)))
        if names := some_of([job.hall.doors[door].name for door in cut_off]):
            yield f"No aisle of the full width reaches {names}."

    absent = [k for k, spot in enumerate(inspection.scene.spots) if spot == NOWHERE]
    left_out = sum(haul.trips for haul in facility_of(whole_job).hauls)
    left_out -= sum(haul.trips for haul in facility.hauls)
    if absent and left_out > 0.5:
        names = some_of([job.items[item].name for item in absent])
        yield (
            f"Today's figures leave out the {left_out:,.0f} trips to and from {names}, which "
            "today's layout lacks. A plan has those trips, so its saving is understated."
        )


def aisles_in(job: HallJob) -> list[Aisle]:
    facility = facility_of(job)
    named = layouts.named_aisles(job, facility.added, facility.are_lanes)
    return [Aisle(aisle.name, aisle.box) for aisle in named]


def landmarks(inspection: FacilityInspection) -> list[Landmark]:
    """Where vehicles stop for each thing and each door."""
    job = inspection.scene.job
    routes = inspection.distance.routes
    table = routes.entries
    found = []
    for number, call in enumerate(calls_of(job)):
        points = [
            point_on(table.network, int(entry[entries.TRACK]), entry[entries.ALONG])
            for entry in table.rows[SIDES * number : SIDES * number + table.count[number]]
        ]
        if not points and inspection.scene.layout.is_placed[call.point]:
            sides = (side for side in range(SIDES) if has_port(routes.site, call.point, side))
            points = [port_of(routes.floor.lattices, call.vehicle, call.station, k) for k in sides]
        found += [Landmark(job.names[call.point], point) for point in points]
    return list(dict.fromkeys(found))
