"""Facility layout in one row, or in several."""

from problems.families.row.problem import Options, load

__all__ = ["Options", "load"]
