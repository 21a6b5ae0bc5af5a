"""Users' crossover, mutation and local search."""

import json
import re
import shutil
from pathlib import Path

import layout_islands as li
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands.plugins.calls import Answer, InvalidGenomeError, put, read
from islands.plugins.conversion import read_whole
from islands.plugins.space import Space, fault_of, scales_of
from operators import Binary, Categorical, Integer, Permutation, Real
from operators.rng import Rng
from tests.islands.plugins.examples import MIXED, ORDER, REALS, documented, problem, run
from tests.support import LOCAL, SMALL, solve, write

OPERATORS = """
import numba
import numpy as np

def cross(a, b, rng):
    child = a.copy()
    place = rng.below(len(a))
    other = np.argmax(a == b[place])
    child[other] = a[place]
    child[place] = b[place]
    a[:] = 0  # which must not reach the member
    return child

def mutate(genome, rng):
    start = int(rng.uniform() * (len(genome) - 3))
    rng.shuffle(genome[start : start + 3 + (rng.normal() > 0)])
    return genome

def improve(genome, score, rng):
    best = score(genome)
    for i in range(4):
        score.charge(0.5)
        trial = np.roll(genome, i + 1)
        fitness = score(trial)
        if fitness < best and score.violation == 0:
            genome = trial
            best = fitness
    return genome

fast_cross = numba.njit(cross)
fast_mutate = numba.njit(mutate)
fast_improve = numba.njit(improve)
"""
KEYS = {"crossover": "cross", "mutation": "mutate", "improve": "improve"}


def own(key, body, decorator=""):
    parameters = {"crossover": "a, b, rng", "mutation": "a, rng", "improve": "a, score, rng"}[key]
    head = f"import random\nimport numba\nimport numpy as np\n{decorator}\n"
    write("mine.py", f"{head}def mine({parameters}):\n    {body}\n")
    return f"search.{key}=mine.py:mine"


def test_python_and_numba_give_one_result_and_all_effort_is_work():
    write("mine.py", OPERATORS)
    plain, compiled = (
        run(ORDER, *(f"search.{key}=mine.py:{kind}{name}" for key, name in KEYS.items()))
        for kind in ("", "fast_")
    )
    assert plain.fingerprint == compiled.fingerprint != run(ORDER).fingerprint
    assert not plain.warnings
    offspring = plain.evaluations // 6  # each is scored five times, and once more by the island
    assert plain.evaluations == 6 * offspring and plain.work == 8 * offspring


def test_an_operator_serves_a_built_in_family_on_one_island_only():
    own("mutation", "raise RuntimeError('called')")
    with pytest.raises(li.IslandError, match=r"^island 'length' failed: search.mutation \(mine.py"):
        solve(*SMALL, "profiles.length.mutation=mine.py:mine")


def test_a_run_reproduces_from_its_own_copy_of_the_code_and_its_data(islands):
    write("code/steps.txt", "3")
    write(
        "code/helper.py",
        "from pathlib import Path\nSTEPS = int(Path(__file__).with_name('steps.txt').read_text())",
    )
    write(
        "code/mine.py",
        "import numpy\nimport helper\ndef turn(g, rng): return numpy.roll(g, helper.STEPS)",
    )
    write("code/study.yaml", "islands: [{mutation: 'mine.py:turn'}, {search: {mutation: swap}}]")
    words = (problem(ORDER), *LOCAL, "budget.generations=50", "search.population=9", "output=out")
    status, out, err = islands("run", "--config=code/study.yaml", *words)
    assert status == 0 and "warning" not in err and "Permutation 'order' of 12" in out
    shutil.rmtree("code")
    assert li.reproduce("out")


@pytest.mark.parametrize("decorator", ["", "@numba.njit"])
@pytest.mark.parametrize(
    ("key", "body", "cause"),
    [
        (
            "crossover",
            "return a * 0",
            "returned an invalid genome: 'order' is a permutation, but holds 0 12 times",
        ),
        ("mutation", "return a[1:]", "returned an invalid genome: it has 11 genes, and not 12"),
        ("mutation", "a[0] = 1", "must return one genome, but returned nothing"),
        ("improve", "score(a + 12); return a", "gave score an invalid genome: gene 0, in 'order'"),
        ("mutation", "raise KeyError('lost')", "raised KeyError"),
    ],
)
def test_an_error_names_the_function(key, body, cause, decorator):
    with pytest.raises(li.IslandError, match=re.escape(f"search.{key} (mine.py:mine) {cause}")):
        run(ORDER, own(key, body, decorator))


