"""Whoever follows a hint gets a right result. Also the headings and files that need none."""

import re
import shlex

import pytest

from experiments.config.overrides import parse_settings
from problems import InputError
from problems.corrections import Correction
from tests.problems.reading.support import loaded, workbook
from tests.support import write

PLANT = {"site": "width,10\nheight,10", "departments": "name,area\nA,20\nB,10"}
FLOWS = "from,to,amount\nA,B,5"


def hints_in(*messages):
    """The options that each hint of a message sets, apart from those with a gap to fill."""
    found = re.findall(
        r"""'problem\.ignore=.*?\]'|problem\.[\w.]+="[^"]*\"""", " ".join(map(str, messages))
    )
    options = []
    for hint in found:
        if not re.search("COLUMN|HEADING|TABLE|SHEET", hint):
            (setting,) = parse_settings(shlex.split(hint))
            value = setting.value
            for key in reversed(setting.key.split(".")[1:]):
                value = {key: value}
            options.append(value)
    return options


def plant(options=None, **sheets):
    problem = loaded("unequal_area", workbook(**PLANT | sheets), **options or {})
    return problem.instance.flows[0, 1], problem.files.ledger.warnings()


def parts(text, **options):
    problem = loaded("cell_formation", write("parts.csv", text), **options)
    (part, *_), names = problem.routings.parts, problem.routings.machines
    return part.trips, [names[i] for i in part.routing], problem.files.ledger.warnings()


@pytest.mark.parametrize(
    "heading",
    [
        *("Year", "Part", "Distance (m)", "Cost centre", "Total cost", "Price", "Kostenstelle"),
        *("Cost 2024", "Transport cost p.a.", "Cost per shift", "Cost of goods", "Kosten"),
        *("Cost per month", "Material cost per unit", "EUR/m²", "EUR/m/year"),
        *("Damage rate per trip", "Flow rate per trip", "Total cost per trip", "Rate % per trip"),
    ],
)
def test_a_column_of_numbers_is_not_guessed_to_be_a_unit_cost(heading):
    _, (warning,) = plant(flows=f"from,to,amount,{heading}\nA,B,5,27")
    assert hints_in(warning) == [{"ignore": [heading]}]


@pytest.mark.parametrize(
    "heading",
    ["EUR/m", "Kosten je Fahrt", "Forklift cost per trip (EUR)", "Tarif (€/km)", "EUR per unit"],
)
def test_a_cost_per_distance_trip_or_unit_is_offered_as_the_unit_cost(heading):
    flows = f"from,to,amount,{heading}\nA,B,5,3"
    mapping, _ = hints_in(*plant(flows=flows)[1])
    assert plant(mapping, flows=flows) == (15, [])


@pytest.mark.parametrize(
    "heading",
    [
        *("Year", "Weight (kg)", "Setup time", "Scrap qty", "Losmenge", "Bedarfsjahr", "Fehlmenge"),
        *("Stückgewicht", "Stückliste", "Platzbedarf", "Anzahl Bediener", "Rejected Qty"),
        *("Qty in WIP", "Forecast error %", "Forecast %", "Menge (kg)", "Menge pro Palette"),
    ],
)
def test_a_column_of_numbers_is_not_guessed_to_be_a_volume(heading):
    (warning,) = parts(f"part,routing,{heading}\nP,Saw > Mill,27")[2]
    assert hints_in(warning) == [{"ignore": [heading]}]


@pytest.mark.parametrize(
    "heading",
    ["Menge", "Stückzahl pro Jahr", "Bedarf (Stk/a)", "Quantité annuelle", "Sales forecast 2027"],
)
def test_a_plain_heading_is_offered_as_the_volume_unless_it_holds_years(heading):
    text = f"part,routing,{heading}\nP,Saw > Mill,2026\nQ,Mill > Saw,"
    mapping, _ = hints_in(*parts(text + "90")[2])
    assert parts(text + "90", **mapping)[0] == 2026
    assert hints_in(*parts(text + "2027")[2]) == [{"ignore": [heading]}]


