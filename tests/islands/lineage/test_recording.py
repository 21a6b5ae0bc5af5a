import pytest

from experiments.benchmarks.common import study_of
from experiments.results import lineage
from experiments.runs import checks
from islands.control import checkpoint
from islands.lineage import tracing
from islands.messages import BIRTHS
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime
from islands.search.births import MIGRATED
from tests.support import SMALL, at_every_checkpoint, solve, write

BITS = 40
MODULE = f"""
import numpy as np
from layout_islands import Binary

genome = Binary("bits", {BITS})
terms = ["ones", "code"]
VALUES = 2.0 ** np.arange(-{BITS}, 0)

def evaluate(bits):
    return bits.sum(-1), bits @ VALUES

def cross(a, b, rng):
    return a & b

def improve(genome, score, rng):
    for _ in range(7):
        genome[rng.below({BITS})] ^= 1
        score(genome)
    return genome

class Climber:
    def __init__(self, space, population):
        self.best = np.append(np.ones({BITS}), np.inf)

    def ask(self, rng):
        genomes = np.tile(self.best[:-1], (3, 1))
        for genome in genomes:
            genome[rng.below({BITS})] = 0
        return genomes

    def tell(self, genomes, fitness, violation):
        self.take(genomes[fitness.argmin()], fitness.min(), 0)

    def take(self, genome, fitness, violation):
        if fitness < self.best[-1]:
            self.best = np.append(genome, fitness)

    def save(self):
        return dict(best=self.best)

    def restore(self, state):
        self.best = state["best"]
"""
"""The objective's fraction spells out the genome, so a row shows which layout it is."""

SPELLED = ("problem=custom", "problem.module=spelled.py", "search.population=12")
SPELLED += ("budget.generations=200", "migration.interval=30", "migration.count=2")
UNLIKE = "islands=[{name:a,weights:{ones:0.01}},{name:b},{name:c,weights:{code:0}}]"
WHOLE_GENERATIONS = ("search.elite=0.2", "budget.generations=25", "migration.interval=4")
SPELLED_VARIANTS = [
    (),
    (UNLIKE, "migration.mode=pipelined", "migration.emigrants=random"),
    ("search.scheme=generational", "search.duplicates=allow", *WHOLE_GENERATIONS),
    ("search.scheme=kep", "search.restart_after=2", *WHOLE_GENERATIONS),
    ("search.restart_after=10", "search.restart_keep=0", "search.population=4"),
    ("model=pareto", "pareto.size=6", "objective.weights.code=-1", "search.local_search=0.02"),
    ("search.local_search=0.02", "budget.evaluations=503"),
    ("problem.batch=true", "search.restart_after=20"),
    ("problem.batch=true", "search.scheme=generational", *WHOLE_GENERATIONS),
    ("migration.unit=work", "budget.work=700", UNLIKE),
    ("search.crossover=spelled.py:cross", "search.improve=spelled.py:improve", "budget.work=403"),
    ("islands=[{algorithm:de},{algorithm:cma_es},{algorithm:'spelled.py:Climber'}]",),
    ("islands=[{algorithm:surrogate},{}]", "budget.generations=90"),
]
CONVERTING = (
    *SMALL,
    "profiles.length.encoding=rdop",
    "migration.topology=fully_connected",
    "seed=2",
)
WALKING = ("problem=qap", *SMALL, "search.algorithm=annealing", "search.local_search=0")


@pytest.fixture(autouse=True)
def _module():
    write("spelled.py", MODULE)


def traced(*overrides, hooks=None, start=None):
    study = study_of(*overrides, "lineage=true")
    result, _ = checks.checked(study, run_study(study, InlineRuntime(), hooks, start))
    return result, lineage.table(study, result, result.best)


def assert_is_an_ancestry(rows):
    assert [row["id"] for row in rows] == list(range(len(rows)))
    assert {parent for row in rows for parent in row["parents"]} == set(range(len(rows) - 1))
    for row in rows:
        is_root = row["operator"].partition("+")[0] in ("initial", "start", "restart")
        assert is_root == (not row["parents"])
        for parent in row["parents"]:
            assert parent < row["id"]
            is_local = rows[parent]["island"] == row["island"]
            assert is_local == (row["operator"] != "migration")
            assert rows[parent]["work"] <= row["work"] or not is_local


def genome_in(row, code_weight):
    return round(row["objective"] * code_weight % 1 * 2**BITS)


