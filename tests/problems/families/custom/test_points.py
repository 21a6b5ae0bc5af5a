import itertools
import json
from pathlib import Path

import layout_islands
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.benchmarks.common import plan_of
from experiments.config import point_columns
from experiments.results import points
from islands import IslandError
from islands.control import checkpoint
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime
from operators import Categorical, Integer, Real
from operators.algorithms.kinds import ALGORITHMS
from operators.genome import REAL_STEPS
from operators.known import UNKNOWN, Known, Points, find
from problems import InputError
from tests.support import LOCAL, at_every_checkpoint, write

SMALL = ("islands=2", "search.population=10", "migration.interval=20", "budget.evaluations=200")

# It notes each evaluation in a file, and works on one genome or on a batch.
MODEL = """
import json, os
import numpy as np
from operators import *
genome = [Real("x", 2, 1000, 1001), Categorical("c", ["a", 2, None]), Permutation("island", 3)]
terms = ["cost", "size", "violation"]
def one(x, c, order, seed):
    cost = np.nan if order[0] == 2 else x[0] - 1000 + (c is None) + seed % 7
    with open(os.environ["CALLS"], "a") as calls:
        calls.write(json.dumps([x.tolist(), str(c), order.tolist(), int(seed)]) + "\\n")
    return cost, x[1] - 1000, order[1] - 1
def evaluate(x, c, order, seed=0):
    if x.ndim == 1:
        return one(x, c, order, seed)
    return [one(*row) for row in zip(x, c, order, np.broadcast_to(seed, len(x)))]
"""
FEW_GENOMES = MODEL.replace('Real("x", 2, 1000, 1001)', 'Integer("x", 2, 1000, 1009)')


@pytest.fixture
def model(monkeypatch, tmp_path):
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))
    return (f"problem.module={write('model.py', MODEL)}", *SMALL)


def calls():
    """Those since the last time."""
    lines = Path("calls").read_text().splitlines() if Path("calls").exists() else []
    write("calls", "")
    return sorted(lines)


def as_calls(table):
    return sorted(
        json.dumps([r["x"], r["c"].replace("null", "None"), r["layout.island"], r.get("seed", 0)])
        for r in table.to_pylist()
    )


def searched(*overrides, **keywords):
    """The table and the result of a search, whose calls alone are then noted."""
    study = plan_of(*overrides).study
    calls()
    result = run_study(study, InlineRuntime(), **keywords)
    return points.evaluated(study, result.logbook), result


def same(one, other):
    return one.to_pandas().equals(other.to_pandas())  # to which NaN equals NaN


@pytest.mark.parametrize("batch", ["problem.batch=false", "problem.batch=true"])
@pytest.mark.parametrize("setting", ["seed=1", "problem.noisy=true", "search.local_search=1"])
def test_the_table_holds_each_call_once_and_changes_no_result(model, batch, setting):
    table, result = searched(*model, batch, setting)
    assert as_calls(table) == calls()
    frame = table.to_pandas()
    for island in result.islands:
        numbers = frame.evaluation[frame.island == island.setup.name]
        assert list(numbers) == list(range(1, island.evaluations + 1))
    assert (~frame.valid).sum() == result.invalid > 0
    assert frame.objective[frame.violation == 0].min() == result.best.objective

    none, plain = searched(*model, batch, setting, "problem.points=false")
    assert none is None
    assert plain.fingerprint == result.fingerprint


@pytest.mark.parametrize("batch", ["problem.batch=false", "problem.batch=true"])
def test_a_run_that_goes_on_from_a_checkpoint_has_the_same_table(model, batch):
    write("model.py", FEW_GENOMES)
    layout_islands.run(*model, *LOCAL, "output=first")
    study = (*model, batch, "problem.known=first", "runtime.epoch=3", "checkpoint.seconds=1e-9")
    saved = []
    whole, _ = searched(*study, hooks=at_every_checkpoint(saved.append))
    for each in saved[:2]:
        start, _ = checkpoint.from_bytes(checkpoint.to_bytes(each, ""))
        assert same(searched(*study, start=start)[0], whole)
    assert saved


