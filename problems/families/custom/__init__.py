"""Users' own problems: a module with a `genome` and an `evaluate` function."""

from problems.families.custom.problem import Options, load

__all__ = ["Options", "load"]
