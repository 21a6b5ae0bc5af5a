"""A user's class as an island's algorithm."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from islands.plugins.calls import Answer, InvalidGenomeError, put, read
from islands.plugins.host import Host
from islands.plugins.space import as_numbers, fault_of, scales_of
from operators.algorithms.interface import Algorithm, Arrays, Ask, Batch, Tell
from operators.candidate import Candidate
from operators.compiler.handlers import Handle, in_python
from operators.compiler.jit import kernel
from operators.compiler.struct import Struct
from operators.rng import Rng
from problems.errors import brief
from problems.reading.user_code import UserFunction

METHODS = {
    "__init__": ("space", "population"),
    "ask": ("rng",),
    "tell": ("genomes", "fitness", "violation"),
    "take": ("genome", "fitness", "violation"),
    "save": (),
    "restore": ("state",),
}
"""What a user's class must have, and what each method is given."""

_MOST_ASKED = 10_000  # genomes at once, unless the population is larger
_MOST_GENES_ASKED = 10_000_000
_STORABLE = "biufcSU"  # kinds of NumPy's types


class _Step(Struct):
    handle: Handle


@kernel
def _take_step(step: _Step, rng: Rng, batch: Batch) -> None:
    step.handle()


class OwnAlgorithm(Algorithm):
    """It gives the class genomes as values, checks its answers, and names it in every error."""

    def __init__(self, host: Host, named: UserFunction, population: int) -> None:
        self._host = host
        self._space = host.space
        self._plugin = host.plugin("search.algorithm", named)
        self._answer = Answer.empty(scales_of(self._space))
        with self._calling():
            self._own = self._plugin.function(self._space, population)

        self.capacity = max(population, min(_MOST_ASKED, _MOST_GENES_ASKED // len(self._space)))
        self.ask = Ask(_take_step, _Step(handle=in_python(self._ask)))
        self.tell = Tell(_take_step, _Step(handle=in_python(self._tell)))

    @contextmanager
    def _calling(self) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            raise self._plugin.failure(error) from error

    def _ask(self) -> None:
        search = self._host.search
        self._plugin.usage.was_called = 1
        with self._calling():
            asked = self._own.ask(search.rng)
            if inspect.isgenerator(asked):
                asked = list(asked)
        if not _is_list_of_lists(asked):
            shown = "nothing" if asked is None else brief(asked)
            cause = f"must return a list of one genome or more from ask, but returned {shown}"
            raise self._plugin.wrong_answer(cause)
        if len(asked) > self.capacity:
            cause = f"asked for {len(asked):,} genomes at once, and so needs a search.population"
            raise self._plugin.wrong_answer(f"{cause} of as many")

        batch = search.batching.batch
        for row, genome in enumerate(asked):
            if not self._read(genome, batch.genomes[row]):
                cause = fault_of(self._space, genome)
                raise self._plugin.wrong_answer(f"asked for an invalid genome: {cause}")
        batch.size = len(asked)

    def _read(self, genome: object, genes: np.ndarray) -> bool:
        values = as_numbers(genome)
        if values is None:
            return False
        put(self._answer, values)
        nobody = np.zeros_like(genes)  # a real value is then rounded alike after a crash
        try:
            read(self._answer, nobody, nobody, genes)
        except InvalidGenomeError:
            return False
        return True

    def _tell(self) -> None:
        batch = self._host.search.batching.batch
        rows = slice(batch.size)
        genomes = self._space.values(batch.genomes[rows])
        with self._calling():
            self._own.tell(genomes, batch.fitness[rows].copy(), batch.infeasibility[rows].copy())

    def take(self, migrant: Candidate) -> None:
        genome = self._space.values(migrant.genome)
        with self._calling():
            self._own.take(genome, migrant.fitness, migrant.infeasibility)

    def save(self) -> Arrays:
        with self._calling():
            state = self._own.save()
        if not (isinstance(state, Mapping) and all(isinstance(name, str) for name in state)):
            cause = f"must return arrays by name from save, but returned {brief(state)}"
            raise self._plugin.wrong_answer(cause)
        return {name: self._storable(name, value) for name, value in state.items()}

    def _storable(self, name: str, value: object) -> np.ndarray:
        try:
            array = np.array(value)
        except (TypeError, ValueError):
            array = np.array(None)
        if array.dtype.kind not in _STORABLE:
            cause = f"saves '{name}' as {brief(value)}, which is no array of numbers or of text"
            raise self._plugin.wrong_answer(cause)
        return array

    def restore(self, state: Arrays) -> None:
        with self._calling():
            self._own.restore({name: array.copy() for name, array in state.items()})


def _is_list_of_lists(asked: Any) -> bool:
    if not isinstance(asked, list | tuple | np.ndarray) or getattr(asked, "ndim", 1) == 0:
        return False
    return len(asked) > 0 and not np.isscalar(asked[0])
