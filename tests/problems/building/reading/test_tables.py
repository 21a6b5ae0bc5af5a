"""The tables of a hall, of ratings and of routings, and what is refused."""

import numpy as np
import openpyxl
import pytest
import yaml

from experiments.benchmarks.common import study_of
from tests.problems.building.plain import erp_flows, tables_in
from tests.problems.building.support import (
    DEPARTMENTS,
    EXAMPLES,
    FACTORY,
    L_SHAPE,
    MACHINES,
    instance,
    planned,
)
from tests.support import problem_of, write

THREE = {"site": {"width": 9, "height": 4}, "departments": {"Saw": 12, "Mill": 12, "Desk": 12}}
CHARTS = [
    "a,b,rating\nSaw,Mill,A\nDesk,Saw,x\nMill,Desk,U",
    "Dept 1;Dept 2;Relationship;Reason\nSaw;Mill;A;flow\nSaw;Desk;X;noise\nMill;Desk;U;",
    ",Saw,Mill,Desk\nSaw,-,A,X\nMill,A,-,U\nDesk,X,U,-",
    "REL chart\n,Mill,Desk\nSaw,A1,X/2\nMill,,U",
    ",Saw,Mill\nMill,A\nDesk,X,U",
    "Desk,Dept,Saw,,Mill\nX,Saw,,,A\nU,Mill,A,,",
    "Saw\nMill,A\nDesk,X,U",
    "Saw,-,A,X\nMill,,-,U\nDesk",
]
INLINE = [
    [["Saw", "Mill", "A"], ["Saw", "Desk", "X"], ["Mill", "Desk", "U"]],
    [{"a": "Saw", "b": b, "rating": r} for b, r in (("Mill", "A"), ("Desk", "X"))]
    + [{"a": "Mill", "b": "Desk", "rating": "U"}],
    {"Saw": {"Mill": "A", "Desk": "X"}, "Mill": {"Desk": "U"}},
    [["", "Saw", "Mill", "Desk"], ["Saw", "", "A", "X"], ["Mill", "", "", "U"]],
    [["Saw"], ["Mill", "A"], ["Desk", "X", "U"]],
]


@pytest.mark.parametrize("chart", CHARTS + INLINE)
def test_ratings_are_read_as_rows_a_matrix_or_a_triangle(chart):
    given = write("rel.csv", chart).name if isinstance(chart, str) else chart
    problem = planned("unequal_area", THREE | {"relations": given})
    assert problem.job.relations == {(0, 1): "A", (0, 2): "X", (1, 2): "U"}
    assert not problem.files.ledger.warnings()


@pytest.mark.parametrize(
    "chart",
    [
        [["A", "B", "A"], ["A", "E", "A"], ["B", "E", "E"]],
        [["A"], ["B", "A"], ["E", "A", "E"]],
        [["", "A", "B", "E"], ["A", "", "A", "A"], ["B", "A", "", "E"]],
    ],
)
def test_names_that_are_letters_are_not_taken_for_ratings_or_headings(chart):
    data = THREE | {"departments": dict.fromkeys("ABE", 12), "relations": chart}
    assert planned("unequal_area", data).job.relations == {(0, 1): "A", (0, 2): "A", (1, 2): "E"}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"relations": [["A", "B", "A"]]}, "relations: the relations table needs a floor size"),
        ({"pairs": [["A", "B", "near"]]}, "pairs: the pairs table needs a floor size"),
    ],
)
def test_what_needs_the_size_of_the_floor_is_named(more, message, refused):
    data = {"machines": MACHINES["machines"], "flows": [["A", "B", 1]]} | more
    assert message in refused("run", "problem=machine_layout", instance(data), "--dry-run")


def without(data, *keys):
    return {key: value for key, value in data.items() if key not in keys}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"hall": {"outline": [[0, 0], [40, 30], [40, 0], [0, 30]]}}, "meets itself at (20, 15)"),
        ({"hall": {"outline": [[0, 0], [40, 0], [80, 0]]}}, "the corners enclose no area"),
        ({"hall": {"outline": L_SHAPE, "unit": "furlong"}}, "unknown unit 'furlong'"),
        ({"hall": {"outline": L_SHAPE, "dock": "Gait"}}, "Did you mean 'Gate'?"),
        ({"hall": {"outline": L_SHAPE, "drawing": "a.dxf"}}, "but not both"),
        ({"hall": {"unit": "m"}}, "needs hall.outline or hall.drawing"),
        ({"site": {"width": 50, "height": 50}}, "take out this width and height"),
        ({"doors": [["Gate", 30, 6]]}, "whose nearest point is (30, 0)"),
        ({"doors": [["Gate", 40, 6], ["Side", 0, 9], ["a", 0, 1]]}, "are both named a"),
        ({"obstacles": [["Pit", "hole", 1, 1, 1, 1]]}, "unknown kind 'hole'"),
        ({"obstacles": [["Pit", "blocked", 30, 20, 1, 1]]}, "outside the hall"),
        ({"relations": [["A", "B", "Q"]]}, "unknown rating 'Q'"),
        ({"relations": [["A", "B", "A"], ["B", "A", "X"]]}, "B and A are rated X, but A in row"),
        ({"pairs": [["Gate", "Side", "near"]]}, "Gate and Side cannot move"),
        ({"departments": dict.fromkeys("ABCDE", 200)}, "112 m² more than there is room for"),
        ({"parts": [["P", 1, "A B"]]}, "either flows or parts"),
        ({"outside": ["Coater"]}, "there is no parts table"),
    ],
)
def test_bad_tables_are_refused(refused, change, message):
    error = refused("run", "problem=unequal_area", instance(DEPARTMENTS | change))
    assert message in error and "hall.yaml" in error


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("problem.max_moves=2", "it needs today's layout"),
        ("problem.vehicle_width=2", "it needs problem.distance=routed"),
        ("problem.aisle_width=15", "with the gaps between them"),
        ("encoding=bays", "Choose from: free, slicing"),
    ],
)
def test_settings_that_cannot_hold_are_refused(refused, override, message):
    assert message in refused("run", "problem=unequal_area", instance(DEPARTMENTS), override)


