"""How one rating is written: as a letter with its reasons, in words, or as a number."""

import re
from collections.abc import Iterable
from typing import get_args

from problems.building.model.job import Rating
from problems.reading.headings import key_of
from problems.reading.sheets import numbers_in

RATINGS: tuple[Rating, ...] = get_args(Rating)
USUAL_NUMBERS: dict[float, Rating] = {4: "A", 3: "E", 2: "I", 1: "O", 0: "U", -1: "X"}

_WORDS: dict[Rating, str] = {
    "A": "absolutely(?:_(?:necessary|important|essential))?",
    "E": "especially(?:_important)?",
    "I": "important",
    "O": "ordinary(?:_(?:closeness|importance))?(?:_ok|_okay)?",
    "U": "unimportant|not_important",
    "X": "(?:extremely_)?undesirable|not_desirable",
}
_REASON_CODES = re.compile(r"[(\[]?\d+(?:[ ,;./&+-]+\d+)*[)\]]?")
_WITH_REASONS = re.compile(r"(?:[\d ,]+/ ?)?(XX|[AEIOUX])(?![^\W\d])(.*)", re.IGNORECASE)


def letter_in(text: str) -> Rating | None:
    """The rating in a cell such as `A`, `a1`, `A/1,2`, `1/A` or `X (noise)`."""
    match = _WITH_REASONS.fullmatch(text)
    if not match:
        return None
    letter = match[1][0].upper()
    reasons = match[2]
    words = re.findall(r"[^\W\d]+", reasons)
    if words:
        is_set_off = re.match(r" ?[/(\[:=,;]| [-–] ", reasons) or in_words(reasons) == letter
        if not is_set_off or words[0].upper() in RATINGS:
            return None
    return next((rating for rating in RATINGS if rating == letter), None)


def in_words(text: str) -> Rating | None:
    """The rating that Muther's words for it stand for, such as "Especially important"."""
    key = key_of(text)
    return next((rating for rating, words in _WORDS.items() if re.fullmatch(words, key)), None)


def rating_in(text: str) -> Rating | None:
    return letter_in(text) or in_words(text)


def number_in(text: str) -> float | None:
    return min(numbers_in(text), default=None)


def numbers_among(cells: Iterable[str]) -> list[float]:
    return [number for cell in cells if (number := number_in(cell)) is not None]


def counts_up(cells: list[str]) -> bool:
    """Whether these cells are 1, 2, 3 and so on."""
    return cells == [str(number) for number in range(1, len(cells) + 1)]


def is_code(text: str) -> bool:
    """Whether a cell may be a rating, in any of its spellings."""
    return rating_in(text) is not None or number_in(text) is not None


def is_numeric(cells: Iterable[str]) -> bool:
    """Whether a chart rates by numbers. X may stand among them, as not all write it as -1."""
    texts = set(cells)
    has_numbers = any(number_in(text) is not None for text in texts)
    return has_numbers and all(rating_in(text) in (None, "X") for text in texts)


def is_reason(text: str) -> bool:
    """Whether a cell holds only the codes of reasons, such as `2` or `1, 3`."""
    return bool(_REASON_CODES.fullmatch(text))
