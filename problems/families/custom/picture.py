"""A genome as a drawing: each segment's values in rows of boxes."""

import math
from collections.abc import Sequence

from operators.genome import Categorical, Segment
from operators.labels import as_text
from problems.contract.problem import Layout
from problems.drawing.shapes import BLOCKS, NO_OUTLINE, Area, Drawing, fill, rectangle

_COLUMNS = 12
_MOST = 96  # values of a segment
# In widths of a box.
_HEIGHT = 0.6
_NAME_WIDTH = 2
_NAME_GAP = 0.1
_CHOICE_WIDTH = 4
_ROWS_BETWEEN = 0.5  # two segments


def draw(segments: Sequence[Segment], layout: Layout) -> Drawing:
    drawing = Drawing(y_down=True, to_scale=False)
    top = 0.0
    for index, segment in enumerate(segments):
        name = segment.name
        values = layout[name]
        width = 1
        if isinstance(segment, Categorical):
            values = [as_text(values)]
            width = _CHOICE_WIDTH

        shown = values[:_MOST]
        note = f"first {_MOST} of {len(values):,}" if len(values) > _MOST else ""
        outline = rectangle(-_NAME_WIDTH - _NAME_GAP, top, _NAME_WIDTH, _HEIGHT)
        drawing.shapes.append(Area(outline, NO_OUTLINE, None, name, note))

        for place, value in enumerate(shown):
            row, column = divmod(place, _COLUMNS)
            box = rectangle(column, top + row * _HEIGHT, width, _HEIGHT)
            text = f"{value:.4g}" if isinstance(value, float) else str(value)
            drawing.shapes.append(Area(box, BLOCKS, fill(index), text))

        rows = math.ceil(len(shown) / _COLUMNS)
        top += (rows + _ROWS_BETWEEN) * _HEIGHT
    return drawing