def test_a_fixed_machine_on_a_column_is_refused(refused):
    machines = MACHINES["machines"] | {"B": {"width": 5, "height": 5, "fixed": {"x": 18, "y": 8}}}
    error = refused("run", "problem=machine_layout", instance(MACHINES | {"machines": machines}))
    assert "B is fixed, but stands on a column: Col" in error


def test_an_export_becomes_flows_that_pass_through_the_dock():
    path = EXAMPLES / "shop/shop.yaml"
    job = problem_of("problem=machine_layout", f"problem.instance={path}").job
    found = {(job.names[a], job.names[b]): job.flows[a, b] for a, b in np.argwhere(job.flows)}
    assert found == pytest.approx({(a, b): flow for a, b, flow in erp_flows(tables_in(path))})


def test_routings_need_no_hall_but_steps_outside_need_a_dock(refused):
    data = THREE | {"parts": [["P", 5, "Saw Mill Desk"], ["Q", 2, "Saw Desk"]]}
    assert planned("unequal_area", data).instance.flows.tolist() == [
        [0, 5, 2],
        [0, 0, 5],
        [0, 0, 0],
    ]
    data |= {"parts": [["P", 5, "Saw Coater Mill"]], "outside": ["Coater"]}
    assert "need a door as hall.dock" in refused("run", "problem=unequal_area", instance(data))


def test_cell_formation_reads_the_same_instance_and_cuts_routings_at_steps_outside():
    routings = planned("cell_formation", FACTORY).routings
    assert routings.machines == list("ABCDEF")
    assert [part.routing for part in routings.parts] == [(0, 1, 2), (3,), (4, 5), (0, 5)]


def test_a_unit_gives_sizes_that_suit_and_its_lack_a_warning():
    open_floor = without(FACTORY, "hall", "obstacles", "doors")
    assert "dwarfs" in planned("factory", open_floor).files.ledger.warnings()[0]
    problem = planned(
        "factory", open_floor | {"hall": {"unit": "ft"}}, "problem.cell.aisle_width=10"
    )
    cell, floor = problem.options.cell, problem.options.floor
    assert (cell.aisle_width, cell.buffer_width, floor.aisle_widths) == (10, 3.9, [9.8])
    assert not problem.files.ledger.warnings()


@pytest.mark.parametrize("family", ["unequal_area", "machine_layout", "plant_layout", "factory"])
def test_templates_hold_the_tables_and_are_whole_without_them(islands, family):
    usual = study_of(f"problem={family}").problem
    for name in ("own.xlsx", "own.yaml"):
        assert islands("template", family, name)[0] == 0
        problem = problem_of(f"problem={family}", f"problem.instance={name}")
        assert type(problem) is type(usual) and not problem.files.ledger.warnings()
    sheets = openpyxl.load_workbook("own.xlsx").sheetnames
    assert {"hall", "outline", "obstacles", "doors", "relations", "outside"} <= set(sheets)
    examples = problem.files.main.text().partition("docs/halls.md.\n")[2].splitlines()[:-1]
    assert "hall" in yaml.safe_load("\n".join(line[2:] for line in examples))


def test_a_workbook_gives_the_same_job_but_not_to_a_run_of_format_1(islands):
    islands("template", "unequal_area", "own.xlsx")
    book = openpyxl.load_workbook("own.xlsx")
    book["relations"].append(["Offices", "Gate", "A"])
    book["doors"].append(["Gate", 60, 5])
    book["obstacles"].append(["Pit", "Blocked", 30, 30, 2, 2])
    book["hall"]["B1"] = "metres"
    book.save("own.xlsx")
    given = ("problem=unequal_area", "problem.instance=own.xlsx")
    job = problem_of(*given).job
    assert (job.hall.unit, job.relations, job.hall.boxes("blocked")) == (
        "m",
        {(9, 10): "A"},
        [(30, 30, 2, 2)],
    )
    assert problem_of(*given, "format=1").terms == ("flow_cost", "shape_ratio", "area_use")
