"""The legend beside or below a chart, which explains its ratings and its reasons."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from problems.hall.charts.ratings import RATINGS, in_words, letter_in, number_in
from problems.hall.job import Rating
from problems.reading.headings import key_of
from problems.reading.sheets import NOTHING, Row

_FEWEST_ENTRIES = 3
_TITLE = re.compile(
    "(?:(?:closeness|rating|reason|rel)_)?(?:legende?|key|codes?|ratings?|closeness|values?"
    "|weights?|scores?|scale|reasons?|meaning|letter|symbol)"
)
_NUMBER = r"[-−]?\d+(?:\.\d+)?"
_RATING = r"[^\W\d]+(?: [^\W\d]+)*"


def is_title(text: str) -> bool:
    return bool(_TITLE.fullmatch(key_of(text)))


def is_description(text: str) -> bool:
    return bool(re.search(r"[^\W\d]{3}", text)) and not letter_in(text)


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
    return max(len(explained), len(rated)) >= _FEWEST_ENTRIES


def scale_in(lines: Sequence[Sequence[str]]) -> dict[float, Rating]:
    """The numbers that a legend gives the ratings. `lines` are the cells outside the chart."""
    scale: dict[float, Rating] = {}
    filled = [[cell for cell in line if cell not in NOTHING] for line in lines]
    for cells in filled:
        scale = _in_one_line(cells) | scale
    for upper, lower in pairwise(filled):
        scale = _one_above_other(upper, lower) | _one_above_other(lower, upper) | scale
    return scale


def _in_one_line(cells: Sequence[str]) -> dict[float, Rating]:
    """`A = 4, E = 3` in a cell, or one rating and its number in a row."""
    scale: dict[float, Rating] = {}
    for cell in cells:
        equal = re.findall(rf"({_RATING}) ?[=:] ?({_NUMBER})", cell)
        turned = re.findall(rf"({_NUMBER}) ?(?:[=:]| [-–] ) ?({_RATING})", cell)
        for text, digits in [*equal, *((text, digits) for digits, text in turned)]:
            if (rating := _bare_rating(text)) and (number := number_in(digits)) is not None:
                scale[number] = rating
    ratings = {letter_in(cell) or in_words(cell) for cell in cells} - {None}
    numbers = [number for cell in cells if (number := number_in(cell)) is not None]
    if not scale and len(ratings) == 1 and numbers and (only := ratings.pop()):
        scale[numbers[0]] = only
    return scale


def _one_above_other(letters: Sequence[str], numbers: Sequence[str]) -> dict[float, Rating]:
    ratings = [rating for cell in letters if (rating := _bare_rating(cell))]
    values = [value for cell in numbers if (value := number_in(cell)) is not None]
    if len(set(ratings)) == len(ratings) == len(values) >= _FEWEST_ENTRIES:
        return dict(zip(values, ratings, strict=True))
    return {}


def _bare_rating(text: str) -> Rating | None:
    return letter_in(text) if len(text) == 1 else in_words(text)
