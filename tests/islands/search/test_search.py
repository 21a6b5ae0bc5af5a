import numpy as np
import pytest

from experiments.benchmarks.common import study_of
from experiments.results import tables
from islands import IslandError
from islands.island import Island
from islands.messages import Order
from islands.migration.topology import edges
from tests.support import SMALL, solve, write

TINY = """
modules:
  A: {width: 2, height: 2, out: [right, 0]}
  B: {width: 2, height: 2, in: [left, 0]}
routes: [[A, B]]
"""


def weighted(weights, terms):
    return sum(weights[name] * value for name, value in terms.items())


def test_each_best_is_scored_under_the_right_weights():
    result = solve(*SMALL)
    study_weights = {"length": 1, "bends": 10, "crossings": 100, "area": 1}
    assert result.best.objective == weighted(study_weights, result.best.terms)
    assert result.evaluations == 4 * (30 + 600)
    for island in result.islands:
        assert island.best.objective == weighted(island.setup.weights, island.best.terms)
        assert result.best.objective <= weighted(study_weights, island.best.terms)
        weights = np.array(list(island.setup.weights.values()))
        assert np.array_equal(
            island.state["members.fitness"], island.state["members.terms"] @ weights
        )


@pytest.mark.parametrize("encoding", ["bottom_left", "rdop"])
def test_a_receiver_scores_migrants_itself(encoding):
    study = study_of(*SMALL, f"profiles.length.encoding={encoding}")
    sender, receiver = map(Island, study.specs()[:2])
    parcel = sender.advance(Order(2000, emigrate=True))[1]
    receiver.advance(Order(0))
    report, _, state = receiver.advance(Order(0), [parcel])
    log, converted = report.migrations, encoding == "rdop"
    assert np.array_equal(log["source_fitness"], parcel.terms @ [1, 10, 100, 4])
    assert list(log["converted"]) == [converted] * 4
    assert report.progress.evaluations == 30 + 4 * converted
    assert log["outcome"][0] == 0 and log["target_fitness"][0] in state["members.fitness"]
    if not converted:
        assert np.array_equal(log["target_fitness"], parcel.terms @ [10, 10, 100, 1])
    own = study.problem.encoding(encoding)
    for genome, terms in zip(state["members.genomes"], state["members.terms"], strict=True):
        assert list(study.problem.score_genome(own, genome).terms.values()) == list(terms)


@pytest.mark.parametrize("emigrants", ["best", "random", "tournament"])
@pytest.mark.parametrize("replace", ["worst", "worst_always", "random", "similar"])
def test_every_migrant_is_logged_on_schedule(emigrants, replace):
    result = solve(*SMALL, f"migration.emigrants={emigrants}", f"migration.replace={replace}")
    log = tables.migrations(result).to_pandas()
    assert log.groupby("generation").size().to_dict() == dict.fromkeys((100, 250, 400, 550), 16)
    assert set(log[log.source == "space"].target) == {"length"}
    assert not log.duplicated(["generation", "source", "source_rank"]).any()
    assert log.accepted.any()
    if replace in ("worst_always", "random"):
        assert set(log.outcome) <= {"accepted", "duplicate"}


def test_pipelined_migrants_arrive_one_interval_later():
    log = tables.migrations(solve(*SMALL, "migration.mode=pipelined")).to_pandas()
    assert set(zip(log.source_generation, log.generation, strict=True)) == {
        (100, 250),
        (250, 400),
        (400, 550),
    }


def test_users_own_policies_are_called():
    write("mine.py", "def last(p, count, rng): return [len(p) - 1]\ndef never(p, m, rng): pass")
    result = solve(*SMALL, "migration.emigrants=mine.py:last", "migration.replace=mine:never")
    log = tables.migrations(result).to_pandas()
    assert set(log.source_rank) == {29} and not log.accepted.any()


@pytest.mark.parametrize(
    ("body", "message"), [("1 / 0", "ZeroDivisionError"), ("[999]", "chose rank 999 of 30")]
)
def test_an_error_inside_an_island_is_raised_with_its_name(body, message):
    write("mine.py", f"def pick(population, count, rng): return {body}")
    with pytest.raises(IslandError, match=rf"island '\w+' failed: .*{message}"):
        solve(*SMALL, "migration.emigrants=mine.py:pick")


def test_one_island_and_no_edges_are_the_same_as_no_migration():
    assert solve(*SMALL, "model=single").fingerprint == solve(*SMALL, "islands=1").fingerprint
    edgeless = solve(*SMALL, "model=homogeneous", "migration={topology:edges,edges:[]}")
    assert edgeless.fingerprint == solve(*SMALL, "model=isolated").fingerprint
    assert edgeless.fingerprint != solve(*SMALL, "model=homogeneous").fingerprint
    assert tables.migrations(edgeless).num_rows == 0


def test_more_migrants_than_members_sends_everyone():
    result = solve(*SMALL, "search.population=3", "migration.count=1000")
    assert tables.migrations(result).num_rows == 4 * 4 * 3


@pytest.mark.parametrize(("duplicates", "size"), [("genome", 8), ("terms", 3), ("allow", 30)])
def test_a_search_space_smaller_than_the_population(duplicates, size):
    instance = f"problem.instance={write('tiny.yaml', TINY)}"
    result = solve(*SMALL, instance, f"search.duplicates={duplicates}")
    assert result.best.terms == {"length": 1, "bends": 0, "crossings": 0, "area": 10}
    assert {len(island.state["members.genomes"]) for island in result.islands} == {size}


def test_a_restart_keeps_the_leader_and_renews_the_rest():
    calm = ("model=single", "search.population=20", "budget.generations=3000")
    plain, restarted = solve(*calm), solve(*calm, "search.restart_after=100")
    history = restarted.logbook.history(0)
    assert plain.logbook.history(0)["restarts"][-1] == 0 < history["restarts"][-1]
    assert np.all(np.diff(history["best_fitness"]) <= 0)
    assert np.any(np.diff(history["mean_fitness"]) > 0)


@pytest.mark.parametrize("selection", ["tournament", "rank", "roulette"])
@pytest.mark.parametrize(
    "crossover", ["ordered", "partially_matched", "cycle", "uniform", "one_point"]
)
def test_all_operators_make_progress(selection, crossover):
    operators = f"search={{selection:{selection},crossover:{crossover}}}"
    history = solve(*SMALL, "model=single", operators).logbook.history(0)
    assert history["mean_fitness"][-1] < history["best_fitness"][0]


def test_topologies():
    assert edges("ring", 3) == ((0, 1), (1, 2), (2, 0))
    assert edges("star", 3) == ((0, 2), (1, 2), (2, 0), (2, 1))
    assert len(edges("fully_connected", 5)) == 20
    assert [b for a, b in edges("torus", 12) if a == 0] == [1, 3, 4, 8]
    assert edges("torus", 2) == ((0, 1), (1, 0))
    assert not any(edges(name, 1) for name in ("ring", "star", "torus", "fully_connected"))
