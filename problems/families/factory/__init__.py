"""From part routings to a plan with machines, cells and aisles."""

from problems.families.factory.problem import Options, load

__all__ = ["Options", "load"]
