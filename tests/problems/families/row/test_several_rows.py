import json
from itertools import combinations, combinations_with_replacement, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.benchmarks.common import plan_of, study_of
from experiments.config.solutions import solution_of
from experiments.reports.planning.proposal import Proposal
from problems import InputError
from problems.families.row import Options, load, several
from tests.support import LOCAL, problem_of, result_in, shared, solve, write

SMALL = "2\n3\n2 4 6\n\n0 1 2\n0 0 3\n0 0 0\n"


def plain_cost(lengths, weights, rows, clearance=0, spacing=0):
    at = {}
    for number, row in enumerate(rows):
        for k, f in enumerate(row):
            at[f] = sum(lengths[g] + clearance for g in row[:k]) + lengths[f] / 2, number * spacing
    return sum(
        weights[f][g] * (abs(at[f][0] - at[g][0]) + abs(at[f][1] - at[g][1]))
        for f, g in combinations(at, 2)
    )


def generated(seed, n, count, lowest=0):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 4, n) if seed % 2 else rng.uniform(0.5, 9, n).round(1)
    half = np.triu(rng.integers(lowest, 9, (n, n)), 1)
    path = write(
        "rows.txt", "\n".join(" ".join(map(str, r)) for r in [[count], [n], lengths, *half])
    )
    return rng, lengths, half + half.T, f"problem.instance={path}"


@given(
    st.integers(0, 10**6),
    st.integers(1, 12),
    st.integers(2, 5),
    st.sampled_from([0, 1.3]),
    st.sampled_from([0, 2.5]),
    st.sampled_from([0, -4]),
)
def test_costs_and_the_prices_of_moves_are_the_plain_ones(
    seed, n, count, clearance, spacing, lowest
):
    rng, lengths, weights, instance = generated(seed, n, count, lowest)
    gaps = f"problem.clearance={clearance}", f"problem.row_spacing={spacing}"
    problem = problem_of("problem=row", instance, *gaps)
    genome = np.append(rng.permutation(n), rng.integers(count, size=n))
    rows = problem.encoding("rows").decode(genome)["rows"]
    cost = plain_cost(lengths, weights, rows, clearance, spacing)
    assert problem.score({"rows": rows}).terms["cost"] == pytest.approx(cost)
    state = several.Rows.of(problem.pitches, problem.weights, count, float(spacing))
    several.prepare(state, genome)
    for _ in range(25):
        a, b = rng.integers(count, size=2).tolist()
        ends = [sorted(rng.integers(len(rows[r]) + 1, size=2).tolist()) for r in (a, b)]
        i, k, j, m = sorted(ends[0] + ends[1]) if a == b else ends[0] + ends[1]
        one, other = rows[a][i:k], rows[b][j:m]
        rows[b][j:m], rows[a][i:k] = one, other
        rise = plain_cost(lengths, weights, rows, clearance, spacing) - cost
        stretches, cost = ((a, i, k), (b, j, m)), cost + rise
        assert several.price(state, *stretches, rise + 1e-6) == pytest.approx(rise, abs=1e-7)
        assert several.price(state, *stretches, rise - 1) > rise - 1
        several.exchange(state, *stretches)
        assert [state.members[r, : state.sizes[r]].tolist() for r in range(count)] == rows


@pytest.mark.parametrize(("count", "spacing"), [(2, 0), (3, 0), (3, 1.5), (3, 99), (4, 2)])
def test_small_cases_reach_the_optimum_of_all_layouts(count, spacing):
    _, lengths, weights, instance = generated(count, 5, count)
    optimum = min(
        plain_cost(lengths, weights, np.split(np.array(order), cuts), 0, spacing)
        for order in permutations(range(5))
        for cuts in combinations_with_replacement(range(6), count - 1)
    )
    found = solve(
        "problem=row", instance, f"problem.row_spacing={spacing}", "budget.generations=40"
    )
    assert (
        found.best.objective == pytest.approx(optimum) and len(found.best.layout["rows"]) == count
    )


