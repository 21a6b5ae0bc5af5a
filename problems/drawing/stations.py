"""Arrows for the points at which material enters and leaves a rectangle."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from problems.drawing.shapes import INLETS, OUTLETS, Arrow, Bounds, Point

_ARROWS_ACROSS = 45  # so many would span the whole layout


def station_arrows(
    entries: Sequence[Mapping[str, Any]], inlet: str = "in", outlet: str = "out"
) -> Iterator[Arrow]:
    """An arrow just inside its rectangle for each station. One at the centre gets none.

    Args:
        entries: The things of a layout, each with `x`, `y`, `width`, `height` and its stations.
        inlet: The key of the point at which material enters.
        outlet: The key of the point at which it leaves.
    """
    boxes = np.array([[entry[key] for key in ("x", "y", "width", "height")] for entry in entries])
    corners = boxes[:, :2]
    far_corners = corners + boxes[:, 2:]
    span = float(np.max(far_corners.max(axis=0) - corners.min(axis=0)))

    for entry, box in zip(entries, boxes.tolist(), strict=True):
        left, bottom, width, height = box
        size = min(span / _ARROWS_ACROSS, width / 3, height / 3)
        is_shared = entry[inlet] == entry[outlet]
        for key, style, sense in ((inlet, INLETS, 1), (outlet, OUTLETS, -1)):
            x, y = entry[key]
            if np.allclose((x, y), (left + width / 2, bottom + height / 2)):
                continue
            dx, dy = _inwards((x, y), box)
            aside = sense * size / 2 if is_shared else 0.0  # so that the two stand side by side
            at = (x + dx * size / 2 - dy * aside, y + dy * size / 2 + dx * aside)
            yield Arrow(at, (sense * dx, sense * dy), size, style)


def _inwards(station: Point, box: Bounds) -> tuple[int, int]:
    """The direction into a rectangle from the side that is nearest to a station."""
    x, y = station
    left, bottom, width, height = box
    _, direction = min(
        (x - left, (1, 0)),
        (left + width - x, (-1, 0)),
        (y - bottom, (0, 1)),
        (bottom + height - y, (0, -1)),
    )
    return direction
