"""A layout beside the one that it would replace: all that its report and its workbook say."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from markupsafe import Markup

from experiments.config.planning import RunPlan, without_penalty
from experiments.config.schema import ReportConfig
from experiments.reports import svg, wording
from experiments.reports.listing import Listing
from experiments.reports.pictures.canvas import FULL_WIDTH, PANEL_WIDTH, Canvas
from experiments.reports.planning import changes, costs, loads, tracing
from experiments.reports.planning.appraisal import MOST_FLOWS, Appraisal
from experiments.reports.planning.changes import Move, Year
from experiments.reports.planning.stretches import Stretch
from experiments.reports.wording import Percentage
from islands.result import Solution
from problems.contract.terms import term_facts
from problems.errors import count

_LISTED_FLOWS, _LISTED_THINGS = 15, 30
_LISTED_LOST_FLOWS = 5
_MOST_JOINED_STRETCHES = 2000


@dataclass(frozen=True)
class Proposal:
    """`before` is the user's own layout if `is_today`, and otherwise the plan of the stages."""

    after: Appraisal
    before: Appraisal | None
    is_today: bool
    config: ReportConfig

    @classmethod
    def of(cls, run: RunPlan, best: Solution, start: Solution | None) -> "Proposal":
        study = run.study
        best = without_penalty(study, best)
        start = start and without_penalty(study, start)
        scoring = study.weights, study.objective_kind == "sum"
        before = Appraisal(study.problem, start, *scoring) if start else None
        plan = Appraisal(study.problem, best, *scoring)
        return cls(plan, before, bool(start and run.config.start), run.config.report)

    @property
    def headings(self) -> tuple[str, str]:
        return ("today", "proposal") if self.is_today else ("staged", "improved")

    @cached_property
    def canvas(self) -> Canvas:
        """That of `layout.svg`."""
        return svg.canvas_for(self.after.problem, self.after.solution, drawing=self.after.drawing)

    @cached_property
    def picture(self) -> Markup:
        return svg.picture(self.canvas)

    @cached_property
    def moves(self) -> list[Move] | None:
        is_real = self.before and self.is_today
        return (
            changes.moves(self.after, self.before, self.config) if self.before and is_real else None
        )

    @cached_property
    def years(self) -> tuple[Year | None, Year | None]:
        """The proposal's and today's. A staged plan was never built, so nothing is saved on it."""
        today = self.before if self.is_today else None
        return Year.of(self.after, self.config), Year.of(today, self.config)

    @property
    def years_to_pay_back(self) -> float | None:
        new, old = self.years
        return changes.years_to_pay_back(new, old, self.moves or []) if new and old else None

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

    def headlines(self) -> Iterator[tuple[str, str]]:
        """Each figure with what it is."""
        objective, (new, old) = self.after.solution.objective, self.years
        for term in term_facts(self.after.problem).only_maximised:
            yield wording.figure(self.after.solution.terms[term]), term.replace("_", " ")
        if self.before:
            was = self.before.solution.objective
            yield wording.figure(was), f"objective {'today' if self.is_today else 'as staged'}"
        yield wording.figure(objective), "objective" + " of the proposal" * self.is_today
        if (
            self.before
            and was
            and self.after.solution.feasible
            and not self.before.solution.lacks_ways
        ):
            share = (was - objective) / abs(was)
            gain_is = "saving" if self.is_today else "less than as staged"
            meaning = gain_is if share > -1e-9 else "more in the objective"
            yield wording.cell(Percentage(abs(share))), meaning
        if self.moves is not None:
            cost = changes.cost_of(self.moves)
            what = "move" + "s" * (len(self.moves) != 1)
            yield f"{len(self.moves):,}", what + f", at {self._money(cost)}" * bool(cost)
        for k, shown, what in ((2, self._money, ""), (1, wording.figure, "hours ")):
            if new and (value := new[k]) is not None:
                gain = (old[k] or 0) - value if old else value
                verb = "for travel in " if not old else "saved " if gain >= 0 else "more "
                yield shown(float(f"{abs(gain):.3g}")), f"{what}{verb}a year"
        if (years := self.years_to_pay_back) is not None:
            if years == 0:
                yield "nothing", "to pay back, as the moves are free"
            else:
                yield changes.payback(years), "to pay the moves back"

    def _money(self, value: float) -> str:
        return f"{wording.figure(value)} {self.config.currency}".rstrip()

    def tables(self, whole: bool) -> dict[str, Listing]:
        """Those that have rows. Unless they are to be `whole`, the long ones are cut short."""
        plan, before, (new, old), unit = (
            self.after,
            self.before,
            self.years,
            self.after.drawing.unit,
        )
        found = {
            "terms": costs.terms(plan, before, self.headings),
            "moves": changes.moves_table(plan, self.moves or []),
            "costs": costs.shares(plan, before, None if whole else _LISTED_THINGS),
            "flows": costs.flows(plan, None if whole else _LISTED_FLOWS),
            "aisles": loads.aisles_table(plan, self._ways),
            "stretches": loads.stretches_table(
                dict(enumerate(self._stretches, 1))
                if whole
                else loads.numbered(self._stretches, plan.drawing),
                unit,
            ),
            "rules": costs.rules(plan, before, self.headings),
        }
        found |= {own.key: Listing(own.header, own.rows, own.names) for own in plan.inventories}
        found["cautions"] = Listing(["caution"], [[text] for text in self.cautions()])
        if new:
            found["year"] = changes.year_table(new, old, unit, self.config.currency, self.headings)
        return {name: table for name, table in found.items() if table.rows}

    def _figures(self, traced: bool) -> Iterator[tracing.Figure]:
        if not self.before:
            yield (
                tracing.figure(self.after, self.canvas, self.picture)
                if traced
                else tracing.Figure(self.picture)
            )
            return
        titles = ("Today", "The proposal") if self.is_today else ("The staged plan", "Improved")
        for each, title in zip((self.before, self.after), titles, strict=True):
            drawing = changes.marked(each.drawing, self.moves or [])
            canvas = svg.canvas_for(each.problem, each.solution, title, PANEL_WIDTH, drawing)
            yield tracing.figure(each, canvas) if traced else tracing.Figure(svg.picture(canvas))

    def for_page(self, brief: bool) -> dict[str, Any]:
        plan, rules, load_map = self.after, self.after.account.rules, None
        if self._stretches and not brief:
            caption = "A load is the amount that passes, in both directions together."
            is_readable = len(self._stretches) <= _MOST_JOINED_STRETCHES
            lanes = loads.lanes_of(plan, self._ways) if is_readable else []
            drawing = loads.mapped(plan.drawing, self._stretches, lanes)
            load_map = svg.picture(Canvas(drawing, "The load on the aisles", caption, FULL_WIDTH))
        kept = [
            f"{sum(rule.kept for rule in own):,} of {count(len(own), word)}"
            for word in ("rule", "wish")
            if (own := [rule for rule in rules if rule.is_wish == (word == "wish")])
        ]
        return {
            "headlines": [*self.headlines()],
            "cautions": [*self.cautions()],
            "figures": [*self._figures(traced=not brief)],
            "tables": self.tables(whole=False),
            "appraisal": plan,
            "before": self.before,
            "is_today": self.is_today,
            "moves": self.moves,
            "assumptions": changes.assumptions(self.config, plan.drawing.unit),
            "prices_travel": self.config.prices_travel,
            "distance_chart": None if brief else costs.distance_chart(plan),
            "load_map": load_map and tracing.Figure(load_map),
            "load_notes": [*loads.notes(plan, self._ways, self._stretches)],
            "omitted_flows": max(plan.flow_count - MOST_FLOWS, 0),
            "kept": " and ".join(kept),
        }


def _lost(layout: Appraisal) -> str:
    """The flows that have no way, with the dearest by name."""
    names = [layout.name_of(flow) for flow in layout.flows if flow.is_lost]
    listed = "; ".join(wording.first_of(names, _LISTED_LOST_FLOWS))
    return f"the vehicle has no way for {count(layout.lost_count, 'flow')} ({listed})"
