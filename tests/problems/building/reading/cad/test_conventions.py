"""The ways in which architects draw walls and windows all give the floor between the walls."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
import shapely
from shapely import Geometry, affinity, box, union_all

from tests.problems.building.reading.cad.support import drawing, outlined, read

THICKNESS = 0.36
MILLIMETRES = 4


def grown(shape, distance):
    return shape.buffer(distance, join_style="mitre")


@dataclass
class Building:
    inside: Geometry
    partitions: Geometry
    windows: list

    @property
    def floor(self):
        return self.inside - self.partitions

    def layer(self, inner, outer):
        """A part of the outer wall's thickness, all round."""
        return grown(self.inside, outer) - grown(self.inside, inner)

    def outer_wall(self, inner=0, outer=THICKNESS):
        return self.layer(inner, outer) - union_all(self.windows)

    @property
    def masonry(self):
        return self.outer_wall() | self.partitions


def house():
    inside = box(0, 0, 14, 10) - box(9, 7, 15, 11)
    partitions = [box(x, 0, x + 0.115, y) for x, y in ((4, 10), (6.5, 4), (9, 4))]
    partitions += [box(0, 5, 4, 5.115), box(4, 4, 14, 4.115)]
    doors = [box(3.9, 4.2, 4.3, 4.9), box(3.9, 5.4, 4.3, 6.3)]
    doors += [box(x, 3.9, x + 0.8, 4.3) for x in (5, 7, 9.115)]
    windows = [box(x, -1, end, 0) for x, end in ((1, 3), (5, 5.6), (7.2, 8.2), (10, 13))]
    windows += [box(14, 1, 15, 3), box(14, 4.6, 15, 6.6), box(1, 10, 3, 11), box(4.6, 10, 8.6, 11)]
    windows += [box(-1, 1, 0, 4), box(-1, 6, 0, 9)]
    return Building(inside, union_all(partitions) - union_all(doors), windows)


def shop():
    partitions = [box(12, 0, 12.175, 36), box(48, 0, 48.24, 36)]
    partitions += [box(0, y, 12, y + 0.125) for y in (6, 12, 18, 27)]
    doors = [box(47, 15, 49, 21), *(box(11, y, 13, y + 1) for y in (2, 8, 14, 20, 30))]
    windows = [box(x, -1, x + 4.5, 0) for x in (14, 20, 26, 32, 50, 56)]
    windows += [box(-1, y, 0, y + 3) for y in (1, 7, 13, 20, 30)]
    windows += [box(72, 10, 73, 26), box(14, 36, 36, 37)]
    return Building(box(0, 0, 72, 36), union_all(partitions) - union_all(doors), windows)


def cavity_wall(building):
    layers = pairwise((0, 0.175, 0.295, 0.335, 0.45))
    return [*(building.outer_wall(*layer) for layer in layers), building.partitions]


def open_cavity(building):
    return [building.outer_wall(0, 0.14), building.outer_wall(0.24, 0.34), building.partitions]


def plastered(building):
    return [building.masonry, grown(building.masonry, -0.015)]


def glazed(building):
    panes = building.layer(0.15, 0.2).boundary & union_all(building.windows)
    return [building.masonry, panes]


def with_sills(building):
    sills = [building.layer(0.25, 0.42) & grown(window, 0.05) for window in building.windows]
    panes = [building.layer(0.14, 0.2) & window for window in building.windows]
    return [building.masonry, *sills, *panes]


def rebated(building):
    rebates = grown(union_all(building.windows), 0.06) & building.layer(0, 0.24)
    return [(building.outer_wall() - rebates) | building.partitions]


def exploded_hatch(building):
    strokes = shapely.multilinestrings([[(x, -5), (x + 50, 45)] for x in np.arange(-50, 80, 0.3)])
    return [building.masonry, strokes & building.masonry]


def without_corner_columns(building):
    columns = grown(shapely.multipoints(building.inside.exterior.coords).buffer(0.01, 1), 0.4)
    squares = union_all(shapely.envelope(shapely.get_parts(columns)))
    return [(building.outer_wall() - squares) | building.partitions]


def with_a_corner_window(building):
    right = building.inside.bounds[2]
    return [building.masonry - box(right - 0.7, -1, right + 1, 0.8)]


