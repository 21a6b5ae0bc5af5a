"""Users' code that changes what it is lent, or that answers in the wrong form."""

import json

import layout_islands as li
import pytest

from tests.support import LOCAL, result_in, write

CHANGE = "changes an array that it is given"
MODULE = """
import numba
from operators import Permutation, Real
genome = [Permutation("p", 6), Real("x", 2, 0, 1)]
terms = ["cost"]
{decorator}
def evaluate(p, x):
    cost = p[0] + x[0]
    if p[0] == 5:  # never in the best, so only an island can notice
        {statement}
    return cost
"""
RULES = """
def leave(population, migrant, rng):
    {statement}
    return len(population) - 1

def send(population, count, rng):
    yield 0
    {statement}

def answer(*given):
    return {statement}
"""
TINY = ("islands=2", "search.population=10", "search.local_search=0", "budget.generations=40")
MIGRATING = ("migration.first=10", "migration.interval=10")


def run(*overrides):
    return li.run(*LOCAL, *TINY, *MIGRATING, *overrides)


def module(statement, decorator=""):
    path = write("mine.py", MODULE.format(statement=statement, decorator=decorator))
    return f"problem.module={path}"


def rule(key, name, statement):
    write("rules.py", RULES.format(statement=statement))
    return f"migration.{key}=rules.py:{name}"


@pytest.fixture
def plain(caplog):
    found = run(module("pass"))
    assert not found.warnings and not caplog.text
    return found


@pytest.mark.parametrize(
    ("statement", "decorator", "more"),
    [
        ("p.sort()", "", ()),
        ("x[1] = 7", "@numba.njit", ()),
        pytest.param("p[1] = 0", "", ("problem.timeout=60",), marks=pytest.mark.slow),
        pytest.param("p[1] = 0", "", ("runtime=ray",), marks=pytest.mark.slow),
    ],
)
def test_a_change_by_evaluate_is_warned_of_once(plain, caplog, statement, decorator, more):
    try:
        found = run(module(statement, decorator), *more)
    finally:
        li.shutdown()
    assert found.fingerprint == plain.fingerprint
    assert caplog.text.count(CHANGE) == 1
    assert [CHANGE in warning for warning in result_in(found.folder)["warnings"]] == [True]


@pytest.mark.parametrize(
    "words",
    [
        ("sweep", "seed=1,2"),
        ("tune", "search.population=choice(8,9)", "--trials=2", "--check-seeds=1"),
        ("evaluate", "start.json"),
    ],
)
def test_other_commands_warn_once_too(islands, caplog, words):
    write("start.json", json.dumps({"layout": {"p": [5, 4, 3, 2, 1, 0], "x": [0, 0]}}))
    settings = [word for word in TINY if not word.startswith("search.population")]
    assert islands(*words, *LOCAL, *settings, module("p.sort()"))[0] == 0
    assert caplog.text.count(CHANGE) == 1


def test_a_warning_outlasts_a_checkpoint():
    first = run(module("p.sort()"))
    (first.folder / "result.json").unlink()
    assert li.resume(first).warnings == first.warnings != ()


@pytest.mark.parametrize(
    ("key", "name", "statement"),
    [
        ("replace", "leave", "migrant.genome.sort()"),
        ("replace", "leave", "migrant.terms.fill(-1)"),
        ("replace", "leave", "[population.genomes[0].fill(k % 2) for k in range(99)]"),
        ("emigrants", "send", "population.fitness.fill(-1)"),
    ],
)
def test_a_change_by_a_rule_is_warned_of_once(caplog, key, name, statement):
    kept = run(module("pass"), rule(key, name, "population.genomes.sum()"))
    changed = run(module("pass"), rule(key, name, statement))
    assert changed.fingerprint == kept.fingerprint and not kept.warnings
    (warning,) = changed.warnings
    assert warning.startswith(f"migration.{key} (rules.py:{name}) {CHANGE}")
    assert caplog.text.count(CHANGE) == 1


@pytest.mark.parametrize(
    ("key", "answer", "wanted"),
    [
        ("replace", "given[1].fitness < given[0].fitness[-1]", "a rank or None"),
        ("replace", "2.0", "a rank or None"),
        ("emigrants", "None", "a list of ranks"),
        ("emigrants", "given[0].fitness > 0", "a list of ranks"),
    ],
)
def test_a_wrong_answer_names_its_rule(key, answer, wanted):
    with pytest.raises(
        li.IslandError, match=rf"migration.{key} \(rules.py:answer\) must return {wanted}"
    ):
        run(module("pass"), rule(key, "answer", answer))


def test_true_still_counts_as_a_rank_but_is_warned_of():
    number = run(module("pass"), rule("replace", "answer", "1"))
    truth = run(module("pass"), rule("replace", "answer", "True"))
    assert truth.fingerprint == number.fingerprint
    assert "must return a rank or None, not True or False" in truth.warnings[0]


@pytest.mark.parametrize("answer", ["2.0", "99"])
def test_a_wrong_answer_prints_only_its_error(islands, answer):
    words = (*LOCAL, *TINY, *MIGRATING, module("pass"), rule("replace", "answer", answer))
    status, _, err = islands("run", *words)
    assert status == 1 and "Traceback" not in err and "\n\n" not in err
    assert "failed: migration.replace (rules.py:answer)" in err.splitlines()[-1]


def test_an_exception_in_a_rule_keeps_its_traceback(islands):
    words = (*LOCAL, *TINY, *MIGRATING, module("pass"), rule("replace", "answer", "1 / 0"))
    assert 'rules.py", line' in islands("run", *words)[2]


@pytest.mark.parametrize(
    ("statement", "times"), [("w[0] += 1", 1), ("w[0] = x", 1), ("w = [*w, 1]", 0)]
)
def test_a_change_to_a_parameter_is_warned_of_once(caplog, statement, times):
    source = MODULE.format(statement=statement, decorator="").replace("(p, x)", "(p, x, w)")
    found = run(f"problem.module={write('mine.py', source)}", "problem.params.w=[1,2]")
    assert caplog.text.count("changes a value of problem.params") == len(found.warnings) == times
