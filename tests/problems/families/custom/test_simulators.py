import gc
import time
from pathlib import Path

import layout_islands as li
import numpy as np
import psutil
import pytest
import yaml

from tests.support import LOCAL, result_in, write

SHORT = (*LOCAL, "budget.generations=200", "islands=2", "search.population=20")
WITH_PARAMETERS = """
import numba
from operators import Binary
def genome(size=3): return Binary("on", size)
%s
def evaluate(on, scale=1.0): return scale * (1 - on).sum() + scale
"""


@pytest.mark.parametrize("decorator", ["", "@numba.njit"])
def test_parameters_reach_the_module_and_are_stored(decorator, islands, refused):
    mine = "run", f"problem.module={write('mine.py', WITH_PARAMETERS % decorator)}", *SHORT
    assert islands(*mine, "problem.params.scale=2.5", "problem.params.size=4", "output=out")[0] == 0
    best, stored = result_in("out")["best"], yaml.safe_load(Path("out/config.yaml").read_text())
    assert (best["objective"], best["layout"]["on"]) == (2.5, [1] * 4)
    assert stored["problem"]["params"] == {"scale": 2.5, "size": 4}
    assert islands("reproduce", "out")[0] == 0
    assert "'scale'" in refused(*mine, "problem.params.scael=2")


def noisy(on, seed):
    return 100 + on.sum() + np.random.default_rng(seed).normal(0, 5)


def test_a_noisy_best_is_an_honest_mean():
    runs = [
        li.minimize(noisy, li.Binary("on", 10), *SHORT, noisy=True, seed=seed) for seed in range(12)
    ]
    truths = [100 + sum(run.best.layout["on"]) for run in runs]
    errors = [run.best.objective - truth for run, truth in zip(runs, truths, strict=True)]
    assert abs(np.mean(errors)) < 3 * 5 / np.sqrt(32 * len(runs))  # a lucky draw would be -10
    assert sum(r.interval[0] <= t <= r.interval[1] for r, t in zip(runs, truths, strict=True)) >= 10
    assert np.mean([np.diff(run.interval) for run in runs]) == pytest.approx(3.6, rel=0.15)
    assert li.reproduce(runs[0]) and not runs[0].warnings


def test_every_evaluation_gets_a_seed_of_its_own():
    class Recorder:
        seeds = []

        def __call__(self, on, seed):
            self.seeds.append(seed)
            return on.sum()

    run = li.minimize(Recorder(), li.Binary("on", 40), *SHORT, noisy=True)
    in_search = [seed for seed in Recorder.seeds if seed % 2 == 0]
    assert len(set(in_search)) == len(in_search) == run.evaluations
    assert all(0 <= seed < 2**32 for seed in Recorder.seeds)


def test_a_noisy_function_must_take_its_seed():
    with pytest.raises(li.InputError, match="needs an argument `seed`"):
        li.minimize(lambda on: 1, li.Binary("on", 2), *SHORT, noisy=True)


def sometimes_stuck(k):
    if k[0] == 0:
        time.sleep(3600)
    return k[0]


def test_an_evaluation_over_its_time_limit_is_ended_and_counted():
    before = set(psutil.Process().children(recursive=True))
    settings = *LOCAL, "model=single", "search.population=4", "budget.generations=4"
    run = li.minimize(
        sometimes_stuck, li.Integer("k", 1, 0, 2), *settings, terms=["cost"], timeout=1
    )
    assert run.best.objective == 1 and run.invalid_evaluations > 0
    del run
    gc.collect()
    assert not psutil.wait_procs(set(psutil.Process().children(recursive=True)) - before, 10)[1]
