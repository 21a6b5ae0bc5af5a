"""Calling the rules of migration, which may be a user's, and checking what they do."""

import operator
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.plugins.host import Host, PluginError, parameters_of
from islands.population import Migrant, Population
from islands.schedule import Edge
from islands.study import IslandSpec
from operators.pool import Pool
from operators.rng import Rng
from problems.contract.encoding import WrongAnswerError
from problems.errors import unknown

_MOST_WATCHED = 32  # arrays at once, as a rule may ask for a new copy at every turn of a loop

RULE_ARGUMENTS = {
    "emigrants": ("population", "count", "rng"),
    "replace": ("population", "migrant", "rng"),
}
TOPOLOGY_ARGUMENTS = ("islands", "rng", "context")  # it is given those that it names

_ANSWERS = {
    "emigrants": "a list of ranks",
    "replace": "a rank or None",
    "topology": "a list of islands, or of edges",
}


class _LentPopulation(Population):
    """It notices whether the copies that it gives out are changed."""

    def __init__(self, pool: Pool) -> None:
        super().__init__(pool)
        self._lent: list[tuple[NDArray[Any], bytes]] = []  # each with what it held
        self._was_changed = False

    def _column(self, name: str) -> NDArray[Any]:
        return self.lend(super()._column(name))

    def lend(self, array: NDArray[Any]) -> NDArray[Any]:
        if len(self._lent) == _MOST_WATCHED:
            self._take_back(_MOST_WATCHED // 2)  # the first are the likeliest to be still in use
        self._lent.append((array, array.tobytes()))
        return array

    def _take_back(self, position: int) -> None:
        array, contents = self._lent.pop(position)
        self._was_changed |= array.tobytes() != contents

    def was_changed(self) -> bool:
        while self._lent:
            self._take_back(-1)
        return self._was_changed


class Rules:
    """An island's policy.

    Attributes:
        warnings: What its rules have done that cannot have the effect that was meant.
    """

    def __init__(self, spec: IslandSpec, pool: Pool, host: Host) -> None:
        self._spec = spec
        self._host = host
        self._pool = pool
        self._own = {
            key: host.plugin(f"migration.{key}", named) for key, named in spec.policy.plugins()
        }
        self.warnings: set[str] = set()

    @property
    def chooses_for_each_target(self) -> bool:
        """Whether the rule for emigrants asks where they go."""
        return "emigrants" in self._own and self._own["emigrants"].takes_context

    def targets(self) -> tuple[int, ...]:
        """The islands to send to in this round.

        A user's topology gets the same random stream on every island, so that all can agree on one
        random graph.
        """
        spec = self._spec
        if "topology" not in self._own:
            return spec.targets

        plugin = self._own["topology"]
        plugin.usage.was_called = 1
        function = plugin.function
        arguments = {
            "islands": spec.islands,
            "rng": Rng.seeded(spec.seed, "topology", self._host.round),
            "context": self._host.context(),
        }
        wanted = parameters_of(function)
        with self._naming("topology"):
            answer = function(**{name: each for name, each in arguments.items() if name in wanted})
        if not _is_list(answer) or isinstance(answer, Mapping):
            raise self._wrong_answer("topology", answer)

        entries = list(answer)
        if len(entries) == spec.islands and all(isinstance(each, list) for each in entries):
            cause = "gave a list for each island, which may be edges or neighbours"
            raise plugin.wrong_answer(f"{cause}. Give each edge as a tuple (source, target)")
        edges = {self._edge(each) for each in entries}
        return tuple(sorted(b for a, b in edges if a == spec.index and b != spec.index))

    def _edge(self, given: Any) -> Edge:
        """One entry of a topology's answer: an edge, or else an island that this one sends to."""
        if not _is_list(given):
            return self._spec.index, self._island(given)
        ends = list(given)
        if len(ends) != 2:
            raise self._wrong_answer("topology", given)
        return self._island(ends[0]), self._island(ends[1])

    def _island(self, given: object) -> int:
        names = self._spec.names
        if isinstance(given, str):
            if given not in names:
                raise self._own["topology"].wrong_answer(
                    f"gave an {unknown('island', given, names)}"
                )
            return names.index(given)
        if isinstance(given, bool) or not isinstance(given, int | np.integer):
            raise self._wrong_answer("topology", given)
        if not 0 <= given < len(names):
            cause = f"gave island {given}, but they are numbered from 0 to {len(names) - 1}"
            raise self._own["topology"].wrong_answer(cause)
        return int(given)

    def emigrants(self, rng: Rng, target: int | None = None) -> list[int]:
        """The ranks of the members to send."""
        members = _LentPopulation(self._pool)
        count = min(self._spec.policy.count, len(members))
        answer = self._ask("emigrants", (members, count, rng), target)
        if not _is_list(answer):
            raise self._wrong_answer("emigrants", answer)
        ranks = [self._rank("emigrants", choice) for choice in answer]
        self._warn_if_changed("emigrants", members)
        return ranks

    def leaver(self, migrant: Migrant, rng: Rng, source: int) -> int | None:
        """The rank of the member that makes room for the migrant, or None if it is refused."""
        members = _LentPopulation(self._pool)
        members.lend(migrant.genome)
        members.lend(migrant.terms)
        answer = self._ask("replace", (members, migrant, rng), source)
        self._warn_if_changed("replace", members)
        return None if answer is None else self._rank("replace", answer)

    def _ask(self, rule: str, arguments: tuple[object, ...], other: int | None) -> Any:
        if rule in self._own:
            with self._naming(rule):
                return self._host.call(self._own[rule], *arguments, other=other)
        return getattr(self._spec.policy, rule)(*arguments)

    @contextmanager
    def _naming(self, rule: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise PluginError(f"{type(error).__name__}: {error}, in {self._name(rule)}") from error

    def _rank(self, rule: str, choice: Any) -> int:
        if isinstance(choice, bool):  # Python takes it for a number, and stored runs rest on that
            self.warnings.add(
                f"{self._name(rule)} must return {_ANSWERS[rule]}, not True or False, which count "
                "as the ranks 1 and 0"
            )
        try:
            rank = operator.index(choice)
        except TypeError:
            raise self._wrong_answer(rule, choice) from None
        if not 0 <= rank < self._pool.size:
            cause = f"chose rank {rank} of {self._pool.size} members"
            raise WrongAnswerError(f"{self._name(rule)} {cause}")
        return int(rank)

    def _wrong_answer(self, rule: str, answer: object) -> WrongAnswerError:
        cause = f"must return {_ANSWERS[rule]}, but gave {reprlib.repr(answer)}"
        return WrongAnswerError(f"{self._name(rule)} {cause}")

    def _warn_if_changed(self, rule: str, members: _LentPopulation) -> None:
        if members.was_changed():
            self.warnings.add(
                f"{self._name(rule)} changes an array that it is given. That is a copy, so the "
                "change does not count: a rule only chooses ranks"
            )

    def _name(self, rule: str) -> str:
        return f"migration.{rule} ({getattr(self._spec.policy, rule)})"


def _is_list(answer: object) -> bool:
    is_iterable = isinstance(answer, Iterable) and not isinstance(answer, str)
    return is_iterable and getattr(answer, "ndim", 1) > 0
