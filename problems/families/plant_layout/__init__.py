"""Departments and aisles between two warehouses."""

from problems.families.plant_layout.problem import Options, load

__all__ = ["Options", "load"]
