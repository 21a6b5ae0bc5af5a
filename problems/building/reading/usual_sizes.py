"""Sizes of aisles, buffers and gaps that suit a real plant, and warnings about settings."""

from collections.abc import Sequence

from problems.building.model.hall import METRES
from problems.reading.ledger import Ledger
from problems.schema import Schema

# In metres.
MAIN_AISLE = 3.0  # for fork-lift trucks
AISLE = 2.0  # for hand trucks
BUFFER = 1.2  # for a pallet
CLEARANCE = 1.0  # for a person
VEHICLE = 1.0


def in_unit(metres: float, unit: str) -> float:
    """A length in another unit, rounded to two figures."""
    return float(f"{metres / METRES[unit]:.2g}")


def warn_of_idle_keys(
    ledger: Ledger, given: Schema, usual: Schema, prefix: str, keys: Sequence[str]
) -> None:
    """Warn of those of the keys that are `given` another value than their `usual` one.

    They shape a slicing floorplan or the rows of a cell, and a hall's plan has neither.
    """
    idle = [f"{prefix}{key}" for key in keys if getattr(given, key) != getattr(usual, key)]
    if idle:
        ledger.cautions.append(f"in a hall with an outline, this has no effect: {', '.join(idle)}")
