"""Sizes of aisles, buffers and gaps that suit a real plant, and warnings about settings."""

from collections.abc import Sequence

from problems.building.model.hall import METRES
from problems.reading.ledger import Ledger
from problems.schema import Schema

# In metres: for fork-lift trucks, for hand trucks, for a pallet, and for a person.
MAIN_AISLE, AISLE, BUFFER, CLEARANCE, VEHICLE = 3.0, 2.0, 1.2, 1.0, 1.0


def in_unit(metres: float, unit: str) -> float:
    """To two figures."""
    return float(f"{metres / METRES[unit]:.2g}")


def warn_of_idle_keys(
    ledger: Ledger, given: Schema, usual: Schema, prefix: str, keys: Sequence[str]
) -> None:
    """These keys shape a slicing floorplan or the rows of a cell, and a hall's plan has neither."""
    if idle := [f"{prefix}{key}" for key in keys if getattr(given, key) != getattr(usual, key)]:
        ledger.cautions.append(f"in a hall with an outline, this has no effect: {', '.join(idle)}")