@pytest.mark.parametrize(
    ("budget", "keeps"),
    [
        ("budget.evaluations=10000", True),
        ("budget.evaluations=10001", False),
        ("budget.work=500", True),
        ("budget.generations=100", True),
        ("budget.generations=5000", False),
        ("budget.seconds=1", False),
    ],
)
def test_a_small_budget_keeps_its_points_by_default(model, budget, keeps):
    plan = plan_of(model[0], budget)
    assert plan.study.keeps_points == plan.values["problem"].get("points", False) == keeps


@pytest.mark.parametrize("batch", ["problem.batch=false", "problem.batch=true"])
def test_known_points_seed_the_search_and_are_never_evaluated_again(model, batch):
    write("model.py", FEW_GENOMES)
    first = layout_islands.run(*model, batch, *LOCAL, "output=first")
    table, result = searched(*model, batch, "problem.known=first")
    assert sum(island.generations for island in result.islands) > 250  # as many were known
    assert result.evaluations == len(table) == 200
    assert as_calls(table) == calls()
    assert not set(as_calls(table)) & set(as_calls(first.points))

    _, seeded = searched(*model, batch, "problem.known=first", "budget.generations=0")
    assert seeded.evaluations == 0
    assert seeded.best == first.best


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithm_takes_each_valid_known_point(name, monkeypatch):
    taken = []
    monkeypatch.setattr(ALGORITHMS[name], "take", lambda _, point: taken.append(point.fitness))
    known = pd.DataFrame({"x": [[0.5, 0.5], [0, 1], [1, 1]], "cost": [1, np.nan, 2]})
    settings = ("islands=1", f"search.algorithm={name}", "budget.evaluations=5")
    layout_islands.minimize(sum, Real("x", 2, 0, 1), *settings, *LOCAL, known=known)
    assert sorted(taken) == [1, 2]


def test_differential_evolution_begins_with_the_best_known_points(model):
    known = layout_islands.run(*model, *LOCAL, "output=first").points.to_pandas()
    settings = ("problem.known=first", "search.algorithm=de", "budget.generations=0")
    state = searched(*model, *settings)[1].islands[0].state
    best = known[known.violation == 0].objective.nsmallest(10)
    assert sorted(state["algorithm.evolution.fitness"]) == list(best)


def test_a_chain_of_runs_keeps_all_points_and_reproduces(model):
    first = layout_islands.run(*model, *LOCAL)
    second = layout_islands.run(*model, *LOCAL, "lineage=true", known=first)
    assert same(layout_islands.load(first.folder).points, first.points)
    for known in (first.points, first.points.to_pandas(), first.folder / "points.parquet"):
        assert layout_islands.run(*model, *LOCAL, known=known).fingerprint == second.fingerprint

    (first.folder / "points.parquet").unlink()
    assert layout_islands.reproduce(second)
    assert len(plan_of(*model, f"problem.known={second.folder}").study.known.genomes) == 400
    assert not second.warnings
    assert second.lineage["operator"][0].as_py() == "known"


def test_a_search_that_knows_every_point_ends():
    known = pd.DataFrame({"k": range(30), "cost": range(30)})
    found = layout_islands.minimize(sum, Integer("k", 1, 0, 29), *SMALL, *LOCAL, known=known)
    assert len(found.points) == 0
    assert found.best.layout == {"k": [0]}


def test_a_changed_function_gives_no_stale_best(model):
    first = layout_islands.run(*model, *LOCAL)
    write("model.py", MODEL.replace("x[0] - 1000", "x[0] - 900"))
    second = layout_islands.run(*model, *LOCAL, known=first)
    assert second.best.objective == pytest.approx(first.best.objective + 100)
    assert "other code, data or parameters" in second.warnings[0]
    assert "out of date" in second.warnings[1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"x": None}, "no column 'x' for the segment 'x'"),
        ({"size": None}, "no column 'terms.size' for the term 'size'"),
        ({"violation": None}, "no column 'violation'"),
        ({"terms.more": [1, 2]}, "the column 'terms.more' is no segment of the genome and no term"),
        ({"x": [[1000, 1000], [1000, 999]]}, "row 2, x: .* Real of length 2 within its bounds"),
        ({"x": [[1000, 1000], [1000, None]]}, "row 2, x: .* Real of length 2"),
        ({"x": [[1000, 1000], [1000]]}, "row 2, x: .* is not a list of 2 numbers"),
        ({"layout.island": [[0, 0, 1], [0, 1, 2]]}, "row 1, layout.island: .* Permutation"),
        ({"c": ["a", "b"]}, 'row 2, c: "b" is not one of'),
        ({"cost": ["1", "2"]}, "cost: expected numbers"),
    ],
)
def test_points_that_do_not_fit_are_refused(model, change, cause):
    columns = {"x": [[1000, 1001]] * 2, "c": ["a", None], "layout.island": [[0, 1, 2]] * 2}
    columns |= {"cost": [1, 2], "size": [1, 2], "violation": [0, 0]}
    pd.DataFrame({k: v for k, v in (columns | change).items() if v}).to_parquet("mine.parquet")
    with pytest.raises(InputError, match=f"mine.parquet.*{cause}"):
        plan_of(*model, "problem.known=mine.parquet")


