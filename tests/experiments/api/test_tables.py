"""Series, and other Python objects that stand for tables."""

import pandas as pd
import pyarrow as pa
import pytest

from experiments.api.tables import write_instance
from problems import InputError
from tests.problems.reading.support import loaded

TRIPS = pd.DataFrame({"from": ["A", "B", "B"], "to": ["B", "A", "A"], "n": [1, 1, 1]})
PLANT = {"site": {"width": 20, "height": 10}, "departments": pd.Series({"A": 20, "B": 10})}


@pytest.mark.parametrize(
    "flows",
    [
        TRIPS.groupby(["from", "to"]).n.sum(),
        TRIPS.groupby(["to", "from"]).size(),
        TRIPS[["from", "to"]].value_counts(),
        pd.DataFrame([[0, 1], [2, 0]], ["A", "B"], ["A", "B"]).stack(),
        {("A", "B"): 1, ("B", "A"): 2},
    ],
)
def test_amounts_by_pair_are_a_from_to_chart(flows, tmp_path):
    instance = loaded("unequal_area", write_instance(PLANT | {"flows": flows}, tmp_path)).instance
    assert instance.flows.tolist() == [[0, 1], [2, 0]] and instance.areas.tolist() == [20, 10]


@pytest.mark.parametrize("flows", [pd.Series({"A": 1, "B": 2}), pa.chunked_array([[1, 2]])])
def test_one_column_is_no_chart(flows, tmp_path):
    with pytest.raises(InputError, match=r"two levels|named columns"):
        write_instance(PLANT | {"flows": flows}, tmp_path)


@pytest.mark.parametrize(
    ("name", "has_period"),
    [
        ("Trips per day", True),
        ("TripsPerDay", True),
        ("pallets/h", True),
        ("Fahrten pro Woche", True),
        ("Trips per year", False),
        ("from", False),
        (0, False),
    ],
)
def test_a_series_keeps_the_period_in_its_name(name, has_period, tmp_path):
    flows = TRIPS.groupby(["from", "to"]).n.sum().rename(name)
    problem = loaded("unequal_area", write_instance(PLANT | {"flows": flows}, tmp_path))
    assert problem.instance.flows.tolist() == [[0, 1], [2, 0]]
    assert bool(problem.files.ledger.period()) == has_period
    assert problem.files.ledger.warnings() == []


def test_the_name_of_a_series_may_be_given_as_a_heading(tmp_path):
    flows = TRIPS.groupby(["from", "to"]).n.sum()
    path = write_instance(PLANT | {"flows": flows}, tmp_path)
    problem = loaded("unequal_area", path, columns={"amount": "n"})
    assert problem.instance.flows.tolist() == [[0, 1], [2, 0]]
