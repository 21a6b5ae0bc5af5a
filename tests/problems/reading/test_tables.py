"""The common reader, through the unequal-area family."""

import io
import shutil

import openpyxl
import pytest

from problems import InputError
from problems.families.unequal_area import Options, load
from problems.registry import built_in_instances, families, family
from tests.support import LOCAL, random_genome, write

SITE = "site: {width: 100, height: 100}\n"
DEPARTMENTS = "name,area\nSäge,1200.5\nB,30\nNO,7\n"
MATRIX = "from,Säge,B,NO\nSäge,0,2.5,0\nB,0,0,1500\nNO,4,0,0\n"
EXPECTED = (["Säge", "B", "NO"], [1200.5, 30, 7], [[0, 2.5, 0], [0, 0, 1500], [4, 0, 0]])


def read(path):
    instance = load(Options(instance=str(path))).instance
    return instance.names, instance.areas.tolist(), instance.flows.tolist()


def from_csv(departments=DEPARTMENTS, flows=MATRIX, extra=""):
    write("d.csv", departments)
    write("f.csv", flows)
    return read(write("plant.yaml", f"{SITE}departments: d.csv\nflows: f.csv\n{extra}"))


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return write("book.xlsx", stream.getvalue())


@pytest.mark.parametrize(
    "departments",
    [
        DEPARTMENTS.encode("utf-8-sig"),
        DEPARTMENTS.replace(",", "\t").encode("utf-16"),
        DEPARTMENTS.replace("\n", "\r\n").encode("cp1252"),
        DEPARTMENTS.replace("ä", "a\u0308"),
        "Name ;Area (m²)\nSäge;1.200,5\nB;30\nNO;7",
        "sep=;\nname;area\nSäge;1 200,5\nB;30\nNO;7",
        'Plant 2, hall A\n\n,AREA,Notes,Department\n,"1,200.5","a, b",Säge\n'
        ",,,\n,30,,B\n,7,,NO\n,1237.5,,Total",
    ],
)
def test_departments_as_people_save_them(departments):
    assert from_csv(departments=departments) == EXPECTED


@pytest.mark.parametrize(
    "flows",
    [
        "Flows per week\n\n;no;B;SÄGE;Total\nNO;x;-;4;4\nSäge;–;2,5;\nB;1.500;;;1500\n",
        "NO,from,B,Säge,Remarks\n0,Säge,2.5,0,by crane\n1500,B,0,0\n0,NO,0,4",
        "0,2.5,0\n0,0,1500\n4,0,0",
        "To,From,Amount\nB,Säge,2.5\nNO,B,1000\nNO,B,500\nSäge,NO,4\nB,NO,-",
        "from,to,trips,unit cost\nSäge,B,5,0.5\nB,NO,1500,\nNO,Säge,2,2",
    ],
)
def test_flows_as_people_save_them(flows):
    assert from_csv(flows=flows) == EXPECTED


@pytest.mark.parametrize(
    "tables",
    [
        "departments: {Säge: 1200.5, B: 30, NO: 7}\n"
        "flows: {Säge: {B: 2.5}, B: {NO: 1500}, NO: {Säge: 4}}",
        "departments: [[Säge, 1200.5], [B, 30], [NO, 7]]\n"
        "flows: [[0, 2.5, 0], [0, 0, 1.5e3], [4, 0, 0]]",
        "departments: [{name: Säge, area: 1200.5}, {name: B, area: 30}, {name: NO, area: 7}]\n"
        "flows: [[Säge, B, 5], [B, NO, 1500], [NO, Säge, 4]]\n"
        "unit_costs: [[Säge, B, 0.5], [B, NO, 1], [NO, Säge, 1]]",
    ],
)
def test_inline_tables(tables):
    assert read(write("plant.yaml", SITE + tables)) == EXPECTED


