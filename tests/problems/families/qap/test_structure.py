"""The operators for instances with blocks or with sparse flows, on ones with a planted optimum."""

import numpy as np
import pytest

from experiments.benchmarks.common import study_of
from islands.island import Island
from problems.families.qap import block_search, growth
from tests.problems.families.qap.test_qap import instance, plain_cost
from tests.support import random_genome, shared, solve


def hidden(flows, distances, seed):
    """Facility i is best at place i, until they are shuffled."""
    order = np.random.default_rng(seed).permutation(len(flows))
    return flows[np.ix_(order, order)].tolist(), distances.tolist(), np.sum(flows * distances)


def nested(seed):
    """Groups of 4 within groups of 16. The heaviest flows can all have the shortest ways."""
    i, j = np.indices((48, 48))
    level = (i != j) * (1 + (i // 4 != j // 4) + (i // 16 != j // 16))
    noise = np.random.default_rng(seed).integers(0, 3, level.shape)  # which is not symmetric
    return hidden(
        np.array([0, 200, 20, 0])[level] + noise * (level > 0), np.array([0, 1, 9, 80])[level], seed
    )


def mesh(seed):
    """Flows join the neighbours on a grid, and nothing is nearer than a neighbour."""
    x, y = np.divmod(np.arange(49), 7)
    beside = abs(x[:, None] - x) + abs(y[:, None] - y) == 1
    flows, far = (np.triu(m, 1) for m in np.random.default_rng(seed).integers(2, 10, (2, 49, 49)))
    return hidden((flows + flows.T) * beside, np.where(beside, 1, far + far.T), seed)


@pytest.mark.parametrize(("make", "module"), [(nested, block_search), (mesh, growth)])
def test_the_structure_is_found_and_its_operators_keep_the_contract(make, module):
    a, b, _ = make(1)
    study = study_of("problem=qap", f"problem.instance={instance(a, b)}")
    encoding, search = study.problem.encoding("permutation"), Island(study.specs()[0]).search
    assert type(encoding.structured_operators().improve._data).__module__ == module.__name__
    child = random_genome(encoding, 0)
    for seed in range(1, 9):
        search.breeding.recombine(search.rng, child.copy(), random_genome(encoding, seed), child)
        before = plain_cost(a, b, child)
        search.breeding.improve(search.local_search, child)
        assert sorted(child) == list(range(len(a))) and plain_cost(a, b, child) <= before


@pytest.mark.parametrize("make", [nested, mesh])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_planted_optimum_is_reached(make, seed):
    a, b, least = make(seed)
    budget = f"budget={{target:{least},generations:300}}"
    best = solve("problem=qap", f"problem.instance={instance(a, b)}", budget).best
    assert best.objective == plain_cost(a, b, best.layout["permutation"]) == least


@pytest.mark.parametrize(("name", "known"), [("dre72", 1452), ("tai75e01", 14488)])
def test_hard_optima_are_reached(name, known):
    path, budget = shared("qap_hard", f"{name}.dat"), f"budget={{target:{known},generations:1500}}"
    assert solve("problem=qap", f"problem.instance={path}", budget).best.objective == known
