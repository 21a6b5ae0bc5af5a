"""A floorplan's three strings as columns of a table."""

from collections.abc import Sequence

from problems.cellular.floorplan.floor import LAST_ORIENTATION
from problems.cellular.floorplan.model import GivenStrings
from problems.contract.problem import Layout
from problems.drawing.shapes import Details
from problems.reading import coordinates
from problems.reading.tables import Entry

COLUMNS = ("order", "level", "orientation")


def details(layout: Layout) -> dict[str, Details]:
    """A department's `level` is that of the cut after it, so the last one has none."""
    strings = zip(layout["order"], [*layout["levels"], ""], layout["orientations"], strict=True)
    return {
        name: {"order": order, "level": level, "orientation": orientation}
        for order, (name, level, orientation) in enumerate(strings, 1)
    }


def strings_in(entries: Sequence[Entry], name: str) -> GivenStrings:
    """From a row for each department, whose name is in the column `name`."""
    ordered = coordinates.in_order(entries, "order")
    return GivenStrings(
        order=[str(entry.text(name)) for entry in ordered],
        levels=[entry.whole("level", 1, len(ordered) - 1) for entry in ordered[:-1]],
        orientations=[entry.whole("orientation", 0, LAST_ORIENTATION) for entry in ordered],
    )
