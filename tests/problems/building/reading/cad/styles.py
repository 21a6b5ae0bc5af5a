"""One hall, written in the many ways in which CAD programs and their users write it."""

import math
from dataclasses import dataclass
from itertools import pairwise

import ezdxf
import numpy as np
import shapely
from ezdxf import xclip
from ezdxf.math import Matrix44
from ezdxf.render import MeshBuilder
from shapely import box

LAYERS = {"outline": "Wall", "column": "Cols", "door": "Door"}
UNITS = {"m": (6, 1), "mm": (4, 1000), "cm": (5, 100), "in": (1, 1 / 0.0254)}


@dataclass
class Building:
    """In metres. A gate is its name, and the box that it takes out of the wall."""

    inside: shapely.Polygon
    thickness: float
    partitions: shapely.Geometry
    gates: dict
    first_column: tuple
    column_grid: tuple  # columns, rows, and the spacing of each
    column_side: float

    @property
    def floor(self):
        return self.inside - self.partitions

    @property
    def columns(self):
        (x, y), (across, up, dx, dy) = self.first_column, self.column_grid
        side = self.column_side
        return [(x + i * dx, y + k * dy, side, side) for i in range(across) for k in range(up)]

    def sill(self, name):
        """The line along which a gate meets the floor."""
        return shapely.get_coordinates(self.gates[name].intersection(self.inside))[[0, -1]]


def a_building(random, two_lines):
    width, depth = random.randint(24, 90), random.randint(16, 40)
    inside = box(0, 0, width, depth)
    if random.random() < 0.5:
        inside -= box(width - 6, depth - 5, width, depth)
    thickness = random.choice([0.125, 0.24, 0.365, 0.49, 0.8])
    gates = {
        "Goods in": box(3, -thickness, 3 + random.choice([1, 3, 5, 9]), 0),
        "Dispatch": box(width - 6, -thickness, width - 3, 0),
        "Łódź exit": box(-thickness, 7, 0, 7 + random.choice([1, 4])),
    }
    partitions = shapely.Polygon()
    if two_lines and random.random() < 0.7:
        x = width - 10
        doorway = box(0, 6, width, 6 + random.choice([1, 2, 5]))
        partitions = box(x, 0, x + random.choice([0.1, 0.24]), depth) - doorway
    grid = (random.randint(1, 2), random.randint(1, 2), random.choice([5, 6]), 5)
    return Building(inside, thickness, partitions, gates, (4, 4), grid, random.choice([0.3, 0.5]))


