"""The warning that an island was cut off, and the runs that must not get it."""

from dataclasses import replace

import pytest

from experiments.benchmarks.common import study_of
from experiments.runs import isolation
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime
from tests.support import LOCAL, result_in, write

QAP = ("problem=qap", "search={population:5,local_search:1}", "migration.interval=20")
SLOW = "islands=[{name:a},{name:b},{name:c},{name:tabu,population:1,local_search:30}]"
BY_WORK = ("migration.unit=work", "migration.interval=600")


def warnings_of(*overrides):
    study = study_of(*QAP, *overrides)
    return list(isolation.warnings(study, run_study(study, InlineRuntime())))


def test_a_run_names_the_island_and_the_remedy(islands, caplog):
    assert islands("run", *LOCAL, *QAP, SLOW, "budget.work=60000", "output=out")[0] == 0
    [warning] = result_in("out")["warnings"]
    assert warning.startswith("island 'tabu' took part in 1 of the 27 rounds")
    assert "migration.unit=work" in warning and warning in caplog.text


def test_by_work_it_is_the_cheap_islands_that_a_budget_in_generations_cuts_off():
    [warning] = warnings_of(SLOW, *BY_WORK, "budget.generations=30")
    assert "island 'a'" in warning and "'b', 'c'" in warning and "budget.work" in warning


def test_a_dear_island_that_nobody_waits_for_is_cut_off_too():
    study = study_of(*QAP, SLOW, "migration.mode=asynchronous", "budget.work=60000")
    result = run_study(study, InlineRuntime())
    timed = replace(study, schedule=replace(study.schedule, work=None, seconds=1))
    [warning] = isolation.warnings(timed, result)
    assert "island 'tabu'" in warning


@pytest.mark.parametrize(
    "overrides",
    [
        (SLOW, *BY_WORK, "budget.work=60000"),
        (SLOW, "budget.generations=150"),
        (SLOW, "budget.work=10000"),
        (SLOW, "budget.work=60000", "model=isolated"),
        (SLOW, "budget.seconds=0.1", "migration.topology=edges", "migration.edges=[[a,tabu]]"),
        ("islands=12", "budget.seconds=0.1", "migration.mode=asynchronous"),
        ("islands=12", "budget.seconds=0.1", "migration.interval=1"),
        ("budget.work=20000", "migration.emigrants=rules.py:nobody"),
    ],
)
def test_there_is_no_false_alarm(overrides):
    write("rules.py", "def nobody(population, count, rng):\n    return []\n")
    assert warnings_of(*overrides) == []
