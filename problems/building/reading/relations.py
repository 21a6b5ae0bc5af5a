"""The `relations` table: ratings from A to X, as rows, a matrix, a triangle or a worksheet."""

from problems.building.model.job import Rating, Relations
from problems.building.reading.charts import legend, lists, matrix, triangles, worksheets
from problems.building.reading.charts.cells import Cell, Chart
from problems.building.reading.charts.meanings import rated_cells, remark
from problems.building.reading.charts.ratings import (
    RATINGS,
    in_words,
    is_code,
)
from problems.errors import count
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables
from problems.reading.ledger import TableUse
from problems.reading.names import Names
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
    rated = rated_cells(sheet, chart, names)

    found: dict[tuple[int, int], tuple[Rating, Row]] = {}
    for cell, rating in rated:
        pair = (min(cell.first, cell.second), max(cell.first, cell.second))
        earlier, earlier_row = found.setdefault(pair, (rating, cell.row))
        if earlier != rating:
            both = f"{names.names[cell.first]} and {names.names[cell.second]}"
            cause = f"{both} are rated {rating}, but {earlier} in row {earlier_row.number}"
            raise sheet.fault(cause, cell.row)
    if not found:
        raise sheet.fault("the relations table holds no rating")
    tables.ledger.facts.append(count(len(found), "rating"))
    return {pair: found[pair][0] for pair in sorted(found)}


def _sheet(tables: InstanceTables, names: Names) -> Sheet:
    """YAML may hold a chart as rows of cells, or as `{Offices: {Canteen: E}}`."""
    given = tables.inline("relations")
    if isinstance(given, dict):
        if not all(isinstance(inner, dict) for inner in given.values()):
            raise tables.fault("expected rows, or for each name its ratings by name", "relations")
        listed = [[a, b, rating] for a, inner in given.items() for b, rating in inner.items()]
        return _inline_sheet(tables, listed, needs_header=True)
    if isinstance(given, list) and all(isinstance(row, list) for row in given):
        return _inline_sheet(tables, given, needs_header=_is_list(given, names))
    return tables.sheet("relations", COLUMNS)


def _inline_sheet(tables: InstanceTables, given: list[list[object]], needs_header: bool) -> Sheet:
    rows = [Row(n, [str(cell or "") for cell in row]) for n, row in enumerate(given, 1)]
    if needs_header:
        rows.insert(0, Row(0, list(COLUMNS.headings)))
    sheet = Sheet(tables.locate(("relations",)), rows, tables.ledger)
    sheet.key = "relations"
    return sheet


def _is_list(rows: list[list[object]], names: Names) -> bool:
    """Whether these are rows of two names, a rating and perhaps a reason, with no header."""
    if not all(len(row) in (3, 4) for row in rows):
        return False
    corner, _, third, *_ = rows[0]
    if not corner or COLUMNS.named(str(third)) == "rating":
        return False
    seconds = [str(row[1] or "") for row in rows]
    no_names = [text for text in seconds if names.find(text) is None]
    return not any(text.upper() in (*RATINGS, *NOTHING) for text in no_names)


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
        remark(sheet, "a and b from its two columns of names")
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
    headings = [cell for cell in sheet.rows[header.start].cells if cell] if header else []
    is_plainly_headed = not all(map(is_code, headings))
    if not is_plainly_headed and (chart := triangles.muthers_triangle(sheet, names)):
        use.remarks.append("Muther's triangle, with each rating halfway between its two names")
        return chart
    if header:
        return matrix.Matrix(sheet, header, names).read(use)
    use.remarks.append("a triangle with no header, taken in the order of its rows")
    return triangles.in_rows(sheet, names)
