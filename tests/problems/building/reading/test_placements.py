"""The placement table, as each family reads it from a CSV file and from a document."""

import json

import pytest

from problems import InputError
from problems.reading.files import File
from tests.problems.building.reading.test_reasons import OUTLINE, PARTS, SIZE, loaded
from tests.support import write

MACHINE = {"width": 6, "in": [0, 1]}
INSTANCES = {
    "open floor": ("machine_layout", {"machines": MACHINE | {"height": 2}}),
    "machines": ("machine_layout", OUTLINE | {"machines": MACHINE | {"height": 2}}),
    "plant": ("plant_layout", OUTLINE | {"departments": {"width": 6, "length": 2, "drop": 1}}),
    "factory": ("factory", OUTLINE | {"machines": MACHINE | {"length": 2}}),
    "site": ("unequal_area", {"site": SIZE, "departments": {"area": 12}}),
    "departments": ("unequal_area", OUTLINE | {"departments": {"area": 12}}),
}
TURNING = ["open floor", "machines", "plant", "factory"]


def problem_for(kind):
    """It has two things, A and B, which are alike."""
    family, data = INSTANCES[kind]
    key = "machines" if "machines" in data else "departments"
    return loaded(family, data | {key: {name: dict(data[key]) for name in "AB"}, "parts": PARTS})


def as_table(kind, rows):
    if kind == "factory":
        rows = [row | {"cell": "C1"} for row in rows]
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns, *([str(row.get(key, "")) for key in columns] for row in rows)]
    return write("layout.csv", "\n".join(",".join(line) for line in lines))


def as_document(kind, rows):
    buffers = [{"x": 20, "y": 10}, {"x": 20, "y": 0}]
    layout = {
        "plant": {"departments": rows},
        "factory": {"cells": [{"machines": rows, "buffers": buffers}]},
        "site": {"rectangles": rows},
        "departments": {"rectangles": rows},
    }.get(kind, {"machines": rows})
    return write("layout.json", json.dumps(layout))


@pytest.fixture(params=[as_table, as_document])
def read(request):
    """Reads a layout in which A is as given. It returns A's entry, and the warnings about turns."""

    def read(kind, a, b_name="B"):
        b = {"name": b_name, "x": 10, "y": 1, "width": 6, "height": 2}
        if kind in TURNING:
            b["orientation" if kind == "plant" else "turn"] = 0
        file = File.read(request.param(kind, [{"name": "a", "x": 1, "y": 2} | a, b]))
        layout = problem_for(kind).read_layout(file)
        if kind == "factory":
            layout = layout["cells"][0]
        entries = layout.get("machines") or layout.get("rectangles") or layout["departments"]
        return entries[0], [text for text in file.ledger.cautions if "buffers" not in text]

    return read


def upright(kind):
    """A quarter turn counter-clockwise."""
    return {"orientation": 3} if kind == "plant" else {"turn": 90}


@pytest.mark.parametrize("kind", INSTANCES)
def test_a_whole_row_is_taken_as_it_stands(read, kind):
    given = {"width": 2, "height": 6} | (upright(kind) if kind in TURNING else {})
    entry, warnings = read(kind, given)
    assert entry.items() >= ({"name": "A", "x": 1, "y": 2} | given).items() and not warnings


@pytest.mark.parametrize("kind", INSTANCES)
@pytest.mark.parametrize(("name", "message"), [("A", "listed twice"), ("Q", "unknown .* 'Q'")])
def test_a_wrong_name_is_refused_at_its_row(read, kind, name, message):
    with pytest.raises(InputError, match=rf"(row 3|\[1\]): .*{message}"):
        read(kind, {"width": 6, "height": 2}, name)


@pytest.mark.parametrize("kind", TURNING)
def test_a_missing_turn_is_the_first_that_fits_the_rounded_size_and_is_named(read, kind):
    entry, (warning,) = read(kind, {"width": 2.00001, "height": 6})
    ((column, value),) = upright(kind).items()
    assert (entry["width"], entry[column]) == (2, value)
    assert warning.endswith(f"no {column} is given, the first that fits is taken: A {value}")


@pytest.mark.parametrize("kind", TURNING)
def test_a_turn_wins_over_the_size_of_another(read, kind):
    entry, (warning,) = read(kind, {"width": 6, "height": 2} | upright(kind))
    assert (entry["width"], entry["height"]) == (2, 6) and "belong to another turn" in warning


@pytest.mark.parametrize("kind", TURNING)
def test_a_size_that_no_turn_gives_is_refused(read, kind):
    with pytest.raises(InputError, match="gives this size; A is 6 by 2 before it is turned"):
        read(kind, {"width": 5})


@pytest.mark.parametrize("kind", ["open floor", "machines", "factory"])
def test_a_turn_is_any_multiple_of_a_right_angle(read, kind):
    assert read(kind, {"turn": -90})[0]["turn"] == 270
    with pytest.raises(InputError, match=r"90.*45"):
        read(kind, {"turn": 45})


def test_stations_tell_a_machines_turn():
    rows = [{"name": "A", "x": 0, "y": 0, "in": [6, 1]}, {"name": "B", "x": 9, "y": 0, "turn": 0}]
    file = File.read(as_document("machines", rows))
    assert problem_for("machines").read_layout(file)["machines"][0]["turn"] == 180
    assert not file.ledger.cautions


def test_the_turn_of_a_nearly_square_machine_is_that_which_fits_exactly():
    machine = {"width": 2000.01, "height": 2000, "in": [0, 500], "out": [2000, 500]}
    machines = {name: dict(machine) for name in "AB"}
    problem = loaded("machine_layout", {"machines": machines, "parts": PARTS})
    table = "name,x,y,width,height\nA,0,0,2000,2000.01\nB,3000,0,2000.01,2000"
    layout = problem.read_layout(File.read(write("layout.csv", table)))
    assert [entry["turn"] for entry in layout["machines"]] == [90, 0]
