"""Ranking the finished factories of several groupings into cells.

Their total cost is the intracell cost plus gamma times the intercell cost.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from problems.contract.problem import Layout, Score
from problems.contract.stages import Findings

_CHART_MARGIN = 1.5  # the chart runs this many times as far as the last gamma of interest

Costs = tuple[float, float]  # intracell and intercell


class GammaRange(NamedTuple):
    low: float
    high: float


def ranked(
    scored: list[tuple[Score, Layout]], weights: Mapping[str, float]
) -> tuple[Layout, Findings]:
    """The best configuration, and a comparison of those that are as feasible as it is."""

    def standing(configuration: tuple[Score, Layout]) -> tuple[float, float]:
        score, _ = configuration
        return score.violation, sum(weights[term] * score.terms[term] for term in weights)

    least_violation = min(score.violation for score, _ in scored)
    layouts = []
    costs = []
    for score, layout in sorted(scored, key=standing):
        if score.violation == least_violation:
            layouts.append(layout)
            costs.append((score.reported_terms["intracell"], score.reported_terms["intercell"]))

    gamma = weights["intercell"] / (weights["intracell"] or 1)
    return layouts[0], _findings(layouts, costs, gamma, are_feasible=not least_violation)


def winning_ranges(costs: list[Costs]) -> list[GammaRange | None]:
    """For each configuration, the range of gamma in which its total is least, if there is one."""
    return [_winning_range(i, costs) for i in range(len(costs))]


def _winning_range(own: int, costs: list[Costs]) -> GammaRange | None:
    """Of two with equal costs, the first wins."""
    intracell, intercell = costs[own]
    low = 0.0
    high = math.inf
    for other, (other_intracell, other_intercell) in enumerate(costs):
        if intercell < other_intercell:
            low = max(low, (intracell - other_intracell) / (other_intercell - intercell))
        elif intercell > other_intercell:
            high = min(high, (other_intracell - intracell) / (intercell - other_intercell))
        elif (other_intracell, other) < (intracell, own):
            return None
    return GammaRange(low, high) if low < high else None


def _findings(
    layouts: list[Layout], costs: list[Costs], gamma: float, are_feasible: bool
) -> Findings:
    """`layouts` are in order of rank."""
    ranges = winning_ranges(costs)
    last_gamma = _CHART_MARGIN * max(gamma, 1, *(each.low for each in ranges if each))

    table: list[list[str | float]] = [
        ["configuration", "intracell", "intercell", f"total at γ = {gamma:g}", "best for γ"]
    ]
    lines = {}
    for layout, (intracell, intercell), wins in zip(layouts, costs, ranges, strict=True):
        name = _name_of(layout) if are_feasible else f"{_name_of(layout)} (infeasible)"
        table.append([name, intracell, intercell, intracell + gamma * intercell, _in_words(wins)])
        lines[name] = [(x, intracell + x * intercell) for x in (0, last_gamma)]
    return Findings("Cell configurations", table, ("γ", "total cost"), lines)


def _name_of(layout: Layout) -> str:
    sizes = [len(cell["machines"]) for cell in layout["cells"]]
    noun = "cells" if len(sizes) > 1 else "cell"
    return f"{len(sizes)} {noun} of up to {max(sizes)}"


def _in_words(wins: GammaRange | None) -> str:
    if wins is None:
        return "never"
    if wins.high == math.inf:
        return f"from {wins.low:.3g} on"
    return f"from {wins.low:.3g} to {wins.high:.3g}"
