"""How wide text is, and how to break it into lines.

The widths are Helvetica's, which Arial and Liberation Sans share. A picture states each line's
width, so that its text takes the same room in any other font.
"""

import functools
import importlib.util
import re
import unicodedata
from pathlib import Path

LINE_HEIGHT = 1.2  # in font sizes

_BY_WIDTH = {
    222: "'`ijl", 278: " !,./:;I[\\]ft|·\xa0", 333: "()-r{}²", 380: '"*°', 500: "Jcksvxyz^",
    584: "+<=>~×", 611: "FTZß", 667: "&ABEKPSVXY", 722: "CDHNRUw", 778: "GOQ", 833: "Mm",
    889: "%", 944: "W", 1000: "@→…",
}  # fmt: skip
_WIDTHS = {letter: width / 1000 for width, letters in _BY_WIDTH.items() for letter in letters}
_USUAL = 0.556  # the width of any other ASCII character
_FOREIGN = 0.62  # and of any other at all
_BOLD = 1.07  # times as wide
_MOST_LINES = 4
_LONGEST_UNBROKEN = 5  # a single word of so few letters stays on one line
_SHARES_TRIED = (1, 0.85, 0.7, 0.6, 0.5, 0.4, 0.33, 0.25)  # of a name's width, as room for a line
_WORD = re.compile(r".+?(?: +|[-_/](?=\w{3})|$)")  # with what a line may break after


def _width_of(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0
    if unicodedata.east_asian_width(letter) in "WF":
        return 1
    base = unicodedata.normalize("NFD", letter)[0]
    return _WIDTHS.get(base, _USUAL if base.isascii() else _FOREIGN)


@functools.lru_cache(maxsize=10_000)
def width(text: str, bold: bool = False) -> float:
    """The width of a line of text, in font sizes."""
    return sum(map(_width_of, text)) * (_BOLD if bold else 1)


def wrapped(text: str, room: float) -> list[str]:
    """Lines of at most `room` font sizes. A word is never broken, so a long one sticks out."""
    lines: list[str] = []
    for word in _WORD.findall(re.sub(r"[ \t-\r]+", " ", text).strip()):
        if lines and width((lines[-1] + word).rstrip()) <= room:
            lines[-1] += word
        else:
            lines.append(word)
    return [line.rstrip() for line in lines]


@functools.lru_cache(maxsize=10_000)
def settings(text: str) -> list[tuple[list[str], float]]:
    """The ways to set a name on up to four lines, each with its width."""
    found: dict[int, list[str]] = {}
    may_break = " " in text or len(text) > _LONGEST_UNBROKEN
    for share in _SHARES_TRIED if may_break else (1,):
        lines = wrapped(text, share * width(text) + 1e-9) or [""]
        if len(lines) <= _MOST_LINES or not found:
            found[len(lines)] = lines
    return [(lines, max(map(width, lines))) for lines in found.values()]


def shortened(text: str, room: float, bold: bool = False) -> str:
    if width(text, bold) <= room:
        return text
    kept = text[: int(room / min(_WIDTHS.values()))]
    while kept and width(f"{kept}…", bold) > room:
        kept = kept[:-1]
    return f"{kept}…"


def font_file() -> Path | None:
    """MLflow installs Matplotlib, whose font has far more letters than Pillow's or PDF's own."""
    spec = importlib.util.find_spec("matplotlib")
    file = Path((spec and spec.origin) or "").parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"
    return file if file.exists() else None
