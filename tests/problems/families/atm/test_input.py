import json

import pytest

from problems import InputError
from problems.families.atm import Options, load
from problems.reading.files import File
from tests.support import write

DEVICE = """anchor: A
modules:
  A: {label: Zuführung, width: 2, height: 2, out: [right, 0]}
  NO: {width: 2, height: 3, in: [left, 0]}
routes:
  - [A, NO]
"""


def device(text=DEVICE, **options):
    return load(Options(instance=str(write("device.yaml", text)), **options))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_read_alike_however_they_were_saved(encoding):
    instance = device(DEVICE.replace("\n", "\r\n").encode(encoding)).model.instance
    assert list(instance.modules) == ["A", "NO"]
    assert instance.modules["A"].label == "Zuführung"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("width: 2, height: 3", "widht: 2, height: 3", r"line 4, modules.NO.widht: .*mean 'width'"),
        ("height: 3", "height: -3", "line 4, modules.NO.height: must be greater"),
        ("height: 3", "height: 2.5", "line 4, .*expected a whole number, found '2.5'"),
        ("height: 3", "height: 1000000", "above the limit of 1,000"),
        ("[left, 0]", "[left, 3]", "line 4, modules.NO.in: offset 3 is off the left side"),
        ("[left, 0]", "[lfet, 0]", "line 4, .*Did you mean 'left'"),
        ("[A, NO]", "[A, N0]", r"line 6, routes\[0\]: unknown module 'N0'"),
        ("[A, NO]", "[NO, A]", "line 6, .*module NO has no 'out' aperture"),
        ("[A, NO]", "[A, NO, A]", "line 6, .*weight: expected a number"),
        ("anchor: A", "anchor: B", "line 1, anchor: unknown module"),
        ("  NO:", "  A:", "line 4: 'A' is given twice"),
        ("  NO:", "\tNO:", "line 4: .*not tabs"),
        ("routes:\n  - [A, NO]\n", "", "routes: the routes table is missing"),
        ("anchor: A", "anchor: " + "[" * 50 + "]" * 50, "nested deeper than"),
        ("anchor: A", "anchor: " + "[" * 99999, "nest"),
        ("anchor: A", "anchor: &a [*a]", "nested deeper than"),
        (DEVICE, "", "is empty"),
        (DEVICE, "just words", "expected keys with values"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_name_the_file_the_place_and_the_cause(old, new, message):
    with pytest.raises(InputError, match=f"device.yaml.*{message}"):
        device(DEVICE.replace(old, new))


def test_aliases_cannot_blow_a_small_file_up():
    lines = ["a0: &a0 [x, x]"] + [f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]" for i in range(1, 36)]
    with pytest.raises(InputError, match="more values than the limit"):
        device("\n".join(lines))


def test_module_selection_needs_plans():
    with pytest.raises(InputError, match="none has 'plans'"):
        device(module_selection=True)


def given_layout(x, cells=None):
    layout = {"modules": [{"name": "A", "x": 0, "y": 0}, {"name": "NO", "x": x, "y": 0}]}
    if cells is not None:
        layout["routes"] = [{"from": "A", "to": "NO", "cells": cells}]
    return File.read(write("layout.json", json.dumps(layout)))


def test_a_layout_without_routes_is_routed_and_a_blocked_route_is_infeasible():
    problem = device()
    apart, touching = (problem.score(problem.read_layout(given_layout(x))) for x in (4, 2))
    assert (apart.terms, apart.violation) == (
        {"length": 2, "bends": 0, "crossings": 0, "area": 18},
        0,
    )
    assert (touching.violation, touching.notes) == (
        2,
        ("there is no route from A to NO", "A and NO have no free cell between them"),
    )


@pytest.mark.parametrize(
    ("x", "cells", "message"),
    [
        (1, None, "A and NO overlap"),
        (4, [[2, 0], [3, 0], [4, 0]], "must leave A through"),
        (5, [[1, 0], [2, 0], [4, 0], [5, 0]], r"cells\[2\]: this cell does not adjoin"),
        (3, [[1, 0], [2, 0], [2, 1], [3, 1], [2, 1], [2, 0], [3, 0]], "inside a module"),
    ],
)
def test_a_wrong_layout_is_refused(x, cells, message):
    with pytest.raises(InputError, match=message):
        device().read_layout(given_layout(x, cells))
