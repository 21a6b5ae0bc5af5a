"""A genome as a drawing: each segment's values in rows of boxes."""

from problems.contract.problem import Layout
from problems.drawing.shapes import BLOCKS, NO_OUTLINE, Area, Drawing, fill, rectangle

_COLUMNS, _MOST = 12, 96
_HEIGHT, _NAME_WIDTH = 0.6, 2


def draw(layout: Layout) -> Drawing:
    drawing, top = Drawing(y_down=True, to_scale=False), 0.0
    for index, (name, values) in enumerate(layout.items()):
        note = f"first {_MOST} of {len(values):,}" if len(values) > _MOST else ""
        outline = rectangle(-_NAME_WIDTH - 0.1, top, _NAME_WIDTH, _HEIGHT)
        drawing.shapes.append(Area(outline, NO_OUTLINE, None, name, note))
        for i, value in enumerate(values[:_MOST]):
            box = rectangle(i % _COLUMNS, top + i // _COLUMNS * _HEIGHT, 1, _HEIGHT)
            text = f"{value:.4g}" if isinstance(value, float) else str(value)
            drawing.shapes.append(Area(box, BLOCKS, fill(index), text))
        top += (-(-len(values[:_MOST]) // _COLUMNS) + 0.5) * _HEIGHT
    return drawing
