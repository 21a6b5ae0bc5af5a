"""The hall's tables for a template: empty sheets for a workbook, and examples for a YAML file."""

from typing import Any

from problems.building.reading import hall as reading
from problems.building.reading import pairs, relations

_EXAMPLES = """
# To plan a real building, take the # off what you need below. See docs/halls.md.
# hall:  # its outline takes the place of any width and height above
#   unit: m
#   outline: [[0, 0], [80, 0], [80, 30], [50, 30], [50, 50], [0, 50]]
#   dock: Gate  # the door by which parts come and go
#   # Or, in place of the outline:
#   # drawing: hall.dxf
#   # layers: {{outline: A-WALL, column: S-COLS, blocked: A-NOGO, aisle: A-AISLE, door: A-DOOR}}
# obstacles:  # name, kind (column, blocked or aisle), x, y, width, height
#   - [Column 1, column, 31.75, 31.25, 0.5, 0.5]
# doors:  # name, x, y
#   - [Gate, 80, 15]
# relations:  # a, b, and a rating: A, E, I, O, U or X
#   - [{first}, Gate, A]
# outside: [Subcontractor]  # steps of routings that are not done in the hall
# For start=, each {thing} may also have a move_cost.
"""


def examples(thing: str, first: str) -> bytes:
    return _EXAMPLES.format(thing=thing, first=first).encode()


def with_sheets(tables: dict[str, list[list[Any]]], things: str) -> dict[str, list[list[Any]]]:
    """`things` names the table that gains a column for the cost of moving."""
    header, *rows = tables[things]
    empty = {
        "outline": ["x", "y"],
        "obstacles": list(reading.OBSTACLES.headings),
        "doors": list(reading.DOORS.headings),
        "relations": list(relations.COLUMNS.headings),
        "pairs": list(pairs.COLUMNS.headings),
        "outside": ["name"],
    }
    settings = [[key, ""] for key in reading.SETTINGS.headings if key != "outline"]
    added = {key: [headings] for key, headings in empty.items() if key not in tables}
    return tables | {things: [[*header, "move_cost"], *rows], "hall": settings} | added
