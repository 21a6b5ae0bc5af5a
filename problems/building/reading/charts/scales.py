"""Which rating each number of a chart stands for, as far as its legend says."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from problems.building.model.job import Rating
from problems.building.reading.charts.legend import FEWEST_ENTRIES, is_description, rating_named
from problems.building.reading.charts.ratings import in_words, letter_in, number_in, numbers_among
from problems.reading.headings import key_of
from problems.reading.sheets import NOTHING, Row

Scale = dict[float, Rating]

_NUMBER = r"[-−]?\d+(?:\.\d+)?"
_RATING = r"[^\W\d]+(?: [^\W\d]+)*"
_VALUES = re.compile(r"(?:\w+_)?(?:value|score|weight|point|wert|gewicht|punkt)[se]?")
_ROW_NUMBERS = re.compile(r"(?:(?:s|sr|sl|lfd)_)?(?:no|nr)|row|item|pos")
_REASONS = re.compile(r"reason|gr[uü]nd|\bwhy\b", re.IGNORECASE)
_DEFINED = re.compile(rf"(?<![\w.])({_NUMBER}) ?(?:=| is | means ) ?[^\W\d]{{3}}")
_GLOSSED = re.compile(rf"(?<![\w.])({_NUMBER}) ?\( ?[^\W\d]{{3}}")
_LISTED = (
    re.compile(rf"(?:^|[,;:] ?)\(?({_NUMBER})[ .:)–-]+[^\W\d]{{3}}"),
    re.compile(rf"[^\W\d]{{3}} ?[=(] ?({_NUMBER})\b"),
)


def scale_in(lines: Sequence[Row]) -> Scale:
    """The numbers that a legend gives the ratings. `lines` hold the cells outside the chart."""
    scale: Scale = {}
    for index, line in enumerate(lines):
        scale = (_within_cells(line) or _in_one_line(line, lines[:index])) | scale
    for upper, lower in pairwise(lines):
        scale = _one_above_other(upper, lower) | _one_above_other(lower, upper) | scale
    return scale


def line_about(numbers: set[float], lines: Sequence[Row]) -> Row | None:
    """The first line that says what one of these numbers means, in whatever words.

    One number beside some words may be a version or a footnote, so that takes two.
    """
    listed: list[tuple[Row, float | None]] = []
    for index, line in enumerate(lines):
        for column in _columns_with_digits(line, lines[:index]):
            if _defines_one_of(numbers, line, column):
                return line
            listed += [(line, number) for number in _beside_words(line, column)]
    for upper, lower in pairwise(lines):
        listed += [(upper, number) for number in _over_words(upper, lower)]
        listed += [(lower, number) for number in _over_words(lower, upper)]

    if len({number for _, number in listed}) < 2:
        return None
    return next((line for line, number in listed if number in numbers), None)


def _columns_with_digits(line: Row, above: Sequence[Row]) -> list[int]:
    """Apart from those with the codes of reasons."""
    return [
        column
        for column, cell in enumerate(line.cells)
        if re.search(r"\d", cell) and not _is_about_reasons(line, column, above)
    ]


def _defines_one_of(numbers: set[float], line: Row, column: int) -> bool:
    """Whether a cell says what one of the numbers is, or is one of them in a line with a rating."""
    cell = line.cells[column]
    if _defined_in(cell) & numbers:
        return True
    return number_in(cell) in numbers and any(map(rating_named, line.cells))


def _defined_in(cell: str) -> set[float | None]:
    """`1 = near`, or `1 (near)`. Just one amid other words is a title: `Hall 2 (draft)`."""
    defined = _DEFINED.findall(cell)
    glossed = _GLOSSED.findall(cell)
    if len(glossed) > 1 or _GLOSSED.match(cell):
        defined += glossed
    return set(map(number_in, defined))


def _within_cells(line: Row) -> Scale:
    """`A = 4, E = 3`, or `4 = A`."""
    scale: Scale = {}
    for cell in line.cells:
        equal = re.findall(rf"({_RATING}) ?[=:] ?({_NUMBER})", cell)
        turned = re.findall(rf"({_NUMBER}) ?(?:[=:]| [-–] ) ?({_RATING})", cell)
        for text, digits in [*equal, *((text, digits) for digits, text in turned)]:
            if (rating := _bare_rating(text)) and (number := number_in(digits)) is not None:
                scale[number] = rating
    return scale


def _in_one_line(line: Row, above: Sequence[Row]) -> Scale:
    """One rating and its number, in cells of their own."""
    rated = {c: rating for c, cell in enumerate(line.cells) if (rating := rating_named(cell))}
    ratings = set(rated.values())
    if len(ratings) != 1:
        return {}
    numbers = _numbers_by_column(line)
    columns = _likeliest_values(list(numbers), set(rated), line, above)
    return {numbers[columns[0]]: ratings.pop()} if len(columns) == 1 else {}


def _numbers_by_column(line: Row) -> dict[int, float]:
    return {c: n for c, cell in enumerate(line.cells) if (n := number_in(cell)) is not None}


def _likeliest_values(
    numeric: list[int], rated: set[int], line: Row, above: Sequence[Row]
) -> list[int]:
    """Of the `numeric` columns, those that may hold the value of the rating in the `rated` ones.

    A heading such as "Score" tells most, then standing with the rating, and then standing alone.
    """
    headings = {column: key_of(_header_of(column, above).peek(column)) for column in numeric}
    possible = [
        column
        for column in numeric
        if not _ROW_NUMBERS.fullmatch(headings[column])
        and not _is_about_reasons(line, column, above)
    ]
    headed = [column for column in possible if _VALUES.fullmatch(headings[column])]
    in_block = [column for column in possible if rated.intersection(_block(line, column))]
    alone = [column for column in possible if len(_block(line, column)) == 1]
    return headed or in_block or alone


def _one_above_other(letters: Row, numbers: Row) -> Scale:
    ratings = [rating for cell in letters.cells if (rating := _bare_rating(cell))]
    values = numbers_among(numbers.cells)
    if len(set(ratings)) == len(ratings) == len(values) >= FEWEST_ENTRIES:
        return dict(zip(values, ratings, strict=True))
    return {}


def _bare_rating(text: str) -> Rating | None:
    return letter_in(text) if len(text) == 1 else in_words(text)


def _block(line: Row, column: int) -> range:
    """The columns around this one, as far as a blank on either side."""
    left = column
    while left > 0 and line.peek(left - 1):
        left -= 1
    right = column
    while line.peek(right + 1):
        right += 1
    return range(left, right + 1)


def _header_of(column: int, above: Sequence[Row]) -> Row:
    """The nearest line above in which this column holds neither a blank nor a numbered entry."""
    for line in reversed(above):
        cell = line.peek(column)
        if cell not in NOTHING and not re.match(rf"[(+]?{_NUMBER}", cell):
            return line
    return Row(0, [])


def _is_about_reasons(line: Row, column: int, above: Sequence[Row]) -> bool:
    """Whether a number is the code of a reason, by its heading or by the start of its block."""
    header = _header_of(column, above)
    if _VALUES.fullmatch(key_of(header.peek(column))):
        return False
    titles = [header.peek(column), line.peek(_block(line, column).start)]
    if not rating_named(line.peek(column + 1)):
        titles.append(header.peek(column + 1))
    return any(map(_REASONS.search, titles))


def _beside_words(line: Row, column: int) -> Iterator[float | None]:
    """`1 - near` in a cell, or a number with words in the next cell or in the one before."""
    cell = line.peek(column)
    for pattern in _LISTED:
        yield from map(number_in, pattern.findall(cell))
    if (number := number_in(cell)) is None:
        return
    before = [other for other in line.cells[:column] if other]
    after = [other for other in line.cells[column + 1 :] if other]
    words = after[:1] or before[-1:]
    if any(map(is_description, words)):
        yield number


def _over_words(numbers: Row, words: Row) -> list[float]:
    """A line of numbers, if the other line has words for each."""
    found = _numbers_by_column(numbers)
    is_explained = all(is_description(words.peek(column)) for column in found)
    return list(found.values()) if is_explained and len(found) >= FEWEST_ENTRIES else []
