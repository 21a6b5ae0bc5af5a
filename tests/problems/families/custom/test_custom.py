import re
import subprocess
import sys
from pathlib import Path

import pytest

import experiments
from islands import IslandError
from problems import InputError
from tests.support import LOCAL, ROOT, result_in, solve, write

EVERY_SEGMENT = Path(__file__).with_name("every_segment.py")
SHORT = ("budget.generations=300", "islands=2", "search.population=20")


def module(body, jit=False, extra=""):
    header = "import numba, numpy as np\nfrom operators import *\n"
    header += f"genome = Integer('k', 2, 0, 9)\n{extra}\n"
    function = f"{'@numba.njit' * jit}\ndef evaluate(k):\n    " + body.replace("\n", "\n    ")
    return f"problem.module={write('mine.py', header + function)}"


def test_numba_and_python_find_the_same_optimum_by_the_same_search():
    write("plain.py", EVERY_SEGMENT.read_text().replace("@numba.njit", ""))
    compiled, plain = (
        solve(f"problem.module={m}", "budget.generations=3000") for m in (EVERY_SEGMENT, "plain")
    )
    assert compiled.fingerprint == plain.fingerprint
    assert compiled.best.feasible and compiled.best.objective == pytest.approx(2, abs=1e-4)
    assert (
        compiled.best.layout["order"] == [0, 1, 2, 3, 4, 5] and sum(compiled.best.layout["b"]) >= 3
    )


@pytest.mark.parametrize("jit", [False, True])
@pytest.mark.parametrize(
    ("returned", "terms"),
    [
        ("k.sum() + 1", {"cost": 1}),
        ("np.array([k[0] + 1.0, k[1]])", {"term0": 1, "term1": 0}),
        ("{'a': k[0] + 1.0, 'b': k[1] + 2.0}", {"a": 1, "b": 2}),
    ],
)
def test_terms_are_learnt_from_what_is_returned(returned, terms, jit):
    assert solve(module(f"return {returned}", jit), *SHORT).best.terms == terms


@pytest.mark.parametrize("bad", ["np.nan, 0", "-np.inf, 0", "-5.0, np.nan", "-5.0, np.inf"])
def test_what_is_not_finite_is_counted_and_never_best(bad):
    body = f"return ({bad}) if k[0] == 0 else (k.sum(), 0)"
    result = solve(module(body, extra="terms = ['cost', 'violation']"), *SHORT)
    assert result.best.objective == 1 and result.invalid > 0
    assert all(island.state["members.genomes"][:, 0].all() for island in result.islands)


def test_a_run_with_no_valid_evaluation_says_so(islands):
    status, out, _ = islands("run", module("return np.nan"), *LOCAL, *SHORT, "output=out")
    assert (
        status == 3 and "Invalid      640 evaluations" in out and result_in("out")["best"] is None
    )


@pytest.mark.parametrize("jit", [False, True])
def test_an_exception_stops_the_run_or_is_counted(jit, caplog):
    mine = module(
        "if k[0] == 0:\n    raise ValueError('jam')\nreturn k.sum()", jit, "terms = ['cost']"
    )
    with pytest.raises(IslandError, match="ValueError: jam") as caught:
        solve(mine, *SHORT)
    assert "evaluate was given k=[0, " in caught.value.details
    result = solve(mine, *SHORT, "problem.on_error=skip")
    assert result.best.objective == 1 and result.invalid > 0
    assert "mine.py, line 8: ValueError: jam" in caplog.text


def test_a_function_cannot_damage_the_genome():
    assert solve(
        module("cost = 18 - k.sum()\nk[:] = 0\nreturn cost", True), *SHORT
    ).best.layout == {"k": [9, 9]}


def test_a_time_budget_does_not_wait_for_a_stuck_evaluation():
    extra = "import threading\nterms, calls, released = ['cost'], [], threading.Event()"
    mine = module(
        "calls.append(1)\nif len(calls) == 30:\n    released.wait()\nreturn k.sum()", extra=extra
    )
    result = solve(mine, "model=isolated", "islands=2", "budget.seconds=0.3")
    assert (
        result.stopped_by == "seconds"
        and [i.state is None for i in result.islands].count(True) == 1
    )


