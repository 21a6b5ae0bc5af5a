"""The context of users' rules, topologies that change, and the state of their modules."""

import re
from collections import Counter, OrderedDict, defaultdict, deque

import layout_islands as li
import numpy as np
import pytest

from experiments.benchmarks.common import study_of
from islands.plugins import plain_data
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime
from tests.islands.plugins.examples import ORDER, SHORT, TWO_ISLANDS, documented, problem, run
from tests.support import write


def rule(code, key="emigrants"):
    write("rule.py", f"import itertools\nimport random\nimport numpy as np\n{code}")
    return f"migration.{key}=rule.py:rule"


def counting(setup, step):
    return rule(f"{setup}\ndef rule(population, count, rng):\n    {step}\n    return [n % 9]\n")


def edges_by_generation(found):
    edges = defaultdict(set)
    for row in found.tables["migrations"].to_pylist():
        edges[row["generation"]].add((row["source"], row["target"]))
    return edges


@pytest.mark.parametrize(
    ("setup", "step"),
    [
        ("calls = [0]", "calls[0] += 1; n = calls[0]"),
        ("n = 0", "global n; n += 1"),
        ("calls = np.zeros(2, int); alias = calls", "calls[0] += 1; n = alias[0]"),
        ("", "import helper; helper.seen.append(1); n = len(helper.seen)"),
    ],
)
def test_each_island_has_its_own_variables_and_gets_them_back(setup, step):
    write("helper.py", "seen = []\ndef unused(): pass")
    words = (problem(ORDER), *TWO_ISLANDS, *SHORT, "islands=3", counting(setup, step))
    for runtime in (InlineRuntime(), InlineRuntime(restores_always=True)):
        result = run_study(study_of(*words), runtime)
        for island in range(3):
            assert list(result.logbook.rows("migrations", island)["source_rank"]) == [1, 2, 3, 4, 5]
        assert not result.logbook.warnings


@pytest.mark.parametrize(
    ("setup", "step", "name"),
    [
        ("kept = random.Random(1)", "n = kept.randrange(9)", "kept"),
        ("kept = np.random.default_rng(1)", "n = kept.integers(9)", "kept"),
        ("kept = itertools.cycle(range(9))", "n = next(kept)", "kept"),
        ("table = {'n': [0]}; kept = table['n']", "kept[0] += 1; n = table['n'][0]", "kept"),
        ("class Kept: n = 0", "Kept.n += 1; n = Kept.n", "Kept"),
        ("def helper(seen=[]): seen.append(1); return len(seen)", "n = helper()", "helper"),
    ],
)
def test_state_that_cannot_be_restored_gets_a_warning(setup, step, name):
    [warning] = run(ORDER, counting(setup, step)).warnings
    assert warning.startswith(f"rule.py keeps state in '{name}', which no checkpoint can restore")


def test_objects_that_do_not_change_get_no_warning():
    setup = "import functools, logging\nlog = logging.getLogger('x')\nunused = random.Random(1)\n"
    setup += "@functools.cache\ndef square(x): return x * x"
    assert not run(ORDER, counting(setup, "n = square(rng.below(5))")).warnings


def test_the_context_tells_a_rule_where_it_is_and_keeps_its_state():
    code = """
def rule(population, count, rng, context):
    context.state.setdefault("sent", []).append(context.other)
    assert context.generation == 10 * context.round <= context.work
    assert context.islands[context.index] == context.island != context.other
    assert len(context.state["sent"]) in (2 * context.round - 1, 2 * context.round)
    return [context.islands.index(context.other)]

def accept(population, migrant, rng, context):
    assert context.generation == 10 * context.round == 5 * len(context.state["sent"])
    return 9 if context.other == "island0" else None
"""
    words = ("islands=3", "migration.topology=fully_connected", "migration.replace=rule.py:accept")
    study = study_of(problem(ORDER), *TWO_ISLANDS, *SHORT, rule(code), *words)
    result = run_study(study, InlineRuntime(restores_always=True))
    for island in range(3):
        rows = result.logbook.rows("migrations", island)
        assert list(rows["source_rank"]) == [island] * 10
        assert set(rows["source"][rows["outcome"] == 0]) == {0} - {island}


def test_a_state_that_no_checkpoint_can_keep_is_an_error():
    code = "def rule(p, count, rng, context): context.state['x'] = object(); return [0]"
    with pytest.raises(
        li.IslandError, match=r"context\.state holds an? object, which no checkpoint"
    ):
        run(ORDER, rule(code))


def test_the_documented_rule_sends_only_news():
    rows = (
        run(ORDER, f"migration.emigrants={documented('only_news')}")
        .tables["migrations"]
        .to_pylist()
    )
    sent = [row["source_fitness"] for row in rows if row["source"] == "island0"]
    assert sent and sent == sorted(set(sent), reverse=True)


def test_all_islands_agree_on_a_random_ring_that_changes():
    found = run(ORDER, "islands=5", f"migration.topology={documented('random_ring')}")
    rings = edges_by_generation(found).values()
    for ring in rings:
        assert len(ring) == len({a for a, _ in ring}) == len({b for _, b in ring}) == 5
    assert len(set(map(frozenset, rings))) > 2 and not found.warnings and li.reproduce(found)


def test_a_topology_may_name_the_targets_of_its_island():
    code = "def rule(context): return ['island2'] if context.round == context.index + 1 else []"
    found = run(ORDER, "islands=3", rule(code, "topology"))
    assert edges_by_generation(found) == {
        10: {("island0", "island2")},
        20: {("island1", "island2")},
    }


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("[2]", "gave island 2"),
        ("['nobody']", "gave an unknown island"),
        ("1", "must return"),
        ("{0: [1], 1: [0]}", "must return"),
        ("[[1, 1], [0, 0]]", "gave a list for each island"),
    ],
)
def test_a_wrong_topology_is_named(answer, cause):
    with pytest.raises(li.IslandError, match=re.escape(f"topology (rule.py:rule) {cause}")):
        run(ORDER, rule(f"def rule(): return {answer}", "topology"))


def test_an_exception_names_its_rule():
    with pytest.raises(li.IslandError, match=r"by zero, in migration.topology \(rule.py:rule\)$"):
        run(ORDER, rule("def rule(): return 1 / 0", "topology"))


def test_plain_data_comes_back_as_it_was():
    value = {
        (1, "a"): [None, True, 2**70, -0.0, float("inf"), "é", ["array", "x"]],
        2.5: (Counter("aab"), OrderedDict(a={1}), deque([1], 3), defaultdict(list, a=[1])),
        "numpy": [np.float32(0.1), np.arange(6).reshape(2, 3).T, np.zeros((0, 2))],
    }
    assert repr(plain_data.restored(plain_data.stored(value))) == repr(value)
    with pytest.raises(plain_data.NotPlainError, match="one list in two places"):
        plain_data.stored([value["numpy"]] * 2)
