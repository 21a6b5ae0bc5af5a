"""Machine layout with pick-up and drop-off points, after Tavakkoli-Moghaddam."""

from problems.families.machine_layout.problem import Options, load

__all__ = ["Options", "load"]