def test_an_error_in_evaluate_is_not_blamed_on_the_local_search():
    failing = ORDER.replace("return float", "return 1 // 0 + float")
    with pytest.raises(li.IslandError, match="failed: ZeroDivisionError"):
        run(failing, own("improve", "score(a); return a"))


@pytest.mark.parametrize(
    ("setting", "code", "cause"),
    [
        ("crossover=mine.py:f", "def f(a, b): pass", "f must take (a, b, rng) as a crossover"),
        ("crossover=mine.py:g", "def f(a, b): pass", "unknown name 'g'"),
        ("local_search=mine.py:f", "", "goes in search.improve"),
        ("improve=mine", "", "expected file.py:function, found 'mine'"),
        ("mutation=mine.py", "", "Your own is written file.py:function"),
        (
            "mutation=mine.py:f",
            "import numba\n@numba.njit\ndef f(a, rng): return a.foo",
            "numba cannot compile f",
        ),
    ],
)
def test_a_function_that_cannot_be_called_is_refused_before_the_run(setting, code, cause):
    write("mine.py", code)
    with pytest.raises(li.InputError, match=re.escape(cause)):
        run(ORDER, f"search.{setting}")
    assert not Path("runs").exists()


@pytest.mark.parametrize("decorator", ["", "@numba.njit"])
def test_an_endless_local_search_ends_with_the_budget_and_keeps_its_best(decorator):
    body = "while score(a) >= 0:\n        rng.shuffle(a)\n    return a"
    found = run(ORDER, own("improve", body, decorator), "budget.work=400")
    assert (found.stopped_by, found.work) == ("work", 400)
    assert min(found.tables["population"]["fitness"].to_pylist()) == found.best.objective


def test_a_local_search_that_the_clock_stops_reproduces():
    body = "while True:\n        try: rng.shuffle(a); score(a)\n        except Exception: pass"
    found = run(ORDER, own("improve", body), "budget.seconds=0.2")
    assert found.stopped_by == "seconds" and li.reproduce(found)


def test_the_documented_local_search_helps():
    improved = run(ORDER, f"search.improve={documented('try_swaps')}")
    assert improved.best.objective < run(ORDER).best.objective


def test_an_operator_gets_the_values_that_evaluate_gets():
    body = "assert -0.3 <= a[0] <= 0.7 and 10 <= a[2] <= 20; return np.array([0, 0, 13, 13, 0])"
    found = run(MIXED, own("mutation", body))
    assert found.best.layout["n"] == [13, 13] and found.best.layout["kind"] == "a"
    assert found.best.objective < 1e-30


@pytest.mark.parametrize(
    ("body", "source"),
    [
        ("a[0] = np.random.rand()", "np.random.rand"),
        ("a[0] = [random.random() for _ in a][0]", "random.random"),
        ("import random as chance; a[0] = chance.random()", "chance.random"),
        ("a[0] = np.random.default_rng().random()", "np.random.default_rng() with no seed"),
        ("a[0] = np.random.default_rng(rng.below(99)).random()", None),
    ],
)
def test_random_numbers_from_elsewhere_get_a_warning(body, source):
    warnings = run(REALS, own("mutation", f"{body}; return a")).warnings
    assert [f"mine.py:mine draws from {source}," in each for each in warnings] == [True] * bool(
        source
    )


def test_functions_may_be_passed_themselves_and_keep_their_state():
    calls = 0

    def counting(genome, rng):
        nonlocal calls
        calls += 1
        return np.roll(genome, calls)

    @numba.njit
    def first(a, b, rng):
        return a

    found = run(ORDER, islands=[{"mutation": counting}, {"crossover": first}])
    assert calls == 0 and not found.warnings and li.reproduce(found)


def test_passed_functions_share_what_they_shared_and_nothing_else():
    def counter():
        calls = 0

        def count(genome, rng):
            nonlocal calls
            calls += 1
            return np.roll(genome, calls)

        return count

    crossed = []

    def cross(a, b, rng):
        crossed.append(1)
        return b

    def mutate(genome, rng):
        if len(crossed) > 5:
            raise KeyError("shared")
        return genome[::-1]

    with pytest.raises(li.IslandError, match="shared"):
        run(ORDER, search={"crossover": cross, "mutation": mutate})
    found = run(ORDER, islands=[{"mutation": counter()}, {"mutation": counter()}])
    assert len(list(found.folder.glob("plugins/*/*.py"))) == 2


