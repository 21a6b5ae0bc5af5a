from dataclasses import replace

import numpy as np
import pytest

from experiments.benchmarks.common import study_of
from islands.island import Island
from islands.messages import Order
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime
from tests.support import SMALL, solve

MIXED = (*SMALL, "profiles.length.encoding=rdop", "problem.module_selection=true")
VARIANTS = [
    SMALL,
    (*MIXED, "migration.topology=fully_connected", "migration.emigrants=random"),
    (*SMALL, "migration.mode=pipelined"),
    (
        *SMALL,
        "search={population:6,scheme:kep,restart_after:50}",
        "profiles.space.scheme=generational",
    ),
    (*MIXED, "search.restart_after=40", "search.selection=roulette", "migration.replace=random"),
    (*SMALL, "search.local_search=0.1", "search.min_distance=0.2", "search.penalty=null"),
    (
        *MIXED,
        "migration.unit=work",
        "profiles.space.local_search=0.1",
        "migration.emigrants=random",
    ),
    (*SMALL, "budget.target=640"),
]


@pytest.mark.parametrize("study", VARIANTS)
def test_epochs_of_any_length_give_one_result(study):
    whole, *cut = [solve(*study, f"runtime.epoch={epoch}") for epoch in ("null", 7, 149)]
    for result in cut:
        assert (result.fingerprint, result.best) == (whole.fingerprint, whole.best)
        assert result.evaluations == whole.evaluations
        for log in ("migrations", "improvements"):
            assert np.array_equal(result.logbook.rows(log, 1), whole.logbook.rows(log, 1))


def test_seeds_and_islands_have_streams_of_their_own():
    a, b = (solve(*SMALL, "model=isolated", f"seed={seed}") for seed in (1, 2))
    populations = {i.state["members.genomes"].tobytes() for i in a.islands + b.islands}
    assert len(populations) == 8


def test_a_target_stops_all_islands_at_one_generation():
    result = solve("budget.target=600", "search.population=50")
    assert result.stopped_by == "target" and result.best.objective <= 600
    assert len({island.generations for island in result.islands}) == 1
    assert result.islands[0].generations < 100_000


@pytest.mark.parametrize("study", VARIANTS[:-1])
def test_a_restored_island_goes_on_as_the_original_does(study):
    spec = study_of(*study).specs()[1]
    original = Island(spec)
    state = original.advance(Order(120))[2]
    expected, resumed = (i.advance(Order(300))[2] for i in (original, Island(spec, state)))
    assert all(np.array_equal(expected[key], resumed[key]) for key in expected)


@pytest.mark.parametrize("effort", [0, 1000])
def test_a_run_that_the_clock_stopped_replays_from_its_ticks(effort):
    overrides = (*SMALL, "budget.generations=null", f"search.local_search={effort}")
    study = study_of(*overrides, "budget.seconds=0.3")
    first = run_study(study, InlineRuntime())
    ticks = tuple(island.ticks for island in first.islands)
    again = replace(study, schedule=replace(study.schedule, seconds=None), tick_limits=ticks)
    assert first.stopped_by == "seconds" and first.best
    assert run_study(again, InlineRuntime()).fingerprint == first.fingerprint