@pytest.mark.parametrize("heading", ["Nachfolger", "Vorgangsmenge", "Consequence"])
def test_a_column_is_not_guessed_to_number_the_operations(heading):
    text = f"part,{heading},machine\nP,12,Saw\nP,47,Paint\nP,31,Mill"
    assert hints_in(*parts(text)[2]) == [{"ignore": [heading]}]


def test_the_volume_is_told_by_its_heading_and_not_by_its_size():
    text = "part,routing,Zeichnung,Jahresbedarf\nP,Saw > Mill,400123,90"
    mapping, _ = hints_in(*parts(text)[2])
    assert parts(text, **mapping)[0] == 90


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [("Year", 2027, 2028), ("GJ", 2027, 2028), ("Scenario", "low", "high")],
)
def test_years_that_were_added_up_are_named_even_if_the_column_is_ignored(heading, first, second):
    flows = f"from,to,trips,{heading}\nA,B,100,{first}\nA,B,200,{second}"
    total, (warning,) = plant({"ignore": [heading]}, flows=flows)
    assert total == 300 and f"were added up, though their '{heading}' differs" in warning


def test_the_routings_of_two_years_are_not_joined_unnoticed():
    text = "part,machine,Year\nP,Saw,2027\nP,Mill,2027\nP,Saw,2028\nP,Mill,2028"
    assert "joined into one routing" in parts(text, ignore=["Year"])[2][0]


def test_a_distance_is_not_taken_for_a_flow_unnoticed():
    _, warnings = plant(flows="from,to,distance,Fahrten\nA,B,40,5")
    assert "'distance' is taken as the flow" in warnings[1] and "unit_cost" not in warnings[0]


@pytest.mark.parametrize(
    "header",
    [
        "Part,Volume,OperationSeq,WorkCenter",
        "PartNum,AnnualQty,OprSeq,ResourceID",
        "ITEMNO,PRODUCTIONQTY,OPERATIONSEQUENCE,WORKCTR",
    ],
)
def test_headings_that_are_run_together_are_known(header):
    text = f"{header}\nP,7,10,Saw\nP,7,30,Paint\nP,7,20,Mill"
    assert parts(text) == (7, ["Saw", "Mill", "Paint"], [])
    assert Correction.headings in loaded("cell_formation", "parts.csv").files.ledger.corrections


@pytest.mark.parametrize(("heading", "last"), [("Pos", 30), ("Vorgang", 25)])
def test_a_column_that_orders_the_operations_is_not_silenced(heading, last):
    text = f"part,{heading},machine\nP,10,Saw\nP,{last},Paint\nP,20,Mill"
    (warning,) = parts(text, ignore=[heading])[2]
    (mapping,) = hints_in(warning)
    assert parts(text, **mapping) == (1, ["Saw", "Mill", "Paint"], [])


def test_a_mistyped_heading_is_offered_as_what_it_resembles():
    text = "part,Volme,routing\nP,7,Saw > Mill"
    with pytest.raises(InputError) as caught:
        parts(text)
    (mapping,) = hints_in(caught.value)
    assert parts(text, **mapping)[0] == 7


def test_a_column_that_only_looks_mistyped_is_offered_to_be_left_out():
    text = "part,volume,Volumen,Operator,machine\nP,7,0.2,Ann,Saw\nP,7,0.2,Bob,Mill"
    options = {}
    for _ in range(2):
        with pytest.raises(InputError) as caught:
            parts(text, **options)
        (options,) = hints_in(caught.value)
    assert parts(text, **options) == (7, ["Saw", "Mill"], [])


def test_silencing_a_column_keeps_its_namesake_in_another_table():
    sheets = {
        "departments": "name,area,Cost\nA,20,9\nB,10,9",
        "flows": "from,to,trips,Cost\nA,B,5,3",
    }
    (silence,) = hints_in(*plant(**sheets)[1])
    assert plant(silence, **sheets) == (15, [])


def test_both_rivals_for_a_column_are_offered():
    flows = "from,to,Trips,Trips (2028)\nA,B,5,7"
    with pytest.raises(InputError) as caught:
        plant(flows=flows)
    assert [plant(choice, flows=flows)[0] for choice in hints_in(caught.value)] == [5, 7]


