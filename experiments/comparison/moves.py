"""What the best few moves save, against what they cost, from a sweep over `problem.max_moves`."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from markupsafe import Markup

from experiments.reports import charts, wording
from experiments.reports.listing import Listing
from experiments.reports.planning import changes, savings
from experiments.reports.planning.appraisal import Appraisal
from experiments.reports.planning.proposal import Proposal
from experiments.reports.wording import Percentage
from experiments.results import run_folder
from experiments.results.destination import Destination
from experiments.results.summary import RunSummary
from experiments.sweeps.table import Cells
from problems.contract.problem import Problem
from problems.errors import InputError

TITLE = "The best moves"
_LIMIT = "problem.max_moves"
_FLOW_TERMS = ("flow_cost", "intracell", "intercell")
_TIE = 1e-8  # objectives that differ by a smaller share differ only by rounding


class MoveOffer(NamedTuple):
    """The best layout of the runs that keep to a limit, if any of them is feasible."""

    limit: int
    run: int | None = None
    proposal: Proposal | None = None


class _Figure(NamedTuple):
    """A column of the table. A proposal for which it is not known has None."""

    heading: str
    of: Callable[[Proposal], float | None]
    as_text: Callable[[float], str] = wording.figure


class MovesSection(NamedTuple):
    """The part of a sweep's report that shows the offers."""

    title: str
    table: Listing
    notes: list[str]
    charts: list[Markup]


def offers(rows: list[Cells], folder: Destination) -> list[MoveOffer]:
    """An offer for each limit. There are none unless all runs score alike from one layout."""
    finished = [row for row in rows if row.get("moved") is not None and row.get(_LIMIT) is not None]
    if len({row["scoring"] for row in finished}) != 1:  # which holds a digest of that layout
        return []
    problems: dict[str, Problem] = {}

    @functools.cache
    def proposal_in(name: str) -> Proposal:
        path = folder.fetch(
            name, lambda file: run_folder.is_input(file) or file == run_folder.RESULT
        )
        summary = RunSummary.read(path / run_folder.RESULT)
        assert summary.best
        return Proposal.of(run_folder.stored_plan(path, [], problems), summary.best, summary.start)

    found = []
    for limit in sorted({row[_LIMIT] for row in finished}):
        able = [row for row in finished if row["feasible"] and row[_LIMIT] <= limit]
        if not able:
            found.append(MoveOffer(limit))
            continue
        best = _best_of(able)
        try:
            found.append(MoveOffer(limit, best["run"], proposal_in(best["folder"])))
        except InputError:  # the comparison of the runs stands without this table
            return []
    return found


def _best_of(runs: list[Cells]) -> Cells:
    """Of runs that are as good as each other, the one whose moves are cheapest, and fewest."""
    least = min(run["best_objective"] for run in runs)
    tied = (run for run in runs if math.isclose(run["best_objective"], least, rel_tol=_TIE))
    return min(tied, key=lambda run: (run["terms.move_cost"], run["terms.moves"]))


def _flow_cost(layout: Appraisal) -> float:
    return sum(layout.solution.terms.get(term, 0) for term in _FLOW_TERMS)


def _saving(proposal: Proposal) -> float | None:
    today = proposal.before
    if today is None or today.solution.lacks_ways:
        return None
    return _flow_cost(today) - _flow_cost(proposal.after)


def _share_saved(proposal: Proposal) -> float | None:
    saving = _saving(proposal)
    if saving is None or proposal.before is None:
        return None
    return saving / (_flow_cost(proposal.before) or 1)


def _cost_of_moving(proposal: Proposal) -> float | None:
    moves = proposal.moves or []
    if moves and all(move.cost is None for move in moves):
        return None
    return changes.cost_of(moves)


def _hours_saved(proposal: Proposal) -> float | None:
    new, old = proposal.years
    if new and old and new.hours is not None and old.hours is not None:
        return old.hours - new.hours
    return None


def _money_saved(proposal: Proposal) -> float | None:
    new, old = proposal.years
    if new and old and new.money is not None and old.money is not None:
        return old.money - new.money
    return None


