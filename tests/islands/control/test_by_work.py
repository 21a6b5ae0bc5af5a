"""Migration by work: every island takes part in every round, and the seed fixes the result."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.benchmarks.common import study_of
from islands.control import checkpoint
from islands.control.dispatch import Dispatcher
from islands.messages import IMPROVEMENT, Progress, Report
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime
from islands.schedule import Schedule, end_after_hit
from tests.support import LOCAL, at_every_checkpoint, result_in, solve, write

# An offspring of the second island spans two or three marks.
UNLIKE = (
    "problem=qap",
    "islands=[{local_search:1},{local_search:40,population:2},{local_search:3}]",
    "search.population=5",
    "migration={unit:work,first:300,interval:250}",
)
BUDGETS = ["budget.work=20000", "budget.generations=30", "budget.evaluations=100"]
ISLANDS = 4


class Model:
    """An island whose offspring cost the given amounts of work in turn."""

    def __init__(self, index, costs, hit, allowance):
        self.index = index
        self.costs = costs
        self.hit = hit  # the generation in which it reaches the target
        self.allowance = allowance
        self.generation = 0
        self.work = costs[0]  # of its first population
        self.taken = []

    def used_up(self):
        if self.work >= self.allowance.work:
            return "work"
        return "generations" if self.generation >= self.allowance.generations else None

    def advance(self, order, parcels, most):
        self.taken += [(order.round - 1, self.generation, *parcel) for parcel in parcels]
        found = []
        for _ in range(most):
            if self.work >= order.until or self.used_up():
                break
            self.generation += 1
            self.work += self.costs[self.generation % len(self.costs)]
            if self.generation == self.hit:
                found.append((self.generation, 0, 0, 0, self.work))
        report = Report(
            island=self.index,
            progress=Progress(self.generation, *[0] * 8, self.work),
            arrived=self.work >= order.until,
            used_up=self.used_up(),
            improvements=np.array(found, IMPROVEMENT),
        )
        return report, (self.index, order.round, self.generation)


def played(schedule, costs, hits, random):
    """The model islands after a run whose reports came in a random order and at random times."""
    models = [Model(i, costs[i], hits[i], schedule.allowance(i)) for i in range(ISLANDS)]
    dispatcher = Dispatcher(schedule)
    running = {}
    woken = range(ISLANDS)
    while True:
        for island in woken:
            if task := dispatcher.order_for(island, 0):
                running[island] = task
        if not running:
            return models
        island = random.choice(list(running))
        epoch = models[island].advance(*running.pop(island), random.randint(1, 9))
        woken = dispatcher.record(*epoch)


edge_sets = st.sets(st.permutations(range(ISLANDS)).map(lambda order: tuple(order[:2])))
cost_lists = st.lists(st.lists(st.integers(1, 40), min_size=1, max_size=3), min_size=4, max_size=4)
hit_lists = st.lists(st.integers(1, 30), min_size=4, max_size=4)
randoms = st.randoms(use_true_random=True)


@given(
    edge_sets,
    cost_lists,
    hit_lists,
    st.fixed_dictionaries(
        {"generations": st.integers(0, 25), "pipelined": st.booleans()},
        optional={"work": st.integers(200, 900), "target": st.just(0), "patience": st.just(60)},
    ),
    randoms,
)
def test_no_order_of_events_changes_anything(edges, costs, hits, settings, random):
    schedule = Schedule(ISLANDS, tuple(sorted(edges)), 5, 9, unit="work", **settings)
    first = played(schedule, costs, hits, random)
    second = played(schedule, costs, hits, random)
    assert list(map(vars, first)) == list(map(vars, second))
    if not settings.keys() & {"target", "patience"}:
        assert all(model.used_up() for model in first)


@given(edge_sets, cost_lists, hit_lists, st.booleans(), randoms)
def test_every_edge_carries_a_parcel_in_every_round(edges, costs, hits, is_targeted, random):
    target = 0 if is_targeted else None
    schedule = Schedule(ISLANDS, tuple(sorted(edges)), 5, 9, work=802, target=target, unit="work")
    models = played(schedule, costs, hits, random)

    end = math.ceil(802 / ISLANDS)
    for model in models:
        if is_targeted and model.generation >= model.hit:
            spent = sum(model.costs[g % len(model.costs)] for g in range(model.hit + 1))
            end = min(end, end_after_hit(spent))
    rounds = range(1, len(range(5, end, 9)) + 1)
    for model in models:
        expected = [(k, a, k) for k in rounds for a, b in sorted(edges) if b == model.index]
        assert [(k, source, sent) for k, _, source, sent, _ in model.taken] == expected


def test_unlike_islands_exchange_evenly_and_the_tables_say_when(islands):
    status, _, error = islands("run", *LOCAL, *UNLIKE, "budget.work=20000", "output=out")
    assert status == 0 and "cut off" not in error
    deliveries = pq.read_table("out/deliveries.parquet").to_pandas()
    assert Counter(deliveries.target) == {
        f"island{i}": len(range(300, 6667, 250)) for i in range(3)
    }
    assert (deliveries["round"] == deliveries.source_round).all()

    generations = {island["name"]: island["generations"] for island in result_in("out")["islands"]}
    assert generations["island0"] > 10 * generations["island1"]
    assert (deliveries.generation <= deliveries.target.map(generations)).all()
    migrations = pq.read_table("out/migrations.parquet").to_pandas()
    cheap = migrations.work[migrations.target == "island0"]
    assert all(
        0 <= work - mark < 50 for work, mark in zip(cheap, range(300, 6667, 250), strict=True)
    )

    curve = pq.read_table("out/convergence.parquet").to_pandas()
    assert curve.work.is_unique and curve.work.is_monotonic_increasing
    assert curve.work.iloc[-1] <= result_in("out")["work"]


@pytest.mark.parametrize("mode", ["synchronous", "pipelined"])
@pytest.mark.parametrize("budget", [*BUDGETS, "budget.patience=1"])
def test_any_checkpoint_and_any_epoch_lead_to_the_same_end(mode, budget):
    settings = (*UNLIKE, f"migration.mode={mode}", budget)
    whole = solve(*settings)
    assert whole.stopped_by == budget.removeprefix("budget.").partition("=")[0]

    study = study_of(*settings, "runtime=inline", "runtime.epoch=2")
    saved = []
    eager = replace(study, schedule=replace(study.schedule, checkpoint_seconds=0))
    result = run_study(eager, InlineRuntime(), at_every_checkpoint(saved.append))
    assert result.fingerprint == whole.fingerprint
    for position in (saved[len(saved) // 2], saved[-1]):
        start, _ = checkpoint.from_bytes(checkpoint.to_bytes(position, ""))
        resumed = run_study(study, InlineRuntime(), start=start)
        assert (resumed.fingerprint, resumed.work) == (whole.fingerprint, whole.work)
        assert resumed.stopped_by == whole.stopped_by


@pytest.mark.parametrize("budget", BUDGETS)
def test_an_extended_run_ends_as_a_whole_one(islands, budget):
    larger = budget + "0"
    assert islands("run", *LOCAL, *UNLIKE, budget, "checkpoint.seconds=0", "output=out")[0] == 0
    assert islands("resume", "out", larger)[0] == 0
    assert result_in("out")["fingerprint"] == solve(*UNLIKE, larger).fingerprint


def test_a_finished_run_is_not_cut_back(islands):
    islands("run", *LOCAL, *UNLIKE, "budget.generations=30", "output=out")
    status, _, error = islands("resume", "out", "budget.generations=29")
    assert status == 2 and "below the 30 generations" in error


def test_checkpoints_go_on_after_an_island_has_finished(islands):
    settings = (*UNLIKE, "budget.generations=600")
    islands("run", *LOCAL, *settings, "checkpoint.seconds=0", "output=out")
    late, _ = checkpoint.from_bytes(Path("out/checkpoints/late.ckpt").read_bytes())
    assert late.position.used_up == "generations"

    fingerprint = result_in("out")["fingerprint"]
    for path in [Path("out/result.json"), *Path("out/checkpoints").glob("0*.ckpt")]:
        path.unlink()
    assert islands("resume", "out", "checkpoint.seconds=null")[0] == 0
    assert result_in("out")["fingerprint"] == fingerprint
    assert result_in("out")["seconds"] >= late.position.seconds


@pytest.mark.parametrize("mode", ["synchronous", "pipelined", "asynchronous"])
@pytest.mark.parametrize("budget", [*BUDGETS[:2], "budget.seconds=0.05", "budget.patience=1"])
def test_a_run_reproduces(islands, mode, budget):
    settings = (*UNLIKE, f"migration.mode={mode}", "migration.topology=edges", budget)
    edges = "migration.edges=[[1,0],[0,2],[2,0]]"  # the dear island sends without a step between
    assert islands("run", *LOCAL, *settings, edges, "output=out")[0] == 0
    assert islands("reproduce", "out")[0] == 0


def test_all_islands_stop_at_the_same_work_after_a_target():
    best = solve(*UNLIKE, "budget.work=20000").best.objective
    result = solve(*UNLIKE, f"budget.target={best}")
    end = end_after_hit(result.logbook.first_hit(best, "work"))
    assert result.stopped_by == "target" and all(island.work >= end for island in result.islands)
    in_pieces = solve(*UNLIKE, f"budget.target={best}", "runtime=inline", "runtime.epoch=1")
    assert in_pieces.fingerprint == result.fingerprint


def test_a_run_ends_though_its_offspring_are_all_copies():
    tiny = write("tiny.dat", "3\n0 1 2\n1 0 3\n2 3 0\n0 5 1\n5 0 2\n1 2 0\n")
    settings = ("problem=qap", f"problem.instance={tiny}", "search.local_search=0")
    migration = "migration={unit:work,interval:10}"
    result = solve(*settings, "search.min_distance=0", migration, "budget.patience=100")
    assert result.stopped_by == "patience" and result.work < 20


def test_an_interval_that_conversions_would_fill_is_refused(refused):
    mixed = "islands=[{encoding:rdop},{encoding:bottom_left}]"
    error = refused("run", *LOCAL, mixed, "migration={unit:work,interval:100}")
    assert "migration.interval: it must be above 100" in error
