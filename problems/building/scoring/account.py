"""The costs, rules and wishes of a layout in a building, one by one, for its report."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from operators.compiler.struct import Floats
from problems.building.model.items import Spot
from problems.building.model.job import HallJob
from problems.building.scoring.inspection import Inspection
from problems.building.scoring.measures import CLOSENESS
from problems.building.scoring.scene import Scene
from problems.building.scoring.terms.closeness import closeness_charges, wishes
from problems.building.scoring.terms.moving import moving_charges
from problems.contract.account import Account, Aisle, Passages, Rule
from problems.geometry.boxes import Box, Point

_WIDEST_AISLE = 5  # in widths of the vehicle, unless the instance asks for a wider one


def account_of(inspection: Inspection, thing: str) -> Account:
    """`thing` is what an item is called."""
    job = inspection.scene.job
    aisles = [obstacle for obstacle in job.hall.obstacles if obstacle.kind == "aisle"]
    return Account(
        names=job.names,
        things=thing,
        flows=inspection.flows(),
        charges=_charges(inspection),
        rules=list(_rules_and_wishes(inspection)),
        aisles=[Aisle(aisle.name, aisle.box) for aisle in aisles],
        passages=_passages(job),
        move_costs={item.name: item.move_cost for item in job.items if item.move_cost is not None},
    )


def with_aisle_ways(account: Account, routed: HallJob, spots: Sequence[Spot]) -> Account:
    """An account by straight distance, whose flows load the aisles as those of `routed` would."""

    @functools.cache
    def scene() -> Scene:
        return Scene.surveyed(routed, spots)

    def way(sender: int, receiver: int) -> list[Point]:
        return scene().distance.flow_way(sender, receiver)

    flows = [replace(each, aisle_way=way) for each in account.flows]
    return replace(account, flows=flows, passages=_passages(routed))


def _charges(inspection: Inspection) -> dict[str, Floats]:
    scene = inspection.scene
    by_measure = {CLOSENESS: closeness_charges(scene.job, scene.layout)}
    by_measure |= moving_charges(scene.layout)
    terms = inspection.measures.items()
    return {term: by_measure[measure] for term, measure in terms if measure in by_measure}


def _rules_and_wishes(inspection: Inspection) -> Iterator[Rule]:
    for rule in sorted(inspection.rules, key=lambda rule: rule.is_general):
        yield from rule.verdicts()
    for warning in inspection.warnings:
        yield Rule("One vehicle can reach them all", kept=False, finding=warning, is_wish=True)
    yield from wishes(inspection.scene.job, inspection.scene.layout)


def _passages(job: HallJob) -> Passages | None:
    if not job.vehicle_width:
        return None
    hall = job.hall
    asked = [item.clearance for item in job.items]
    asked += [min(box.width, box.height) for box in hall.boxes("aisle")]
    widest = max(_WIDEST_AISLE * job.vehicle_width, job.cell_gap, *asked)
    x, y, width, height = hall.bounds
    walls = [
        Box(x - width, y, width, height),
        Box(x + width, y, width, height),
        Box(x, y - height, width, height),
        Box(x, y + height, width, height),
    ]
    barriers = [*walls, *hall.outside, *hall.boxes("blocked", "column")]
    return Passages(job.vehicle_width, widest, barriers)