def _in_flow_unit(heading: str, proposal: Proposal) -> str:
    unit = proposal.after.drawing.unit or "distance"
    has_unit_costs = proposal.after.problem.files.ledger.trips is not None
    return f"{heading} ({'unit cost × ' if has_unit_costs else ''}trips × {unit})"


def _in_currency(heading: str, proposal: Proposal) -> str:
    return wording.in_unit(heading, proposal.config.currency)


def _proposals(found: list[MoveOffer]) -> list[Proposal]:
    return [offer.proposal for offer in found if offer.proposal]


def _figures(proposals: list[Proposal]) -> list[_Figure]:
    """The columns that are known of at least one proposal."""
    if not proposals:
        return []
    first = proposals[0]
    figures = [
        _Figure(_in_flow_unit("flow cost", first), lambda each: _flow_cost(each.after)),
        _Figure(_in_flow_unit("saving", first), _saving),
        _Figure("of today's", _share_saved, lambda share: wording.cell(Percentage(share))),
        _Figure("hours saved a year", _hours_saved),
        _Figure(_in_currency("saved a year", first), _money_saved),
        _Figure(_in_currency("cost of moving", first), _cost_of_moving),
        _Figure("payback", lambda each: each.years_to_pay_back, savings.payback),
    ]
    return [figure for figure in figures if any(figure.of(each) is not None for each in proposals)]


def table(found: list[MoveOffer]) -> list[list[str]]:
    figures = _figures(_proposals(found))
    rows = [["at most", "what moves", "found in", *(figure.heading for figure in figures)]]
    for limit, run, proposal in found:
        if proposal is None:
            rows.append([str(limit), "no plan keeps the rules", "", *("" for _ in figures)])
            continue
        moved = ", ".join(move.after.name for move in proposal.moves or ()) or "nothing"
        row = [str(limit), moved, f"run {run}"]
        for figure in figures:
            value = figure.of(proposal)
            row.append("" if value is None else figure.as_text(value))
        rows.append(row)
    return rows


def notes(found: list[MoveOffer]) -> Iterator[str]:
    """What the table's figures rest on, and why any are missing."""
    if not (proposals := _proposals(found)):
        return
    first = proposals[0]
    if today := first.caution_about_before():
        yield today
    elif first.years[0]:
        yield savings.assumptions(first.config, first.after)
    elif not first.config.prices_travel:
        yield "For money a year and the payback, set report.cost_per_distance."
    if changes.are_partly_priced([move for each in proposals for move in each.moves or ()]):
        yield changes.PARTLY_PRICED


def _charts(found: list[MoveOffer]) -> Iterator[Markup]:
    """Charts over the number of moves allowed. Only sums of money share an axis."""
    limits = [offer.limit for offer in found if offer.proposal]
    proposals = _proposals(found)

    def chart(
        title: str, label: str, lines: Mapping[str, Callable[[Proposal], float | None]]
    ) -> Markup:
        series = []
        known = [0.0]
        for name, figure in lines.items():
            values = [math.nan if value is None else value for value in map(figure, proposals)]
            if finite := [value for value in values if math.isfinite(value)]:
                series.append(charts.Series(name, limits, values))
                known += finite
        return charts.lines(title, series, label, known, "moves allowed", counts=True)

    if not proposals:
        return
    money = _in_currency("money", proposals[0])
    cost = {"cost of moving, once": _cost_of_moving}
    if _money_saved(proposals[0]) is None:
        yield chart(
            "Saving in flow cost", _in_flow_unit("saving", proposals[0]), {"saving": _saving}
        )
        yield chart("The cost of moving", money, cost)
    else:
        yield chart(
            "A year's saving against the cost of moving",
            money,
            {"saved each year": _money_saved, **cost},
        )
        yield chart(
            "Time to pay the moves back", "years", {"payback": lambda each: each.years_to_pay_back}
        )


def for_page(found: list[MoveOffer]) -> MovesSection:
    listing = Listing.of(table(found), names=2)
    return MovesSection(TITLE, listing, list(notes(found)), list(_charts(found)))
