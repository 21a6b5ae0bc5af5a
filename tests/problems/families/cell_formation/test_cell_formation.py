from collections import Counter
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from problems import InputError
from problems.cellular.natural import Limits, merge
from problems.families import cell_formation
from tests.problems.cellular.routings import brought, loaded, moves, named, plants
from tests.support import LOCAL, problem_of, random_genome, result_in, shared, solve, write

TABLES = {
    "3-2": ("okogbaa18", 20, 20, "1 12 7, 4 14 2, 3 6 11, 9 16 5, 13 10 17, 15 8 18"),
    "3-3a": ("harhalakis20", 14, 14, "4 6 7 13 15, 2 3 5 11 14 16 17, 1 9 10 12 18, 8 19 20"),
    "3-3b": ("harhalakis20", 14, 14, "6 7 13 15, 2 3 5 11 14 16 17, 1 4 9 10 12 18, 8 19 20"),
    "3-4": (
        "seifoddini30",
        2194,
        25,
        "7 26 17 18 5, 20 30 19, 3 22 10 23 12, 1 11 2 21, 9 29, 13 24, 8 28 27 4, 6 16 14 25 15",
    ),
    "3-5": (
        "seifoddini30",
        1922,
        22,
        "7 26 17 18 5 15, 20 30 19 29 9, 3 22, 1 11 2 21, 10 23 12, 8 28 27 6 4 16, 13 24, 14 25",
    ),
    "3-6": (
        "seifoddini30",
        2456,
        28,
        "3 22, 1 11 2 21, 10 23 12, 7 26 17 18, 5 15, "
        "20 30 19, 29 9 8, 27 28 4, 14 25, 16 6, 13 24",
    ),
    "3-7": (
        "seifoddini30",
        1473,
        17,
        "3 22 1 11 2 21, 10 23 12, 7 26 17 18, 5 15, 20 30 19 29 9 8, 27 28 4, 14 25 16 6, 13 24",
    ),
    "3-8": (
        "seifoddini30",
        1254,
        14,
        "3 22 1 11 2 21, 7 26 17 18 5 15, 20 30 19 29 9 8, 14 25 16 6, 10 23 12 13 24, 4 27 28",
    ),
    "3-9": (
        "seifoddini30",
        583,
        7,
        "3 22 1 11 2 21 10 23 12, 7 26 17 18 5 15, 20 30 19 29 9 8, 4 27 28 14 25 6 16 13 24",
    ),
}


def cells_of(table):
    return [named(cell) for cell in TABLES[table][3].split(",")]


def as_sets(cells):
    return set(map(frozenset, cells))


def crossing(plant, cell_of):
    return [trips for a, b, trips in moves(plant) if a and b and cell_of[a] != cell_of[b]]


@pytest.mark.parametrize("table", TABLES)
def test_the_thesis_tables(table):
    instance, flow, part_moves, _ = TABLES[table]
    problem = problem_of("problem=cell_formation", f"problem.instance={instance}")
    terms = problem.score(brought(problem, {"cells": cells_of(table)})).terms
    assert terms == {"intercell_flow": flow, "part_moves": part_moves}


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("3-2", []),
        ("3-2", ["problem.seeding=random"]),
        ("3-9", ["problem.max_cell_size=9"]),
    ],
)
def test_the_heuristic_alone_finds_the_thesis_cells(table, options):
    instance = f"problem.instance={TABLES[table][0]}"
    best = solve("problem=cell_formation", instance, "problem.method=natural", *options).best
    assert as_sets(best.layout["cells"]) == as_sets(cells_of(table))


@pytest.mark.parametrize(("table", "cells"), [("3-7", 8), ("3-8", None)])
def test_merging_the_basic_cells_gives_the_thesis_flows(table, cells):
    problem = problem_of("problem=cell_formation")
    merged = merge(
        problem.trips, problem.grouping_of({"cells": cells_of("3-6")}), Limits(1, 6, cells)
    )
    layout = problem.layout_of(merged)  # two merges tie, so the cells themselves may differ
    assert len(layout["cells"]) == len(cells_of(table))
    assert tuple(problem.score(layout).terms.values()) == TABLES[table][1:3]


@pytest.mark.parametrize(
    ("instance", "size", "optimum"),
    [("seifoddini30", 6, 1186), ("seifoddini30", 9, 583), ("harhalakis20", 7, 13)],
)
def test_every_seed_reaches_the_proved_optimum(instance, size, optimum):
    study = (
        "problem=cell_formation",
        f"problem.instance={instance}",
        f"problem.max_cell_size={size}",
    )
    assert {solve(*study, f"seed={seed}").best.objective for seed in range(1, 11)} == {optimum}


