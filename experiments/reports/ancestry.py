"""The part of a run's report that says where the best layout came from."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from experiments.reports import ancestry_chart
from experiments.reports.listing import Listing
from experiments.reports.wording import Percentage
from experiments.results import shares
from experiments.results.record import RunRecord
from experiments.results.shares import Share
from problems.errors import count

_MOST_ROWS = 12


class AncestrySection(NamedTuple):
    """Its counts are in words."""

    chart: Markup
    made: str  # the best layout and its ancestors, without their arrivals on other islands
    migrations: str
    steps: str
    crossings: str  # the migrations of the main line
    first: str  # the island on which the main line begins
    last: str
    operator: str  # that made the best layout
    tables: list[Listing]

    @classmethod
    def of(cls, record: RunRecord) -> "AncestrySection | None":
        if not (lineage := record.lineage):
            return None
        islands = shares.of_islands(lineage)
        edges = shares.of_edges(lineage, record.tables["migrations"])
        tables = [_listing("island", "ancestors", islands)]
        if edges:
            tables.append(_listing("edge", "migrants", edges))
        tables.append(_listing("operator", "ancestors", shares.of_operators(lineage)))

        line = lineage.main_line
        spent = [island.work or 1 for island in record.summary.islands]
        return cls(
            chart=ancestry_chart.chart(lineage, islands, spent),
            made=count(sum(share.rows for share in islands), "layout"),
            migrations=count(sum(share.rows for share in edges), "migration"),
            steps=count(len(lineage.steps), "step"),
            crossings=count(int(lineage.is_migrant[line].sum()), "migration"),
            first=lineage.islands[lineage.island[line[0]]],
            last=lineage.islands[lineage.island[line[-1]]],
            operator=lineage.operators[lineage.operator[-1]],
            tables=tables,
        )


def _listing(kind: str, counted: str, own: Sequence[Share]) -> Listing:
    rows = [
        (
            share.name,
            share.rows,
            Percentage(share.ancestors),
            Percentage(share.steps),
            Percentage(share.gain),
        )
        for share in shares.leading(own, _MOST_ROWS)
    ]
    return Listing((kind, counted, "share", "of steps", "of gain"), rows)
