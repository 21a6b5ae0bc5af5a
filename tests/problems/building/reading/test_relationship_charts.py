"""One relationship chart in the forms in which planners write it, and what is refused."""

import pytest

from problems import InputError
from problems.building.reading.relations import read_relations
from problems.reading.files import File, InstanceFiles
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from tests.problems.reading.support import workbook
from tests.support import write

NAMES = ["Stores", "Saw", "Weld", "Paint"]
RATED = {(0, 1): "A", (0, 2): "E", (0, 3): "I", (1, 2): "O", (1, 3): "U", (2, 3): "A"}
TOP = ",Stores,Saw,Weld,Paint\n"
UPPER = "Stores,-,A,E,I\nSaw,,-,O,U\nWeld,,,-,A\nPaint,,,,-\n"
NUMBERS = "Stores,,4,3,2\nSaw,,,1,0\nWeld,,,,4\nPaint\n"
NUMBERED = "1,Stores,-,A,E,I\n2,Saw,,-,O,U\n3,Weld,,,-,A\n4,Paint,,,,-\n"
LIST = "a,b,rating\n" + "".join(f"{NAMES[i]},{NAMES[j]},{r}\n" for (i, j), r in RATED.items())
MUTHER = "Stores\n,A\nSaw,,E\n,O,,I\nWeld,,U\n,A\nPaint\n"
WORKSHEET = (
    "Activity,A,E,I,O,U,X\n1. Stores,2,3,4\n2. Saw,1,,,3,4\n3. Weld,4,1,,2\n4. Paint,3,,1,,2,-\n"
)
FORMS = {
    "matrix": TOP + UPPER,
    "lower case": (TOP + UPPER).lower(),
    "numbers": TOP + NUMBERS,
    "numbers over zeros": TOP + "Stores,0,4,3,2\nSaw,0,0,1,0\nWeld,0,0,0,4.0\nPaint,0,0,0,0\n",
    "numbered": "No,Department,1,2,3,4\n" + NUMBERED,
    "numbered with points": "No,Department,1.0,2.0,3.0,4.0\n" + NUMBERED,
    "numbered backwards": ",,4,3,2\n1,Stores,I,E,A\n2,Saw,U,O\n3,Weld,A\n4,Paint\n",
    "numbered out of order": ",,1,2,3,4\n4,Paint,I,U,A\n2,Saw,A\n3,Weld,E,O\n1,Stores\n",
    "numbered in the cell": ",1,2,3,4\n1. Stores,,A,E,I\n2. Saw,,,O,U\n3. Weld,,,,A\n4. Paint\n",
    "numbers for the rows": ",1,2,3,4\n" + UPPER,
    "numbers all over": "No,Dept,1,2,3,4\n1,Stores,,4,3,2\n2,Saw,,,1,0\n3,Weld,,,,4\n4,Paint\n",
    "numbers and names on top": ",,1,2,3,4\n," + TOP + NUMBERED,
    "codes on top": ",,ST,SA,WE,PA\nST,Stores,,A,E,I\nSA,Saw,,,O,U\nWE,Weld,,,,A\nPA,Paint\n",
    "names on the right": "Paint,Weld,Saw\nI,E,A,Stores\nU,O,,Saw\nA,,,Weld\n",
    "totals": TOP.replace("\n", ",TCR\n")
    + "Stores,,4,3,2,9\nSaw,,,1,0,5\nWeld,,,,4,8\nTCR,9,5,8,6",
    "names at the foot": "Saw,A\nWeld,E,O\nPaint,I,U,A\n,Stores,Saw,Weld\n",
    "reasons below": TOP + 'Stores,-,A,E,I\nSaw,1,-,O,U\nWeld,"2,3",noise,-,A\nPaint,1,,2,-\n',
    "reasons above": TOP + "Stores,-,1,2,1\nSaw,A,-,3\nWeld,E,O,-,2\nPaint,I,U,A,-\n",
    "reasons in the cell": TOP
    + 'Stores,,A/1,"E 1,2",i(3)\nSaw,,,2/O,U\nWeld,,,,A (shared crane)\n',
    "reasons on a second line": TOP + 'Stores,,"A\n1",E,I\nSaw,,,O,U\nWeld,,,,A\n',
    "reasons in columns": ",Saw,Reason,Weld,,Paint\nStores,A,1,E,2,I,3\nSaw,,,O,1,U\nWeld,,,,,A",
    "reasons in rows": TOP + "Stores,,A,E,I\n,,1,2,3\nSaw,,,O,U\nReason,,,1\nWeld,,,,A\n,,,,2\n",
    "words": TOP + "Stores,,Absolutely necessary,Especially important,Important\n"
    "Saw,,,Ordinary,Unimportant\nWeld,,,,A - Absolutely necessary\n",
    "triangle": "Chart\n1,Stores,A,E,I\n2,Saw,O,U\n3,Weld,A\n4,Paint\n",
    "lower triangle": "Stores\nSaw,4\nWeld,3,1\nPaint,2,0,4\n",
    "square": "Stores,-,A,E,I\nSaw,A,-,O,U\nWeld,E,O,-,A\nPaint,I,U,A,-\n",
    "names on the diagonal": "Stores,A,E,I\n,Saw,O,U\n,,Weld,A\n,,,Paint\n",
    "steps": "Stores\nA,Saw\nE,O,Weld\nI,U,A,Paint\n",
    "Muther": MUTHER,
    "Muther, numbered": "1,Stores\n,,A/1\n2,Saw,,E/2\n,,O,,I\n3,Weld,,U\n,,A\n4,Paint\n",
    "Muther with reasons": "Stores\n,A\nSaw,1,E\n,O,2,I\nWeld,3,U,1\n,A\nPaint,2\n",
    "worksheet": WORKSHEET,
    "worksheet of names": "Dept,A,E,I,O,U\nStores,Saw,Weld,Paint\nSaw,,,,Weld,Paint\nWeld,Paint\n",
    "worksheet, counted": "Dept,A,E,I,O,U\nStores,2,3,4\nSaw,,,,3,4\nWeld,4\nPaint\n",
    "worksheet, numbered": "Worksheet\nNo,Dept,U,O,I,E,A (Absolutely necessary),Reason\n"
    "7,Weld,,5,,9,2,noise\n9,Stores,,,2,,5\n5,Saw,2\n2,Paint\n",
    "letters across the foot": ",Stores,Saw,Weld,Paint\n" + UPPER + "\nRating,A,E,I,O,U,X\n",
    "legend on top": "Rating,A,E,I,O,U,X\nValue,4,3,2,1,0,-1\n" + TOP + NUMBERS,
    "list": LIST,
    "list of related departments": LIST.replace("a,b,", "Department,Related department,"),
    "list with one heading twice": "Chart\n" + LIST.replace("a,b,", "Bereich,Bereich,"),
    "list of numbers": "a,b,rating\nStores,Saw,4\nStores,Weld,3\nStores,Paint,2\nSaw,Weld,1\n"
    "Saw,Paint,0\nWeld,Paint,4\n",
}
MEANINGS = ["Absolutely necessary", "Especially important", "Important", "Ordinary", "Unimportant"]
LEGENDS = {
    "two columns": ["Code,Closeness", *map(",".join, zip("AEIOU", MEANINGS, strict=True))],
    "one column": ["Legend", *map(" = ".join, zip("AEIOU", MEANINGS, strict=True))],
    "other words": ["A,absolut notwendig", "E,besonders wichtig", "I,wichtig", "X,unerwünscht"],
    "values": ["Rating,Value", "A,4", "E,3", "I,2", "O,1", "U,0", "X,-1"],
    "reasons": ["Code,Reason", "1,Flow of material", "2,Supervision", "3,Noise"],
}


