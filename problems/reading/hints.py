"""Guessing what an unused column or sheet holds.

People follow a hint without checking it. So one names a column or a table only if the user's own
words point to it, and otherwise leaves a gap for the user to fill.
"""

import re
from collections.abc import Iterable

_MONEY = r"(?:cost|kosten|co[uû]t|tarif|rate|€|eur|usd|\$|£)"
_PER = r"(?: */ *| (?:per|pro|je|par|por) )"
_DISTANCE_OR_TRIP = "(?:m|km|ft|met(?:re|er)|foot|distance|trip|move|fahrt|transport|trajet|viaje)"
# Per unit, a cost may also be that of the goods, so it must have no other word before it.
_HANDLING_COST = rf"(?:(?:handling|transport|move|forklift)s?[ -]?)?{_MONEY}s?"
_UNIT = "(?:unit|load|pallet|einheit|palette)"
_END = r"(?: *[(\[][^/]*|\W*)$"  # a currency in brackets may follow
_UNIT_COSTS = (
    rf"{_MONEY}.*{_PER}{_DISTANCE_OR_TRIP}{_END}",
    rf"^{_HANDLING_COST}{_PER}{_UNIT}{_END}",
    rf"^(?:(?:transport)?kostensatz|cost rate){_END}",
)
_COLUMN_WORDS = {
    "volume": r"menge|bedarf|st(?:ü|ue?)ck|anzahl|quantit|cantidad|aantal|qt[yé]|demand|forecast",
    "unit_cost": "|".join(_UNIT_COSTS),
    "operation": r"seq|vorgang|vornr|\bavo\b|\bafo\b|arbeitsgang|folge|schritt|[ée]tape|\bfase\b",
}
_OTHER_THINGS = {
    "volume": r"scrap|ausschuss|stock|lager|hand|min|max|lot|los|batch|per|pro\b|/|kost|preis|zeit",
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
    points_elsewhere = column in _OTHER_THINGS and re.search(_OTHER_THINGS[column], text)
    return bool(points_to_it) and not points_elsewhere


def suggests_table(name: str, cells: Iterable[str], table: str) -> bool:
    """Whether a sheet that has a table's columns is also named or filled like that table."""
    if table in _CELL_WORDS:
        return any(re.fullmatch(_CELL_WORDS[table], cell.casefold()) for cell in cells)
    return bool(re.search(_SHEET_WORDS.get(table, table), name.casefold()))
