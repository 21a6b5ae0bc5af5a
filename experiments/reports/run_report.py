"""One run's report: the planner's questions first, and the search's after them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from experiments.reports import charts, parts, svg, wording
from experiments.reports.ancestry import AncestrySection
from experiments.reports.listing import Listing
from experiments.reports.parts import TradeOffs
from experiments.reports.pictures.canvas import PANEL_WIDTH
from experiments.reports.planning import alternatives
from experiments.reports.planning.alternatives import Alternative
from experiments.reports.planning.proposal import Proposal
from experiments.reports.planning.tracing import Figure
from experiments.reports.templating import filled
from experiments.reports.wording import Percentage
from experiments.results.record import RunRecord
from experiments.results.summary import EvaluationSummary, IslandSummary
from islands.result import Solution
from problems.contract.problem import Problem

_MOST_ISLANDS = 8
_MOST_BROKEN_RULES = 100
_MOST_SHAPES = 2500  # a layout with more is slow to draw many times, and unreadable when small
_SHAPES_TO_PICK = 16_000  # in all the pictures of the trade-offs


class _Stages(NamedTuple):
    """What the runs before the search have shown."""

    title: str
    table: Listing
    chart: Markup


def has_room_for_more(proposal: Proposal) -> bool:
    return len(proposal.after.drawing.shapes) <= _MOST_SHAPES


def evaluation_report(proposal: Proposal, summary: EvaluationSummary) -> str:
    """The report of a layout that was scored, with no search."""
    return filled(
        "layout.html",
        title=svg.title_of(proposal.after.problem),
        summary=summary,
        proposal=proposal.for_page(brief=False),
        broken=wording.first_of(summary.notes, _MOST_BROKEN_RULES),
    )


def run_report(
    problem: Problem,
    record: RunRecord,
    proposal: Proposal | None,
    others: Sequence[Alternative] | None,
    brief: bool,
) -> str:
    """The report of a run, as HTML.

    Args:
        problem: The run's problem.
        record: Its results.
        proposal: Its best layout, if any evaluation was valid.
        others: The alternatives to that, or None if none were sought.
        brief: Whether to draw no layouts but the best and the start.
    """
    summary = record.summary
    front = TradeOffs.of(record.tables["front"].to_pylist(), summary)

    picks = []
    island_bests = []
    if proposal and not brief and has_room_for_more(proposal):
        most_picks = _SHAPES_TO_PICK // len(proposal.after.drawing.shapes)
        picks = _front_panels(problem, front, most_picks)
        island_bests = _island_panels(problem, summary.islands)

    provenance = [("fingerprint", summary.fingerprint), *summary.versions.items()]
    return filled(
        "run.html",
        title=svg.title_of(problem),
        summary=summary,
        proposal=proposal and proposal.for_page(brief),
        broken=wording.first_of(summary.broken_rules, _MOST_BROKEN_RULES),
        brief=brief,
        noise=summary.estimate and wording.estimate(summary.estimate),
        effort=wording.effort(summary.evaluations, summary.work),
        others=others and _alternative_panels(problem, others, summary.best),
        most_excess=Percentage(alternatives.MOST_EXCESS),
        least_difference=Percentage(alternatives.LEAST_DIFFERENCE),
        front=front,
        picks=picks,
        stages=_stages(record),
        curves=[chart for chart in _curves(record) if chart],
        islands=_islands(summary.islands),
        island_bests=island_bests,
        migration=parts.migration([record.tables["migrations"]]),
        ancestry=AncestrySection.of(record),
        provenance=Listing((), provenance, names=2),
    )


def _panel(problem: Problem, solution: Solution, title: str) -> Figure:
    return Figure(svg.picture(svg.canvas_for(problem, solution, title, PANEL_WIDTH)))


def _front_panels(problem: Problem, front: TradeOffs, most: int) -> list[Figure]:
    if len(front.solutions) < 2:
        return []
    points = list(zip(front.numbers, front.solutions, strict=True))[:most]
    return [_panel(problem, point, f"Point {number} of the front") for number, point in points]


def _island_panels(problem: Problem, islands: list[IslandSummary]) -> list[Figure]:
    if len(islands) < 2:
        return []
    return [
        _panel(problem, island.best, f"{island.name}, under its own weights")
        for island in islands[:_MOST_ISLANDS]
        if island.best
    ]


def _alternative_panels(
    problem: Problem, others: Sequence[Alternative], best: Solution | None
) -> list[Figure]:
    assert best
    panels = []
    for number, other in enumerate(others, 1):
        excess = (other.solution.objective - best.objective) / (abs(best.objective) or 1)
        title = f"Alternative {number}: costs {excess:.1%} more, differs by {other.difference:.0%}"
        panels.append(_panel(problem, other.solution, title))
    return panels


def _stages(record: RunRecord) -> _Stages | None:
    if not (stages := record.summary.stages):
        return None
    lines = [charts.Series(name, *zip(*line, strict=True)) for name, line in stages.lines.items()]
    x_label, y_label = stages.axes
    chart = charts.lines(stages.title, lines, y_label, x_label=x_label)
    return _Stages(stages.title, Listing.of(stages.table), chart)


def _curves(record: RunRecord) -> Iterator[Markup]:
    rows: dict[str, list[dict[str, float]]] = defaultdict(list)
    history = record.tables["history"].select(
        ["island", "work", "objective", "violation", "diversity"]
    )
    for row in history.to_pylist():
        if row["island"] in rows or len(rows) < _MOST_ISLANDS:
            rows[row["island"]].append(row)

    def curves(column: str, feasible_only: bool = False) -> list[charts.Series]:
        return [
            charts.Series(
                name,
                [row["work"] for row in own],
                [np.nan if feasible_only and row["violation"] else row[column] for row in own],
            )
            for name, own in rows.items()
        ]

    title = "Best feasible layout that each island has seen"
    yield charts.lines(title, curves("objective", feasible_only=True), "study's objective")
    yield charts.lines("Diversity", curves("diversity"), "share of genes that differ", (0, 1))


def _islands(islands: list[IslandSummary]) -> Listing:
    header = ("island", "algorithm", "encoding", "weights", "generations", "work", "own best")
    rows = [
        (
            island.name,
            island.algorithm,
            island.encoding,
            wording.terms(island.weights),
            island.generations,
            island.work or island.evaluations,
            _own_best(island.best),
        )
        for island in islands
    ]
    return Listing(header, rows, names=4)


def _own_best(best: Solution | None) -> str:
    if best is None:
        return "-"
    objective = wording.figure(best.objective)
    return objective if best.feasible else f"{objective} (infeasible)"
