import layout_islands as li
import numpy as np
import openpyxl
import pandas as pd
import pytest

from problems import InputError
from tests.support import LOCAL, problem_of, write

ONES = {("M1", "P1"), ("M1", "P3"), ("M2", "P2"), ("M2", "P3")}


def read(path, *more):
    problem = problem_of("problem=cell_formation", f"problem.instance={path}", *more)
    matrix = problem.matrix
    pairs = zip(matrix.machine, matrix.part, strict=True)
    return {
        (matrix.machines[m], matrix.parts[p]) for m, p in pairs
    }, problem.files.ledger.warnings()


@pytest.mark.parametrize(
    "text",
    [
        ",P1,P2,P3\nM1,1,,1\nM2,,1,1\n",
        ",P1,P2,P3\nM1,✓,✗,✓\nM2,✗,✓,✓\n",
        ",P1,P2,P3\nM1,✔️,❌,✔️\nM2,x,✔️,✔️\n",
        ",P1,P2,P3\nM1,1E+00,0E+00,1.00\nM2,0.00,1e0,1\n",
        "M1,Part,M2\n1,P1,\n,P2,1\n1,P3,1\n",
        "Part;M1;M2\nP1;x;-\nP2;;X\nP3;*;1\n",
        "Plant\nMachine\tP1\tP2\tP3\tTotal\nM1\t1\t0\t1\t2\nM2\t0\t1\t1\t2\nTotal\t1\t1\t2\t4\n",
        ",,\n,,M1,M2\n,P1,TRUE,FALSE\n,P2,FALSE,TRUE\n,P3,TRUE,TRUE\n",
    ],
)
def test_a_matrix_is_read_either_way_round(text):
    assert read(write("matrix.csv", text)) == (ONES, [])


def test_a_matrix_as_numpy_saves_it():
    np.savetxt("matrix.txt", [[1, 0, 1], [0, 1, 1]])
    ones = {("1", "1"), ("1", "3"), ("2", "2"), ("2", "3")}
    assert read("matrix.txt", "problem.matrix_rows=machines") == (ones, [])


def test_a_workbook_and_yaml_hold_one_too():
    book = openpyxl.Workbook()
    for row in ([None, "M1", "M2"], ["P1", 1, None], ["P2", 0, "x"], ["P3", 1.0, True]):
        book.active.append(row)
    book.save("book.xlsx")
    assert read("book.xlsx") == read(write("a.yaml", "incidence: book.xlsx")) == (ONES, [])
    assert read(write("b.yaml", "incidence:\n  M1: [P1, P3]\n  M2: [P2, P3]")) == (ONES, [])


@pytest.mark.parametrize(
    ("top", "ones", "is_guess"),
    [
        ("Part no,1,2", {("1", "a"), ("2", "b"), ("2", "c")}, False),
        ("Machine \\ Part,1,2", {("a", "1"), ("b", "2"), ("c", "2")}, False),
        (",Parts\n,1,2", {("a", "1"), ("b", "2"), ("c", "2")}, False),
        (
            "Part,Machine 1,Machine 2",
            {("Machine 1", "a"), ("Machine 2", "b"), ("Machine 2", "c")},
            False,
        ),
        (",1,2", {("1", "a"), ("2", "b"), ("2", "c")}, True),
    ],
)
def test_it_says_if_it_has_to_guess_the_sides(top, ones, is_guess):
    path = write("matrix.csv", f"{top}\na,1,\nb,,1\nc,,1\n")
    found, warnings = read(path)
    assert (
        found == ones and ["problem.matrix_rows" in text for text in warnings] == [True] * is_guess
    )
    assert {machine for machine, _ in read(path, "problem.matrix_rows=machines")[0]} == set("abc")


def test_other_columns_are_not_taken_for_machines():
    path = write(
        "matrix.csv", "No,Part,Name,M1,M2,Qty\n1,P1,pin,x,,1\n2,P2,rod,,x,1\n3,P3,cap,x,x,1\n"
    )
    found, (warning,) = read(path)
    assert found == ONES and "'No', 'Name', 'Qty'" in warning


