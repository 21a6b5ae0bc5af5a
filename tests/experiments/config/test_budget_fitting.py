"""The default islands for permutations, mixed genomes and small budgets."""

from pathlib import Path

import layout_islands
import pytest

from experiments.benchmarks.common import plan_of

MODULE = """
import numpy as np
from layout_islands import *
genome = {genome}
def evaluate(*parts):
    return float(sum(np.sum((np.ravel(part) - np.arange(np.size(part))) ** 2) for part in parts))
"""
ORDER = "Permutation('order', 100)"
MIXED = "[Real('x', 4, -5, 5), Integer('n', 2, 0, 9), Categorical('kind', [2, 0, 5])]"
BITS = "Binary('on', 200)"
REALS = "Real('x', 9, 0, 1)"


def module(genome):
    Path("own.py").write_text(MODULE.format(genome=genome))
    return "problem.module=own.py"


def islands_of(genome, overrides):
    searches = [each.search for each in plan_of(module(genome), *overrides.split()).study.islands]
    return ", ".join(f"{each.algorithm} {each.cooling or each.population}" for each in searches)


@pytest.mark.parametrize(
    ("genome", "overrides", "expected"),
    [
        (ORDER, "budget.evaluations=300", "surrogate 10"),
        (ORDER, "budget.evaluations=100000", "annealing 100000"),
        (ORDER, "budget.evaluations=1000000", "annealing 250000, ga 30, annealing 250000, ga 30"),
        (ORDER, "budget.work=1000000 islands=1", "annealing 500000"),
        (ORDER, "islands=2", "annealing 20000, ga 30"),
        (ORDER, "budget.seconds=1 islands=1", "annealing 10"),
        (ORDER, "search.algorithm=annealing search.cooling=77 islands=1", "annealing 77"),
        (ORDER, "islands=[{algorithm:annealing},{}] budget.work=100", "annealing 50, ga 100"),
        (MIXED, "budget.evaluations=15", "surrogate 5"),
        (MIXED, "budget.evaluations=300 islands=2", "surrogate 10, surrogate 10"),
        (MIXED, "budget.evaluations=4000", "ga 20, surrogate 10"),
        (MIXED, "budget.evaluations=300 search.crossover=uniform", "ga 8, ga 8, ga 8, ga 8"),
        (MIXED, "budget.evaluations=300 search.population=50 islands=1", "ga 50"),
        (BITS, "budget.evaluations=100", "ga 10"),
        (BITS, "budget.evaluations=100000", "ga 100, ga 30, ga 100, ga 100"),
        (REALS, "budget.evaluations=700", "surrogate 10"),
    ],
)
def test_the_islands_suit_the_genome_and_the_budget(genome, overrides, expected):
    assert islands_of(genome, overrides) == expected


def run(genome, *overrides):
    return layout_islands.run(module(genome), *overrides, runtime="inline", tracking="none")


@pytest.mark.parametrize(
    ("genome", "budget"), [(MIXED, 200), ("Permutation('order', 12)", 8000), (MIXED, 31_000)]
)
def test_a_fitted_run_finds_the_minimum_and_reproduces(genome, budget):
    found = run(genome, f"budget.evaluations={budget}")
    assert found.best.objective < 1e-2
    assert not found.warnings
    again = layout_islands.run(config=Path(found.folder, "config.yaml"), output="again")
    assert again.fingerprint == found.fingerprint


def test_islands_that_never_bred_get_one_warning():
    (warning,) = run(REALS, "budget.evaluations=300", "search.population=100").warnings
    assert warning.startswith("island 'broad' used its budget on its first population of 100")
    assert "nor did 2 others" in warning
    assert "Raise budget.evaluations, or lower search.population" in warning


@pytest.mark.parametrize(
    "overrides",
    [
        "budget.evaluations=101",
        "budget.evaluations=101 search.scheme=generational",
        "budget.evaluations=50 budget.generations=0",
        "budget.evaluations=50 search.algorithm=annealing",
    ],
)
def test_no_warning_if_it_bred_or_was_not_meant_to(overrides):
    assert not run(REALS, "search.population=100", "islands=1", *overrides.split()).warnings
