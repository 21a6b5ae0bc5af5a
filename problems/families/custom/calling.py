"""A user's function with its parameters, its seed and its time limit."""

import copy
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from numba import types
from numba.extending import is_jitted

from problems.errors import unknown
from problems.families.custom.terms import labelled
from problems.families.custom.time_limit.limited import Limited
from problems.reading.user_code import UserCode

CHANGES_ARGUMENTS = (
    "evaluate changes an array that it is given. That is a copy, so the change does not count: "
    "the run keeps the genome as it was, with the value that evaluate returned. If evaluate "
    "repairs or improves genomes, do the same to the best layout afterwards"
)
_CHANGES_PARAMETERS = (
    "evaluate changes a value of problem.params. That is a copy, so the change does not last: "
    "every call gets the parameters as they were given"
)


class Answer(NamedTuple):
    returned: Any
    warnings: list[str]  # of what the call has changed in vain


Caller = Callable[[list[Any], int], Answer]
"""Calls the function, given a genome's arrays and a seed."""


def keywords_of(function: Any, positional: int) -> list[str] | None:
    """The names that it takes after so many arguments, or None if it takes any."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return []
    if any(each.kind == each.VAR_KEYWORD for each in parameters):
        return None
    later = (p for k, p in enumerate(parameters) if k >= positional or p.kind == p.KEYWORD_ONLY)
    return [each.name for each in later if each.kind != each.VAR_POSITIONAL]


def taken_by(function: Any, positional: int, params: Mapping[str, Any]) -> dict[str, Any]:
    names = keywords_of(function, positional)
    return {name: value for name, value in params.items() if names is None or name in names}


def _needs_seed(function: Any, keywords: list[str] | None) -> bool:
    if "seed" not in (keywords or ()):
        return False
    return inspect.signature(function).parameters["seed"].default is inspect.Parameter.empty


def misfit(code: UserCode, segments: int, params: Mapping[str, Any], is_noisy: bool) -> str | None:
    """Why the module cannot take its parameters or its seed, if it cannot."""
    evaluate, genome = keywords_of(code.attribute("evaluate"), segments), code.attribute("genome")
    if is_noisy and ("seed" in params or not (evaluate is None or "seed" in evaluate)):
        return "with problem.noisy=true, evaluate needs an argument `seed`, which the run sets"
    if not is_noisy and "seed" not in params and _needs_seed(code.attribute("evaluate"), evaluate):
        return "evaluate needs a seed, which it gets only with problem.noisy=true"
    further = keywords_of(genome, 0) if callable(genome) else []
    if evaluate is not None and further is not None:
        for name in (name for name in params if name not in evaluate + further):
            cause = unknown("parameter", name, dict.fromkeys(evaluate + further))
            return f"problem.params: {cause} Parameters are further arguments of evaluate"
    return None


@dataclass(frozen=True)
class Evaluation:
    """How to call `evaluate`. It can be sent to another process."""

    code: UserCode
    keywords: Mapping[str, Any]
    is_noisy: bool
    seconds: float | None

    def __call__(self, arguments: list[Any], seed: int) -> Answer:
        """Each call gets its own copy of the arrays and the parameters, which it might change."""
        keywords = copy.deepcopy(dict(self.keywords)) if self.keywords else {}
        seeding = {"seed": seed} if self.is_noisy else {}
        lent = [argument.copy() for argument in arguments]
        returned = self.code.attribute("evaluate")(*lent, **keywords, **seeding)
        warnings = []
        pairs = zip(lent, arguments, strict=True)
        if any(after.tobytes() != before.tobytes() for after, before in pairs):
            warnings.append(CHANGES_ARGUMENTS)
        if self._differs_from(keywords):
            warnings.append(_CHANGES_PARAMETERS)
        return Answer(returned, warnings)

    def _differs_from(self, keywords: dict[str, Any]) -> bool:
        try:
            return keywords != self.keywords
        except (TypeError, ValueError):  # an array has been put in, which has no single truth value
            return True

    def caller(self, example: list[Any]) -> Caller:
        """One for each island. A numba function is compiled for `example` outside the limit."""
        return Limited(_Loading(self, example), self.seconds) if self.seconds else self


@dataclass(frozen=True)
class _Loading:
    evaluation: Evaluation
    example: list[Any]

    def __call__(self) -> Caller:
        evaluation, function = self.evaluation, self.evaluation.code.attribute("evaluate")
        if is_jitted(function):
            seed = {"seed": 0} if evaluation.is_noisy else {}
            given = inspect.signature(function).bind(*self.example, **evaluation.keywords, **seed)
            kinds = [
                function.typeof_pyval(given.arguments[name])
                if name in given.arguments
                else types.Omitted(parameter.default)
                for name, parameter in given.signature.parameters.items()
            ]
            function.compile(tuple(kinds))
        return self._call

    def _call(self, arguments: list[Any], seed: int) -> Answer:
        answer = self.evaluation(arguments, seed)
        return answer._replace(returned=_plain(answer.returned))


def _plain(returned: Any) -> Any:
    """Without the user's own classes, which another process could not import."""
    by_label = None if isinstance(returned, float | int) else labelled(returned)
    if by_label is not None:
        return {label: _plain(value) for label, value in by_label.items()}
    return [*map(_plain, returned)] if isinstance(returned, list | tuple) else returned
