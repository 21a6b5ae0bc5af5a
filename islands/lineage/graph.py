"""Births as a graph, in which each leads to its parents.

Births are kept in the order of their ids. An id holds its island's index above a serial number, so
the islands' births, end to end, are in that order too.
"""

import numpy as np
from numpy.typing import NDArray

from operators.candidate import NO_ID
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Bytes, Ints, IntTable

BirthRows = NDArray[np.void]
"""Rows of `islands.messages.BIRTH`."""

NO_ROW = -1
_SERIAL_BITS = 48


def first_id(island: int) -> int:
    return (island << _SERIAL_BITS) + NO_ID + 1


def islands_of(ids: Ints) -> Ints:
    return ids >> _SERIAL_BITS


def rows_of(births: BirthRows, ids: NDArray[np.int64]) -> NDArray[np.int64]:
    """The row of each id, or `NO_ROW` if it is not among the births."""
    rows = np.full(ids.shape, NO_ROW)
    if len(births):
        known = np.ascontiguousarray(births["id"])
        given = ids != NO_ID
        sought = ids[given]
        places = np.minimum(np.searchsorted(known, sought), len(known) - 1)
        rows[given] = np.where(known[places] == sought, places, NO_ROW)
    return rows


def with_ancestors(parents: IntTable, rows: Ints) -> Ints:
    """These rows and those of all their ancestors, parents before children."""
    seen = np.zeros(len(parents), np.uint8)
    path = np.zeros(len(parents), np.int64)
    order = np.zeros(len(parents), np.int64)
    count = _visit(parents, rows, seen, path, order)
    return order[:count]


def pruned(births: BirthRows, alive: Ints) -> BirthRows:
    """The births that can still matter: those of the living, and of their ancestors."""
    needed = with_ancestors(rows_of(births, births["parents"]), rows_of(births, alive))
    return births.take(np.sort(needed))


@kernel
def _visit(parents: IntTable, starts: Ints, seen: Bytes, path: Ints, order: Ints) -> int:
    """Search depth first, and list each row once all its parents are listed. Returns the count."""
    count = 0
    for start in starts:
        if start == NO_ROW or seen[start]:
            continue
        seen[start] = True
        path[0] = start
        length = 1
        while length:
            row = path[length - 1]
            parent = _first_unseen(parents[row], seen)
            if parent == NO_ROW:
                order[count] = row
                count += 1
                length -= 1
            else:
                seen[parent] = True
                path[length] = parent
                length += 1
    return count


@inlined
def _first_unseen(rows: Ints, seen: Bytes) -> int:
    for row in rows:
        if row != NO_ROW and not seen[row]:
            return row
    return NO_ROW


@kernel
def raise_to_parents(parents: IntTable, rows: Ints, values: Ints) -> None:
    """Make each row's value at least that of its parents, which `rows` lists before it."""
    for row in rows:
        for parent in parents[row]:
            if parent != NO_ROW:
                values[row] = max(values[row], values[parent])
