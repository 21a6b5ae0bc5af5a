"""Machines along the one aisle of a cell."""

from problems.cellular.routings import BUILT_IN
from problems.families.cell_layout.problem import Options, load

__all__ = ["BUILT_IN", "Options", "load"]