class Pen:
    """Draws in metres into a layout, whatever blocks lie between that and the model space."""

    def __init__(self, random, document, layout, to_layout):
        self.random = random
        self.document = document
        self.layout = layout
        self.matrix = to_layout

    def within_a_block(self, layer="0"):
        """A new block that is shifted, turned, scaled and perhaps mirrored."""
        random = self.random
        block = self.document.blocks.new(f"B{len(self.document.blocks)}", (random.randint(0, 9), 2))
        scale = random.choice([1, 2, 0.5, 25.4])
        look = {
            "layer": layer,
            "rotation": random.choice([0, 90, 180, 270, 30]),
            "xscale": scale * random.choice([1, -1]),
            "yscale": scale * random.choice([1, -1]),
            "extrusion": (0, 0, random.choice([1, 1, -1])),
        }
        insert = self.layout.add_blockref(block.name, (random.randint(-50, 50), 7), look)
        inverse = insert.matrix44()
        inverse.inverse()
        return Pen(random, self.document, block, self.matrix * inverse), insert

    def maybe_in_blocks(self):
        pen = self
        for _ in range(self.random.choice([0, 0, 1, 2])):
            pen = pen.within_a_block()[0]
        return pen

    def at(self, points):
        return [(p.x, p.y) for p in self.matrix.transform_vertices([tuple(p) for p in points])]

    def long(self, length):
        return self.matrix.transform_direction((length, 0)).magnitude

    def on(self, layer):
        return {"layer": self.random.choice([layer, layer.upper(), layer.lower()])}

    def lines(self, points, layer):
        pairs = list(pairwise(self.at(points)))
        for start, end in self.random.sample(pairs, len(pairs)):
            self.layout.add_line(start, end, self.on(layer))

    def polyline(self, points, layer, width=0):
        points = self.at(points)
        is_closed = math.dist(points[0], points[-1]) < 1e-9
        points = points[:-1] if is_closed else points
        if self.random.random() < 0.5:
            look = self.on(layer) | {"const_width": self.long(width)}
            return self.layout.add_lwpolyline(points, close=is_closed, dxfattribs=look)
        widths = dict.fromkeys(("default_start_width", "default_end_width"), self.long(width))
        look = self.on(layer) | widths
        return self.layout.add_polyline2d(points, close=is_closed, dxfattribs=look)

    def hatch(self, area, layer):
        new = self.random.choice([self.layout.add_hatch, self.layout.add_mpolygon])
        hatch = new(dxfattribs=self.on(layer))
        for ring in shapely.get_rings(shapely.get_parts(area)):
            hatch.paths.add_polyline_path(self.at(ring.coords[:-1]))

    def text(self, words, point, layer):
        [place] = self.at([point])
        if self.random.random() < 0.5:
            self.layout.add_mtext(words, self.on(layer) | {"insert": place})
        else:
            mirrored = {"insert": (-place[0], place[1]), "extrusion": (0, 0, -1)}
            look = self.random.choice([{"insert": place}, mirrored])
            self.layout.add_text(words, dxfattribs=self.on(layer) | look)


def _all_gates(building):
    return shapely.union_all(list(building.gates.values()))


def _masonry(building):
    ring = building.inside.buffer(building.thickness, join_style="mitre") - building.inside
    return (ring - _all_gates(building)) | building.partitions


def one_line(pen, building):
    pen.polyline(building.inside.exterior.coords, "Wall")


def one_line_with_gaps(pen, building):
    for part in shapely.get_parts(building.inside.exterior - _all_gates(building)):
        pen.lines(part.coords, "Wall")


def two_lines_with_jambs(pen, building):
    for ring in shapely.get_rings(shapely.get_parts(_masonry(building))):
        pen.random.choice([pen.lines, pen.polyline])(ring.coords, "Wall")


def two_lines_without_jambs(pen, building):
    for part in shapely.get_parts(_masonry(building).boundary - _all_gates(building)):
        pen.lines(part.coords, "Wall")


def two_unbroken_lines(pen, building):
    outer = building.inside.buffer(building.thickness, join_style="mitre")
    for area in (outer, building.inside, *shapely.get_parts(building.partitions)):
        if area.area:
            pen.polyline(area.exterior.coords, "Wall")


def hatched(pen, building):
    pen.hatch(_masonry(building), "Wall")


def wide_polylines(pen, building):
    centre = building.inside.buffer(building.thickness / 2, join_style="mitre").exterior
    for part in shapely.get_parts(shapely.line_merge(centre - _all_gates(building))):
        pen.polyline(part.coords, "Wall", building.thickness)
    for part in shapely.get_parts(building.partitions):
        if part.area:
            left, bottom, right, top = part.bounds
            middle = (left + right) / 2
            pen.polyline([(middle, bottom), (middle, top)], "Wall", right - left)


ONE_LINE = [one_line, one_line_with_gaps]
TWO_LINES = [two_lines_with_jambs, two_lines_without_jambs, two_unbroken_lines, hatched]
WALL_STYLES = [*ONE_LINE, *TWO_LINES, wide_polylines]


