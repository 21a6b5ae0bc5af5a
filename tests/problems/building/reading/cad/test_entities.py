"""What is read is what CAD shows, and what is not read gets a warning."""

import numpy as np
import pytest
import shapely
from ezdxf import xclip
from ezdxf.lldxf import const
from shapely import box

from problems.building.reading.cad import blocks, obstacles
from problems.errors import InputError
from problems.geometry import polygons
from tests.problems.building.reading.cad.support import drawing, outlined, read, ring

HALL = box(0, 0, 40, 20)
POST = box(0, 0, 0.4, 0.4)


def in_the_hall(draw, **options):
    def with_walls(space, document):
        outlined(space, HALL)
        draw(space, document)

    drawing(with_walls, **options)


def area_of(hall, kind):
    return polygons.union_of(hall.boxes(kind)).area


def test_an_arrays_steps_grow_with_the_block_that_holds_it():
    def draw(space, document):
        outlined(document.blocks.new("Post"), box(0, 0, 400, 400), "0")
        bay = document.blocks.new("Bay")
        bay.add_blockref("Post", (5000, 5000)).grid((2, 4), (10_000, 10_000))
        space.add_blockref("Bay", (0, 0), {"layer": "C"}).set_scale(0.001)

    in_the_hall(draw)
    corners = [column[:2] for column in read(column="C")[0].boxes("column")]
    assert corners == [(x, y) for x in (5, 15, 25, 35) for y in (5, 15)]


def test_a_block_that_is_sheared_by_its_parent_keeps_its_shape():
    def draw(space, document):
        document.blocks.new("Post").add_circle((0, 0), 0.5)
        document.blocks.new("Turned").add_blockref("Post", (0, 0), {"rotation": 90})
        space.add_blockref("Turned", (10, 10), {"layer": "C", "xscale": 2})

    in_the_hall(draw)
    assert read(column="C")[0].boxes("column") == [(9, 9.5, 2, 1)]


def test_a_block_on_layers_of_its_own_counts_whole_unless_part_of_it_is_named():
    def draw(space, document):
        outlined(document.blocks.new("HEB"), POST, "STEEL")
        guarded = document.blocks.new("Guarded")
        outlined(guarded, POST, "0")
        outlined(guarded, POST.buffer(1), "GUARD")
        space.add_blockref("HEB", (5, 5), {"layer": "C"})
        space.add_blockref("Guarded", (15, 5), {"layer": "C"})

    in_the_hall(draw)
    hall, warnings = read(column="C")
    assert hall.boxes("column") == [(5, 5, 0.4, 0.4), (15, 5, 0.4, 0.4)]
    assert "layer C: not used: what its blocks, such as Guarded, draw on GUARD" in warnings


def test_a_block_on_a_layer_that_is_only_off_still_shows_its_own_layers():
    def draw(space, document):
        document.layers.add("Off").off()
        document.layers.add("C").freeze()
        outlined(document.blocks.new("Post"), POST, "C")
        space.add_blockref("Post", (5, 5), {"layer": "Off"})

    in_the_hall(draw)
    hall, warnings = read(column="C")
    assert len(hall.boxes("column")) == 1 and "is read because you name it" in warnings


@pytest.mark.parametrize(("inverted", "lefts"), [(False, [5]), (True, [15, 25])])
def test_what_is_clipped_away_is_left_out(inverted, lefts):
    def draw(space, document):
        outlined(document.blocks.new("Post"), POST, "0")
        document.blocks.new("Row").add_blockref("Post", (5, 5)).grid((1, 3), (0, 10))
        clip = xclip.XClip(space.add_blockref("Row", (0, 0), {"layer": "C"}))
        clip.set_block_clipping_path([(4, 4), (8, 8)])
        if inverted:
            clip.invert_clipping_path([(-1, -1), (41, 21)], ignore_acad_compatibility=True)

    in_the_hall(draw)
    assert [column.x for column in read(column="C")[0].boxes("column")] == lefts