@pytest.mark.parametrize(
    ("name", "sheet", "table"),
    [
        ("Next year", FLOWS, None),
        ("Today", "name,x,y\nA,0,0\nB,5,0", None),
        ("Staff", "name\nAnn", None),
        ("Handling costs", "from,to,cost\nA,B,2", "unit_costs"),
        ("Wishes", "a,b,relation\nA,B,E", "relations"),
        ("Wishes", "a,b,relation\nA,B,near", "pairs"),
    ],
)
def test_an_unused_sheet_is_offered_only_as_what_it_plainly_is(name, sheet, table):
    *mappings, _ = hints_in(*plant(flows=FLOWS, **{name: sheet})[1])
    assert mappings == ([{"sheets": {table: name}}] if table else [])


def test_distances_are_not_offered_as_the_missing_flows():
    with pytest.raises(InputError, match="the flows sheet is missing") as caught:
        plant(Distances=",A,B\nA,0,40")
    assert hints_in(caught.value) == []
    with pytest.raises(InputError) as caught:
        plant(Distances=",A,B\nA,0,40", Materialfluss=FLOWS)
    assert hints_in(caught.value) == [{"sheets": {"flows": "Materialfluss"}}]


THREE = "name,area\nA,20\nB,10\nC,10"
LETTERS = ",A,B,C\nA,,A,E\nB,,,U"
NUMBERS = ",A,B,C\nA,,4,3\nB,,,0"


@pytest.mark.parametrize(
    ("name", "chart"),
    [
        ("REL Chart", LETTERS),
        ("REL Chart", NUMBERS),
        ("Activity_relationships", NUMBERS),
        ("Sheet3", f"Closeness rating{NUMBERS}"),
        ("Sheet3", LETTERS.replace(",A,E", ",I,E")),
        ("Flow importance", LETTERS),
    ],
)
def test_a_relationship_chart_is_offered_as_the_relations_and_never_as_flows(name, chart):
    sheets = {"departments": THREE, name: chart}
    with pytest.raises(InputError, match="looks like a relationship chart") as caught:
        plant(**sheets)
    assert "sheets.flows" not in str(caught.value)
    (mapping,) = hints_in(caught.value)
    assert mapping == {"sheets": {"relations": name}}
    assert "3 ratings" in loaded("unequal_area", "book.xlsx", **mapping).files.ledger.facts
    assert hints_in(*plant(flows=FLOWS, **sheets)[1])[0] == mapping


@pytest.mark.parametrize(
    ("name", "chart"),
    [
        ("Flow relationships", NUMBERS),
        ("Relationships", "from,to,trips\nA,B,4"),
        ("Sheet3", "Chart\n,A,B,C,D,E,F,G,H,I\nA,x,4\nB,,x\nC,,,x"),
    ],
)
def test_a_sheet_that_may_be_flows_is_not_guessed_to_be_ratings(name, chart):
    with pytest.raises(InputError, match="the flows sheet is missing") as caught:
        plant(departments=THREE, **{name: chart})
    assert hints_in(caught.value) == []


def test_length_and_depth_are_the_two_sides():
    machines = "Machine,Length (m),Depth (m)\nA,6,2\nB,4,3"
    book = workbook(machines=machines, flows=FLOWS, floor="Length,40\nDepth,20")
    instance = loaded("machine_layout", book).instance
    assert [pose[:2] for pose in instance.machines] == [(6, 2), (4, 3)]
    assert instance.floor == (40, 20)


def test_a_header_that_lacks_a_side_is_listed():
    book = workbook(machines="Machine,Length,Height\nA,6,2", flows=FLOWS)
    with pytest.raises(InputError, match="column width, but found 'Machine', 'Length', 'Height'"):
        loaded("machine_layout", book)


def test_spaces_separate_a_bare_chart_and_nothing_else():
    path = write("p.yaml", "site: {width: 9, height: 9}\ndepartments: {A: 4, B: 4}\nflows: f.txt")
    write("f.txt", "# trips\n 0  2,5\n10  -\n")
    assert loaded("unequal_area", path).instance.flows.tolist() == [[0, 2.5], [10, 0]]
    for text in ("from to amount\nA B 5", "A B\nA 0 5\nB 1 0"):
        write("f.txt", text)
        with pytest.raises(InputError, match="Spaces do not separate columns"):
            loaded("unequal_area", path)
