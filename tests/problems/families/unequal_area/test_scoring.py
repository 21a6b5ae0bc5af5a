import csv
import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.benchmarks.common import study_of
from experiments.benchmarks.generated_tables import department_tables
from islands.island import Island
from problems.families.unequal_area import Options, load
from problems.families.unequal_area.curve.tracing import trace
from problems.reading.files import File
from tests.problems.families.unequal_area import plain
from tests.support import LOCAL, random_genome, result_in, shared, solve, write


@st.composite
def instances(draw):
    width, height = draw(st.integers(4, 12)), draw(st.integers(4, 12))
    names = [f"D{i}" for i in range(draw(st.integers(1, 6)))]
    most = width * height // len(names)
    departments = {
        n: {"area": draw(st.integers(most // 2, most)), "min_side": draw(st.sampled_from([0, 1]))}
        for n in names
    }
    if draw(st.booleans()):
        place = {
            "x": draw(st.integers(0, width - 2)),
            "y": draw(st.integers(0, height - 1)),
            "width": 2,
            "height": 1,
        }
        departments["D0"] = {"area": 2, "fixed": place}
    elif draw(st.booleans()):  # no floor to spare
        departments["D0"]["area"] += width * height - sum(d["area"] for d in departments.values())
    name, metric = st.sampled_from(names), draw(st.sampled_from(["rectilinear", "euclidean"]))
    pairs = draw(
        st.lists(
            st.tuples(name, name, st.sampled_from(["near", "apart"]), st.integers(0, 2)), max_size=2
        )
    )
    return {
        "site": {
            "width": width,
            "height": height,
            "distance": metric,
            "max_aspect_ratio": draw(st.integers(2, 9)),
        },
        "departments": departments,
        "flows": draw(st.lists(st.tuples(name, name, st.integers(0, 9)), max_size=9)),
        "pairs": [pair for pair in pairs if pair[0] != pair[1]],
    }


def walk(instance, encoding, seed):
    """Layouts with their scores: a random one, and two on the way to feasibility."""
    path = write("plant.json", json.dumps(instance))
    study = study_of(
        "problem=unequal_area",
        f"problem.instance={path}",
        f"encoding={encoding}",
        "format=1",  # a stored config is searched even if its rules contradict each other
        "search.local_search=20",
    )
    encoding, search = study.problem.encoding(encoding), Island(study.specs()[0]).search
    genome = random_genome(encoding, seed)
    for _ in range(3):
        yield encoding.decode(genome), study.problem.score_genome(encoding, genome)
        search.breeding.improve(search.local_search, genome)


@settings(max_examples=150)
@given(instances(), st.sampled_from(["slicing", "bays", "sequence_pair"]), st.integers(0, 999))
def test_rectangles_score_as_the_plain_rules_say(instance, encoding, seed):
    for layout, score in walk(instance, encoding, seed):
        assert score.terms == pytest.approx(plain.rectangle_terms(instance, layout))
        if score.violation == 0 or "fixed" not in instance["departments"]["D0"]:
            assert (score.violation == 0) == plain.is_feasible(instance, layout)


@given(instances(), st.integers(0, 999))
def test_grids_score_as_the_plain_rules_say(instance, seed):
    for layout, score in walk(instance, "curve", seed):
        cells = plain.cells_of(layout)
        assert score.terms == pytest.approx(plain.grid_terms(instance, layout))
        assert {n: len(own) for n, own in cells.items()} == {
            n: d["area"] for n, d in instance["departments"].items()
        }
        pairs_kept = plain.keeps_pairs(
            instance, {name: plain.squares(own) for name, own in cells.items()}
        )
        assert (score.violation == 0) == (
            pairs_kept and all(map(plain.is_connected, cells.values()))
        )


def test_the_curve_is_unbroken_for_every_site_and_band():
    sites = list(product(range(1, 14), repeat=2))
    path = write("one.yaml", "site: {width: 1, height: 1}\ndepartments: {A: 1}\nflows: []")
    curve = load(Options(instance=str(path), sites=sites)).encoding("curve").curve
    for (site, (width, height)), vertical, band in product(enumerate(sites), (0, 1), range(1, 15)):
        trace(curve, site, vertical, band)
        cells = curve.grid.cells[: curve.length]
        assert sorted(cells) == list(range(width * height))
        assert np.all(np.abs(np.diff(cells % width)) + np.abs(np.diff(cells // width)) == 1)


def scored(instance, layout):
    problem = load(Options(instance=str(instance)))
    return problem.score(problem.read_layout(File.read(layout)))


def test_wangs_figure_13():
    score = scored(shared("papers", "ab20.yaml"), shared("papers", "wang_case3_25x24.grid"))
    assert score.violation == 0
    assert score.terms == pytest.approx(
        {"flow_cost": 5759.2549, "shape_ratio": 1.17678, "area_use": 1}, abs=5e-5
    )


def test_wangs_figure_12():
    grid = shared("papers", "wang_case2_17x16.grid")
    areas = {name: grid.read_text().split().count(name) for name in map(str, range(1, 13))}
    instance = {"site": {"width": 17, "height": 16}, "departments": areas, "flows": []}
    terms = scored(write("case2.json", json.dumps(instance)), grid).terms
    assert (round(terms["shape_ratio"], 4), round(terms["area_use"], 3)) == (1.1395, 0.974)


def test_the_reference_layouts_score_as_published_and_convert_to_genomes():
    for row in csv.DictReader(shared("uaflp", "reference.csv").read_text().splitlines()):
        name, encoding = row["instance"], row["encoding"]
        problem = load(Options(instance=str(shared("uaflp", "instances", f"{name}.txt"))))
        path = shared("uaflp", "layouts", f"{'FBS' if encoding == 'bays' else 'STS'}-{name}.txt")
        layout, ours = problem.read_layout(File.read(path)), problem.encoding("slicing")
        score, converted = problem.score(layout), problem.score_genome(ours, ours.encode(layout))
        assert score.terms["flow_cost"] == pytest.approx(float(row["value"]), abs=1e-4), name
        assert score.notes == (), name
        assert converted.terms == pytest.approx(score.terms, rel=1e-5), name


def test_the_curve_beats_the_papers_best():
    ab20 = (
        "problem=unequal_area",
        "encoding=curve",
        f"problem.instance={shared('papers', 'ab20.yaml')}",
    )
    best = solve(*ab20, "budget={target:6587.7,generations:25}").best
    assert best.objective < 6587.8 and best.terms["flow_cost"] < 5759.3
    assert best.objective == pytest.approx(best.terms["flow_cost"] * best.terms["shape_ratio"])


def test_200_departments_get_a_feasible_layout():
    path = write("large.json", json.dumps(department_tables(200)))
    search = "search={population:1,local_search:200}"
    assert solve(
        "problem=unequal_area",
        f"problem.instance={path}",
        "model=single",
        search,
        "budget.generations=0",
    ).best.feasible


def test_a_run_starts_from_todays_layout_and_reports_the_saving(islands):
    instance = "site: {width: 3, height: 1}\ndepartments: {A: 1, B: 1, C: 1}\nflows: [[A, C, 10]]"
    mine = ("problem=unequal_area", f"problem.instance={write('plant.yaml', instance)}")
    today = write("today.csv", "Name;X;Y;Width;Height\nA;0;0;1;1\nB;1;0;1;1\nC;2;0;1;1")
    assert "flow_cost 20," in islands("evaluate", today, *mine)[1]
    only_the_start = ("search.population=1", "budget.generations=0")
    assert (
        "0.0% of the start" in islands("run", *mine, *LOCAL, f"start={today}", *only_the_start)[1]
    )
    out = islands(
        "run",
        *mine,
        *LOCAL,
        f"start={today}",
        "problem.max_aspect_ratio=1",
        "search.local_search=20",
        "output=out",
    )[1]
    assert "Saving       50.0%" in out and result_in("out")["saving"] == pytest.approx(0.5)
    today.unlink()
    assert islands("reproduce", "out")[0] == 0
    status, out, _ = islands(
        "evaluate",
        write("bad.csv", "name,x,y,width,height\nA,0,0,1,1\nB,0.5,0,1,1\nC,2,0,2,1"),
        *mine,
    )
    assert status == 3
    assert all(
        note in out
        for note in ("A and B overlap", "C has an area of 2, not 1", "C is not within the site")
    )
