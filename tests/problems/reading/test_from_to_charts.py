"""From-to charts that are numbered or hold subtotals, and numbers with a comma in them."""

import pytest

from problems import InputError
from problems.corrections import Correction
from tests.problems.reading.support import loaded, workbook
from tests.support import write

PLANT = {"site": "width,10\nheight,10", "departments": "name,area\nSaw,20\nMill,10\nWeld,10"}
FLOWS = [[0, 5, 3], [0, 0, 2], [0, 0, 0]]
NUMBERED = "No,Dept,1,2,3\n1,Saw,,5,3\n2,Mill,,,2\n3,Weld"


def plant(**sheets):
    return loaded("unequal_area", workbook(**PLANT | sheets))


@pytest.mark.parametrize(
    "chart",
    [
        NUMBERED,
        "No,Dept,1,2,3\n1,Saw,0,5,3\n2,Mill,0,0,2\n3,Weld,0,0,0",
        "No,Dept,3,2,1\n1,Saw,3,5,-\n2,Mill,2,-\n3,Weld,-",
        "No,Dept,1,2,3\n3,Saw,3,5\n1,Weld\n2,Mill,2",
        ",1,2,3\n1. Saw,,5,3\n2. Mill,,,2\n3. Weld",
        "From/To,1,2,3\nSaw,0,5,3\nMill,0,0,2\nWeld,0,0,0",
        "Dept,Code,SA,MI,WE\nSaw,SA,,5,3\nMill,MI,,,2\nWeld,WE",
        "Trips\nNo,Dept,1,2,3,Total\n1,Saw,,5,3,8\n2,Mill,,,2,2\n3,Weld\nTotal,,0,5,5,10",
        ("No,Dept,To\n,,1,2,3\n1,Saw,,5,3\n2,Mill,,,2\n3,Weld", "A1:A2", "B1:B2", "C1:E1"),
    ],
)
def test_numbers_may_head_a_from_to_chart(chart):
    problem = plant(flows=chart)
    assert problem.instance.flows.tolist() == FLOWS
    assert problem.files.ledger.warnings() == []


@pytest.mark.parametrize(
    ("chart", "message"),
    [
        (NUMBERED.replace("Weld", "Wled"), "row 4: unknown department 'Wled'"),
        (NUMBERED.replace("\n3,Weld", ""), "a column is headed 3, but no row has that number"),
        (",1,2,3\nSaw,,5,\nWeld,2,,", "a column is headed 3, but no row has that number"),
        (",1,2,3\nMill,,,2\nSaw,,5,3\nWeld", "row 3: .* from Saw to itself"),
    ],
)
def test_numbers_that_do_not_fit_the_rows_are_refused(chart, message):
    with pytest.raises(InputError, match=message):
        plant(flows=chart)


def test_names_that_are_numbers_head_a_chart_as_names():
    problem = plant(departments="name,area\n3,20\n1,10\n2,10", flows=",1,2,3\n3,5,3\n1,,2\n2")
    assert problem.instance.flows.tolist() == FLOWS


@pytest.mark.parametrize(
    "subtotal", ["Subtotal,,8", "Sub-total Saw,,8", "Saw Total,,8", "Saw,Total,8", ",Subtotal,8"]
)
def test_subtotals_in_a_list_of_flows_are_skipped(subtotal):
    problem = plant(flows=f"from,to,trips\nSaw,Mill,5\nSaw,Weld,3\n{subtotal}\nMill,Weld,2")
    assert problem.instance.flows.tolist() == FLOWS
    assert "skipped: row 4" in problem.files.ledger.lines()[-2]


def test_subtotals_in_a_matrix_are_skipped():
    chart = ",Saw,Mill,Subtotal,Weld\nSaw,,5,5,3\nSubtotal,,5,5,3\nMill,,,,2"
    assert plant(flows=chart).instance.flows.tolist() == FLOWS


def test_an_unknown_name_with_a_flow_is_no_subtotal():
    with pytest.raises(InputError, match="unknown department 'Total assembly'"):
        plant(flows="from,to,trips\nSaw,Mill,5\nTotal assembly,Weld,3")


@pytest.mark.parametrize(
    "rows", ["Subtotal,30\nWeld,10\nTotal,40", "Weld,10\nTotal,40\n# measured in May"]
)
def test_a_sum_of_areas_is_no_department(rows):
    problem = plant(departments=f"name,area\nSaw,20\nMill,10\n{rows}", flows=NUMBERED)
    assert problem.instance.names == ["Saw", "Mill", "Weld"]
    assert Correction.subtotals in problem.files.ledger.corrections


def test_a_name_that_may_head_a_sum_gets_a_warning():
    rows = "name,area\nSaw,20\nMill,10\nHall 1 Total,30\nWeld,10"
    (warning,) = plant(departments=rows, flows="from,to,trips\nSaw,Mill,5").files.ledger.warnings()
    assert "row 4: 'Hall 1 Total' is read as a name" in warning


def first_flow(first, second):
    write("flows.csv", f"from,to,trips\nA,B,{first}\nB,A,{second}")
    text = "site: {width: 9, height: 9}\ndepartments: {A: 4, B: 4}\nflows: flows.csv"
    return loaded("unequal_area", write("plant.yaml", text)).instance.flows[0, 1]


@pytest.mark.parametrize(
    ("first", "second", "value"),
    [("5.000", "7", 5), ('"5,000"', "7.5", 5000), ('"5,000"', '"7,5"', 5)],
)
def test_the_decimal_mark_of_a_comma_separated_file(first, second, value):
    assert first_flow(first, second) == value


def test_a_quoted_comma_alone_does_not_settle_the_decimal_mark():
    with pytest.raises(InputError, match="5,000 may mean 5000 or 5"):
        first_flow('"5,000"', '"12,000"')
