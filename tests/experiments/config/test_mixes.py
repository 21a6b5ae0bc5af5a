"""The default islands of problem=custom, and the populations of named algorithms."""

from pathlib import Path

import layout_islands
import pytest

from experiments.benchmarks.common import plan_of
from experiments.config.compose import ConfigLayers
from experiments.config.overrides import parse_settings
from experiments.config.planning import plan_run
from problems.errors import InputError
from tests.support import write

MODULE = """
from layout_islands import Real
genome = [Real("x", 10, -5, 5{operators})]
def evaluate(x{arguments}):
    return float(((x - 1) ** 2).sum())
"""
LONG = "budget.evaluations=100000"


def plan(*overrides, operators="", arguments=""):
    Path("ball.py").write_text(MODULE.format(operators=operators, arguments=arguments))
    return plan_of("problem.module=ball.py", *overrides)


def islands_of(planned):
    return [(each.search.algorithm, each.search.population) for each in planned.study.islands]


CMA_ES = ("cma_es", 10)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (LONG, [CMA_ES, ("de", 50)]),
        ("budget.work=45000", [CMA_ES, ("de", 30)]),
        ("budget.evaluations=10000", [CMA_ES]),
        ("budget.seconds=1", [CMA_ES, ("de", 50)] * 2),
        ("budget.target=0", [CMA_ES, ("de", 50)] * 2),
        (f"{LONG} budget.generations=100", [CMA_ES, ("de", 20)] * 2),
        (f"{LONG} islands=1", [CMA_ES]),
        (f"{LONG} islands=3 search.penalty=5", [CMA_ES, ("de", 44), CMA_ES]),
        (f"{LONG} migration.topology=star", [CMA_ES, ("de", 33)] * 2),
        (f"{LONG} model=heterogeneous", [CMA_ES, ("de", 33)] * 2),
        (f"{LONG} model=homogeneous", [CMA_ES] * 4),
        (f"{LONG} model=isolated", [CMA_ES] * 4),
        (f"{LONG} model=single", [CMA_ES]),
        (f"{LONG} search.algorithm=de", [("de", 33)] * 4),
        (f"{LONG} search.algorithm=de search.population=7", [("de", 7)] * 4),
        (
            "islands=[{algorithm:cma_es},{search:{algorithm:de,population:9}},{}]",
            [CMA_ES, ("de", 9), ("ga", 100)],
        ),
        (
            "profiles.narrow.algorithm=cma_es",
            [("ga", 100), CMA_ES, ("ga", 100), ("ga", 100)],
        ),
    ],
)
def test_the_islands_suit_the_budget_and_what_the_user_has_set(overrides, expected):
    planned = plan(*overrides.split())
    assert islands_of(planned) == expected
    assert not planned.ledger.cautions


@pytest.mark.parametrize(
    "setting",
    [
        "search.algorithm=ga",
        "search.crossover=uniform",
        "search={tournament_size:3}",
        "search.population=100",
        "profiles.broad.mutation_rate=0.5",
        "migration={topology:edges,edges:[[broad,narrow]]}",
        "format=2",
    ],
)
def test_the_genetic_islands_stay(setting):
    names = [island.name for island in plan(LONG, setting).study.islands]
    assert names == ["broad", "narrow", "mutating", "plain"]


def test_they_stay_for_a_segment_that_names_an_operator():
    assert ("ga", 30) in islands_of(plan(LONG, operators=", crossover='uniform'"))


def test_a_noisy_problem_gets_no_population_that_keeps_lucky_draws():
    assert islands_of(plan(LONG, "problem.noisy=true", arguments=", seed")) == [CMA_ES]


def test_what_a_users_own_group_sets_stays():
    for group in ("tracking", "runtime"):
        Path("conf", group).mkdir(parents=True)
    write(
        "conf/tracking/mine.yaml",
        "# @package _global_\ntracking: {name: none}\nsearch: {elite: 0}\n",
    )
    write("conf/runtime/mine.yaml", "# @package _global_\nruntime: {name: inline}\nislands: 3\n")
    plan()

    def planned(choice):
        settings = parse_settings(["problem.module=ball.py", LONG, choice])
        return islands_of(plan_run(ConfigLayers.open(settings, None, "conf")))

    assert ("ga", 30) in planned("tracking=mine")
    assert planned("runtime=mine") == [CMA_ES, ("de", 44), CMA_ES]


def test_one_line_tells_of_the_mix_and_a_given_interval_stays():
    planned = plan(LONG)
    assert planned.ledger.facts[-1:] == [
        "cma_es and de on 2 islands, to suit 10 real genes and 100,000 evaluations"
    ]
    assert (planned.study.schedule.unit, planned.study.schedule.interval) == ("work", 2500)
    schedule = plan(LONG, "migration.interval=77").study.schedule
    assert (schedule.unit, schedule.interval) == ("generations", 77)


@pytest.mark.parametrize(
    ("overrides", "unused"),
    [
        ("search.algorithm=de search.selection=rank", "search.selection"),
        ("islands=[{algorithm:de,restart_after:9},{}]", "islands.0.restart_after"),
        ("profiles.broad={algorithm:de,elite:0.1}", "profiles.broad.elite"),
        ("islands=[{algorithm:de}] search.algorithm=cma_es", "search.algorithm"),
    ],
)
def test_a_key_that_no_island_uses_is_named(overrides, unused):
    (caution,) = plan(*overrides.split()).ledger.cautions
    assert caution.startswith(f"{unused} has no effect")


def test_too_few_members_are_refused():
    with pytest.raises(InputError, match=r"islands\[1\].population: de needs at least 4 members"):
        plan("islands=[{},{algorithm:de,population:3}]")


def test_a_run_of_the_mix_reproduces_from_its_folder():
    plan()
    found = layout_islands.run(
        "problem.module=ball.py", "budget.evaluations=20000", runtime="inline", tracking="none"
    )
    assert found.best.objective < 1e-12
    again = layout_islands.run(config=Path(found.folder, "config.yaml"), output="again")
    assert again.fingerprint == found.fingerprint


@pytest.mark.parametrize(
    "overrides",
    [
        ("budget.evaluations=4000", "model=homogeneous"),
        (LONG, "islands=48"),
        (LONG, "budget.generations=2000"),
    ],
)
def test_the_islands_of_a_mix_have_time_to_migrate(overrides):
    schedule = plan(*overrides).study.schedule
    share = min(schedule.allowance(0).evaluations, schedule.generations or 10**9)
    assert schedule.rounds_by(share) >= 7


def test_a_key_of_migration_changes_no_other():
    usual = plan(LONG, "islands=4").study.schedule
    assert plan(LONG, "islands=4", "migration.topology=ring").study.schedule == usual
    assert plan(LONG, "budget.patience=500").study.schedule.unit == "generations"


def test_a_stored_mix_gives_its_best_algorithm_to_another_model(islands):
    plan()
    words = (
        "problem.module=ball.py",
        "budget.evaluations=45000",
        "runtime=inline",
        "tracking=none",
    )
    islands("run", *words, "output=out")
    single = plan_run(ConfigLayers.open(parse_settings(["model=single"]), "out/config.yaml"))
    assert islands_of(single) == [CMA_ES]
