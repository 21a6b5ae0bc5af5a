import layout_islands
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from islands import IslandError
from operators import Real
from problems import InputError
from problems.families.custom import batch_bridge, choices
from problems.families.custom.batch_results import each_row, write_values
from problems.families.custom.terms import values_in
from tests.support import LOCAL, problem_of, random_genome, solve, write

SHORT = ("budget.generations=200", "islands=2", "search.population=12")
BATCH = "problem.batch=true"
NAMES = ("a", "b", "violation")

FORMS = {
    "array": lambda table: np.column_stack([table[:, :2], table[:, 2:].max(axis=1)]),
    "tuple": lambda table: (table[:, 0], table[:, 1:2], table[:, 2:]),
    "dict": lambda table: {"violation": (*table.T[2:],), "b": list(table[:, 1]), "a": table[:, 0]},
    "frame": lambda table: pd.DataFrame(table[:, :3], columns=NAMES)[["b", "violation", "a"]],
    "series": lambda table: tuple(pd.Series(column) for column in table.T[:3]),
    "arrow": lambda table: pa.table(dict(zip(NAMES, table.T, strict=False))),
    "rows": lambda table: [{"a": a, "b": b, "violation": rest} for a, b, *rest in table],
}

EVERY_SEGMENT = """
import numpy as np
from operators import *
genome = [
    Permutation("p", 4), Categorical("c", ["x", "y"]), Real("r", 2, -1, 1), Integer("k", 2, 3, 9)
]
def one(p, c, r, k, seed=0):
    return (p[0] + (c == "y") + r[0] * r[1] + seed % 5, k[0] - k[1])
def many(p, c, r, k, seed=0):
    return (p[:, 0] + (c == "y") + r[:, 0] * r[:, 1] + seed % 5, k[:, 0] - k[:, 1])
"""


def module(body, genes=3, extra=""):
    header = f"import numpy as np\nfrom operators import *\ngenome = Real('x', {genes}, 0, 1)\n"
    function = "def evaluate(x):\n    " + body.replace("\n", "\n    ")
    return f"problem.module={write('mine.py', header + extra + chr(10) + function)}"


@pytest.mark.parametrize("form", FORMS)
@given(arrays(float, st.tuples(st.integers(1, 4), st.just(3)), elements=st.floats(width=32)))
def test_every_form_of_result_gives_each_row_its_own_values(form, table):
    expected = [values_in(row, NAMES) for row in table]
    written = np.zeros_like(table)
    write_values(FORMS[form](table), NAMES, written)
    np.testing.assert_array_equal(written, expected)
    rows = each_row(FORMS[form](table), len(table))
    np.testing.assert_array_equal([values_in(row, NAMES) for row in rows], expected)


@pytest.mark.parametrize("noisy", ["problem.noisy=false", "problem.noisy=true"])
def test_a_batch_gets_the_values_and_seeds_of_single_calls(noisy, monkeypatch):
    monkeypatch.setattr(batch_bridge, "_MOST_ROWS", 5)
    one = f"problem.module={write('one.py', EVERY_SEGMENT + 'evaluate = one')}"
    many = f"problem.module={write('many.py', EVERY_SEGMENT + 'evaluate = many')}"
    # A generational GA breeds from the last generation only, and so alike in both ways.
    same = (*SHORT[1:], "budget.generations=6", "search.scheme=generational", noisy)
    same += ("search.duplicates=allow", "search.algorithm=ga")
    assert solve(many, BATCH, *same).fingerprint == solve(one, *same).fingerprint
    climbing = (*same, "search.local_search=1", "budget.generations=1")
    assert solve(many, BATCH, *climbing).fingerprint == solve(one, *climbing).fingerprint


