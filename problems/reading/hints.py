"""Guessing what an unused column or sheet holds.

People follow a hint without checking it. So one names a column or a table only if the user's own
words point to it, and otherwise leaves a gap for the user to fill.
"""

import re
from collections.abc import Iterable

_COLUMN_WORDS = {
    "volume": r"menge|bedarf|st(?:ü|ue?)ck|anzahl|quantit|cantidad|aantal|qt[yé]|demand|forecast",
    "unit_cost": r"cost|kosten|co[uû]t|tarif|(?:€|eur|usd|\$) *(?:/|per) *(?:m|km|ft)\b",
    "operation": r"seq|vorgang|vornr|\bavo\b|\bafo\b|arbeitsgang|folge|schritt|[ée]tape|\bfase\b",
}
_OTHER_THINGS = {
    "volume": r"scrap|ausschuss|stock|lager|hand|min|max|lot|los|batch|per|pro\b|/|kost|preis|zeit",
    "unit_cost": r"total|gesamt|sum|annual|year|jahr|month|week|day|cent(?:re|er)|stelle|code"
    r"|fix|setup|material|part|product|st(?:ü|ue?)ck|hour|art\b|type|\bid\b|\bno\b",
    "operation": r"time|zeit|dauer|cost|kost",
}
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


def suggests_column(heading: str, column: str) -> bool:
    """Whether the words of a heading point to one of our columns, and to nothing else."""
    if column not in _COLUMN_WORDS:
        return False
    text = re.sub(r"(?:per|pro|/) *(?:year|jahr|annum|a)\b", "jahr", heading.casefold())
    points_to_it = re.search(_COLUMN_WORDS[column], text)
    return bool(points_to_it) and not re.search(_OTHER_THINGS[column], text)


def suggests_table(name: str, cells: Iterable[str], table: str) -> bool:
    """Whether a sheet that has a table's columns is also named or filled like that table."""
    if table in _CELL_WORDS:
        return any(re.fullmatch(_CELL_WORDS[table], cell.casefold()) for cell in cells)
    return bool(re.search(_SHEET_WORDS.get(table, table), name.casefold()))
