"""Calling the rules of migration, which may be a user's, and checking what they do."""

import operator
import reprlib
from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

from islands.population import Migrant, Population
from islands.study import Policy
from operators.pool import Pool
from operators.rng import Rng
from problems.contract.encoding import WrongAnswerError

_MOST_WATCHED = 32  # arrays at once, as a rule may ask for a new copy at every turn of a loop

_ANSWERS = {"emigrants": "a list of ranks", "replace": "a rank or None"}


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

    def __init__(self, policy: Policy, pool: Pool) -> None:
        self._policy = policy
        self._pool = pool
        self.warnings: set[str] = set()

    def emigrants(self, rng: Rng) -> list[int]:
        """The ranks of the members to send."""
        members = _LentPopulation(self._pool)
        answer = self._policy.emigrants(members, min(self._policy.count, len(members)), rng)
        if not isinstance(answer, Iterable) or getattr(answer, "ndim", 1) == 0:
            raise self._wrong_answer("emigrants", answer)
        ranks = [self._rank("emigrants", choice) for choice in answer]
        self._warn_if_changed("emigrants", members)
        return ranks

    def leaver(self, migrant: Migrant, rng: Rng) -> int | None:
        """The rank of the member that makes room for the migrant, or None if it is refused."""
        members = _LentPopulation(self._pool)
        members.lend(migrant.genome)
        members.lend(migrant.terms)
        answer = self._policy.replace(members, migrant, rng)
        self._warn_if_changed("replace", members)
        return None if answer is None else self._rank("replace", answer)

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
        return f"migration.{rule} ({getattr(self._policy, rule)})"
