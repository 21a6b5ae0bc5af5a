"""Grouping machines into manufacturing cells, and parts into their families."""

from problems.cellular.routings import BUILT_IN
from problems.families.cell_formation.options import Options
from problems.families.cell_formation.problem import load

__all__ = ["BUILT_IN", "Options", "load"]
