"""The titles that part a table into sections, and those that may be no titles at all."""

from collections.abc import Sequence

from problems.reading.merged_rows import is_subtitle, title_in
from problems.reading.sheets import Row, Sheet, Unusable

_MOST_WORDS = 6  # of a name. A longer text is a note


def is_comment(row: Row) -> bool:
    is_error = isinstance(row.peek(0), Unusable)  # such as #REF!
    return len(row.cells) == 1 and row.peek(0).startswith("#") and not is_error


def title_text(sheet: Sheet, row: Row) -> str:
    """The text of a row that is a merged title or a comment. For any other row it is empty."""
    if is_comment(row):
        return str(row.peek(0))
    merge = title_in(sheet, row)
    return str(merge.text) if merge else ""


def titles_over(sheet: Sheet, rows: Sequence[Row]) -> list[list[str]]:
    """For each of the rows of data, the titles under which it stands, from the outermost.

    Titles that follow each other are nested. They replace as many of the innermost before them.
    """
    numbers = {row.number for row in rows}
    found: dict[int, list[str]] = {}
    current: list[str] = []
    fresh: list[str] = []
    for row in sheet.rows:
        if row.number in numbers:
            if fresh:
                current = current[: -len(fresh)] + fresh
                fresh = []
            found[row.number] = current
        elif title := title_text(sheet, row):
            fresh.append(title)
    return [found[row.number] for row in rows]


def titles_like_names(sheet: Sheet, header: Row, rows: Sequence[Row], column: int) -> list[Row]:
    """The skipped titles that may each be a name in `column`, merged over the blanks beside it.

    A title plainly heads a section only if a row of data follows it, and if the table has several
    sections, of which the first begins with its first row.
    """
    numbers = {row.number for row in rows}
    below = [row for row in sheet.rows if row.number > header.number]
    skipped = [row for row in below if row.number not in numbers]
    titles = [row for row in skipped if is_subtitle(sheet, header, row)]
    if not titles:
        return []
    heads = _heads_of_sections(sheet, numbers)
    is_in_sections = len(heads) > 1 and min(heads) < min(numbers)
    doubtful = [row for row in titles if not (is_in_sections and row.number in heads)]
    return [row for row in doubtful if _may_be_a_name(sheet, row, column)]


def _heads_of_sections(sheet: Sheet, numbers: set[int]) -> set[int]:
    """The numbers of the titles that are the last before one of these rows of data."""
    heads = set()
    last = None
    for row in sheet.rows:
        if row.number in numbers:
            if last is not None:
                heads.add(last)
        elif title_in(sheet, row):
            last = row.number
    return heads


def _may_be_a_name(sheet: Sheet, row: Row, column: int) -> bool:
    merge = sheet.merges.at(row.number, column)
    return merge is not None and len(merge.text.split()) <= _MOST_WORDS
