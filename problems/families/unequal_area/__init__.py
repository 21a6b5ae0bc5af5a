"""Unequal-area facility layout: departments with areas, a from-to chart and a site."""

from problems.families.unequal_area.problem import Options, load

__all__ = ["Options", "load"]