@pytest.mark.parametrize("genes", [1, 3, 4])
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return x.sum()", "one number for a batch of"),
        ("return x.sum(axis=0)", "an array of shape"),
        ("return x.sum(axis=1)[1:]", "an array of shape"),
        ("return np.array([x[:, 0]] * 3)", "an array of shape"),
        ("return [x[:, 0]] * 3", "a list of 3"),
        ("return x[:, 0] + x.sum()", "alone, and .* in a batch"),
        ("return x[:, 0] - x.mean()", "alone, and .* in a batch"),
        ("return np.sort(x[:, 0])", "alone, and .* in a batch"),
        ("return x[0] + x[1] + x[2]", "IndexError.*arrays of one row"),
        ("return 1 if x[:, 0] > 0.5 else 0", "ValueError.*each of which works alone"),
        ("return [None] * len(x)", "must return numbers"),
        ("return x[:, 0] * 1j", "must return numbers"),
    ],
)
def test_a_function_that_is_not_row_wise_is_refused_at_once(body, cause, genes):
    with pytest.raises(InputError, match=f"mine.py.*{cause}"):
        problem_of(module(body, genes), BATCH)


def test_a_result_that_goes_wrong_later_ends_the_run():
    with pytest.raises(IslandError, match=r"mine.py: evaluate returned an array of shape \(5,\)"):
        solve(module("return x[:5, 0]"), BATCH, *SHORT)


def test_a_row_that_fails_is_invalid_and_costs_the_others_nothing():
    as_nan = solve(module("return np.where(x[:, 0] < 0.2, np.nan, x[:, 0])"), BATCH, *SHORT)
    masked = solve(module("return np.ma.masked_less(x[:, 0], 0.2)"), BATCH, *SHORT)
    raising = module("assert (x[:, 0] >= 0.2).all()\nreturn x[:, 0]")
    skipping = solve(raising, BATCH, "problem.on_error=skip", *SHORT)
    assert as_nan.invalid > 0
    assert as_nan.best.objective >= 0.2
    assert as_nan.fingerprint == masked.fingerprint == skipping.fingerprint


def test_a_batch_that_runs_out_of_time_is_evaluated_row_by_row():
    slow = module("time.sleep(60 * (len(x) > 5))\nreturn x[:, 0], x[:, 1]", extra="import time")
    result = solve(slow, BATCH, "problem.timeout=0.5", *SHORT, "budget.generations=0")
    assert result.invalid == 0
    assert "one row at a time" in result.logbook.warnings[0]


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        (("a", "bb"), "U"),
        ((0, 0.5), "f"),
        ((4, 2), "i"),
        ((True, False), "b"),
        ((1, 1.0), "O"),
        ((1, True), "O"),
        (("1", 1), "O"),
        (((1, 2), (3, 4)), "O"),
        (([1], None), "O"),
    ],
)
def test_choices_come_as_a_flat_array_that_keeps_them(options, kind):
    column = choices.lender(options, is_batch=True)(np.array([[1], [0], [1]]))
    assert column.dtype.kind == kind
    assert column.tolist() == [options[1], options[0], options[1]]


def test_a_layout_is_scored_as_a_batch_of_one():
    body = "return {'cost': x.sum(axis=1).squeeze(), 'violation': {'low': 2 - x[:, 0]}}"
    problem = problem_of(module(body), BATCH)
    encoding = problem.encoding("genome")
    genome = random_genome(encoding, 1)
    score = problem.score(encoding.decode(genome))
    assert score.terms == problem.score_genome(encoding, genome).terms
    assert score.notes[0].startswith("violation 'low' is 1.")


def test_minimize_takes_batches_with_parameters():
    def distance(x, goal):
        x -= goal
        return np.abs(x).sum(axis=1)

    settings = {"batch": True, "params": {"goal": 0.5}, "budget": {"evaluations": 1001}}
    found = layout_islands.minimize(distance, Real("x", 2, 0, 1), *LOCAL, **settings)
    assert found.evaluations == 1001
    assert found.best.objective < 0.05
    assert ["changes an array" in warning for warning in found.warnings] == [True]
    assert layout_islands.reproduce(found)
