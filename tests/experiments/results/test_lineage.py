import re
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import layout_islands
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.reports import ancestry_chart
from experiments.results import shares
from experiments.results.lineage import Lineage
from experiments.tracking import metrics
from tests.support import LOCAL, SMALL, result_in, write

ISLANDS = ["a", "b", "<c&>"]
EDGES = [{"source": a, "target": b} for a in ISLANDS for b in ISLANDS if a != b]
TRACED = (*SMALL, "lineage=true", "migration.topology=fully_connected", "seed=3")


@st.composite
def ancestries(draw):
    rows = []
    for number in range(draw(st.integers(1, 25))):
        parents = draw(st.lists(st.integers(0, number), max_size=3, unique=True))
        parents = [parent for parent in parents if parent < number]
        row = {
            "parents": parents,
            "island": draw(st.sampled_from(ISLANDS)),
            "operator": draw(st.sampled_from(["cross", "<b>.py:f"])) if parents else "initial",
            "work": draw(st.integers(0, 10**6)),
            "objective": draw(st.integers(-20, 20)) * 1.0,
            "violation": draw(st.sampled_from([0.0, 0.0, 0.0, 1.0])),
        }
        if len(parents) == 1 and rows[parents[0]]["island"] != row["island"]:
            row["operator"] = "migration"
        rows.append(row)
    return rows


def lineage_of(rows, islands=ISLANDS):
    table = pa.Table.from_pylist(rows)
    parents = table["parents"].cast(pa.list_(pa.int64()))
    return Lineage.of(table.set_column(0, "parents", parents), islands)


def plain_steps(rows):
    """Each step's island, operator and last edge, and its gain."""

    def standing(row):
        return row["violation"], row["objective"]

    line = [rows[-1]]
    while line[0]["parents"]:
        line.insert(0, min((rows[parent] for parent in sorted(line[0]["parents"])), key=standing))

    steps, best, edge = [], None, None
    for before, row in zip([None, *line], line, strict=False):
        if row["operator"] == "migration":
            edge = f"{before['island']} to {row['island']}"
        if best is None or standing(row) < standing(best):
            counts = best and best["violation"] == min(each["violation"] for each in line)
            gain = best["objective"] - row["objective"] if counts else 0
            steps.append({**row, "edge": edge, "gain": gain})
            best = row
    steps[-1]["gain"] = steps[-1]["gain"] or 1
    return steps


def shared_out(amounts):
    return pytest.approx({name: each / amounts.total() for name, each in amounts.items() if each})


@given(ancestries())
def test_shares_are_as_they_are_defined(rows):
    lineage = lineage_of(rows)
    made = [row for row in rows if row["operator"] != "migration"]
    carried = [
        {"edge": f"{rows[row['parents'][0]]['island']} to {row['island']}"}
        for row in rows
        if row["operator"] == "migration"
    ]
    for kind, ancestors, found in (
        ("island", made, shares.of_islands(lineage)),
        ("operator", made, shares.of_operators(lineage)),
        ("edge", carried, shares.of_edges(lineage, pa.Table.from_pylist(EDGES))),
    ):
        steps = [step for step in plain_steps(rows) if step[kind]]
        gains = Counter()
        for step in steps:
            gains[step[kind]] += step["gain"]
        for field, amounts in (
            ("ancestors", Counter(row[kind] for row in ancestors)),
            ("steps", Counter(step[kind] for step in steps)),
            ("gain", gains),
        ):
            values = {share.name: getattr(share, field) for share in found}
            assert {name: value for name, value in values.items() if value} == shared_out(amounts)
            summed = sum(getattr(share, field) for share in shares.leading(found, 2))
            assert summed == pytest.approx(sum(values.values()))


@given(ancestries(), st.sampled_from([0, 100]))
def test_the_drawing_has_a_lane_for_each_island_and_keeps_names_as_text(rows, further):
    islands = [*map(str, range(further)), *ISLANDS]
    lineage = lineage_of(rows, islands)
    chart = ancestry_chart.chart(lineage, shares.of_islands(lineage), [10**6] * len(islands))
    lanes = ElementTree.fromstring(chart).findall("{*}g[@class='lane']")
    assert len(lanes) == min(len(islands), 64)
    assert rows[-1]["island"] in [lane.find(".//{*}title").text for lane in lanes] or further
    assert not re.search(r"\b(nan|inf)\b|<b>", chart)


def test_a_run_stores_draws_and_logs_its_lineage(islands, store):
    assert (
        islands("run", *TRACED, "runtime=inline", f"tracking.uri={store.uri}", "output=o")[0] == 0
    )
    result = result_in("o")
    rows = pq.read_table("o/lineage.parquet").to_pylist()
    assert rows[-1]["objective"] == result["best"]["objective"]
    assert {"initial", "ordered/uniform+mixed", "migration"} <= {row["operator"] for row in rows}

    logged = store.client.get_run(result["mlflow_run_id"]).data.metrics
    for kind, count in (("island", 4), ("edge", 12)):
        own = [v for k, v in logged.items() if re.fullmatch(f"lineage/{kind}/.*/ancestor_share", k)]
        assert (len(own), sum(own)) == (count, pytest.approx(1))
    files = {item.path for item in store.client.list_artifacts(result["mlflow_run_id"])}
    assert "lineage.parquet" in files

    Path("o/report.html").unlink()
    islands("report", "o")
    assert 'id="ancestry"' in Path("o/report.html").read_text()
    assert islands("reproduce", "o")[0] == 0


def test_a_starting_layout_is_an_ancestor_and_python_gets_the_table():
    first = layout_islands.run(*SMALL, *LOCAL)
    assert first.lineage is None
    assert not Path(first.folder, "lineage.parquet").exists()
    second = layout_islands.run(*TRACED, *LOCAL, f"start={first.folder}", "budget.generations=0")
    (row,) = second.lineage.to_pylist()
    assert (row["operator"], row["objective"]) == ("start", first.best.objective)


def test_a_run_with_no_valid_evaluation_has_an_empty_table(islands):
    module = "from layout_islands import Binary\ngenome = Binary('x', 9)\n"
    write("void.py", module + "def evaluate(x): return float('nan')")
    islands("run", "problem=custom", "problem.module=void.py", *TRACED, *LOCAL, "output=o")
    assert pq.read_table("o/lineage.parquet").num_rows == 0
    assert "ancestry" not in Path("o/report.html").read_text()


def test_checkpoints_without_a_lineage_cannot_go_on_with_one(islands):
    islands("run", *SMALL, *LOCAL, "checkpoint.seconds=0", "output=o")
    config = Path("o/config.yaml")
    config.write_text(config.read_text().replace("lineage: false", "lineage: true"))
    status, _, error = islands("resume", "o", "budget.generations=700")
    assert status == 2 and "has changed" in error


def test_an_island_named_by_dots_gives_a_key_that_is_no_path():
    assert metrics.key("lineage/island/../step_share") == "lineage/island/_../step_share"
