import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from problems import InputError
from problems.families.transfer_line import Options, load
from tests.support import LOCAL, random_genome, result_in, solve, write

SHAPES = ["X", "PD", "P#D", "P#/.D", "P.D/###", "#X"]
STEPS = [1, 1j, -1, -1j]


@st.composite
def plants(draw, most=4):
    rng = np.random.default_rng(draw(st.integers(0, 9999)))
    width = draw(st.integers(3, 7))
    height = draw(st.integers(3, 6))
    cells = np.where(rng.random(width * height) < 0.15, "#", ".")
    cells[rng.choice(len(cells), 2, replace=False)] = ["S", "E"]
    shapes = draw(st.lists(st.sampled_from(SHAPES), min_size=1, max_size=most))
    buffers = [*(draw(st.integers(0, 2)) for _ in shapes[1:]), 0]
    machines = {
        f"M{i}": {"shape": s, "buffer": b}
        for i, (s, b) in enumerate(zip(shapes, buffers, strict=True))
    }
    return {"plant": ["".join(row) for row in cells.reshape(height, width)], "machines": machines}


def marked(rows, marks):
    """Cells as complex numbers, so that a turn is a product."""
    return [
        complex(x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark in marks
    ]


def machine_at(shape, pick, turn):
    rows = shape.split("/")
    origin = marked(rows, "PX")[0]
    cells, (drop,) = (
        [pick + (cell - origin) * turn for cell in marked(rows, m)] for m in ("#PDX", "DX")
    )
    return set(cells), drop


def terms(plant, cells, last):
    xs = [c.real for c in cells]
    ys = [c.imag for c in cells]
    gap = last - marked(plant["plant"], "E")[0]
    return {
        "area": (max(xs) - min(xs) + 1) * (max(ys) - min(ys) + 1),
        "end_distance": abs(gap.real) + abs(gap.imag),
    }


def all_lines(plant):
    free, machines = set(marked(plant["plant"], ".SE")), list(plant["machines"].values())

    def place(i, pick, used):
        for turn in STEPS:
            cells, drop = machine_at(machines[i]["shape"], pick, turn)
            if cells <= free - used:
                if i + 1 == len(machines):
                    yield terms(plant, used | cells, drop)
                else:
                    yield from step(i, machines[i]["buffer"], drop, used | cells)

    def step(i, spaces, at, used):
        for cell in {at + s for s in STEPS} & free - used:
            yield from (
                step(i, spaces - 1, cell, used | {cell}) if spaces else place(i + 1, cell, used)
            )

    return place(0, marked(plant["plant"], "S")[0], set())


def problem_for(plant, **options):
    return load(Options(instance=str(write("plant.json", json.dumps(plant))), **options))


def check(plant, layout, score):
    used, path = [], marked(plant["plant"], "S")
    assert complex(*layout["machines"][0]["pick"]) == path.pop()
    for entry, (name, machine) in zip(layout["machines"], plant["machines"].items(), strict=True):
        pick, buffer = complex(*entry["pick"]), [complex(*cell) for cell in entry["buffer"]]
        cells, drop = machine_at(machine["shape"], pick, STEPS[entry["turn"] // 90])
        assert (entry["name"], len(buffer)) == (name, machine["buffer"])
        assert ({complex(*cell) for cell in entry["cells"]}, complex(*entry["drop"])) == (
            cells,
            drop,
        )
        assert all(b - a in STEPS for a, b in pairwise([*path, pick]))
        used, path = [*used, *cells, *buffer], [drop, *buffer]
    assert len(set(used)) == len(used) and set(used) <= set(marked(plant["plant"], ".SE"))
    assert score == terms(plant, used, path[0])


@settings(max_examples=150)
@given(plants(), st.integers(0, 999))
def test_with_enough_backtracking_a_line_is_laid_just_if_one_exists(plant, seed):
    problem = problem_for(plant, backtracking=10**6)
    exists = next(all_lines(plant), None) is not None
    encoding = problem.encoding("directions")
    genome = random_genome(encoding, seed)
    score = problem.score_genome(encoding, genome)
    assert (score.violation == 0) == exists == (problem.impossible is None)
    assert problem.score(encoding.decode(genome)).terms == score.terms
    if exists:
        check(plant, encoding.decode(genome), score.terms)


@settings(max_examples=15)
@given(plants(most=3))
def test_the_search_finds_what_enumeration_finds(plant):
    write("plant.json", json.dumps(plant))
    best = solve(
        "problem=transfer_line",
        "problem.instance=plant.json",
        "islands=1",
        "budget.generations=20000",
    ).best
    lines = [line["area"] + 20 * line["end_distance"] for line in all_lines(plant)]
    assert (best.objective if best.feasible else None) == min(lines, default=None)


def test_the_built_in_plant_has_table_1s_buffers_and_gets_a_line():
    assert load(Options()).instance.buffers == [3, 5, 5, 8, 10, 9, 4, 6, 9]
    best = solve(
        "problem=transfer_line", "objective.weights.area=0", "budget.generations=20000"
    ).best
    assert best.feasible and best.terms["end_distance"] <= 2


@pytest.mark.parametrize(
    ("rows", "shape", "reason"),
    [
        (["S.", ".E"], "P#/#D", "it needs 6 cells, and the plant has 4 free"),
        (["S....E", ".#.#.#"], "P#/#D", "there is no room for B anywhere"),
        (["S#....", "##...E"], "PD", "every way from the start is a dead end"),
    ],
)
def test_a_line_that_cannot_fit_is_reported_without_a_search(islands, caplog, rows, shape, reason):
    write(
        "plant.json",
        json.dumps(
            {"plant": rows, "machines": {"A": {"shape": "X", "buffer": 1}, "B": {"shape": shape}}}
        ),
    )
    status, _, _ = islands(
        "run",
        "problem=transfer_line",
        "problem.instance=plant.json",
        *LOCAL,
        "budget.seconds=600",
        "output=out",
    )
    assert status == 3 and f"the line cannot fit: {reason}" in caplog.text
    assert not result_in("out")["best"]["feasible"] and result_in("out")["evaluations"] <= 400


def test_a_map_may_be_a_text_file_with_spaces():
    write("hall.txt", "S . #\r\n. . e\r\n")
    instance = load(
        Options(instance=str(write("p.yaml", "plant: hall.txt\nmachines: {A: X}")))
    ).instance
    assert (instance.blocked.tolist(), instance.end) == ([[0, 0, 1], [0, 0, 0]], (2, 1))


@pytest.mark.parametrize(
    ("rows", "shape", "message"),
    [
        (["S..", ".E"], "X", "plant, row 2: this row has 2 cells, but the first has 3"),
        (["S.o", "..E"], "X", "row 1: column 3 is 'O'"),
        (["S. .", "...E"], "X", "row 1: column 3 is a blank"),
        (["S..", "..."], "X", "needs one E"),
        (["S.E"], "P##", "needs one pick cell P and one drop cell D"),
        (["S.E"], "P#/D", "rows of one length"),
    ],
)
def test_a_bad_map_is_refused(rows, shape, message):
    with pytest.raises(InputError, match=message):
        problem_for({"plant": rows, "machines": {"A": {"shape": shape}}})
