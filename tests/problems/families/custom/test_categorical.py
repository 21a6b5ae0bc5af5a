import enum
import json
import pickle
from pathlib import Path

import layout_islands
import numpy as np
import pytest

from operators import Categorical, Real, variation
from operators.named import CROSSOVERS, MUTATIONS
from problems import InputError
from problems.families.custom import encodings
from tests.support import LOCAL, problem_of, result_in, solve, write

SHORT = ("budget.generations=150", "islands=2", "search.population=12")
ALIKE = [1, 1.0, True, "1", None, (1,), "null", float("inf")]

COMPILED = """
import numba
from operators import Categorical, Real
genome = [
    Categorical("kind", ["belt", "fork", "crane"]),
    Real("x", 1, 0, 1),
    Categorical("size", [8, 2, 4]),
    Categorical("shape", [(3, 0.5), (1, 0.25)]),
    Categorical("on", [False, True]),
]
@numba.njit
def evaluate(kind, x, size, shape, on):
    return (kind != "fork") + x[0] + size + shape[0] * shape[1] - on
"""

OBJECTS = """
from operators import Categorical
class Tool:
    def __init__(self, cost):
        self.cost = cost
def double(x):
    return 2 * x
genome = [
    Categorical("step", [double, abs, None]),
    Categorical("tool", [Tool(3), Tool(-2)], labels=["dear", "cheap"]),
]
def evaluate(step, tool, seed=0):
    return (step(tool.cost) if step else 0) + seed % 2
"""


class Colour(enum.IntEnum):
    RED = 1


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ([], "is empty"),
        ("abc", "must be a list, not 'abc'"),
        (3, "must be a list"),
        ({"a": 1}, "must be a list"),
        ({"a", "b"}, "no fixed order"),
        (["a", np.str_("a")], 'both "a"'),
        ([(1, 2), [1, 2]], r"both \[1, 2\]"),
        ([lambda: 0], "labels="),
        ([object()], "labels="),
    ],
)
def test_choices_that_a_layout_could_not_tell_apart_are_refused(choices, cause):
    with pytest.raises(ValueError, match=f"segment c: .*{cause}"):
        Categorical("c", choices)


def test_labels_are_plain_data():
    segment = Categorical(
        "c", [np.int64(2), np.float32(0.5), np.True_, np.tanh, Colour.RED, (1, 2)]
    )
    assert json.dumps(segment.labels) == '[2, 0.5, true, "tanh", "RED", [1, 2]]'
    assert segment.gene_of(2.0) == 0
    with pytest.raises(ValueError, match="1 is not one of"):
        segment.gene_of(1)


def test_no_operator_assumes_an_order():
    segment = Categorical("c", ["a", "b", "c"])
    assert [name for name, each in MUTATIONS.items() if each.kernel_for(segment)] == ["reset"]
    assert CROSSOVERS["blend"].kernel_for(segment) is None
    with pytest.raises(ValueError, match="'creep' is not one of reset"):
        variation.Variation.of([Categorical("c", [1, 2], mutation="creep")])


@pytest.mark.parametrize("wanted", ALIKE, ids=repr)
def test_choices_that_python_takes_as_equal_stay_apart(wanted):
    source = "from operators import Categorical\ninf = float('inf')\n"
    source += f"genome = Categorical('c', {ALIKE})\n"
    source += f"def evaluate(c):\n    return repr(c) != {repr(wanted)!r}\n"
    module = f"problem.module={write('mine.py', source)}"
    best = solve(module, *SHORT).best
    assert best.objective == 0

    stored = write("best.json", json.dumps(best.layout, allow_nan=False))
    assert solve(module, f"start={stored}", "budget.generations=0", *SHORT[1:]).best.objective == 0
    problem = problem_of(module)
    assert problem.encoding("genome").encode(json.loads(stored.read_text())) == [
        [repr(each) for each in ALIKE].index(repr(wanted))
    ]


def test_a_numba_function_gets_its_choices_directly(monkeypatch):
    plain = solve(
        f"problem.module={write('plain.py', COMPILED.replace('@numba.njit', ''))}", *SHORT
    )
    monkeypatch.setattr(encodings.OneAtATime, "_call", None)
    compiled = solve(f"problem.module={write('compiled.py', COMPILED)}", *SHORT)
    assert compiled.fingerprint == plain.fingerprint
    chosen = {name: value for name, value in compiled.best.layout.items() if name != "x"}
    assert chosen == {"kind": "fork", "size": 2, "shape": [1, 0.25], "on": True}


@pytest.mark.parametrize("setting", ["problem.timeout=30", "problem.noisy=true"])
def test_objects_are_named_and_reach_other_processes(setting):
    module = f"problem.module={write('mine.py', OBJECTS)}"
    layout = solve(module, setting, *SHORT).best.layout
    assert layout == {"step": "double", "tool": "cheap"}
    assert pickle.loads(pickle.dumps(problem_of(module))).score(layout).terms["cost"] < -2


def test_the_commands_show_a_choice_and_refuse_a_stranger(islands):
    module = f"problem.module={write('mine.py', OBJECTS)}"
    assert islands("run", module, *LOCAL, *SHORT, "output=out")[0] == 0
    assert result_in("out")["best"]["layout"]["tool"] == "cheap"
    assert ">cheap<" in Path("out/report.html").read_text()

    write("wrong.yaml", "step: null\ntool: gratis\n")
    status, _, error = islands("run", module, *LOCAL, "start=wrong.yaml")
    assert status == 2
    assert "wrong.yaml, line 2" in error
    assert '"gratis" is not one of ["dear", "cheap"]' in error


def halve(x):
    return x / 2


def test_minimize_stores_functions_among_its_choices():
    def cost(step, x):
        return step(x[0]) + (step is not halve)

    genome = [Categorical("step", [np.exp, halve]), Real("x", 1, 0, 1)]
    found = layout_islands.minimize(cost, genome, *LOCAL, *SHORT)
    assert found.best.layout["step"] == "halve"
    assert found.best.objective < 0.5
    assert layout_islands.reproduce(found)
    assert layout_islands.minimize(cost, genome, *LOCAL, *SHORT, start=found).best.objective < 0.5


@pytest.mark.parametrize(
    "choice", [halve, np.inf, "\N{FACTORY}", (1, 2)], ids=["function", "inf", "emoji", "tuple"]
)
def test_a_start_may_hold_the_choice_itself(choice):
    def cost(c, x):
        return x[0] + (c is None)

    genome = [Categorical("c", [None, choice]), Real("x", 1, 0, 1)]
    start = {"c": choice, "x": [0.0]}
    found = layout_islands.minimize(cost, genome, *LOCAL, *SHORT, start=start)
    assert found.best.layout == {"c": genome[0].labels[1], "x": [0.0]}


def test_a_run_ends_though_its_few_choices_cannot_use_up_the_evaluations():
    genome = Categorical("c", ["aa", "b", "ccc"])
    settings = ("search.population=10", "budget.evaluations=1000")
    found = layout_islands.minimize(len, genome, *LOCAL, *settings)
    assert found.stopped_by == "generations"
    assert found.best.layout == {"c": "b"}


def test_minimize_keeps_choices_in_memory_if_it_cannot_store_them():
    def cost(colour):
        return 0 if colour else 1

    genome = Categorical("colour", [None, Colour.RED])
    found = layout_islands.minimize(cost, genome, *LOCAL, *SHORT, timeout=30)
    assert found.best.layout == {"colour": "RED"}
    with pytest.raises(InputError, match="two segments of one name"):
        layout_islands.minimize(cost, [genome, genome], *LOCAL)
