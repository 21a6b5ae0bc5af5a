"""Where the objective comes from."""

import math
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from experiments.reports import charts, wording
from experiments.reports.listing import Listing, Value
from experiments.reports.planning.appraisal import Appraisal, Flow
from experiments.reports.wording import Percentage
from problems.contract.account import Rule
from problems.contract.reports import SpeaksToPlanners

_MOST_POINTS = 400


def _share(cost: float, appraisal: Appraisal) -> Percentage:
    return Percentage(
        cost / appraisal.solution.objective if appraisal.solution.objective else math.nan
    )


def _shows_zeros(appraisal: Appraisal) -> bool:
    """A planner is spared the terms that a layout has nothing of."""
    return not isinstance(appraisal.problem, SpeaksToPlanners)


class _Costs(NamedTuple):
    """An objective, shared out among the things, and among the terms that belong to no thing."""

    of_things: dict[str, float]
    of_the_whole: dict[str, float]


def _costs(appraisal: Appraisal) -> _Costs:
    by_name = appraisal.account.by_name()
    names = appraisal.account.names
    if not appraisal.rates:
        return _Costs({}, {"The whole layout": appraisal.solution.objective})

    own = np.zeros(len(names))
    for term in appraisal.rates.keys() & by_name.keys():
        own += appraisal.rates[term] * by_name[term][: len(names)]
    of_things = {name: cost for name, cost in zip(names, own.tolist(), strict=True) if cost}
    of_the_whole = {
        f"{term}, of the whole layout": rate * appraisal.solution.terms[term]
        for term, rate in appraisal.rates.items()
        if term not in by_name
    }
    return _Costs(of_things, of_the_whole)


def shares(appraisal: Appraisal, today: Appraisal | None, most: int | None = None) -> Listing:
    """Rows that add up to the objective. Things beyond the `most` dearest share a row."""
    layouts = [appraisal, today] if today else [appraisal]
    costs = [_costs(each) for each in layouts]
    lines = _costs_of_things(costs, most)
    header = [
        appraisal.account.things if any(each.of_things for each in costs) else "term",
        "cost",
        "share",
    ]
    if today:
        header.append("cost before")

    for name in costs[0].of_the_whole:
        values = [each.of_the_whole.get(name, 0.0) for each in costs]
        if any(values) or _shows_zeros(appraisal):
            lines.append((name, values))

    def row(name: str, cost: float, *before: float) -> list[Value]:
        return [name, cost, _share(cost, appraisal), *before]

    rows = [row(name, *values) for name, values in lines]
    total = row("Objective", *(each.solution.objective for each in layouts))
    return Listing(header, rows, total=total)


def _costs_of_things(costs: list[_Costs], most: int | None) -> list[tuple[str, list[float]]]:
    """Each thing's name with its cost in each layout, the dearest in the first layout first."""
    everywhere = dict.fromkeys(name for each in costs for name in each.of_things)
    names = sorted(everywhere, key=lambda name: -costs[0].of_things.get(name, 0))
    lines = [(name, [each.of_things.get(name, 0.0) for each in costs]) for name in names[:most]]

    if rest := names[len(lines) :]:
        sums = [math.fsum(each.of_things.get(name, 0) for name in rest) for each in costs]
        lines.append((f"{len(rest):,} more" if len(rest) > 1 else rest[0], sums))
    return lines


def flows(appraisal: Appraisal, most: int | None = None) -> Listing:
    """A row for each of the dearest flows. Columns that would say nothing are left out."""
    listed = appraisal.flows[:most]
    names = appraisal.account.names
    has_distance = any(flow.distance or flow.is_lost for flow in listed)
    has_cost = any(flow.cost for flow in listed)
    is_mutual = all(flow.among.both_ways for flow in listed)
    has_carriers = any(flow.among.carrier for flow in listed)

    header = ["between", "and"] if is_mutual else ["from", "to"]
    header += ["by", "amount"] if has_carriers else ["amount"]
    if has_distance:
        header.append(wording.in_unit("distance", appraisal.drawing.unit))
    if has_cost:
        header += ["cost", "share"]

    def row(flow: Flow) -> list[Value]:
        cells: list[Value] = [names[flow.source], names[flow.target]]
        cells += [flow.among.carrier, flow.amount] if has_carriers else [flow.amount]
        if has_distance:
            cells.append("no way" if flow.is_lost else flow.distance)
        if has_cost:
            cells += [flow.cost, _share(flow.cost, appraisal)]
        return cells

    return Listing(header, [row(flow) for flow in listed], names=header.index("amount"))


def distance_chart(appraisal: Appraisal) -> Markup:
    shown = [flow for flow in appraisal.flows if flow.distance is not None][:_MOST_POINTS]
    if len({flow.amount for flow in shown}) < 2:
        return Markup()
    title = "Distance against intensity"
    if appraisal.flow_count > _MOST_POINTS:
        title += f", of the {_MOST_POINTS} dearest flows"
    distances = [flow.distance or 0 for flow in shown]
    amounts = [flow.amount for flow in shown]
    labels = wording.in_unit("distance", appraisal.drawing.unit), "amount of flow"
    return charts.scatter(
        title, distances, amounts, labels, [describe(appraisal, f) for f in shown]
    )


def describe(appraisal: Appraisal, flow: Flow) -> str:
    text = f"{appraisal.name_of(flow)}: {wording.figure(flow.amount)}"
    if flow.is_lost:
        return f"{text}, with no way"
    if flow.distance is not None:
        text += f" over {wording.length(flow.distance, appraisal.drawing.unit)}"
    if flow.cost:
        text += f", {wording.cell(_share(flow.cost, appraisal))} of the objective"
    return text


def terms(appraisal: Appraisal, today: Appraisal | None, headings: tuple[str, str]) -> Listing:
    """A row for each term. No change is given if a flow has no way, in either layout."""
    lacks_ways = any(each.solution.lacks_ways for each in (appraisal, today) if each)

    def row(name: str, weight: float | None, new: float, old: float | None) -> list[Value]:
        if old is None:
            return [name, weight, new]
        change = Percentage((new - old) / abs(old)) if old and not lacks_ways else None
        return [name, weight, old, new, change]

    before = today.solution.terms if today else {}
    rows = [
        row(term, appraisal.weights.get(term, 0), value, before.get(term))
        for term, value in appraisal.solution.terms.items()
        if value or before.get(term) or _shows_zeros(appraisal)
    ]
    objective_before = today.solution.objective if today else None
    total = row("Objective", None, appraisal.solution.objective, objective_before)

    header = ["term", "weight" if appraisal.is_sum else "exponent"]
    header += [*headings, "change"] if today else ["value"]
    return Listing(header, rows, total=total)


def rules(appraisal: Appraisal, today: Appraisal | None, headings: tuple[str, str]) -> Listing:
    """A row for each rule and then for each wish, with what is broken first."""
    before = {rule.text: rule for rule in today.account.rules} if today else {}

    def state(rule: Rule) -> str:
        return "tolerated" if rule.is_tolerated else "kept" if rule.kept else "broken"

    rows = []
    for rule in sorted(appraisal.account.rules, key=lambda rule: (rule.is_wish, rule.kept)):
        row = [rule.text, "wish" if rule.is_wish else "rule"]
        if today:
            row.append(state(before[rule.text]) if rule.text in before else "")
        finding = rule.finding
        if not finding and rule.text in before and before[rule.text].is_tolerated:
            finding = f"today, {before[rule.text].finding}"
        rows.append([*row, state(rule), finding])

    header = ["what is asked", "kind", *(headings if today else ["state"]), "finding"]
    return Listing(header, rows, names=len(header))
