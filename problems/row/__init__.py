"""Single-row facility layout."""

from problems.row.problem import Options, load

__all__ = ["Options", "load"]
