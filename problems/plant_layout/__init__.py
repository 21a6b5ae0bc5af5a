"""A slicing floorplan whose cuts are aisles."""

from problems.plant_layout.problem import Options, load

__all__ = ["Options", "load"]