def test_routings_on_numbered_machines_stay_routings():
    path = write("parts.csv", "Part,Step 1,Step 2,Step 3\nA,1,2,\nB,1,1,3\nC,1,,\nD,1,1,1\n")
    assert problem_of("problem=cell_formation", f"problem.instance={path}").encodings == (
        "grouping",
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.txt", "2 3\n1 1 4\n2 2", "line 2: part 4 is not a whole number from 1 to 3"),
        ("m.txt", "2 3\n1 1\n1 2", "line 3: machine 1 has a line already"),
        ("m.txt", "2 3\n1 1 1\n2 2", "line 2: machine 1 lists a part twice"),
        ("m.txt", "3 3\n1 1\n2 2", "machine 3 has no line"),
        ("m.txt", "1 2\n1", "no part visits any machine"),
        ("m.csv", ",P1,P2,P3\nM1,1,?,1\nM2,,1,1", "row 2: under P2, expected 1 or x"),
        ("m.csv", ",P1,P2,P3\nM1,1,,2\nM2,,1,3", "row 2: under P3, expected 1 or x"),
        ("m.csv", ",P1,P2,P3,P1\nM1,1,,1,1\nM2,,1,1,", "column 5 repeats the name 'P1'"),
        ("m.csv", ",P1,P2,P3\nM1,1,,1\nM1,,1,1\nM2,1", "row 3: this row repeats the name 'M1'"),
        ("m.csv", ",P1,P2,P3\nM1,1,,1\nM2,,1,1,1", "column 5 has no name"),
        ("m.yaml", "incidence:\n  M1: P1", "line 2.*expected a list of parts"),
    ],
)
def test_a_fault_is_named_with_its_place(name, text, message):
    with pytest.raises(InputError, match=message):
        read(write(name, text))


def test_from_python_it_is_an_array_or_a_data_frame():
    array = np.array([[1, 0, 1], [0, 1, 0]])
    for matrix, cells in (
        (array, [["1"], ["2"]]),
        (pd.DataFrame(array.astype(bool), [70, 80], ["P1", "P2", "P3"]), [["70"], ["80"]]),
    ):
        run = li.run(
            *LOCAL,
            problem="cell_formation",
            instance={"incidence": matrix},
            budget={"generations": 5},
        )
        assert run.best.layout["cells"] == cells and run.best.objective == -1


def test_answers_footnotes_and_lines_without_marks_are_left_out():
    text = ",Part,Active,M1,M2,M3\n,P1,yes,x\n,P2,no,,x\n,P3,yes,x,x\n,P4\n\nx is a visit\n"
    found, (warning,) = read(write("matrix.csv", text))
    assert found == ONES and "'P4', 'x is a visit', 'Active', 'M3'" in warning


def test_a_corner_outranks_names_that_only_sound_like_machines():
    found, (warning,) = read(write("m.csv", "Part,A,B\nDrill body,x\nSaw blade,,x\nPin,x,x\n"))
    assert {machine for machine, _ in found} == {"A", "B"} and "disagree" in warning


@pytest.mark.parametrize("text", ["1 0 1\n0 1 1\n", "1,1,0,1\n2,0,1,1\n"])
def test_a_matrix_without_names_is_numbered(text):
    found = read(write("matrix.txt", text), "problem.matrix_rows=machines")
    assert found == ({(machine[1], part[1]) for machine, part in ONES}, [])


def test_a_row_of_quantities_is_no_machine_and_a_narrow_header_no_row():
    found, (warning,) = read(write("a.csv", ",P1,P2,P3\nM1,1,,1\nM2,,1,1\nQty,1,1,1\n"))
    assert found == ONES and "'Qty'" in warning
    assert read(write("b.csv", "Machine,0,1\nA,1,0\nB,0,1\n")) == ({("A", "0"), ("B", "1")}, [])
