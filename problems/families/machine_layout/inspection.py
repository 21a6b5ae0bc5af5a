"""Scoring a machine layout as it stands, and saying what it breaks."""

from collections.abc import Iterator

import numpy as np

from problems.building.reading.machines import Placement
from problems.contract.account import Account, Flows, other_rules
from problems.contract.problem import Layout, Score
from problems.families.machine_layout import shop as kernels
from problems.families.machine_layout.instance import Instance
from problems.families.machine_layout.layouts import machines_in, places_of
from problems.families.machine_layout.shop import TERMS, Shop
from problems.geometry.boxes import near_pairs

_FIXED_TOLERANCE = 1e-6  # how far a fixed machine may be from its place


def score(instance: Instance, layout: Layout) -> Score:
    """Its violation is the number of its faults."""
    places = places_of(layout)
    shop = Shop.of(instance)
    for machine, place in enumerate(places):
        kernels.set_turn(shop, machine, place.turn)
        shop.corner[2 * machine] = place.x
        shop.corner[2 * machine + 1] = place.y

    terms = np.zeros(len(TERMS))
    kernels.score(shop, terms)
    faults = tuple(_faults(instance, places))
    return Score(dict(zip(TERMS, terms.tolist(), strict=True)), len(faults), faults)


def account(instance: Instance, layout: Layout) -> Account:
    outlets = np.array([entry["out"] for entry in machines_in(layout)])
    inlets = np.array([entry["in"] for entry in machines_in(layout)])
    flows = Flows.straight("flow_cost", instance.flows, outlets, inlets, euclidean=False)

    faults = list(_faults(instance, places_of(layout)))
    rule = other_rules("All keep their clearances and fixed places, on the floor", faults)
    return Account(instance.names, "machine", [flows], rules=[rule])


def _faults(instance: Instance, places: list[Placement]) -> Iterator[str]:
    names = instance.names
    boxes = [instance.box(i, place) for i, place in enumerate(places)]
    for i, box in enumerate(boxes):
        if not instance.is_inside(box):
            yield f"{names[i]} is off the floor, or too near a wall"
        fixed = instance.fixed.get(i)
        if fixed and not np.allclose(places[i], fixed, rtol=0, atol=_FIXED_TOLERANCE):
            yield f"{names[i]} is not in its fixed place"

    for i, j in near_pairs(boxes, max(instance.clearances)):
        if instance.too_close(i, boxes[i], j, boxes[j]):
            yield f"{names[i]} and {names[j]} overlap, or lack their clearance"