def test_a_plug_in_that_is_never_called_gets_a_warning():
    found = run(ORDER, own("crossover", "return a", "@numba.njit"), "search.crossover_rate=0")
    [warning] = found.warnings
    assert warning.startswith("search.crossover (mine.py:mine) was never called")


def test_an_operators_context_has_members_as_values():
    def mutate(genome, rng, context):
        best = context.population.genomes[:1]
        if len(best) and not (10 <= best[0, 2] <= 20 and best[0, 0] <= 0.7):
            raise ValueError(best)
        return context.space.random(rng)

    assert not run(MIXED, search={"mutation": mutate}).warnings


def test_a_sweep_tells_passed_functions_apart():
    mutations = [
        lambda genome, rng: np.roll(genome, 1),
        lambda genome, rng: genome[::-1],
        "swap",
    ]
    swept = li.sweep(
        problem(ORDER), *LOCAL, "budget.generations=20", "seed=1,2", search={"mutation": mutations}
    )
    labels = swept.table["search.mutation"].to_pylist()[::2]
    assert labels == ["given.py:function", "given.py:function2", "swap"]
    assert li.compare(swept).pairs.num_rows == 3  # a plug-in is no part of the instance
    assert "islands-given" not in json.dumps(json.loads((swept.folder / "sweep.json").read_text()))


def test_a_function_that_cannot_be_stored_is_refused():
    stream = Rng.seeded(1)
    with pytest.raises(li.InputError, match=r"search\.mutation: .* cannot be stored with the run"):
        run(ORDER, search={"mutation": lambda genome, rng: stream})


SEGMENTS = [
    Permutation("p", 4),
    Integer("i", 2, [-3, 5], [3, 5]),
    Binary("b", 1),
    Categorical("c", ["x", "y", "z"]),
]


def plainly_valid(values, has_reals):
    is_valid = sorted(values[:4]) == [0, 1, 2, 3] and values[4] in range(-3, 4) and values[5] == 5
    is_valid = is_valid and values[6] in (0, 1) and values[7] in (0, 1, 2)
    return is_valid and (not has_reals or 0.1 <= values[8] <= 0.3)


@given(
    seed=st.integers(0, 999),
    has_reals=st.booleans(),
    gene=st.integers(0, 8),
    value=st.integers(-4, 6) | st.sampled_from([0.2, 0.3, 0.5, 2.0, np.nan, np.inf, -(2**63)]),
)
def test_the_compiled_check_agrees_with_a_plain_one(seed, has_reals, gene, value):
    space = Space(SEGMENTS + [Real("r", 1, 0.1, 0.3)] * has_reals)
    values = space.random(Rng.seeded(seed)).tolist()
    assert plainly_valid(values, has_reals)
    values[gene % len(values)] = value

    answer = Answer.empty(scales_of(space))
    genes = np.zeros(len(space), np.int64)
    put(answer, np.array(values))
    if plainly_valid(values, has_reals):
        read(answer, genes, genes, genes)
        assert space.values(genes) == pytest.approx(values, rel=1e-15)
    else:
        with pytest.raises(InvalidGenomeError):
            read(answer, genes, genes, genes)
        assert fault_of(space, values)


@given(st.sampled_from([1, 63, 64, 65, 128, 256, 257]), st.integers(0, 999), st.integers(-2, 300))
def test_a_permutation_of_any_length_is_checked(length, seed, value):
    space = Space([Permutation("p", length), Permutation("q", 2)])
    values = space.random(Rng.seeded(seed))
    values[seed % length] = value
    genes = np.zeros_like(values)
    is_valid = read_whole(scales_of(space), values, genes)
    assert is_valid == (sorted(values[:length]) == list(range(length)))
    assert read_whole(scales_of(space), space.random(Rng.seeded(seed)), genes)


@given(st.integers(0, 2**52), st.integers(0, 2**52))
def test_a_real_value_that_is_a_parents_keeps_its_very_gene(first, second):
    space = Space([Real("r", 2, 1000.1, 1000.3)])
    a, b, child = np.array([[first] * 2, [second] * 2, [0, 0]])
    answer = Answer.empty(scales_of(space))
    put(answer, np.array([space.values(a)[0], space.values(b)[1]]))
    read(answer, a, b, child)
    assert child[0] == first and space.values(child)[1] == space.values(b)[1]
