"""A layout beside the one that it would replace: all that its report and its workbook say."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from markupsafe import Markup

from experiments.config.planning import RunPlan
from experiments.config.schema import ReportConfig
from experiments.config.solutions import without_penalty
from experiments.reports import svg, wording
from experiments.reports.listing import Listing
from experiments.reports.pictures.canvas import FULL_WIDTH, PANEL_WIDTH, Canvas
from experiments.reports.planning import changes, costs, loads, savings, tracing, vehicles
from experiments.reports.planning.appraisal import MOST_FLOWS, Appraisal
from experiments.reports.planning.changes import Move
from experiments.reports.planning.savings import Year
from experiments.reports.planning.stretches import Stretch
from experiments.reports.wording import Percentage
from islands.result import Solution
from problems.contract.account import MoversSheet, VehicleUse
from problems.contract.reports import SpeaksToPlanners
from problems.contract.terms import term_facts
from problems.errors import count

_LISTED_FLOWS = 15
_LISTED_THINGS = 30
_LISTED_LOST_FLOWS = 5
_MOST_JOINED_STRETCHES = 2000
_NEEDS_PERIODS = (
    "For money and the vehicles needed, say how many of the flows' periods make a year, as "
    "problem.periods_per_year."
)


class Headline(NamedTuple):
    figure: str
    meaning: str


class ProposalPage(NamedTuple):
    """What `layout.html` shows of a proposal."""

    headlines: list[Headline]
    cautions: list[str]
    figures: list[tracing.Figure]
    tables: dict[str, Listing]
    after: Appraisal
    before: Appraisal | None
    is_today: bool
    moves: list[Move] | None
    assumptions: str
    prices_travel: bool
    distance_chart: Markup | None
    load_map: tracing.Figure | None
    load_notes: list[str]
    movers_figure: tracing.Figure | None
    movers_note: str
    vehicles_note: str
    omitted_flows: int
    kept: str


@dataclass(frozen=True)
class Proposal:
    """A proposed layout, and the one that the search started from.

    Attributes:
        after: The proposed layout.
        before: The user's own layout if `is_today`, and otherwise that of the stages, if any.
    """

    after: Appraisal
    before: Appraisal | None
    is_today: bool
    config: ReportConfig

    @classmethod
    def of(cls, plan: RunPlan, best: Solution, start: Solution | None) -> "Proposal":
        study = plan.study

        def appraised(solution: Solution) -> Appraisal:
            is_sum = study.objective_kind == "sum"
            return Appraisal(study.problem, without_penalty(study, solution), study.weights, is_sum)

        after = appraised(best)
        before = appraised(start) if start else None
        return cls(
            after, before, bool(start and (plan.config.start or plan.today)), plan.config.report
        )

    @property
    def headings(self) -> tuple[str, str]:
        return ("today", "proposal") if self.is_today else ("staged", "improved")

    @cached_property
    def canvas(self) -> Canvas:
        """The canvas of `layout.svg`."""
        return svg.canvas_for(self.after.problem, self.after.solution, drawing=self.after.drawing)

    @cached_property
    def picture(self) -> Markup:
        return svg.picture(self.canvas)

    @cached_property
    def moves(self) -> list[Move] | None:
        """None unless there is a layout of today, in which things have places."""
        if not (self.before and self.is_today):
            return None
        return changes.moves(self.after, self.before, self.config)

    @cached_property
    def years(self) -> tuple[Year | None, Year | None]:
        """The proposal's year and today's. A staged layout was never built, so it has none."""
        today = self.before if self.is_today else None
        return Year.of(self.after, self.config), Year.of(today, self.config)

    @property
    def years_to_pay_back(self) -> float | None:
        new, old = self.years
        return savings.years_to_pay_back(new, old, self.moves or []) if new and old else None

    @cached_property
    def fleets(self) -> dict[str, list[VehicleUse]]:
        """What the vehicles do in a year, by the name of the layout, with today's first."""
        periods = savings.periods_per_year(self.after, self.config)
        layouts = zip(self.headings, (self.before, self.after), strict=True)
        known = (
            (name, each.account.fleet) for name, each in layouts if each and each.account.fleet
        )
        return {name: vehicles.in_a_year(fleet, periods) for name, fleet in known}

    @cached_property
    def movers_sheet(self) -> MoversSheet | None:
        """Only a plan that can be built gets one, and only if it stands beside today's."""
        problem = self.after.problem
        if not self.before:
            return None
        if not (isinstance(problem, SpeaksToPlanners) and self.after.solution.feasible):
            return None
        return problem.movers_sheet(self.after.solution.layout)

    @cached_property
    def movers_canvas(self) -> Canvas:
        assert self.movers_sheet
        title = f"For the movers: {self.after.problem.files.main.path.stem}"
        return Canvas(self.movers_sheet.drawing, title, self.movers_sheet.caption, FULL_WIDTH)

    def _movers_figure(self) -> tracing.Figure | None:
        return tracing.Figure(svg.picture(self.movers_canvas)) if self.movers_sheet else None

    def _vehicles_note(self) -> str:
        note = "Hours include handling and empty returns."
        if savings.periods_per_year(self.after, self.config):
            return f"The figures are for a year. {note}"
        return f"The figures are for one period of the flows. {note} {_NEEDS_PERIODS}"

    def in_words(self) -> Iterator[tuple[str, str]]:
        """The planner's figures as lines for a terminal, each with its label."""
        if travel := [" ".join(headline) for headline in self._headlines_of_travel()]:
            yield "Travel", "; ".join(travel)
        *today, proposed = self.fleets.values() or [[]]
        for line in vehicles.in_words(proposed, today[0] if today else None):
            yield "Vehicles", line
        has_hours = any(use.hours is not None for use in proposed)
        if has_hours and not savings.periods_per_year(self.after, self.config):
            yield "Vehicles", _NEEDS_PERIODS
        if money := [" ".join(headline) for headline in self._headlines_of_money()]:
            yield "Money", "; ".join(money)
        for caution in self.cautions():
            yield "Caution", caution

    @cached_property
    def _ways(self) -> loads.Ways:
        return loads.ways_of(self.after)

    @cached_property
    def _stretches(self) -> list[Stretch]:
        return loads.on_open_floor(self.after, self._ways)

    def caution_about_before(self) -> str | None:
        if not (self.before and self.before.solution.lacks_ways):
            return None
        where = "today's layout" if self.is_today else "the staged plan"
        return f"In {where}, {_lost(self.before)}. So no saving can be given."

    def cautions(self) -> Iterator[str]:
        """What a reader must know before acting on the figures."""
        if caution := self.caution_about_before():
            yield caution
        layouts = [each for each in (self.before, self.after) if each]
        yield from dict.fromkeys(text for each in layouts for text in each.account.cautions)
        if changes.are_partly_priced(self.moves or []):
            yield changes.PARTLY_PRICED
        if self.moves is not None and (others := changes.uncounted(self.after, self.moves)):
            names = ", ".join(wording.first_of(others, _LISTED_THINGS))
            yield f"The saving also rests on new places for {names}, which count as no moves."
        if self.after.solution.lacks_ways:
            where = "the proposal" if self.before else "this layout"
            yield f"In {where}, {_lost(self.after)}. So its travel is not known, and has no price."
        if any(each.solution.lacks_ways for each in (self.after, self.before) if each):
            yield f"In the objective and its terms, {wording.NO_WAY}."

    def headlines(self) -> Iterator[Headline]:
        """The few large figures at the top of the report."""
        for term in term_facts(self.after.problem).only_maximised:
            yield Headline(wording.figure(self.after.solution.terms[term]), term.replace("_", " "))
        yield from list(self._headlines_of_travel()) or self._headlines_of_objective()
        yield from self._headlines_of_money()

    def _headlines_of_travel(self) -> Iterator[Headline]:
        problem = self.after.problem
        new = self.after.travel
        if not (isinstance(problem, SpeaksToPlanners) and new):
            return
        old = self.before.travel if self.before else None
        if not old:
            yield Headline(problem.travel_in_words(new), "of loaded travel")
            return
        yield Headline(problem.travel_in_words(old), "of loaded travel today")
        yield Headline(problem.travel_in_words(new), "in this plan")
        if self.after.solution.feasible:
            share = (old - new) / old
            meaning = "less travel" if share > -wording.ROUNDING else "more travel"
            yield Headline(wording.cell(Percentage(abs(share))), meaning)

    def _headlines_of_money(self) -> Iterator[Headline]:
        if self.moves is not None:
            yield self._headline_of_moves(self.moves)
        yield from self._headlines_of_year()

        years = self.years_to_pay_back
        if years == 0:
            yield Headline("nothing", "to pay back, as the moves are free")
        elif years is not None:
            yield Headline(savings.payback(years), "to pay the moves back")

    def _headlines_of_objective(self) -> Iterator[Headline]:
        new = self.after.solution
        if not self.before:
            yield Headline(wording.figure(new.objective), "objective")
            return

        old = self.before.solution
        if self.is_today:
            yield Headline(wording.figure(old.objective), "objective today")
            yield Headline(wording.figure(new.objective), "objective of the proposal")
        else:
            yield Headline(wording.figure(old.objective), "objective as staged")
            yield Headline(wording.figure(new.objective), "objective")

        if old.objective and new.feasible and not old.lacks_ways:
            share = (old.objective - new.objective) / abs(old.objective)
            gain_is = "saving" if self.is_today else "less than as staged"
            meaning = gain_is if share > -wording.ROUNDING else "more in the objective"
            yield Headline(wording.cell(Percentage(abs(share))), meaning)

    def _headline_of_moves(self, moves: list[Move]) -> Headline:
        meaning = "move" if len(moves) == 1 else "moves"
        if cost := changes.cost_of(moves):
            meaning += f", at {wording.money(cost, self.config.currency)}"
        return Headline(f"{len(moves):,}", meaning)

    def _headlines_of_year(self) -> Iterator[Headline]:
        new, old = self.years
        if new and new.money is not None:
            amount, meaning = _yearly(new.money, old.money if old else None)
            yield Headline(wording.money(amount, self.config.currency), meaning)
        if new and new.hours is not None:
            amount, meaning = _yearly(new.hours, old.hours if old else None)
            yield Headline(wording.figure(amount), f"hours {meaning}")

    def tables(self, whole: bool) -> dict[str, Listing]:
        """The tables that have rows. Unless they are to be `whole`, the long ones are cut short."""
        after = self.after
        unit = after.drawing.unit
        if whole:
            stretches = dict(enumerate(self._stretches, 1))
        else:
            stretches = loads.numbered(self._stretches, after.drawing)

        tables = {
            "terms": costs.terms(after, self.before, self.headings),
            "moves": changes.moves_table(after, self.moves or []),
            "costs": costs.shares(after, self.before, None if whole else _LISTED_THINGS),
            "flows": costs.flows(after, None if whole else _LISTED_FLOWS),
            "aisles": loads.aisles_table(after, self._ways),
            "stretches": loads.stretches_table(stretches, after),
            "rules": costs.rules(after, self.before, self.headings),
        }
        if self.fleets:
            tables["vehicles"] = vehicles.table(self.fleets, unit, self.config.currency)
        if sheet := self.movers_sheet:
            tables[sheet.steps.key] = Listing(
                sheet.steps.header, sheet.steps.rows, sheet.steps.names
            )
        for inventory in after.inventories:
            tables[inventory.key] = Listing(inventory.header, inventory.rows, inventory.names)
        tables["cautions"] = Listing(["caution"], [[text] for text in self.cautions()])

        new, old = self.years
        if new:
            tables["year"] = savings.year_table(new, old, unit, self.config.currency, self.headings)
        return {name: table for name, table in tables.items() if table.rows}

    def for_page(self, brief: bool) -> ProposalPage:
        """A `brief` page has no tracing of flows, no chart and no map of the loads."""
        return ProposalPage(
            headlines=list(self.headlines()),
            cautions=list(self.cautions()),
            figures=list(self._figures(traced=not brief)),
            tables=self.tables(whole=False),
            after=self.after,
            before=self.before,
            is_today=self.is_today,
            moves=self.moves,
            assumptions=savings.assumptions(self.config, self.after),
            prices_travel=self.config.prices_travel,
            distance_chart=None if brief else costs.distance_chart(self.after),
            load_map=None if brief else self._load_map(),
            load_notes=list(loads.notes(self.after, self._ways, self._stretches)),
            movers_figure=self._movers_figure() if not brief else None,
            movers_note=self.movers_sheet.steps.note if self.movers_sheet else "",
            vehicles_note=self._vehicles_note(),
            omitted_flows=max(self.after.flow_count - MOST_FLOWS, 0),
            kept=_rules_kept(self.after),
        )

    def _figures(self, traced: bool) -> Iterator[tracing.Figure]:
        """The picture of the layout, or those of both layouts with the moves picked out."""
        if not self.before:
            if traced:
                yield tracing.figure(self.after, self.canvas, self.picture)
            else:
                yield tracing.Figure(self.picture)
            return

        titles = ("Today", "The proposal") if self.is_today else ("The staged plan", "Improved")
        for each, title in zip((self.before, self.after), titles, strict=True):
            drawing = changes.marked(each.drawing, self.moves or [])
            canvas = svg.canvas_for(each.problem, each.solution, title, PANEL_WIDTH, drawing)
            yield tracing.figure(each, canvas) if traced else tracing.Figure(svg.picture(canvas))

    def _load_map(self) -> tracing.Figure | None:
        if not self._stretches:
            return None
        is_readable = len(self._stretches) <= _MOST_JOINED_STRETCHES
        lanes = loads.lanes_of(self.after, self._ways) if is_readable else []
        drawing = loads.mapped(self.after.drawing, self._stretches, lanes)
        caption = "A load is the amount that passes, in both directions together."
        canvas = Canvas(drawing, "The load on the aisles", caption, FULL_WIDTH)
        return tracing.Figure(svg.picture(canvas))


def _yearly(new: float, old: float | None) -> tuple[float, str]:
    """What is spent in a year, or the change from `old`, to three figures and with its meaning."""
    if old is None:
        amount = new
        meaning = "for travel in a year"
    else:
        amount = old - new
        meaning = "saved a year" if amount >= 0 else "more a year"
    return float(f"{abs(amount):.3g}"), meaning


def _rules_kept(appraisal: Appraisal) -> str:
    """How many of the rules and of the wishes a layout keeps, in words."""
    rules = [rule for rule in appraisal.account.rules if not rule.is_wish]
    wishes = [rule for rule in appraisal.account.rules if rule.is_wish]
    return " and ".join(
        f"{sum(rule.kept for rule in asked):,} of {count(len(asked), word)}"
        for word, asked in (("rule", rules), ("wish", wishes))
        if asked
    )


def _lost(layout: Appraisal) -> str:
    """The flows that have no way, with the dearest by name."""
    names = [layout.name_of(flow) for flow in layout.flows if flow.is_lost]
    listed = "; ".join(wording.first_of(names, _LISTED_LOST_FLOWS))
    return f"the vehicle has no way for {count(layout.lost_count, 'flow')} ({listed})"
