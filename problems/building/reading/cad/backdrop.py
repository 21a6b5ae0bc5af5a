"""The whole of a drawing as plain lines, to show beneath the hall that was read from it."""

from typing import NamedTuple

import numpy as np
import shapely

from problems.building.reading.cad import blocks
from problems.building.reading.cad.document import Document
from problems.building.reading.cad.figures import as_lines

_MOST_ENTITIES = 30_000


class Backdrop(NamedTuple):
    """`lines` are in the drawing's coordinates. `left_out` counts the entities that did not fit."""

    lines: np.ndarray
    left_out: int
    unit: str | None


def backdrop_of(document: Document) -> Backdrop:
    shapes, left_out = blocks.all_visible(document, _MOST_ENTITIES)
    parts = shapely.get_parts(np.array(shapes, dtype=object))
    parts = parts[np.isfinite(shapely.length(parts))]
    return Backdrop(as_lines(parts), left_out, document.unit)
