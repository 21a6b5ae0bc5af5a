"""The births of all islands together: forgetting those of no account, and tracing one layout."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from islands.lineage import graph
from islands.lineage.graph import NO_ROW, BirthRows
from islands.lineage.recorder import ALIVE
from islands.messages import Position
from islands.search.births import MIGRATED
from operators.candidate import NO_ID
from operators.compiler.struct import Ints, IntTable


@dataclass(frozen=True)
class Ancestry:
    """A layout's ancestors, and last the layout itself. Parents come before their children.

    Attributes:
        births: A row for each.
        islands: The index of the island on which each was made, or has arrived.
        parents: The rows of each one's distinct parents, filled up with `NO_ROW`.
    """

    births: BirthRows
    islands: Ints
    parents: IntTable


def still_needed(by_island: Sequence[BirthRows], position: Position) -> list[BirthRows]:
    """Each island's births that have led to something on an island, or on its way to one."""
    alive = [state[ALIVE] for state in position.states if state]
    alive += [np.array(mail.parcel.ids, np.int64) for mail in position.mail]
    if not alive:
        return list(by_island)
    births = graph.pruned(np.concatenate(by_island), np.concatenate(alive))
    later_islands = [graph.first_id(island) for island in range(1, len(by_island))]
    return np.split(births, np.searchsorted(births["id"], later_islands))


def ancestry_of(layout_id: int, by_island: Sequence[BirthRows]) -> Ancestry:
    """The ancestry of the layout with this id. It is empty for `NO_ID`.

    Its order is that of work, as far as that keeps parents before their children.
    """
    births = np.concatenate(by_island)
    parents = graph.rows_of(births, births["parents"])
    last = _before_its_travels(births, parents, graph.rows_of(births, np.array([layout_id]))[0])
    rows = graph.with_ancestors(parents, np.array([last]))

    is_lost = (parents == NO_ROW) & (births["parents"] != NO_ID)
    if is_lost.any(axis=1)[rows].any() or (last == NO_ROW and layout_id != NO_ID):
        raise LookupError("the lineage names a layout whose birth it has not kept")

    reached = births["work"].copy()
    graph.raise_to_parents(parents, rows, reached)
    rows = rows[np.argsort(reached[rows], kind="stable")]
    return Ancestry(births.take(rows), graph.islands_of(births["id"][rows]), _among(rows, parents))


def _before_its_travels(births: BirthRows, parents: IntTable, row: int) -> int:
    """The row in which a layout was made. Islands that it reached later have no part in it."""
    scores = births[["violation", "objective"]]
    while row != NO_ROW and births["making"][row] == MIGRATED:
        sent = parents[row, 0]
        if sent == NO_ROW or scores[sent] != scores[row]:  # its conversion has changed it
            break
        row = sent
    return row


def _among(rows: Ints, parents: IntTable) -> IntTable:
    """The parents of these rows, by their places in `rows`. One that is named twice counts once."""
    place = np.full(len(parents) + 1, NO_ROW)  # the extra one is where `NO_ROW` leads
    place[rows] = np.arange(len(rows))
    places = place[parents[rows]]
    for column in range(1, places.shape[1]):
        for earlier in range(column):
            places[places[:, column] == places[:, earlier], column] = NO_ROW
    return places
