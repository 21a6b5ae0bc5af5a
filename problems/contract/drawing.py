"""The ability to draw a layout, for the report and for SVG and DXF files."""

from abc import ABC, abstractmethod

from problems.contract.problem import Layout, Problem
from problems.drawing.shapes import BLOCKS, PLAIN_FILL, Area, Drawing, rectangle
from problems.errors import brief

_BOX_WIDTH = 8  # times its height


class Drawable(ABC):
    """A problem whose layouts can be drawn.

    Attributes:
        title: The heading of its drawings.
    """

    title: str

    @abstractmethod
    def draw(self, layout: Layout) -> Drawing:
        """A layout as shapes.

        Args:
            layout: As for `Problem.score`. It may be infeasible.
        """


def draw(problem: Problem, layout: Layout) -> Drawing:
    """A layout's drawing. If the problem is not `Drawable`, that is a box of text for each key."""
    if isinstance(problem, Drawable):
        return problem.draw(layout)
    drawing = Drawing(y_down=True, to_scale=False)
    for row, (key, value) in enumerate(layout.items()):
        outline = rectangle(0, row, _BOX_WIDTH, 1)
        drawing.shapes.append(Area(outline, BLOCKS, PLAIN_FILL, key, brief(value)))
    return drawing


def heading_of(problem: Problem) -> str:
    """The heading of a problem's drawings."""
    return problem.title if isinstance(problem, Drawable) else "Layout"
