"""From part routings to a plan with machines, cells and aisles."""

from problems.cellular.routings import BUILT_IN
from problems.families.factory.problem import Options, load

__all__ = ["BUILT_IN", "Options", "load"]
