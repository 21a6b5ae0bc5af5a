"""An unequal-area layout as a drawing: the site, its departments and the main flows."""

from problems.contract.problem import Layout
from problems.drawing.outlines import cells_by_owner, named_areas
from problems.drawing.shapes import (
    DEPARTMENTS,
    FIXED,
    FIXED_FILL,
    PLAIN_FILL,
    SITE,
    Area,
    Drawing,
    Style,
    flow_lines,
    rectangle,
)
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.layouts import boxes_of, cell_details, centres_of, owners_of


def _look(instance: Instance, i: int) -> tuple[Style, str]:
    return (FIXED, FIXED_FILL) if i in instance.fixed else (DEPARTMENTS, PLAIN_FILL)


def rectangle_shapes(instance: Instance, layout: Layout) -> list[Area]:
    boxes = enumerate(boxes_of(instance, layout))
    return [Area(rectangle(*box), *_look(instance, i), instance.names[i]) for i, box in boxes]


def draw(instance: Instance, layout: Layout) -> Drawing:
    if "grid" in layout:
        owners, size = owners_of(instance, layout), instance.cell_size
        drawing = Drawing(
            [Area(rectangle(0, 0, owners.shape[1] * size, len(owners) * size), SITE)], y_down=True
        )
        for i, cells in enumerate(cells_by_owner(owners, len(instance.names))):
            drawing.shapes += named_areas(cells, size, *_look(instance, i), instance.names[i])
        drawing = drawing.described(cell_details(instance, owners), DEPARTMENTS.layer, FIXED.layer)
    else:
        drawing = Drawing([Area(rectangle(0, 0, instance.width, instance.height), SITE)])
        drawing.shapes += rectangle_shapes(instance, layout)
    drawing.shapes += flow_lines(instance.flows, centres_of(instance, layout), instance.names)
    return drawing
