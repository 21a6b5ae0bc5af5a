"""The `relations` table: ratings from A to X, as rows, a matrix, a triangle or a worksheet."""

from problems.building.model.job import Rating, Relations
from problems.building.reading.charts import legend, lists, matrix, scales, triangles, worksheets
from problems.building.reading.charts.cells import Cell, Chart
from problems.building.reading.charts.ratings import (
    RATINGS,
    USUAL_NUMBERS,
    in_words,
    is_code,
    is_numeric,
    is_reason,
    number_in,
    rating_in,
)
from problems.errors import count, unknown
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables
from problems.reading.ledger import TableUse
from problems.reading.names import Names
from problems.reading.numbered_charts import thing_in
from problems.reading.sheets import NOTHING, Row, Sheet
from problems.reading.tables import Entry, entries, is_total

_THING = "(?:department|dept|machine|activity)"
COLUMNS = Columns(
    {"a": ("first", "from"), "b": ("second", "to"), "rating": ("closeness",), "reason": ()},
    required=3,
    usual={
        "a": f"{_THING}_?[a1]",
        "b": f"{_THING}_?[b2]",
        "rating": "relation(?:ship)?|rel|code",
    },
    last_resort={"rating": "closeness_rating", "reason": "reason_code"},
)


def read_relations(tables: InstanceTables, names: Names) -> Relations:
    if not tables.is_filled("relations", COLUMNS):
        return {}
    sheet = _sheet(tables, names)
    chart = _chart_in(sheet, names)
    around = _around(sheet, chart, names)
    read = _by_numbers if is_numeric(cell.text for cell in chart.cells) else _by_letters
    rated = read(sheet, chart, around)
    found: dict[tuple[int, int], tuple[Rating, Row]] = {}
    for (i, j, _, row, _), rating in rated:
        earlier, at = found.setdefault((min(i, j), max(i, j)), (rating, row))
        if earlier != rating:
            both = f"{names.names[i]} and {names.names[j]}"
            raise sheet.fault(f"{both} are rated {rating}, but {earlier} in row {at.number}", row)
    if not found:
        raise sheet.fault("the relations table holds no rating")
    tables.ledger.facts.append(count(len(found), "rating"))
    return {pair: found[pair][0] for pair in sorted(found)}


def _sheet(tables: InstanceTables, names: Names) -> Sheet:
    """YAML may hold a chart as rows of cells, or as `{Offices: {Canteen: E}}`."""
    given, place, first = tables.inline("relations"), tables.locate(("relations",)), 1
    if isinstance(given, dict):
        if not all(isinstance(inner, dict) for inner in given.values()):
            raise tables.fault("expected rows, or for each name its ratings by name", "relations")
        cells = [[a, b, rating] for a, inner in given.items() for b, rating in inner.items()]
        given, first = [list(COLUMNS.headings), *cells], 0
    elif not (isinstance(given, list) and all(isinstance(row, list) for row in given)):
        return tables.sheet("relations", COLUMNS)
    elif _is_list(given, names):
        given, first = [list(COLUMNS.headings), *given], 0
    rows = (Row(n, [str(cell or "") for cell in row]) for n, row in enumerate(given, first))
    sheet = Sheet(place, rows, tables.ledger)
    sheet.key = "relations"
    return sheet


def _is_list(rows: list[list[object]], names: Names) -> bool:
    """Whether these are rows of two names and a rating, with no header."""
    if not all(len(row) in (3, 4) for row in rows) or COLUMNS.named(str(rows[0][2])) == "rating":
        return False
    seconds = [str(row[1] or "") for row in rows]
    holds_ratings = any(
        s.upper() in (*RATINGS, *NOTHING) and names.find(s) is None for s in seconds
    )
    return bool(rows[0][0]) and not holds_ratings


