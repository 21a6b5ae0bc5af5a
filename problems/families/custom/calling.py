"""A user's function with its parameters, its seed and its time limit."""

import copy
import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.extending import is_jitted

from operators.compiler.struct import Floats, Ints
from operators.genome import Segment
from problems.errors import unknown
from problems.families.custom.bridge import Arguments, DirectFunction
from problems.families.custom.choices import Choices, choices_of, examples, lend, needs_module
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
    returned: object
    warnings: list[str]  # of what the call has changed in vain


Caller = Callable[[Arguments, int], Answer]
"""Calls the function, given a genome's arrays and a seed."""


def keywords_of(function: Callable[..., object], positional: int) -> list[str] | None:
    """The names that it takes after so many arguments, or None if it takes any."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []

    names = []
    for place, parameter in enumerate(parameters):
        if parameter.kind == parameter.VAR_KEYWORD:
            return None
        if parameter.kind == parameter.VAR_POSITIONAL:
            continue
        if place >= positional or parameter.kind == parameter.KEYWORD_ONLY:
            names.append(parameter.name)
    return names


def taken_by(
    function: Callable[..., object], positional: int, params: Mapping[str, object]
) -> dict[str, object]:
    """Those of `params` that the function takes after so many arguments."""
    names = keywords_of(function, positional)
    return {name: value for name, value in params.items() if names is None or name in names}


def genome_of(code: UserCode, params: Mapping[str, object]) -> tuple[object, ...]:
    """What the module gives as its segments."""
    genome = code.attribute("genome")
    if callable(genome):
        genome = genome(**taken_by(genome, 0, params))
    return tuple(genome) if isinstance(genome, list | tuple) else (genome,)


def misfit(
    code: UserCode, segments: int, params: Mapping[str, object], is_noisy: bool
) -> str | None:
    """Why the module cannot take its parameters or its seed, if it cannot."""
    evaluate = code.attribute("evaluate")
    genome = code.attribute("genome")
    of_evaluate = keywords_of(evaluate, segments)
    of_genome = keywords_of(genome, 0) if callable(genome) else []

    if cause := _seed_misfit(evaluate, of_evaluate, "seed" in params, is_noisy):
        return cause
    if of_evaluate is None or of_genome is None:
        return None

    known = dict.fromkeys(of_evaluate + of_genome)
    for name in params:
        if name not in known:
            cause = unknown("parameter", name, known)
            return f"problem.params: {cause} Parameters are further arguments of evaluate"
    return None


def _seed_misfit(
    evaluate: Callable[..., object], keywords: list[str] | None, is_given: bool, is_noisy: bool
) -> str | None:
    """`is_given` says whether the user's parameters hold a seed."""
    if is_noisy:
        takes_seed = keywords is None or "seed" in keywords
        if is_given or not takes_seed:
            return "with problem.noisy=true, evaluate needs an argument `seed`, which the run sets"
    elif keywords and "seed" in keywords and not is_given:
        default = inspect.signature(evaluate).parameters["seed"].default
        if default is inspect.Parameter.empty:
            return "evaluate needs a seed, which it gets only with problem.noisy=true"
    return None


@dataclass(frozen=True)
class Evaluation:
    """How to call `evaluate`. It can be sent to another process."""

    code: UserCode
    segments: tuple[Segment, ...]
    params: Mapping[str, object]
    keywords: Mapping[str, object]  # those of the parameters that `evaluate` takes
    is_noisy: bool
    seconds: float | None

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "choices"}

    @functools.cached_property
    def choices(self) -> tuple[Choices | None, ...]:
        """For each segment, its choices as this process has them."""
        in_module: Sequence[object] = ()
        if any(needs_module(segment) for segment in self.segments):
            in_module = genome_of(self.code, self.params)
        return tuple(choices_of(segment, in_module) for segment in self.segments)

    def __call__(self, arguments: Arguments, seed: int) -> Answer:
        """Each call gets its own copy of the arrays and the parameters, which it might change."""
        lent = list(map(lend, arguments, self.choices))
        keywords = copy.deepcopy(dict(self.keywords)) if self.keywords else {}
        seeding = {"seed": seed} if self.is_noisy else {}
        returned = self.code.attribute("evaluate")(*lent, **keywords, **seeding)

        warnings = []
        if any(map(_was_changed, lent, arguments, self.choices)):
            warnings.append(CHANGES_ARGUMENTS)
        if self._differs_from(keywords):
            warnings.append(_CHANGES_PARAMETERS)
        return Answer(returned, warnings)

    def _differs_from(self, keywords: dict[str, object]) -> bool:
        try:
            return keywords != self.keywords
        except (TypeError, ValueError):  # an array has been put in, which has no single truth value
            return True

    def caller(self, example: Arguments) -> Caller:
        """One for each island. A numba function is compiled for `example` outside the limit."""
        return Limited(_Loading(self, example), self.seconds) if self.seconds else self

    def direct(self) -> DirectFunction | None:
        """The function, if compiled code may call it: it is numba's, and has no time limit."""
        function = self.code.attribute("evaluate")
        if self.seconds or not is_jitted(function):
            return None
        return DirectFunction(function, self.choices, self.keywords, self.is_noisy)


def _was_changed(lent: object, original: Ints | Floats, choices: Choices | None) -> bool:
    return choices is None and np.asarray(lent).tobytes() != original.tobytes()


@dataclass(frozen=True)
class _Loading:
    """Gives the caller in the process that has the time limit."""

    evaluation: Evaluation
    example: Arguments

    def __call__(self) -> Caller:
        function = self.evaluation.code.attribute("evaluate")
        if is_jitted(function):
            for example in examples(self.example, self.evaluation.choices):
                self._compile(function, example)
        return self._call

    def _compile(self, function: Dispatcher, example: Sequence[object]) -> None:
        seeding = {"seed": 0} if self.evaluation.is_noisy else {}
        signature = inspect.signature(function)
        given = signature.bind(*example, **self.evaluation.keywords, **seeding).arguments
        kinds = [
            function.typeof_pyval(given[name]) if name in given else types.Omitted(each.default)
            for name, each in signature.parameters.items()
        ]
        function.compile(tuple(kinds))

    def _call(self, arguments: Arguments, seed: int) -> Answer:
        answer = self.evaluation(arguments, seed)
        return answer._replace(returned=_plain(answer.returned))


def _plain(returned: object) -> object:
    """Without the user's own classes, which another process could not import."""
    if isinstance(returned, float | int):
        return returned
    by_label = labelled(returned)
    if by_label is not None:
        return {label: _plain(value) for label, value in by_label.items()}
    if isinstance(returned, list | tuple):
        return [_plain(value) for value in returned]
    return returned
