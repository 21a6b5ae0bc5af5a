"""Reading a hall from large drawings, beside the time that ezdxf takes only to load them."""

import argparse
import gc
import random
import statistics
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import ezdxf
import numpy as np
import shapely
from ezdxf.layouts import Modelspace

from experiments.benchmarks.common import Cells, machine, print_table, temporary_folder
from problems.building.reading.cad.document import Document
from problems.building.reading.cad.hall import read_hall
from problems.reading.files import File
from problems.reading.ledger import Ledger

_ENTITIES = 100_000
_REPEATS = 5
_CONTENTS = ((60, 0), (600, 0), (60, 8000))  # offices and posts
_WIDTH, _DEPTH = 300, 180
_LAYERS = {"outline": ["wall"], "column": ["column"], "door": ["door"], "blocked": ["pit"]}


def _walls(space: Modelspace, offices: int) -> None:
    """Two-line walls with gates, and rows of offices with doorways."""
    inside = shapely.box(0, 0, _WIDTH, _DEPTH)
    walls = [inside.buffer(0.4, join_style="mitre") - inside]
    openings = [shapely.box(x, -1, x + 5, 0.1) for x in range(20, _WIDTH, 40)]
    for gate in openings:
        space.add_line((gate.bounds[0], 0), (gate.bounds[2], 0), {"layer": "door"})
    for office in range(offices):
        row, place = divmod(office, _WIDTH // 5 - 1)
        x = 5 * place
        y = _DEPTH - 5 - 8 * row
        walls.append(shapely.box(x, y, x + 5, y + 5).exterior.buffer(0.06, join_style="mitre"))
        openings.append(shapely.box(x + 1, y - 1, x + 2, y + 1))

    masonry = shapely.union_all(walls) - shapely.union_all(openings)
    for ring in shapely.get_rings(shapely.get_parts(masonry.simplify(0))):
        for start, end in pairwise(ring.coords):
            space.add_line(start, end, {"layer": "wall"})


def _columns_and_pits(space: Modelspace) -> None:
    post = space.doc.blocks.new("Post")
    post.add_lwpolyline([(0, 0), (0.5, 0), (0.5, 0.5), (0, 0.5)], close=True)
    for x in range(6, _WIDTH, 12):
        for y in range(6, _DEPTH, 12):
            space.add_blockref("Post", (x, y), {"layer": "column"})
        space.add_circle((x + 5, 20), 1.5, {"layer": "pit"})


def _posts(space: Modelspace, number: int) -> None:
    """More columns, such as those of racks, each drawn as four lines."""
    for post in range(number):
        row, place = divmod(post, 140)
        corners = shapely.box(0, 0, 0.3, 0.3).exterior.coords + np.array([2.1 * place, 1.7 * row])
        for start, end in pairwise(corners + 2):
            space.add_line(start, end, {"layer": "column"})


def _furnish(space: Modelspace) -> None:
    """Lines, polylines, circles, texts and blocks on layers that are not read."""
    draw = random.Random(1)
    desk = space.doc.blocks.new("Desk")
    for k in range(200):
        desk.add_line((k / 100, 0), (k / 100, 0.8))
    while len(space) < _ENTITIES:
        x, y = draw.uniform(0, _WIDTH), draw.uniform(0, _DEPTH)
        look = {"layer": f"other {draw.randrange(40)}"}
        for k in range(6):
            space.add_line((x, y + k), (x + 1, y + k), look)
        space.add_lwpolyline([(x, y), (x + 1, y), (x + 1, y + 1)], dxfattribs=look)
        space.add_circle((x, y), 0.3, look)
        space.add_text("Note", dxfattribs=look | {"insert": (x, y)})
        space.add_blockref("Desk", (x, y), look | {"rotation": draw.uniform(0, 360)})


def _seconds(work: Callable[[], object]) -> float:
    gc.collect()  # or one side would pay for the garbage of the other
    start = time.process_time()
    work()
    return time.process_time() - start


def _draw(path: Path, offices: int, posts: int) -> int:
    """Save a drawing, and return how many of its entities are on the named layers."""
    drawing = ezdxf.new(units=ezdxf.units.M)
    space = drawing.modelspace()
    _walls(space, offices)
    _columns_and_pits(space)
    _posts(space, posts)
    named = len(space)
    _furnish(space)
    drawing.saveas(path)
    return named


def _read(path: Path) -> None:
    read_hall(Document(File.read(path)), _LAYERS, Ledger(), drawn_in="m", unit="m")


def _row(offices: int, posts: int, path: Path) -> Cells:
    named = _draw(path, offices, posts)
    loadings = []
    readings = []
    for _ in range(_REPEATS):
        loadings.append(_seconds(lambda: ezdxf.readfile(path)))
        readings.append(_seconds(lambda: _read(path)))

    loading = statistics.median(loadings)
    reading = statistics.median(readings)
    figures = (f"{loading:.1f} s", f"{reading:.1f} s", f"{reading / loading:.2f}")
    return f"{offices:,}", f"{posts:,}", f"{named:,}", *figures


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(machine())
    header = ("Offices", "Posts", "Entities on the named layers", "ezdxf loads", "We read", "Ratio")
    with temporary_folder() as folder:
        path = folder / "hall.dxf"
        print_table(header, (_row(offices, posts, path) for offices, posts in _CONTENTS))


if __name__ == "__main__":
    main()
