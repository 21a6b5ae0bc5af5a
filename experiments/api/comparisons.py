"""A comparison as Arrow tables."""

import html
import math
from dataclasses import dataclass, field

import pyarrow as pa

from experiments.api.results import as_html
from experiments.comparison import verdicts
from experiments.comparison.analysis import Group, GroupPair, Section
from experiments.sweeps.table import Cells


@dataclass(frozen=True)
class Comparison:
    """Groups of runs, compared. Lower values are better. `compare` returns it.

    Runs that were not scored alike, or that differ in a key of `within`, are in separate parts,
    and are compared only within each. Jupyter shows the groups and the verdicts.

    Attributes:
        groups: An Arrow table with a row for each group. `part` and `group` name it, `value` is
            the column that was compared, and `runs` counts the runs that have a result. `best`,
            `mean`, `median`, `stdev` and `worst` are those of its feasible runs.
        pairs: An Arrow table with a row for each two groups `a` and `b` of one `part`.
            `difference` is the mean of `a` less that of `b`. `p` is the p-value of the rank test,
            and `holm_p` is that value adjusted for the number of pairs. `winner` names the group
            that is significantly better, and is null if neither is.
        verdicts: The findings and the cautions, in sentences.
    """

    groups: pa.Table = field(repr=False)
    pairs: pa.Table = field(repr=False)
    verdicts: tuple[str, ...]

    @classmethod
    def of(cls, sections: list[Section]) -> "Comparison":
        """The comparison that an analysis has found. This is for the package's own use."""
        groups = []
        pairs = []
        lines = [verdicts.SEPARATE_SCORINGS] if verdicts.scorings_differ(sections) else []
        for section in sections:
            groups += [_group_row(group, section) for group in section.groups]
            pairs += [_pair_row(pair, section) for pair in section.pairs]
            lines += [*verdicts.verdicts(section), *section.cautions]
        return cls(pa.Table.from_pylist(groups), pa.Table.from_pylist(pairs), tuple(lines))

    def _repr_html_(self) -> str:
        table = self.groups
        if len(table["part"].unique()) == 1:
            table = table.drop_columns("part")
        return as_html(table) + "".join(f"<p>{html.escape(line)}</p>" for line in self.verdicts)


def _group_row(group: Group, section: Section) -> Cells:
    row: Cells = {
        "part": section.title,
        "group": group.name,
        "value": section.value_name,
        "runs": len(group.present),
    }
    for name, figure in verdicts.figures(group)._asdict().items():
        row[name] = None if math.isnan(figure) else float(figure)
    return row


def _pair_row(pair: GroupPair, section: Section) -> Cells:
    winner = verdicts.winner(pair, section)
    return {
        "part": section.title,
        "a": pair.a.name,
        "b": pair.b.name,
        "difference": pair.difference,
        "p": pair.ranks.p,
        "holm_p": pair.ranks.holm_p,
        "winner": winner.name if winner else None,
    }
