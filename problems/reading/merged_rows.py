"""What the merged cells under a header mean.

A sheet repeats a merged cell's text down its first column. What it means for the other columns,
and whether an amount may be repeated, depends on the table, and is settled here.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from problems.corrections import Correction
from problems.reading.merges import Merge
from problems.reading.sheets import NOTHING, Row, Sheet, Unusable, is_number, numbers_in

# One number that is merged across columns of one of these kinds holds for each of them.
_ALIKE = (
    {"width", "height", "length"},
    {"fixed_width", "fixed_height"},
    {"x", "y"},
    {"fixed_x", "fixed_y"},
    {"in_x", "in_y", "out_x", "out_y"},
    {"drop", "pick"},
    {"clearance", "wall_clearance"},
    {"safe_distance", "safe_before", "safe_after"},
    {"lot_size", "cell_lot_size"},
)
_SUBJECT = ("name", "from", "to", "unit_cost")  # the columns that say whose amount it is


def own_cells(sheet: Sheet, row: Row) -> dict[int, str]:
    """The cells that are written in this row, by their column."""
    return {
        column: cell
        for column, cell in enumerate(row.cells)
        if cell and not sheet.merges.comes_from_above(row.number, column)
    }


def title_in(sheet: Sheet, row: Row) -> Merge | None:
    """The merged block, if all that a row holds is one text across several columns."""
    if not sheet.merges.in_row(row.number):
        return None
    columns = list(own_cells(sheet, row))
    merge = sheet.merges.at(row.number, columns[0]) if len(columns) == 1 else None
    return merge if merge and merge.is_wide else None


def is_subtitle(sheet: Sheet, header: Row, row: Row) -> bool:
    """Whether a row is a title across the table, such as that of a section."""
    merge = title_in(sheet, row)
    if merge is None:
        return False
    headed = [column for column, heading in enumerate(header.cells) if heading]
    covered = [column for column in headed if column in merge.columns]
    if len(headed) == 1:
        below = (other for other in sheet.rows if other.number > header.number)
        is_wider_than_table = merge.right >= len(header.cells)
        return is_wider_than_table and not all(title_in(sheet, other) for other in below)
    is_named = any(row.peek(column) for column in headed if column < merge.left)
    return len(covered) > 1 and not is_named


def widened(sheet: Sheet, header: Row) -> Row:
    """A header, with a blank for each further column that its last heading covers."""
    merge = sheet.merges.at(header.number, len(header.cells) - 1)
    return header.with_cell(merge.right, header.peek(merge.right)) if merge else header


def under_headings(sheet: Sheet, header: Row, row: Row) -> Row:
    """Move a value that stands alone under a wide heading to that heading's first column."""
    for merge in sheet.merges.in_row(header.number):
        further = range(merge.left + 1, min(merge.right + 1, len(row.cells)))
        filled = [c for c in further if row.peek(c) and not header.peek(c)]
        if len(filled) == 1 and not row.peek(merge.left):
            row = row.with_cell(merge.left, row.peek(filled[0])).with_cell(filled[0], "")
            sheet.ledger.corrections.add(Correction.merged_cells)
    return row


def spread(sheet: Sheet, row: Row, columns: Collection[int]) -> Row:
    """In a chart, a merged cell stands in each of the `columns` that it covers."""
    merges = sheet.merges.in_row(row.number)
    if not merges:
        return row
    cells = row.cells + [""] * (max(columns, default=0) + 1 - len(row.cells))
    for column in columns:
        merge = sheet.merges.at(row.number, column)
        if merge and merge.text and (merge.top, merge.left) != (row.number, column):
            cells[column] = merge.text
            sheet.ledger.corrections.add(Correction.merged_cells)
    return Row(row.number, cells)


def without_continuations(sheet: Sheet, rows: Iterable[Row], columns: Collection[int]) -> list[Row]:
    """A row that adds nothing in these columns to the merged cells above it is part of that row."""

    def continues(row: Row) -> bool:
        filled = [column for column in columns if row.peek(column)]
        return bool(filled) and all(sheet.merges.comes_from_above(row.number, c) for c in filled)

    return [row for row in rows if not (sheet.merges.in_row(row.number) and continues(row))]


def across_columns(sheet: Sheet, row: Row, taken: Mapping[str, int]) -> Row:
    """In a list, a merged cell holds for columns of one kind. Otherwise it holds for the first."""
    in_order = sorted((index, name) for name, index in taken.items())
    for merge in sheet.merges.in_row(row.number):
        covered = {name: index for index, name in in_order if index in merge.columns}
        if not covered or merge.text in NOTHING:
            continue
        if merge.top < row.number:
            sheet.ledger.corrections.add(Correction.merged_cells)
        if _holds_for_each(merge, set(covered)):
            row = spread(sheet, row, covered.values())
        elif merge.top == row.number:
            _warn_of_blanks(sheet, merge, covered)
    return row


def _holds_for_each(merge: Merge, names: set[str]) -> bool:
    is_one_number = len(names) == 1 and is_number(merge.text)
    return is_one_number or any(names <= kind for kind in _ALIKE)


def _warn_of_blanks(sheet: Sheet, merge: Merge, covered: Mapping[str, int]) -> None:
    """A routing may well end before its last column, so a blank step is no loss."""
    blank = [name for name, index in covered.items() if index > merge.left]
    lost = [name for name in blank if not name.startswith("step ")]
    if lost:
        cause = f"this merged cell is read in its first column only, and gives no {lost[0]}"
        sheet.ledger.cautions.append(f"{sheet.place}, cells {merge.name}: {cause}")


def counted_once(
    sheet: Sheet, rows: Sequence[Row], taken: Mapping[str, int], column: str
) -> list[Row]:
    """An amount that is merged over the rows of several things may be each one's, or their sum."""
    index = taken[column]
    sharing: dict[Merge, list[int]] = defaultdict(list)
    for position, row in enumerate(rows):
        merge = sheet.merges.at(row.number, index)
        if merge and any(numbers_in(merge.text)):
            sharing[merge].append(position)

    result = list(rows)
    for merge, (first, *others) in sharing.items():
        is_shared = any(_is_about_another(rows[first], rows[other], taken) for other in others)
        for position in others:
            if is_shared:
                result[position] = rows[position].with_cell(index, in_doubt(sheet, merge, column))
            elif column == "amount":  # rows of one pair add up, but a part's operations do not
                result[position] = rows[position].with_cell(index, "")
    return result


def _is_about_another(first: Row, row: Row, taken: Mapping[str, int]) -> bool:
    columns = [taken[name] for name in _SUBJECT if name in taken]
    return any(row.peek(column) not in ("", first.peek(column)) for column in columns)


def in_doubt(sheet: Sheet, merge: Merge, what: str) -> Unusable:
    """A cell for an amount that is merged over several entries. To read it is an error."""
    cause = (
        f"the {what} {merge.text} is merged over several entries, so it may be that of each or "
        "their total. Unmerge the cells, and give each its own"
    )
    message = f"{sheet.place}, cells {merge.name}: {cause}"
    return Unusable.of(merge.text, message, Correction.merged_cells)