@pytest.mark.parametrize("variant", SPELLED_VARIANTS)
def test_each_ancestor_is_what_its_operator_makes_of_its_parents(variant):
    result, table = traced(*SPELLED, *variant)
    rows = table.to_pylist()
    assert_is_an_ancestry(rows)
    assert result.fingerprint == solve(*SPELLED, *variant).fingerprint

    sign = -1 if "model=pareto" in variant else 1
    for row in rows:
        genome = genome_in(row, sign)
        parents = [genome_in(rows[parent], sign) for parent in row["parents"]]
        steps = row["operator"].split("+")
        if steps in (["migration"], ["copy"]):
            assert parents == [genome]
        elif steps == ["spelled.py:Climber"]:
            assert (genome ^ parents[0]).bit_count() <= 1
        elif set(steps) <= {"uniform", "reset"}:
            from_neither = (genome ^ parents[0]) & (genome ^ parents[-1])
            assert len(parents) == 1 or "uniform" in steps
            assert from_neither.bit_count() <= (4 if "reset" in steps else 0)


@pytest.mark.parametrize(
    "study", [CONVERTING, WALKING, *((*SPELLED, *each) for each in SPELLED_VARIANTS)]
)
def test_short_epochs_and_going_on_from_checkpoints_give_one_ancestry(study):
    _, whole = traced(*study, "checkpoint.seconds=null")
    stored = []
    hooks = at_every_checkpoint(lambda latest: stored.append(checkpoint.to_bytes(latest, "")))
    _, cut = traced(*study, "runtime.epoch=17", "checkpoint.seconds=0", hooks=hooks)
    assert_is_an_ancestry(whole.to_pylist())
    assert cut == whole

    for data in (stored[len(stored) // 4], stored[len(stored) * 2 // 3]):
        assert traced(*study, start=checkpoint.from_bytes(data)[0])[1] == whole


def test_the_last_row_is_the_best_as_it_was_recorded():
    for variant in SPELLED_VARIANTS:
        study = study_of(*SPELLED, *variant, "lineage=true")
        result = run_study(study, InlineRuntime())
        unamended = tracing.ancestry_of(result.best_id, result.logbook.of_all_islands(BIRTHS))
        assert unamended.births["objective"][-1] == result.best.objective
        assert unamended.births["making"][-1] != MIGRATED


@pytest.mark.parametrize(
    ("settings", "name", "most_parents"),
    [
        (("search.restart_after=1", "search.restart_keep=0"), "restart", 0),
        (("search.algorithm=de",), "de", 4),
        (("search.algorithm=cma_es",), "cma_es", 1),
        (("search.algorithm=spelled.py:Climber",), "spelled.py:Climber", 1),
        (("search.crossover=spelled.py:cross",), "spelled.py:cross", 2),
        (("search.crossover=one_point", "search.local_search=0.01"), "one_point+local_search", 2),
        (("search.improve=spelled.py:improve",), "uniform+spelled.py:improve", 2),
    ],
)
def test_operators_have_their_configured_names(settings, name, most_parents):
    rows = traced(*SPELLED, "model=homogeneous", *settings)[1].to_pylist()
    assert_is_an_ancestry(rows)
    assert max(len(row["parents"]) for row in rows if row["operator"] == name) == most_parents


def test_converted_migrants_are_ancestors():
    rows = traced(*CONVERTING)[1].to_pylist()
    assert_is_an_ancestry(rows)
    arrivals = [row for row in rows if row["operator"] == "migration"]
    assert any(rows[row["parents"][0]]["island"] == "length" for row in arrivals)


def test_lines_that_have_died_out_are_forgotten():
    study = (*SPELLED, "islands=1", "search.restart_after=20", "search.restart_keep=0")
    study += ("budget.generations=20000", "runtime.epoch=200", "checkpoint.seconds=0")
    result, _ = traced(*study, hooks=at_every_checkpoint(lambda latest: None))
    assert result.logbook.latest[0].restarts > 30
    assert len(result.logbook.rows(BIRTHS, 0)) < 500


def test_more_births_than_the_table_holds_at_once_lose_no_ancestor():
    study = ("problem=qap", "search.local_search=0", "search.scheme=generational", "islands=1")
    study += ("search.population=3000", "budget.generations=40")
    assert traced(*study)[1] == traced(*study, "runtime.epoch=1")[1]


def test_a_noisy_best_is_the_member_that_won_the_race():
    noisy = MODULE.replace("(bits)", "(bits, seed)").replace("sum(-1)", "sum() + seed % 9")
    write("spelled.py", noisy)
    for seed in (1, 2, 3):
        result, table = traced(*SPELLED, "problem.noisy=true", f"seed={seed}")
        recorded = tracing.ancestry_of(result.best_id, result.logbook.of_all_islands(BIRTHS))
        assert recorded.births["objective"][-1] % 1 == result.best.terms["code"]
        assert table["objective"][-1].as_py() == result.best.objective


def test_nothing_is_recorded_unless_it_is_asked_for():
    result = solve(*SMALL)
    assert BIRTHS not in result.logbook.further_logs
    assert not [key for key in result.islands[0].state if "lineage" in key]