def read(chart, names=NAMES):
    """The ratings, and the ledger. A chart with merged cells is given as a tuple."""
    if isinstance(chart, str):
        write("relations.csv", chart)
        path = write("plant.yaml", "relations: relations.csv")
    else:
        path = workbook(relations=chart)
    tables = InstanceTables(InstanceFiles(File.read(path)), ("relations",))
    return read_relations(tables, Names("department", names)), tables.ledger


def beside(chart, legend):
    rows = chart.splitlines()
    width = max(row.count(",") for row in rows) + 2
    rows += [""] * (len(legend) - len(rows))
    pairs = zip(rows, legend + [""] * len(rows), strict=False)
    return "\n".join(row + "," * (width - row.count(",")) + entry for row, entry in pairs)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_ratings(form):
    ratings, ledger = read(FORMS[form])
    assert ratings == RATED and ledger.warnings() == []


@pytest.mark.parametrize("legend", LEGENDS)
@pytest.mark.parametrize("place", ["below", "indented", "beside"])
@pytest.mark.parametrize(
    "form", ["matrix", "numbers", "numbered", "triangle", "Muther", "list", "worksheet"]
)
def test_a_legend_is_no_part_of_the_chart(form, place, legend):
    lines = LEGENDS[legend]
    if place == "beside":
        chart = beside(FORMS[form], lines)
    else:
        indent = "," if place == "indented" else ""
        chart = FORMS[form] + "".join(f"\n{indent}{line}" for line in lines)
    ratings, ledger = read(chart)
    assert ratings == RATED and ledger.warnings() == []


