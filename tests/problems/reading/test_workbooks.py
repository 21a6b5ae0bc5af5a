"""What only workbooks have: merged cells, escapes, and the Strict format."""

import zipfile

import pytest

from problems import InputError
from problems.corrections import Correction
from problems.reading.files import File
from problems.reading.spreadsheets import read_sheets
from problems.registry import family
from tests.problems.reading.support import loaded, workbook

PLANT = {
    "site": "width,10\nheight,10",
    "departments": "name,area\nA,20\nB,10\nC,10",
    "flows": "from,to,amount\nA,B,5\nA,C,3\nB,C,2",
}
FLOWS = [[0, 5, 3], [0, 0, 2], [0, 0, 0]]


def plant(**changes):
    problem = loaded("unequal_area", workbook(**PLANT | changes))
    return problem.instance, problem.files.ledger


def machines(sheet):
    problem = loaded("machine_layout", workbook(machines=sheet, flows="from,to,amount\nA,B,1"))
    return problem.instance, problem.files.ledger


def routings(sheet):
    found = loaded("cell_formation", workbook(parts=sheet)).routings
    return [(p.name, p.trips, [found.machines[i] for i in p.routing]) for p in found.parts]


def rewrite(*replacements):
    with zipfile.ZipFile("book.xlsx") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile("book.xlsx", "w") as book:
        for name, data in parts.items():
            text = data.decode()
            for old, new in replacements:
                text = text.replace(old, new)
            book.writestr(name, text)


@pytest.mark.parametrize("rest", ["B,10\nC,10", "B,10,7\nC,10,9"])
def test_a_merged_limit_holds_for_each_row_whatever_it_hides(rest):
    instance, ledger = plant(departments=(f"name,area,max ratio\nA,20,2\n{rest}", "C2:C4"))
    assert instance.max_ratio.tolist() == [2, 2, 2]
    assert ledger.corrections == {Correction.merged_cells} and ledger.warnings() == []


def test_a_merged_title_or_remark_corrects_nothing():
    sheet = "Our plant\nname,area,note\nA,20,old\nB,10\nC,10", "A1:C1", "C3:C5"
    assert plant(departments=sheet)[1].corrections == set()


@pytest.mark.parametrize(
    "sheet",
    [
        ("Department\nname,area\nHall 1\nA,20\nHall 2\nB,10\nC,10", "A1:B1", "A3:B3", "A5:B5"),
        ("name,area\n\nA,20\n\nB,10\nC,10", "A1:A2", "B1:B2", "A3:A4", "B3:B4"),
        ("name,area,note\nA,20,one\n,,two\nB,10\nC,10", "A2:A3", "B2:B3"),
        ("name,Area\n,m²\nA,20\nB,10\nC,10", "A1:A2"),
        ("name,,area\nA,,20\nB,,,10\n,C,10", "A1:B1", "C1:D1", "A2:B2", "C2:D2"),
        ("name,area\nA,20\nB,10\nC,10\nTotal", "A5:B5"),
    ],
)
def test_merged_titles_headings_and_tall_rows_are_no_data(sheet):
    instance, _ = plant(departments=sheet)
    assert instance.names == ["A", "B", "C"] and instance.areas.tolist() == [20, 10, 10]


def test_a_title_within_a_list_of_names_is_no_machine():
    book = workbook(machines=("name\nBay 1\nA\nB", "A2:C2"), parts="part,routing\nP,A > B")
    assert loaded("cell_formation", book).routings.machines == ["A", "B"]


def test_headings_in_two_rows():
    text = "Machine,Size (m),,In,,Out\n,Width,Depth,x,y,x,y\nA,4,2,0,1,4,2\nB,3"
    instance, ledger = machines((text, "A1:A2", "B1:C1", "D1:E1", "F1:G1", "B4:C4"))
    assert instance.machines == [(4, 2, (0, 1), (4, 2)), (3, 3, (1.5, 1.5), (1.5, 1.5))]
    assert not instance.fixed and ledger.unit == "m" and ledger.warnings() == []


@pytest.mark.parametrize("upper", ["Power socket", "Centre", "Input position"])
def test_x_and_y_of_another_point_do_not_fix_a_machine(upper):
    instance, ledger = machines((f",,,{upper}\nname,width,height,x,y\nA,4,2,0,1\nB,3,3", "D1:E1"))
    assert not instance.fixed and f"'{upper} x'" in ledger.warnings()[0]
    assert Correction.merged_cells in ledger.corrections


