"""The built-in algorithms, by their names in `search.algorithm`."""

from collections.abc import Callable, Sequence

from operators.algorithms.interface import Algorithm
from operators.genome import Segment

GENETIC = "ga"  # the island's own loop breeds for it

ALGORITHMS: dict[str, Callable[[Sequence[Segment], int], Algorithm]] = {}
"""Each of the others is made from the genome's segments and `search.population`."""
