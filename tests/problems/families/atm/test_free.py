"""The encoding in which modules may stand anywhere, and its local search."""

import json
from itertools import combinations

import pytest
from hypothesis import given, settings

from experiments.benchmarks.common import study_of
from islands.island import Island
from problems.reading.files import File
from tests.problems.families.atm import plain
from tests.problems.families.atm.test_scoring import problems, seeds
from tests.support import problem_of, random_genome, solve, write


def check(problem, encoding, genome):
    layout, score = encoding.decode(genome), problem.score_genome(encoding, genome)
    assert score.terms == plain.terms(layout)
    assert (
        score.violation == score.terms["crossings"] and problem.score(layout).terms == score.terms
    )
    for a, b in combinations(layout["modules"], 2):
        assert not plain.cells_of(a, 1) & plain.cells_of(b, 1)
    assert problem.score(layout).violation == score.violation  # so the anchor is in its corner
    assert problem.read_layout(File.read(write("layout.json", json.dumps(layout)))) == layout
    return score


@settings(max_examples=100)
@given(problems(), seeds)
def test_any_device_scores_as_the_plain_rules_say_before_and_after_annealing(case, seed):
    selection = f"problem.module_selection={case[0].model.module_selection}"
    given = ("problem.instance=device.yaml", selection, "encoding=free", f"seed={seed}")
    study = study_of(*given, "model=homogeneous", "search={local_search:20,operators:plain}")
    encoding, search = study.problem.encoding("free"), Island(study.specs()[0]).search
    genome = random_genome(encoding, seed)
    for _ in range(3):
        before = check(study.problem, encoding, genome)
        search.breeding.improve(search.local_search, genome)
        after = check(study.problem, encoding, genome)
        assert (after.violation, cost(after)) <= (before.violation, cost(before))
        search.breeding.mutate(search.rng, genome)


def cost(score):
    return sum(weight * score.terms[term] for term, weight in WEIGHTS.items())


WEIGHTS = {"length": 1, "bends": 10, "crossings": 100, "area": 1}


@pytest.mark.parametrize("name", ["bottom_left", "rdop"])
def test_a_feasible_migrant_from_the_papers_encodings_loses_nothing(name):
    best = solve(f"encoding={name}", "model=single", "budget.generations=3000").best
    problem = problem_of()
    free = problem.encoding("free")
    score = problem.score_genome(free, free.encode(best.layout))
    assert best.feasible and score.violation == 0 and cost(score) <= best.objective


def test_a_short_search_beats_what_a_minute_of_the_papers_islands_finds():
    best = solve("problem.instance=sorter", "model=single", "budget.work=10000").best
    assert best.feasible and best.objective < 1611 and best.terms == plain.terms(best.layout)
