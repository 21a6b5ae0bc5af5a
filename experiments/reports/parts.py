"""The parts that run and sweep reports share: migration, and the non-dominated layouts."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from markupsafe import Markup

from experiments.reports import charts, wording
from experiments.reports.listing import Listing, Value
from experiments.reports.wording import Percentage
from experiments.results.summary import RunSummary
from experiments.results.tables import FrontRow, solution_in
from islands.result import Solution

_MOST_SCATTERS = 6


def migration(logs: Iterable[pa.Table]) -> Listing:
    """A row for each edge of the topology, the most useful first."""
    sent: Counter[tuple[str, str]] = Counter()
    accepted: Counter[tuple[str, str]] = Counter()
    led: Counter[tuple[str, str]] = Counter()
    for log in logs:
        names = ("source", "target", "accepted", "became_leader")
        outcomes = Counter(zip(*(log[name].to_pylist() for name in names), strict=True))
        for (source, target, was_accepted, became_leader), times in outcomes.items():
            sent[source, target] += times
            if was_accepted:
                accepted[source, target] += times
            if became_leader:
                led[source, target] += times

    rows = []
    for edge in sorted(sent, key=lambda edge: (-led[edge], -accepted[edge])):
        share = Percentage(accepted[edge] / sent[edge])
        rows.append((*edge, sent[edge], accepted[edge], share, led[edge]))
    return Listing(("from", "to", "sent", "accepted", "share", "became its best"), rows, names=2)


class TradeOffs(NamedTuple):
    """The layouts that no other beats in every term, by their objective."""

    solutions: list[Solution]
    terms: list[str]  # in which they trade off
    numbers: list[int]  # of their rows, from 1

    @classmethod
    def of(cls, rows: list[FrontRow], summary: RunSummary) -> "TradeOffs":
        """`rows` come from the `front` tables of one or more runs that were scored as this was."""
        weights = summary.front_terms or summary.objective.weights

        # Of the points that differ only by rounding, the last stands for all.
        index_of = {
            tuple(float(f"{row[f'terms.{term}']:.11g}") for term in weights): index
            for index, row in enumerate(rows)
        }
        sense = np.where(np.array(list(weights.values())) < 0, -1, 1)
        costs = np.array(list(index_of)).reshape(-1, len(sense)) * sense

        kept = []
        for index, cost in zip(index_of.values(), costs, strict=True):
            as_good = np.all(costs <= cost, axis=1)
            if as_good.sum() == 1:  # only the point itself
                kept.append(index)
        kept.sort(key=lambda index: rows[index]["objective"])

        solutions = [solution_in(rows[index], summary.objective.weights) for index in kept]
        return cls(solutions, list(weights), [index + 1 for index in kept])

    def charts(self, to_pick: int = 0) -> list[Markup]:
        """A scatter chart for each two terms that vary. `to_pick` points of it can be picked."""
        values = {term: [s.terms[term] for s in self.solutions] for term in self.terms}
        varying = [term for term in values if np.ptp(values[term])]
        notes = [wording.caption(solution) for solution in self.solutions]
        pairs = list(combinations(varying, 2))[:_MOST_SCATTERS]
        small = to_pick > 0 and len(pairs) > 1
        return [
            charts.scatter(
                f"{y} against {x}",
                values[x],
                values[y],
                (x, y),
                notes,
                marks_first=True,
                to_pick=to_pick,
                small=small,
            )
            for x, y in pairs
        ]

    def table(self, numbered: bool = False) -> Listing:
        header = ["objective", *self.solutions[0].terms]
        rows: list[list[Value]] = [
            [each.objective, *each.terms.values()] for each in self.solutions
        ]
        if not numbered:
            return Listing(header, rows, names=0)
        rows = [[str(number), *row] for number, row in zip(self.numbers, rows, strict=True)]
        return Listing(["point", *header], rows, names=1)
