"""What the engine relies on, checked for every encoding of every family."""

import functools
import json
import pickle
from xml.etree import ElementTree

import numpy as np
import pytest

from experiments.benchmarks.common import study_of
from experiments.reports import svg
from experiments.reports.pictures.canvas import Canvas
from islands.island import Island
from islands.messages import Order
from operators.genome import split
from operators.judge import assess
from operators.rng import Rng
from problems.contract.drawing import Drawable
from problems.contract.reading import read_layout
from problems.contract.reports import account_of
from problems.reading.files import File
from problems.registry import families
from tests.problems.building import support as hall
from tests.support import ROOT, random_genome, write

SETTINGS = {
    "atm": ["problem.module_selection=true"],
    "unequal_area": [f"problem.instance={ROOT / 'tests/problems/families/unequal_area/snug.yaml'}"],
    "cell_formation": ["problem.max_cell_size=7"],
    "cell_layout": ["problem.shape=double_row", "problem.machines=[M3,M22,M1,M11,M2,M21,M10]"],
    "custom": [f"problem.module={ROOT / 'tests/problems/families/custom/every_segment.py'}"],
}
VARIANTS = {  # the overrides of FAMILY+NAME
    "row+several": ["problem.rows=3", "problem.row_spacing=1.5", "problem.clearance=0.5"],
    "facility+aisles": ["problem.aisles=design"],
    "row+long": ["search.operators=structured"],
    "cell_formation+matrix": [
        f"problem.instance={ROOT / 'docs/examples/incidence.csv'}",
        "problem.residual_cells=true",
    ],
    "cell_formation+routings": ["problem.max_cell_size=7", "objective.weights.voids=10"],
}
VARIANT_CASES = [
    ("row+several", "rows"),
    ("row+long", "order"),
    ("facility+aisles", "rows"),
    ("cell_formation+matrix", "blocks"),
    ("cell_formation+routings", "blocks"),
]
HALLS = {  # the instance and the overrides of FAMILY/hall
    "unequal_area": (hall.DEPARTMENTS,),
    "machine_layout": (hall.MACHINES, "problem.distance=routed"),
    "plant_layout": (hall.PLANT,),
    "factory": (hall.FACTORY,),
}
HALL_CASES = [
    ("unequal_area/hall", "slicing"),
    ("machine_layout/hall", "free"),
    ("machine_layout/hall", "routed"),
    ("unequal_area/hall", "free"),
    ("plant_layout/hall", "routed"),
    ("factory/hall", "free"),
]
CASES = [
    ("atm", "bottom_left"),
    ("atm", "rdop"),
    ("atm", "free"),
    ("qap", "permutation"),
    ("row", "order"),
    ("custom", "genome"),
    ("unequal_area", "slicing"),
    ("unequal_area", "bays"),
    ("unequal_area", "curve"),
    ("unequal_area", "sequence_pair"),
    ("machine_layout", "sequence_pair"),
    ("machine_layout", "scan"),
    ("transfer_line", "directions"),
    ("cell_formation", "grouping"),
    ("cell_layout", "folded"),
    ("cell_layout", "restarted"),
    ("plant_layout", "floorplan"),
    ("factory", "whole"),
    ("facility", "rows"),
    ("facility", "free"),
]
# Three encodings find the genome of a layout by a greedy search, which misses for the genomes of
# these seeds. Stored runs converted their migrants that way, so it has to stay as it is.
KNOWN_LOSSES = {
    ("atm", "bottom_left"): {13, 22},
    ("atm", "rdop"): {65},
    ("unequal_area", "slicing"): {62},
}
MOST_DRAWS = 10_000  # for three ticks of a local search


@functools.cache
def study_for(family, encoding):
    search = "search={population:6,local_search:0.5}"
    if "/" in family:
        family = family.partition("/")[0]
        search = "search={population:6,local_search:3}"
        given = (f"problem={family}", hall.instance(HALLS[family][0]), *HALLS[family][1:])
        return study_of(*given, f"encoding={encoding}", "model=single", search)
    return study_of(
        f"problem={family.partition('+')[0]}",
        f"encoding={encoding}",
        "model=single",
        search,
        *(SETTINGS | VARIANTS).get(family, ()),
    )


class Case:
    def __init__(self, family, name):
        self.family, self.name, self.study = family, name, study_for(family, name)
        self.problem, self.encoding = self.study.problem, self.study.problem.encoding(name)
        self.search = Island(self.study.specs()[0]).search
        self.genomes = [random_genome(self.encoding, seed) for seed in range(12)]

    def is_valid(self, genome):
        segments = self.encoding.segments
        return all(map(lambda s, genes: s.holds(genes), segments, split(segments, genome)))

    def score(self, genome):
        return self.problem.score_genome(self.encoding, genome)

    def standing(self, genome):
        child = self.search.child
        child.genome[:] = genome
        assert assess(self.search.judge, child)
        return child.infeasibility, child.fitness


@pytest.fixture(params=CASES + VARIANT_CASES + HALL_CASES, ids="-".join)
def case(request):
    return Case(*request.param)


def test_no_encoding_is_left_out():
    assert {family for family, _ in CASES} == set(families())
    assert set(CASES) == {(f, name) for f, e in CASES for name in study_for(f, e).problem.encodings}


def test_operators_make_valid_genomes_and_spare_their_parents(case):
    breeding, rng = case.search.breeding, case.search.rng
    for parent_a, parent_b in zip(case.genomes, case.genomes[1:], strict=False):
        before, child = np.array([parent_a, parent_b]), np.zeros_like(parent_a)
        breeding.recombine(rng, parent_a, parent_b, child)
        assert case.is_valid(parent_a) and case.is_valid(child)
        assert np.array_equal(before, [parent_a, parent_b])
        for _ in range(20):
            breeding.mutate(rng, child)
            assert case.is_valid(child)


