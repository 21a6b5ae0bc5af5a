"""The hall's tables for a template: empty sheets for a workbook, and examples for a YAML file."""

from problems.building.reading import hall, obstacles, pairs, relations
from problems.building.reading.statements import brought_tables

Rows = list[list[str | float]]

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
    """Comments to end a YAML file with. `first` names a thing of the instance."""
    return _EXAMPLES.format(thing=thing, first=first).encode()


def with_sheets(tables: dict[str, Rows], things: str) -> dict[str, Rows]:
    """The tables with those of a hall added. The table `things` gains a column for move costs."""
    sheets = dict(tables)
    header, *rows = tables[things]
    sheets[things] = [[*header, "move_cost"], *rows]
    sheets["hall"] = [[key, ""] for key in hall.SETTINGS.headings if key != "outline"]

    headers = {
        "outline": ("x", "y"),
        "obstacles": obstacles.COLUMNS.headings,
        "doors": hall.DOORS.headings,
        "relations": relations.COLUMNS.headings,
        "pairs": pairs.COLUMNS.headings,
        "outside": ("name",),
    }
    headers |= {key: columns.headings for key, columns in brought_tables().items()}
    for key, headings in headers.items():
        sheets.setdefault(key, [[*headings]])
    return sheets
