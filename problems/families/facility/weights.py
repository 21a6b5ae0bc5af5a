"""The terms of a facility, and their usual weights."""

import math

from problems.building.model.job import HallJob
from problems.building.problem import COMMON_TERMS, closeness_weight
from problems.building.scoring import measures
from problems.building.site import facility_of
from problems.errors import InputError

MEASURES = {
    "flow_cost": measures.BETWEEN,
    "off_aisle": measures.OFF_AISLE,
    "transport_cost": measures.TRANSPORT_COST,
    **COMMON_TERMS,
    "aisles": measures.AISLES,
    "aisle_area": measures.AISLE_AREA,
    "jogs": measures.JOGS,
    "lost_floor": measures.LOST_FLOOR,
    "pockets": measures.POCKETS,
}

_USUAL_TRIP = 1.2  # its length, over the side of a square as large as all the things together
_OFF_AISLE_WITH_FEW_MOVES = 0.1

# What these count as, in shares of the usual travel of one thing of the mean area.
_AN_AISLE = 0.25
_A_JOG = 4.0
_A_MOVE = 0.005
_AISLE_OF_ITS_AREA = 0.06
_LOST_FLOOR_OF_ITS_AREA = 0.25
_POCKET_OF_ITS_AREA = 3.0


def usual_weights(job: HallJob, payback_years: float | None, periods: float) -> dict[str, float]:
    """Travel counts most. The weights for tidiness are small beside it, on any instance.

    With `payback_years` all is in money a year, and `periods` of the flows make a year.
    """
    amount = math.fsum(haul.amount for haul in facility_of(job).hauls)
    price = periods * _money_for_a_length(job) / amount if payback_years else 1.0
    closeness = closeness_weight(job)
    ratings = math.fsum(abs(job.ratings[rating]) for rating in job.relations.values())
    pull = (amount + closeness * ratings) or 1.0
    travel = price * pull * _USUAL_TRIP * job.scale / math.sqrt(len(job.items))  # of one thing

    weights = {
        "off_aisle": price,
        "closeness": price * closeness,
        "moves": _A_MOVE * travel,
        "aisles": _AN_AISLE * travel,
        "jogs": _A_JOG * travel,
        "aisle_area": _AISLE_OF_ITS_AREA * travel / job.scale**2,
        "lost_floor": _LOST_FLOOR_OF_ITS_AREA * travel / job.scale**2,
        "pockets": _POCKET_OF_ITS_AREA * travel / job.scale**2,
    }
    if facility_of(job).limits_moves:
        # Today's layout has some of these. To lessen them saves nothing, and is not worth a move.
        weights["off_aisle"] = 0.0 if payback_years else _OFF_AISLE_WITH_FEW_MOVES
        weights["lost_floor"] = 0.0
        weights["pockets"] = 0.0

    rounded = {term: float(f"{weight:.2g}") for term, weight in weights.items()}
    if payback_years:
        return rounded | {"transport_cost": periods, "move_cost": 1 / payback_years}
    return rounded | {"flow_cost": 1.0}


def _money_for_a_length(job: HallJob) -> float:
    """What it costs if every trip gets longer by one unit of length."""
    facility = facility_of(job)
    money = 0.0
    for haul in facility.hauls:
        vehicle = facility.vehicles[haul.vehicle]
        cost = vehicle.cost_of(0, haul.trips)
        if cost is None:
            cause = f"it needs a speed and a cost_per_hour for {vehicle.name} in the table vehicles"
            raise InputError(f"problem.payback_years: {cause}")
        money += cost
    if not money:
        raise InputError("problem.payback_years: there are no trips that cost anything")
    return money