@pytest.mark.parametrize("kind", ["blocked", "aisle"])
@pytest.mark.parametrize(
    ("style", "area"),
    [
        (const.HATCH_STYLE_NESTED, 200 - 144 + 4),
        (const.HATCH_STYLE_OUTERMOST, 200 - 144),
    ],
)
def test_a_hatch_leaves_its_islands_free_even_with_their_outlines(kind, style, area):
    rings = [box(10, 5, 30, 15), box(11, 6, 29, 14), box(15, 8, 17, 10)]

    def draw(space, _):
        hatch = space.add_hatch(dxfattribs={"layer": "B", "hatch_style": style})
        hatch.dxf.hatch_style = style
        for each in rings:
            hatch.paths.add_polyline_path(each.exterior.coords[:-1])
        outlined(space, rings[0] - rings[1], "B")

    in_the_hall(draw)
    assert area_of(read(**{kind: "B"})[0], kind) == area


@pytest.mark.parametrize(
    ("kind", "width", "area"),
    [("aisle", 2, 22 * 12 - 18 * 8), ("aisle", 0.1, 200), ("blocked", 1, 21 * 11)],
)
def test_a_wide_polyline_is_a_lane_and_a_bold_one_an_outline(kind, width, area):
    def draw(space, _):
        ring(space, box(10, 5, 30, 15).exterior.coords[:-1], "B").dxf.const_width = width

    in_the_hall(draw)
    assert area_of(read(**{kind: "B"})[0], kind) == pytest.approx(area)


def test_a_polyline_may_have_a_width_for_each_stretch():
    def draw(space, _):
        points = [(0, 0, 1, 1), (40, 0, 0.4, 0.4), (40, 20, 0.4, 0.4), (0, 20, 0.4, 0.4)]
        space.add_lwpolyline(points, "xyse", close=True, dxfattribs={"layer": "W"})

    drawing(draw)
    assert read()[0].shape().area == pytest.approx(39.6 * 19.3)


@pytest.mark.parametrize(("code", "metres"), [(21, 1200 / 3937), (14, 0.1), (22, 100 / 3937)])
def test_the_rarer_units_of_a_header_are_converted(code, metres):
    drawing(lambda space, _: outlined(space, box(0, 0, 40 / metres, 20 / metres)), units=code)
    hall, warnings = read()
    assert hall.bounds == (0, 0, 40, 20) and not warnings


def test_whatever_is_on_a_named_layer_and_is_not_used_gets_a_warning():
    def draw(space, document):
        outlined(space, box(5, 5, 5.4, 5.4) | box(70, 5, 70.4, 5.4), "C")
        space.add_text("HEB 400", dxfattribs={"layer": "C"})
        space.add_xline((0, 0), (1, 1), {"layer": "C"})
        space.add_ray((0, 0), (1, 1), {"layer": "W"})
        document.add_xref_def("struct.dwg", "STRUCT")
        space.add_blockref("STRUCT", (0, 0))

    in_the_hall(draw)
    warnings = read(column="C")[1]
    assert "layer C: not used: 1 column outside the hall, as at (70, 5)" in warnings
    assert "layer C: not used: 1 XLINE; 1 text, such as 'HEB 400'" in warnings
    assert "layer W: not used: 1 RAY" in warnings
    assert "the attached drawing struct.dwg is not in this file" in warnings


def test_columns_that_grid_lines_join_get_a_warning():
    def draw(space, _):
        outlined(space, box(5, 5, 5.4, 5.4) | box(25, 5, 25.4, 5.4), "C")
        space.add_line((0, 5.2), (40, 5.2), {"layer": "C"})

    in_the_hall(draw)
    assert "is taken as one large column" in read(column="C")[1]


def test_aisles_round_a_bay_leave_it_free_even_with_a_centre_line():
    def draw(space, _):
        for aisle in (box(2, 2, 38, 4), box(2, 16, 38, 18), box(2, 2, 4, 18), box(36, 2, 38, 18)):
            outlined(space, aisle, "A")
        space.add_line((2, 3), (38, 3), {"layer": "A"})

    in_the_hall(draw)
    assert area_of(read(aisle="A")[0], "aisle") == 36 * 16 - 32 * 12