@pytest.mark.parametrize(
    "legend",
    [
        "A,1\nE,2\nI,3\nO,4\nU,5",
        "\n".join(f"{k} = {meaning}" for k, meaning in enumerate(MEANINGS, 1)),
        '"A=1, E=2, I=3, O=4, U=5"',
        "Rating,A,E,I,O,U\nValue,1,2,3,4,5",
        ",A,E,I,O,U\n,1,2,3,4,5",
        "1,A\n2,E\n3,I\n4,O\n5,U",
        "A,,1\nE,,2\nI,,3\nO,,4\nU,,5",
    ],
)
def test_a_legend_gives_the_scale_of_the_numbers(legend):
    ratings, ledger = read(TOP + "Stores,,1,2,3\nSaw,,,4,5\nWeld,,,,1\n\n" + legend)
    assert ratings == RATED and "1 is A" in ledger.lines()[0] and ledger.warnings() == []


def legend_of(header, line):
    rows = zip("AEIOU", MEANINGS, strict=True)
    lines = [line.format(no=k + 1, a=a, words=w, value=4 - k) for k, (a, w) in enumerate(rows)]
    return "\n".join([header, *lines])


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("No,Code,Closeness,Value", "{no},{a},{words},{value}"),
        ("Code,Rank,Closeness,Score", "{a},{no},{words},{value}"),
        ("Code,Reason,,Rating,Closeness,Value", "{no},Noise,,{a},{words},{value}"),
        ("Code,Reason,,Rating,Closeness", "{no},Noise,,{a},{words}"),
        ("", "{no},Noise,,{a},{words},{value}"),
        ("", "{a},{words},{value},,{no},Noise"),
    ],
)
def test_other_numbers_in_a_legend_are_not_its_scale(header, line):
    ratings, ledger = read(TOP + NUMBERS + legend_of(header, line))
    assert ratings == RATED and ledger.warnings() == []


@pytest.mark.parametrize(
    "legend",
    [
        legend_of("", "{no},{a},{words},{value}"),
        legend_of("No,Code,Closeness", "{no},{a},{words}"),
        legend_of("", "{no},Noise,,{a},{words}"),
        "Key\n1,Essential\n2,Very desirable\n4,Keep apart\n0,No relation",
        "Key\n1 = must be adjacent\n2 = near\n4 = keep apart",
        "1 - must be adjacent\n4 - keep apart",
        "Scale from 1 (near) to 4 (far)",
        "near = 1\nfar = 4",
        "Code,Reason\n1,Noise\n2,Dust\nKey\n1,Essential\n4,Keep apart",
    ],
)
@pytest.mark.parametrize("form", ["numbers", "lower triangle"])
def test_a_legend_of_numbers_that_gives_no_scale_is_refused(form, legend):
    with pytest.raises(InputError, match=r"row \d+: this legend explains the chart's numbers"):
        read(FORMS[form] + legend)


