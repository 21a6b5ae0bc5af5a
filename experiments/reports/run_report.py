"""One run's report: the planner's questions first, and the search's after them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from experiments.reports import charts, parts, svg, wording
from experiments.reports.listing import Listing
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


def has_room_for_more(proposal: Proposal) -> bool:
    return len(proposal.after.drawing.shapes) <= _MOST_SHAPES


def evaluation_report(proposal: Proposal, summary: EvaluationSummary) -> str:
    """Of a layout that was scored, with no search."""
    title, plan = svg.title_of(proposal.after.problem), proposal.for_page(brief=False)
    broken = wording.first_of(summary.notes, _MOST_BROKEN_RULES)
    return filled("layout.html", title=title, summary=summary, plan=plan, broken=broken)


def run_report(
    problem: Problem,
    record: RunRecord,
    proposal: Proposal | None,
    others: Sequence[Alternative] | None,
    brief: bool,
) -> str:
    """A `brief` one draws no layout but the best and the start. `others` is None if not sought."""
    summary, best = record.summary, record.summary.best
    draws_more = bool(proposal and not brief and has_room_for_more(proposal))

    def panel(solution: Solution, title: str) -> Figure:
        return Figure(svg.picture(svg.canvas_for(problem, solution, title, PANEL_WIDTH)))

    front = parts.TradeOffs.of(record.tables["front"].to_pylist(), summary)
    pickable = (
        _SHAPES_TO_PICK // len(proposal.after.drawing.shapes) if proposal and draws_more else 0
    )
    picks = front.solutions[:pickable] if len(front.solutions) > 1 else []
    islands = summary.islands[:_MOST_ISLANDS] if draws_more and len(summary.islands) > 1 else []
    return filled(
        "run.html",
        title=svg.title_of(problem),
        summary=summary,
        plan=proposal and proposal.for_page(brief),
        broken=wording.first_of(summary.broken_rules, _MOST_BROKEN_RULES),
        brief=brief,
        noise=summary.estimate and wording.estimate(summary.estimate),
        effort=wording.effort(summary.evaluations, summary.work),
        others=others and [panel(o.solution, _title(k, o, best)) for k, o in enumerate(others, 1)],
        limits=[Percentage(alternatives.MOST_EXCESS), Percentage(alternatives.LEAST_DIFFERENCE)],
        front=front,
        picks=[
            panel(s, f"Point {k} of the front") for k, s in zip(front.numbers, picks, strict=False)
        ],
        stages=_stages(record),
        curves=[*filter(None, _curves(record))],
        islands=_islands(summary.islands),
        island_bests=[panel(i.best, f"{i.name}, under its own weights") for i in islands if i.best],
        migration=parts.migration([record.tables["migrations"]]),
        provenance=Listing(
            (), [("fingerprint", summary.fingerprint), *summary.versions.items()], 2
        ),
    )


def _title(number: int, other: Alternative, best: Solution | None) -> str:
    assert best
    excess = (other.solution.objective - best.objective) / (abs(best.objective) or 1)
    return f"Alternative {number}: costs {excess:.1%} more, differs by {other.difference:.0%}"


def _stages(record: RunRecord) -> tuple[str, Listing, Markup] | None:
    if not (stages := record.summary.stages):
        return None
    lines = [charts.Series(name, *zip(*line, strict=True)) for name, line in stages.lines.items()]
    chart = charts.lines(stages.title, lines, stages.axes[1], x_label=stages.axes[0])
    return stages.title, Listing.of(stages.table), chart


def _curves(record: RunRecord) -> Iterator[Markup]:
    rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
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
    yield charts.lines(title, curves("objective", True), "study's objective")
    yield charts.lines("Diversity", curves("diversity"), "share of genes that differ", (0, 1))


def _islands(islands: list[IslandSummary]) -> Listing:
    def own_best(best: Solution | None) -> str:
        return (
            wording.figure(best.objective) + " (infeasible)" * (not best.feasible) if best else "-"
        )

    rows = [
        (
            i.name,
            i.encoding,
            wording.terms(i.weights),
            i.generations,
            i.work or i.evaluations,
            own_best(i.best),
        )
        for i in islands
    ]
    return Listing(("island", "encoding", "weights", "generations", "work", "own best"), rows, 3)
