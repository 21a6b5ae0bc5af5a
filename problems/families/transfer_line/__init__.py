"""Transfer lines in obstructed plants, after Abu Qudeiri, Yamamoto and Ramli."""

from problems.families.transfer_line.problem import Options, load

__all__ = ["Options", "load"]
