"""Where the objective comes from."""

import math

import numpy as np
from markupsafe import Markup

from experiments.reports import charts, wording
from experiments.reports.listing import Listing, Value
from experiments.reports.planning.appraisal import Appraisal, Flow
from experiments.reports.wording import Percentage

_MOST_POINTS = 400


def _share(cost: float, plan: Appraisal) -> Percentage:
    return Percentage(cost / plan.solution.objective if plan.solution.objective else math.nan)


def _parts(plan: Appraisal) -> tuple[dict[str, float], dict[str, float]]:
    """The costs of the things, and of the terms that belong to no one thing."""
    by_name, names = plan.account.by_name(), plan.account.names
    own = np.zeros(len(names))
    for term in plan.rates.keys() & by_name.keys():
        own += plan.rates[term] * by_name[term][: len(names)]
    whole = {
        f"{term}, of the whole layout": rate * plan.solution.terms[term]
        for term, rate in plan.rates.items()
        if term not in by_name
    }
    things = {name: cost for name, cost in zip(names, own.tolist(), strict=True) if cost}
    return things, whole if plan.rates else {"The whole layout": plan.solution.objective}


def shares(plan: Appraisal, today: Appraisal | None, most: int | None = None) -> Listing:
    """The rows add up to the objective. Things beyond the `most` dearest share a row."""
    parts = [_parts(each) for each in (plan, today) if each]
    names = sorted({n: 0 for own, _ in parts for n in own}, key=lambda n: -parts[0][0].get(n, 0))
    rows = [(name, [own.get(name, 0.0) for own, _ in parts]) for name in names[:most]]
    if rest := names[len(rows) :]:
        sums = [math.fsum(own.get(name, 0) for name in rest) for own, _ in parts]
        rows.append((f"{len(rest):,} more" if len(rest) > 1 else rest[0], sums))
    rows += [(name, [whole.get(name, 0.0) for _, whole in parts]) for name in parts[0][1]]

    def row(name: str, costs: list[float]) -> list[Value]:
        return [name, costs[0], _share(costs[0], plan), *costs[1:]]

    header = [
        plan.account.things if names else "term",
        "cost",
        "share",
        *["cost before"] * bool(today),
    ]
    total = row("Objective", [each.solution.objective for each in (plan, today) if each])
    return Listing(header, [row(*each) for each in rows], 1, total)


def _in_unit(word: str, plan: Appraisal) -> str:
    return f"{word} ({plan.drawing.unit})" if plan.drawing.unit else word


def flows(plan: Appraisal, most: int | None = None) -> Listing:
    """Columns that would say nothing are left out."""
    listed, names = plan.flows[:most], plan.account.names
    has_distance = any(flow.distance or flow.is_lost for flow in listed)
    has_cost = any(flow.cost for flow in listed)
    is_mutual = all(flow.among.both_ways for flow in listed)

    def row(flow: Flow) -> list[Value]:
        distance: Value = "no way" if flow.is_lost else flow.distance
        figures = [distance] * has_distance + [flow.cost, _share(flow.cost, plan)] * has_cost
        return [names[flow.source], names[flow.target], flow.amount, *figures]

    header = [*(("between", "and") if is_mutual else ("from", "to")), "amount"]
    header += [_in_unit("distance", plan)] * has_distance + ["cost", "share"] * has_cost
    return Listing(header, [*map(row, listed)], 2)


def distance_chart(plan: Appraisal) -> Markup:
    shown = [flow for flow in plan.flows if flow.distance is not None][:_MOST_POINTS]
    if len({flow.amount for flow in shown}) < 2:
        return Markup()
    title = "Distance against intensity"
    title += f", of the {_MOST_POINTS} dearest flows" * (plan.flow_count > _MOST_POINTS)
    distances, amounts = [flow.distance or 0 for flow in shown], [flow.amount for flow in shown]
    labels = _in_unit("distance", plan), "amount of flow"
    return charts.scatter(title, distances, amounts, labels, [describe(plan, f) for f in shown])


def describe(plan: Appraisal, flow: Flow) -> str:
    text = f"{plan.name_of(flow)}: {wording.figure(flow.amount)}"
    if flow.is_lost:
        return f"{text}, with no way"
    if flow.distance is not None:
        text += f" over {wording.length(flow.distance, plan.drawing.unit)}"
    return text + f", {wording.cell(_share(flow.cost, plan))} of the objective" * bool(flow.cost)


def terms(plan: Appraisal, today: Appraisal | None, headings: tuple[str, str]) -> Listing:
    """No change is given if a flow has no way, in either layout."""
    lacks_ways = any(each.solution.lacks_ways for each in (plan, today) if each)

    def row(name: str, weight: float | None, new: float, old: float | None) -> list[Value]:
        if old is None:
            return [name, weight, new]
        change = Percentage((new - old) / abs(old)) if old and not lacks_ways else None
        return [name, weight, old, new, change]

    before = today.solution.terms if today else {}
    rows = [
        row(term, plan.weights.get(term, 0), value, before.get(term))
        for term, value in plan.solution.terms.items()
    ]
    total = row(
        "Objective", None, plan.solution.objective, today.solution.objective if today else None
    )
    header = ["term", "weight" if plan.is_sum else "exponent"]
    return Listing(header + ([*headings, "change"] if today else ["value"]), rows, 1, total)


def rules(plan: Appraisal, today: Appraisal | None, headings: tuple[str, str]) -> Listing:
    """What is broken comes first, and rules before wishes."""
    before = {rule.text: rule.kept for rule in today.account.rules} if today else {}
    words: dict[bool | None, str] = {True: "kept", False: "broken", None: ""}
    rows = [
        [
            *(rule.text, "wish" if rule.is_wish else "rule"),
            *[words[before.get(rule.text)]] * bool(today),
            *(words[bool(rule.kept)], rule.finding),
        ]
        for rule in sorted(plan.account.rules, key=lambda rule: (rule.is_wish, rule.kept))
    ]
    header = ["what is asked", "kind", *(headings if today else ["state"]), "finding"]
    return Listing(header, rows, len(header))