@pytest.mark.parametrize(
    ("body", "extra", "message"),
    [
        ("return (", "", "mine.py, line 7: SyntaxError"),
        ("return nothing", "", "mine.py, line 7: NameError"),
        ("return None", "", "must return numbers"),
        ("return 1", "del genome", "unknown name 'genome'"),
        ("return 1", "genome = [3]", "genome must be a list of"),
        ("return 1", "genome = Real('x', 2, 1, 0)", "line 4: ValueError: segment x"),
        ("return 1", "terms = ['a', 'a']", "different names"),
    ],
)
def test_a_bad_module_is_bad_input(body, extra, message):
    with pytest.raises(InputError, match=message):
        experiments.run(module(body, extra=extra), *LOCAL)


NOT_NUMBERS = "evaluate must return numbers, one for each term, not"
WRONG_ANSWERS = [
    ("'cheap'", f"{NOT_NUMBERS} cost='cheap'"),
    ("['a']", f"{NOT_NUMBERS} cost='a'"),
    ("None", f"{NOT_NUMBERS} cost=None"),
    ("{'cost': 'x'}", f"{NOT_NUMBERS} cost='x'"),
]


def assert_one_error(islands, mine, cause):
    status, _, err = islands("run", mine, *LOCAL, *SHORT)
    errors = [line for line in err.splitlines() if line.startswith("error: ")]
    assert status != 0
    assert "Traceback" not in err
    assert len(errors) == 1
    assert f"mine.py: {cause}" in errors[0]


@pytest.mark.parametrize("jit", [False, True])
@pytest.mark.parametrize("extra", ["", "terms = ['cost']"], ids=["first call", "in the search"])
@pytest.mark.parametrize(("returned", "cause"), WRONG_ANSWERS)
def test_a_wrong_answer_ends_in_one_error(islands, returned, cause, extra, jit):
    assert_one_error(islands, module(f"return {returned}", jit, extra), cause)


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ("['a', 'b']", "evaluate returned 2 values for the terms ['cost']"),
        ("{'price': 1}", "evaluate returned the terms ['price'], not ['cost']"),
        ("{1}", f"{NOT_NUMBERS} cost={{1}}"),
        ("[[[1], [1, 2]]]", f"{NOT_NUMBERS} cost=[[1], [1, 2]]"),
    ],
)
def test_a_wrong_answer_after_good_ones_ends_in_one_error(islands, returned, cause):
    body = f"calls.append(1)\nreturn {returned} if len(calls) > 30 else 1.0"
    assert_one_error(islands, module(body, extra="calls = []"), cause)


def test_a_numba_function_that_returns_too_few_values_ends_in_one_error(islands):
    mine = module("return 1.0, 2.0", jit=True, extra="terms = ['a', 'b', 'c']")
    assert_one_error(islands, mine, "evaluate returned 2 values for the terms ['a', 'b', 'c']")


def test_parameters_of_each_kind_reach_a_numba_function():
    source = """
import numba
from operators import Integer
genome = Integer("k", 2, 0, 9)
@numba.njit
def evaluate(k, aim, scale, word, more):
    return scale * abs(k[0] - aim) + abs(k[1] - len(word) - more)
"""
    mine = f"problem.module={write('aiming.py', source)}"
    params = "problem.params={aim: 4, scale: 0.5, word: 'a b', more: true}"
    assert solve(mine, params, *SHORT).best.layout == {"k": [4, 4]}


def test_helpers_and_data_travel_with_the_run(islands):
    write("work/offset_helper.py", "def offset(text): return float(text)")
    write("work/data.txt", "7")
    source = """
from pathlib import Path
from offset_helper import offset
from operators import Binary
genome = Binary("b", 5)
def evaluate(b): return b.sum() + offset(Path(__file__).with_name("data.txt").read_text())
"""
    mine = f"problem.module={write('work/mine.py', source)}"
    run = experiments.run(mine, "problem.files=[data.txt]", *LOCAL, *SHORT)
    assert run.best.objective == 7 and set(run.islands) == {"broad", "plain"}
    assert {path.name for path in (run.folder / "instance").glob("*.*")} == {
        "mine.py",
        "offset_helper.py",
        "data.txt",
    }
    Path("work").rename("gone")
    assert islands("reproduce", run.folder)[0] == 0


def test_the_tutorial_runs_as_written():
    page = (ROOT / "docs" / "own-problems.md").read_text()
    for name, code in re.findall(r"```python\n# (\w+\.py)\n(.*?)```", page, re.DOTALL):
        write(name, code)
    printed = subprocess.check_output([sys.executable, "study.py"], text=True)
    assert f"```text\n{printed}```" in page