def test_a_table_given_as_the_start_is_pointed_to_its_key(model, refused):
    layout_islands.run(*model, *LOCAL, "problem.points=false", "output=none")
    assert "problem.points=true" in refused("run", *model, "problem.known=none")
    assert "problem.known" in refused("run", *model, "start=none/history.parquet")


def test_a_run_that_fails_keeps_every_value_that_it_was_given(model):
    failing = "    assert len(open(os.environ['CALLS']).readlines()) < 90\n    cost = "
    write("model.py", MODEL.replace("    cost = ", failing))
    calls()
    with pytest.raises(IslandError, match="AssertionError"):
        layout_islands.run(*model, *LOCAL, "output=out")
    assert as_calls(pq.read_table("out/points.parquet")) == calls()


@pytest.mark.slow
def test_ray_gives_the_same_table_and_keeps_that_of_a_failure(model):
    write("model.py", MODEL.replace('os.environ["CALLS"]', "os.devnull"))
    first = layout_islands.run(*model, *LOCAL)
    inline = layout_islands.run(*model, *LOCAL, known=first, batch=True)
    try:
        on_ray = layout_islands.run(*model, "tracking=none", known=first, batch=True)
        write("model.py", Path("model.py").read_text() + "\n".join(FAILING))
        with pytest.raises(IslandError, match="StopIteration"):
            layout_islands.run(*model, "tracking=none", "islands=1", "output=out")
    finally:
        layout_islands.shutdown()
    assert same(on_ray.points, inline.points)
    assert pq.read_table("out/points.parquet").num_rows == 7


FAILING = [
    "left = iter(range(7))",
    "def evaluate(x, c, order):",
    "    return next(left), 0, 0",
]


@given(
    st.floats(-1e6, 1e6),
    st.floats(0, 1e6),
    st.lists(st.integers(0, REAL_STEPS), min_size=1, max_size=5),
)
def test_a_real_value_is_found_again_bit_for_bit(low, width, genes):
    segment = Real("x", 1, low, low + width)
    genomes = np.array(genes).reshape(-1, 1) % segment.choices()
    values = segment.values(genomes)
    read = point_columns.least_genes(segment, values)
    assert np.array_equal(segment.values(read), values)

    known = Known.of([segment], Points(read, values, values[:, 0]))
    assert [known.violation[find(known, genome)] for genome in genomes] == list(values[:, 0])


@given(st.lists(st.tuples(*[st.integers(0, 2)] * 3), max_size=20))
def test_the_first_of_equal_points_is_found_and_no_other(rows):
    genomes = np.array(rows, np.int64).reshape(-1, 3)
    numbers = np.arange(len(rows), dtype=float)
    known = Known.of([Integer("k", 3, 5, 7)], Points(genomes, numbers[:, None], numbers))
    for genome in itertools.product(range(3), repeat=3):
        found = find(known, np.array(genome))
        assert (found != UNKNOWN) == (genome in rows)
        assert found == UNKNOWN or known.violation[found] == rows.index(genome)


@pytest.mark.parametrize(
    "choices",
    [["a", None], [0, 0.5], [1, 1.0], [1, "1", True], [(1, 2), (3,)], [2**70, 1], [None]],
    ids=repr,
)
def test_a_choice_comes_back_from_its_column(choices):
    genome = [Categorical("c", choices), Real("x", 1, 0, 1)]
    settings = {"evaluate": lambda c, x: x[0], "genome": genome}
    first = layout_islands.run(*SMALL, *LOCAL, "search.duplicates=allow", **settings)
    second = layout_islands.run(*SMALL, *LOCAL, known=first.points.to_pandas(), **settings)
    assert pq.read_table(second.folder / "known.parquet")["c"] == first.points["c"]
