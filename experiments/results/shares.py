"""What each island, operator and edge has contributed to the best layout.

docs/lineage.md defines the shares. Each kind of share sums to 1 over the islands, over the
operators and over the edges, unless there is nothing to share out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from experiments.results.lineage import Lineage
from operators.compiler.struct import Floats, Ints

_NOBODY = -1


class Share(NamedTuple):
    """That of one island, operator or edge."""

    name: str
    rows: int  # of the table of ancestors
    ancestors: float
    steps: float
    gain: float


def of_islands(lineage: Lineage) -> list[Share]:
    """Every island, in the run's order. A migrant counts where it was made, and not again."""
    return _shares(
        lineage.islands,
        lineage.island[~lineage.is_migrant],
        lineage.island[lineage.main_line[lineage.steps]],
        lineage.gains,
    )


def of_operators(lineage: Lineage) -> list[Share]:
    """Those that made an ancestor. Migration is among them only if a conversion was a step."""
    shares = _shares(
        lineage.operators,
        lineage.operator[~lineage.is_migrant],
        lineage.operator[lineage.main_line[lineage.steps]],
        lineage.gains,
    )
    return [share for share in shares if share.rows or share.steps]


def of_edges(lineage: Lineage, migrations: pa.Table) -> list[Share]:
    """Every edge in the run's table of migrations.

    A step counts for the edge by which the main line has last arrived, if it has migrated by then.
    """
    ends = (migrations[end].to_pylist() for end in ("source", "target"))
    used = sorted(set(zip(*ends, strict=True)))
    index_of = {edge: index for index, edge in enumerate(used)}
    migrants = np.flatnonzero(lineage.is_migrant)
    sources = lineage.island[lineage.best_parent[migrants]].tolist()
    targets = lineage.island[migrants].tolist()
    names = lineage.islands
    edge = np.full(len(lineage.island), _NOBODY)
    edge[migrants] = [index_of[names[a], names[b]] for a, b in zip(sources, targets, strict=True)]

    line = lineage.main_line
    arrivals = np.where(lineage.is_migrant[line], np.arange(len(line)), 0)
    last_arrival = line[np.maximum.accumulate(arrivals)]  # or the first row, which is no migrant
    step_edges = edge[last_arrival[lineage.steps]]
    has_migrated = step_edges != _NOBODY
    return _shares(
        [f"{source} to {target}" for source, target in used],
        edge[migrants],
        step_edges[has_migrated],
        lineage.gains[has_migrated],
    )


def leading(shares: Sequence[Share], most: int) -> list[Share]:
    """At most so many, the greatest first. The last stands for all the rest, if there are more."""
    ordered = sorted(shares, key=lambda share: (-share.steps, -share.ancestors))
    if len(ordered) <= most:
        return ordered
    rest = ordered[most - 1 :]
    others = Share(
        name="all others",
        rows=sum(share.rows for share in rest),
        ancestors=sum(share.ancestors for share in rest),
        steps=sum(share.steps for share in rest),
        gain=sum(share.gain for share in rest),
    )
    return [*ordered[: most - 1], others]


def _shares(names: Sequence[str], of_ancestors: Ints, of_steps: Ints, gains: Floats) -> list[Share]:
    """`of_ancestors` and `of_steps` hold the index of the name for which each of those counts."""
    counts = np.bincount(of_ancestors, minlength=len(names))
    ancestors = _of_the_whole(counts.astype(float))
    steps = _of_the_whole(np.bincount(of_steps, minlength=len(names)).astype(float))
    gain = _of_the_whole(np.bincount(of_steps, gains, minlength=len(names)).astype(float))
    return [
        Share(name, int(counts[i]), ancestors[i], steps[i], gain[i]) for i, name in enumerate(names)
    ]


def _of_the_whole(amounts: Floats) -> list[float]:
    return (amounts / (amounts.sum() or 1)).tolist()
