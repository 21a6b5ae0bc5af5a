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
from problems.families.unequal_area.grids import cell_details
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.layouts import boxes_of, centres_of, owners_of


def draw(instance: Instance, layout: Layout) -> Drawing:
    if "grid" in layout:
        drawing = _grid_drawing(instance, layout)
    else:
        site = Area(rectangle(0, 0, instance.width, instance.height), SITE)
        drawing = Drawing([site, *rectangle_shapes(instance, layout)])
    drawing.shapes += flow_lines(instance.flows, centres_of(instance, layout), instance.names)
    return drawing


def rectangle_shapes(instance: Instance, layout: Layout) -> list[Area]:
    shapes = []
    for i, box in enumerate(boxes_of(instance, layout)):
        style, fill = _look(instance, i)
        shapes.append(Area(rectangle(*box), style, fill, instance.names[i]))
    return shapes


def _grid_drawing(instance: Instance, layout: Layout) -> Drawing:
    owners = owners_of(instance, layout)
    rows, columns = owners.shape
    size = instance.cell_size
    drawing = Drawing([Area(rectangle(0, 0, columns * size, rows * size), SITE)], y_down=True)
    for i, cells in enumerate(cells_by_owner(owners, len(instance.names))):
        style, fill = _look(instance, i)
        drawing.shapes += named_areas(cells, size, style, fill, instance.names[i])
    return drawing.described(cell_details(instance, owners), DEPARTMENTS.layer, FIXED.layer)


def _look(instance: Instance, department: int) -> tuple[Style, str]:
    return (FIXED, FIXED_FILL) if department in instance.fixed else (DEPARTMENTS, PLAIN_FILL)
