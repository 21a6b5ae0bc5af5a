from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.benchmarks.common import study_of
from islands.island import Island
from problems import InputError
from problems.families.row import Options, load
from tests.support import shared, solve, write


def plain_cost(lengths, weights, clearance, order):
    total = 0
    for i, j in combinations(range(len(order)), 2):
        between = sum(lengths[f] for f in order[i + 1 : j]) + clearance * (j - i)
        total += weights[order[i]][order[j]] * (
            between + (lengths[order[i]] + lengths[order[j]]) / 2
        )
    return total


@given(st.integers(0, 10**6), st.integers(1, 9), st.sampled_from([0, 1, 2.3]))
def test_descent_ends_where_no_insertion_gains_under_the_plain_cost(seed, n, clearance):
    rng = np.random.default_rng(seed)
    lengths, half = rng.uniform(0.5, 9, n).round(1), np.triu(rng.integers(0, 9, (n, n)), 1)
    rows = [[n], lengths, *(half + half.T)]
    path = write("row.txt", "\n".join(",".join(map(str, row)) for row in rows))
    study = study_of("problem=row", f"problem.instance={path}", f"problem.clearance={clearance}")
    search, order = Island(study.specs()[0]).search, rng.permutation(n)
    search.breeding.improve(search.local_search, order)
    cost = study.problem.score({"order": order.tolist()}).terms["cost"]
    assert cost == pytest.approx(plain_cost(lengths, half + half.T, clearance, order))
    for source, target in product(range(n), repeat=2):
        moved = order.tolist()
        moved.insert(target, moved.pop(source))
        assert plain_cost(lengths, half + half.T, clearance, moved) >= cost - 1e-7


@pytest.mark.parametrize(("name", "known"), [("S8H", 2324.5), ("H20", 15549), ("sko42_1", 25525)])
def test_known_optima_are_reached(name, known):
    budget = f"budget={{target:{known},generations:5000}}"
    assert (
        solve("problem=row", f"problem.instance={shared('srflp', name)}", budget).best.objective
        == known
    )


def test_one_triangle_stands_for_both_but_two_must_agree():
    def row(text):
        return load(Options(instance=str(write("row.txt", text))))

    assert row("2\n1 3\n0 5\n0 0").score({"order": [0, 1]}).terms == {"cost": 10}
    with pytest.raises(InputError, match="line 3: the weights must be symmetric"):
        row("2\n1 3\n0 5\n4 0")
    with pytest.raises(InputError, match="line 2: length 2 is 0"):
        row("2\n1 0\n0 5\n5 0")
