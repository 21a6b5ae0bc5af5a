from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from problems import InputError
from problems.cellular.cell.transport import FLOW_TERMS
from problems.families import cell_layout
from tests.problems.cellular import plain_cell
from tests.problems.cellular.routings import brought, loaded, moves, named, overlap, plants
from tests.support import problem_of, random_genome, solve

SHAPES = ("single_row", "double_row", "u_shape")

# Tables 4-1 to 4-3: the in-sequence volume, the skipping volume, and the row's length.
PUBLISHED = {
    "3 22 1 11 2 21": (2443, 1023, 225),
    "10 23 12": (1610, 778, 130),
    "7 26 17 18": (1323, 319, 175),
    "5 15": (283, 190, 60),
    "20 30 19 29 9 8": (1834, 1409, 190),
    "28 27 4": (1073, 788, 155),
    "6 16 14 25": (437, 801, 155),
    "13 24": (546, 186, 80),
    "10 23 12 13 24": (1144, 1866, 190),
    "7 26 17 18 5 15": (1206, 800, 215),
    "3 22 1 11 2 21 10 23 12": (3410, 1878, 335),
    "28 27 4 13 24 6 16 14 25": (990, 2626, 350),
}


def study_for(order, shape="single_row"):
    return (
        "problem=cell_layout",
        f"problem.machines=[{','.join(sorted(named(order)))}]",
        f"problem.shape={shape}",
    )


def published(order, shape="single_row"):
    problem = problem_of(*study_for(order, shape))
    return problem.score(brought(problem, {"order": named(order)})).terms


@pytest.mark.parametrize("order", PUBLISHED)
def test_the_thesis_volumes_and_lengths(order):
    terms = published(order)
    assert (terms["in_sequence_volume"], terms["skipping_volume"], terms["length"]) == PUBLISHED[
        order
    ]
    assert terms["backtracking_volume"] == 0


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("order", PUBLISHED)
def test_the_search_does_as_well_as_the_published_order(order, shape):
    terms = published(order, shape)
    cost = terms["in_sequence"] / 2 + terms["skipping"] + terms["backtracking"] + terms["crossing"]
    assert solve(*study_for(order, shape)).best.objective <= cost + 1e-6


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=100)
@given(
    plant=plants(most=12),
    one_way=st.booleans(),
    form=st.sampled_from(["folded", "restarted"]),
    seed=st.integers(0, 99),
)
def test_cells_are_sound_and_scores_match_a_plain_scorer(shape, plant, one_way, form, seed):
    transport = "one_way" if one_way else "two_way"
    problem = loaded(
        cell_layout, plant, shape=shape, transport=transport, return_penalty=0.5, aisle_width=8
    )
    encoding = problem.encoding(form)
    genome = random_genome(encoding, seed)
    cell, terms = encoding.decode(genome), problem.score_genome(encoding, genome).terms
    expected = plain_cell.terms(cell, moves(plant), one_way, 0.5)
    assert [terms[t] for t in FLOW_TERMS] == pytest.approx([expected[t] for t in FLOW_TERMS])
    items = cell["machines"] + cell["buffers"]
    boxes = {box["name"]: box for box in cell["machines"]}
    assert sorted(boxes) == sorted(plant["machines"])
    assert not any(overlap(a, b) for a, b in combinations(items, 2))
    assert not any(overlap(item, aisle) for item in items for aisle in cell["aisles"])
    for a, b in (pair for row in cell["rows"] for pair in pairwise(row)):
        first, second = plant["machines"][a], plant["machines"][b]
        sides = [first["safe_after"], second["safe_before"]]
        sides += [] if one_way else [first["safe_before"], second["safe_after"]]
        apart = max(
            abs(p - q)
            for p, q in zip(plain_cell.middle(boxes[a]), plain_cell.middle(boxes[b]), strict=True)
        )
        assert apart >= (first["width"] + second["width"]) / 2 + max(sides) - 1e-9


def test_a_machine_that_the_plant_lacks():
    with pytest.raises(InputError, match=r"problem\.machines: .*M99"):
        problem_of(*study_for("1 99"))
