"""Machines along the one aisle of a cell."""

from problems.families.cell_layout.problem import Options, load

__all__ = ["Options", "load"]