def very_thick(building):
    return [building.outer_wall(0, 0.9) | building.partitions]


def with_one_outer_line(building):
    return [
        building.inside.boundary - grown(union_all(building.windows), 1e-6),
        building.partitions,
    ]


def under_a_grid(building):
    _, _, right, top = building.inside.bounds
    upright = [[(x, -3), (x, top + 3)] for x in np.arange(2.5, right, 6)]
    level = [[(-3, y), (right + 3, y)] for y in np.arange(2.5, top, 6)]
    return [building.masonry, shapely.multilinestrings(upright + level)]


def read_as_lines(shapes, angle=0):
    """Each edge becomes a line of its own, in millimetres and far from the origin."""
    far = np.array([4.5e8, 5.6e9])

    def draw(space, _):
        for shape in shapes:
            turned = affinity.rotate(shape.boundary if shape.area else shape, angle, origin=(0, 0))
            for line in shapely.get_parts(turned):
                for edge in pairwise(far + 1000 * shapely.get_coordinates(line)):
                    space.add_line(*edge, dxfattribs={"layer": "W"})

    drawing(draw, units=MILLIMETRES)
    hall, warnings = read()
    floor = affinity.translate(hall.shape(), *(hall.frame.origin - far) / 1000)
    return affinity.rotate(floor, -angle, origin=(0, 0)), warnings


@pytest.mark.parametrize(
    "convention",
    [
        cavity_wall,
        open_cavity,
        plastered,
        glazed,
        with_sills,
        rebated,
        exploded_hatch,
        without_corner_columns,
        with_a_corner_window,
        very_thick,
        with_one_outer_line,
        under_a_grid,
    ],
)
@pytest.mark.parametrize("building", [house(), shop()], ids=["house", "shop"])
@pytest.mark.parametrize("angle", [0, 23])
def test_every_convention_gives_the_same_floor(convention, building, angle):
    floor, _ = read_as_lines(convention(building), angle)
    assert floor.geom_type == "Polygon"
    assert floor.symmetric_difference(building.floor).area < 0.002 * building.floor.area


def test_the_floor_between_pilasters_is_no_recess():
    pilasters = union_all([box(x, 0, x + 0.4, 0.25) for x in (18.8, 24.8, 30.8)])
    floor, _ = read_as_lines([*glazed(shop()), pilasters])
    assert floor.symmetric_difference(shop().floor - pilasters).area < 0.01


def test_a_courtyard_that_partitions_hold_gets_a_warning():
    inside = box(0, 0, 50, 40) - box(15, 12, 35, 28)
    partition = box(15, 0, 15.15, 12) - box(14, 4, 16, 7)
    _, warnings = read_as_lines([Building(inside, partition, [box(18, 12, 22, 13)]).masonry])
    assert "If it is a courtyard, enter it as a blocked area" in warnings


@pytest.mark.parametrize(("thickness", "is_room"), [(0.115, True), (THICKNESS, False)])
def test_partitions_tell_a_room_behind_a_wide_window_from_a_yard(thickness, is_room):
    room = box(5, 6, 11, 10)
    partitions = box(5 - thickness, 6 - thickness, 11 + thickness, 10) - room
    building = Building(box(0, 0, 16, 10), partitions - box(6, 5, 7, 7), [box(5.4, 10, 10.6, 11)])
    floor, warnings = read_as_lines([building.masonry])
    assert floor.contains(room.centroid) == is_room
    assert ("is taken as a yard" in warnings) != is_room


def test_walls_that_enclose_nothing_get_a_warning():
    wing = box(72.36, 0, 90, 0.3) | box(89.7, 0, 90, 8)
    _, warnings = read_as_lines([shop().masonry, wing])
    assert "enclose no floor" in warnings


def test_a_door_in_a_partition_is_the_middle_of_its_doorway():
    def draw(space, _):
        outlined(space, shop().masonry)
        space.add_line((48.3, 15), (48.3, 21), {"layer": "D"})

    drawing(draw)
    hall, _ = read(door="D")
    assert hall.doors == (("Door", 48.12, 18),)
    assert dict(hall.door_widths) == {"Door": pytest.approx(6)}
