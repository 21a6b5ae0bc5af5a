import json
from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from problems import InputError
from problems.families.machine_layout import Options, load
from problems.reading.files import File
from tests.support import random_genome, shared, solve, write

EPSILON = 1e-6


@st.composite
def shops(draw, clearances=(0, 0, 1, 1.5), most=7):
    machines = {}
    for i in range(draw(st.integers(1, most))):
        width, height = draw(st.integers(1, 5)), draw(st.integers(1, 5))
        point = st.tuples(st.integers(0, width), st.integers(0, height))
        machines[f"M{i}"] = {
            "width": width,
            "height": height,
            "in": draw(point),
            "out": draw(point),
            "clearance": draw(st.sampled_from(clearances)),
        }
    if draw(st.booleans()):
        machines["M0"]["fixed"] = {
            "x": draw(st.integers(1, 5)),
            "y": draw(st.integers(1, 5)),
            "turn": 90,
        }
    floor = {
        "width": draw(st.integers(16, 24)),
        "height": 16,
        "wall_clearance": draw(st.integers(0, 1)),
    }
    name = st.sampled_from(list(machines))
    flows = draw(st.lists(st.tuples(name, name, st.integers(1, 9)), max_size=14))
    return {
        "floor": floor if draw(st.booleans()) else {},
        "machines": machines,
        "flows": [f for f in flows if f[0] != f[1]],
    }


def problem_for(shop):
    return load(Options(instance=str(write("shop.json", json.dumps(shop)))))


def plain_terms(shop, layout):
    placed = {m["name"]: m for m in layout["machines"]}
    cost = sum(
        w * np.abs(np.subtract(placed[a]["out"], placed[b]["in"])).sum()
        for a, b, w in shop["flows"]
    )
    width, height = (
        max(m[at] + m[size] for m in placed.values()) - min(m[at] for m in placed.values())
        for at, size in (("x", "width"), ("y", "height"))
    )
    return {
        "flow_cost": cost,
        "dead_space": 1 - sum(m["width"] * m["height"] for m in placed.values()) / width / height,
    }


