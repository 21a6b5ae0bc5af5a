"""Layouts as files, for every family: what we write is read back, and each damage is named."""

import copy
import functools
import json
import re
from itertools import pairwise

import pytest

from experiments.reports import cad
from problems import InputError
from problems.contract.stages import HasStages
from problems.reading.files import File
from tests.problems.contract.test_contract import CASES, SETTINGS
from tests.support import LOCAL, problem_of, result_in, solve, write

QUICK = {
    "atm": ["search.population=40", "budget.generations=3000"],
    "free": ["search.population=3", "budget.generations=2"],  # each of its offspring is annealed
    "transfer_line": ["budget.generations=300"],
    "unequal_area": ["problem.instance=plant", "budget.generations=1", "search.local_search=100"],
    "custom": ["budget.generations=300"],
    "factory": ["problem.first_plan=quick"],
}
SHAPES = [
    (family, encoding, f"problem.{key}={shape}")
    for family, encoding, key in (
        ("cell_layout", "folded", "shape"),
        ("factory", "whole", "cell.shape"),
    )
    for shape in ("single_row", "double_row", "u_shape")
]


@functools.cache
def solved(family, encoding, *more):
    """A problem, and a feasible layout of it."""
    words = (f"problem={family}", f"encoding={encoding}", "model=single", *SETTINGS.get(family, ()))
    words += ("budget.generations=2", "search.population=3", *QUICK.get(family, ()))
    words += (*QUICK.get(encoding, ()), *more)
    problem = problem_of(*words)
    if isinstance(problem, HasStages):
        return problem, problem.run_stages(None, problem.default_weights(), None).start
    best = solve(*words).best
    assert best.feasible
    return problem, best.layout


@pytest.mark.parametrize("case", [c for c in CASES if c[0] != "custom"] + SHAPES, ids="-".join)
def test_coordinates_are_read_back_to_the_same_score(case):
    problem, layout = solved(*case)
    file = File.read(write("coordinates.csv", cad.as_csv(cad.positions(problem.draw(layout)))))
    read = problem.read_layout(file)
    score = problem.score(read)
    assert score.terms == pytest.approx(problem.score(layout).terms, rel=1e-9)
    assert score.violation == 0 and file.ledger.warnings() == []


def test_a_devices_own_routes_are_kept_until_an_edit_leaves_them_no_longer_fitting():
    problem, layout = solved("atm", "free")
    rows = cad.positions(problem.draw(layout))
    assert rows[0][-1] == "route_corners"
    assert problem.read_layout(File.read(write("whole.csv", cad.as_csv(rows)))) == layout
    x = rows[0].index("x")
    max(rows[1:], key=lambda row: row[x])[x] += 50
    file = File.read(write("edited.csv", cad.as_csv(rows)))
    assert problem.read_layout(file)["routes"] != layout["routes"]
    assert "all routes are laid afresh" in file.ledger.warnings()[0]
    next(row for row in rows[1:] if row[-1])[-1] += " > 99 99"
    with pytest.raises(InputError, match="along the axes"):
        problem.read_layout(File.read(write("bent.csv", cad.as_csv(rows))))


def test_names_that_a_spreadsheet_would_run_are_read_back(islands):
    names = ["=1+1", "-20°C store", "溶接工場", 'A&B "q"', "'quoted"]
    plant = {
        "site": {"width": 40, "height": 30},
        "departments": dict.fromkeys(names, 100),
        "flows": [[a, b, 5] for a, b in pairwise(names)],
    }
    words = ("problem=unequal_area", f"problem.instance={write('p.json', json.dumps(plant))}")
    islands("run", *words, *LOCAL, "budget.generations=1", "output=out")
    assert islands("evaluate", "out/coordinates.csv", *words, "output=again")[0] == 0
    assert result_in("again")["best"]["terms"] == pytest.approx(result_in("out")["best"]["terms"])


def test_a_short_table_places_machines(islands):
    write(
        "shop.yaml",
        "machines: {A: {width: 2, height: 2}, B: {width: 2, height: 2}}\nflows: [[A, B, 5]]",
    )
    write("today.csv", "name,x,y,turn\nA,0,0,0\nB,4,0,0")
    status, out, _ = islands(
        "evaluate", "today.csv", "problem=machine_layout", "problem.instance=shop.yaml"
    )
    assert status == 0 and "flow_cost 20" in out


def things(layout):
    """The list in which each of a layout's things stands once."""
    for key in ("modules", "rectangles", "machines", "items", "permutation", "order"):
        if key in layout and "rows" not in layout:
            return layout[key]
    groups = layout.get("rows") or layout["cells"]
    return max(groups, key=len)


def machines_of_a_cell(layout):
    return max((row for cell in layout["cells"] for row in cell["rows"]), key=len)


def leave_out(listed):
    listed.pop()


def repeat(listed):
    listed[-1] = listed[-2]


def add_a_stranger(listed):
    last = listed[-1]
    listed.append(
        last | {"name": "Zq"} if isinstance(last, dict) else 99 if last != str(last) else "Zq"
    )


