"""The built-in instance as the sheets of a workbook, with a column for all that a row may give."""

from collections.abc import Iterable, Mapping
from typing import Any

from problems.building.reading import hall, obstacles, pairs, relations, vehicles
from problems.building.reading.template import Rows
from problems.families.facility import things
from problems.reading.documents import Document
from problems.reading.files import File


def workbook(instance: File) -> dict[str, Rows]:
    given = Document(instance, typed=True).data
    settings = {
        **dict.fromkeys(hall.FACILITY_SETTINGS.headings, ""),
        **{key: given["hall"][key] for key in ("unit", "grid")},
        **{f"dock_{way}": door for way, door in given["hall"]["dock"].items()},
    }
    machines = ("depth" if key == "height" else key for key in things.MACHINES.headings)
    return {
        "machines": _sheet(given["machines"], machines),
        "departments": _sheet([], things.DEPARTMENTS.headings),
        "parts": _sheet(given["parts"]),
        "bom": _sheet(given["bom"]),
        "vehicles": _sheet(given["vehicles"], vehicles.COLUMNS.headings),
        "today": _sheet(given["today"]),
        "floor": [[key, value] for key, value in given["floor"].items()],
        "hall": [[key, value] for key, value in settings.items() if key not in ("outline", "dock")],
        "outline": [["x", "y"], *given["hall"]["outline"]],
        "obstacles": _sheet(given["obstacles"], obstacles.FACILITY_COLUMNS.headings),
        "doors": [[*hall.DOORS.headings], *given["doors"]],
        "relations": _sheet([], relations.COLUMNS.headings),
        "pairs": _sheet([], pairs.COLUMNS.headings),
        "outside": [["name"]],
    }


def _sheet(records: list[Mapping[str, Any]], further: Iterable[str] = ()) -> Rows:
    """The columns that the records fill come first."""
    header = list(dict.fromkeys([*(key for record in records for key in record), *further]))
    rows: Rows = [[_cell(record.get(key, "")) for key in header] for record in records]
    return [[*header], *rows]


def _cell(value: Any) -> str | float:
    return ", ".join(value) if isinstance(value, list) else value
