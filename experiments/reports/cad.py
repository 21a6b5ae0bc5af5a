"""A drawing as a table of coordinates, for CAD and for spreadsheets."""

import csv
import io

from experiments.reports.dxf import INFEASIBLE
from problems.drawing.shapes import Drawing

_COLUMNS = ("name", "label", "layer", "x", "y", "width", "height", "centre_x", "centre_y")


def positions(drawing: Drawing, feasible: bool = True) -> list[list[str | float]]:
    """Each named area's bounding rectangle and centre, in the layout's own coordinates."""
    areas = drawing.named_areas()
    further = list(dict.fromkeys(key for area in areas for key in area.details))
    verdict = {} if feasible else {"status": INFEASIBLE}

    rows: list[list[str | float]] = [[*_COLUMNS, *further, *verdict]]
    for area in areas:
        details = [area.details.get(key, "") for key in further]
        cells = (area.name, area.label, area.style.layer, *area.bounds(), *area.centre(), *details)
        rows.append([*cells, *verdict.values()])
    return rows


def as_csv(rows: list[list[str | float]]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerows([_as_cell(value) for value in row] for row in rows)
    return stream.getvalue().encode("utf-8-sig", errors="replace")  # the mark tells Excel


def _as_cell(value: str | float) -> str:
    """A value as text, which is quoted if a spreadsheet would run it as a formula."""
    if not isinstance(value, str):
        return f"{value:.12g}"
    is_formula = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    return f"'{value}" if is_formula else value
