"""`islands check`"""

from pathlib import Path
from xml.etree import ElementTree

import numba
import pytest
from numba.core.dispatcher import Dispatcher
from shapely import box

from experiments.config import compiling
from tests.problems.building import support
from tests.problems.building.reading.cad.support import drawing, outlined
from tests.problems.building.support import EXAMPLES, instance
from tests.support import write

HALL = {"unit": "m", "drawing": "hall.dxf", "layers": {"outline": "W", "door": "D"}}


def a_hall(space, _):
    outlined(space, box(100, 50, 140, 70))
    space.add_line((110, 50), (112, 50), {"layer": "D"})
    space.add_text("<b>Gate</b>", dxfattribs={"layer": "D", "insert": (111, 49)})
    space.add_circle((120, 60), 1, {"layer": "Furniture"})


def written(tables):
    return instance(tables).removeprefix("problem.instance=")


def drawn(file="hall-check.svg"):
    root = ElementTree.parse(file).getroot()
    return [each.get("stroke") for each in root.iter()], " ".join(root.itertext())


def test_a_hall_is_listed_and_drawn_over_its_drawing(islands):
    drawing(a_hall)
    status, out, _ = islands("check", written({"hall": HALL}))
    assert status == 0 and "40 by 20 m" in out and "<b>Gate</b> at (11, 0)" in out
    strokes, text = drawn()
    assert strokes.count("#334155") == 4  # the wall, the door, the circle and the legend
    assert "<b>Gate</b>" in text and "800 m² of floor" in text


@pytest.mark.parametrize(
    ("family", "tables"),
    [
        ("unequal_area", support.DEPARTMENTS),
        ("machine_layout", support.MACHINES),
        ("plant_layout", support.PLANT),
        ("factory", support.FACTORY),
    ],
)
def test_nothing_is_compiled_or_loaded_from_the_cache(islands, monkeypatch, family, tables):
    from problems.building.arrays import LayoutArrays

    def refuse(*_):
        raise AssertionError("a kernel was called")

    monkeypatch.setattr(Dispatcher, "compile", refuse)
    monkeypatch.setattr(LayoutArrays, "of", refuse)
    status, out, _ = islands("check", written(tables), f"problem={family}", "--output", "a.png")
    assert status == 0 and "the hall is 40 by 28 m" in out
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_the_family_follows_from_the_tables(islands):
    status, out, _ = islands("check", f"{EXAMPLES}/plant/plant_from_cad.yaml")
    assert status == 0 and "unequal_area, going by its tables" in out and "7 columns" in out


def test_a_fault_in_a_table_still_leaves_the_picture(islands):
    drawing(a_hall)
    status, out, err = islands("check", written({"hall": HALL, "departments": {"A": -1}}))
    assert status == 2 and "area" in err and "40 by 20 m" in out
    assert "800 m² of floor" in drawn()[1]


def test_walls_that_do_not_close_are_marked_in_the_picture(islands):
    drawing(lambda s, _: s.add_lwpolyline([(9, 0), (0, 0), (0, 9)], dxfattribs={"layer": "W"}))
    status, _, err = islands("check", written({"hall": HALL | {"layers": {"outline": "W"}}}))
    assert status == 2 and "do not close" in err and "look here" in drawn()[1]


def test_a_drawing_alone_has_its_layers_listed(islands):
    drawing(a_hall)
    status, out, _ = islands("check", "hall.dxf")
    assert status == 0 and "D: 2 entities" in out and "Furniture: 1 entity" in out
    assert "No hall was read" in drawn()[1]


def test_an_instance_with_no_hall_is_only_listed(islands, refused):
    status, out, _ = islands("check", "workshop", "problem=qap")
    assert status == 0 and "Read" in out and not list(Path().glob("*.svg"))
    assert "problem=NAME" in islands("check", "workshop")[2]
    assert ".svg or .png" in refused("check", "workshop", "--output", "a.pdf")


def test_a_dry_run_says_when_it_compiles(islands, monkeypatch):
    def compile_something(*_):
        def twice(x):
            return 2 * x

        twice.__module__ = "problems.made_up"
        numba.njit(twice)(1)

    monkeypatch.setattr(compiling._Notice, "is_given", False)
    monkeypatch.setattr("experiments.config.planning.first_layout", compile_something)
    status, _, err = islands("run", "problem=qap", "--dry-run")
    assert status == 0 and err.count(compiling.NOTICE) == 1


def test_a_missing_file_is_only_called_missing(refused):
    assert refused("check", "plant.yaml") == "error: plant.yaml: there is no such file\n"


@pytest.mark.parametrize("words", [(), ("problem=custom",)])
def test_a_module_is_sent_to_a_dry_run(refused, words):
    write("model.py", "")
    assert "islands run problem.module=model.py --dry-run" in refused("check", "model.py", *words)


def test_todays_layout_is_read_without_compiling(islands, monkeypatch):
    def refuse(*_):
        raise AssertionError("a kernel was called")

    monkeypatch.setattr(Dispatcher, "compile", refuse)
    machines = {name: {"width": 2, "height": 2} for name in "AB"}
    hall = {"unit": "m", "outline": [[0, 0], [40, 0], [40, 20], [0, 20]]}
    shop = written({"hall": hall, "machines": machines, "flows": [["A", "B", 1]]})
    status, _, err = islands("check", shop, "start=today.csv")
    assert status == 2 and "today.csv: cannot be read" in err
    write("today.csv", "name,x,y\nA,1,1\nZ,5,5")
    status, _, err = islands("check", shop, "start=today.csv")
    assert status == 2 and "'Z'" in err
    write("today.csv", "name,x,y\nA,1,1\nB,5,5")
    status, out, _ = islands("check", shop, "start=today.csv")
    assert status == 0 and "2 rows from today.csv" in out


def test_a_layout_that_would_not_be_read_is_refused(islands, refused):
    status, _, err = islands("check", "workshop", "problem=qap", "start=today.csv")
    assert status == 2 and "Use islands evaluate" in err
    drawing(a_hall)
    assert "start: a drawing alone has no use" in refused("check", "hall.dxf", "start=today.csv")
