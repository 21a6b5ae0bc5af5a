import json
import math
import shutil
from itertools import combinations
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.benchmarks.generated_tables import factory_tables
from problems.families import factory
from problems.families.factory.ranking import winning_ranges
from tests.problems.cellular import plain_cell, plain_floorplan
from tests.problems.cellular.routings import loaded, moves, overlap, plants, within
from tests.support import LOCAL, random_genome, result_in, write

WEIGHTS = {"in_sequence": 0.5, "skipping": 1, "backtracking": 1, "crossing": 1}


@pytest.fixture
def study():
    write("small.json", json.dumps(factory_tables(12, 30)))
    return (
        "problem=factory",
        "problem.instance=small.json",
        "problem.cell_sizes=[3,6]",
        "budget.generations=3",
        "search.local_search=100",
    )


def test_the_ranges_of_figure_5_26():
    table_5_7 = [(1038.9, 845.5), (1038.9, 815.5), (755.5, 798.1), (638.6, 874.0), (542.6, 1060.5)]
    first, second, six, eight, eleven = winning_ranges(table_5_7)
    assert first is second is None
    assert [*eleven, *eight, *six] == pytest.approx(
        [0, 0.515, 0.515, 1.54, 1.54, math.inf], abs=1e-3
    )


@given(
    plants(least=2, most=10),
    st.sampled_from(["single_row", "double_row", "u_shape"]),
    st.integers(0, 99),
)
def test_plans_are_sound_and_costs_match_the_plain_scorers(plant, shape, seed):
    problem = loaded(
        factory,
        plant,
        cell_sizes=[3],
        cell={"shape": shape},
        floor={"border": "open", "aisle_widths": [12]},
    )
    encoding = problem.encoding("whole")
    genome = random_genome(encoding, seed)
    terms, layout = problem.score_genome(encoding, genome).terms, encoding.decode(genome)
    boxes = [box for cell in layout["cells"] for box in cell["machines"] + cell["buffers"]]
    assert not any(overlap(a, b) for a, b in combinations(boxes, 2))
    home = {box["name"]: cell["name"] for cell in layout["cells"] for box in cell["machines"]}
    assert sorted(home) == sorted(plant["machines"])
    intracell = 0
    for cell, department in zip(layout["cells"], layout["departments"], strict=True):
        assert all(
            within(box, department)
            for key in ("machines", "buffers", "aisles")
            for box in cell[key]
        )
        own = [
            (*(m if home.get(m) == cell["name"] else None for m in (a, b)), trips)
            for a, b, trips in moves(plant)
        ]
        found = plain_cell.terms(cell, [flow for flow in own if any(flow[:2])], True, 1)
        intracell += sum(weight * found[term] for term, weight in WEIGHTS.items())
    assert terms["intracell"] == pytest.approx(intracell)
    apart = plain_floorplan.distances(
        layout, set() if shape == "u_shape" else set(home.values()), "open"
    )
    ends = [(home.get(a, "raw"), home.get(b, "product"), trips) for a, b, trips in moves(plant)]
    assert terms["intercell"] == pytest.approx(
        sum(trips * apart[a, b] for a, b, trips in ends if a != b)
    )


def test_one_command_gives_a_plan_and_nested_runs(islands, store, study):
    status, out, _ = islands(
        "run", *study, "runtime=inline", f"tracking.uri={store.uri}", "output=out"
    )
    result = result_in("out")
    assert status == 0 and "best for γ" in out and "Saving" in out
    assert (
        result["best"]["feasible"] and result["best"]["objective"] <= result["start"]["objective"]
    )
    assert result["start"]["objective"] == pytest.approx(result["stages"]["table"][1][3])
    assert all(f">M{i}<" in Path("out/layout.svg").read_text() for i in range(1, 13))
    assert (
        "Cell configurations" in Path("out/report.html").read_text()
        and Path("out/layout.dxf").exists()
    )
    stages = [result_in(folder) for folder in Path("out/stages").iterdir()]
    assert {stage["problem"] for stage in stages} == {
        "cell_formation",
        "cell_layout",
        "plant_layout",
    }
    for stage in stages:
        run = store.client.get_run(stage["mlflow_run_id"])
        assert (run.data.tags["mlflow.parentRunId"], run.info.status) == (
            result["mlflow_run_id"],
            "FINISHED",
        )
    assert islands("reproduce", result["mlflow_run_id"], f"tracking.uri={store.uri}")[0] == 0
    assert islands("evaluate", "out/result.json", *study)[0] == 0


def test_it_resumes_from_the_middle_of_its_stages_and_can_be_extended(islands, study):
    assert islands("run", *study, *LOCAL, "budget.generations=6", "output=whole")[0] == 0
    assert islands("run", *study, *LOCAL, "output=short")[0] == 0
    for name in ("instance", "stages"):
        shutil.copytree(f"whole/{name}", f"cut/{name}")
    shutil.copy("whole/config.yaml", "cut")
    first, _, third, *later = sorted(Path("cut/stages").iterdir())
    (third / "result.json").unlink()
    for folder in later:
        shutil.rmtree(folder)
    written = (first / "result.json").stat().st_mtime_ns
    assert islands("resume", "cut")[0] == islands("resume", "short", "budget.generations=6")[0] == 0
    assert len({result_in(folder)["fingerprint"] for folder in ("whole", "cut", "short")}) == 1
    assert (first / "result.json").stat().st_mtime_ns == written


def test_a_plan_to_start_from_takes_the_place_of_the_stages(islands, study):
    islands("run", *study, *LOCAL, "output=first")
    assert islands("run", *study, *LOCAL, "start=first/result.json", "output=second")[0] == 0
    assert result_in("second")["start"] == result_in("first")["best"]
    assert not Path("second/stages").exists()


def test_a_bad_override_names_its_stage(islands, study):
    status, _, err = islands("run", *study, *LOCAL, 'problem.stages.cell_formation=["seed=x"]')
    assert status == 2 and "error: problem.stages.cell_formation: seed: expected a whole" in err