@pytest.mark.parametrize(
    ("name", "known"), [("S9H_3", 1431.5), ("Am15_2", 3195), ("N30_01_5", 1616)]
)
def test_best_known_values_are_reached(name, known):
    instance = f"problem.instance={shared('multirow', name + '.txt')}"
    assert solve("problem=row", instance, f"budget.target={known}").best.objective == known


def test_the_number_of_rows_comes_from_the_file_unless_it_is_given():
    instance = "problem=row", f"problem.instance={write('rows.txt', SMALL)}", "budget.generations=5"
    assert [
        len(solve(*instance, *more).best.layout["rows"])
        for more in ([], ["problem.rows=1"], ["problem.rows=5"])
    ] == [2, 1, 5]


def test_a_layout_is_read_as_lists_or_as_a_table(islands, refused):
    instance = (
        "problem=row",
        f"problem.instance={write('rows.txt', SMALL)}",
        "problem.row_spacing=10",
    )
    write("a.json", json.dumps({"rows": [[1, 0], [2]]}))
    write("b.csv", "Name;Row;Position\n0;1;2\n2;2;1\n1;1;1\n")
    for name in ("a.json", "b.csv"):
        assert islands("evaluate", name, *instance, f"output={name}.out")[0] == 0
        assert result_in(f"{name}.out")["best"]["objective"] == 1 * 3 + 2 * 12 + 3 * 11
    for name, text, message in (
        ("c.json", '{"rows": [[0], [1], [2]]}', "there are 3 rows, but problem.rows is 2"),
        ("d.json", '{"rows": [[0, 1], [1]]}', "1 is given 2 times"),
        ("e.json", '{"order": [0, 1, 2]}', "a layout in 2 rows needs"),
        ("f.csv", "name,row\n0,1\n1,2\n2,3\n", "row 4: row is 3, but the rows are 1 to 2"),
    ):
        assert message in refused("evaluate", write(name, text), *instance)
    assert "give problem.rows too" in refused("run", "problem=row", "problem.row_spacing=1", *LOCAL)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            SMALL[:-3],
            "the number of rows, the size, 3 lengths .* make 14 numbers, but the file has 13",
        ),
        ("2", "the size, 2 lengths .* make 7 numbers, but the file has 1"),
        ("0" + SMALL[1:], "line 1: the number of rows must be a whole number"),
        (SMALL.replace("2 4 6", "2 0 6"), "line 3: length 2 is 0"),
    ],
)
def test_a_damaged_file_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        load(Options(instance=str(write("rows.txt", text))))


def test_a_long_row_unfolds_a_hidden_chain():
    n, rng = 300, np.random.default_rng(1)
    chain, weights = rng.permutation(n), np.zeros((n, n), int)
    weights[chain[:-1], chain[1:]] = weights[chain[1:], chain[:-1]] = 1
    path = write("chain.txt", "\n".join(" ".join(map(str, r)) for r in [[n], [1] * n, *weights]))
    given = "problem=row", f"problem.instance={path}"
    assert solve(*given, "budget.generations=10").best.objective == n - 1
    assert study_of(*given, "format=1").islands[0].search.operators == "plain"


def test_only_what_changes_its_place_counts_as_a_move(islands, refused):
    given = "problem=row", f"problem.instance={write('rows.txt', SMALL)}"
    write("today.csv", "name,row,position\n2,1,1\n1,2,1\n0,1,2\n")
    plan = plan_of(*given, "start=today.csv")
    proposal = Proposal.of(plan, solution_of(plan.study, {"rows": [[2], [1, 0]]}), plan.start)
    assert proposal.tables(whole=True)["moves"].rows == [["0", 1, 2, 6, 4, 2]]
    assert "give problem.rows=2" in refused("evaluate", "today.csv", *given, "problem.rows=1")