def keeps_the_rules(shop, layout):
    floor, given = shop["floor"], shop["machines"]
    for m in layout["machines"]:
        own, turn = given[m["name"]], 1j ** (m["turn"] // 90)
        for key in ("in", "out"):  # turned about the centre, never mirrored
            offset = (complex(*own[key]) - complex(own["width"], own["height"]) / 2) * turn
            assert complex(*m[key]) == pytest.approx(
                complex(m["x"] + m["width"] / 2, m["y"] + m["height"] / 2) + offset
            )
        assert all(m[key] == value for key, value in own.get("fixed", {}).items())
        if floor:
            to_walls = (
                m["x"],
                m["y"],
                floor["width"] - m["x"] - m["width"],
                floor["height"] - m["y"] - m["height"],
            )
            if min(to_walls) < floor["wall_clearance"] - EPSILON:
                return False
    for a, b in combinations(layout["machines"], 2):
        gap = max(
            q[at] - p[at] - p[size]
            for p, q in ((a, b), (b, a))
            for at, size in (("x", "width"), ("y", "height"))
        )
        if gap < max(given[m["name"]]["clearance"] for m in (a, b)) - EPSILON:
            return False
    return True


@settings(max_examples=200)
@given(shops(), st.sampled_from(["sequence_pair", "scan"]), st.integers(0, 999))
def test_layouts_score_and_keep_the_rules_as_plainly_written(shop, name, seed):
    problem = problem_for(shop)
    encoding = problem.encoding(name)
    genome = random_genome(encoding, seed)
    layout, score = encoding.decode(genome), problem.score_genome(encoding, genome)
    assert score.terms == pytest.approx(plain_terms(shop, layout), abs=1e-9)
    assert (
        (score.violation == 0)
        == keeps_the_rules(shop, layout)
        == (problem.score(layout).violation == 0)
    )


def cheapest_by_highs(shop, layout, first, second):
    """The flow cost of a sequence pair with these turns, from a general LP solver."""
    machines, total, floor = layout["machines"], 0, shop["floor"]
    index, n, flows = {m["name"]: i for i, m in enumerate(machines)}, len(machines), shop["flows"]
    for axis, (at, size) in enumerate((("x", "width"), ("y", "height"))):
        rows, limits, unit = [np.zeros(n + len(flows))], [0], np.eye(n + len(flows))
        for i, j in combinations(second, 2):
            if (first.index(i) < first.index(j)) == (axis == 0):
                rows.append(unit[i] - unit[j])
                limits.append(
                    -machines[i][size]
                    - max(shop["machines"][machines[k]["name"]]["clearance"] for k in (i, j))
                )
        for k, (a, b, _) in enumerate(flows):
            i, j = index[a], index[b]
            offset = (
                machines[i]["out"][axis]
                - machines[i][at]
                - machines[j]["in"][axis]
                + machines[j][at]
            )
            rows += [sign * (unit[i] - unit[j]) - unit[n + k] for sign in (1, -1)]
            limits += [-offset, offset]
        wall = floor.get("wall_clearance", 0)
        bounds = [
            (m[at],) * 2
            if "fixed" in shop["machines"][m["name"]]
            else (wall, floor.get(size, 999) - wall - m[size])
            for m in machines
        ]
        found = linprog(
            [0] * n + [w for *_, w in flows], rows, limits, bounds=bounds + [(0, None)] * len(flows)
        )
        total += found.fun if found.success else np.inf
    return total


@settings(max_examples=120)
@given(shops(), st.integers(0, 999))
def test_sliding_finds_what_a_general_lp_solver_finds(shop, seed):
    problem, n = problem_for(shop), len(shop["machines"])
    encoding = problem.encoding("sequence_pair")
    genome = random_genome(encoding, seed)
    genome[-2:] = 3  # all the room there is
    score = problem.score_genome(encoding, genome)
    expected = cheapest_by_highs(
        shop, encoding.decode(genome), genome[:n].tolist(), genome[n : 2 * n].tolist()
    )
    assert (np.inf if score.violation else score.terms["flow_cost"]) == pytest.approx(
        expected, abs=1e-6
    )


def scan_by_blocks(sizes, width):
    """The paper's placement, on unit blocks."""
    taken, places, waiting = set(), {}, list(sizes)
    for y, x in product(range(99), range(width)):
        for name, turn in product(waiting, (0, 1)):
            w, h = sizes[name][:: 1 - 2 * turn]
            blocks = set(product(range(x, x + w), range(y, y + h)))
            if x + w <= width and not blocks & taken:
                taken, places[name] = taken | blocks, (x, y, w, h)
                waiting.remove(name)
                break
    return places


@given(shops(clearances=[0]), st.integers(5, 12), st.integers(0, 999))
def test_the_scan_places_as_the_papers_blocks_do(shop, width, seed):
    shop["machines"]["M0"].pop("fixed", None)
    encoding = problem_for(shop | {"floor": {"width": width, "height": 99}}).encoding("scan")
    genome = random_genome(encoding, seed)
    order = [f"M{i}" for i in genome[: len(shop["machines"])]]
    sizes = {
        name: (shop["machines"][name]["width"], shop["machines"][name]["height"]) for name in order
    }
    placed = {
        m["name"]: (m["x"], m["y"], m["width"], m["height"])
        for m in encoding.decode(genome)["machines"]
    }
    assert placed == scan_by_blocks(sizes, width)


@settings(max_examples=6)
@given(shops(most=3))
def test_the_search_finds_what_enumeration_finds(shop):
    problem, n = problem_for(shop), len(shop["machines"])
    encoding, orders = problem.encoding("sequence_pair"), list(permutations(range(n)))
    genomes = (
        np.array([*a, *b, *turns, 3, 3])
        for a, b, turns in product(orders, orders, product(range(4), repeat=n))
    )
    scores = (problem.score_genome(encoding, genome) for genome in genomes)
    best = solve(
        "problem=machine_layout", "problem.instance=shop.json", "budget.generations=3"
    ).best
    assert best.objective == pytest.approx(
        min(s.terms["flow_cost"] for s in scores if not s.violation)
    )


def test_the_papers_figure_4():
    problem = load(Options(instance=str(shared("papers", "wel6.yaml"))))
    corners = [(5, 1), (5, 11), (0, 0), (10, 1), (5, 16), (10, 7)]
    layout = {
        "machines": [{"name": f"M{i}", "x": x, "y": y} for i, (x, y) in enumerate(corners, 1)]
    }
    score = problem.score(problem.read_layout(File.read(write("figure4.json", json.dumps(layout)))))
    assert (score.terms["flow_cost"], round(score.terms["dead_space"], 3), score.violation) == (
        565.5,
        0.097,
        0,
    )


@pytest.mark.parametrize(("name", "optimum"), [("wel6.yaml", 527.5), ("wel6_open.yaml", 398.5)])
def test_the_proved_optima_are_reached(name, optimum):
    instance = f"problem.instance={shared('papers', name)}"
    assert (
        solve(
            "problem=machine_layout", instance, f"budget={{target:{optimum},generations:300}}"
        ).best.objective
        == optimum
    )


@pytest.mark.parametrize(
    ("machines", "message"),
    [
        (
            "A: {width: 2, height: 2, in: [3, 0]}",
            r"line 3: the in point \(3, 0\) is not on this 2 by 2",
        ),
        ("A: {width: 12, height: 2}", "line 3: this machine does not fit"),
        ("A: {width: 2, height: 2, fixed: {x: 0, y: 0, turn: 45}}", "a turn is 0, 90"),
        (
            "A: {width: 2, height: 2, fixed: [0, 0]}\n  B: {width: 2, height: 2, fixed: [1, 1]}",
            "line 4: .* overlaps A",
        ),
        (
            "A: {width: 9, height: 9}\n  B: {width: 9, height: 9}",
            "floor: the machines need an area of 162",
        ),
    ],
)
def test_a_shop_that_cannot_be_is_refused(machines, message):
    text = f"floor: {{width: 10, height: 10}}\nmachines:\n  {machines}\nflows: []"
    with pytest.raises(InputError, match=message):
        load(Options(instance=str(write("shop.yaml", text))))