@pytest.mark.parametrize(
    "chart",
    [
        "Hall 2 (draft)\nVersion,1\n" + TOP + NUMBERS,
        TOP + ",1,2,3,4\n" + NUMBERS,
        ",1. Stores,2. Saw,3. Weld,4. Paint\n" + NUMBERS,
        TOP + NUMBERS + '"Reasons: 1 = noise, 2 = dust"',
        TOP.replace("\n", ",Area\n") + "Stores,,4,3,2,120\nSaw,,,1,0,4\nWeld,,,,4,60",
    ],
)
def test_other_numbers_may_stand_around_a_chart_of_numbers(chart):
    assert read(chart)[0] == RATED


@pytest.mark.parametrize(
    ("names", "chart", "message"),
    [
        ("A1 A2", "a,b,rating\nA1,A2,A\nA5,A6,X", "row 3: .*'A5'"),
        ("A1 A2", "a,b,rating\nA1,A2,A\nE10,Canteeen,X", "row 3: .*'E10'"),
        ("A1 A2", "a,b,rating\nA1,A2,4\nE10,Canteeen,4", "row 3: .*'E10'"),
        ("Saw Weld", "a,b,rating\nSaw,Weld,A\nWeldd,,X", "row 3: .*'Weldd'"),
        ("Saw Weld", "a,b,rating\nSaw,Weld,A\n,,X", "row 3: .*blank"),
        ("B C", "a,b,rating\nB,C,A\nE,F,X", "row 3: .*'E'"),
        ("E1 E2 E3", ",E1,E2,E3\nE1,,A,E\nE22,,,X", "row 3: .*'E22'"),
        ("E1 E2 E3", ",E1,E2,E3\nE1,,4,0\nE22,,,1", "row 3: .*'E22'"),
        ("B C D", ",B,C,D\nB,,A,E\nE,,,X", "row 3: .*'E'"),
        ("B C D", ",B,C,D\nB,,4,0\nE,,,4", "row 3: .*'E'"),
        ("10 20 30", ",10,20,30\n10,,A,E\n200,,,X", "row 3: .*'200'"),
        ("10 20 30", ",10,20,30\n10,,A,E\n200,X", "row 3: .*'200'"),
        ("10 20 30", ",10,20,30\n10,,4,0\n21,,,-1", "row 3: .*'21'"),
        ("10 20 30", "200,4,3,2\n10,1,0\n20,4\n30", "row 1: unknown department"),
        ("Saw Weld", ",Saw,Weld,Note\nSaw,,A\nOffice,,X,noise", "row 3: .*'Office'"),
        ("Saw Weld", ",Saw,Weld\nSaw,,Important\nOffice,,Undesirable", "row 3: .*'Office'"),
        ("Saw Weld", ",Saw,Weld\nSaw,,4\n,1,0", "row 3: .*blank"),
        ("Saw Weld", ",Saw,Weld,Office\nSaw,,4,2\nWeld,,,1", "row 1: .*'Office'"),
        ("Saw Weld", ",Saw,Weld,Office\nSaw,,A/1,X/2\nWeld,,,E/3", "row 1: .*'Office'"),
        ("Saw Weld", ",Saw,Weld\nSaw,,4,2\nWeld,,,1", "row 1: .*blank"),
    ],
)
def test_ratings_under_an_unknown_name_are_refused(names, chart, message):
    with pytest.raises(InputError, match=message):
        read(chart, names.split())


def test_numbers_that_may_be_ranks_get_a_warning():
    ratings, ledger = read(TOP + "Stores,,1,2,3")
    assert ratings == {(0, 1): "O", (0, 2): "I", (0, 3): "E"}
    assert "4 is A, 3 is E" in ledger.warnings()[0]


def test_x_may_stand_among_numbers_and_xx_counts_as_x():
    assert read(TOP + "Stores,,4,X,-1")[0] == {(0, 1): "A", (0, 2): "X", (0, 3): "X"}
    ratings, ledger = read(TOP + "Stores,,XX")
    assert ratings == {(0, 1): "X"} and "XX is taken as X" in ledger.warnings()[0]


