"""The quadratic assignment problem, in QAPLIB's format."""

from problems.families.qap.problem import Options, load

__all__ = ["Options", "load"]
