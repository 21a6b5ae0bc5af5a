"""A layout with its drawing and its account."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from experiments.reports import svg
from islands.result import Solution
from operators.compiler.struct import FloatTable, Ints
from problems.contract.account import Account, Flows, Inventory
from problems.contract.problem import Problem
from problems.contract.reports import account_of, inventories_of
from problems.drawing.shapes import Area, Drawing, Point

MOST_FLOWS = 20_000  # that are looked at one by one


class Flow(NamedTuple):
    """One of an account's flows. `cost` is what it adds to the objective.

    One that `is_lost` has no way, and so no distance.
    """

    cost: float
    amount: float
    distance: float | None
    source: int
    target: int
    among: Flows
    is_lost: bool = False

    def way(self) -> list[Point]:
        return self.among.way(self.source, self.target) if self.among.way else []


@dataclass(frozen=True)
class Appraisal:
    """A solution, with what a report needs to know of it. Each part is worked out on first use.

    Attributes:
        weights: The study's weight of each term.
        is_sum: Whether the objective is a weighted sum of the terms, and not a product.
    """

    problem: Problem
    solution: Solution
    weights: Mapping[str, float]
    is_sum: bool

    @cached_property
    def drawing(self) -> Drawing:
        return svg.drawing_of(self.problem, self.solution.layout)

    @cached_property
    def things(self) -> list[Area]:
        """The areas of the things that are placed, without doors and other symbols."""
        names = set(self.account.names)
        return [area for area in self.drawing.areas() if area.name in names and not area.is_symbol]

    @cached_property
    def account(self) -> Account:
        """The problem's account, with amounts that are trips, without their unit costs."""
        account = account_of(self.problem, self.solution.layout)
        if not self.problem.files.ledger.trips:
            return account

        names, chart = self.problem.files.ledger.trips
        chart = np.pad(chart, (0, 1))  # the last row and column serve a name that it lacks
        index_of = {name: index for index, name in enumerate(names)}
        chart_names = [account.aliases.get(name, name) for name in account.names]
        indices = np.array([index_of.get(name, -1) for name in chart_names])
        return replace(account, flows=[_in_trips(each, chart, indices) for each in account.flows])

    @cached_property
    def inventories(self) -> list[Inventory]:
        return inventories_of(self.problem, self.solution.layout)

    @cached_property
    def rates(self) -> dict[str, float]:
        """What a unit of each term adds to the objective.

        A product has no parts, so all of it is put down to its one itemised term, if it has one.
        """
        terms = self.solution.terms
        if self.is_sum:
            return {term: weight for term in terms if (weight := self.weights.get(term, 0))}
        itemised = [
            term for term in self.account.by_name() if self.weights.get(term) and terms[term]
        ]
        if len(itemised) != 1:
            return {}
        return {itemised[0]: self.solution.objective / terms[itemised[0]]}

    @cached_property
    def flow_count(self) -> int:
        return sum(len(flows.cost) for flows in self.account.flows)

    @cached_property
    def flows(self) -> list[Flow]:
        """The dearest first. Where they add nothing to the objective, the longest hauls."""
        found = (flow for flows in self.account.flows for flow in self._dearest_of(flows))
        return sorted(found, key=lambda f: (-f.cost, -f.amount * (f.distance or 1)))[:MOST_FLOWS]

    def _dearest_of(self, flows: Flows) -> Iterator[Flow]:
        chosen = np.arange(len(flows.cost))
        if len(chosen) > MOST_FLOWS:
            chosen = np.sort(np.argpartition(-flows.cost, MOST_FLOWS)[:MOST_FLOWS])
        costs = flows.cost[chosen] * self.rates.get(flows.term, 0)
        lengths = np.full(len(chosen), None) if flows.distance is None else flows.distance[chosen]
        lost = np.zeros(len(chosen), bool) if flows.is_lost is None else flows.is_lost[chosen]
        columns = [
            costs,
            flows.amount[chosen],
            lengths,
            flows.source[chosen],
            flows.target[chosen],
            lost,
        ]
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for cost, amount, length, source, target, is_lost in rows:
            yield Flow(cost, amount, None if is_lost else length, source, target, flows, is_lost)

    @property
    def lost_count(self) -> int:
        """The number of flows that have no way."""
        return sum(flows.lost_count for flows in self.account.flows)

    @property
    def travel(self) -> float | None:
        """Amount times distance, over all flows. None if one is lost, or unit costs hide trips."""
        if self.lost_count:
            return None
        if self.problem.files.ledger.trips:
            _, chart = self.problem.files.ledger.trips
            counted = sum(flows.amount.sum() for flows in self.account.flows)
            if not np.isclose(counted, chart.sum()):
                return None
        hauls = [float(f.amount @ f.distance) for f in self.account.flows if f.distance is not None]
        return sum(hauls) if hauls else None

    def name_of(self, flow: Flow) -> str:
        names = self.account.names
        link = "and" if flow.among.both_ways else "to"
        carrier = f", by {flow.among.carrier}" if flow.among.carrier else ""
        return f"{names[flow.source]} {link} {names[flow.target]}{carrier}"


def _in_trips(flows: Flows, chart: FloatTable, indices: Ints) -> Flows:
    """The flows with their amounts from a chart of trips, in which `indices` finds their ends."""
    source = indices[flows.source]
    target = indices[flows.target]
    trips = chart[source, target]
    if flows.both_ways:
        trips = trips + chart[target, source]
    return replace(flows, amount=np.where(trips > 0, trips, flows.amount))
