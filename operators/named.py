"""The built-in crossovers and mutations, by their names in a config.

Each is a kernel for one segment of a genome, and becomes a callback of the compiled loop, just as
a user's function does. To add one, write its kernel and give it a line in a table here.
"""

from collections.abc import Callable
from typing import NamedTuple

from operators import crossover, edge_crossover, mutation
from operators.genome import Categorical, Permutation, Segment

Kernel = Callable[..., None]


class Operator(NamedTuple):
    """An operator's kernel for each kind of segment that it suits."""

    permutations: Kernel | None = None
    values: Kernel | None = None
    needs_order: bool = False  # it takes near values to be alike, which choices are not

    def kernel_for(self, segment: Segment) -> Kernel | None:
        if self.needs_order and isinstance(segment, Categorical):
            return None
        return self.permutations if isinstance(segment, Permutation) else self.values


CROSSOVERS = {
    "ordered": Operator(permutations=crossover.ordered),
    "partially_matched": Operator(permutations=crossover.partially_matched),
    "cycle": Operator(permutations=crossover.cycle),
    "edge": Operator(permutations=edge_crossover.recombine_edges),
    "uniform": Operator(crossover.uniform_permutation, crossover.uniform_values),
    "one_point": Operator(crossover.one_point_permutation, crossover.one_point_values),
    "blend": Operator(values=crossover.blend, needs_order=True),
}

MUTATIONS = {
    "swap": Operator(permutations=mutation.by_swap),
    "insert": Operator(permutations=mutation.by_insertion),
    "inversion": Operator(permutations=mutation.by_inversion),
    "reset": Operator(values=mutation.by_reset),
    "creep": Operator(values=mutation.by_creep, needs_order=True),
    "mixed": Operator(mutation.mixed_permutation, mutation.mixed_values, needs_order=True),
}
