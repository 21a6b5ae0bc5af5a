"""A layout as a self-contained SVG picture."""

from dataclasses import replace

from markupsafe import Markup

from experiments.reports import wording
from experiments.reports.pictures.canvas import FULL_WIDTH, Canvas
from experiments.reports.templating import filled
from islands.result import Solution
from problems.contract.drawing import draw, heading_of
from problems.contract.problem import Layout, Problem
from problems.contract.reports import SpeaksToPlanners
from problems.drawing.shapes import Drawing


def drawing_of(problem: Problem, layout: Layout) -> Drawing:
    """A layout's drawing. If its family knows no unit of length, it takes that of the instance."""
    drawing = draw(problem, layout)
    return replace(drawing, unit=drawing.unit or problem.files.ledger.unit)


def title_of(problem: Problem) -> str:
    return f"{heading_of(problem)}: {problem.files.main.path.stem}"


def canvas_for(
    problem: Problem,
    solution: Solution,
    title: str | None = None,
    width: int = FULL_WIDTH,
    drawing: Drawing | None = None,
) -> Canvas:
    """`drawing` is that of the solution, if it has been made already."""
    drawing = drawing or drawing_of(problem, solution.layout)
    return Canvas(drawing, title or title_of(problem), _caption(problem, solution), width)


def _caption(problem: Problem, solution: Solution) -> str:
    if not isinstance(problem, SpeaksToPlanners):
        return wording.caption(solution)
    parts = problem.caption(solution.layout, solution.terms)
    return "\N{NO-BREAK SPACE}· ".join(parts if solution.feasible else ["INFEASIBLE", *parts])


def picture(canvas: Canvas) -> Markup:
    return filled("picture.svg", scene=canvas.scene)
