"""The unit in which a new run migrates, and its marks in work."""

import numpy as np
import pytest
import yaml

from experiments.benchmarks.common import plan_of, study_of
from tests.support import LOCAL, ROOT, result_in, solve, write

PLAIN_RUNS = [
    ("problem=qap",),
    ("problem=row",),
    ("problem=cell_formation", "problem.max_cell_size=7"),
    ("problem=cell_layout",),
    ("problem=plant_layout",),
    ("problem=machine_layout",),
    ("problem=unequal_area",),
    ("problem=transfer_line",),
    ("problem=atm", "encoding=free"),
    ("problem=unequal_area", f"problem.instance={ROOT / 'docs/examples/plant/plant.yaml'}"),
]
UNLIKE = ("problem=qap", "search.population=5", "islands=[{local_search:1},{local_search:30}]")
LINE = ("problem=transfer_line", "search.population=20")  # whose offspring cost one unit each


def marks(*overrides):
    schedule = study_of(*overrides).schedule
    return schedule.unit, schedule.first, schedule.interval


def own_problem():
    code = "from operators import Permutation\ngenome = Permutation('p', 30)\n"
    return f"problem.module={write('order.py', code + 'def evaluate(p): return p[:9].sum()')}"


def marks_in(text):
    migration = yaml.safe_load(text)["migration"]
    return migration["unit"] or "generations", migration["first"], migration["interval"]


@pytest.mark.parametrize("overrides", PLAIN_RUNS, ids=lambda overrides: overrides[0])
def test_a_plain_run_migrates_by_work(overrides):
    assert plan_of(*overrides).values["migration"]["unit"] == "work"


def test_an_interval_is_the_work_of_the_familys_generations():
    assert marks(*LINE) == ("work", 250_020, 250_000)
    by_work = solve("problem=cell_layout", "search.local_search=20")
    by_generations = solve(
        "problem=cell_layout", "search.local_search=20", "migration.unit=generations"
    )
    for result in (by_work, by_generations):
        first, second = result.logbook.rows("deliveries", 0)["generation"][:2]
        assert 40 <= first <= 60 and 80 <= second <= 120


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (("migration.interval=70",), ("generations", 70, 70)),
        (("migration={first:70}",), ("generations", 70, 250_000)),
        (("migration.unit=generations",), ("generations", 250_000, 250_000)),
        (("migration.unit=work", "migration.interval=70"), ("work", 70, 70)),
        (("migration.unit=work", "migration.first=70"), ("work", 70, 250_000)),
        (("model=isolated",), ("generations", 250_000, 250_000)),
    ],
)
def test_what_the_user_gives_is_kept(overrides, expected):
    assert marks(*LINE, *overrides) == expected


def test_a_papers_study_counts_generations_unless_work_is_asked_for():
    assert marks("problem=atm") == ("generations", 30_000, 10_000)
    assert marks("experiment=wang_sites", "model=homogeneous")[0] == "generations"
    assert marks("experiment=atm_mixed", "migration.unit=work") == ("work", 15_500, 5000)
    assert marks("migration.unit=work", "migration.interval=700") == ("work", 700, 700)


@pytest.mark.parametrize(
    ("budget", "unit", "fact"),
    [
        ("budget.seconds=1", "work", None),
        ("budget.target=1", "work", None),
        ("budget.work=1e9", "work", None),
        ("budget.patience=9", "generations", "budget.patience"),
        ("budget.generations=99", "generations", "generations differ"),
        ("budget.evaluations=99", "generations", "in evaluations"),
    ],
)
def test_unlike_islands_keep_generations_if_work_would_break_their_ring(budget, unit, fact):
    plan = plan_of(*UNLIKE, budget)
    said = [text for text in plan.ledger.facts if "migration" in text]
    assert plan.study.schedule.unit == unit
    assert [fact in text for text in said] == ([True] if fact else [])


@pytest.mark.parametrize("budget", ["budget.work=4000", "budget.evaluations=4000"])
def test_a_short_budget_still_has_rounds(budget):
    result = solve(own_problem(), budget, "islands=4")
    assert all(8 <= len(result.logbook.rows("deliveries", i)) <= 9 for i in range(4))


def test_like_islands_of_a_family_have_marks_that_no_budget_changes():
    assert marks(*LINE, "budget.work=4000") == marks(*LINE, "budget.work=4000000")


def test_an_interval_holds_a_few_of_the_dearest_offspring():
    result = solve(*UNLIKE, "budget.work=20000")
    generations = result.logbook.rows("deliveries", 1)["generation"].tolist()
    assert len(generations) >= 4 and min(np.diff(generations)) >= 3


def test_the_turns_of_a_front_still_count_generations():
    front = ("problem=machine_layout", "model=pareto")
    by_work = study_of(*front)
    assert by_work.schedule.unit == "work"
    assert by_work.front.turn == study_of(*front, "migration.unit=generations").front.turn


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("migration: {interval: 250000}", ("generations", None, 250_000)),
        ("defaults: [base]", ("generations", 9, 250_000)),
        ("migration: {count: 2}", ("work", 250_020, 250_000)),
    ],
)
def test_the_users_own_group_counts_as_the_user(islands, text, expected):
    write("mine/experiment/base.yaml", "# @package _global_\nmigration: {first: 9}")
    write("mine/experiment/own.yaml", f"# @package _global_\n{text}")
    out = islands("run", *LINE, "experiment=own", "--config-dir=mine", "--dry-run")[1]
    assert marks_in(out) == expected


def test_a_stored_config_keeps_its_marks_and_an_override_counts_generations(islands):
    islands("run", *LOCAL, *LINE, "budget.work=4000", "output=out")
    again = ("run", "--config=out/config.yaml")
    islands(*again, "output=again")
    assert result_in("again")["fingerprint"] == result_in("out")["fingerprint"]
    assert marks_in(islands(*again, "budget.work=9000", "--dry-run")[1]) == (
        "work",
        250_020,
        250_000,
    )
    overridden = islands(*again, "migration.interval=50", "--dry-run")[1]
    assert marks_in(overridden) == ("generations", None, 50)


def test_a_stored_interval_is_converted_if_only_its_unit_is_overridden(islands):
    islands("run", *LOCAL, "problem=qap", "budget.generations=5", "output=out")
    converted = islands(
        "run", "--config=out/config.yaml", "migration.unit=generations", "--dry-run"
    )
    usual = marks("problem=qap", "migration.unit=generations")[2]
    unit, _, interval = marks_in(converted[1])
    assert unit == "generations" and usual <= interval <= usual + 1
