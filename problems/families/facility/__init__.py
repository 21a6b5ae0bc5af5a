"""Machines and departments in a real building, in rows along aisles that vehicles keep to."""

from problems.families.facility.options import Options
from problems.families.facility.problem import load

__all__ = ["Options", "load"]
