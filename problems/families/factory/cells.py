"""How a factory's cells and their buffers are named, numbered and drawn."""

from collections.abc import Iterable

from problems.drawing.shapes import FILLS, Area, Style, fill, rectangle
from problems.geometry.boxes import Box

_TRANSLUCENT = "77"  # the opacity of a colour, in hexadecimal


def cell_name(cell: int) -> str:
    return f"C{cell + 1}"


def cell_names(count: int) -> list[str]:
    return [cell_name(cell) for cell in range(count)]


def numbered(own_names: Iterable[str]) -> dict[str, int]:
    """A number for each of a user's names for cells. Shorter ones come first, as C9 before C10."""
    in_order = sorted(set(own_names), key=lambda name: (len(name), name))
    return {name: cell for cell, name in enumerate(in_order)}


def buffer_names(cell: str) -> tuple[str, str]:
    return f"{cell} in", f"{cell} out"


def in_buffer(machines: int, cell: int) -> int:
    """Its number. The buffers follow the machines, two for each cell."""
    return machines + 2 * cell


def out_buffer(machines: int, cell: int) -> int:
    return in_buffer(machines, cell) + 1


def cell_area(box: Box, cell: int) -> Area:
    """The legend tells which colour is which cell, as far as the colours differ."""
    legend = cell_name(cell) if cell < len(FILLS) else None
    style = Style("cells", "#64748b", 0.8, legend=legend)
    return Area(rectangle(*box), style, fill(cell) + _TRANSLUCENT)