def _chart_in(sheet: Sheet, names: Names) -> Chart:
    start = COLUMNS.header_in(sheet)
    if start is not None and not _heads_a_matrix(sheet.rows[start], names):
        return _listed(sheet, names)
    if header := worksheets.find_header(sheet, names):
        use = sheet.note(TableUse(sheet.key, sheet.place, len(sheet.rows)))
        use.remarks.append("a worksheet, which lists what is related under each rating")
        return worksheets.Worksheet(sheet, header, names).read(use)
    if headed := lists.headed_a_and_b(sheet, COLUMNS, names):
        chart = _listed(headed, names)
        _remark(sheet, "a and b from its two columns of names")
        return chart
    return _charted(sheet, names)


def _heads_a_matrix(header: Row, names: Names) -> bool:
    """Things named A, B and C, after a corner such as "Closeness", look like a list's headings."""
    headings = [cell for cell in header.cells if cell]
    are_names = all(names.find(cell) is not None for cell in headings[1:])
    return len(headings) > COLUMNS.required and are_names


def _listed(sheet: Sheet, names: Names) -> Chart:
    cells = []
    for row in entries(_without_legend_beside(sheet), COLUMNS, lambda row: _is_legend(row, names)):
        a = names.named_in(row, "a")
        b = names.named_in(row, "b")
        row.text("reason")  # which is for people
        if a == b:
            raise row.fault("a rating needs two different names")
        if row.has("rating"):
            cells.append(Cell(a, b, row.text("rating"), row.row, row.columns["rating"]))
    return Chart(cells)


def _is_legend(row: Entry, names: Names) -> bool:
    """Whether a row of a list is a note or explains a code. One with mistyped names is neither."""
    first = row.text("a")
    second = row.text("b")
    if names.find(second) is not None:
        return False
    if names.find(first) is not None:  # it may be named A or 1
        is_explained = legend.is_explained(row.row, row.columns["a"])
        return is_explained and (in_words(second) == first or not row.has("rating"))
    rating = row.text("rating")
    if not is_code(rating) or is_total(first):
        return True
    names_a_rating = legend.rating_named(first) or legend.rating_named(second)
    return bool(names_a_rating) and legend.is_entry([first, second, rating])


def _without_legend_beside(sheet: Sheet) -> Sheet:
    start = COLUMNS.header_in(sheet)
    if start is None:
        return sheet
    header = sheet.rows[start]
    for column in range(COLUMNS.required, max(len(row.cells) for row in sheet.rows)):
        is_complete = not COLUMNS.missing_in(Row(0, header.cells[:column]), sheet)
        is_apart = not (header.peek(column - 1) and header.peek(column))
        if is_complete and is_apart and legend.is_legend_column(sheet.rows, column):
            return sheet.with_rows(Row(row.number, row.cells[:column]) for row in sheet.rows)
    return sheet


def _charted(sheet: Sheet, names: Names) -> Chart:
    use = sheet.note(TableUse(sheet.key, sheet.place, len(sheet.rows)))
    if chart := triangles.on_the_diagonal(sheet, names):
        use.remarks.append("a chart with the names on its diagonal")
        return chart
    header = matrix.find_header(sheet, names)
    is_plainly_headed = header and not all(
        map(is_code, filter(None, sheet.rows[header.start].cells))
    )
    if not is_plainly_headed and (chart := triangles.muthers_triangle(sheet, names)):
        use.remarks.append("Muther's triangle, with each rating halfway between its two names")
        return chart
    if header:
        return matrix.Matrix(sheet, header, names).read(use)
    use.remarks.append("a triangle with no header, taken in the order of its rows")
    return triangles.in_rows(sheet, names)