@pytest.mark.parametrize(
    ("names", "chart"),
    [
        ("AEIO", ",A,E,I,O\nA,,A,E,I\nE,,,O,U\nI,,,,A\n\n" + "\n".join(LEGENDS["two columns"])),
        ("ABCD", "Dept,A,E,I,O,U,X\nA,B,C,D\nB,A,,,C,D\nC,D,A,,B\nD,C,,A,,B"),
        ("1234", "Dept,A,E,I,O,U,X\n3,4,1,,2\n1,2,3,4\n2,,,,,4"),
        ("ABCD", "Dept,Related dept,Rating\nA,B,A\nA,C,E\nA,D,I\nB,C,O\nB,D,U\nC,D,A"),
        ("ABCD", "A,A,E,I\n,B,O,U\n,,C,A\n,,,D"),
        ("ABCD", "A\n,A\nB,,E\n,O,,I\nC,,U\n,A\nD"),
        ("1234", ",1,2,3,4\n1,,4,3,2\n2,,,1,0\n3,,,,4"),
        ("1234", ",1,2,3,4\n1,,A,E,I\n2,1,,O,U\n3,2,2,,A\n" + "\n".join(LEGENDS["reasons"])),
    ],
)
def test_names_may_look_like_ratings_or_reasons(names, chart):
    assert read(chart, list(names))[0] == RATED


@pytest.mark.parametrize(
    "chart",
    [
        ("Chart\n" + TOP + UPPER + "Ratings after Muther", "A1:E1", "A7:E7"),
        (TOP + "Stores,,A,E,I\n,,1,2,3\nSaw,,,O,U\n,,,1\nWeld,,,,A", "A2:A3", "A4:A5", "A6:A7"),
        (
            ",Saw,,Weld,,Paint\nStores,A,1,E,2,I,3\nSaw,,,O,,U\nWeld,,,,,A",
            "B1:C1",
            "D1:E1",
            "F1:G1",
        ),
        (MUTHER, "A1:A2", "A3:A4", "A5:A6", "A7:A8", "B2:B3", "B4:B5", "B6:B7", "C3:C4", "C5:C6"),
        (
            "Dept,Related dept,Closeness\nStores,Saw,A\n,Weld,E\n,Paint,I\nSaw,Weld,O\n,Paint,U\n"
            "Weld,Paint,A",
            "A2:A4",
            "A5:A6",
        ),
        ("Activity,Closeness\n" + WORKSHEET.removeprefix("Activity"), "A1:A2", "B1:G1"),
        (LIST.replace("\nStores,Weld", "\n,Weld").replace("\nStores,Paint", "\n,Paint"), "A2:A4"),
    ],
)
def test_charts_with_merged_cells(chart):
    ratings, ledger = read(chart)
    assert ratings == RATED and ledger.warnings() == []


@pytest.mark.parametrize("listed", ['"2, 3"', "2 3", "2.0;3.", '"Saw 2, Paint, wet"', "Saw 2 / 3"])
def test_a_cell_of_a_worksheet_lists_several(listed):
    chart = f'No,Dept,A,E,X\n1,Saw,,,{listed}\n2,Saw 2\n3,"Paint, wet"\n'
    assert read(chart, ["Saw", "Saw 2", "Paint, wet"])[0] == {(0, 1): "X", (0, 2): "X"}


def test_counts_of_each_rating_beside_a_matrix_are_no_worksheet():
    chart = ",Stores,Saw,Weld,Paint,A,E,I\nStores,,4,3,2,1,1,1\nSaw,,,1,0,1,0,0\nWeld,,,,4,1,1,0"
    with pytest.raises(InputError, match="row 1: unknown department 'A'"):
        read(chart)


def test_a_merged_rating_holds_for_each_pair():
    ratings, _ = read((TOP + "Stores,,A,X\nSaw", "D2:E3"))
    assert ratings == {(0, 1): "A", (0, 2): "X", (0, 3): "X", (1, 2): "X", (1, 3): "X"}