def verdict(problem, layout):
    """What `islands evaluate` says against a layout."""
    try:
        score = problem.score(problem.read_layout(File.read(write("l.json", json.dumps(layout)))))
    except InputError as error:
        return str(error)
    assert score.violation > 0
    return " ".join(score.notes)


@pytest.mark.parametrize("damage", [leave_out, repeat, add_a_stranger])
@pytest.mark.parametrize("case", dict(reversed(CASES)).items(), ids="-".join)
def test_a_thing_that_is_missing_repeated_or_unknown_is_named(case, damage):
    problem, layout = solved(*case)
    layout = copy.deepcopy(layout)
    listed = (machines_of_a_cell if case[0] == "factory" else things)(layout)
    suspects = [*listed[-2:], "Zq"]
    damage(listed)
    names = [each["name"] if isinstance(each, dict) else each for each in suspects]
    said = verdict(problem, layout)
    if isinstance(names[0], int):  # numbers have no names, so the rule is named
        assert re.search("ermutation|entries, found|is given 2 times|numbers", said), said
    else:
        assert any(name in said for name in names), said


def named(layout, name):
    return next(each for each in things(layout) if each["name"] == name)


def move(name, **to):
    def damage(layout):
        entry = named(layout, name)
        for derived in ("in", "out", "cells", "drop"):
            entry.pop(derived, None)
        entry.update(to)

    return damage


def stack(name, onto):
    return lambda layout: move(name, x=named(layout, onto)["x"], y=named(layout, onto)["y"])(layout)


def repaint(old, new, most):
    def damage(layout):
        cells = [(row, x) for row in layout["grid"] for x, name in enumerate(row) if name == old]
        for row, x in cells[:most]:
            row[x] = new

    return damage


def widen_the_grid(layout):
    layout["grid"] = [[*[None] * 70, *row] for row in layout["grid"]]


def join_cells(layout):
    layout["cells"] = [[name for cell in layout["cells"] for name in cell]]


def one_strip(layout):
    layout["levels"] = [1] * len(layout["levels"])
    layout["orientations"] = [1] * len(layout["orientations"])


def face_the_wall(layout):
    layout["orientations"][0] = 1


DAMAGES = [
    ("unequal_area", "slicing", stack("Testing", "Cutting"), "Cutting and Testing overlap"),
    ("unequal_area", "slicing", move("Testing", x=59), "Testing .*site"),
    ("unequal_area", "slicing", move("Testing", width=1, height=1), "Testing has an area of 1"),
    ("unequal_area", "slicing", move("Testing", width=2, height=50), "Testing is 2 by 50"),
    ("unequal_area", "slicing", move("Receiving", x=1), "Receiving is not in its fixed place"),
    ("unequal_area", "slicing", stack("Offices", "Welding"), "Offices and Welding are too near"),
    ("unequal_area", "slicing", move("Offices", x=500), "Offices and Shipping are too far apart"),
    ("unequal_area", "curve", repaint("Testing", None, 3), "Testing has 97 cells, not 100"),
    ("unequal_area", "curve", repaint("Receiving", "Testing", 1), "Testing is in several pieces"),
    ("unequal_area", "curve", widen_the_grid, "beyond the site of 60 by 40"),
    ("machine_layout", "sequence_pair", stack("Gauge", "Mill"), "Mill and Gauge"),
    ("machine_layout", "sequence_pair", move("Gauge", x=35), "Gauge .*(floor|wall)"),
    ("machine_layout", "sequence_pair", move("Dock", x=13), "Dock .*fixed"),
    ("machine_layout", "sequence_pair", move("Gauge", turn=45), "turn"),
    ("atm", "bottom_left", stack("CA", "B"), "B and CA overlap"),
    ("atm", "bottom_left", lambda layout: layout["routes"].pop(), "there is no route from"),
    ("atm", "bottom_left", lambda layout: layout["routes"][0]["cells"].pop(), "'in' aperture"),
    ("transfer_line", "directions", lambda layout: things(layout)[0]["buffer"].pop(), "buffer"),
    ("transfer_line", "directions", move("M3", pick=[0, 0]), "M3"),
    ("cell_formation", "grouping", join_cells, "has 30 machines, but problem.max_cell_size is 7"),
    ("cell_layout", "folded", lambda layout: layout["rows"].append([]), "has 2 rows, not 3"),
    ("plant_layout", "floorplan", face_the_wall, "no aisle leads from"),
    ("factory", "whole", one_strip, "max_floor_ratio is 2.5"),
]


@pytest.mark.parametrize(("family", "encoding", "damage", "message"), DAMAGES)
def test_a_broken_rule_is_named(family, encoding, damage, message):
    problem, layout = solved(family, encoding)
    damage(layout := copy.deepcopy(layout))
    assert re.search(message, said := verdict(problem, layout)), said


def test_a_grid_must_fit_the_site(islands):
    write("p.yaml", "site: {width: 2, height: 2}\ndepartments: {A: 2, B: 2}\nflows: [[A, B, 1]]")
    write("grid.txt", "A A B B")
    status, out, _ = islands(
        "evaluate", "grid.txt", "problem=unequal_area", "problem.instance=p.yaml"
    )
    assert status == 3 and "4 by 1, beyond the site of 2 by 2" in out