def _by_letters(sheet: Sheet, chart: Chart, around: list[Row]) -> list[tuple[Cell, Rating]]:
    """Other cells are reasons, if they fill the other half of the chart or rows of their own."""
    lettered = [cell for cell in chart.cells if rating_in(cell.text)]
    halves = set(map(chart.is_above, lettered))
    rows = {cell.row.number for cell in lettered}
    pairs = {(cell.first, cell.second) for cell in lettered}

    def is_a_reason(cell: Cell) -> bool:
        if not chart.order:
            return False
        if chart.is_above(cell) not in halves:
            is_mirrored = (cell.second, cell.first) in pairs
            return is_reason(cell.text) or (is_mirrored and legend.is_description(cell.text))
        is_below_letter = cell.row.number not in rows and (cell.first, cell.second) in pairs
        return is_below_letter and is_reason(cell.text)

    rated = []
    for cell in chart.cells:
        if rating := rating_in(cell.text):
            rated.append((cell, rating))
        elif not is_a_reason(cell):
            raise sheet.fault(unknown("rating", str(cell.text), RATINGS), cell.row)
    if any(cell.text.upper().startswith("XX") for cell in lettered):
        sheet.ledger.cautions.append(f"{sheet.place}: XX is taken as X, the lowest rating")
    if scales.scale_in(around):
        _remark(sheet, "the numbers in its legend are not used, since problem.ratings gives them")
    return rated


def _by_numbers(sheet: Sheet, chart: Chart, around: list[Row]) -> list[tuple[Cell, Rating]]:
    """A legend says which letter each number is. Without one, 4 to -1 are A to X."""
    stated = scales.scale_in(around)
    numbers = {n for cell in chart.cells if (n := number_in(cell.text)) is not None}
    if not stated and (line := scales.line_about(numbers, around)):
        raise sheet.fault(
            "this legend explains the chart's numbers, but does not say plainly which of the "
            "ratings A, E, I, O, U and X each one is. Write a row such as 'A = 1' for each. "
            "If it lists reasons, head it 'Reason'",
            line,
        )
    scale = stated or USUAL_NUMBERS
    rated: list[tuple[Cell, Rating]] = []
    for cell in _without_half_of_zeros(chart):
        if rating_in(cell.text):
            rated.append((cell, "X"))
            continue
        if (number := number_in(cell.text)) is None:
            raise sheet.fault(unknown("rating", str(cell.text), RATINGS), cell.row)
        if number not in scale:
            raise sheet.fault(
                f"unknown rating '{cell.text}', since {_as_words(scale)}. Write letters, or a "
                "legend below the chart with a row such as 'A = 10' for each, or give the numbers "
                "as the flows table",
                cell.row,
            )
        rated.append((cell, scale[number]))
    ratings = {rating for _, rating in rated}
    has_both_ends = "A" in ratings and not ratings.isdisjoint("UX")
    if stated or has_both_ends:
        _remark(sheet, _as_words(scale))
    elif rated:
        cause = f"its numbers are read as ratings, where {_as_words(scale)}"
        advice = "For another scale, add a legend with a row such as 'A = 1' for each letter"
        sheet.ledger.cautions.append(f"{sheet.place}: {cause}. {advice}")
    return rated


def _without_half_of_zeros(chart: Chart) -> list[Cell]:
    """Zeros may only fill the half of a chart that is not used."""
    for is_above in (True, False):
        half = [cell for cell in chart.cells if chart.is_above(cell) == is_above]
        others = [cell for cell in chart.cells if chart.is_above(cell) != is_above]
        if half and all(number_in(cell.text) == 0 for cell in half):
            mirrored = {(cell.second, cell.first) for cell in others}
            return others + [cell for cell in half if (cell.first, cell.second) not in mirrored]
    return chart.cells


def _around(sheet: Sheet, chart: Chart, names: Names) -> list[Row]:
    """The rows without the chart. A legend is in those with no rating, or to the right of all."""
    rows = {cell.row.number for cell in chart.cells} | chart.named_rows
    end = max((cell.column for cell in chart.cells), default=0) + 1

    def outside(row: Row, column: int) -> str:
        cell = row.peek(column)
        is_in_chart = row.number in rows and column < end
        if is_in_chart or (legend.is_description(cell) and thing_in(cell, names) is not None):
            return ""
        return cell

    return [Row(row.number, [outside(row, c) for c in range(len(row.cells))]) for row in sheet.rows]


def _as_words(scale: dict[float, Rating]) -> str:
    return ", ".join(f"{number:g} is {rating}" for number, rating in scale.items())


def _remark(sheet: Sheet, text: str) -> None:
    sheet.ledger.tables[-1].remarks.append(text)
