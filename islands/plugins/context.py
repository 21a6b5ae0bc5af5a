"""What a user's function is told of its island, if it has a parameter named `context`."""

from dataclasses import dataclass

from islands.plugins.space import Space, Values
from islands.population import Population
from operators.pool import Pool


class Members(Population):
    """An island's population, whose genomes are values, as those of an operator are."""

    def __init__(self, pool: Pool, space: Space) -> None:
        super().__init__(pool)
        self._space = space

    @property
    def genomes(self) -> Values:
        return self._space.values(super().genomes)


@dataclass(frozen=True)
class Context:
    """Where and when a function of yours is called.

    Attributes:
        island: The name of the island that calls it.
        index: That island's number, from 0.
        islands: The names of all islands, in their order.
        other: The name of the island at the other end: the target for `migration.emigrants`, and
            the source for `migration.replace`. Otherwise it is None.
        generation: The island's generations so far.
        work: The island's work so far.
        round: The number of the migration that is under way, or else of the next one, from 1.
        state: A dict that the island's functions share, and that is saved in checkpoints. It may
            hold numbers, text, NumPy arrays, and lists, tuples, sets and dicts of those.
        space: The island's genomes, with their segments and bounds.
        population: The island's members, best first. Their genomes are values, as in `space`.
    """

    island: str
    index: int
    islands: tuple[str, ...]
    other: str | None
    generation: int
    work: float
    round: int
    state: dict[object, object]
    space: Space
    population: Members