def _column(pen, x, y, side, layer):
    square = box(x, y, x + side, y + side)
    a, b, c, d = pen.at(square.exterior.coords[:-1])
    style = pen.random.choice(["polyline", "lines", "hatch", "circle", "solid", "face", "mesh"])
    if style in ("polyline", "lines"):
        getattr(pen, style)(square.exterior.coords, layer)
    elif style == "hatch":
        pen.hatch(square, layer)
    elif style == "circle":
        [centre] = pen.at([(x + side / 2, y + side / 2)])
        pen.layout.add_circle(centre, pen.long(side / 2), pen.on(layer))
    elif style == "solid":
        pen.layout.add_solid([a, b, d, c], pen.on(layer))
    elif style == "face":
        pen.layout.add_3dface([a, b, c, d], pen.on(layer))
    else:
        mesh = MeshBuilder()
        mesh.add_face([a, b, c, d])
        pen.random.choice([mesh.render_mesh, mesh.render_polyface])(pen.layout, pen.on(layer))


def single_columns(pen, building):
    for x, y, side, _ in building.columns:
        if pen.random.random() < 0.5:
            _column(pen, x, y, side, "Cols")
        else:
            _column(pen.within_a_block("Cols")[0], x, y, side, pen.random.choice(["0", "Steel"]))


def an_array_of_columns(pen, building):
    """Its steps are along the axes of its insert, so it lies in a block that is not turned."""
    across, up, dx, dy = building.column_grid
    block = pen.document.blocks.new(f"B{len(pen.document.blocks)}")
    insert = pen.layout.add_blockref(block.name, (0, 0), {"layer": "Cols"})
    along_x, along_y = (pen.matrix.transform_direction(axis) for axis in ((1, 0), (0, 1)))
    insert.dxf.rotation = along_x.angle_deg
    handedness = math.copysign(1, along_x.cross(along_y).z)
    insert.grid((up, across), (handedness * pen.long(dy), pen.long(dx)))
    inner = Pen(pen.random, pen.document, block, pen.matrix * Matrix44.z_rotate(-along_x.angle))
    _column(inner, *building.first_column, building.column_side, "0")


def doors(pen, building):
    for name in building.gates:
        start, end = building.sill(name)
        middle = (start + end) / 2
        if pen.random.random() < 0.5:
            pen.lines([start, end], "Door")
            pen.text(name, middle + 0.3, "Door")
        else:
            inner, insert = pen.within_a_block("Door")
            inner.lines([start, end], "0")
            insert.add_attrib("WIDTH", "4500", pen.at([middle])[0]).is_invisible = True
            insert.add_attrib("NAME", name, pen.at([middle + 0.3])[0])


def hidden_extras(pen, building):
    """None of these shows in CAD."""
    square = box(1, 1, 3, 3).exterior.coords
    layer = pen.random.choice(list(LAYERS.values()))
    pen.polyline(square, layer).dxf.invisible = 1
    pen.within_a_block("Old")[0].polyline(square, layer)
    pen.within_a_block("Off")[0].polyline(square, "0")
    inner, insert = pen.within_a_block(layer)
    inner.polyline(square, "Off")
    inner, insert = pen.within_a_block()
    inner.polyline(square, layer)
    insert.dxf.invisible = 1
    inner, insert = pen.within_a_block()
    inner.polyline(square, layer)
    xclip.XClip(insert).set_block_clipping_path(inner.at(box(5, 5, 9, 9).exterior.coords[:-1]))
    pen.within_a_block("Furniture")[0].polyline(square, "0")


def write_in_a_style(random, path):
    """Returns the building that was drawn."""
    walls = random.choice(WALL_STYLES)
    building = a_building(random, walls not in ONE_LINE)
    code, scale = UNITS[random.choice(list(UNITS))]
    document = ezdxf.new(random.choice(["R2000", "R2018"]), units=code)
    document.layers.add("Old").freeze()
    document.layers.add("Off").off()
    offset = np.array([random.choice([0, -17.5, 4.5e5]), random.choice([0, 5.6e6])])
    to_sheet = Matrix44.translate(*offset, 0) * Matrix44.scale(scale)
    pen = Pen(random, document, document.modelspace(), to_sheet).maybe_in_blocks()
    for draw in (walls, random.choice([single_columns, an_array_of_columns]), doors, hidden_extras):
        draw(pen.maybe_in_blocks(), building)
    document.saveas(path, fmt=random.choice(["asc", "bin"]))
    return building