@given(plants(), st.integers(1, 4), st.integers(0, 99))
def test_scores_match_a_plain_count(plant, size, seed):
    problem = loaded(cell_formation, plant, max_cell_size=size)
    encoding = problem.encoding("grouping")
    genome = random_genome(encoding, seed)
    cells, score = encoding.decode(genome)["cells"], problem.score_genome(encoding, genome)
    crossed = crossing(plant, {name: i for i, cell in enumerate(cells) for name in cell})
    assert score.terms == pytest.approx(
        {"intercell_flow": sum(crossed), "part_moves": len(crossed)}
    )
    assert bool(score.violation) == (max(map(len, cells)) > size)


@settings(max_examples=15)
@given(plants(6, 6), st.sampled_from([(1, 4, None), (2, 4, None), (1, 6, 3), (3, 3, 2), (2, 6, 2)]))
def test_the_search_finds_what_enumeration_finds(plant, limits):
    least, most, count = limits
    allowed = [
        dict(zip(plant["machines"], cells, strict=True))
        for cells in product(*(range(i + 1) for i in range(6)))
        if all(least <= size <= most for size in Counter(cells).values())
        and count in (None, len(set(cells)))
    ]
    loaded(cell_formation, plant)
    own = [
        f"problem.min_cell_size={least}",
        f"problem.max_cell_size={most}",
        f"problem.cells={count or 'null'}",
    ]
    best = solve(
        "problem=cell_formation", "problem.instance=plant.json", *own, "budget.generations=50"
    ).best
    assert best.feasible
    assert best.objective == pytest.approx(min(sum(crossing(plant, each)) for each in allowed))


def test_with_no_limit_the_natural_cells_are_reported(islands):
    assert (
        islands(
            "run", "problem=cell_formation", "problem.instance=okogbaa18", *LOCAL, "output=out"
        )[0]
        == 0
    )
    assert as_sets(result_in("out")["best"]["layout"]["cells"]) == as_sets(cells_of("3-2"))
    assert islands("reproduce", "out")[0] == 0


@pytest.mark.parametrize("name", ["seifoddini30", "harhalakis20", "okogbaa18"])
def test_the_public_tables_are_the_built_in_instances(name):
    ours, theirs = (
        problem_of("problem=cell_formation", f"problem.instance={each}").routings
        for each in (name, shared("papers", f"{name}_parts.csv"))
    )
    assert (ours.machines, ours.parts) == (theirs.machines, theirs.parts)


@pytest.mark.parametrize(
    "text",
    [
        "part,volume,lot size,routing\nA,20,4,Saw > Big mill > Saw\nB,3,,Big mill > Drill\n",
        "Part;Demand;Batch;Op;Machine\nA;20;4;20;Big mill\n;;;10;Saw\n;;;30;Saw\n"
        "B;3;;1;Big mill\nB;3;;2;Drill\n",
    ],
)
def test_a_row_for_each_part_or_for_each_operation(text):
    routings = problem_of(
        "problem=cell_formation", f"problem.instance={write('p.csv', text)}"
    ).routings
    read = [(part.trips, [routings.machines[i] for i in part.routing]) for part in routings.parts]
    assert read == [(5, ["Saw", "Big mill", "Saw"]), (3, ["Big mill", "Drill"])]


def test_a_listed_routing_keeps_its_names_whole():
    names = ["010", "<b>Big mill", "a,b", "M1 - M2"]
    assert set(
        loaded(cell_formation, {"parts": {"P": {"routing": names}}}).routings.machines
    ) == set(names)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("part,volume,routing\nA,1,M1 M2\nB,-2,M1\n", r"p.csv, row 3.*volume"),
        ("part,volume,routing\nA,1,M1 M2\nB,2,\n", r"p.csv, row 3.*no routing"),
        ("part,volume,routing\nA,1,M1 M2\nA,2,M1\n", r"p.csv, row 3.*A"),
        ("part,lot,machine\nA,1,M1\nA,2,M2\n", r"p.csv, row 3.*lot_size differs"),
        ("part,volume,routing\nA,1,M1 M2 M3\n", r"3 machines cannot form cells of 2 to 2"),
    ],
)
def test_bad_routings(text, message):
    with pytest.raises(InputError, match=message):
        problem_of(
            "problem=cell_formation",
            f"problem.instance={write('p.csv', text)}",
            "problem.min_cell_size=2",
            "problem.max_cell_size=2",
        )


def test_operations_that_are_all_totals_are_bad_input():
    path = write("parts.csv", "part,machine,volume\nP1,Total,5\nP2,Total,3\n")
    with pytest.raises(InputError, match=r"parts\.csv, row 2: every row is a total"):
        problem_of("problem=cell_formation", f"problem.instance={path}")
