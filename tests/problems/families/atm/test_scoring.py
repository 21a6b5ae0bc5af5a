import json
from itertools import combinations, pairwise

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from operators.genome import split
from problems.families.atm import Options, load
from problems.reading.files import File
from tests.problems.families.atm import plain
from tests.support import random_genome, shared, solve, write

seeds = st.integers(0, 10**6)
encodings = st.sampled_from(["bottom_left", "rdop"])


@st.composite
def plans(draw):
    plan = {"width": draw(st.integers(1, 6)), "height": draw(st.integers(1, 6))}
    for key in ("in", "out"):
        side = draw(st.sampled_from(["top", "bottom", "left", "right"]))
        length = plan["width" if side in ("top", "bottom") else "height"]
        plan[key] = [side, draw(st.integers(0, length - 1))]
    return plan


@st.composite
def problems(draw):
    names = [f"M{i}" for i in range(draw(st.integers(1, 7)))]
    name = st.sampled_from(names)
    instance = {
        "anchor": draw(st.none() | name),
        "modules": {n: draw(plans()) | {"plans": [draw(plans())]} for n in names},
        "routes": draw(st.lists(st.lists(name, min_size=2, max_size=2), max_size=8)),
    }
    costs = draw(st.just((1, 20, 120)) | st.tuples(*[st.integers(1, 9)] * 3))
    options = Options(
        instance=str(write("device.yaml", json.dumps(instance))),
        module_selection=draw(st.booleans()),
        step_costs=dict(zip(("along", "fresh", "across"), costs, strict=True)),
    )
    return load(options), costs


def check(problem, costs, name, seed):
    encoding = problem.encoding(name)
    genome = random_genome(encoding, seed)
    layout, score = encoding.decode(genome), problem.score_genome(encoding, genome)
    assert score.terms == plain.terms(layout)
    assert score.violation == score.terms["crossings"]
    for a, b in combinations(layout["modules"], 2):
        assert not plain.cells_of(a, 1) & plain.cells_of(b, 1)
    for module in layout["modules"]:
        if module["name"] == problem.model.instance.anchor:
            assert (module["x"], module["y"]) == (1, 1)
    for count, route in enumerate(layout["routes"]):
        edges = plain.edges_of(layout["routes"][:count])
        path = list(map(tuple, route["cells"][1:-1]))
        paid = sum(plain.step_cost(edges, a, b, *costs) for a, b in pairwise(path))
        assert paid == plain.cheapest(layout, edges, path[0], path[-1], costs)
    assert problem.read_layout(File.read(write("layout.json", json.dumps(layout)))) == layout


@given(problems(), encodings, seeds)
def test_any_device_is_placed_routed_and_scored_as_the_plain_rules_say(case, name, seed):
    check(*case, name, seed)


@given(encodings, seeds, st.booleans())
def test_so_is_the_built_in_one(name, seed, selection):
    check(load(Options(module_selection=selection)), (1, 20, 120), name, seed)


@given(seeds)
def test_bottom_left_slides_as_one_cell_at_a_time_does(seed):
    problem = load(Options())
    encoding = problem.encoding("bottom_left")
    genome = random_genome(encoding, seed)
    _, order, strip = split(encoding.segments, genome)
    modules = [encoding.decode(genome)["modules"][i] for i in (0, *(order + 1))]
    sizes = [(module["width"], module["height"]) for module in modules]
    width = int(encoding.segments[2].values(strip)[0])
    assert [(m["x"], m["y"]) for m in modules] == plain.slide_in(sizes, width, anchored=True)


def test_the_reference_layout_scores_1727():
    problem = load(Options())
    score = problem.score(problem.read_layout(File.read(shared("papers", "atm_1727.json"))))
    assert score.terms == {"length": 65, "bends": 22, "crossings": 0, "area": 273}


def test_the_built_in_instance_is_the_reference_with_four_plans_a_module():
    built_in = yaml.safe_load(load(Options()).files.main.data)
    for module in built_in["modules"].values():
        areas = [plan["width"] * plan["height"] for plan in module.pop("plans")]
        assert areas == pytest.approx([module["width"] * module["height"]] * 3, rel=0.12)
    assert built_in == yaml.safe_load(shared("papers", "atm.yaml").read_text())


def test_the_default_search_beats_the_reference():
    best = solve("objective.weights={length:3,bends:20,crossings:100,area:4}").best
    assert best.feasible and best.objective <= 1727
    assert best.terms == plain.terms(best.layout)
