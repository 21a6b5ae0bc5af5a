"""Grouping machines into manufacturing cells."""

from problems.cell_formation.problem import Options, load

__all__ = ["Options", "load"]
