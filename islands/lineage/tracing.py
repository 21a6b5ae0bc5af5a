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
    original = _before_its_travels(births, layout_id)
    births = births[graph.with_ancestors(births, np.array([original]))]

    reached = births["work"].copy()
    graph.raise_to_parents(_parent_rows(births), reached)
    births = births[np.argsort(reached, kind="stable")]
    return Ancestry(births, graph.islands_of(births["id"]), _parent_rows(births))


def _before_its_travels(births: BirthRows, layout_id: int) -> int:
    """The id under which a layout was made. Islands that it reached later have no part in it."""
    while layout_id != NO_ID:
        birth = births[_found(births, np.array([layout_id]))[0]]
        if birth["making"] != MIGRATED:
            break
        sent = births[_found(births, birth["parents"][:1])[0]]
        if (sent["violation"], sent["objective"]) != (birth["violation"], birth["objective"]):
            break  # it was changed on arrival, by its conversion to another encoding
        layout_id = int(sent["id"])
    return layout_id


def _parent_rows(births: BirthRows) -> IntTable:
    """For births in any order. A parent that is named twice counts once."""
    by_id = np.argsort(births["id"])
    places = _found(births[by_id], births["parents"])
    parents = np.where(places == NO_ROW, NO_ROW, by_id[places])
    for column in range(1, parents.shape[1]):
        is_repeated = (parents[:, :column] == parents[:, [column]]).any(axis=1)
        parents[is_repeated, column] = NO_ROW
    return parents


def _found(births: BirthRows, ids: IntTable) -> IntTable:
    rows = graph.rows_of(births, ids)
    if np.any((rows == NO_ROW) & (ids != NO_ID)):
        raise LookupError("the lineage names a parent whose birth it has not kept")
    return rows
