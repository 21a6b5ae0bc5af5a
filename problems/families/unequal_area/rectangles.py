"""The departments, wherever an encoding has stood them, as a layout of rectangles."""

import numpy as np

from problems.contract.problem import Layout
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.scoring import Departments
from problems.geometry.boxes import Box

_ROUNDING = 1e-13  # of a usual side, that each department may add to a coordinate


def layout_of(instance: Instance, departments: Departments) -> Layout:
    """Fixed departments are just as the instance gives them, and so is a corner at a low wall."""
    sizes = np.column_stack([departments.width, departments.height])
    corners = departments.centres.reshape(-1, 2) - sizes / 2
    rounding = _ROUNDING * departments.size * len(sizes)
    corners[np.abs(corners) < rounding] = 0

    rows = np.hstack([corners, sizes]).tolist()
    boxes = [instance.fixed.get(i, Box(*row)) for i, row in enumerate(rows)]
    named = zip(instance.names, boxes, strict=True)
    return {"rectangles": [{"name": name} | box._asdict() for name, box in named]}