@pytest.mark.parametrize(
    ("upper", "merged"),
    [
        (",,,Foundation", "D1:E1"),
        (",,,Standort", "D1:E1"),
        (",,,Position in hall", "D1:E1"),
        (",Machine data", "B1:E1"),
        (",Service centre", "B1:E1"),
    ],
)
def test_x_and_y_under_any_other_heading_fix_a_machine(upper, merged):
    text = "name,width,height,x,y\nA,4,2,5,6\nB,3,3"
    instance, ledger = machines((f"{upper}\n{text}", merged))
    assert instance.fixed and instance.fixed == machines(text)[0].fixed
    assert ledger.warnings() == [] and not ledger.corrections


def test_of_two_points_the_position_fixes_a_machine():
    text = ",,,Drain,,Position\nname,width,height,x,y,x,y\nA,4,2,1,1,5,6\nB,3,3"
    instance, ledger = machines((text, "D1:E1", "F1:G1"))
    assert "'Drain x'" in ledger.warnings()[0]
    assert instance.fixed == machines("name,width,height,x,y\nA,4,2,5,6\nB,3,3")[0].fixed


@pytest.mark.parametrize(
    ("header", "options"),
    [
        (",,Cost\nfrom,to,amount,total", {}),
        (",,Flow\nfrom,to,amount,kg", {}),
        (",,Trips\nfrom,to,amount,2028", {}),
        (",,Trips\nfrom,to,2027,2028", {"columns": {"amount": "2027"}}),
        (",,Cost\nfrom,to,amount,per trip", {"ignore": ["per trip"]}),
    ],
)
def test_a_whole_header_keeps_its_meaning_under_a_merged_heading(header, options):
    flows = f"{header}\nA,B,5,9\nA,C,3,9\nB,C,2,9", "C1:D1"
    problem = loaded("unequal_area", workbook(**PLANT | {"flows": flows}), **options)
    assert problem.instance.flows.tolist() == FLOWS
    assert Correction.merged_cells not in problem.files.ledger.corrections


@pytest.mark.parametrize(
    ("first", "second", "stays"),
    [
        ("Year 2024", "Year 2025", True),
        ("Current", "Future", False),
        ("2024", "2025", True),
        ("Scenario A", "Scenario B", True),
        ("Trips per year 2024", "Trips per year 2025", True),
        ("Gears 2024", "Shafts 2024", False),
        ("Gears", "Shafts", False),
    ],
)
@pytest.mark.parametrize("is_above_header", [False, True])
def test_sections_are_not_added_up_unnoticed(first, second, stays, is_above_header):
    top = f"{first}\nfrom,to,amount" if is_above_header else f"from,to,amount\n{first}"
    merged = "A1:C1" if is_above_header else "A2:C2"
    instance, ledger = plant(flows=(f"{top}\nA,B,5\n{second}\nA,B,7", merged, "A4:C4"))
    (warning,) = ledger.warnings()
    assert instance.flows[0, 1] == 12
    assert "under different titles" in warning and ("problem.ignore" in warning) != stays
    ignoring = loaded("unequal_area", "book.xlsx", ignore=[first, second])
    assert bool(ignoring.files.ledger.warnings()) == stays


@pytest.mark.parametrize(
    ("lines", "warns"),
    [
        ("Gears|A,B,5|Shafts|A,C,3", False),
        ("Gears|A,B,5|A,B,1|Shafts|A,C,3|Gears|A,B,2", False),
        ("A,B,5|Extra|A,B,3", True),
        ("Now|Gears|A,C,1|Shafts|A,B,5|Later|Gears|B,C,1|Shafts|A,B,7", True),
    ],
)
def test_only_a_pair_under_two_titles_gets_a_warning(lines, warns):
    rows = ["from,to,amount", *lines.split("|")]
    merged = [f"A{k}:C{k}" for k, row in enumerate(rows, 1) if "," not in row]
    _, ledger = plant(flows=("\n".join(rows), *merged))
    assert bool(ledger.warnings()) == warns


def test_comments_part_a_list_as_titles_do():
    _, ledger = plant(flows="from,to,amount\n# Current\nA,B,5\n# Future\nA,B,9")
    assert "('# Current', '# Future')" in ledger.warnings()[0]


def test_the_operations_of_a_part_under_two_titles_are_not_joined_unnoticed():
    sheet = "part,machine\nOld\nP,Saw\nP,Mill\nNew\nP,Saw\nP,Drill", "A2:B2", "A5:B5"
    (warning,) = loaded("cell_formation", workbook(parts=sheet)).files.ledger.warnings()
    assert "joined into one routing, though they stand under different titles" in warning


