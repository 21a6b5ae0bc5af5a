"""Halls from DXF drawings, and results that lie over them."""

import math

import ezdxf
import pytest
import shapely

from problems.geometry import polygons
from tests.problems.building.reading.cad.support import drawing, ring
from tests.problems.building.support import EXAMPLES, L_SHAPE, instance, planned
from tests.support import LOCAL, result_in, shared, write

TABLES = {"departments": {"A": 20, "B": 10}, "flows": [["A", "B", 1]]}
L_AREA = shapely.Polygon(L_SHAPE).area


def tables(**hall):
    return {"hall": {"drawing": "hall.dxf", "layers": {"outline": "W"}} | hall} | TABLES


def hall_of(**hall):
    return planned("unequal_area", tables(**hall)).job.hall


def lines(space, points, short=0.0, layer="W"):
    for k in (3, 0, 5, 2, 4, 1)[: len(points)]:
        (x, y), (to_x, to_y) = points[k], points[(k + 1) % len(points)]
        cut = short / math.dist((x, y), (to_x, to_y))
        ends = (x, y), (to_x - cut * (to_x - x), to_y - cut * (to_y - y))
        space.add_line(*ends[:: (-1) ** k], dxfattribs={"layer": layer})


def in_a_block(space, document):
    ring(document.blocks.new("Walls"), [(y / 2, -x / 2) for x, y in L_SHAPE], "0")
    look = {"layer": "W", "rotation": 90, "xscale": 2, "yscale": 2}
    space.add_blockref("Walls", (5e6, -3e5), dxfattribs=look)


def with_an_opening(space, _):
    space.add_lwpolyline([(13, 0), *L_SHAPE[1:], (0, 0), (10, 0)], dxfattribs={"layer": "W"})


def double_walls(space, _):
    ring(space, L_SHAPE)
    ring(space, shapely.Polygon(L_SHAPE).buffer(0.3, join_style="mitre").exterior.coords)


def with_jambs(space, _):
    wall = shapely.Polygon(L_SHAPE).buffer(0.3, join_style="mitre") - shapely.Polygon(L_SHAPE)
    openings = shapely.box(10, -1, 14, 1) | shapely.box(20, -1, 23, 1) | shapely.box(-1, 5, 1, 7)
    for piece in shapely.get_parts(wall - openings):
        ring(space, piece.exterior.coords)


def two_rooms(space, _):
    ring(space, [(0, 0), (40, 0), (40, 16), (0, 16)])
    ring(space, [(0, 16), (24, 16), (24, 28), (0, 28)])


@pytest.mark.parametrize(
    "draw",
    [
        lambda space, _: ring(space, L_SHAPE),
        lambda space, _: lines(space, L_SHAPE),
        lambda space, _: lines(space, L_SHAPE, short=0.01),
        in_a_block,
        with_an_opening,
        double_walls,
        with_jambs,
        two_rooms,
    ],
)
@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_an_outline_is_read_however_it_is_drawn(draw, fmt):
    drawing(draw, fmt=fmt)
    assert hall_of().shape().equals(shapely.Polygon(L_SHAPE))


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ([(12, 0), (12, 20)], "lines within the hall are no walls to a plan, as at (12,"),
        ([(-9, -9), (50, -9), (50, 40), (-9, 40), (-9, -9)], "If the outer one is a frame"),
        ([(60, 0), (70, 0), (70, 9), (60, 9), (60, 0)], "the largest closed outline is the hall"),
        ([(40, 0), (55, 0)], "lines that close no outline are left out"),
    ],
)
def test_whatever_else_is_on_the_outlines_layer_gets_a_warning(more, warning):
    def draw(space, _):
        ring(space, L_SHAPE)
        space.add_lwpolyline(more, dxfattribs={"layer": "W"})

    drawing(draw)
    assert warning in " ".join(planned("unequal_area", tables()).files.ledger.warnings())


def test_a_courtyard_is_not_taken_for_the_hall_when_the_outer_wall_is_open():
    def draw(space, _):
        wall = shapely.box(-0.3, -0.3, 60.3, 40.3) - shapely.box(0, 0, 60, 40)
        ring(space, (wall - shapely.box(10, -1, 40, 1)).exterior.coords)
        ring(space, [(20, 10), (40, 10), (40, 30), (20, 30)])

    drawing(draw)
    problem = planned("unequal_area", tables())
    assert problem.job.hall.shape().equals(shapely.box(0, 0, 60, 40) - shapely.box(20, 10, 40, 30))
    courtyard, gate = problem.files.ledger.warnings()
    assert "at (30, 20) is taken as a courtyard" in courtyard
    assert "is taken as a gate, from (10, -0.15)" in gate


