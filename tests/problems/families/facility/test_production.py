"""The trips that follow from routings, a bill of materials, containers and two docks."""

from collections import Counter

import pytest

from problems.errors import InputError
from tests.problems.families.facility.support import FAB, facility, shop
from tests.support import problem_of

TABLES = {
    "hall": {"dock": {"in": "In", "out": "Out"}},
    "doors": [["In", 0, 10], ["Out", 30, 10]],
    "machines": {name: {"width": 2, "depth": 2} for name in "CD"},
    "vehicles": [
        {"name": "Truck", "width": 2, "carries": ["Pallet"]},
        {"name": "Cart", "width": 1, "carries": ["Box"]},
    ],
}
PLATE = {"name": "Plate", "lot_size": 10, "container": "Box", "routing": ["A", "B"]}
FRAME = {"name": "Frame", "volume": 100, "lot_size": 2, "container": "Pallet"}
FRAME["routing"] = ["C", "D"]
USE = {"parent": "Frame", "component": "Plate", "quantity": 4, "operation": "D"}


def trips_in(job):
    return {
        (job.names[k.source], job.names[k.target], job.facility.vehicles[k.vehicle].name): k.trips
        for k in job.facility.hauls
    }


def trips_of(parts=(PLATE, FRAME), bom=(USE,), **further):
    tables = shop(**TABLES, parts=parts, bom=bom, **further)
    del tables["flows"]
    return trips_in(facility(tables).job)


def test_a_component_goes_to_the_operation_that_consumes_it():
    assert trips_of() == {
        ("In", "A", "Cart"): 40,
        ("A", "B", "Cart"): 40,
        ("B", "D", "Cart"): 40,
        ("C", "D", "Truck"): 50,
        ("D", "Out", "Truck"): 50,
    }


def test_work_that_goes_outside_leaves_by_one_dock_and_returns_by_the_other():
    frame = FRAME | {"routing": ["C", "Galvaniser", "D"]}
    trips = trips_of(parts=[PLATE, frame], outside=["Galvaniser"])
    assert trips["C", "Out", "Truck"] == trips["In", "D", "Truck"] == 50


def test_a_volume_follows_from_the_parents_through_a_phantom():
    kit = {"parent": "Frame", "component": "Kit", "quantity": 2, "operation": "C"}
    plate = {"parent": "Kit", "component": "Plate", "quantity": 3}
    assert trips_of(bom=[kit, plate])["B", "C", "Cart"] == 60


def test_a_bought_component_comes_straight_from_the_dock():
    bolts = USE | {"component": "Bolt", "lot_size": 50, "container": "Box"}
    assert trips_of(bom=[USE, bolts])["In", "D", "Cart"] == 8


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"bom": [USE | {"operation": "A"}]}, "Frame has no operation or work centre 'A'"),
        ({"bom": [USE, {"parent": "Plate", "component": "Frame"}]}, "cannot go into itself"),
        ({"bom": [USE | {"parent": "Fram"}]}, "Fram has no routing"),
        ({"bom": [USE | {"component": "Plat"}]}, "Plate has no volume, and the bill does not have"),
        ({"parts": [PLATE | {"routing": ["A", "Plater"]}, FRAME]}, "list it under outside"),
        ({"parts": [PLATE | {"container": "Bag"}, FRAME]}, "no vehicle carries this"),
    ],
)
def test_a_fault_in_the_export_is_named(changes, cause):
    with pytest.raises(InputError, match=cause):
        trips_of(**changes)


def test_the_export_of_the_fabrication_shop():
    pairs = Counter()
    job = problem_of("problem=facility", f"problem.instance={FAB}").job
    for (source, target, _), trips in trips_in(job).items():
        pairs[source, target] += trips

    assert (len(pairs), pairs.total()) == (76, pytest.approx(108_300))
    assert sum(trips for pair, trips in pairs.items() if pair[0] == "Goods In") == 13_248
    assert sum(trips for pair, trips in pairs.items() if pair[1] == "Dispatch") == 9_360
