"""Guessing what an unused column or sheet holds.

People follow a hint without checking it. So one names a column or a table only if the user's own
words point to it, and otherwise leaves a gap for the user to fill.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence

# Patterns for whole headings, as `_words_of` writes them. A space in them may be left out.
_PERIOD = "(?:year|yr|annum|a|month|week|day|shift|jahr|monat|woche|tag|schicht)"
_WHICH_VOLUME = (
    "(?:annual|yearly|monthly|weekly|daily|total|avg|average|plan|planned|expected|forecast|demand"
    "|sales|production|build|required|part|jahres|monats|wochen|tages|gesamt|soll|produktions"
    "|fertigungs|bedarfs|absatz|teile|jaar)"
)
_VOLUME = (
    "(?:qty|quantity|quantities|demand|forecast|menge|bedarf|stue?ck(?:zahl)?|anzahl(?: teile)?"
    "|quantite|qte|quantita|quantidade|cantidad|demande|demanda|aantal)"
)
_OF_VOLUME = (
    rf"(?:per {_PERIOD}|p a|20\d\d|(?:in )?(?:pcs|pieces|units|stk|stue?ck)|required|planned"
    "|annuelle|annua|anual)"
)

_CURRENCY = r"(?:in )?(?:eur|euros?|usd|gbp|chf|€|\$|£)"
_WHICH_COST = "(?:(?:material )?handling|transport|travel|move|forklift|stapler)"
_COST = f"(?:{_WHICH_COST} )?(?:costs?|kosten(?:satz)?|couts?|costes?|costo|tariff?|(?:cost )?rate)"
_MONEY = f"(?:{_COST}(?: {_CURRENCY})?|(?:{_WHICH_COST} )?{_CURRENCY})"
_MOVED = (
    "(?:m|km|ft|metre|meter|foot|distance|trip|move|fahrt|transport|trajet|viaje"
    "|unit|load|pallet|einheit|palette)"
)
_RATE = f"{_MONEY}(?: per {_MOVED})+|(?:transport)?kostensatz|cost rate"

_WHICH_STEP = "(?:op|opr|oper|operation|routing|route|process|job|work|step|task|arbeits|ablauf)"
_STEP = (
    "(?:seq|sequence|sequenz|secuencia|vorgangs?(?:folge)?|vornr|avo|afo|arbeitsgangs?(?:folge)?"
    "|(?:bearbeitungs|fertigungs)?(?:reihenfolge|folge|schritt)|etape|fase)"
)
_NUMBER = "(?:no|nr|n|num|number|nummer|numero|id)"

_HEADINGS = {
    "volume": f"(?:{_WHICH_VOLUME} )*{_VOLUME}(?: {_OF_VOLUME})*",
    "unit_cost": f"(?:{_RATE})(?: {_CURRENCY}(?: per {_MOVED})?)?",
    "operation": f"(?:{_NUMBER} )?(?:{_WHICH_STEP} )*{_STEP}(?: {_NUMBER})?",
}
_YEAR = re.compile(r"(?:19[5-9]|20\d)\d")

_SHEET_WORDS = {
    "flows": r"flow|flu(?:ss|x)|trips|from.?to",
    "unit_costs": r"cost|kosten",
    "parts": r"rout|operation|arbeitsplan",
    "machines": r"machine|maschine|equipment|work.?cent",
    "departments": r"department|dept|bereich|abteilung",
    "floor": r"floor|hall|building",
    "site": r"site|floor|hall|building",
    "outline": r"outline|corner|boundary|perimeter",
    "doors": r"door|gate",
    "outside": r"outside|subcontract|extern",
}
_CELL_WORDS = {"pairs": "near|apart", "relations": "[aeioux]"}
_CHART_WORDS = re.compile(
    r"\b(?:rel|relchart|arc|relations?|ratings?)\b"
    r"|relationship|closeness|adjacenc|proximit|affinit|muther|\bbeziehung"
)
_AMOUNT = re.compile("(?:flows?|trips|loads|moves|amount|volume|quantity|qty)(?: per .+)?")
_RATING = re.compile(r"[aeiou](?:[ /(,]+\d[\d ,)]*)?")  # without X, which also crosses cells out


def suggests_column(heading: str, column: str) -> bool:
    """Whether a whole heading is one that plainly means this column of ours."""
    if column not in _HEADINGS:
        return False
    pattern = _HEADINGS[column].replace(" ", " ?")
    return bool(re.fullmatch(pattern, _words_of(heading)))


def folded(text: str) -> str:
    """A text without its case or its accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _words_of(text: str) -> str:
    """A text without its case, accents or punctuation, and with "per" for all that means it."""
    words = re.findall(r"[^\W_]+|[/%€$£]", folded(text))
    return " ".join("per" if word in ("/", "pro", "je", "par", "por") else word for word in words)


def are_years(cells: Iterable[str]) -> bool:
    return all(map(_YEAR.fullmatch, cells))


def suggests_table(name: str, cells: Iterable[str], table: str) -> bool:
    """Whether a sheet that has a table's columns is also named or filled like that table."""
    if table in _CELL_WORDS:
        return any(re.fullmatch(_CELL_WORDS[table], cell.casefold()) for cell in cells)
    return bool(re.search(_SHEET_WORDS.get(table, table), name.casefold()))


def mentions_ratings(name: str, rows: Sequence[Sequence[str]]) -> bool:
    """Whether a sheet's name, its title or its corner is that of a relationship chart."""
    firsts = [next(filter(None, row), "") for row in rows[:2]]
    return any(_CHART_WORDS.search(_words_of(text)) for text in (name, *firsts))


def suggests_ratings(name: str, rows: Sequence[Sequence[str]]) -> bool:
    """Whether a sheet is named or filled like a relationship chart, and like nothing else."""
    cells = _beside_the_names(rows)
    if suggests_table(name, cells, "pairs"):
        return False
    letters = [cell[0] for cell in cells if _RATING.fullmatch(cell)]
    other_letters = [cell for cell in cells if re.fullmatch("[b-df-hj-np-tv-wyz]", cell)]
    if len(set(letters)) > 1 and len(letters) > len(other_letters):
        return True
    headings = [_words_of(cell) for row in rows[:2] for cell in row]
    has_amounts = any(map(_AMOUNT.fullmatch, headings))
    is_named_flows = re.search("flow|fluss|trips", name.casefold())
    return mentions_ratings(name, rows) and not has_amounts and not is_named_flows


def _beside_the_names(rows: Sequence[Sequence[str]]) -> list[str]:
    """The cells without the first two columns that hold anything, since things may be named A."""
    filled = sorted({column for row in rows for column, cell in enumerate(row) if cell})
    return [row[column].casefold() for row in rows for column in filled[2:] if column < len(row)]