@pytest.mark.parametrize(
    ("chart", "message"),
    [
        (TOP + UPPER.replace("O", "0"), "row 3: unknown rating '0'"),
        (TOP + UPPER.replace("O", "A/E"), "row 3: unknown rating 'A/E'"),
        (TOP + UPPER.replace("O", "I think so"), "row 3: unknown rating"),
        (TOP + NUMBERS.replace("4", "5"), "unknown rating '5', since 4 is A.*legend.*flows table"),
        (TOP + NUMBERS.replace("Saw,,", "Saw,2,"), "are rated I, but A in row 2"),
        (TOP + UPPER.replace("Weld", "Wled"), "row 4: unknown department 'Wled'"),
        (TOP + UPPER.replace("Weld", "Office"), "row 4: unknown department 'Office'"),
        (TOP + UPPER.replace("Weld", ""), "row 4: a department's name is blank"),
        (TOP + NUMBERS.replace("Weld", "Office"), "row 4: unknown department 'Office'"),
        (TOP.replace("Paint", "Office") + UPPER, "row 1: unknown department 'Office'"),
        (TOP.replace("Paint", "Pant") + NUMBERS, "row 1: unknown department 'Pant'"),
        ("No,Dept,1,2,3,4\n" + NUMBERED.replace("Paint", "Office"), "unknown department"),
        (",1,2,3\nStores,A,E,I\nSaw,O,U\nWeld,A\nPaint", "rates 'Stores' against itself"),
        ("Stores,A,E,I\nSaw,O,U\nOffice,A\nPaint", "unknown department 'Office'"),
        ("Office\nSaw,A\nWeld,E,O\nPaint,I,U,A", "needs a header"),
        ("Office,A,E,I\nSaw,O,U\nWeld,A\nPaint", "row 1: unknown department 'Office'"),
        ("Office,4,3,2\nSaw,1,0\nWeld,4\nPaint", "row 1: unknown department"),
        ("Office,4,3,2\n,Saw,1,0\n,,Weld,4\n,,,Paint", "row 1: .*no known name"),
        ("Stores\n4,Saw\n3,1,Weld\n2,0,4,Office", "row 4: .*no known name"),
        (FORMS["names on the diagonal"].replace("Paint", "Office"), "no known name"),
        (FORMS["steps"].replace("Stores", "Office"), "no known name"),
        ("Stores,A,E\nSaw,O,U\nWeld,A\nPaint", "needs a header"),
        (MUTHER.replace("Weld", "Office"), "do not fit Muther's triangle"),
        (MUTHER.replace("Paint", "Office"), "do not fit Muther's triangle"),
        (WORKSHEET.replace("Stores,2", "Stores,9"), "row 2: no row has the number '9'"),
        (WORKSHEET.replace("Stores,2", "Stores,2-3"), "row 2: no row has the number '2-3'"),
        (WORKSHEET.replace("Stores,2", "Stores,Sw"), "row 2: unknown department 'Sw'"),
        (WORKSHEET.replace("Stores,2", "Stores,1"), "row 2: '1. Stores' is rated against itself"),
        (WORKSHEET.replace("Saw,1,", "Saw,,1"), "row 3: Saw and Stores are rated E, but A"),
        (WORKSHEET.replace("Stores", "Office"), "row 2: unknown department '1. Office'"),
        (WORKSHEET + "Office,,Canteen", "row 6: unknown department 'Office'"),
        (WORKSHEET + ",1,2", "row 6: a department's name is blank"),
        (WORKSHEET + "2. Saw,,,,,,1", "row 6: department 2. Saw is listed twice"),
        ("Dept,A,E,I\nSaw,2\nStores,,3\nWeld", "row 2: no row has the number '2'"),
        (LIST.replace("a,b,rating", "Dept,Partner,Wunsch"), "row 1: .* the column rating"),
        (LIST + "Office,Canteen,A", "row 8: unknown department 'Office'"),
        (LIST + "Office,Canteen,4", "row 8: unknown department 'Office'"),
        (LIST + "Saw,Office,A", "row 8: unknown department 'Office'"),
    ],
)
def test_what_is_wrong_or_in_doubt_is_refused(chart, message):
    with pytest.raises(InputError, match=message):
        read(chart)
