"""Which rating each cell of a chart stands for, be it written as a letter or as a number."""

from problems.building.model.job import Rating
from problems.building.reading.charts import legend, scales
from problems.building.reading.charts.cells import Cell, Chart
from problems.building.reading.charts.ratings import (
    RATINGS,
    USUAL_NUMBERS,
    is_numeric,
    is_reason,
    number_in,
    numbers_among,
    rating_in,
)
from problems.errors import unknown
from problems.reading.names import Names
from problems.reading.numbered_charts import thing_in
from problems.reading.sheets import Row, Sheet


def rated_cells(sheet: Sheet, chart: Chart, names: Names) -> list[tuple[Cell, Rating]]:
    """The cells that hold a rating, each with that rating."""
    around = _around(sheet, chart, names)
    if is_numeric(cell.text for cell in chart.cells):
        return _by_numbers(sheet, chart, around)
    return _by_letters(sheet, chart, around)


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
        remark(sheet, "the numbers in its legend are not used, since problem.ratings gives them")
    return rated


def _by_numbers(sheet: Sheet, chart: Chart, around: list[Row]) -> list[tuple[Cell, Rating]]:
    """A legend says which letter each number is. Without one, 4 to -1 are A to X."""
    stated = scales.scale_in(around)
    if not stated:
        _refuse_unclear_legend(sheet, chart, around)
    scale = stated or USUAL_NUMBERS
    rated = [(cell, _on_scale(sheet, cell, scale)) for cell in _without_half_of_zeros(chart)]

    ratings = {rating for _, rating in rated}
    has_both_ends = "A" in ratings and not ratings.isdisjoint("UX")
    if stated or has_both_ends:
        remark(sheet, _as_words(scale))
    elif rated:
        cause = f"its numbers are read as ratings, where {_as_words(scale)}"
        advice = "For another scale, add a legend with a row such as 'A = 1' for each letter"
        sheet.ledger.cautions.append(f"{sheet.place}: {cause}. {advice}")
    return rated


def _refuse_unclear_legend(sheet: Sheet, chart: Chart, around: list[Row]) -> None:
    numbers = set(numbers_among(cell.text for cell in chart.cells))
    if line := scales.line_about(numbers, around):
        raise sheet.fault(
            "this legend explains the chart's numbers, but does not say plainly which of the "
            "ratings A, E, I, O, U and X each one is. Write a row such as 'A = 1' for each. "
            "If it lists reasons, head it 'Reason'",
            line,
        )


def _on_scale(sheet: Sheet, cell: Cell, scale: scales.Scale) -> Rating:
    if rating_in(cell.text):  # the only letter that may stand among numbers
        return "X"
    number = number_in(cell.text)
    if number is None:
        raise sheet.fault(unknown("rating", str(cell.text), RATINGS), cell.row)
    if number not in scale:
        raise sheet.fault(
            f"unknown rating '{cell.text}', since {_as_words(scale)}. Write letters, or a "
            "legend below the chart with a row such as 'A = 10' for each, or give the numbers "
            "as the flows table",
            cell.row,
        )
    return scale[number]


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


def _as_words(scale: scales.Scale) -> str:
    return ", ".join(f"{number:g} is {rating}" for number, rating in scale.items())


def remark(sheet: Sheet, text: str) -> None:
    """Add to the ledger's line on the table that is being read."""
    sheet.ledger.tables[-1].remarks.append(text)
