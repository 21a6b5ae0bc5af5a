"""The legend beside or below a chart, which explains its ratings and its reasons."""

import re
from collections.abc import Iterable, Sequence

from problems.building.model.job import Rating
from problems.building.reading.charts.ratings import (
    RATINGS,
    in_words,
    letter_in,
    number_in,
    rating_in,
)
from problems.reading.headings import key_of
from problems.reading.sheets import NOTHING, Row

FEWEST_ENTRIES = 3
_TITLE = re.compile(
    "(?:(?:closeness|rating|reason|rel)_)?(?:legende?|key|codes?|ratings?|closeness|values?"
    "|weights?|scores?|scale|reasons?|meaning|letter|symbol)"
)


def is_title(text: str) -> bool:
    return bool(_TITLE.fullmatch(key_of(text)))


def is_description(text: str) -> bool:
    return bool(re.search(r"[^\W\d]{3}", text)) and not letter_in(text)


def rating_named(text: str) -> Rating | None:
    """The rating as a legend names it: `A`, its words, or both. `A5` may be a machine's name."""
    is_bare = text.upper() in (*RATINGS, "XX")
    has_words = re.search(r"[^\W\d]{3}|=", text)
    return rating_in(text) if is_bare or has_words else None


def is_entry(cells: Sequence[str]) -> bool:
    """Whether these cells hold one rating, and otherwise only numbers and descriptions."""
    ratings = set(map(rating_named, cells)) - {None}
    others = [cell for cell in cells if cell not in NOTHING and not rating_named(cell)]
    is_plain = all(is_description(cell) or number_in(cell) is not None for cell in others)
    return len(ratings) == 1 and is_plain


def is_explained(row: Row, column: int) -> bool:
    """Whether a cell is a letter or a number with what it means, in it or right beside it."""
    cell = row.peek(column)
    if re.match(r"\w{1,2} ?(?:[=:]| [-–] )", cell):
        return True
    following = next((other for other in row.cells[column + 1 :] if other), "")
    if cell.upper() in (*RATINGS, "XX"):
        before = row.peek(column - 1) if column else ""
        has_value = number_in(following) is not None and not before
        return is_description(following) or has_value or in_words(before) == cell
    return number_in(cell) is not None and is_description(following)


def lists_the_letters(cells: Iterable[str]) -> bool:
    """Whether these cells give the ratings once each, in their order."""
    letters = [letter for cell in cells if cell.upper() != "XX" and (letter := letter_in(cell))]
    return tuple(letters) in (RATINGS, RATINGS[:-1])


def is_legend_column(rows: Sequence[Row], column: int) -> bool:
    """Whether a column that no name heads is the first of a legend."""
    explained = [row for row in rows if is_explained(row, column)]
    rated = [row for row in rows if letter_in(row.peek(column)) or in_words(row.peek(column))]
    letters = [row.peek(column) for row in rated]
    if len(set(letters)) < len(letters):
        return False
    if rated and not all(in_words(cell) for cell in letters):
        return len(explained) >= max(len(rated), 2) or lists_the_letters(letters)
    return max(len(explained), len(rated)) >= FEWEST_ENTRIES