def test_courtyards_columns_areas_and_doors_are_read_by_layer():
    def draw(space, document):
        ring(space, L_SHAPE)
        ring(space, [(4, 4), (10, 4), (10, 9), (4, 9)])
        space.add_circle((20, 5), 0.25, dxfattribs={"layer": "C"})
        ring(document.blocks.new("Post"), [(0, 0), (0.4, 0), (0.4, 0.4), (0, 0.4)], "0")
        space.add_blockref("Post", (26, 5), dxfattribs={"layer": "C"}).grid((1, 2), (0, 6))
        space.add_hatch(dxfattribs={"layer": "B"}).paths.add_polyline_path(
            [(0, 24), (5, 24), (5, 28), (0, 28)]
        )
        for x, y, width, height in ((12, 10, 10, 1), (12, 14, 10, 1), (13, 9, 1, 7), (20, 9, 1, 7)):
            ring(space, [(x, y), (x + width, y), (x + width, y + height), (x, y + height)], "A")
        space.add_line((30, 0), (33, 0), dxfattribs={"layer": "D"})
        space.add_mtext("{\\fArial;Gate 1}", dxfattribs={"layer": "D", "insert": (31, -1)})
        space.add_arc((0, 12), 1, 0, 90, dxfattribs={"layer": "D"})

    drawing(draw)
    hall = hall_of(
        layers={"outline": "w", "column": "C", "blocked": "B", "aisle": "A", "door": "D"}
    )
    assert hall.shape().area == L_AREA - 30
    assert hall.boxes("column") == [(19.75, 4.75, 0.5, 0.5), (26, 5, 0.4, 0.4), (32, 5, 0.4, 0.4)]
    assert hall.boxes("blocked") == [(0, 24, 5, 4)]
    assert polygons.union_of(hall.boxes("aisle")).area == 2 * 10 + 2 * 7 - 4
    assert hall.doors == (("Door", 0, 12.5), ("Gate 1", 31.5, 0))


def test_slanted_and_curved_walls_are_taken_from_inside():
    points = [(0, 0, 0), (40, 0, 0.5), (40, 20, 0), (15, 30, -0.3), (0, 20, 0)]
    drawing(
        lambda space, _: space.add_lwpolyline(points, "xyb", close=True, dxfattribs={"layer": "W"})
    )
    hall = hall_of()
    usable = polygons.union_of([hall.bounds]).difference(polygons.union_of(hall.outside))
    assert hall.shape().buffer(1e-9).contains(usable.buffer(-1e-9))
    assert usable.area > 0.97 * hall.shape().area and hall.bounds.width == pytest.approx(45, 1e-3)


def test_a_wrong_header_is_overridden_and_the_size_is_printed(islands):
    drawing(lambda space, _: ring(space, [(x / 0.0254, y / 0.0254) for x, y in L_SHAPE]), units=4)
    status, _, err = islands("run", "problem=unequal_area", instance(tables(unit="m")), "--dry-run")
    assert status == 2 and "hall of 1.575 by 1.102 m" in err and "hall.drawing_unit" in err
    right = instance(tables(unit="m", drawing_unit="inches"))
    status, out, err = islands("run", "problem=unequal_area", right, "--dry-run")
    assert status == 0 and "the hall is 40 by 28 m" in out + err


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ({"outline": "WALS"}, "Did you mean 'Walls'? Its layers are: Notes, Open, Walls"),
        ({}, "layers.outline must name a layer of hall.dxf. Its layers are: Notes, Open, Walls"),
        ({"outline": "Notes"}, "there is no outline here. Its layers are"),
        ({"outline": "Open"}, "the lines do not close; look near (0, 0)"),
        ({"outline": "Walls", "blocked": "Open"}, "an area must be closed"),
        ({"outline": "Walls", "door": "Notes"}, "no door is drawn here"),
    ],
)
def test_wrong_layers_are_refused(refused, layers, message):
    def draw(space, _):
        ring(space, L_SHAPE, "Walls")
        space.add_lwpolyline(L_SHAPE[:4], dxfattribs={"layer": "Open"})
        space.add_text("Hall", dxfattribs={"layer": "Notes"})

    drawing(draw)
    assert message in refused("run", "problem=unequal_area", instance(tables(layers=layers)))


@pytest.mark.parametrize(
    "data", [b"", b"AC1027\0\0", b"name,x\nA,1\n", b"0\nSECTION\n2\nENTITIES\n0\nLINE\n10\nx"]
)
def test_a_file_that_is_no_drawing_is_refused(refused, data):
    write("hall.dxf", data)
    assert "hall.dxf" in refused("run", "problem=unequal_area", instance(tables()))


def test_a_block_that_holds_itself_is_refused(refused):
    def draw(space, document):
        document.blocks.new("Loop").add_blockref("Loop", (1, 1))
        space.add_blockref("Loop", (0, 0))

    drawing(draw)
    assert "hall.dxf" in refused("run", "problem=unequal_area", instance(tables()))


def test_an_architects_footprint_is_read_in_inches():
    path = str(shared("dxf", "floorplan.dxf"))
    hall = hall_of(drawing=path, layers={"outline": "A-FOOTPRINT"}, unit="in", drawing_unit="in")
    area = 696 * 308 + 344 * 52 + 150 * 24 + 86 * 52 + 266 * 256 + 100 * 172
    assert hall.bounds == (0, 0, 796, 564) and hall.shape().area == area


def test_a_drawing_gives_the_result_of_its_tables_and_takes_that_result_back(islands):
    budget = ("budget.generations=5", "search.local_search=40", *LOCAL)
    for name in ("plant", "plant_from_cad"):
        job = f"problem.instance={EXAMPLES}/plant/{name}.yaml"
        islands("run", "problem=unequal_area", job, *budget, f"output={name}")
    assert result_in("plant")["fingerprint"] == result_in("plant_from_cad")["fingerprint"]
    document = ezdxf.readfile("plant_from_cad/layout.dxf")
    outlines = {
        layer: shapely.Polygon(document.query(f"LWPOLYLINE[layer=='{layer}']")[0].get_points("xy"))
        for layer in ("site", "fixed")
    }
    assert document.units == 4 and outlines["site"].bounds == (120e3, 45e3, 200e3, 95e3)
    assert outlines["fixed"].bounds == (120e3, 45e3, 132e3, 59e3)
    assert islands("reproduce", "plant_from_cad")[0] == 0