@pytest.mark.parametrize(
    ("lines", "doubtful"),
    [
        ("A,20|B,10|C,10|D", "'D' in row 5"),
        ("A,20|D|B,10|C,10", "'D' in row 3"),
        ("D|A,20|B,10|C,10", "'D' in row 2"),
        ("Hall 1|A,20|D|Hall 2|B,10|C,10", "'D' in row 4"),
        ("Hall 1|A,20|Hall 2|B,10|C,10|D", "'D' in row 7"),
        ("Hall 1|A,20|Hall 2|B,10|C,10", None),
        ("A,20|B,10|C,10|Total", None),
        ("A,20|B,10|C,10|All of these areas were measured in May", None),
    ],
)
def test_a_title_that_may_be_a_name_is_quoted(lines, doubtful):
    rows = ["name,area", *lines.split("|")]
    merged = [f"A{k}:B{k}" for k, row in enumerate(rows, 1) if "," not in row]
    instance, ledger = plant(departments=("\n".join(rows), *merged))
    assert instance.names == ["A", "B", "C"]
    assert [f"title: {doubtful}." in w for w in ledger.warnings()] == ([True] if doubtful else [])
    assert loaded("unequal_area", "book.xlsx", ignore=["D"]).files.ledger.warnings() == []


def test_one_heading_over_two_years_must_be_chosen_from():
    sheet = "From,To,Trips\n,,2027,2028\nA,B,1,5\nA,C,1,3\nB,C,1,2", "A1:A2", "B1:B2", "C1:D1"
    with pytest.raises(InputError, match=r"two columns give the amount, 'Trips .*2027"):
        plant(flows=sheet)
    problem = loaded("unequal_area", "book.xlsx", columns={"amount": "Trips 2028"})
    assert problem.instance.flows.tolist() == FLOWS


def test_a_number_merged_across_unlike_columns_holds_for_the_first():
    instance, ledger = plant(flows=("from,to,amount,cost\nA,B,5\nA,C,3,1\nB,C,2,1", "C2:D2"))
    assert instance.flows.tolist() == FLOWS and "cells C2:D2" in ledger.warnings()[0]


@pytest.mark.parametrize(
    "sheet",
    [
        ("from,to,amount\nA,B,5\n,C,3\nB,,2", "A2:A3", "B3:B4"),
        ("from,to,amount,part\nA,B,5,P1\nA,B,,P2\nA,C,3\nB,C,2", "C2:C3"),
        ("from,to,amount,cost\nA,B,10,0.5\nA,C,6\nB,C,4", "D2:D4"),
        ("Trips\n,,To\n,,A,B,C\nFrom,A,,5,3\n,B,,,2\n,C", "A1:E1", "C2:E2", "A4:A6"),
        ("To,A,B,C\nFrom\nA,,5,3\nHall 2\nB,,,2\nC,0", "B1:B2", "C1:C2", "D1:D2", "A4:D4", "B6:D6"),
        ("From,To\n,A,B,C\nA,,5,3\nB,,,2", "A1:A2", "B1:D1"),
        (",A,,B,,C\nA,,,5,,3\nB,,,,,,2", "B1:C1", "D1:E1", "F1:G1", "D2:E2"),
        (",A,B,C,note\nA,,5,3,one\n,,,,two\nB,,,2", "A2:A3", "C2:C3", "D2:D3"),
    ],
)
def test_merged_cells_in_from_to_charts(sheet):
    assert plant(flows=sheet)[0].flows.tolist() == FLOWS


@pytest.mark.parametrize(
    ("table", "sheet"),
    [
        ("flows", ("from,to,amount\nA,B,5\nA,C\nB,C,2", "C2:C3")),
        ("flows", (",A,B,C\nA,,5\nB,,,2", "C2:D2")),
        ("flows", (",A,B,C\nA,,5,3\nB", "D2:D3")),
        ("flows", ("0,5,3\n0,0\n0,0,0", "C1:C2")),
        ("departments", ("name,area\nA,20\nB,10\nC", "B3:B4")),
        ("departments", ("name,area,move cost\nA,20,900\nB,10\nC,10", "C2:C3")),
    ],
)
def test_an_amount_that_may_be_a_total_is_refused(table, sheet):
    with pytest.raises(InputError, match=f"cells {sheet[1]}: .*each or their total") as caught:
        plant(**{table: sheet})
    assert caught.value.correction == Correction.merged_cells


def test_a_merged_unit_cost_holds_for_each_pair():
    instance, _ = plant(unit_costs=(",A,B,C\nA,,2\nB", "C2:D3"))
    assert (instance.flows / 2).tolist() == FLOWS


