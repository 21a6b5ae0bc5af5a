"""The ability to draw a layout, for the report and for SVG and DXF files."""

from abc import ABC, abstractmethod

from problems.contract.problem import Layout, Problem
from problems.drawing.shapes import Drawing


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
    """A layout's drawing, which is empty if the problem is not `Drawable`."""
    if isinstance(problem, Drawable):
        return problem.draw(layout)
    return Drawing(to_scale=False)


def heading_of(problem: Problem) -> str:
    """The heading of a problem's drawings."""
    return problem.title if isinstance(problem, Drawable) else "Layout"