def test_a_workbook_alone_or_named_from_yaml():
    book = workbook(
        Site=[["Our hall"], ["Width", 100], ["Height (m)", "100"]],
        Departments=[
            [],
            [None, "Name", "Area"],
            [None, "Säge", 1200.5],
            [None, "B", "30"],
            [None, "NO", 7],
        ],
        flows=[[None, "Säge", "B", "NO"], ["Säge", None, 2.5], ["B", "-", "-", 1500], ["NO", 4]],
        Notes=[["anything"]],
    )
    assert read(book) == EXPECTED
    assert (
        read(write("plant.yaml", f"{SITE}departments: book.xlsx\nflows: book.xlsx#Flows"))
        == EXPECTED
    )
    with pytest.raises(
        InputError, match="sheet 'departments', cell B2: this formula has no stored result"
    ):
        site = [["width", 9], ["height", 9]]
        read(workbook(site=site, departments=[["name", "area"], ["A", "=2*3"]]))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"departments": DEPARTMENTS + "B,1"},
            "d.csv, row 5: department 'B' is repeated from row 3",
        ),
        ({"departments": DEPARTMENTS + "C,-1"}, "d.csv, row 5: area must be above 0"),
        ({"departments": DEPARTMENTS + "C,"}, "d.csv, row 5: area must be a number, not blank"),
        ({"departments": DEPARTMENTS + "C,nan"}, "row 5: area must be a number"),
        (
            {"departments": DEPARTMENTS + "C,1,5"},
            "row 5: this row has 3 cells, but the header has 2",
        ),
        (
            {"departments": DEPARTMENTS + "C,9000"},
            "plant.yaml, line 1, site: the departments need an area of 10237.5",
        ),
        (
            {"departments": "name;area\nSäge;1.200\nB;3\nNO;7"},
            "row 2: area 1.200 may mean 1.2 or 1200",
        ),
        ({"departments": "name,size\nB,3"}, "d.csv, row 1: expected a header with the column area"),
        ({"departments": "name,area,min_sdie\nB,3,1"}, "Did you mean 'min_side'"),
        ({"departments": b"\xd0\xcf\x11\xe0"}, "an old or encrypted Excel file"),
        ({"departments": b"PK\x03\x04 cut short"}, "not a readable .xlsx workbook"),
        ({"departments": ""}, "d.csv: the file is empty"),
        (
            {"flows": MATRIX.replace("\nB,", "\nBB,")},
            "f.csv, row 3: unknown department 'BB'. Did you mean 'B'",
        ),
        ({"flows": MATRIX.replace(",NO\n", ",N0\n")}, "f.csv, row 1: unknown department 'N0'"),
        ({"flows": "from,to,amount"}, "the flows table holds no flow"),
        ({"flows": MATRIX + "B,1,0,0"}, "f.csv, row 5: 'B' is repeated from row 3"),
        ({"flows": MATRIX.replace("2.5", "-2")}, "row 2: the value from Säge to B is negative"),
        (
            {"flows": MATRIX.replace("2.5", "lots")},
            "row 2: the value from Säge to B must be a number",
        ),
        ({"extra": "unit_costs: [[Säge, B, 1]]"}, "no unit cost is given from B to NO"),
        ({"extra": "pairs:\n  - [B, NO, naer]"}, "plant.yaml, line 5: .*Did you mean 'near'"),
        ({"extra": "pair: []"}, "line 4, pair: .*Did you mean 'pairs'"),
        ({"extra": "pairs: gone.csv"}, "line 4, pairs: .*gone.csv: cannot be read"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(files, message):
    with pytest.raises(InputError, match=message):
        from_csv(**files)


def test_tables_from_other_folders_travel_with_the_run(islands):
    write("tables/d.csv", DEPARTMENTS)
    write("plant/sub/f.csv", MATRIX)
    path = write("plant/plant.yaml", f"{SITE}departments: ../tables/d.csv\nflows: sub\\f.csv")
    islands(
        "run",
        "problem=unequal_area",
        f"problem.instance={path}",
        *LOCAL,
        "search.local_search=9",
        "output=out",
    )
    shutil.rmtree("tables")
    shutil.rmtree("plant")
    assert islands("reproduce", "out")[0] == 0


@pytest.mark.parametrize("name", [name for name in families() if built_in_instances(name)])
@pytest.mark.parametrize("file", ["mine.yaml", "mine.xlsx"])
def test_each_template_is_the_built_in_instance(islands, refused, name, file):
    assert islands("template", name, file)[0] == 0
    assert "cannot be written" in refused("template", name, file)
    package, found = family(name), []
    for problem in (package.load(package.Options()), package.load(package.Options(instance=file))):
        encoding = problem.encoding(problem.encodings[0])
        genome = random_genome(encoding, 1)
        found.append(
            (problem.score_genome(encoding, genome), problem.draw(encoding.decode(genome)))
        )
    assert found[0] == found[1]


@pytest.mark.parametrize("blanks", ["[[]]", "[[null, '']]", "[[], []]"])
def test_an_inline_table_of_blanks_is_taken_for_an_empty_one(blanks):
    def outcome(flows):
        path = write("a.yaml", f"{SITE}departments: {{A: 4, B: 9}}\nflows: {flows}\n")
        try:
            return read(path)
        except InputError as fault:
            return str(fault)

    assert outcome(blanks) == outcome("[]")
