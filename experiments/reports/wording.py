"""Numbers and solutions as short text."""

import math
from collections.abc import Mapping, Sequence

from islands.result import Estimate, Solution
from problems.drawing.shapes import GRID_CELLS
from problems.errors import count

NO_WAY = "a flow that has no way is counted at its straight distance"
ROUNDING = 1e-9  # a saving or a loss of a smaller share is none
_MOST_NOTES = 20


def number(value: float) -> str:
    """A number to ten figures, with no separators, so that it can be copied."""
    if not math.isfinite(value):
        return "-"
    return f"{value:.0f}" if 1e9 <= abs(value) < 1e18 else f"{value:.10g}"


def figure(value: float, digits: int = 4) -> str:
    """A number for people to read: about `digits` figures, but every whole one, with separators."""
    if not math.isfinite(value):
        return "-"
    if value and not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value) or 1)), 0)
    text = f"{value + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def length(value: float, unit: str | None) -> str:
    if unit == GRID_CELLS and value == 1:
        unit = "cell"
    return f"{figure(value)} {unit or ''}".rstrip()


def money(value: float, currency: str) -> str:
    return f"{figure(value)} {currency}".rstrip()


def in_unit(heading: str, unit: str | None) -> str:
    """A heading with its unit or its currency in brackets, if there is one."""
    return f"{heading} ({unit})" if unit else heading


class Percentage(float):
    """A share of 1, to be shown in per cent."""


def cell(value: str | float | None) -> str:
    if isinstance(value, Percentage):
        return f"{round(value, 3) + 0.0:.1%}" if math.isfinite(value) else "-"
    if value is None:
        return ""
    return value if isinstance(value, str) else figure(value)


def caption(shown: Solution) -> str:
    """The objective and the terms. A single term that equals the objective is left out."""
    values = {"Objective": shown.objective}
    if list(shown.terms.values()) != [shown.objective]:
        values |= shown.terms

    parts = [f"{name}\N{NO-BREAK SPACE}{figure(value)}" for name, value in values.items()]
    if not shown.feasible:
        parts.insert(0, "INFEASIBLE")
    return "\N{NO-BREAK SPACE}· ".join(parts)


def terms(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {number(value)}" for name, value in values.items())


def solution(best: Solution) -> str:
    state = "" if best.feasible else f", INFEASIBLE (violation {number(best.violation)})"
    remark = f"; {NO_WAY}" if best.lacks_ways else ""
    return f"objective {number(best.objective)}{state}: {terms(best.terms)}{remark}"


def estimate(found: Estimate) -> str:
    interval = f"{rounded(found.low)} to {rounded(found.high)}"
    return f"the best is a mean of {found.repeats:,} fresh evaluations; 95% interval {interval}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def rounded(value: float, digits: int = 6) -> str:
    """A statistic, to about `digits` figures, but never with its whole part cut."""
    if not math.isfinite(value):
        return "-"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e18 else f"{value:.{digits}g}"


def saving(share: float | None, start: Solution) -> str:
    """What the best layout saves on the starting layout, in words."""
    if start.lacks_ways:
        return "none can be given, as some flows have no way in the starting layout"
    if share is None:
        return "none that can be measured"

    mark = "" if start.feasible else ", but the starting layout is infeasible"
    if share < -ROUNDING:
        return f"none: the best found costs {-share:.1%} more than the starting layout{mark}"
    return f"{abs(share):.1%} of the starting layout's objective{mark}"


def cells_of(table: Sequence[Sequence[str | float]]) -> list[list[str]]:
    return [[cell if isinstance(cell, str) else rounded(cell) for cell in row] for row in table]


def as_text(table: Sequence[Sequence[str]], names: int = 1) -> str:
    """The first `names` columns are set to the left, and the figures to the right."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = []
    for row in table:
        cells = [
            cell.ljust(width) if column < names else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        lines.append("  ".join(cells))
    return "\n".join(lines)


def first_of(notes: Sequence[str], most: int = _MOST_NOTES) -> list[str]:
    """At most so many notes, followed by a count of the rest."""
    if len(notes) <= most:
        return list(notes)
    return [*notes[:most], f"and {len(notes) - most:,} more"]


def objective(best: Solution) -> str:
    return number(best.objective) + ("" if best.feasible else " (infeasible)")


def effort(evaluations: int, work: int | None) -> str:
    """Work is mentioned only where a local search makes it more than the evaluations."""
    more = f" (work {work:,} with local search)" if work and work > evaluations else ""
    return count(evaluations, "evaluation") + more
