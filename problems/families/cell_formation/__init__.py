"""Grouping machines into manufacturing cells, and parts into their families."""

from problems.families.cell_formation.options import Options
from problems.families.cell_formation.problem import load

__all__ = ["Options", "load"]
