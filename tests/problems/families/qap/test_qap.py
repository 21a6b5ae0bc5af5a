import itertools
import json
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from problems import InputError
from problems.families.qap import Options, load, picture
from problems.families.qap.instance import Instance
from problems.families.qap.moves import Moves, place_facility, price_swaps, swap, sweep
from problems.reading.files import File
from tests.support import result_in, shared, solve, write


def plain_cost(a, b, p):
    return sum(a[i][j] * b[p[i]][p[j]] for i in range(len(p)) for j in range(len(p)))


@st.composite
def matrices(draw, sizes, largest=(9, 10**4, 10**7)):
    rng, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(sizes)
    pair = []
    for _ in range(2):
        top = draw(st.sampled_from(largest))
        matrix = rng.integers(-top * draw(st.booleans()), top, (n, n))
        pair.append((matrix + matrix.T if draw(st.booleans()) else matrix).tolist())
    return *pair, rng


def instance(a, b):
    return str(
        write("mine.dat", f"{len(a)}\n" + "\n".join(" ".join(map(str, row)) for row in a + b))
    )


@given(matrices(st.integers(1, 12), (9, 10**5, 3 * 10**9, 10**14)))
def test_the_cost_is_the_plain_sum_at_any_magnitude(case):
    a, b, rng = case
    p = rng.permutation(len(a)).tolist()
    cost = load(Options(instance=instance(a, b))).score({"permutation": p}).terms["cost"]
    scale = plain_cost(np.abs(a).tolist(), np.abs(b).tolist(), p)
    assert abs(int(cost) - plain_cost(a, b, p)) <= (0 if scale < 2**53 else scale * 1e-14)


@given(matrices(st.sampled_from([2, 3, 7, 16, 17, 33])))
def test_deltas_stay_exact_through_swaps(case):
    a, b, rng = np.array(case[0]), np.array(case[1]), case[2]
    n = len(a)
    moves, p = Moves.of(a.astype(float), b.astype(float)), rng.permutation(n)
    for step in (place_facility, price_swaps):
        for i in range(n):
            step(moves, p, i)
    for _ in range(6):
        sweep(moves)
        swap(moves, p, *sorted(map(int, rng.choice(n, 2, replace=False))))
    best, expected = sweep(moves), {}
    for r, s in combinations(range(n), 2):
        q = p.copy()
        q[[r, s]] = q[[s, r]]
        expected[r, s] = np.sum(a * (b[np.ix_(q, q)] - b[np.ix_(p, p)]))
    assert {pair: moves.delta[pair] for pair in expected} == expected
    assert expected[best] == min(expected.values())


@pytest.mark.parametrize(("n", "scale"), [(1, 1), (2, 1), (3, 1), (7, 1), (7, 0.37), (7, 1e12)])
def test_the_search_finds_what_enumeration_finds(n, scale):
    a, b = (np.random.default_rng(n).integers(0, 50, (2, n, n)) * scale).tolist()
    best = solve("problem=qap", f"problem.instance={instance(a, b)}", "budget.generations=5").best
    assert best.objective == pytest.approx(min(plain_cost(a, b, p) for p in permutations(range(n))))


def test_every_qaplib_solution_is_scored_and_its_oddity_named():
    odd = {}
    for solution in shared("qaplib").glob("*.sln"):
        problem = load(Options(instance=str(solution.with_suffix(".dat"))))
        (note,) = problem.score(problem.read_layout(File.read(solution))).notes
        if not note.endswith("is right"):
            odd[solution.stem] = "only the inverse" in note
    inverse = ("esc128", "kra30a", "ste36c", "tai80a", "tho30", "tho150")
    assert odd == dict.fromkeys(inverse, True) | {"kra32": False}


@pytest.mark.parametrize(
    ("name", "known"), [("nug30", 6124), ("bur26a", 5426670), ("tai15b", 51765268), ("esc8b", 8)]
)
def test_known_optima_are_reached(name, known):
    path = shared("qaplib", f"{name}.dat")
    result = solve(
        "problem=qap", f"problem.instance={path}", f"budget={{target:{known},generations:2000}}"
    )
    assert result.best.objective == known


