"""The page that leads from a new crossover to a comparison in MLflow, as written."""

import re
import shlex

import pyarrow.parquet as pq
import pytest

from tests.installed.pages import blocks
from tests.installed.test_readme import output_of
from tests.support import write

PAGE = "docs/new-crossover.md"
CROSSOVERS = ("relink.py:relink", "ordered", "cycle")


@pytest.mark.timeout(1800)
def test_the_page_ends_with_the_three_crossovers_in_mlflow():
    for code in (*blocks(PAGE, "python"), *blocks(PAGE, "yaml")):
        write(re.match(r"# (\S+)\n", code)[1], code)
    commands = [shlex.split(line) for block in blocks(PAGE, "sh") for line in block.splitlines()]
    verified, compared, served = map(output_of, commands)

    assert blocks(PAGE, "text")[0] in verified
    assert all(name in compared for name in CROSSOVERS) and "Last sweep" in served
    assert "not all scored alike" not in compared and "nothing is tested" not in compared
    runs = pq.read_table("crossovers/runs.parquet").to_pylist()
    assert len({run["fingerprint"] for run in runs}) == 30

    from mlflow import MlflowClient

    client = MlflowClient("sqlite:///mlflow.db")
    for run in runs:
        logged = client.get_run(run["mlflow_run_id"]).data
        assert logged.params["search.crossover"] == run["search.crossover"]
        assert logged.metrics["best/objective"] == run["best_objective"]