def test_a_setting_merged_down_holds_for_both_names():
    instance, _ = plant(site=("Our site\nwidth,12\nheight\nAll in metres", "B2:B3", "A4:B4"))
    assert (instance.width, instance.height) == (12, 12)


@pytest.mark.parametrize(
    "sheet",
    [
        (
            "part,volume,op,machine\nP,9,10,Saw\n,,20,Mill\nQ,4,10\n,,20,Saw",
            "A2:A3",
            "B2:B3",
            "D3:D4",
        ),
        ("part,volume,Routing\nP,9,Saw,Mill\nQ,4,Mill,Saw", "C1:D1"),
        ("part,volume,Routing\n,,1,2\nP,9,Saw,Mill\nQ,4,Mill,Saw", "A1:A2", "B1:B2", "C1:D1"),
        ("part,volume,routing\nShafts\nP,9,Saw > Mill\nQ,4,Mill > Saw", "A2:C2"),
    ],
)
def test_merged_cells_in_routings(sheet):
    assert routings(sheet) == [("P", 9, ["Saw", "Mill"]), ("Q", 4, ["Mill", "Saw"])]


def test_parts_may_share_a_routing_and_a_lot_size_but_not_a_volume():
    shared = routings(("part,volume,lot,routing\nP,8,2,Saw > Mill\nQ,4", "C2:C3", "D2:D3"))
    assert shared == [("P", 4, ["Saw", "Mill"]), ("Q", 2, ["Saw", "Mill"])]
    with pytest.raises(InputError, match="cells B2:B3: the volume 8 is merged"):
        routings(("part,volume,routing\nP,8,Saw > Mill\nQ,,Mill > Saw", "B2:B3"))


@pytest.mark.parametrize(
    "sheet",
    [
        (",P1,P2,P3\nM1,x\nM2,,,x\nM3", "B2:C2", "D3:D4"),
        ("Machine,Parts\n,P1,P2,P3\nM1,1,1\nBay 2\nM2,,,1\nM3,,,1", "A1:A2", "B1:D1", "A4:D4"),
        (",,P1,P2,P3\nCell 1,M1,1,1\nCell 2,M2,,,1\n,M3,,,1", "A3:A4"),
        (",P1,,P2,,P3\nM1,1,,,1\nM2,,,,,1\nM3,,,,,,1", "B1:C1", "D1:E1", "F1:G1"),
        (",P1,P2,P3,note\nM1,1,1,,old\n,,,,slow\nM2,,,1,new\nM3,,,1", "A2:A3", "B2:B3", "C2:C3"),
    ],
)
def test_merged_cells_in_an_incidence_matrix(sheet):
    matrix = loaded("cell_formation", workbook(incidence=sheet)).matrix
    pairs = zip(matrix.machine, matrix.part, strict=True)
    visits = [matrix.machines[m] + matrix.parts[p] for m, p in pairs]
    assert visits == ["M1P1", "M1P2", "M2P3", "M3P3"]


def test_a_merged_block_fills_a_map():
    machines = "name,shape\nM,DP"
    plant = "S,.,.,.\n#,,.,.\n\n.,.,.,E", "A2:B3", "C2:C3", "D2:D3"
    package = family("transfer_line")
    problem = package.load(package.Options(instance=workbook(plant=plant, machines=machines)))
    assert problem.instance.blocked.sum() == 4


def test_a_merge_down_to_the_last_row_adds_no_rows():
    workbook(**PLANT | {"departments": ("name,area,max ratio\nA,20,2\nB,10\nC,10", "C2:C4")})
    rewrite(("C2:C4", "C2:XFD1048576"))
    assert loaded("unequal_area", "book.xlsx").instance.max_ratio.tolist() == [2, 2, 2]


def test_excels_escapes_are_undone_once():
    (sheet,) = read_sheets(File.read(workbook(names="Goods\rin,Bay_x000D_1,Saw\x01")))
    assert sheet.rows[0].cells == ["Goods in", "Bay_x000D_1", "Saw"]
    assert sheet.ledger.corrections == {Correction.cell_text}


def test_a_strict_workbook_is_read():
    workbook(**PLANT | {"flows": ("from,to,amount\nA,B,5\n,C,3\nB,C,2", "A2:A3")})
    ordinary, strict = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    rewrite(
        (f"{ordinary}spreadsheetml/2006/", f"{strict}spreadsheetml/"),
        (f"{ordinary}officeDocument/2006/", f"{strict}officeDocument/"),
    )
    assert loaded("unequal_area", "book.xlsx").instance.flows.tolist() == FLOWS
