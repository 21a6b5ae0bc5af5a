"""A layout with its drawing and its account."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from experiments.reports import svg
from islands.result import Solution
from problems.contract.account import Account, Flows, Inventory
from problems.contract.problem import Problem
from problems.contract.reports import account_of, inventories_of
from problems.drawing.shapes import Drawing, Point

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
    problem: Problem
    solution: Solution
    weights: Mapping[str, float]
    is_sum: bool

    @cached_property
    def drawing(self) -> Drawing:
        return svg.drawing_of(self.problem, self.solution.layout)

    @cached_property
    def account(self) -> Account:
        """Its amounts are trips, without their unit costs."""
        account = account_of(self.problem, self.solution.layout)
        if not (plain := self.problem.files.ledger.trips):
            return account
        number, chart = {name: i for i, name in enumerate(plain[0])}, np.pad(plain[1], (0, 1))
        at = np.array([number.get(account.aliases.get(name, name), -1) for name in account.names])

        def in_trips(flows: Flows) -> Flows:
            a, b = at[flows.source], at[flows.target]
            trips = chart[a, b] + chart[b, a] * flows.both_ways
            return replace(flows, amount=np.where(trips > 0, trips, flows.amount))

        return replace(account, flows=[*map(in_trips, account.flows)])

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
        itemised = [t for t in self.account.by_name() if self.weights.get(t) and terms[t]]
        return {t: self.solution.objective / terms[t] for t in itemised if len(itemised) == 1}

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
        columns = costs, flows.amount[chosen], lengths, flows.source[chosen], flows.target[chosen]
        lost = np.zeros(len(chosen), bool) if flows.is_lost is None else flows.is_lost[chosen]
        rows = zip(*(each.tolist() for each in (*columns, lost)), strict=True)
        for cost, amount, length, a, b, is_lost in rows:
            yield Flow(cost, amount, None if is_lost else length, a, b, flows, is_lost)

    @property
    def lost_count(self) -> int:
        """Of the flows that have no way."""
        return sum(flows.lost_count for flows in self.account.flows)

    @property
    def travel(self) -> float | None:
        """Amount times distance, over all flows. None if one is lost, or unit costs hide trips."""
        if self.lost_count:
            return None
        plain, known = (
            self.problem.files.ledger.trips,
            sum(f.amount.sum() for f in self.account.flows),
        )
        if plain and not np.isclose(known, plain[1].sum()):
            return None
        hauls = [float(f.amount @ f.distance) for f in self.account.flows if f.distance is not None]
        return sum(hauls) if hauls else None

    def name_of(self, flow: Flow) -> str:
        names = self.account.names
        return (
            f"{names[flow.source]} {'and' if flow.among.both_ways else 'to'} {names[flow.target]}"
        )
