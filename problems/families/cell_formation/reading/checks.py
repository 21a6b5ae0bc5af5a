"""What every matrix goes through, whatever its format."""

import numpy as np
from numpy.typing import NDArray

from problems.cellular.reading import MAX_MACHINES
from problems.errors import InputError, count
from problems.families.cell_formation.incidence import MAX_PARTS, Incidence
from problems.reading.ledger import Ledger

_MOST_LISTED = 5


def numbered(size: int) -> list[str]:
    """Names for a side that has none."""
    return [str(k + 1) for k in range(size)]


def checked(
    machines: list[str], parts: list[str], matrix: NDArray[np.bool_], place: str, ledger: Ledger
) -> Incidence:
    """A matrix with a row for each machine, unless it is empty or too large. It says what it is."""
    if not matrix.any():
        raise InputError(f"{place}: no part visits any machine")

    _check_count(machines, "machine", MAX_MACHINES, place)
    if (idle := _unmarked(machines, matrix)) is not None:
        ledger.cautions.append(f"{place}: no part is marked for machine {idle}")

    _check_count(parts, "part", MAX_PARTS, place)
    if (idle := _unmarked(parts, matrix.T)) is not None:
        ledger.cautions.append(f"{place}: no machine is marked for part {idle}")

    things = f"{count(len(parts), 'part')} on {count(len(machines), 'machine')}"
    ledger.facts.append(f"{things}; {count(int(matrix.sum()), 'operation')}")
    machine, part = np.nonzero(matrix)
    return Incidence(machines, parts, np.ascontiguousarray(machine), np.ascontiguousarray(part))


def _check_count(names: list[str], what: str, most: int, place: str) -> None:
    if len(names) > most:
        raise InputError(f"{place}: {len(names):,} {what}s are more than the limit of {most:,}")


def _unmarked(names: list[str], matrix: NDArray[np.bool_]) -> str | None:
    """The names of the rows that have no ones, as a message lists them."""
    idle = [names[k] for k in np.flatnonzero(~matrix.any(axis=1))]
    if not idle:
        return None
    listed = ", ".join(idle[:_MOST_LISTED])
    return f"{listed} and others" if len(idle) > _MOST_LISTED else listed