def test_evaluate_scores_a_solution_file_and_says_what_its_cost_fits(islands):
    a, b = [[0, 1, 0], [0, 0, 5], [0, 0, 0]], [[0, 2, 3], [4, 0, 6], [7, 8, 0]]
    mine = ("problem=qap", f"problem.instance={instance(a, b)}")
    for stated, words in ((41, "is right"), (17, "only the inverse"), (9, "fits neither")):
        status, out, _ = islands(
            "evaluate", write("p.sln", f"3 {stated}\n2,3,1"), *mine, f"output=o{stated}"
        )
        assert status == 0 and "cost 41" in out and words in out
    assert result_in("o9")["best"]["layout"]["permutation"] == [1, 2, 0]
    assert "cost 41" in islands("evaluate", "o9")[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2\n0 1\n1 0\n0 3\n3", "line 5: .* make 9 numbers, but the file has 8"),
        ("2\n0 1\n1 0\n0 3\n3 0 9", "line 5: .* but the file has 10"),
        ("2\n0 1\n1 x", "line 3: expected a number, found 'x'"),
        ("2\n0 nan", "line 2: expected a number"),
        ("1000000000\n1", "line 1: the size must be"),
    ],
)
def test_a_bad_file_is_refused_at_its_line(text, message):
    with pytest.raises(InputError, match=message):
        load(Options(instance=str(write("bad.dat", text))))


@pytest.mark.parametrize(
    ("text", "message"), [("1 " * 20, "1 is given 20 times"), ("1 2 3", "expected 20 entries")]
)
def test_a_bad_solution_is_refused(refused, text, message):
    assert message in refused("evaluate", write("p.sln", text), "problem=qap")


def test_named_tables_with_a_spare_place_and_distances_given_one_way():
    tables = """
facilities: [Saw, Drill]
places: [A, B, C]
flows: [[Saw, Drill, 10], [Drill, Saw, 1]]
distances: [[A, B, 5], [A, C, 2], [B, C, 4]]
"""
    mine = ("problem=qap", f"problem.instance={write('mine.yaml', tables)}")
    best = solve(*mine, "budget.generations=5").best
    assert best.objective == 22 and best.layout["permutation"][2] == 1
    with pytest.raises(InputError, match="no distance is given between B and C"):
        load(Options(instance=str(write("mine.yaml", tables.replace(", [B, C, 4]", "")))))


@pytest.mark.parametrize("fixed", [1, 3, 6])
def test_fixed_facilities_stay_and_the_rest_is_what_enumeration_finds(fixed):
    rng = np.random.default_rng(fixed)
    a, b = rng.integers(1, 30, (2, 6, 6)) * (1 - np.eye(6, dtype=int))
    pins = dict(enumerate(rng.permutation(6)[:fixed].tolist()))
    tables = {
        "facilities": [
            {"name": f"F{i}"} | ({"fixed_place": f"P{pins[i]}"} if i in pins else {})
            for i in range(6)
        ],
        "places": [{"name": f"P{i}"} for i in range(6)],
        "flows": a.tolist(),
        "distances": b.tolist(),
    }
    instance = write("pins.json", json.dumps(tables))
    best = solve("problem=qap", f"problem.instance={instance}", "budget.generations=20").best
    allowed = [p for p in itertools.permutations(range(6)) if all(p[i] == pins[i] for i in pins)]
    assert tuple(best.layout["permutation"]) in allowed
    assert best.objective == min(np.sum(a * b[np.ix_(p, p)]) for p in allowed)


def test_a_file_may_end_with_its_optimum():
    instance = write("two.dat", "2\n0 3\n3 0\n0 5\n5 0\n30\n")
    assert solve("problem=qap", f"problem.instance={instance}").best.objective == 30


def test_hundreds_of_places_with_no_coordinates_are_drawn_apart_and_near_their_neighbours():
    points = np.indices((30, 15)).reshape(2, -1).T
    distances = np.abs(points[:, None] - points).sum(axis=2).astype(float)
    drawing = picture.draw(Instance(np.zeros_like(distances), distances), np.arange(len(points)))
    centres = np.array([area.centre() for area in drawing.shapes])
    drawn = np.abs(centres[:, None] - centres).sum(axis=2)
    assert np.sum(drawn < 0.5) == len(points) and drawn[distances == 1].mean() < 2