def test_a_score_depends_on_the_genome_alone(case):
    before = np.array(case.genomes)
    forward = [case.score(genome) for genome in case.genomes]
    assert forward == [case.score(genome) for genome in case.genomes[::-1]][::-1]
    assert list(map(case.encoding.decode, before)) == list(map(case.encoding.decode, case.genomes))
    assert all(np.isfinite([*s.terms.values()]).all() and s.violation >= 0 for s in forward)


def test_a_layout_scores_as_its_genome_does_also_from_a_file(case):
    for genome in case.genomes:
        layout, expected = case.encoding.decode(genome), case.score(genome)
        read = read_layout(case.problem, File.read(write("layout.json", json.dumps(layout))))
        for score in map(case.problem.score, (layout, read)):
            assert score.terms == pytest.approx(expected.terms, rel=1e-9)
            assert (score.violation > 0) == (expected.violation > 0)


def test_a_feasible_layout_encodes_no_worse(case):
    if (case.family, case.name) == ("unequal_area/hall", "slicing"):
        pytest.skip("where there is floor to spare, cuts hold a layout only roughly")
    case.search.local_search.effort = 10
    feasible, lost = 0, set()
    for seed in range(70):
        genome = random_genome(case.encoding, seed)
        if seed % 3:
            case.search.breeding.improve(case.search.local_search, genome)
        if case.score(genome).violation == 0:
            feasible += 1
            before = case.standing(genome)
            after = case.standing(case.encoding.encode(case.encoding.decode(genome)))
            if after > before and after != pytest.approx(before):
                lost.add(seed)
    assert feasible >= 20 and lost == KNOWN_LOSSES.get((case.family, case.name), set())


def test_any_layout_fits_every_encoding(case):
    layouts = [case.encoding.decode(genome) for genome in case.genomes]
    for name in case.problem.encodings:
        other = Case(case.family, name)
        assert all(other.is_valid(other.encoding.encode(layout)) for layout in layouts)


def test_local_search_never_worsens(case):
    search, gains = case.search, 0
    for genome in case.genomes:
        before = case.standing(genome)
        search.breeding.improve(search.local_search, genome)
        assert case.is_valid(genome) and case.standing(genome) <= before
        gains += case.standing(genome) < before
    assert gains


def test_the_work_of_a_local_search_is_about_as_estimated(case):
    """From random genomes, and then from their improved selves, as later offspring start."""
    search = case.search
    is_structured = case.study.islands[0].search.operators == "structured"
    formula = case.encoding.local_search_work(is_structured)
    is_climb = formula.is_evaluations  # whose length depends much on the landscape
    factor = 6 if is_climb else 2.5
    for genome, effort in zip(case.genomes, (1, 4) if is_climb else (10, 60), strict=False):
        search.local_search.effort = effort
        before = search.clock.work
        for _ in range(2):
            search.breeding.improve(search.local_search, genome)
        estimate = formula.fixed + formula.per_effort * effort
        assert estimate / factor < (search.clock.work - before) / 2 < estimate * factor


@pytest.mark.parametrize("ticks", [0, 3])
def test_local_search_stops_when_its_clock_does(case, ticks):
    """Its work is measured by the random numbers that it draws, so a fault cannot hang the test."""
    search, genome = case.search, case.genomes[0]
    search.local_search.effort, search.clock.limit = 3000, search.clock.ticks + ticks
    rng, before = search.rng, case.standing(genome)
    twin = Rng(a=rng.a, b=rng.b, c=rng.c, d=rng.d)
    search.breeding.improve(search.local_search, genome)
    draws = 0
    while twin.a != rng.a and draws < MOST_DRAWS:
        twin.uniform()
        draws += 1
    assert draws < MOST_DRAWS and case.is_valid(genome)
    assert case.standing(genome) <= before if ticks else case.standing(genome) == before


def test_a_copy_in_another_process_goes_on_alike(case):
    spec = case.study.specs()[0]
    original = Island(spec)
    while not (epoch := original.advance(Order(10)))[0].arrived:
        pass
    states = []
    for island in (original, Island(pickle.loads(pickle.dumps(spec)), epoch[2])):
        while not (epoch := island.advance(Order(25)))[0].arrived:
            pass
        states.append(epoch[2])
    assert all(np.array_equal(states[0][key], states[1][key]) for key in states[0])


def test_a_layout_draws(case):
    if not isinstance(case.problem, Drawable):
        pytest.skip("its layouts are shown as text")
    drawing = case.problem.draw(case.encoding.decode(case.genomes[0]))
    picture = ElementTree.fromstring(svg.picture(Canvas(drawing, "title", "caption")))
    assert len(picture.findall(".//{*}polygon")) > 3


def test_the_account_of_a_layout_adds_up_to_its_terms(case):
    for genome in case.genomes:
        layout = case.encoding.decode(genome)
        account, score = account_of(case.problem, layout), case.problem.score(layout)
        for term, shares in account.by_name().items():
            assert shares.sum() == pytest.approx(score.reported_terms[term], rel=1e-9), term
        assert score.violation or score.reported_terms == score.terms
        if rules := [rule for rule in account.rules if not rule.is_wish]:
            assert all(rule.kept for rule in rules) == (score.violation == 0)
        for flows in (flows for flows in account.flows if flows.aisle_way and not score.violation):
            for a, b, distance in zip(flows.source, flows.target, flows.distance, strict=True):
                way = np.array(flows.way(int(a), int(b)))
                assert np.abs(np.diff(way, axis=0)).sum() <= distance * (1 + 1e-9) + 1e-9
