"""Finding the floor among walls of one line and of two."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
from shapely import affinity, box

from problems.errors import InputError
from tests.problems.building.reading.cad.support import drawing, outlined, read, ring
from tests.problems.building.support import instance, planned
from tests.support import shared

INSIDE = box(0, 0, 30, 18)


def walls(inside=INSIDE, thickness=0.3):
    return inside.buffer(thickness, join_style="mitre") - inside


def floor_of(*areas, lines=(), units=6, unit="m"):
    def draw(space, _):
        for area in areas:
            outlined(space, area)
        for line in lines:
            space.add_lwpolyline(line, dxfattribs={"layer": "W"})

    drawing(draw, units=units)
    hall, warnings = read(unit)
    return affinity.translate(hall.shape(), *hall.frame.origin), warnings


def is_same(shape, other):
    return shape.symmetric_difference(other).area < 1e-3


@pytest.mark.parametrize("thickness", [0.05, 0.365, 0.8, 1.2])
@pytest.mark.parametrize("gate", [2, 5, 9])
def test_a_thick_wall_with_a_gate_is_not_the_hall(thickness, gate):
    floor, warnings = floor_of(walls(thickness=thickness) - box(7, -2, 7 + gate, 1))
    assert is_same(floor, INSIDE) and not warnings


@pytest.mark.parametrize("scale", [1, 39.37, 1000])
def test_walls_are_found_without_a_unit(scale):
    partition = box(20, 0, 20.2, 18) - box(0, 8, 30, 11)
    masonry = (walls(thickness=0.8) | partition) - box(7, -2, 12, 1)
    floor, _ = floor_of(affinity.scale(masonry, scale, scale, origin=(0, 0)), units=0, unit=None)
    assert floor.area / scale**2 == pytest.approx(INSIDE.area - partition.area)


@pytest.mark.parametrize(
    "opening",
    [
        box(24, -1, 30, 1),  # beside a corner
        box(-1, 3, 1, 16) | box(3, 17, 25, 19),  # two that are most of their sides
        box(10, -1, 17, 1) | box(29, 0, 31, 3),  # a wide one, and one beside a corner
    ],
)
def test_wide_gates_and_gates_at_corners_are_closed(opening):
    assert is_same(floor_of(walls() - opening)[0], INSIDE)


def test_a_gate_that_is_drawn_shut_leaves_no_recess():
    floor, _ = floor_of(walls() - box(7, -1, 15, 1), lines=[[(7, -0.3), (15, -0.3)]])
    assert is_same(floor, INSIDE)


def test_a_gate_may_break_only_the_inner_line():
    outer = [(-0.3, 7), (-0.3, -0.3), (30.3, -0.3), (30.3, 18.3), (-0.3, 18.3), (-0.3, 8)]
    inner = [[(0, 7), (0, 0), (3, 0)], [(6, 0), (30, 0), (30, 18), (0, 18), (0, 8)]]
    assert is_same(floor_of(lines=[outer, *inner])[0], INSIDE)


def test_a_building_at_an_angle_is_read():
    partition = box(20, 0, 20.2, 18) - box(0, 8, 30, 11)
    masonry = (walls() | partition) - box(7, -2, 14, 1)
    floor, _ = floor_of(affinity.rotate(masonry, 25, origin=(0, 0)))
    assert floor.area == pytest.approx(INSIDE.area - partition.area, abs=0.01)


def test_a_stub_of_partition_is_a_wall_and_hides_no_gate():
    stub = [[(0, 9), (4, 9)], [(0, 9.15), (4, 9.15)]]
    floor, warnings = floor_of(walls() - box(12, -1, 17, 1), lines=stub)
    assert is_same(floor, INSIDE - box(0, 9, 4, 9.15)) and not warnings


def test_rooms_with_no_doorway_between_them_are_all_floor():
    partition = box(20, 0, 20.2, 18)
    floor, warnings = floor_of(walls() | partition)
    assert is_same(floor, INSIDE - partition)
    assert "no doorway is drawn from the largest room to 1 other room" in warnings


def test_an_office_that_stands_free_is_floor_and_a_court_is_not():
    office = walls(box(3, 3, 8, 8), 0.1) - box(4, 7, 5, 9)
    court = box(15, 5, 25, 13)
    floor, warnings = floor_of(walls(), office, walls(court) - box(17, 12, 19, 14))
    assert is_same(floor, INSIDE - office - court.buffer(0.3, join_style="mitre"))
    assert "is taken as a courtyard" in warnings


def test_a_yard_between_two_wings_stays_outdoors():
    wings = box(0, 0, 60, 30) - box(26, 10, 34, 30)
    buttresses = box(26, 29, 26.6, 29.8) | box(33.4, 29, 34, 29.8)
    assert is_same(floor_of(walls(wings) | buttresses)[0], wings)


def test_a_corridor_between_single_lines_is_no_wall():
    corridor = box(0, 20, 100, 22) | box(98, 0, 100, 22)
    floor, _ = floor_of(box(0, 0, 200, 60), corridor)
    assert floor.area == 200 * 60


def test_a_door_that_swings_outwards_adds_no_floor():
    def draw(space, _):
        outlined(space, walls() - box(5, -1, 6, 1))
        ring(space, [(5, -0.3), (5.04, -0.3), (5.04, -1.3), (5, -1.3)])
        space.add_arc((5, -0.3), 1, 270, 360, dxfattribs={"layer": "W"})

    drawing(draw)
    assert is_same(read()[0].shape(), INSIDE)


def a_building(random):
    """Its floor and its walls, with one or two gates, and perhaps a wing and a partition."""
    width = random.uniform(15, 90)
    depth = random.uniform(12, 50)
    thickness = random.choice([0.2, 0.3, 0.365, 0.5])
    floor = box(0, 0, width, depth)
    if random.random() < 0.5:
        floor -= box(width * random.uniform(0.5, 0.75), depth * random.uniform(0.55, 0.75), 99, 99)
    masonry = walls(floor, thickness)
    gate = random.uniform(1, min(width / 4, 8))
    x = random.uniform(1, 0.15 * width)
    masonry -= box(x, -1, x + gate, 0)
    if random.random() < 0.5:
        y = random.uniform(1, 0.4 * depth)
        masonry -= box(-1, y, 0, y + random.uniform(1, 5))
    if random.random() < 0.7:
        x = 0.45 * width
        partition = box(x, 0, x + random.choice([0.1, 0.115, 0.175, 0.24]), depth)
        y = random.uniform(1, 0.4 * depth)
        partition -= box(x - 1, y, x + 1, y + random.uniform(0.9, 4))
        return floor - partition, masonry | partition
    return floor, masonry


@pytest.mark.parametrize("seed", [*range(20), 90, 119, 205, 367, 555])
def test_lines_whose_ends_miss_each_other_are_joined(seed):
    random = np.random.default_rng(seed)
    expected, masonry = a_building(random)
    slip = random.choice([0.001, 0.003, 0.005])
    rings = shapely.get_rings(shapely.get_parts(masonry))
    edges = [edge for ring in rings for edge in pairwise(ring.coords)]
    floor, warnings = floor_of(lines=edges + random.uniform(-slip, slip, (len(edges), 2, 2)))
    assert floor.symmetric_difference(expected).area < 0.012 * expected.length
    assert warnings == ""


def test_the_boundary_of_the_site_is_not_the_hall():
    floor, warnings = floor_of(walls() - box(7, -1, 12, 1), box(-20, -20, 50, 40))
    assert is_same(floor, INSIDE) and "is taken as a frame" in warnings


def test_a_canopy_before_a_gate_lies_outdoors():
    canopy = [[(5, -0.3), (5, -4), (14, -4), (14, -0.3)]]
    floor, warnings = floor_of(walls() - box(7, -1, 11, 1), lines=canopy)
    assert is_same(floor, INSIDE) and "is taken to lie outdoors" in warnings


def test_one_side_may_be_much_thicker_than_the_others():
    sides = walls() - box(-1, -1, 0, 19)
    assert is_same(floor_of(sides, box(-0.8, -0.3, 0, 18.3))[0], INSIDE)


def test_a_thin_panel_is_a_wall_and_a_closed_office_is_floor():
    panel, office = box(20, 0, 20.05, 9), walls(box(3, 3, 8, 8), 0.1)
    floor, warnings = floor_of(walls(), panel, office)
    assert is_same(floor, INSIDE - panel - office) and "no doorway" in warnings


def test_lines_that_do_not_close_are_blamed_on_the_outer_wall():
    three_sides = walls() - box(20, -1, 31, 19)
    with pytest.raises(InputError, match=r"do not close; look near \(20, (-0.15|18.15)\)"):
        floor_of(three_sides, lines=[[(0, 9), (4, 9)]])


def test_a_second_building_is_named_in_the_error_or_planned_too(refused):
    drawing(lambda space, _: outlined(space, box(0, 0, 45, 26) | box(60, 0, 104, 26)))
    hall = {"unit": "m", "drawing": "hall.dxf", "layers": {"outline": "W"}}
    tables = {"departments": {"A": 900, "B": 900}, "flows": [["A", "B", 10]]}
    error = refused("run", "problem=unequal_area", instance({"hall": hall} | tables))
    assert "and not 1 other, as at (60, 0)" in error and "drawing_unit" not in error
    both = planned("unequal_area", {"hall": hall | {"buildings": "all"}} | tables).job.hall
    assert both.floor_area() == 89 * 26 and both.outside == [(45, 0, 15, 26)]


@pytest.mark.parametrize(
    "layers",
    [
        {"outline": "A-WALL"},
        {"outline": ["A-WALL", "A-OPENING"]},
        {"outline": "A-WALL", "door": "A-OPENING"},
    ],
)
def test_an_architects_walls_give_the_whole_floor(layers):
    def shape(layers):
        path = str(shared("dxf", "floorplan.dxf"))
        hall = {"unit": "m", "drawing": path, "drawing_unit": "in", "layers": layers}
        tables = {"hall": hall, "departments": {"A": 2, "B": 1}, "flows": [["A", "B", 1]]}
        read = planned("unequal_area", tables).job.hall
        return affinity.translate(read.shape(), *(0.0254 * x for x in read.frame.origin))

    footprint, floor = shape({"outline": "A-FOOTPRINT"}), shape(layers)
    assert footprint.area == pytest.approx(210, abs=0.5)
    assert footprint.buffer(1e-3).contains(floor)
    unread = (footprint - floor).buffer(-0.2)  # all but the walls, and doors that lie against them
    (terrace,) = shapely.get_parts(unread)
    assert terrace.bounds[0] > floor.bounds[2] and terrace.area < 11
    assert max(shapely.area(shapely.get_parts(floor))) > 0.99 * floor.area


@pytest.mark.parametrize(("vehicle", "warns"), [(1, False), (2.5, True)])
def test_a_door_that_is_too_narrow_for_the_vehicle_gets_a_warning(vehicle, warns):
    def draw(space, _):
        outlined(space, walls() - box(7, -1, 8, 1))
        space.add_line((7, 0), (8, 0), {"layer": "D"})

    drawing(draw)
    hall = {"unit": "m", "drawing": "hall.dxf", "layers": {"outline": "W", "door": "D"}}
    tables = {"hall": hall, "departments": {"A": 20}, "flows": [["Door", "A", 1]]}
    problem = planned(
        "unequal_area", tables, "problem.distance=routed", f"problem.vehicle_width={vehicle}"
    )
    warnings = " ".join(problem.files.ledger.warnings())
    assert ("the door Door, whose opening of 1 m is too narrow" in warnings) == warns