def test_a_clipped_outline_stays_closed():
    def draw(space, document):
        outlined(document.blocks.new("Pit"), box(5, 5, 15, 10), "0")
        clip = xclip.XClip(space.add_blockref("Pit", (0, 0), {"layer": "B"}))
        clip.set_block_clipping_path([(0, 0), (8, 20)])

    in_the_hall(draw)
    assert read(blocked="B")[0].boxes("blocked") == [(5, 5, 3, 5)]


def test_points_are_no_walls_or_columns_and_a_footing_gets_a_warning():
    def draw(space, document):
        space.add_point((-5e5, -5e6), {"layer": "W"})
        post = document.blocks.new("Post")
        post.add_point((0, 0))
        outlined(post, POST, "STEEL")
        outlined(post, POST.buffer(0.3, join_style="mitre"), "FOOTING")
        space.add_blockref("Post", (5, 5), {"layer": "C"})

    in_the_hall(draw)
    hall, warnings = read(column="C")
    assert hall.shape().equals(HALL) and hall.boxes("column") == [(4.7, 4.7, 1, 1)]
    assert "layer W: not used: 1 point" in warnings and "draw on FOOTING, STEEL" in warnings


def test_a_door_goes_by_its_name_and_not_by_its_width():
    def draw(space, _):
        space.add_line((10, 0), (13, 0), {"layer": "D"})
        space.add_text("3000", dxfattribs={"layer": "D", "insert": (11.5, 0.2)})
        space.add_text("Dock", dxfattribs={"layer": "D", "insert": (11.5, 1)})

    in_the_hall(draw)
    assert read(door="D")[0].doors == (("Dock", 11.5, 0),)


def a_million_chairs(space, document):
    outlined(document.blocks.new("Chair"), POST, "0")
    document.blocks.new("Row").add_blockref("Chair", (0, 0)).grid((1, 1000), (0, 1))
    space.add_blockref("Row", (0, 0), {"layer": "F"}).grid((1000, 1), (1, 0))


def test_blocks_that_are_not_needed_are_not_expanded(monkeypatch):
    converted = []
    figures_of = blocks.figures_of
    monkeypatch.setattr(blocks, "figures_of", lambda *a: converted.append(a) or figures_of(*a))
    in_the_hall(a_million_chairs)
    assert read()[0].shape().equals(HALL) and len(converted) == 1


def test_too_many_entities_are_refused_with_their_layer():
    in_the_hall(a_million_chairs)
    with pytest.raises(InputError, match=r"layer F: it has 1,000,000 entities .* 200,000 in all"):
        read(blocked="F")


def test_many_round_areas_are_covered_or_refused(monkeypatch):
    centres = np.random.default_rng(1).uniform(2, 18, (60, 2)) * (2, 1)

    def draw(space, _):
        for centre in centres.tolist():
            space.add_circle(centre, 0.5, {"layer": "B"})

    in_the_hall(draw)
    covered = polygons.union_of(box.grown(1e-5) for box in read(blocked="B")[0].boxes("blocked"))
    tanks = shapely.multipoints(centres).buffer(0.499)
    assert covered.contains(tanks) and covered.area < 1.1 * tanks.area
    monkeypatch.setattr(obstacles, "MAX_RECTANGLES", 1000)
    with pytest.raises(InputError, match=r"layer B: .* the limit is 1,000"):
        read(blocked="B")
    boxed = read(blocked="B", box_small_areas=True)[0].boxes("blocked")
    assert len(boxed) < 1000 and polygons.union_of(b.grown(1e-5) for b in boxed).contains(tanks)


@pytest.mark.parametrize("seed", range(20))
def test_the_sweep_covers_what_the_grid_does(seed, monkeypatch):
    corners = np.random.default_rng(seed).integers(0, 30, (3, 4, 2))
    shape = shapely.union_all(shapely.convex_hull(shapely.multipoints(corners))) - box(9, 9, 14, 12)
    on_the_grid = polygons.union_of(polygons.covering(shape, 0.7))
    monkeypatch.setattr("problems.geometry.legacy.grid_covering._MOST_CELLS", 0)
    swept = polygons.covering(shape, 0.7)
    assert sum(each.area for each in swept) == pytest.approx(on_the_grid.area)
    assert polygons.union_of(swept).symmetric_difference(on_the_grid).area < 1e-9
